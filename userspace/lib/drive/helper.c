// SPDX-License-Identifier: GPL-2.0
/*
 * No signal ends a wait in st or in SG_IO, and one command can take an hour.  So a helper
 * process holds the node and sends the commands, and the program waits for
 * that.  If the program is killed, the helper sees the last command through, unlocks
 * the drive's door and releases the drive.
 */
#include <fcntl.h>
#include <poll.h>
#include <scsi/sg.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/mtio.h>
#include <sys/socket.h>
#include <sys/sysmacros.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "lib/os/os.h"
#include "helper.h"
#include "st.h"

/* Nearly every adapter can map this much for SG_IO, and few blocks are longer */
#define USUAL_REQUEST	(256u << 10)
/* A command that is about to end is waited for, even after a signal */
#define GRACE_MS	500
/* Nobody can change a tape in less time */
#define SWAP_SECONDS	2
/* Tries at giving up a hold, each of which may only collect a unit attention */
#define MAX_LETTINGS_GO	4
#define BUSY_PAUSES	2

/* Shared memory.  It is the helper's from a byte on the socket until the byte that answers. */
struct mailbox {
	struct reelfs_command command;
	int result;
	u32 own_failures;	/* how much of the kernel's count is due to our commands */
	/* Pages that no block reaches cost nothing */
	u8 buffer[REELFS_MAX_BLOCK] ATTRIBUTE(aligned(4096));
};

struct helper {
	struct reelfs_transport transport;
	struct mailbox *mailbox;
	pid_t pid;
	int socket;
	bool abandoned;		/* a command was not waited for, and the mailbox is not ours */

	int counter;		/* the device's ioerr_cnt in sysfs, or -1 */
	u32 foreign_failures;
	time_t last_use;
};

static struct helper *helper_of(struct reelfs_transport *transport)
{
	return container_of(transport, struct helper, transport);
}

int open_attribute(dev_t device, const char *name)
{
	char *path = format_string("/sys/dev/char/%u:%u/device/%s", major(device), minor(device),
				   name);
	int fd = open(path, O_RDONLY | O_CLOEXEC);

	free(path);
	return fd;
}

/* The SCSI layer counts the commands that end with anything to report, whoever sent them. */
static u32 count_failures(const struct helper *helper)
{
	char text[24] = "";

	return pread(helper->counter, text, sizeof(text) - 1, 0) > 0 ? strtoul(text, NULL, 0) : 0;
}

static int send_by_sg_io(struct st_node *node, struct reelfs_command *command)
{
	struct sg_io_hdr request = {
		.interface_id = 'S',
		.dxfer_direction = !command->len ? SG_DXFER_NONE :
				   command->out ? SG_DXFER_TO_DEV : SG_DXFER_FROM_DEV,
		.cmdp = command->cdb,
		.cmd_len = reelfs_cdb_len(command),
		.dxferp = node->buffer,
		.dxfer_len = command->len,
		.sbp = command->sense,
		.mx_sb_len = sizeof(command->sense),
		.timeout = command->timeout * 1000,
	};

	if (ioctl(node->fd, SG_IO, &request))
		return -errno;
	command->host_status = request.host_status;
	command->status = request.status;
	command->residual = max_t(int, request.resid, 0);
	return 0;
}

static int carry_command(const struct helper *helper, struct st_node *node)
{
	struct mailbox *mailbox = helper->mailbox;
	struct reelfs_command *command = &mailbox->command;
	bool moves_block = command->cdb[0] == REELFS_READ_6 || command->cdb[0] == REELFS_WRITE_6;
	u32 before;
	int err;

	/* Once st is writing, it has to finish that itself */
	if (!node->refuses_sg_io && !node->writing) {
		err = send_by_sg_io(node, command);
		mailbox->own_failures += command->host_status || command->status;
		node->refuses_sg_io = err == -EPERM;
		/* Fall back on st without the privilege, or for a block that SG_IO cannot map */
		if (err != -EPERM &&
		    !(moves_block && (err == -EINVAL || err == -EIO || err == -ENOMEM)))
			return err;
	}
	before = count_failures(helper);
	err = st_imitate(node, command);
	mailbox->own_failures += count_failures(helper) - before;
	return err;
}

/* The helper may outlive the program, and must not keep its pipes and locks open. */
static void close_all_but(int a, int b)
{
	int last = max_t(int, a, b);

	for (int fd = 0; fd < last; fd++)
		if (fd != a && fd != b)
			close(fd);
	closefrom(last + 1);
}

static void let_go(const struct helper *helper, struct st_node *node, u8 opcode)
{
	struct reelfs_command *command = &helper->mailbox->command;
	int tries = MAX_LETTINGS_GO;

	do {
		*command = (struct reelfs_command){ .cdb = { opcode }, .timeout = 60 };
	} while (!carry_command(helper, node) && (command->status || command->host_status) &&
		 --tries);
}

static void run_helper(const struct helper *helper, struct st_node *node, int socket)
{
	struct mailbox *mailbox = helper->mailbox;
	const struct reelfs_command *command = &mailbox->command;
	bool door_locked = false, reserved = false;
	sigset_t signals;
	char byte;

	sigfillset(&signals);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	/* A shell's kill -9 %1, and timeout, kill the whole group */
	setpgid(0, 0);
	close_all_but(socket, helper->counter);
	/* The helper of a program that has just been killed may need a moment */
	for (int pauses = BUSY_PAUSES; (mailbox->result = st_open(node)) == -EBUSY && pauses--; )
		poll(NULL, 0, REELFS_PAUSE_MS);
	while (write(socket, "", 1) == 1 && read(socket, &byte, 1) == 1) {
		mailbox->result = carry_command(helper, node);
		if (command->cdb[0] == REELFS_PREVENT_ALLOW && !command->status)
			door_locked = command->cdb[4];
		reserved |= command->cdb[0] == REELFS_RESERVE_6 && !command->status;
	}
	if (door_locked)
		let_go(helper, node, REELFS_PREVENT_ALLOW);
	st_finish(node);
	if (reserved)
		let_go(helper, node, REELFS_RELEASE_6);
	close(node->fd);
	_exit(EXIT_SUCCESS);
}

/* Wait for the helper's byte.  -ENODEV if it has ended instead. */
static int await_helper(struct helper *helper)
{
	struct pollfd wanted = { .fd = helper->socket, .events = POLLIN };
	char byte;
	int ready;

	helper->abandoned = true;
	while ((ready = poll(&wanted, 1, GRACE_MS)) <= 0)
		if (!ready && fatal_signal_pending(current))
			return -EINTR;
	helper->abandoned = false;
	helper->last_use = time(NULL);
	return read(helper->socket, &byte, 1) == 1 ? 0 : -ENODEV;
}

/* The buffer is large enough, but a command that was given up may still be using it. */
static int helper_grow_buffer(struct reelfs_transport *transport, u32 size)
{
	struct helper *helper = helper_of(transport);

	if (!helper->abandoned)
		return 0;
	return fatal_signal_pending(current) ? -EINTR : await_helper(helper);
}

static int helper_execute(struct reelfs_transport *transport, struct reelfs_command *command)
{
	struct helper *helper = helper_of(transport);
	int err = helper_grow_buffer(transport, command->len);

	if (err)
		return err;
	helper->mailbox->command = *command;
	if (send(helper->socket, "", 1, MSG_NOSIGNAL) != 1)
		return -ENODEV;
	err = await_helper(helper);
	if (err)
		return err;
	*command = helper->mailbox->command;
	return helper->mailbox->result;
}

static struct reelfs_buffer *helper_keep_block(struct reelfs_transport *transport, u32 len)
{
	struct reelfs_buffer *buffer = reelfs_buffer_alloc(len);

	if (buffer)
		memcpy(buffer->bytes, transport->buffer, len);
	return buffer;
}

/* Without the counter in sysfs, any pause long enough for a change of tape counts as one. */
static bool helper_missed_answer(struct reelfs_transport *transport)
{
	struct helper *helper = helper_of(transport);
	u32 before = helper->foreign_failures;

	if (helper->counter < 0)
		return time(NULL) - helper->last_use >= SWAP_SECONDS;
	helper->foreign_failures = count_failures(helper) - helper->mailbox->own_failures;
	return helper->foreign_failures != before;
}

static bool helper_is_called_off(struct reelfs_transport *transport)
{
	return fatal_signal_pending(current);
}

static void helper_pause(struct reelfs_transport *transport)
{
	poll(NULL, 0, REELFS_PAUSE_MS);
}

static const struct reelfs_transport_ops helper_ops = {
	.execute	= helper_execute,
	.grow_buffer	= helper_grow_buffer,
	.keep_block	= helper_keep_block,
	.missed_answer	= helper_missed_answer,
	.is_called_off	= helper_is_called_off,
	.pause		= helper_pause,
};

static bool vendor_is_tgt(dev_t device)
{
	int fd = open_attribute(device, "vendor");
	char vendor[4];
	bool is_tgt = read(fd, vendor, sizeof(vendor)) == sizeof(vendor) &&
		      !memcmp(vendor, "IET ", sizeof(vendor));

	close(fd);
	return is_tgt;
}

static struct helper *create_helper(dev_t device)
{
	struct helper *helper = must_have(calloc(1, sizeof(*helper)));

	helper->mailbox = mmap(NULL, sizeof(*helper->mailbox), PROT_READ | PROT_WRITE,
			       MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	must_have(helper->mailbox == MAP_FAILED ? NULL : helper->mailbox);
	helper->counter = open_attribute(device, "ioerr_cnt");
	helper->transport = (struct reelfs_transport){
		.ops = &helper_ops,
		.buffer = helper->mailbox->buffer,
		.max_transfer = REELFS_MAX_BLOCK - 1,	/* the length in a command has 24 bits */
		.usual_request = USUAL_REQUEST,
		.names_tgt = vendor_is_tgt(device),
	};
	return helper;
}

/* Open the st node @path.  End with helper_stop(). */
int helper_start(const char *path, bool writable, struct reelfs_transport **transport)
{
	struct st_node node = { .path = path, .flags = writable ? O_RDWR : O_RDONLY };
	struct helper *helper;
	struct stat status;
	int sockets[2], err;

	if (stat(path, &status) || socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, sockets))
		return -errno;
	helper = create_helper(status.st_rdev);
	helper->socket = sockets[0];
	node.buffer = helper->transport.buffer;
	node.is_tgt = helper->transport.names_tgt;

	helper->pid = fork();
	if (!helper->pid)
		run_helper(helper, &node, sockets[1]);
	err = helper->pid < 0 ? -errno : 0;
	close(sockets[1]);
	if (!err)
		err = await_helper(helper);
	if (!err)
		err = helper->mailbox->result;
	if (err)
		helper_stop(&helper->transport);
	else
		*transport = &helper->transport;
	return err;
}

/* The node is closed when this returns, unless a signal has ended a wait. */
void helper_stop(struct reelfs_transport *transport)
{
	struct helper *helper = helper_of(transport);

	shutdown(helper->socket, SHUT_WR);
	if (!helper->abandoned && await_helper(helper) == -ENODEV && helper->pid > 0)
		waitpid(helper->pid, NULL, 0);
	close(helper->socket);
	close(helper->counter);
	munmap(helper->mailbox, sizeof(*helper->mailbox));
	free(helper);
}

// SPDX-License-Identifier: GPL-2.0
/*
 * For LD_PRELOAD: the sockets nst0 to nst9 in the directory $TEST_DRIVES pass for st nodes,
 * and SG_IO on them goes to node.py.  They get numbers that no real drive is likely to have.
 * With $TEST_DRIVE_CLOCK, the monotonic clock is ahead by the seconds that this file holds.
 */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <scsi/sg.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mtio.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

#include <linux/major.h>

#define FIRST_MINOR	0xfff80

#define NEXT(function)	((typeof(function) *)dlsym(RTLD_NEXT, __func__))

/* The number in the name of a node, or -1 */
static int node_number(const char *path)
{
	const char *directory = getenv("TEST_DRIVES");
	size_t len = directory ? strlen(directory) : 0;

	if (!len || strncmp(path, directory, len) || strncmp(path + len, "/nst", 4))
		return -1;
	path += len + 4;
	return path[0] >= '0' && path[0] <= '9' && !path[1] ? path[0] - '0' : -1;
}

static bool is_node(int fd)
{
	struct sockaddr_un peer = {};
	socklen_t len = sizeof(peer) - 1;

	return !getpeername(fd, (struct sockaddr *)&peer, &len) && peer.sun_family == AF_UNIX &&
	       node_number(peer.sun_path) >= 0;
}

static bool receive(int fd, void *bytes, size_t len)
{
	return !len || recv(fd, bytes, len, MSG_WAITALL) == (ssize_t)len;
}

static bool transmit(int fd, const void *bytes, size_t len)
{
	return !len || send(fd, bytes, len, MSG_NOSIGNAL) == (ssize_t)len;
}

static int open_node(const char *path)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	char welcome;

	snprintf(address.sun_path, sizeof(address.sun_path), "%s", path);
	if (!connect(fd, (struct sockaddr *)&address, sizeof(address)) && receive(fd, &welcome, 1))
		return fd;
	close(fd);
	errno = EBUSY;
	return -1;
}

int open64(const char *path, int flags, ...)
{
	char stand_in[PATH_MAX], attribute[32];
	unsigned int minor;
	va_list args;
	int mode;

	va_start(args, flags);
	mode = flags & (O_CREAT | O_TMPFILE) ? va_arg(args, int) : 0;
	va_end(args);
	if (node_number(path) >= 0)
		return open_node(path);
	if (sscanf(path, "/sys/dev/char/9:%u/device/%31s", &minor, attribute) == 2 &&
	    minor >= FIRST_MINOR) {
		snprintf(stand_in, sizeof(stand_in), "%s/nst%u.%s", getenv("TEST_DRIVES"),
			 minor - FIRST_MINOR, attribute);
		path = stand_in;
	}
	return NEXT(open64)(path, flags, mode);
}

/* What _FORTIFY_SOURCE makes of open() */
int __open64_2(const char *path, int flags)
{
	return open64(path, flags, 0);
}

int stat64(const char *path, struct stat64 *status)
{
	int result = NEXT(stat64)(path, status);

	if (!result && node_number(path) >= 0) {
		status->st_mode = S_IFCHR | 0660;
		status->st_rdev = makedev(SCSI_TAPE_MAJOR, FIRST_MINOR + node_number(path));
	}
	return result;
}

static int execute(int fd, struct sg_io_hdr *command)
{
	bool out = command->dxfer_direction == SG_DXFER_TO_DEV;
	struct {
		char cdb[16];
		unsigned int sent, wanted;
	} request = {
		.sent = out ? command->dxfer_len : 0,
		.wanted = out ? 0 : command->dxfer_len,
	};
	struct {
		unsigned int host_status, status, sense_len, len;
	} reply;

	memcpy(request.cdb, command->cmdp, command->cmd_len);
	if (!transmit(fd, &request, sizeof(request)) ||
	    !transmit(fd, command->dxferp, request.sent) || !receive(fd, &reply, sizeof(reply)) ||
	    reply.sense_len > command->mx_sb_len || !receive(fd, command->sbp, reply.sense_len) ||
	    !receive(fd, command->dxferp, reply.len)) {
		errno = ENODEV;
		return -1;
	}
	command->host_status = reply.host_status;
	command->status = reply.status;
	command->sb_len_wr = reply.sense_len;
	command->resid = request.wanted - reply.len;
	return 0;
}

int ioctl(int fd, unsigned long request, ...)
{
	void *argument;
	va_list args;

	va_start(args, request);
	argument = va_arg(args, void *);
	va_end(args);
	if (request == SG_IO && is_node(fd))
		return execute(fd, argument);
	return NEXT(ioctl)(fd, request, argument);
}

int clock_gettime(clockid_t clock, struct timespec *now)
{
	const char *path = clock == CLOCK_MONOTONIC ? getenv("TEST_DRIVE_CLOCK") : NULL;
	int result = NEXT(clock_gettime)(clock, now);
	int fd = path ? open(path, O_RDONLY | O_CLOEXEC) : -1;
	int64_t seconds;

	if (fd < 0)
		return result;
	if (read(fd, &seconds, sizeof(seconds)) == sizeof(seconds))
		now->tv_sec += seconds;
	close(fd);
	return result;
}

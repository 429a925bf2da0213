// SPDX-License-Identifier: GPL-2.0
/* The kernel's requests for volumes, over generic netlink. */
#include <fcntl.h>
#include <sys/sysmacros.h>

#include <libmnl/libmnl.h>
#include <libmount.h>
#include <linux/genetlink.h>

#include "cli.h"
#include "requests.h"

#define MESSAGE_ROOM	32768

union message {
	struct nlmsghdr header;
	char bytes[MESSAGE_ROOM];
};

struct family {
	bool is_ours;
	u16 id;
	u32 group;
};

struct request_list {
	struct request *requests;
	size_t count;
};

static struct mnl_socket *events;
static struct family subscribed;
static bool missed_events;

static struct mnl_socket *open_socket(void)
{
	struct mnl_socket *socket = mnl_socket_open2(NETLINK_GENERIC, SOCK_CLOEXEC);

	if (!socket || mnl_socket_bind(socket, 0, MNL_SOCKET_AUTOPID))
		die("cannot open a netlink socket: %m");
	return socket;
}

static struct nlmsghdr *start_netlink_message(union message *message, u16 family, u8 command,
					      u16 flags)
{
	struct nlmsghdr *header = mnl_nlmsg_put_header(message->bytes);
	struct genlmsghdr *generic = mnl_nlmsg_put_extra_header(header, sizeof(*generic));

	header->nlmsg_type = family;
	header->nlmsg_flags = NLM_F_REQUEST | flags;
	generic->cmd = command;
	generic->version = REELFS_GENL_VERSION;
	return header;
}

static u8 command_of(const struct nlmsghdr *header)
{
	const struct genlmsghdr *generic = mnl_nlmsg_get_payload(header);

	return generic->cmd;
}

/* Each exchange has its own socket, so that no event, nor a child's answer, gets in between. */
static int netlink_exchange(union message *message, mnl_cb_t take, void *data)
{
	struct mnl_socket *socket = open_socket();
	int result = mnl_socket_sendto(socket, message, message->header.nlmsg_len);

	while (result > 0) {
		result = mnl_socket_recvfrom(socket, message, sizeof(*message));
		if (result > 0)
			result = mnl_cb_run(message, result, 0, 0, take, data);
	}
	result = result ? -errno : 0;
	mnl_socket_close(socket);
	if (result == -EPERM)
		die("only root may see and answer requests for volumes: %s", strerror(EPERM));
	return result;
}

static u32 get_number(const struct nlattr *attribute, u32 otherwise)
{
	return attribute && !mnl_attr_validate(attribute, MNL_TYPE_U32) ?
	       mnl_attr_get_u32(attribute) : otherwise;
}

static void get_string(const struct nlattr *attribute, char *out, size_t size)
{
	if (attribute)
		snprintf(out, size, "%.*s", mnl_attr_get_payload_len(attribute),
			 mnl_attr_get_str(attribute));
}

static bool string_is(const struct nlattr *attribute, const char *text)
{
	return !mnl_attr_validate(attribute, MNL_TYPE_NUL_STRING) &&
	       !strcmp(mnl_attr_get_str(attribute), text);
}

static int parse_group(const struct nlattr *group, void *data)
{
	const struct nlattr *attribute;
	struct family *family = data;
	bool wanted = false;
	u32 id = 0;

	mnl_attr_for_each_nested(attribute, group) {
		if (mnl_attr_get_type(attribute) == CTRL_ATTR_MCAST_GRP_ID)
			id = get_number(attribute, 0);
		else if (mnl_attr_get_type(attribute) == CTRL_ATTR_MCAST_GRP_NAME)
			wanted = string_is(attribute, REELFS_GENL_GROUP);
	}
	if (wanted)
		family->group = id;
	return MNL_CB_OK;
}

static int parse_family(const struct nlmsghdr *header, void *data)
{
	const struct nlattr *attribute;
	struct family *family = data;

	mnl_attr_for_each(attribute, header, sizeof(struct genlmsghdr)) {
		switch (mnl_attr_get_type(attribute)) {
		case CTRL_ATTR_FAMILY_NAME:
			family->is_ours = string_is(attribute, REELFS_GENL_NAME);
			break;
		case CTRL_ATTR_FAMILY_ID:
			family->id = mnl_attr_get_u16(attribute);
			break;
		case CTRL_ATTR_MCAST_GROUPS:
			mnl_attr_parse_nested(attribute, parse_group, family);
			break;
		}
	}
	return MNL_CB_OK;
}

static struct family find_family(void)
{
	struct family family = {};
	union message message;
	int err;

	mnl_attr_put_strz(start_netlink_message(&message, GENL_ID_CTRL, CTRL_CMD_GETFAMILY,
						NLM_F_ACK),
			  CTRL_ATTR_FAMILY_NAME, REELFS_GENL_NAME);
	err = netlink_exchange(&message, parse_family, &family);
	if (err == -ENOENT)
		die("the reelfs module is not loaded: run 'modprobe reelfs'");
	if (err)
		die("cannot reach the reelfs module: %s", strerror(-err));
	return family;
}

static void parse_request(const struct nlmsghdr *header, struct request *request)
{
	const struct nlattr *attribute, *found[REELFS_A_MAX + 1] = {};

	/* A later module may send more */
	mnl_attr_for_each(attribute, header, sizeof(struct genlmsghdr))
		if (mnl_attr_get_type(attribute) <= REELFS_A_MAX)
			found[mnl_attr_get_type(attribute)] = attribute;
	*request = (struct request){
		.id = get_number(found[REELFS_A_ID], 0),
		.mount = makedev(get_number(found[REELFS_A_MOUNT_MAJOR], 0),
				 get_number(found[REELFS_A_MOUNT_MINOR], 0)),
		.drive = found[REELFS_A_DRIVE],
		.write = found[REELFS_A_WRITE],
		.volume_number = get_number(found[REELFS_A_VOLUME_NUMBER], 0),
		.reason = get_number(found[REELFS_A_REASON], 0),
		.attempt = get_number(found[REELFS_A_ATTEMPT], 1),
		.sequence = get_number(found[REELFS_A_SEQUENCE], REQUEST_UNKNOWN),
		.section = get_number(found[REELFS_A_SECTION], REQUEST_UNKNOWN),
		.error = get_number(found[REELFS_A_ERROR], 0),
	};
	get_string(found[REELFS_A_DEVICE], request->device, sizeof(request->device));
	get_string(found[REELFS_A_MESSAGE], request->message, sizeof(request->message));
	get_string(found[REELFS_A_VOLUME_ID], request->volume_id, sizeof(request->volume_id));
	get_string(found[REELFS_A_SET_ID], request->set_id, sizeof(request->set_id));
	get_string(found[REELFS_A_FILE_ID], request->file_id, sizeof(request->file_id));
}

static int add_to_list(const struct nlmsghdr *header, void *data)
{
	struct request_list *list = data;

	list->requests = must_have(reallocarray(list->requests, list->count + 1,
						sizeof(*list->requests)));
	parse_request(header, &list->requests[list->count++]);
	return MNL_CB_OK;
}

/* The caller frees *@requests. */
size_t requests_list(struct request **requests)
{
	struct request_list list = {};
	union message message;
	int err;

	do {
		list.count = 0;
		start_netlink_message(&message, find_family().id, REELFS_CMD_LIST, NLM_F_DUMP);
		err = netlink_exchange(&message, add_to_list, &list);
	} while (err == -EINTR);	/* the list changed meanwhile */
	if (err)
		die("cannot list the requests: %s", strerror(-err));
	*requests = list.requests;
	return list.count;
}

static int send_answer(u8 command, u32 id, int image_fd)
{
	union message message;
	struct nlmsghdr *header = start_netlink_message(&message, find_family().id, command,
							NLM_F_ACK);

	mnl_attr_put_u32(header, REELFS_A_ID, id);
	if (image_fd >= 0)
		mnl_attr_put_u32(header, REELFS_A_IMAGE_FD, image_fd);
	return netlink_exchange(&message, NULL, NULL);
}

/* @image_fd is -1 for a drive.  -ENOENT says that the request is over. */
int request_reply(u32 id, int image_fd)
{
	return send_answer(REELFS_CMD_REPLY, id, image_fd);
}

int request_cancel(u32 id)
{
	return send_answer(REELFS_CMD_CANCEL, id, -1);
}

static void join_group(u32 group)
{
	if (!mnl_socket_setsockopt(events, NETLINK_ADD_MEMBERSHIP, &group, sizeof(group)))
		return;
	die("%s: %m", errno == EPERM ? "only root may listen for requests" :
				       "cannot listen for requests");
}

/* Returns a descriptor to poll before each requests_receive(). */
int requests_subscribe(void)
{
	events = open_socket();
	join_group(GENL_ID_CTRL);	/* a module that is loaded again has new numbers */
	subscribed = find_family();
	join_group(subscribed.group);
	return mnl_socket_get_fd(events);
}

/* For a child: while any process keeps the socket, the kernel believes that somebody listens. */
void requests_unsubscribe(void)
{
	mnl_socket_close(events);
	events = NULL;
}

static int dispatch_event(const struct nlmsghdr *header, void *data)
{
	const struct request_listener *listener = data;
	struct family family = {};
	struct request request;

	if (header->nlmsg_type == GENL_ID_CTRL && command_of(header) == CTRL_CMD_NEWFAMILY) {
		parse_family(header, &family);
		if (family.is_ours) {
			subscribed = family;
			join_group(subscribed.group);
			missed_events = true;
		}
	} else if (header->nlmsg_type == subscribed.id) {
		parse_request(header, &request);
		if (command_of(header) == REELFS_CMD_REQUEST)
			listener->asked(&request);
		else if (command_of(header) == REELFS_CMD_DONE)
			listener->done(&request);
	}
	return MNL_CB_OK;
}

/* False if events may have been missed, which only requests_list() can make up for. */
bool requests_receive(const struct request_listener *listener)
{
	union message message;
	ssize_t len = mnl_socket_recvfrom(events, &message, sizeof(message));

	if (len < 0 && errno != ENOBUFS && errno != EINTR)
		die("cannot receive requests: %m");
	missed_events = len < 0;
	if (len > 0)
		mnl_cb_run(&message, len, 0, 0, dispatch_event, (void *)listener);
	return !missed_events;
}

/* A descriptor for request_reply(), or a negative errno */
int request_open_image(const struct request *request, const char *path)
{
	int fd = open(path, (request->write ? O_RDWR : O_RDONLY) | O_NONBLOCK | O_CLOEXEC);

	if (fd < 0)
		return -errno;
	fcntl(fd, F_SETFL, 0);		/* O_NONBLOCK was only against waiting at a FIFO */
	return fd;
}

const char *request_reason_name(const struct request *request)
{
	static const char *const names[] = {
		[REELFS_REASON_NEXT] = "next",
		[REELFS_REASON_EARLIER] = "earlier",
		[REELFS_REASON_FRESH] = "fresh",
		[REELFS_REASON_WRONG] = "wrong",
	};

	return (request->reason < ARRAY_SIZE(names) ? names[request->reason] : NULL) ?: "other";
}

/* Empty if the mount is not to be seen from this namespace.  The caller frees it. */
char *request_mount_point(const struct request *request)
{
	struct libmnt_table *table = mnt_new_table_from_file("/proc/self/mountinfo");
	struct libmnt_fs *fs = NULL;
	char *path;

	if (table)
		fs = mnt_table_find_devno(table, request->mount, MNT_ITER_FORWARD);
	path = must_have(strdup(fs ? mnt_fs_get_target(fs) : ""));
	mnt_unref_table(table);
	return path;
}

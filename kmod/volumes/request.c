// SPDX-License-Identifier: GPL-2.0
/* The pending requests for volumes, and the generic netlink family that shows and answers them. */

#include <linux/file.h>
#include <linux/module.h>
#include <net/genetlink.h>

#include "request.h"
#include "trace.h"

#define REMEMBERED	16

/* For what follows, and the answer in each pending request */
static DEFINE_MUTEX(requests_lock);
static LIST_HEAD(requests);	/* by rising id */
static u32 last_id;
/* Requests that a loaded tape has answered: the reply that comes after it is no mistake */
static u32 self_answered[REMEMBERED];

static struct genl_family family;

static int put_text(struct sk_buff *skb, int type, const char *text)
{
	return *text ? nla_put_string(skb, type, text) : 0;
}

static int put_number(struct sk_buff *skb, int type, u32 number)
{
	return number ? nla_put_u32(skb, type, number) : 0;
}

static int put_details(struct sk_buff *skb, const struct reelfs_request *request)
{
	return nla_put_u32(skb, REELFS_A_MOUNT_MAJOR, MAJOR(request->mount)) ||
	       nla_put_u32(skb, REELFS_A_MOUNT_MINOR, MINOR(request->mount)) ||
	       put_text(skb, REELFS_A_DEVICE, request->device) ||
	       (request->drive && nla_put_flag(skb, REELFS_A_DRIVE)) ||
	       (request->write && nla_put_flag(skb, REELFS_A_WRITE)) ||
	       put_number(skb, REELFS_A_VOLUME_NUMBER, request->number) ||
	       put_text(skb, REELFS_A_VOLUME_ID, request->volume_id) ||
	       put_number(skb, REELFS_A_REASON, request->reason) ||
	       put_text(skb, REELFS_A_MESSAGE, request->message.text) ||
	       put_number(skb, REELFS_A_ATTEMPT, request->attempt) ||
	       put_text(skb, REELFS_A_SET_ID, request->set_id) ||
	       put_text(skb, REELFS_A_FILE_ID, request->file_id) ||
	       put_number(skb, REELFS_A_SEQUENCE, request->sequence) ||
	       put_number(skb, REELFS_A_SECTION, request->section);
}

static int put_request(struct sk_buff *skb, const struct reelfs_request *request, u8 command,
		       u32 port, u32 seq, int flags)
{
	void *header = genlmsg_put(skb, port, seq, &family, flags, command);

	if (!header)
		return -EMSGSIZE;
	if (nla_put_u32(skb, REELFS_A_ID, request->id) ||
	    (command == REELFS_CMD_DONE ? nla_put_u32(skb, REELFS_A_ERROR, -request->error) :
					  put_details(skb, request))) {
		genlmsg_cancel(skb, header);
		return -EMSGSIZE;
	}
	genlmsg_end(skb, header);
	return 0;
}

static int announce_request(const struct reelfs_request *request, u8 command)
{
	size_t size = 2 * sizeof(*request) + strlen(request->device);
	struct sk_buff *skb = genlmsg_new(size, GFP_KERNEL);
	int err = skb ? put_request(skb, request, command, 0, 0, 0) : -ENOMEM;

	if (err) {
		nlmsg_free(skb);
		return err;
	}
	/* A listener that misses it, or comes later, finds it in a dump */
	genlmsg_multicast(&family, skb, 0, 0, GFP_KERNEL);
	return 0;
}

bool reelfs_anyone_listens(void)
{
	return genl_has_listeners(&family, &init_net, 0);
}

/* After success, reelfs_request_withdraw() must follow, whether it is answered or not. */
int reelfs_request_post(struct reelfs_request *request)
{
	int err;

	request->answered = false;
	request->image = NULL;
	mutex_lock(&requests_lock);
	request->id = ++last_id;
	trace_reelfs_request(request->mount, request->id, request->number, request->reason);
	err = announce_request(request, REELFS_CMD_REQUEST);
	if (!err)
		list_add_tail(&request->pending, &requests);
	mutex_unlock(&requests_lock);
	return err;
}

static void settle_request(struct reelfs_request *request, int error)
{
	lockdep_assert_held(&requests_lock);
	request->error = error;
	list_del_init(&request->pending);
	announce_request(request, REELFS_CMD_DONE);
	WRITE_ONCE(request->answered, true);
	wake_up(&request->asker);
}

/* End @request with @error, unless an answer came first. */
void reelfs_request_withdraw(struct reelfs_request *request, int error)
{
	mutex_lock(&requests_lock);
	if (!list_empty(&request->pending)) {
		if (!error)
			self_answered[request->id % REMEMBERED] = request->id;
		settle_request(request, error);
	}
	mutex_unlock(&requests_lock);
}

void reelfs_requests_cancel(dev_t mount)
{
	struct reelfs_request *request, *next;

	mutex_lock(&requests_lock);
	list_for_each_entry_safe(request, next, &requests, pending)
		if (request->mount == mount)
			settle_request(request, -ECANCELED);
	mutex_unlock(&requests_lock);
}

static int refuse_reply(struct genl_info *info, int err, const char *message)
{
	if (info->extack)
		info->extack->_msg = message;
	return err;
}

/* Opened anew, so that the sender's flags and locks have no say */
static int take_image(struct reelfs_request *request, struct genl_info *info)
{
	fmode_t needed = FMODE_READ | (request->write ? FMODE_WRITE : 0);
	int flags = O_LARGEFILE | (request->write ? O_RDWR : O_RDONLY);
	struct file *given, *file;

	if (!info->attrs[REELFS_A_IMAGE_FD])
		return request->drive ? 0 :
		       refuse_reply(info, -EINVAL, "the mount has no drive, so it needs an image");
	given = fget(nla_get_u32(info->attrs[REELFS_A_IMAGE_FD]));
	if (!given)
		return -EBADF;
	if (!S_ISREG(file_inode(given)->i_mode) || (given->f_mode & needed) != needed)
		file = ERR_PTR(refuse_reply(info, -EINVAL,
					    "the image is no file, or open in the wrong mode"));
	else
		file = dentry_open(&given->f_path, flags, current_cred());
	fput(given);
	if (!IS_ERR(file))
		request->image = file;
	return PTR_ERR_OR_ZERO(file);
}

static int answer_locked(struct genl_info *info, u32 id)
{
	bool cancel = info->genlhdr->cmd == REELFS_CMD_CANCEL;
	struct reelfs_request *request;

	list_for_each_entry(request, &requests, pending) {
		int err;

		if (request->id != id)
			continue;
		err = cancel ? 0 : take_image(request, info);
		if (!err)
			settle_request(request, cancel ? -ECANCELED : 0);
		return err;
	}
	if (!cancel && id && self_answered[id % REMEMBERED] == id)
		return 0;
	return refuse_reply(info, -ENOENT, "no such request is pending");
}

static int answer_request(struct sk_buff *skb, struct genl_info *info)
{
	int err;

	if (!netlink_capable(skb, CAP_SYS_ADMIN))
		return -EPERM;
	if (!info->attrs[REELFS_A_ID])
		return refuse_reply(info, -EINVAL, "the request's number is missing");
	mutex_lock(&requests_lock);
	err = answer_locked(info, nla_get_u32(info->attrs[REELFS_A_ID]));
	mutex_unlock(&requests_lock);
	return err;
}

static int start_dump(struct netlink_callback *cb)
{
	return netlink_capable(cb->skb, CAP_SYS_ADMIN) ? 0 : -EPERM;
}

static int dump_requests(struct sk_buff *skb, struct netlink_callback *cb)
{
	const struct reelfs_request *request;
	int err = 0;

	mutex_lock(&requests_lock);
	list_for_each_entry(request, &requests, pending) {
		if (request->id <= cb->args[0])
			continue;
		err = put_request(skb, request, REELFS_CMD_REQUEST, NETLINK_CB(cb->skb).portid,
				  cb->nlh->nlmsg_seq, NLM_F_MULTI);
		if (err)
			break;
		cb->args[0] = request->id;
	}
	mutex_unlock(&requests_lock);
	return skb->len ?: err;
}

static const struct nla_policy policy[REELFS_A_MAX + 1] = {
	[REELFS_A_ID]		= { .type = NLA_U32 },
	[REELFS_A_IMAGE_FD]	= { .type = NLA_U32 },
};

static const struct genl_ops ops[] = {
	{ .cmd = REELFS_CMD_LIST, .start = start_dump, .dumpit = dump_requests },
	{ .cmd = REELFS_CMD_REPLY, .doit = answer_request },
	{ .cmd = REELFS_CMD_CANCEL, .doit = answer_request },
};

static const struct genl_multicast_group groups[] = {
	{ .name = REELFS_GENL_GROUP, .flags = GENL_MCAST_CAP_SYS_ADMIN },
};

static struct genl_family family __ro_after_init = {
	.name		= REELFS_GENL_NAME,
	.version	= REELFS_GENL_VERSION,
	.maxattr	= REELFS_A_MAX,
	.policy		= policy,
	.module		= THIS_MODULE,
	.parallel_ops	= true,
	.ops		= ops,
	.n_ops		= ARRAY_SIZE(ops),
	.mcgrps		= groups,
	.n_mcgrps	= ARRAY_SIZE(groups),
};

int __init reelfs_requests_init(void)
{
	return genl_register_family(&family);
}

void reelfs_requests_exit(void)
{
	genl_unregister_family(&family);
}

MODULE_ALIAS_GENL_FAMILY(REELFS_GENL_NAME);

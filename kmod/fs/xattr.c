// SPDX-License-Identifier: GPL-2.0
/* The user.tape.* attributes.  None of this moves a tape. */

#include <linux/xattr.h>

#include "core/tree/attr.h"
#include "reelfs.h"

/* Collects every name, or the value of one */
struct collector {
	struct reelfs_attr_sink sink;
	const char *wanted;
	char *buffer;
	size_t size;
	ssize_t len;
};

static void add(struct collector *collector, const char *bytes, size_t len)
{
	if (collector->len + len <= collector->size && len)
		memcpy(collector->buffer + collector->len, bytes, len);
	collector->len += len;
}

static void collect_name(struct reelfs_attr_sink *sink, const char *name, const char *value,
			 size_t len, bool is_number)
{
	struct collector *collector = container_of(sink, struct collector, sink);

	add(collector, REELFS_ATTR_PREFIX, strlen(REELFS_ATTR_PREFIX));
	add(collector, name, strlen(name) + 1);
}

static void collect_value(struct reelfs_attr_sink *sink, const char *name, const char *value,
			  size_t len, bool is_number)
{
	struct collector *collector = container_of(sink, struct collector, sink);

	if (collector->len < 0 && !strcmp(name, collector->wanted)) {
		collector->len = 0;
		add(collector, value, len);
	}
}

static ssize_t collect(struct inode *inode, struct collector *collector)
{
	struct reelfs_sb_info *sbi = REELFS_SB(inode->i_sb);
	const struct reelfs_inode *ri = REELFS_I(inode);
	int err = 0;

	/* An image has no tape to move, so its attributes are always complete */
	if (ri->key.node == REELFS_FILE && !sbi->drive &&
	    reelfs_learn_size(inode, true, REELFS_NEVER_ASK) == -EINTR)
		return -EINTR;

	mutex_lock(&sbi->set.lock);
	if (ri->span.first)
		err = reelfs_span_attrs(&ri->span, &collector->sink);
	else if (ri->key.node == REELFS_ROOT || ri->key.node == REELFS_VOLUME_DIR)
		err = reelfs_volume_attrs(ri->key.volume ?: sbi->set.volumes[0], &collector->sink);
	mutex_unlock(&sbi->set.lock);
	if (!err && collector->size && collector->len > (ssize_t)collector->size)
		err = -ERANGE;
	return err ?: collector->len;
}

ssize_t reelfs_listxattr(struct dentry *dentry, char *buffer, size_t size)
{
	struct collector collector = { .sink.put = collect_name, .buffer = buffer, .size = size };

	return collect(d_inode(dentry), &collector);
}

static int reelfs_get_xattr(const struct xattr_handler *handler, struct dentry *dentry,
			    struct inode *inode, const char *name, void *buffer, size_t size)
{
	struct collector collector = {
		.sink.put = collect_value,
		.buffer = buffer,
		.size = size,
		.len = -ENODATA,
	};

	if (!strstarts(xattr_full_name(handler, name), REELFS_ATTR_PREFIX))
		return -ENODATA;
	collector.wanted = xattr_full_name(handler, name) + strlen(REELFS_ATTR_PREFIX);
	return collect(inode, &collector);
}

static int reelfs_set_xattr(const struct xattr_handler *handler, struct mnt_idmap *idmap,
			    struct dentry *dentry, struct inode *inode, const char *name,
			    const void *value, size_t size, int flags)
{
	char text[REELFS_TEXT_SIZE] = "";

	name = xattr_full_name(handler, name);
	if (!strstarts(name, REELFS_ATTR_PREFIX))
		return -EOPNOTSUPP;
	if (!value)
		return -EPERM;
	if (size >= sizeof(text) || memchr(value, '\0', size))
		return -EINVAL;
	memcpy(text, value, size);
	return reelfs_supply_field(inode, name + strlen(REELFS_ATTR_PREFIX), text);
}

/* All of user.*, so that another name is merely absent */
static const struct xattr_handler user_handler = {
	.prefix	= XATTR_USER_PREFIX,
	.get	= reelfs_get_xattr,
	.set	= reelfs_set_xattr,
};

const struct xattr_handler *reelfs_xattr_handlers[] = {
	&user_handler,
	NULL
};

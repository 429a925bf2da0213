// SPDX-License-Identifier: GPL-2.0
/* The user.tape.* attributes.  None of this moves a tape. */

#include <linux/xattr.h>

#include "core/base/sink.h"
#include "core/tree/sizes.h"
#include "recording.h"

/* The value of @name, or without it every name */
static ssize_t reelfs_read_xattrs(struct inode *inode, const char *name, char *buffer, size_t size)
{
	struct reelfs_source *source = reelfs_source_of(inode);
	const struct reelfs_inode *ri = REELFS_I(inode);
	enum reelfs_effort effort = reelfs_size_effort(REELFS_FOR_ATTRIBUTES, &source->set.config,
						       source->drive);
	struct reelfs_want want;
	ssize_t ret;

	if (reelfs_is_being_recorded(inode))
		return name ? -ENODATA : 0;
	if (ri->key.node == REELFS_FILE &&
	    reelfs_learn_size(inode, effort, REELFS_NEVER_ASK, &want) == -EINTR)
		return -EINTR;

	mutex_lock(&source->set.lock);
	if (name)
		ret = reelfs_tree_get_attr(&source->set, &ri->key, name, buffer, size);
	else
		ret = reelfs_tree_list_attrs(&source->set, &ri->key, buffer, size);
	mutex_unlock(&source->set.lock);
	return ret;
}

ssize_t reelfs_listxattr(struct dentry *dentry, char *buffer, size_t size)
{
	return reelfs_read_xattrs(d_inode(dentry), NULL, buffer, size);
}

static int reelfs_get_xattr(const struct xattr_handler *handler, struct dentry *dentry,
			    struct inode *inode, const char *name, void *buffer, size_t size)
{
	name = xattr_full_name(handler, name);
	/* Answer for other names at once, before the file is scanned for its attributes. */
	if (!strstarts(name, REELFS_ATTR_PREFIX))
		return -ENODATA;
	return reelfs_read_xattrs(inode, name, buffer, size);
}

static int reelfs_set_xattr(const struct xattr_handler *handler, struct reelfs_idmap *idmap,
			    struct dentry *dentry, struct inode *inode, const char *name,
			    const void *value, size_t size, int flags)
{
	char text[REELFS_TEXT_SIZE] = "";

	name = xattr_full_name(handler, name);
	if (!strstarts(name, REELFS_ATTR_PREFIX))
		return -EOPNOTSUPP;
	if (!value || !reelfs_is_being_recorded(inode))
		return -EPERM;
	if (size >= sizeof(text) || memchr(value, '\0', size))
		return -EINVAL;
	memcpy(text, value, size);
	return reelfs_recording_set_field(inode, name + strlen(REELFS_ATTR_PREFIX), text);
}

/* This takes all of user.*, so that another name there is absent rather than unsupported. */
static const struct xattr_handler user_handler = {
	.prefix	= XATTR_USER_PREFIX,
	.get	= reelfs_get_xattr,
	.set	= reelfs_set_xattr,
};

const struct xattr_handler *reelfs_xattr_handlers[] = {
	&user_handler,
	NULL
};

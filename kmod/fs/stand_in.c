// SPDX-License-Identifier: GPL-2.0
/*
 * The entries .lost-files and .files-after-N, which stand in for files that a
 * listing may lack.  If it does lack any, opening them fails, and so does a copy
 * of the directory.  If it turns out to be whole, they are empty files.
 */

#include "reelfs.h"

/* 0 if the listing was whole, -EIO if it was not, or another errno */
static int check_listing(struct inode *inode, enum reelfs_patience patience)
{
	struct reelfs_source *source = reelfs_source_of(inode);
	struct reelfs_want want;
	int err;

	do {
		mutex_lock(&source->set.lock);
		err = reelfs_tree_check_listing(&source->set, &REELFS_I(inode)->key, &want);
		mutex_unlock(&source->set.lock);
		if (err != -ENOMEDIUM)
			return err;
		err = reelfs_fetch_volume(source, &want, patience);
	} while (!err);
	return err;
}

/* tar opens no empty file, so there is a size for as long as there is doubt. */
static int stand_in_getattr(struct reelfs_idmap *idmap, const struct path *path, struct kstat *stat,
			    u32 request_mask, unsigned int flags)
{
	struct inode *inode = d_inode(path->dentry);
	int err = check_listing(inode, REELFS_NEVER_ASK);

	if (err == -EINTR)
		return err;
	reelfs_fillattr(inode, stat);
	stat->size = !!err;
	stat->blocks = stat->size;
	return 0;
}

static int stand_in_open(struct inode *inode, struct file *file)
{
	struct reelfs_log *log = &reelfs_source_of(inode)->log;
	int err = check_listing(inode, REELFS_INTERRUPTIBLE);

	if (err == -EIO && REELFS_I(inode)->key.node == REELFS_LOST)
		reelfs_log(log, "files may be missing: see user.tape.fault");
	else if (err == -EIO)
		reelfs_log(log,
			   "the listing ended at file %u, before the end of the set; copy again, or mount with list=set",
			   REELFS_I(inode)->key.position);
	return reelfs_result(err);
}

static ssize_t stand_in_read_iter(struct kiocb *iocb, struct iov_iter *to)
{
	return 0;
}

const struct inode_operations reelfs_stand_in_iops = {
	.permission	= reelfs_refuse_writing,
	.getattr	= stand_in_getattr,
	.setattr	= reelfs_refuse_setattr,
};

const struct file_operations reelfs_stand_in_fops = {
	.open		= stand_in_open,
	.llseek		= generic_file_llseek,
	.read_iter	= stand_in_read_iter,
	.splice_read	= reelfs_splice_read,
};

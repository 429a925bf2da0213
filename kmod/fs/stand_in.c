// SPDX-License-Identifier: GPL-2.0
/*
 * The entries .lost-files and .files-after-N, which stand in for files that a
 * listing may lack.  If it does lack any, opening them fails, and so does a copy
 * of the directory.  If it turns out to be whole, they are empty files.
 */

#include "attempt.h"
#include "reelfs.h"

struct listing_check {
	struct reelfs_attempt attempt;
	struct inode *inode;
};

static ssize_t try_check_listing(struct reelfs_attempt *attempt)
{
	struct inode *inode = container_of(attempt, struct listing_check, attempt)->inode;
	struct reelfs_set *set = reelfs_set_of(inode);
	int err;

	mutex_lock(&set->lock);
	err = reelfs_tree_check_listing(set, &REELFS_I(inode)->key, &attempt->want);
	mutex_unlock(&set->lock);
	return err;
}

/* 0 if the listing was whole, -EIO if it was not, or another errno */
static int check_listing(struct inode *inode, enum reelfs_patience patience)
{
	struct listing_check check = { .attempt.patience = patience, .inode = inode };

	return reelfs_try_with_volumes(reelfs_source_of(inode), try_check_listing, &check.attempt);
}

/* tar never opens an empty file, and would miss the error.  So while in doubt, the size is 1. */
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

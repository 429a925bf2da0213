// SPDX-License-Identifier: GPL-2.0
/* Sizes.  Labels hold none, so each is learnt by reading, or else estimated. */

#include "stream.h"

#define PREFERRED_IO	(128u << 10)

/* Bytes up to @end have been read.  Fills in @extent. */
void reelfs_note_readable(struct inode *inode, loff_t end, struct reelfs_extent *extent)
{
	struct reelfs_inode *ri = REELFS_I(inode);

	lockdep_assert_held(&reelfs_set_of(inode)->lock);
	reelfs_span_extent(&ri->span, extent);
	end = max_t(loff_t, end, extent->known);
	if (end > inode->i_size)
		i_size_write(inode, end);
	/* Pairs with reelfs_is_exact(): whoever sees the flag sees the size */
	smp_store_release(&ri->exact, extent->exact);

	/* A volume that has joined since may be a restricted one */
	if (inode->i_mode & 0077 && ri->span.first->next && reelfs_span_restricted(&ri->span))
		inode->i_mode &= ~0077;
}

/* Do what the rules for sizes allow.  With sizes=exact, that includes asking for volumes. */
int reelfs_learn_size(struct inode *inode, bool to_trailer, enum reelfs_patience patience)
{
	struct reelfs_source *source = reelfs_source_of(inode);
	struct reelfs_inode *ri = REELFS_I(inode);
	struct reelfs_extent extent;
	struct reelfs_want want;
	int err = 0;

	while (!err && !reelfs_is_exact(inode)) {
		mutex_lock(&source->set.lock);
		if (ri->span.first) {
			err = reelfs_scan_span(&ri->span, to_trailer, &want);
			reelfs_note_readable(inode, 0, &extent);
		}
		mutex_unlock(&source->set.lock);
		if (err != -ENOMEDIUM)
			break;
		err = reelfs_fetch_volume(source, &want, patience);
	}
	return err;
}

/* An estimate stays as it is while the file is open, so that its readers can be held to it. */
static loff_t size_to_report(struct inode *inode)
{
	struct reelfs_inode *ri = REELFS_I(inode);
	struct reelfs_extent extent;

	if (!ri->span.first)
		return inode->i_size;
	reelfs_note_readable(inode, 0, &extent);
	if (extent.exact || extent.failed) {
		WRITE_ONCE(ri->estimate, 0);
		return extent.size;
	}
	if (!ri->estimate || !atomic_read(&ri->opens))
		WRITE_ONCE(ri->estimate, extent.size);
	return ri->estimate;
}

int reelfs_getattr(struct mnt_idmap *idmap, const struct path *path, struct kstat *stat,
		   u32 request_mask, unsigned int flags)
{
	struct inode *inode = d_inode(path->dentry);
	struct reelfs_set *set = reelfs_set_of(inode);
	bool wants_size = request_mask & (STATX_SIZE | STATX_BLOCKS);

	if (wants_size && !(flags & AT_STATX_DONT_SYNC) && !reelfs_is_exact(inode)) {
		bool open = atomic_read(&REELFS_I(inode)->opens);
		int err;

		if (open)
			reelfs_preload(inode);
		/* Spacing to the trailer of an open file would have to be undone for its reader */
		err = reelfs_learn_size(inode, !open, REELFS_INTERRUPTIBLE);
		if (err)
			return err;
	}

	mutex_lock(&set->lock);
	reelfs_fillattr(inode, stat);
	if (wants_size)
		stat->size = size_to_report(inode);
	else
		stat->result_mask &= ~(STATX_SIZE | STATX_BLOCKS);
	mutex_unlock(&set->lock);

	stat->blocks = DIV_ROUND_UP_ULL(stat->size, 512);
	stat->blksize = PREFERRED_IO;
	stat->btime = stat->mtime;
	stat->result_mask |= STATX_BTIME;
	return 0;
}

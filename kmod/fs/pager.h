/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The page cache wants whole folios at any offset, and a tape gives blocks in a row.  A pager
 * is what one open file keeps between reads to join the two: its place in the file, and either
 * the folio that it is filling or a block that it has borrowed from the drive's cache.
 */
#ifndef _REELFS_PAGER_H
#define _REELFS_PAGER_H

#include "core/tree/promise.h"
#include "reelfs.h"

struct reelfs_pager {
	struct inode *inode;
	bool opened_exact;		/* i_size was the true size from the start */
	bool privileged;		/* its opener may read a restricted file */
	struct list_head buffered;	/* under sbi->buffered_lock */

	struct reelfs_long_lock lock;	/* for reader, folio and borrowed; not held for a volume */
	struct reelfs_reader reader;
	bool complained;		/* a failure has been logged */
	bool may_leap;			/* in this call: see core/reading/leap.h */
	bool holds_leapt;		/* folio or borrowed has bytes from a leap */

	/* Being filled: it goes into the page cache only once it is whole */
	struct folio *folio;
	loff_t folio_pos;
	size_t from, filled;		/* offsets in it of the bytes that are valid */

	/* With in_place, read() copies from a block in the drive's cache, and fills no folio */
	bool in_place;
	struct reelfs_block borrowed;
	loff_t borrowed_pos;

	spinlock_t promise_lock;	/* for the promise */
	struct reelfs_promise promise;
	/* A volume that was asked for in vain, until a read has reported that.  It has no lock. */
	u32 refused;
	/* How far read() has come from the start, without a jump.  It has no lock either. */
	loff_t read_through;
};

/*
 * The VFS checks permission only at the open, but a file turns out to be restricted when a later
 * volume is.  Ask after the bytes have been found, and before they are given out.
 */
static inline bool reelfs_pager_may_read(const struct reelfs_pager *pager)
{
	return pager->privileged || READ_ONCE(pager->inode->i_mode) & 0044;
}

static inline bool reelfs_pager_jumps(const struct reelfs_pager *pager, loff_t pos)
{
	return pos > READ_ONCE(pager->read_through);
}

struct reelfs_pager *reelfs_pager_open(struct inode *inode);
void reelfs_pager_close(struct reelfs_pager *pager);
void reelfs_preload(struct inode *inode);
ssize_t reelfs_pager_read(struct reelfs_pager *pager, loff_t pos, struct iov_iter *to,
			  enum reelfs_patience patience);
ssize_t reelfs_pager_find_end(struct reelfs_pager *pager);
void reelfs_pager_fill(struct reelfs_pager *pager, struct folio *folio);

#endif

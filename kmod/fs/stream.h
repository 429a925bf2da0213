/* SPDX-License-Identifier: GPL-2.0 */
/* An open file's way from the tape into the page cache. */
#ifndef _REELFS_STREAM_H
#define _REELFS_STREAM_H

#include "core/tree/promise.h"
#include "reelfs.h"

struct reelfs_stream {
	struct inode *inode;
	bool opened_exact;		/* i_size was the true size from the start */
	struct list_head buffered;	/* under sbi->buffered_lock */

	struct reelfs_long_lock lock;	/* for the reader, folio and loan; not held while asking */
	struct reelfs_reader reader;
	bool complained;

	/* Being filled: it goes into the page cache only once it is whole */
	struct folio *folio;
	loff_t folio_pos;
	size_t from, filled;

	/* Bytes of a cached block, which read() takes instead where it can */
	bool in_place;
	struct reelfs_block loan;
	loff_t loan_pos;

	spinlock_t promise_lock;	/* for the promise */
	struct reelfs_promise promise;
	/* A volume that was asked for in vain, of which no read has told yet.  Only advice. */
	u32 refused;
};

struct reelfs_stream *reelfs_stream_open(struct inode *inode);
void reelfs_stream_close(struct reelfs_stream *stream);
void reelfs_preload(struct inode *inode);
ssize_t reelfs_stream_read(struct reelfs_stream *stream, loff_t pos, struct iov_iter *to,
			   enum reelfs_patience patience);
void reelfs_stream_fill(struct reelfs_stream *stream, struct folio *folio);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* An open file's way from the tape into the page cache. */
#ifndef _REELFS_STREAM_H
#define _REELFS_STREAM_H

#include "reelfs.h"

struct reelfs_stream {
	struct inode *inode;
	struct mutex lock;	/* for the reader and the folio; not held while asking */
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

	/* For file.c, which only draws conclusions from them, and so takes no lock */
	loff_t promised;	/* the estimate that its user was given; -1 once that is settled */
	loff_t last_pos, last_end;
	size_t last_count;
	int deferred_error;
};

struct reelfs_stream *reelfs_stream_open(struct inode *inode);
void reelfs_stream_close(struct reelfs_stream *stream);
void reelfs_preload(struct inode *inode);
ssize_t reelfs_stream_read(struct reelfs_stream *stream, loff_t pos, struct iov_iter *to,
			   enum reelfs_patience patience);
void reelfs_stream_fill(struct reelfs_stream *stream, struct folio *folio);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The bytes of a span at any offset.
 *
 * An offset in a view cannot be turned into a position on the tape, since records vary
 * in length and views add and drop bytes.  So a reader starts from the nearest checkpoint
 * in the section's index and decodes on from there, adding checkpoints as it goes.
 *
 *	measure	to read a section to its end without output, which makes its size exact
 *	loan	bytes that are handed out where they lie in a block, with a reference to it
 */
#ifndef _REELFS_READER_H
#define _REELFS_READER_H

#include "core/catalog/index.h"
#include "span.h"
#include "volume.h"
#include "walk.h"

/* In the rdw view, a copy of the last record that had several segments, behind its RDW */
struct reelfs_joined {
	u8 *bytes;
	u64 start;	/* in the span */
	u32 len;
	bool open;	/* more of it is to come, so the RDW is not known */
};

/* For one user at a time */
struct reelfs_reader {
	struct reelfs_span span;
	struct reelfs_want want;	/* after -ENOMEDIUM */
	struct reelfs_error why;	/* after a failure; empty if the errno says it all */

	struct reelfs_section *section;
	struct reelfs_index *index;
	u64 base;			/* offset of the section in the span */
	u64 byte_limit;			/* of tape, in the section; reading fails beyond it */
	u64 labelled_size;		/* of the section: see reelfs_before_last_byte() */
	struct reelfs_cursor at;
	struct reelfs_walk walk;	/* started anew from the cursor, for each block */
	struct reelfs_decoder decoder;
	struct reelfs_render render;
	struct reelfs_joined joined;
	bool knows_trailer;		/* the section was closed when labelled_size was set */
	bool in_block;
	bool data_ended;
	bool has_jumped;		/* since it was last at the start: see leap.h */
	bool has_leapt;			/* for its last bytes */
};

void reelfs_reader_init(struct reelfs_reader *reader, const struct reelfs_span *span);
void reelfs_reader_release(struct reelfs_reader *reader);
ssize_t reelfs_read(struct reelfs_reader *reader, u64 offset, void *buf, size_t len);
ssize_t reelfs_borrow(struct reelfs_reader *reader, u64 offset, struct reelfs_block *loan);
int reelfs_measure(struct reelfs_section *section, enum reelfs_view view, u64 byte_limit,
		   struct reelfs_want *want);

#endif

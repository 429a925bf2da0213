/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A tape in a drive and an image in a file hold the same thing, but are reached in very
 * different ways.  This folder hides that: the layers above see a medium, and name the
 * position of everything that they read or write.  images/ and drive/ have the two kinds.
 *
 * medium	the code's access to one volume: a sequence of blocks and tape marks
 * block	the bytes between two gaps on a tape, which are read or written in one piece
 * tape mark	a separator, which a drive can find without delivering the blocks before it
 * object	a block or a tape mark
 * tape file	the blocks between two tape marks
 * closing marks	the two tape marks in a row that end a recording
 * early warning	the sign that a tape is nearly full, with room left for a trailer
 * batch	blocks that are handed over together, and written while the caller goes on
 */
#ifndef _REELFS_MEDIUM_H
#define _REELFS_MEDIUM_H

#include "core/base/base.h"

/*
 * For a position of which only the tape file and the block are known.  A drive can still get
 * there by spacing, but an address takes it there sooner, and more surely behind damage.
 */
#define REELFS_NO_ADDRESS	U64_MAX

/* A position between two objects.  All zeros is the beginning of the medium. */
struct reelfs_pos {
	u64 address;	/* the medium's own means of coming back; drives count objects */
	u32 file;	/* tape marks before it */
	u32 block;	/* blocks since the last of them */
};

/* Bytes shared by the blocks that point into them. */
struct reelfs_buffer {
	refcount_t refs;
	u32 size;
	u8 *bytes;
};

enum reelfs_object {
	REELFS_END,	/* nothing more is recorded, or can be reached */
	REELFS_MARK,
	REELFS_DATA,
	REELFS_BAD,	/* an unreadable block; it may come with doubtful bytes */
};

struct reelfs_block {
	enum reelfs_object kind;
	u32 len;
	const u8 *data;
	enum reelfs_cause cause;	/* of BAD, or of an END that comes early */
	struct reelfs_buffer *buffer;	/* keeps data alive until reelfs_block_put() */
	struct reelfs_pos next;
};

/* What ->space() returns, unless it fails */
enum reelfs_spacing {
	REELFS_PAST_MARK,
	REELFS_NO_MARK,		/* the recording ended first */
};

/* What ->write() returns, unless it fails */
enum reelfs_writing {
	REELFS_WRITTEN,
	REELFS_NEAR_END,	/* written, but past the early warning */
};

struct reelfs_write_batch {
	const struct reelfs_block *blocks;	/* each with a buffer */
	u32 count;

	/* Writing stops at the early warning or a failure, so some blocks may be left over */
	struct reelfs_pos at;	/* of the first block that has not been written */
	u32 written;
	int result;		/* of the last attempt: an enum reelfs_writing, or an errno */
};

struct reelfs_medium;

/*
 * Each operation names its position, and the medium gets there as it sees fit.
 * Damage to the recording is a result.  A negative errno is a failure that may
 * pass: -ENOMEDIUM, in particular, says that this tape is not in its drive.
 */
struct reelfs_medium_ops {
	/* @ahead says that the blocks after this one will be wanted too */
	int (*read)(struct reelfs_medium *medium, const struct reelfs_pos *at,
		    struct reelfs_block *block, bool ahead);
	/* Advance @at past the next tape mark */
	int (*space)(struct reelfs_medium *medium, struct reelfs_pos *at);
	/* Record @block and advance @at; what followed is lost */
	int (*write)(struct reelfs_medium *medium, struct reelfs_pos *at,
		     const struct reelfs_block *block);
	/* Wait until all that has been written would survive a loss of power */
	int (*sync)(struct reelfs_medium *medium);
	void (*release)(struct reelfs_medium *medium);

	/*
	 * Both or neither, for a medium that can write in the background, one batch at a time.
	 * The batch is the medium's until end_batch() returns true.  While it is being written
	 * that returns false, or with @wait sleeps, and returns -EINTR if the caller is killed.
	 */
	void (*begin_batch)(struct reelfs_medium *medium, struct reelfs_write_batch *batch);
	int (*end_batch)(struct reelfs_medium *medium, bool wait);
};

struct reelfs_medium {
	const struct reelfs_medium_ops *ops;
	bool moves;		/* a real tape, where reading and seeking take time */
	bool writable;
	/*
	 * It reports where its data ends, so reading past the closing marks is safe.  An
	 * open reel goes on with older recordings instead, and then runs off its hub.
	 */
	bool finds_end;
	bool open_reel;		/* certainly one, so it reads as ending at its closing marks */
	bool bare_lengths;	/* nothing vouches for the length of a block: see images/chain.c */
	bool has_parity;	/* its bytes are 7-track frames: see images/parity.h */
	bool write_once;	/* WORM: only tape marks at its end can be recorded over */
	u32 max_block;		/* the longest that it can record */
	u32 min_block;		/* the shortest, or 0 */

	/*
	 * Objects that write() had accepted may not have reached the medium.  A drive can find
	 * that out at any time, also while it serves a reader.  Only the writer clears this.
	 */
	bool lost_writes;

	/* What reading has shown of a tape: damage that may have swallowed marks, and so files */
	bool may_hide_marks;

	/* What reading has shown of an image */
	bool broken_framing;
	bool has_end_marker;	/* it says where the medium ends, so it has not been cut there */
	u64 after_marker;	/* bytes that follow that marker */

	/* Advice from the layers above */
	u32 expected_block;	/* the longest that labels have announced */
	u32 known_files;	/* tape files that labels have announced: read ahead no further */
	bool pass_marker;	/* read an end marker with blocks after it as a bad block */
	bool pass_closing_marks;	/* of an open reel, at the user's risk */
	u32 reserve;		/* bytes that may be written after REELFS_NEAR_END */
};

struct reelfs_buffer *reelfs_buffer_adopt(u8 *bytes, u32 size);
struct reelfs_buffer *reelfs_buffer_alloc(u32 size);
struct reelfs_buffer *reelfs_buffer_get(struct reelfs_buffer *buffer);
void reelfs_buffer_put(struct reelfs_buffer *buffer);
void reelfs_block_put(struct reelfs_block *block);
u32 reelfs_fingerprint(const struct reelfs_block *block);
void reelfs_write_each(struct reelfs_medium *medium, struct reelfs_write_batch *batch,
		       int (*write)(struct reelfs_medium *medium, struct reelfs_pos *at,
				    const struct reelfs_block *block));

static inline int reelfs_pos_cmp(const struct reelfs_pos *a, const struct reelfs_pos *b)
{
	if (a->file != b->file)
		return a->file < b->file ? -1 : 1;
	return a->block < b->block ? -1 : a->block > b->block;
}

/* Count one object.  The address is left to the medium. */
static inline void reelfs_pos_step(struct reelfs_pos *pos, enum reelfs_object kind)
{
	if (kind == REELFS_MARK) {
		pos->file++;
		pos->block = 0;
	} else if (kind != REELFS_END) {
		pos->block++;
	}
}

#endif

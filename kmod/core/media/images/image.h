/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An image file as a medium.
 *
 * A disk file has neither block boundaries nor tape marks, so every program that copies
 * tapes has invented a way to write them down.  This layer tells which was used, and turns
 * the file back into blocks and marks.  Images are often damaged or cut short: that reads
 * as a bad block or an early end, and reading goes on wherever it safely can.
 *
 *	container	one such way, such as SIMH or AWS
 *	object		a block or a tape mark
 *	frame		an object as it lies in the file, with its lengths and padding
 *	sniff		to tell from its first frames whether an image is in a container
 *	resync		to search for the next sound frame after a broken one
 *	window		the part of the file that is in memory, into which blocks point
 */
#ifndef _REELFS_IMAGE_H
#define _REELFS_IMAGE_H

#include "core/media/medium.h"

enum reelfs_compression {
	REELFS_STORED,
	REELFS_ZLIB,
	REELFS_BZIP2,
};

struct reelfs_container;
struct reelfs_image;

/* A part of the file in memory */
struct reelfs_window {
	struct reelfs_buffer *buffer;
	u64 start;
	u32 len;
};

/* Access to the file, which the module and the programs each provide. */
struct reelfs_image_io {
	/* All of @len bytes, or a negative errno */
	int (*read)(struct reelfs_image *image, void *buf, u32 len, u64 offset);
	/* A read in the background, one at a time.  Both may be NULL. */
	void (*begin_read)(struct reelfs_image *image, void *buf, u32 len, u64 offset);
	/*
	 * Its result, which is an error too if begin_read() chose not to read.  It is over
	 * after this, unless that is -EINTR, and after release().
	 */
	int (*end_read)(struct reelfs_image *image);
	int (*write)(struct reelfs_image *image, const void *buf, u32 len, u64 offset);
	int (*truncate)(struct reelfs_image *image, u64 size);
	int (*sync)(struct reelfs_image *image);
	/* The length, -ENOSPC if @room is too little, or -EBADMSG */
	int (*inflate)(struct reelfs_image *image, enum reelfs_compression method,
		       const u8 *in, u32 len, u8 *out, u32 room);
	/* For "het": the length, or -ENOSPC.  May be NULL. */
	int (*deflate)(struct reelfs_image *image, const u8 *in, u32 len, u8 *out, u32 room);
	/* Close the file and free whatever @image is part of */
	void (*release)(struct reelfs_image *image);
	bool has_bzip2;
};

struct reelfs_image {
	struct reelfs_medium medium;
	const struct reelfs_image_io *io;
	const struct reelfs_container *container;
	u64 size;
	u64 capacity;		/* the size at which the "tape" is full; 0 for never */

	struct reelfs_buffer *frame;	/* being put together; there is only one writer */

	struct mutex lock;	/* for size and all that follows; not held across a write */
	struct reelfs_window window;
	struct reelfs_window ahead;	/* where the window is expected next, or was last */
	bool reads_ahead;	/* not before it is open, nor if it may be written */
	bool pending;		/* ahead is being filled */
	u32 moves_on;		/* how often in a row the window has moved just past itself */
	u32 longest;		/* the most bytes that were wanted at once during those moves */
	u8 alignment;		/* 1 or 4, if a SIMH image pads its blocks so and not to 2 */
};

extern const struct reelfs_container *const reelfs_containers[];	/* ends with NULL */

const struct reelfs_container *reelfs_container_find(const char *name);
const char *reelfs_container_name(const struct reelfs_container *container);

int reelfs_image_open(struct reelfs_image *image, const char *path, struct reelfs_error *why);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* A container is one way of framing blocks and tape marks in a file. */
#ifndef _REELFS_CONTAINER_H
#define _REELFS_CONTAINER_H

#include "image.h"

/* How far to look for sound framing after a broken frame */
#define REELFS_RESYNC_RANGE	(REELFS_MAX_BLOCK + (1u << 20))

/* An address is a file offset, and in the bits above it a memo: what a container must remember. */
#define REELFS_OFFSET_BITS	46

static inline u64 reelfs_address(u64 offset, u32 memo)
{
	return offset | (u64)memo << REELFS_OFFSET_BITS;
}

static inline u64 reelfs_address_offset(u64 address)
{
	return address & ((1ull << REELFS_OFFSET_BITS) - 1);
}

static inline u32 reelfs_address_memo(u64 address)
{
	return address >> REELFS_OFFSET_BITS;
}

struct reelfs_chain;

struct reelfs_container {
	const char *name;
	u32 max_block;
	const struct reelfs_chain *chain;	/* if it is one, which then needs no sniff() */
	/* Whether the image is of this kind: true, false or a negative errno */
	int (*sniff)(struct reelfs_image *image);
	/* Both advance @address.  read() is given a zeroed @block; write() may be NULL. */
	int (*read)(struct reelfs_image *image, u64 *address, struct reelfs_block *block);
	int (*write)(struct reelfs_image *image, u64 *address, const struct reelfs_block *block);
};

extern const struct reelfs_container reelfs_simh, reelfs_e11, reelfs_tpc, reelfs_aws, reelfs_het,
	reelfs_sim900, reelfs_simh_be, reelfs_length32, reelfs_length32_be, reelfs_grune,
	reelfs_faketape, reelfs_p7b;

/* These fail with -ENODATA where the image ends too soon. */
int reelfs_image_peek(struct reelfs_image *image, u64 offset, u32 len, const u8 **bytes);
int reelfs_image_copy(struct reelfs_image *image, u64 offset, u32 len, u8 *out);
int reelfs_image_lend(struct reelfs_image *image, u64 offset, u32 len, struct reelfs_block *block);

void reelfs_window_close(struct reelfs_window *window);
void reelfs_image_reached(struct reelfs_image *image, u64 offset);
u8 *reelfs_image_scratch(struct reelfs_image *image, u32 len);
void reelfs_image_resize(struct reelfs_image *image, u64 size);
int reelfs_image_append(struct reelfs_image *image, const u8 *bytes, u32 len);

#define REELFS_PLAIN_LABEL	80

/* RT-11 fills a label up to a sector, and Enstore puts a whole group in one block. */
static inline bool reelfs_is_label_length(u32 len)
{
	return len == 512 || (len && len <= 32 * REELFS_PLAIN_LABEL && !(len % REELFS_PLAIN_LABEL));
}

int reelfs_header_text_at(struct reelfs_image *image, u64 offset);

static inline int reelfs_found(struct reelfs_block *block, enum reelfs_object kind,
			       enum reelfs_cause cause)
{
	block->kind = kind;
	block->cause = cause;
	return 0;
}

/* @block takes over @buffer, which holds @len bytes. */
static inline int reelfs_found_data(struct reelfs_block *block, struct reelfs_buffer *buffer,
				    u32 len)
{
	block->buffer = buffer;
	block->data = buffer->bytes;
	block->len = len;
	return reelfs_found(block, REELFS_DATA, REELFS_SOUND);
}

#endif

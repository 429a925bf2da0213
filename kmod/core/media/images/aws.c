// SPDX-License-Identifier: GPL-2.0
/*
 * AWS and HET images: a block is one or more chunks, each after a header with
 * its length and the previous chunk's.  HET compresses a block, then cuts it up.
 * The address remembers the previous length, for appending.
 */

#include "container.h"

#define HEADER_LEN	6
#define MAX_CHUNK	0xffff
#define FIRST_INFLATE	(64u << 10)

#define FLAG_FIRST	0x80
#define FLAG_MARK	0x40
#define FLAG_LAST	0x20
#define FLAG_METHOD	0x03	/* numbered as enum reelfs_compression */
#define FLAG2_ZLIB	0x80	/* Bus-Tech's way to say it */

struct chunk {
	u16 len;
	u16 previous;
	u8 flags;
	u8 flags2;
};

enum chain_verdict {
	CHAIN_WHOLE,
	CHAIN_BROKEN,
};

/* The chunks of one block */
struct chain {
	u64 start, end;
	u32 len;
	u32 chunks;
	u16 last_len;
	u8 method;
};

static void parse_chunk(const u8 *bytes, struct chunk *chunk)
{
	chunk->len = get_unaligned_le16(bytes);
	chunk->previous = get_unaligned_le16(bytes + 2);
	chunk->flags = bytes[4];
	chunk->flags2 = bytes[5];
}

static int peek_chunk(struct reelfs_image *image, u64 offset, struct chunk *chunk)
{
	const u8 *bytes;
	int err = reelfs_image_peek(image, offset, HEADER_LEN, &bytes);

	if (!err)
		parse_chunk(bytes, chunk);
	return err;
}

static int chunk_at(struct reelfs_image *image, u64 offset, struct chunk *chunk)
{
	u8 bytes[HEADER_LEN];
	int err = reelfs_image_copy(image, offset, HEADER_LEN, bytes);

	if (!err)
		parse_chunk(bytes, chunk);
	return err;
}

static bool chunk_is_fill(const struct chunk *chunk)
{
	return !chunk->len && !chunk->previous && !chunk->flags && !chunk->flags2;
}

static bool chunk_is_valid(const struct chunk *chunk)
{
	u8 method = chunk->flags & FLAG_METHOD;

	if (chunk->flags & ~(FLAG_FIRST | FLAG_MARK | FLAG_LAST | FLAG_METHOD) ||
	    chunk->flags2 & ~FLAG2_ZLIB)
		return false;
	if (method > REELFS_BZIP2 || (method && chunk->flags2))
		return false;
	return !chunk->len == !!(chunk->flags & FLAG_MARK);
}

static bool opens_object(const struct chunk *chunk)
{
	return chunk_is_valid(chunk) && chunk->flags & (FLAG_FIRST | FLAG_MARK);
}

static u8 method_of(const struct chunk *chunk)
{
	return chunk->flags2 ? REELFS_ZLIB : chunk->flags & FLAG_METHOD;
}

/* True if @chunk, at @offset, opens an object and the next header bears it out */
static int chunk_is_confirmed(struct reelfs_image *image, u64 offset, const struct chunk *chunk)
{
	u64 end = offset + HEADER_LEN + chunk->len;
	struct chunk next;
	int err;

	if (!opens_object(chunk))
		return false;
	err = chunk_at(image, end, &next);
	if (err)
		return err == -ENODATA ? end == image->size : err;
	return chunk_is_valid(&next) && next.previous == chunk->len;
}

static int aws_resync(struct reelfs_image *image, u64 *address, struct reelfs_block *block)
{
	u64 start = reelfs_address_offset(*address), offset;

	for (offset = start + 1; offset < start + REELFS_RESYNC_RANGE; offset++) {
		struct chunk chunk;
		int ret = peek_chunk(image, offset, &chunk);

		if (!ret)
			ret = chunk_is_confirmed(image, offset, &chunk);
		if (ret < 0)
			return ret;
		if (ret) {
			*address = reelfs_address(offset, chunk.previous);
			return reelfs_found(block, REELFS_BAD, REELFS_BROKEN_FRAME);
		}
	}
	return reelfs_found(block, REELFS_END, REELFS_BROKEN_FRAME);
}

static u64 last_chunk(const struct chain *chain)
{
	return chain->end - chain->last_len - HEADER_LEN;
}

/* True if a header within the last chunk of @chain says that the chunk is shorter */
static int length_is_wrong(struct reelfs_image *image, const struct chain *chain)
{
	u32 len;

	for (len = 1; len < chain->last_len; len++) {
		struct chunk next;
		int err = peek_chunk(image, last_chunk(chain) + HEADER_LEN + len, &next);

		if (err)
			return err == -ENODATA ? 0 : err;
		if (chunk_is_valid(&next) && next.previous == len)
			return true;
	}
	return false;
}

/* Where the image simply stops within a block, headers in it may be those of another image. */
static int aws_read_broken(struct reelfs_image *image, u64 *address, const struct chain *chain,
			   struct reelfs_block *block)
{
	/* Search from the last chunk: each earlier chunk would lead along the same chain */
	u64 at = last_chunk(chain);
	int overstated = chain->end + HEADER_LEN > image->size ?
			 length_is_wrong(image, chain) : true;
	int err = overstated < 0 ? overstated : aws_resync(image, &at, block);

	if (err)
		return err;
	if (!overstated)
		return reelfs_found(block, REELFS_END, REELFS_BROKEN_FRAME);
	if (block->kind == REELFS_BAD)
		*address = at;
	return 0;
}

/* Zeros where a header should be are padding only if nothing comes after them. */
static int aws_read_fill(struct reelfs_image *image, u64 *address, struct reelfs_block *block)
{
	int err = aws_resync(image, address, block);

	if (err == -ENODATA || (!err && block->kind == REELFS_END))
		return reelfs_found(block, REELFS_END, REELFS_SOUND);
	return err;
}

/* A stored block has no checksum, so only the header after it vouches for its length. */
static int check_chain_end(struct reelfs_image *image, const struct chain *chain)
{
	struct chunk next;
	int err;

	if (chain->end > image->size)
		return CHAIN_BROKEN;
	err = chunk_at(image, chain->end, &next);
	if (err)
		return err == -ENODATA ? CHAIN_WHOLE : err;
	if (next.previous == chain->last_len)
		return CHAIN_WHOLE;
	if (chain->method == REELFS_STORED)
		return opens_object(&next) || chunk_is_fill(&next) ? CHAIN_WHOLE : CHAIN_BROKEN;
	/* Inflating ignores bytes after the compressed data, so it would not notice lost blocks */
	err = length_is_wrong(image, chain);
	return err > 0 ? CHAIN_BROKEN : err;
}

/* Returns an enum chain_verdict, or an errno. */
static int follow_chain(struct reelfs_image *image, struct chunk *chunk, struct chain *chain)
{
	chain->method = method_of(chunk);
	for (;;) {
		int err;

		chain->end += HEADER_LEN + chunk->len;
		chain->len = min_t(u32, chain->len + chunk->len, REELFS_MAX_BLOCK + 1);
		chain->last_len = chunk->len;
		chain->chunks++;
		if (chunk->flags & FLAG_LAST)
			return check_chain_end(image, chain);

		err = peek_chunk(image, chain->end, chunk);
		if (err)
			return err == -ENODATA ? CHAIN_BROKEN : err;
		if (!chunk_is_valid(chunk) || opens_object(chunk) ||
		    method_of(chunk) != chain->method)
			return CHAIN_BROKEN;
	}
}

static int join_chunks(struct reelfs_image *image, const struct chain *chain,
		       struct reelfs_block *block)
{
	struct reelfs_buffer *buffer;
	u64 offset = chain->start;
	u32 len = 0;

	if (chain->chunks == 1)
		return reelfs_image_lend(image, offset + HEADER_LEN, chain->len, block);
	buffer = reelfs_buffer_alloc(chain->len);
	if (!buffer)
		return -ENOMEM;
	while (len < chain->len) {
		struct chunk chunk;
		int err = peek_chunk(image, offset, &chunk);

		/* The file may have changed since the chain was followed */
		if (!err && (!chunk.len || chunk.len > chain->len - len))
			err = -EIO;
		if (!err)
			err = reelfs_image_copy(image, offset + HEADER_LEN, chunk.len,
						buffer->bytes + len);
		if (err) {
			reelfs_buffer_put(buffer);
			return err;
		}
		len += chunk.len;
		offset += HEADER_LEN + chunk.len;
	}
	return reelfs_found_data(block, buffer, len);
}

/* The inflated length is stored nowhere, so the buffer grows until it is enough. */
static int inflate_block(struct reelfs_image *image, u8 method, const struct reelfs_block *packed,
			 struct reelfs_block *block)
{
	u32 room;

	if (method == REELFS_BZIP2 && !image->io->has_bzip2)
		return reelfs_found(block, REELFS_BAD, REELFS_NEEDS_BZIP2);
	for (room = FIRST_INFLATE; room <= REELFS_MAX_BLOCK; room *= 4) {
		struct reelfs_buffer *buffer = reelfs_buffer_alloc(room);
		int len;

		if (!buffer)
			return -ENOMEM;
		len = image->io->inflate(image, method, packed->data, packed->len, buffer->bytes,
					 room);
		if (len > 0)
			return reelfs_found_data(block, buffer, len);
		reelfs_buffer_put(buffer);
		if (!len || len == -EBADMSG)
			return reelfs_found(block, REELFS_BAD, REELFS_CORRUPT_BLOCK);
		if (len != -ENOSPC)
			return len;
	}
	return reelfs_found(block, REELFS_BAD, REELFS_BLOCK_TOO_LONG);
}

static int aws_read(struct reelfs_image *image, u64 *address, struct reelfs_block *block)
{
	u64 start = reelfs_address_offset(*address);
	struct chain chain = { .start = start, .end = start };
	struct reelfs_block packed = {};
	struct chunk chunk;
	int err = peek_chunk(image, start, &chunk);

	if (err)
		return err;
	if (chunk_is_fill(&chunk))
		return aws_read_fill(image, address, block);
	if (!opens_object(&chunk))
		return aws_resync(image, address, block);
	if (chunk.flags & FLAG_MARK) {
		*address = start + HEADER_LEN;
		return reelfs_found(block, REELFS_MARK, REELFS_SOUND);
	}

	err = follow_chain(image, &chunk, &chain);
	if (err)
		return err == CHAIN_BROKEN ? aws_read_broken(image, address, &chain, block) : err;
	*address = reelfs_address(chain.end, chain.last_len);
	if (chain.len > REELFS_MAX_BLOCK)
		return reelfs_found(block, REELFS_BAD, REELFS_BLOCK_TOO_LONG);
	if (chain.method == REELFS_STORED)
		return join_chunks(image, &chain, block);

	err = join_chunks(image, &chain, &packed);
	if (!err)
		err = inflate_block(image, chain.method, &packed, block);
	reelfs_block_put(&packed);
	return err;
}

static int aws_sniff(struct reelfs_image *image)
{
	struct chunk first, next;
	int err = peek_chunk(image, 0, &first);

	if (err)
		return err;
	if (!opens_object(&first) || first.previous)
		return false;
	err = chunk_at(image, HEADER_LEN + first.len, &next);
	if (err == -ENODATA)
		return image->size >= HEADER_LEN + (u64)first.len;
	if (err)
		return err;
	return next.previous == first.len || chunk_is_valid(&next);
}

static int write_chunks(struct reelfs_image *image, u64 *address, const u8 *data, u32 len,
			u8 flags)
{
	u8 *frame = reelfs_image_scratch(image, HEADER_LEN + MAX_CHUNK);
	u32 previous = reelfs_address_memo(*address);

	if (!frame)
		return -ENOMEM;
	do {
		u32 part = min_t(u32, len, MAX_CHUNK);
		int err;

		put_unaligned_le16(part, frame);
		put_unaligned_le16(previous, frame + 2);
		frame[4] = flags | (part && part == len ? FLAG_LAST : 0);
		frame[5] = 0;
		if (part) {
			memcpy(frame + HEADER_LEN, data, part);
			data += part;
		}
		err = reelfs_image_append(image, frame, HEADER_LEN + part);
		if (err)
			return err;
		flags &= ~FLAG_FIRST;
		previous = part;
		len -= part;
	} while (len);
	*address = reelfs_address(image->size, previous);
	return 0;
}

static int aws_write(struct reelfs_image *image, u64 *address, const struct reelfs_block *block)
{
	if (block->kind == REELFS_BAD)
		return -EOPNOTSUPP;
	return write_chunks(image, address, block->data, block->len,
			    block->kind == REELFS_MARK ? FLAG_MARK : FLAG_FIRST);
}

static int het_write(struct reelfs_image *image, u64 *address, const struct reelfs_block *block)
{
	u8 *packed;
	int ret;

	if (block->kind != REELFS_DATA || !image->io->deflate)
		return aws_write(image, address, block);
	packed = kvmalloc(block->len, GFP_KERNEL);
	if (!packed)
		return -ENOMEM;
	ret = image->io->deflate(image, block->data, block->len, packed, block->len - 1);
	if (ret > 0)
		ret = write_chunks(image, address, packed, ret, FLAG_FIRST | REELFS_ZLIB);
	else if (ret == -ENOSPC)
		ret = aws_write(image, address, block);
	kvfree(packed);
	return ret;
}

const struct reelfs_container reelfs_aws = {
	.name		= "aws",
	.max_block	= REELFS_MAX_BLOCK,
	.sniff		= aws_sniff,
	.read		= aws_read,
	.write		= aws_write,
};

const struct reelfs_container reelfs_het = {
	.name		= "het",
	.max_block	= REELFS_MAX_BLOCK,
	.read		= aws_read,
	.write		= het_write,
};

// SPDX-License-Identifier: GPL-2.0
/*
 * A spool is a row of blocks, each behind its length.  The older ones are in a temporary file
 * and the newest in memory; no block is split between the two.
 */
#include <unistd.h>

#include "spool.h"

#ifndef SPOOL_MEMORY
#define SPOOL_MEMORY	(1024 * 1024)
#endif
#define WINDOW_SIZE	(SPOOL_MEMORY / 4)
#define WORD_LEN	4
#define GAP_WORD	U32_MAX

void spool_init(struct spool *spool)
{
	*spool = (struct spool){ .file.fd = -1 };
}

static int spool_move_to_file(struct spool *spool)
{
	int err = spool->file.fd < 0 ? scratch_create(&spool->file, &spool->why) : 0;

	if (err)
		return err;
	err = scratch_append(&spool->file, spool->newest.bytes, spool->newest.len, &spool->why);
	if (err)
		return err;
	spool->filed += spool->newest.len;
	spool->newest.len = 0;
	return 0;
}

void spool_add(struct spool *spool, const u8 *block, u32 len)
{
	if (!spool->failed && spool->newest.len > SPOOL_MEMORY)
		spool->failed = spool_move_to_file(spool);
	if (spool->failed)
		return;
	put_unaligned_le32(len, buffer_extend(&spool->newest, WORD_LEN));
	buffer_add(&spool->newest, block, len);
}

void spool_add_gap(struct spool *spool)
{
	put_unaligned_le32(GAP_WORD, buffer_extend(&spool->newest, WORD_LEN));
}

void spool_empty(struct spool *spool)
{
	if (spool->file.fd >= 0)
		close(spool->file.fd);
	spool->file.fd = -1;
	spool->filed = 0;
	spool->newest.len = 0;
	spool->failed = false;
}

void spool_release(struct spool *spool)
{
	spool_empty(spool);
	free(spool->newest.bytes);
}

/* The next @len bytes; NULL with errno if the file fails. */
static const u8 *take_from_spool(struct spool_feed *reader, u32 len)
{
	const struct spool *spool = reader->range.spool;
	struct buffer *window = &reader->window;
	u64 at = reader->at;

	reader->at += len;
	if (at >= spool->filed)
		return spool->newest.bytes + (at - spool->filed);
	if (at < reader->window_start || at + len > reader->window_start + window->len) {
		size_t size = min_t(u64, max_t(u32, len, WINDOW_SIZE), spool->filed - at);

		window->len = 0;
		reader->window_start = at;
		errno = EIO;
		if (pread(spool->file.fd, buffer_extend(window, size), size, at) != (ssize_t)size) {
			window->len = 0;
			return NULL;
		}
	}
	return window->bytes + (at - reader->window_start);
}

static enum fed spool_feed_next(struct feed *feed, struct chunk *block)
{
	struct spool_feed *reader = container_of(feed, struct spool_feed, feed);
	const u8 *word;

	if (feed->failure.err)
		return FED_FAILED;
	if (reader->at >= reader->range.end)
		return FED_END;
	word = take_from_spool(reader, WORD_LEN);
	if (word) {
		block->len = get_unaligned_le32(word);
		if (block->len == GAP_WORD)
			return gap_found(&feed->gap, "a part of it is lost");
		block->data = take_from_spool(reader, block->len);
		if (block->data)
			return FED_DATA;
	}
	return feed_fail(feed, -errno, "cannot read a temporary file: %s", strerror(errno));
}

static void spool_feed_rewind(struct feed *feed)
{
	struct spool_feed *reader = container_of(feed, struct spool_feed, feed);

	feed->failure.err = 0;
	reader->at = reader->range.start;
}

void spool_feed_init(struct spool_feed *reader, const struct spool_range *range)
{
	*reader = (struct spool_feed){
		.feed = { .next = spool_feed_next, .rewind = spool_feed_rewind },
		.range = *range,
		.at = range->start,
	};
}

void spool_feed_release(struct spool_feed *reader)
{
	free(reader->window.bytes);
}

// SPDX-License-Identifier: GPL-2.0
/* A spool is a row of blocks, each behind its length.  None is partly in the file. */
#include <fcntl.h>
#include <unistd.h>

#include "spool.h"

#ifndef SPOOL_MEMORY
#define SPOOL_MEMORY	(1u << 20)
#endif
#define WINDOW_SIZE	(SPOOL_MEMORY / 4)
#define WORD_LEN	4
#define GAP_WORD	U32_MAX

/* Not /tmp, which is often memory */
void spool_init(struct spool *spool)
{
	const char *directory = getenv("TMPDIR");

	*spool = (struct spool){
		.directory = directory && *directory ? directory : "/var/tmp",
		.fd = -1,
	};
}

static int open_nameless(const char *directory)
{
	char *path = format_string("%s/.reelfs-spool-XXXXXX", directory);
	int fd = mkostemp(path, O_CLOEXEC);

	if (fd >= 0)
		unlink(path);
	free(path);
	return fd;
}

static int file_newest(struct spool *spool)
{
	const struct buffer *newest = &spool->newest;

	if (spool->fd < 0)
		spool->fd = open_nameless(spool->directory);
	if (spool->fd < 0)
		return errno;
	for (size_t done = 0; done < newest->len; ) {
		ssize_t put = pwrite(spool->fd, newest->bytes + done, newest->len - done,
				     spool->filed + done);

		if (put <= 0)
			return put ? errno : EIO;
		done += put;
	}
	spool->filed += newest->len;
	spool->newest.len = 0;
	return 0;
}

void spool_add(struct spool *spool, const u8 *block, u32 len)
{
	if (!spool->error && spool->newest.len > SPOOL_MEMORY) {
		spool->error = file_newest(spool);
		if (spool->error)
			spool_add_gap(spool);
	}
	if (spool->error)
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
	if (spool->fd >= 0)
		close(spool->fd);
	spool->fd = -1;
	spool->filed = 0;
	spool->newest.len = 0;
	spool->error = 0;
}

void spool_release(struct spool *spool)
{
	spool_empty(spool);
	free(spool->newest.bytes);
}

void spool_explain(const struct spool *spool, int error, struct reelfs_error *why)
{
	reelfs_fail(why, 0, "cannot keep it in a temporary file in %s: %s", spool->directory,
		    strerror(error));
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
		if (pread(spool->fd, buffer_extend(window, size), size, at) != (ssize_t)size) {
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
	reader->at = reader->range.end;
	return gap_found(&feed->gap, "cannot read a temporary file: %s", strerror(errno));
}

static void spool_feed_rewind(struct feed *feed)
{
	struct spool_feed *reader = container_of(feed, struct spool_feed, feed);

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

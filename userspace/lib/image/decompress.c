// SPDX-License-Identifier: GPL-2.0
/*
 * A compressed file may be several streams in a row.  For gzip and bzip2, libarchive and gzread()
 * end in silence at anything that does not look like another stream, such as one whose magic
 * number is damaged.  libarchive also ignores gzip's checksum, and refuses padding after zstd.  So
 * those three are decoded here, a stream at a time, and only padding may follow the last.
 */
#include <unistd.h>

#include <bzlib.h>
#include <zlib.h>
#include <zstd.h>

#include "archive_input.h"
#include "image.h"

#define GZIP_ONLY	(16 + MAX_WBITS)	/* for inflateInit2() */
#define CONTROL_Z	0x1a			/* CP/M and XMODEM fill a last block with it */

enum step { STEP_GOES_ON, STEP_ENDS_STREAM, STEP_FAILS };

struct decoder {
	struct spill_input input;
	const struct codec *codec;
	union {
		z_stream gzip;
		bz_stream bzip2;
		ZSTD_DStream *zstd;
	};
	bool in_stream;
	const char *fault;	/* after STEP_FAILS, if it may be something other than damage */
	int fd;
	off_t offset;		/* of the next bytes to read into the buffer */
	u8 *next;		/* in the buffer */
	u32 left;
	u8 buffer[128u << 10];
};

struct codec {
	bool (*begin)(struct decoder *decoder);
	/* Decode what is left in the buffer into @out.  *@len is its room, and then its length. */
	enum step (*step)(struct decoder *decoder, void *out, size_t *len);
	void (*end)(struct decoder *decoder);
};

static void consume(struct decoder *decoder, u32 left)
{
	decoder->next += decoder->left - left;
	decoder->left = left;
}

static bool begin_gzip(struct decoder *decoder)
{
	decoder->gzip = (z_stream){};
	return inflateInit2(&decoder->gzip, GZIP_ONLY) == Z_OK;
}

static enum step step_gzip(struct decoder *decoder, void *out, size_t *len)
{
	z_stream *stream = &decoder->gzip;
	int result;

	stream->next_in = decoder->next;
	stream->avail_in = decoder->left;
	stream->next_out = out;
	stream->avail_out = *len;
	result = inflate(stream, Z_NO_FLUSH);
	consume(decoder, stream->avail_in);
	*len -= stream->avail_out;
	if (result == Z_STREAM_END)
		return STEP_ENDS_STREAM;
	return result == Z_OK || result == Z_BUF_ERROR ? STEP_GOES_ON : STEP_FAILS;
}

static void end_gzip(struct decoder *decoder)
{
	inflateEnd(&decoder->gzip);
}

static bool begin_bzip2(struct decoder *decoder)
{
	decoder->bzip2 = (bz_stream){};
	return BZ2_bzDecompressInit(&decoder->bzip2, 0, 0) == BZ_OK;
}

static enum step step_bzip2(struct decoder *decoder, void *out, size_t *len)
{
	bz_stream *stream = &decoder->bzip2;
	int result;

	stream->next_in = (char *)decoder->next;
	stream->avail_in = decoder->left;
	stream->next_out = out;
	stream->avail_out = *len;
	result = BZ2_bzDecompress(stream);
	consume(decoder, stream->avail_in);
	*len -= stream->avail_out;
	if (result == BZ_STREAM_END)
		return STEP_ENDS_STREAM;
	return result == BZ_OK ? STEP_GOES_ON : STEP_FAILS;
}

static void end_bzip2(struct decoder *decoder)
{
	BZ2_bzDecompressEnd(&decoder->bzip2);
}

static bool begin_zstd(struct decoder *decoder)
{
	decoder->zstd = ZSTD_createDStream();
	return decoder->zstd;
}

static enum step step_zstd(struct decoder *decoder, void *out, size_t *len)
{
	ZSTD_inBuffer from = { .src = decoder->next, .size = decoder->left };
	ZSTD_outBuffer to = { .dst = out, .size = *len };
	size_t result = ZSTD_decompressStream(decoder->zstd, &to, &from);

	consume(decoder, from.size - from.pos);
	*len = to.pos;
	if (!result)
		return STEP_ENDS_STREAM;
	if (!ZSTD_isError(result))
		return STEP_GOES_ON;
	decoder->fault = ZSTD_getErrorName(result);
	return STEP_FAILS;
}

static void end_zstd(struct decoder *decoder)
{
	ZSTD_freeDStream(decoder->zstd);
}

static const struct codec gzip_codec = { begin_gzip, step_gzip, end_gzip };
static const struct codec bzip2_codec = { begin_bzip2, step_bzip2, end_bzip2 };
static const struct codec zstd_codec = { begin_zstd, step_zstd, end_zstd };

/* After success the buffer is empty only at the end of the file. */
static int fill_buffer(struct decoder *decoder, struct reelfs_error *why)
{
	ssize_t got;

	if (decoder->left)
		return 0;
	got = pread(decoder->fd, decoder->buffer, sizeof(decoder->buffer), decoder->offset);
	if (got < 0)
		return fail_with_errno(why);
	decoder->offset += got;
	decoder->next = decoder->buffer;
	decoder->left = got;
	return 0;
}

static bool is_padding(u8 byte)
{
	return !byte || byte == CONTROL_Z;
}

/* Zeros with more behind them are no padding: they stand where a stream began. */
static int pass_padding(struct decoder *decoder, struct reelfs_error *why)
{
	int err = 0;

	while (!err && decoder->left) {
		if (!is_padding(*decoder->next))
			return cannot_unpack(why, "damaged after its first part");
		consume(decoder, decoder->left - 1);
		err = fill_buffer(decoder, why);
	}
	return err;
}

static ssize_t read_streams(struct spill_input *input, void *buf, size_t room,
			    struct reelfs_error *why)
{
	struct decoder *decoder = container_of(input, struct decoder, input);
	size_t len = 0;

	while (!len) {
		int err = fill_buffer(decoder, why);
		const bool at_end = !decoder->left;
		enum step step;

		if (err)
			return err;
		if (!decoder->in_stream && (at_end || is_padding(*decoder->next)))
			return pass_padding(decoder, why);
		if (!decoder->in_stream && !decoder->codec->begin(decoder))
			return reelfs_fail(why, -ENOMEM, "%s", strerror(ENOMEM));
		decoder->in_stream = true;
		len = room;
		step = decoder->codec->step(decoder, buf, &len);
		if (step == STEP_FAILS)
			return cannot_unpack(why, decoder->fault ?: "damaged");
		if (step == STEP_ENDS_STREAM) {
			decoder->codec->end(decoder);
			decoder->in_stream = false;
		} else if (at_end && !len) {
			return cannot_unpack(why, "cut short");
		}
	}
	return len;
}

static int decode_streams(int fd, const struct codec *codec, const struct spill_judge *judge,
			  struct reelfs_error *why)
{
	struct decoder *decoder = must_have(calloc(1, sizeof(*decoder)));
	int result;

	decoder->input.read = read_streams;
	decoder->codec = codec;
	decoder->fd = fd;
	result = spill(&decoder->input, judge, why);
	if (decoder->in_stream)
		codec->end(decoder);
	free(decoder);
	return result;
}

int decompress_file(int fd, enum reelfs_wrapping wrapping, const struct spill_judge *judge,
		    struct reelfs_error *why)
{
	struct archive_entry *entry;
	struct archive *archive;
	int result;

	if (wrapping == REELFS_IN_GZIP)
		return decode_streams(fd, &gzip_codec, judge, why);
	if (wrapping == REELFS_IN_BZIP2)
		return decode_streams(fd, &bzip2_codec, judge, why);
	if (wrapping == REELFS_IN_ZSTD)
		return decode_streams(fd, &zstd_codec, judge, why);
	result = open_archive(fd, 0, wrapping, &archive, why);
	/* The raw format accepts any file as it is.  A second filter shows that it decompresses. */
	if (!result && (archive_filter_count(archive) < 2 ||
			archive_read_next_header(archive, &entry) != ARCHIVE_OK))
		result = cannot_unpack(why, archive_error_string(archive));
	if (!result)
		result = spill_entry(archive, entry, judge, why);
	archive_read_free(archive);
	return result;
}

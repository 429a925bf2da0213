// SPDX-License-Identifier: GPL-2.0
/* tar and cpio through libarchive, with the checks that it lacks. */
#include "unix_stream.h"

#define TAR_RECORD	10240	/* to which tar fills an archive, unless told otherwise */
#define HISTORY_LEN	(128u << 10)

#define MISPLACED	"no header follows where it should end, so blocks are missing or repeated"

static const u8 zeros[2 * TAR_UNIT];

static enum fed next_swapped_block(struct feed *feed, struct chunk *block)
{
	struct unix_stream *stream = container_of(feed, struct unix_stream, swapper);
	struct input *input = stream->parser->input;
	struct buffer *copy = &stream->swapped_block;
	struct chunk bytes = input_peek(input, 2);

	if (!bytes.len)
		return input_hand_on(input, input_pass_stop(input), feed);
	copy->len = 0;
	buffer_add(copy, bytes.data, bytes.len > 1 ? bytes.len & ~1 : 1);
	input_skip(input, copy->len);
	swap_pairs(copy->bytes, copy->len);
	*block = (struct chunk){ copy->bytes, copy->len };
	return FED_DATA;
}

void unix_stream_init(struct unix_stream *stream, struct parser *parser, bool is_tar)
{
	bool is_swapped;

	*stream = (struct unix_stream){
		.parser = parser,
		.input = parser->input,
		.swapper.next = next_swapped_block,
		.utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL),
	};
	if (!input_peek(parser->input, 1).len && input_pass_stop(parser->input) == FED_GAP)
		parser_fault(parser, "%s", parser->input->gap.cause.text);
	stream->block_len = input_peek(parser->input, 1).len;
	stream->kind = unix_kind_of_input(parser->input, is_tar, &is_swapped);
	if (!is_swapped)
		return;
	member_add_text(&parser->attrs, "byte_order", "swapped");
	stream->input = &stream->unswapped;
	input_init(stream->input, &stream->swapper, &plain_blocks);
}

static void drop_reader(struct unix_stream *stream)
{
	archive_read_free(stream->reader);
	stream->reader = NULL;
}

void unix_stream_release(struct unix_stream *stream)
{
	drop_reader(stream);
	input_release(&stream->unswapped);
	if (stream->utf8)
		freelocale(stream->utf8);
	free(stream->swapped_block.bytes);
	free(stream->handed.bytes);
	free(stream->history.bytes);
}

/* Bring the input to where the reader stands.  What that has only looked at stays in the input. */
static void catch_up(struct unix_stream *stream)
{
	const s64 position = stream->given ? archive_filter_bytes(stream->reader, 0) : 0;
	const u32 len = position > 0 ? position - stream->taken : 0;
	struct buffer *history = &stream->history;

	if (history->len > 2 * HISTORY_LEN) {
		memmove(history->bytes, history->bytes + history->len - HISTORY_LEN, HISTORY_LEN);
		history->len = HISTORY_LEN;
	}
	buffer_add(history, input_peek(stream->input, len).data, len);
	input_skip(stream->input, len);
	stream->taken += len;
}

/* To the reader, a gap is the end.  It gets a copy, since a peek may move the input's bytes. */
static la_ssize_t hand_bytes(struct archive *reader, void *data, const void **bytes)
{
	struct unix_stream *stream = data;
	struct chunk held;
	u32 ahead;

	catch_up(stream);
	ahead = stream->given - stream->taken;
	held = input_peek(stream->input, ahead + 1);
	stream->handed.len = 0;
	buffer_add(&stream->handed, held.data + ahead, min_t(u32, held.len - ahead, HISTORY_LEN));
	stream->given += stream->handed.len;
	*bytes = stream->handed.bytes;
	return stream->handed.len;
}

static int start_reader(struct unix_stream *stream)
{
	stream->reader = must_have(archive_read_new());
	stream->taken = 0;
	stream->given = 0;
	if (stream->kind == UNIX_TAR)
		archive_read_support_format_tar(stream->reader);
	else
		archive_read_support_format_cpio(stream->reader);
	return archive_read_open(stream->reader, stream, NULL, hand_bytes, NULL);
}

static struct chunk peek_header(struct unix_stream *stream, struct unix_header *header)
{
	struct chunk bytes = input_peek(stream->input,
					stream->kind == UNIX_TAR ? TAR_UNIT : UNIX_HEADER_MAX);

	*header = unix_header_of(bytes);
	if (header->kind != stream->kind)
		*header = (struct unix_header){};
	return bytes;
}

/* Take the gap or the end that the input has come to.  Returns why the archive lacks something. */
static const char *pass_stop(struct unix_stream *stream)
{
	stream->has_ended = input_pass_stop(stream->input) != FED_GAP;
	return stream->has_ended ? "it is cut short" : stream->input->gap.cause.text;
}

static bool find_header(struct unix_stream *stream)
{
	while (!stream->has_ended) {
		const struct chunk bytes = peek_header(stream, &stream->header);

		if (stream->header.kind)
			return true;
		if (bytes.len)
			input_skip(stream->input, 1);
		else
			pass_stop(stream);
	}
	return false;
}

/* Old writers fill their last block with what the block before has left in their buffer. */
static bool is_stale(const struct unix_stream *stream, struct chunk bytes, u32 len)
{
	return stream->history.len &&
	       memmem(stream->history.bytes, stream->history.len, bytes.data, len);
}

/*
 * The input is at what looks like the end.  But zeros end a tar, and a loss may have led into those
 * of some file.  So this passes over the rest, up to any new header, and returns whether the end
 * was a true one.
 */
static bool pass_end(struct unix_stream *stream)
{
	const u64 filling = 2 * TAR_UNIT + max_t(u32, stream->block_len, TAR_RECORD);
	u64 passed = 0, until_zeros = 0;

	drop_reader(stream);
	while (!stream->has_ended) {
		struct unix_header header;
		const struct chunk bytes = peek_header(stream, &header);
		u32 step = 1;

		if (header.kind && !header.is_trailer &&
		    (passed >= filling || !is_stale(stream, bytes, header.len))) {
			reelfs_fail(&stream->parser->note, 0,
				    "another archive follows the first, and is unpacked with it");
			return stream->kind != UNIX_TAR ||
			       (!until_zeros && !((stream->taken + passed) % TAR_RECORD));
		}
		if (!bytes.len) {
			const char *cause = pass_stop(stream);

			if (!stream->has_ended)
				parser_fault(stream->parser, "%s", cause);
			continue;
		}
		if (stream->kind == UNIX_TAR)
			step = min_t(u32, bytes.len, TAR_UNIT);
		passed += step;
		if (memcmp(bytes.data, zeros, step))
			until_zeros = passed;
		input_skip(stream->input, step);
	}
	return stream->kind != UNIX_TAR || until_zeros <= filling;
}

/* A block that was written twice may put an earlier header just where the next one should be. */
static bool is_repeated(const struct unix_stream *stream, struct chunk bytes, u32 len)
{
	const struct buffer *history = &stream->history;

	return stream->block_len >= len && history->len >= stream->block_len &&
	       !memcmp(history->bytes + history->len - stream->block_len, bytes.data, len);
}

static bool is_cut_cpio_header(struct chunk bytes)
{
	const size_t len = min_t(u32, bytes.len, 2);

	return bytes.len < UNIX_HEADER_MAX &&
	       (!memcmp(bytes.data, "07", len) || !memcmp(bytes.data, "\xc7\x71", len) ||
		!memcmp(bytes.data, "\x71\xc7", len));
}

/* After a member's data: whether what follows shows that it had its true length */
static bool is_well_followed(struct unix_stream *stream)
{
	struct unix_header header;
	struct chunk bytes = peek_header(stream, &header);

	if (header.kind)
		return !is_repeated(stream, bytes, header.len);
	if (stream->kind == UNIX_TAR && bytes.len >= TAR_UNIT) {
		bytes = input_peek(stream->input, 2 * TAR_UNIT);
		return bytes.len >= 2 * TAR_UNIT && !memcmp(bytes.data, zeros, 2 * TAR_UNIT) &&
		       pass_end(stream);
	}
	/* A cut or a bad block just here says nothing against the member */
	if (stream->kind != UNIX_TAR && !is_cut_cpio_header(bytes))
		return false;
	drop_reader(stream);
	parser_fault(stream->parser, "%s", pass_stop(stream));
	return true;
}

/* The reader has warned or failed.  Returns the cause, which lasts as long as @text. */
static const char *give_up_reader(struct unix_stream *stream, struct reelfs_error *text)
{
	const bool has_run_dry = !stream->handed.len;

	reelfs_fail(text, 0, "%s", archive_error_string(stream->reader) ?: "it is malformed");
	catch_up(stream);
	drop_reader(stream);
	if (has_run_dry)
		return pass_stop(stream);
	/* Or the same header would be found again */
	if (!stream->taken)
		input_skip(stream->input, 1);
	return text->text;
}

/* libarchive converts names to the locale's code, and warns of those that it lacks letters for. */
static int read_header(struct unix_stream *stream, struct archive_entry **entry)
{
	locale_t before = uselocale(stream->utf8);
	int result = stream->reader ? ARCHIVE_OK : start_reader(stream);

	result = result ?: archive_read_next_header(stream->reader, entry);
	uselocale(before);
	return result;
}

struct archive_entry *unix_stream_next(struct unix_stream *stream)
{
	while (find_header(stream)) {
		const struct buffer *history = &stream->history;
		struct archive_entry *entry = NULL;
		struct reelfs_error text;
		int result;

		if (stream->header.is_trailer) {
			pass_end(stream);
			continue;
		}
		result = read_header(stream, &entry);
		stream->warning.text[0] = '\0';
		if (result == ARCHIVE_WARN && entry) {
			reelfs_fail(&stream->warning, 0, "%s",
				    archive_error_string(stream->reader) ?: "it is malformed");
			parser_fault(stream->parser, "%s", stream->warning.text);
		} else if (result != ARCHIVE_OK) {
			parser_fault(stream->parser, "%s", give_up_reader(stream, &text));
			continue;
		}
		catch_up(stream);
		/* A label or a long name has a header of its own, before the member's */
		if (stream->kind == UNIX_TAR && history->len >= TAR_UNIT)
			stream->header = unix_header_of((struct chunk){
				history->bytes + history->len - TAR_UNIT, TAR_UNIT
			});
		return entry;
	}
	return NULL;
}

/* A member that lacks a block has run on by as much, and whole members may begin there. */
static void give_back_overrun(struct unix_stream *stream, u64 data_len)
{
	struct buffer *history = &stream->history;
	const u32 len = min_t(u64, data_len, min_t(u32, stream->block_len, HISTORY_LEN));

	history->len -= len;
	input_unread(stream->input, (struct chunk){ history->bytes + history->len, len });
}

void unix_stream_read(struct unix_stream *stream, struct archive_entry *entry)
{
	struct parser *parser = stream->parser;
	const s64 size = archive_entry_size(entry);
	const u64 start = stream->taken;
	struct reelfs_error text;
	la_int64_t offset, end = 0;
	const void *data;
	size_t len;
	u32 sum = 0;
	int result;

	if (stream->header.is_continuation)
		parser_add_gap(parser, MEMBER_DAMAGED, "it begins on an earlier volume");
	while (!(result = archive_read_data_block(stream->reader, &data, &len, &offset))) {
		if (offset < end || offset > S64_MAX - (s64)len) {
			parser_add_gap(parser, MEMBER_DAMAGED, "its map of holes is out of order");
			continue;
		}
		parser_add_hole(parser, offset - end);
		if (len)
			parser_add_block(parser, data, len);
		end = offset + len;
		for (size_t i = 0; stream->header.has_sum && i < len; i++)
			sum += ((const u8 *)data)[i];
	}
	if (result != ARCHIVE_EOF) {
		const char *cause = give_up_reader(stream, &text);

		parser_add_gap(parser, stream->has_ended ? MEMBER_TRUNCATED : MEMBER_DAMAGED,
			       cause);
		parser_fault(parser, "%s, so members may be missing", cause);
		return;
	}
	if (end < size && archive_entry_sparse_count(entry))
		parser_add_hole(parser, size - end);
	else if (end != size && archive_entry_filetype(entry) == AE_IFREG)
		parser_add_gap(parser, MEMBER_DAMAGED, "it is not as long as its header says");
	if (stream->header.has_sum && end && sum != stream->header.sum)
		parser_add_gap(parser, MEMBER_DAMAGED, "its checksum is wrong");
	if (*stream->warning.text)
		parser_add_gap(parser, MEMBER_DAMAGED, stream->warning.text);
	catch_up(stream);
	if (is_well_followed(stream))
		return;
	if (stream->reader)
		give_back_overrun(stream, stream->taken - start);
	drop_reader(stream);
	parser_add_gap(parser, MEMBER_DAMAGED, MISPLACED);
	parser_fault(parser, "a header is not where it should be, so members may be missing");
}

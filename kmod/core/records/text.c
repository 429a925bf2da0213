// SPDX-License-Identifier: GPL-2.0
/* Records as lines of UTF-8: where a line ends, and what each byte of it stands for. */

#include "text.h"

#define NOTHING		0xffff

/* A PDP-10 records a word as four frames of eight bits, and one of four */
#define WORD_FRAMES	5

static bool moves_carriage(const struct reelfs_render *render)
{
	return reelfs_view_moves_carriage(render->view, render->format);
}

/* Records with carriage control are lines, whatever else the labels say. */
static bool is_stream(const struct reelfs_render *render)
{
	return render->format->stream && !moves_carriage(render);
}

/* Whether line ends are to be expected in the data, and so CR LF is one */
static bool has_line_ends(const struct reelfs_render *render)
{
	return (render->format->stream || render->format->own_newlines) && !moves_carriage(render);
}

static bool is_next_line(const struct reelfs_charset *charset, int c)
{
	return c == REELFS_NEXT_LINE && charset->ebcdic;
}

static bool ends_line(const struct reelfs_render *render, u8 byte)
{
	u16 c = render->charset->unicode[byte];

	return is_next_line(render->charset, c) || (c == '\n' && has_line_ends(render));
}

/* Cards are mostly spaces, so those go eight at a time. */
static __always_inline u32 without_spaces(const u16 *unicode, const u8 *bytes, u32 len)
{
	u64 spaces, tail;

	if (!len || unicode[bytes[len - 1]] != ' ')
		return len;
	spaces = bytes[len - 1] * 0x0101010101010101ull;
	for (; len >= sizeof(tail); len -= sizeof(tail)) {
		memcpy(&tail, bytes + len - sizeof(tail), sizeof(tail));
		if (tail != spaces)
			break;
	}
	while (len && unicode[bytes[len - 1]] == ' ')
		len--;
	return len;
}

/* Whether @piece is 36-bit words.  Only that mode of a drive leaves each fifth frame half empty. */
static bool is_packed(const struct reelfs_format *format, const struct reelfs_piece *piece)
{
	u32 at;

	if (!format->packed_bits || format->coding != REELFS_UNDEFINED || piece->len % WORD_FRAMES)
		return false;
	for (at = WORD_FRAMES - 1; at < piece->len; at += WORD_FRAMES)
		if (piece->data[at] >> 4)
			return false;
	return true;
}

/* Pass over the control bytes, which may lie in several segments.  True once all are past. */
static bool take_control(struct reelfs_render *render)
{
	const struct reelfs_format *format = render->format;
	struct reelfs_view_state *state = &render->state;
	u32 len = format->control_length, first = 0;

	if (moves_carriage(render) && format->carriage != REELFS_VFC)
		first = len++;
	for (; state->control_seen < len && render->at < render->len; render->at++) {
		u32 index = state->control_seen++ - first;

		if (index < sizeof(state->control))
			state->control[index] = render->data[render->at];
	}
	return state->control_seen == len;
}

static void start_printing(struct reelfs_render *render, const struct reelfs_piece *piece,
			   bool has_control)
{
	struct reelfs_view_state *state = &render->state;

	if (!state->printing_begun && (has_control || piece->records)) {
		reelfs_carriage_print(render->format->carriage, has_control ? state->control : NULL,
				      render->charset, &state->head, &state->printing);
		state->printing_begun = true;
		render->before = state->printing.before;
	}
	if (state->printing.silent)
		render->len = render->at;
	if (piece->records) {
		render->flush = REELFS_LINE_ENDS;
		render->after = state->printing.after;
	}
}

/* A full block with line ends in it was cut from a file of lines, maybe in the middle of one. */
static bool is_cut_from_lines(const struct reelfs_render *render)
{
	u32 at;

	if (render->len != render->format->block_length)
		return false;
	for (at = 0; at < render->len; at++)
		if (ends_line(render, render->data[at]))
			return true;
	return false;
}

static void end_record_with_line(struct reelfs_render *render, const struct reelfs_piece *piece)
{
	u32 end = render->len;

	if (is_stream(render)) {
		if (!render->format->blocks_are_lines || is_cut_from_lines(render))
			return;
		while (end > render->at && !render->data[end - 1])
			end--;
	}
	if (end > render->at)
		render->state.after_newline = ends_line(render, render->data[end - 1]);
	if (piece->records && !render->state.after_newline) {
		render->flush = REELFS_LINE_ENDS;
		render->after.lines = 1;
	}
}

void reelfs_text_start(struct reelfs_render *render, const struct reelfs_piece *piece)
{
	struct reelfs_view_state *state = &render->state;
	bool has_control;

	if (piece->first) {
		state->control_seen = 0;
		state->after_newline = false;
		state->printing_begun = false;
	}
	has_control = take_control(render);
	render->in_words = is_packed(render->format, piece);
	if (render->format->nul_ends_text && render->at < render->len)
		render->len = render->at + strnlen((const char *)piece->data + render->at,
						   render->len - render->at);
	if (reelfs_format_is_fixed(render->format) && !is_stream(render))
		render->len = render->at + without_spaces(render->charset->unicode,
							  piece->data + render->at,
							  piece->len - render->at);
	if (moves_carriage(render))
		start_printing(render, piece, has_control);
	else
		end_record_with_line(render, piece);
}

/* Salvage may have begun a piece that ends the last record, so this only adds to what is due. */
void reelfs_text_finish(struct reelfs_render *render)
{
	if (!render->flush)
		render->flush = REELFS_FILE_ENDS;
	if (reelfs_head_on_text(render->state.head))
		render->after.lines++;
	render->state.head = REELFS_ON_NEW_LINE;
}

static void spill_held_return(struct reelfs_render *render)
{
	u8 c = render->format->return_is_newline ? '\n' : '\r';

	if (render->state.held_return)
		render->spill[render->spill_len++] = c;
	render->state.held_return = false;
}

/* Of LF CR NUL, only the line feed is text. */
static void follow_continuation(struct reelfs_view_state *state, u16 c)
{
	if (!c && state->continuation_len == 2)
		state->held_return = false;
	state->continuation_len = c == '\r' && state->continuation_len == 1 ? 2 : c == '\n';
}

static void spill_character(struct reelfs_render *render, u16 c)
{
	if (render->format->continues_lines)
		follow_continuation(&render->state, c);
	if (is_next_line(render->charset, c))
		c = '\n';
	if (!c && is_stream(render))
		return;
	if (c == '\n')
		render->state.held_return = false;
	spill_held_return(render);
	if (c == '\r' && has_line_ends(render))
		render->state.held_return = true;
	else
		render->spill_len += reelfs_utf8_put(c, render->spill + render->spill_len);
}

/* Put what was held back into the spill, which is empty. */
void reelfs_text_flush(struct reelfs_render *render)
{
	render->spill_at = 0;
	render->spill_len = 0;
	if (render->state.partial_len)
		spill_character(render, REELFS_NO_CHARACTER);
	if (render->flush == REELFS_FILE_ENDS)
		spill_held_return(render);
	render->state.partial_len = 0;
	render->state.held_return = false;
	render->flush = REELFS_NO_FLUSH;
}

/* The next character's code.  Five of seven bits fill a word; four of eight leave a NUL. */
static u8 current_byte(const struct reelfs_render *render)
{
	u32 index = render->at % WORD_FRAMES;
	const u8 *word = render->data + render->at - index;

	if (!render->in_words)
		return word[index];
	if (render->format->packed_bits == 8)
		return index < WORD_FRAMES - 1 ? word[index] : 0;
	return ((u64)get_unaligned_be32(word) << 4 | word[4]) >> (29 - 7 * index) & 0x7f;
}

/* UTF-8 is copied, but only a whole and valid character at a time. */
static void take_utf8(struct reelfs_render *render, u8 byte)
{
	struct reelfs_view_state *state = &render->state;
	u32 c;
	int len;

	state->partial[state->partial_len++] = byte;
	len = reelfs_utf8_get(state->partial, state->partial_len, &c);
	/* A byte that breaks off a character may begin another */
	render->at += len >= 0 || state->partial_len == 1;
	if (!len)
		return;
	state->partial_len = 0;
	if (len <= 1) {
		spill_character(render, len < 0 ? REELFS_NO_CHARACTER : c);
		return;
	}
	spill_held_return(render);
	memcpy(render->spill + render->spill_len, state->partial, len);
	render->spill_len += len;
}

/* Convert one byte, with all that can depend on its neighbours, into the spill. */
static void convert_one_byte(struct reelfs_render *render)
{
	u8 byte = current_byte(render);
	int c;

	render->spill_at = 0;
	render->spill_len = 0;
	if (render->charset == &reelfs_utf8) {
		take_utf8(render, byte);
		return;
	}
	render->at++;
	c = reelfs_charset_decode(render->charset, byte, &render->state.shifted);
	if (c >= 0)
		spill_character(render, c);
}

/* The one character above ASCII that needs more than a look into the table of @charset */
static u16 special_character(const struct reelfs_charset *charset)
{
	if (charset == &reelfs_utf8)
		return REELFS_NO_CHARACTER;
	return charset->ebcdic ? REELFS_NEXT_LINE : NOTHING;
}

/* Convert up to *@len bytes, stopping at @special or a character below @lowest; say how many. */
static __always_inline size_t convert_run(const u16 *unicode, u16 lowest, u16 special, const u8 *in,
					  u32 *len, u8 *out)
{
	size_t done, i, end = *len;

	/* Most text is ASCII */
	for (i = 0; i + 4 <= end; i += 4) {
		u32 a = unicode[in[i]], b = unicode[in[i + 1]];
		u32 c = unicode[in[i + 2]], d = unicode[in[i + 3]];

		if ((a | b | c | d) >= 0x80 || a < lowest || b < lowest || c < lowest || d < lowest)
			break;
		if (out)
			put_unaligned_le32(a | b << 8 | c << 16 | d << 24, out + i);
	}
	for (done = i; i < end; i++) {
		u16 c = unicode[in[i]];

		if (c < lowest || c == special)
			break;
		done += out ? reelfs_utf8_put(c, out + done) : 1u + (c >= 0x80) + (c >= 0x800);
	}
	*len = i;
	return done;
}

/* Convert a run of characters that do not depend on their neighbours; failing that, one byte. */
size_t reelfs_text_convert(struct reelfs_render *render, u8 *out, size_t room)
{
	const struct reelfs_charset *charset = render->charset;
	const struct reelfs_view_state *state = &render->state;
	const u16 lowest = has_line_ends(render) || charset->shifted ? REELFS_SHIFT_IN + 1 : 0;
	u32 len = min_t(size_t, render->len - render->at, room / REELFS_UTF8_MAX);
	size_t done = 0;

	if (!state->held_return && !state->partial_len && !render->in_words) {
		const u16 *unicode = state->shifted ? charset->shifted : charset->unicode;

		done = convert_run(unicode, lowest, special_character(charset),
				   render->data + render->at, &len, out);
		render->at += len;
	}
	if (done)
		render->state.continuation_len = 0;
	else
		convert_one_byte(render);
	return done;
}

/* The short way through the batch, as far as its records are plain lines and sure to fit */
size_t reelfs_text_whole_records(struct reelfs_render *render, u8 *out, size_t room)
{
	struct reelfs_batch *batch = &render->batch;
	const struct reelfs_piece *piece = batch->pieces + batch->next;
	const struct reelfs_piece *end = batch->pieces + batch->count;
	const u16 *unicode = render->charset->unicode, special = special_character(render->charset);
	const bool fixed = reelfs_format_is_fixed(render->format);
	size_t done = 0;

	if (has_line_ends(render) || moves_carriage(render) || render->format->control_length ||
	    render->charset->shifted)
		return 0;
	for (; piece < end && (size_t)piece->len * REELFS_UTF8_MAX < room - done; piece++) {
		u32 len = fixed ? without_spaces(unicode, piece->data, piece->len) : piece->len;
		u32 taken = len;
		size_t made;

		if (!piece->first || !piece->records)
			break;
		made = convert_run(unicode, 0, special, piece->data, &taken,
				   out ? out + done : NULL);
		if (taken < len)
			break;
		done += made + 1;
		if (out)
			out[done - 1] = '\n';
	}
	batch->next = piece - batch->pieces;
	return done;
}

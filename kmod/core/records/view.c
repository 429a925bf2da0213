// SPDX-License-Identifier: GPL-2.0
/*
 * Views.  Output can stop at any byte and go on from there, so nothing is
 * converted twice and no record is ever held whole.
 */

#include "core/base/elliott.h"
#include "view.h"

const char *const reelfs_view_names[REELFS_NR_VIEWS] = {
	"auto", "data", "lines", "text", "records", "blocks",
};

/* The view of that name, or -1 */
int reelfs_view_find(const char *name)
{
	int view = REELFS_NR_VIEWS;

	while (view-- && strcmp(reelfs_view_names[view], name))
		;
	return view;
}

enum reelfs_view reelfs_view_resolve(enum reelfs_view view, const struct reelfs_format *format)
{
	if (view != REELFS_VIEW_AUTO)
		return view;
	if ((format->coding == REELFS_DECIMAL || format->coding == REELFS_SEGMENTED) &&
	    !format->stream)
		return REELFS_VIEW_LINES;
	return REELFS_VIEW_DATA;
}

/* Whether the view is nothing but parts of blocks, as they are */
bool reelfs_view_is_verbatim(enum reelfs_view view, const struct reelfs_format *format)
{
	return view == REELFS_VIEW_BLOCKS ||
	       (view == REELFS_VIEW_DATA && !reelfs_format_has_words(format));
}

static void end_line(struct reelfs_render *render, const struct reelfs_piece *piece)
{
	if (piece->first)
		render->state.after_newline = false;
	if (piece->len)
		render->state.after_newline = piece->data[piece->len - 1] == '\n';
	render->newline = piece->records &&
			  !(render->format->own_newlines && render->state.after_newline);
}

static bool is_fixed(const struct reelfs_format *format)
{
	return format->coding == REELFS_FIXED || format->coding == REELFS_ELLIOTT_FIXED;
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

static void start_text(struct reelfs_render *render, const struct reelfs_piece *piece)
{
	const struct reelfs_format *format = render->format;

	if (piece->first)
		render->state.control_left = format->control_length;
	render->at = min_t(u32, render->state.control_left, piece->len);
	render->state.control_left -= render->at;
	if (format->stream)
		return;

	end_line(render, piece);
	if (render->at == piece->len && piece->first)
		render->newline = piece->records;
	if (is_fixed(format))
		render->len = render->at + without_spaces(render->charset->unicode,
							  piece->data + render->at,
							  piece->len - render->at);
}

/* Begin on @piece, whose bytes must last while reelfs_render_busy(). */
void reelfs_render_start(struct reelfs_render *render, const struct reelfs_piece *piece)
{
	render->data = piece->data;
	render->len = piece->len;
	render->at = 0;

	switch (render->view) {
	case REELFS_VIEW_LINES:
		end_line(render, piece);
		break;
	case REELFS_VIEW_TEXT:
		start_text(render, piece);
		break;
	case REELFS_VIEW_RECORDS:
		put_unaligned_be32(piece->len | (piece->records ? 0 : REELFS_PIECE_CONTINUES),
				   render->spill);
		render->spill_at = 0;
		render->spill_len = REELFS_PIECE_WORD_LEN;
		break;
	default:
		break;
	}
}

/* The file ends: give up what was held back. */
void reelfs_render_finish(struct reelfs_render *render)
{
	if (render->state.held_return) {
		render->state.held_return = false;
		render->spill[0] = '\r';
		render->spill_at = 0;
		render->spill_len = 1;
	}
}

static void copy_words(const u8 *frames, u32 at, u8 *out, size_t len)
{
	for (; len--; at++)
		*out++ = elliott_word(frames, at / ELLIOTT_FRAMES) >> 8 * (2 - at % ELLIOTT_FRAMES);
}

static size_t copy_bytes(struct reelfs_render *render, u8 *out, size_t room)
{
	size_t len = min_t(size_t, render->len - render->at, room);

	if (out && reelfs_format_has_words(render->format) && render->view != REELFS_VIEW_BLOCKS)
		copy_words(render->data, render->at, out, len);
	else if (out)
		memcpy(out, render->data + render->at, len);
	render->at += len;
	return len;
}

/* Convert one byte, with all that can depend on its neighbours, into the spill. */
static void convert_one(struct reelfs_render *render)
{
	struct reelfs_view_state *state = &render->state;
	int c = reelfs_charset_decode(render->charset, render->data[render->at++], &state->shifted);

	render->spill_at = 0;
	render->spill_len = 0;
	if (c < 0)
		return;
	if (render->format->stream) {
		if (!c)
			return;
		if (state->held_return && c != '\n')
			render->spill[render->spill_len++] = '\r';
		state->held_return = c == '\r';
		if (state->held_return)
			return;
	}
	render->spill_len += reelfs_utf8_put(c, render->spill + render->spill_len);
}

/* Convert up to *@len bytes, as far as no character is below @lowest, and say how many. */
static __always_inline size_t convert(const u16 *unicode, u16 lowest, const u8 *in, u32 *len,
				      u8 *out)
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
	for (done = i; i < end && unicode[in[i]] >= lowest; i++) {
		u16 c = unicode[in[i]];

		done += out ? reelfs_utf8_put(c, out + done) : 1u + (c >= 0x80) + (c >= 0x800);
	}
	*len = i;
	return done;
}

/* Convert the run of characters that need no thought, which is nearly all of them. */
static size_t convert_plain(struct reelfs_render *render, u8 *out, size_t room)
{
	const struct reelfs_charset *charset = render->charset;
	const u16 *unicode = render->state.shifted ? charset->shifted : charset->unicode;
	const u16 lowest = render->format->stream || charset->shifted ? REELFS_SHIFT_IN + 1 : 0;
	u32 len = min_t(size_t, render->len - render->at, room / REELFS_UTF8_MAX);
	size_t done;

	if (render->state.held_return)
		return 0;
	done = convert(unicode, lowest, render->data + render->at, &len, out);
	render->at += len;
	return done;
}

static size_t convert_text(struct reelfs_render *render, u8 *out, size_t room)
{
	size_t done = convert_plain(render, out, room);

	if (!done)
		convert_one(render);
	return done;
}

static size_t render_piece(struct reelfs_render *render, u8 *out, size_t room)
{
	size_t done = 0;

	while (done < room) {
		u8 *to = out ? out + done : NULL;

		if (render->spill_at < render->spill_len) {
			if (to)
				*to = render->spill[render->spill_at];
			render->spill_at++;
			done++;
		} else if (render->at < render->len) {
			done += render->view == REELFS_VIEW_TEXT ?
				convert_text(render, to, room - done) :
				copy_bytes(render, to, room - done);
		} else {
			if (render->newline && to)
				*to = '\n';
			done += render->newline;
			render->newline = false;
			break;
		}
	}
	return done;
}

/* Whether a piece comes out as it is, with at most a line feed after it */
bool reelfs_render_only_copies(const struct reelfs_render *render)
{
	return !reelfs_format_has_words(render->format) &&
	       (render->view == REELFS_VIEW_DATA ||
		(render->view == REELFS_VIEW_LINES && !render->format->own_newlines));
}

/* Whether a piece comes out the same whatever is before and after it */
static bool is_simple(const struct reelfs_render *render)
{
	const struct reelfs_format *format = render->format;

	if (render->view == REELFS_VIEW_TEXT)
		return !format->stream && !format->own_newlines && !format->control_length &&
		       !render->charset->shifted;
	return reelfs_render_only_copies(render);
}

/* The short way, for simple pieces that are sure to fit */
static size_t render_whole_pieces(struct reelfs_render *render, u8 *out, size_t room)
{
	struct reelfs_batch *batch = &render->batch;
	const struct reelfs_piece *piece = batch->pieces + batch->next;
	const struct reelfs_piece *end = batch->pieces + batch->count;
	const u16 *unicode = render->view == REELFS_VIEW_TEXT ? render->charset->unicode : NULL;
	const bool lines = render->view != REELFS_VIEW_DATA, fixed = is_fixed(render->format);
	size_t done = 0;

	for (; piece < end && (size_t)piece->len * (unicode ? REELFS_UTF8_MAX : 1) < room - done;
	     piece++) {
		u32 len = piece->len;

		if (unicode && fixed)
			len = without_spaces(unicode, piece->data, len);
		if (unicode)
			len = convert(unicode, 0, piece->data, &len, out ? out + done : NULL);
		else if (out)
			memcpy(out + done, piece->data, len);
		done += len;
		if (lines && piece->records && out)
			out[done] = '\n';
		done += lines && piece->records;
	}
	batch->next = piece - batch->pieces;
	return done;
}

/* Up to @room bytes of the current piece and the batch.  Without @out they are only counted. */
size_t reelfs_render(struct reelfs_render *render, u8 *out, size_t room)
{
	struct reelfs_batch *batch = &render->batch;
	size_t done = 0;

	for (;;) {
		done += render_piece(render, out ? out + done : NULL, room - done);
		if (reelfs_render_in_piece(render))
			return done;
		if (is_simple(render))
			done += render_whole_pieces(render, out ? out + done : NULL, room - done);
		if (batch->next == batch->count)
			return done;
		reelfs_render_start(render, &batch->pieces[batch->next++]);
	}
}

/* In a verbatim view, up to @room bytes where they are, in *@bytes.  0 if there are no more. */
size_t reelfs_render_lend(struct reelfs_render *render, size_t room, const u8 **bytes)
{
	struct reelfs_batch *batch = &render->batch;

	while (render->at == render->len && batch->next < batch->count)
		reelfs_render_start(render, &batch->pieces[batch->next++]);
	if (render->at == render->len)
		return 0;
	*bytes = render->data + render->at;
	return copy_bytes(render, NULL, room);
}

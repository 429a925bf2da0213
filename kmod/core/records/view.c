// SPDX-License-Identifier: GPL-2.0
/*
 * Views.  Output can stop at any byte and go on from there, so nothing is
 * converted twice and no record is ever held whole.
 */

#include "core/base/elliott.h"
#include "text.h"

const char *const reelfs_view_names[REELFS_NR_VIEWS] = {
	"auto", "data", "lines", "text", "records", "blocks", "print", "rdw",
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

/* Whether what the view makes of a record can depend on the records before it */
bool reelfs_view_has_memory(enum reelfs_view view, const struct reelfs_format *format,
			    const struct reelfs_charset *charset)
{
	return reelfs_view_is_text(view) &&
	       (format->stream || charset->shifted || reelfs_view_moves_carriage(view, format));
}

static void end_line(struct reelfs_render *render, const struct reelfs_piece *piece)
{
	if (piece->first)
		render->state.after_newline = false;
	if (piece->len)
		render->state.after_newline = piece->data[piece->len - 1] == '\n';
	render->after.lines = piece->records &&
			      !(render->format->own_newlines && render->state.after_newline);
}

static void spill_word(struct reelfs_render *render, u32 word)
{
	put_unaligned_be32(word, render->spill);
	render->spill_at = 0;
	render->spill_len = sizeof(word);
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
	case REELFS_VIEW_PRINT:
		reelfs_text_start(render, piece);
		break;
	case REELFS_VIEW_RECORDS:
		spill_word(render, piece->len | (piece->records ? 0 : REELFS_PIECE_CONTINUES));
		break;
	case REELFS_VIEW_RDW:
		if (piece->first)
			spill_word(render, (piece->len + REELFS_IBM_WORD_LEN) << 16 |
					   (piece->records ? 0 : REELFS_RDW_SEGMENT));
		break;
	default:
		break;
	}
}

/* The file ends: give up what was held back. */
void reelfs_render_finish(struct reelfs_render *render)
{
	if (reelfs_view_is_text(render->view))
		reelfs_text_finish(render);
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

static size_t move_paper(struct reelfs_motion *motion, u8 *out)
{
	if (out)
		*out = motion->lines ? '\n' : motion->then;
	if (motion->lines)
		motion->lines--;
	else
		motion->then = 0;
	return 1;
}

static size_t render_piece(struct reelfs_render *render, u8 *out, size_t room)
{
	size_t done = 0;

	while (done < room) {
		u8 *to = out ? out + done : NULL;

		if (render->before.lines || render->before.then) {
			done += move_paper(&render->before, to);
		} else if (render->spill_at < render->spill_len) {
			if (to)
				*to = render->spill[render->spill_at];
			render->spill_at++;
			done++;
		} else if (render->at < render->len) {
			done += reelfs_view_is_text(render->view) ?
				reelfs_text_convert(render, to, room - done) :
				copy_bytes(render, to, room - done);
		} else if (render->flush) {
			reelfs_text_flush(render);
		} else if (render->after.lines || render->after.then) {
			done += move_paper(&render->after, to);
		} else {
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

/* The short way through the batch, as far as its pieces are sure to fit */
static size_t copy_whole_pieces(struct reelfs_render *render, u8 *out, size_t room)
{
	struct reelfs_batch *batch = &render->batch;
	const struct reelfs_piece *piece = batch->pieces + batch->next;
	const struct reelfs_piece *end = batch->pieces + batch->count;
	const bool lines = render->view == REELFS_VIEW_LINES;
	size_t done = 0;

	for (; piece < end && piece->len < room - done; piece++) {
		if (out)
			memcpy(out + done, piece->data, piece->len);
		done += piece->len;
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
		if (reelfs_view_is_text(render->view))
			done += reelfs_text_whole_records(render, out ? out + done : NULL,
							  room - done);
		else if (reelfs_render_only_copies(render))
			done += copy_whole_pieces(render, out ? out + done : NULL, room - done);
		if (batch->next == batch->count)
			return done;
		reelfs_render_start(render, &batch->pieces[batch->next++]);
	}
}

/* As reelfs_render(), but it stops before an RDW that needs mending; or before @any. */
size_t reelfs_render_to_rdw(struct reelfs_render *render, u8 *out, size_t room, bool any)
{
	struct reelfs_batch *batch = &render->batch;
	size_t done = 0;

	for (;;) {
		if (reelfs_render_at_rdw(render) &&
		    (any || get_unaligned_be32(render->spill) & REELFS_RDW_SEGMENT))
			return done;
		done += render_piece(render, out + done, room - done);
		if (reelfs_render_in_piece(render) || batch->next == batch->count)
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

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Views: from the pieces of records to the bytes that a user reads.
 *
 *	render	to make a view's bytes of pieces
 *	spill	a few bytes that the view has made itself, such as a length or a converted
 *		character, and that wait for room in the output
 */
#ifndef _REELFS_VIEW_H
#define _REELFS_VIEW_H

#include "carriage.h"

enum reelfs_view {
	REELFS_VIEW_AUTO,
	REELFS_VIEW_DATA,
	REELFS_VIEW_LINES,
	REELFS_VIEW_TEXT,
	REELFS_VIEW_RECORDS,
	REELFS_VIEW_BLOCKS,
	REELFS_VIEW_PRINT,
	REELFS_VIEW_RDW,
	REELFS_NR_VIEWS
};

/* The word before each piece in the records view */
#define REELFS_PIECE_WORD_LEN	4
#define REELFS_PIECE_CONTINUES	0x80000000u

/*
 * The word before each record in the rdw view, whose length counts itself.  That of
 * a record in several pieces is rendered as a first segment's, for the caller to mend.
 */
#define REELFS_MAX_RDW		32760
#define REELFS_RDW_SEGMENT	0x0100

extern const char *const reelfs_view_names[REELFS_NR_VIEWS];

/* What carries over from one piece to the next. */
struct reelfs_view_state {
	bool shifted;
	bool held_return;	/* a carriage return that a line feed may yet cancel */
	bool after_newline;
	u8 continuation_len;	/* how much of LF CR NUL has just been seen */
	u8 partial_len;
	u8 partial[4];		/* of a character in UTF-8 */

	u16 control_seen;	/* bytes of this record */
	u8 control[2];
	bool printing_begun;
	u8 head;		/* enum reelfs_print_head */
	struct reelfs_printing printing;
};

/* Why what the text views hold back must be given up after the current piece */
enum reelfs_flush {
	REELFS_NO_FLUSH,
	REELFS_LINE_ENDS,
	REELFS_FILE_ENDS,
};

/* Set the first four members, and zero the rest. */
struct reelfs_render {
	enum reelfs_view view;
	const struct reelfs_format *format;
	const struct reelfs_charset *charset;
	struct reelfs_view_state state;

	struct reelfs_batch batch;	/* pieces that come after the current one */

	/* What is left of the current piece, in the order of output */
	struct reelfs_motion before;
	u8 spill_at;
	u8 spill_len;
	u8 spill[8];
	const u8 *data;
	u32 at;
	u32 len;
	u8 flush;
	struct reelfs_motion after;

	bool in_words;			/* data is 36-bit words */
};

int reelfs_view_find(const char *name);
enum reelfs_view reelfs_view_resolve(enum reelfs_view view, const struct reelfs_format *format);
bool reelfs_view_is_verbatim(enum reelfs_view view, const struct reelfs_format *format);
bool reelfs_view_has_memory(enum reelfs_view view, const struct reelfs_format *format,
			    const struct reelfs_charset *charset);
u64 reelfs_view_bound(enum reelfs_view view, const struct reelfs_format *format,
		      const struct reelfs_charset *charset, u32 len);
void reelfs_render_start(struct reelfs_render *render, const struct reelfs_piece *piece);
void reelfs_render_finish(struct reelfs_render *render);
bool reelfs_render_only_copies(const struct reelfs_render *render);
size_t reelfs_render(struct reelfs_render *render, u8 *out, size_t room);
size_t reelfs_render_to_rdw(struct reelfs_render *render, u8 *out, size_t room, bool any);
size_t reelfs_render_lend(struct reelfs_render *render, size_t room, const u8 **bytes);

static inline bool reelfs_view_is_text(enum reelfs_view view)
{
	return view == REELFS_VIEW_TEXT || view == REELFS_VIEW_PRINT;
}

static inline bool reelfs_view_moves_carriage(enum reelfs_view view,
					      const struct reelfs_format *format)
{
	return view == REELFS_VIEW_PRINT && format->carriage;
}

/* The limit for reelfs_decoder.longest */
static inline u32 reelfs_view_longest_record(enum reelfs_view view)
{
	return view == REELFS_VIEW_RDW ? REELFS_MAX_RDW - REELFS_IBM_WORD_LEN : 0;
}

static inline bool reelfs_render_at_rdw(const struct reelfs_render *render)
{
	return render->view == REELFS_VIEW_RDW && render->spill_at < render->spill_len;
}

static inline bool reelfs_render_in_piece(const struct reelfs_render *render)
{
	return render->at < render->len || render->spill_at < render->spill_len || render->flush ||
	       render->before.lines || render->before.then ||
	       render->after.lines || render->after.then;
}

static inline bool reelfs_render_busy(const struct reelfs_render *render)
{
	return reelfs_render_in_piece(render) || render->batch.next < render->batch.count;
}

#endif

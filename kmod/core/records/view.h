/* SPDX-License-Identifier: GPL-2.0 */
/* Views: from the pieces of records to the bytes that a user reads. */
#ifndef _REELFS_VIEW_H
#define _REELFS_VIEW_H

#include "core/base/charset.h"
#include "record.h"

enum reelfs_view {
	REELFS_VIEW_AUTO,
	REELFS_VIEW_DATA,
	REELFS_VIEW_LINES,
	REELFS_VIEW_TEXT,
	REELFS_VIEW_RECORDS,
	REELFS_VIEW_BLOCKS,
	REELFS_NR_VIEWS
};

/* The word before each piece in the records view */
#define REELFS_PIECE_WORD_LEN	4
#define REELFS_PIECE_CONTINUES	0x80000000u

extern const char *const reelfs_view_names[REELFS_NR_VIEWS];

/* What carries over from one piece to the next. */
struct reelfs_view_state {
	bool shifted;
	bool held_return;	/* a carriage return that a line feed may yet cancel */
	bool after_newline;
	u8 control_left;
};

struct reelfs_render {
	enum reelfs_view view;
	const struct reelfs_format *format;
	const struct reelfs_charset *charset;
	struct reelfs_view_state state;

	struct reelfs_batch batch;	/* pieces that come after the current one */
	const u8 *data;		/* of the current piece */
	u32 at;
	u32 len;
	bool newline;		/* is due after it */
	u8 spill_at;
	u8 spill_len;
	u8 spill[8];		/* output that is due before any more of it */
};

int reelfs_view_find(const char *name);
enum reelfs_view reelfs_view_resolve(enum reelfs_view view, const struct reelfs_format *format);
bool reelfs_view_is_verbatim(enum reelfs_view view, const struct reelfs_format *format);
u64 reelfs_view_bound(enum reelfs_view view, const struct reelfs_format *format,
		      const struct reelfs_charset *charset, u32 len);
void reelfs_render_start(struct reelfs_render *render, const struct reelfs_piece *piece);
void reelfs_render_finish(struct reelfs_render *render);
bool reelfs_render_only_copies(const struct reelfs_render *render);
size_t reelfs_render(struct reelfs_render *render, u8 *out, size_t room);
size_t reelfs_render_lend(struct reelfs_render *render, size_t room, const u8 **bytes);

static inline bool reelfs_render_in_piece(const struct reelfs_render *render)
{
	return render->at < render->len || render->newline || render->spill_at < render->spill_len;
}

static inline bool reelfs_render_busy(const struct reelfs_render *render)
{
	return reelfs_render_in_piece(render) || render->batch.next < render->batch.count;
}

#endif

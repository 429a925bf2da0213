/* SPDX-License-Identifier: GPL-2.0 */
/* The map of one volume, laid out in columns: what a terminal and a page both draw. */
#ifndef _REELFS_TAPE_BAR_H
#define _REELFS_TAPE_BAR_H

#include "tape_map.h"

enum symbol {
	/* Of the bar, in rising order of gravity */
	SOUND,
	FILE_START,
	UNCONFIRMED,
	OTHER_LOSS,
	IN_DISPUTE,
	SOME_UNREADABLE,
	MOST_UNREADABLE,
	/* Of its ends */
	FROM_EARLIER,
	TO_LATER,
	UNREAD,
	VOLUME_START,
	VOLUME_END,
	/* Of the names */
	NAME_FOLLOWS,
	NAME_PRECEDES,
	NR_SYMBOLS
};

struct symbol_look {
	wchar_t ascii, unicode;
	bool alarming;
	const char *meaning;	/* for the key; NULL if it explains itself */
};

extern const struct symbol_look symbols[NR_SYMBOLS];

/* A file section, laid out along the bar */
struct stretch {
	const struct reelfs_section *section;
	u64 first_slot;
	u32 blocks;
	bool has_loss;
};

struct bar_column {
	enum symbol symbol;
	u64 unreadable;
	const struct stretch *to_name;	/* the most notable file that begins here */
};

/* One volume */
struct bar {
	const struct reelfs_volume *volume;
	struct stretch *stretches;
	u32 nr_stretches;
	u64 slots;
	struct bar_column *columns;
	u32 width;			/* without the two ends */

	u64 blocks, unreadable;
	u32 runs, files_with_loss;
	bool has_loss;
};

/* @bar has its volume and width.  *@next is 0 for the first volume, and leads on to the others. */
void bar_fill(struct bar *bar, const struct tape_map *map, u32 *next);
enum symbol bar_first_end(const struct bar *bar);
enum symbol bar_last_end(const struct bar *bar);
void bar_free(struct bar *bar);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* --each: one command for every tape on a shelf, with a heading for each and a summary. */
#ifndef _REELFS_EACH_H
#define _REELFS_EACH_H

#include "lib/entry/entry.h"
#include "common/json.h"

/* The caller may set shelf.recurses and defers_headings, and zeroes the rest. */
struct each {
	struct shelf shelf;
	bool defers_headings;			/* a tape has none before each_print_heading() */
	bool has_started;
	struct json *json;			/* or NULL */
	const struct shelved_tape *at_hand;	/* NULL before the first, and without --each */
	u32 nr_headings;
	struct name_list failures;
};

void each_start(struct each *each, struct reelfs *tape, const struct name_list *sources,
		struct json *json);
void each_print_heading(struct each *each);
/* End the tape at hand, which @has_failed or not.  NULL after the last. */
const struct shelved_tape *each_next(struct each *each, bool has_failed);
/* Returns whether anything has failed.  The outer object of the JSON stays open. */
bool each_finish(struct each *each);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* --each: one command for every tape on a shelf, with a heading for each and a summary. */
#ifndef _REELFS_EACH_H
#define _REELFS_EACH_H

#include "lib/entry/entry.h"
#include "common/json.h"

struct each {
	struct shelf shelf;
	struct json *json;			/* or NULL */
	const struct shelved_tape *at_hand;	/* NULL before the first, and without --each */
	char *directory;			/* a name for its files, which no other tape has */
	struct name_map directories;		/* those taken, each with a count of its uses */
	struct name_list failures;
};

void each_start(struct each *each, struct reelfs *tape, const struct name_list *sources,
		struct json *json);
/* End the tape at hand, which @has_failed or not.  NULL after the last. */
const struct shelved_tape *each_next(struct each *each, bool has_failed);
/* Returns whether anything has failed.  The outer object of the JSON stays open. */
bool each_finish(struct each *each);

#endif

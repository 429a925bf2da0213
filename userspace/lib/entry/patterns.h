/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The names and patterns that -f has given.  A tape shows its names one by one, so a first walk
 * takes what matches as typed and notes what comes close.  Only then can another letter case be
 * known to mean just one file, for a second walk.
 */
#ifndef _REELFS_PATTERNS_H
#define _REELFS_PATTERNS_H

#include "lib/os/os.h"

struct pattern;
struct pattern_list;

/* All zeros selects everything. */
struct selection {
	struct pattern **patterns;
	size_t count;

	/* There may be thousands, so a name meets only the patterns that it can match. */
	struct name_map by_text;	/* lists of patterns, by their text in lower case */
	struct name_map by_directory;	/* and by each directory in that */
	struct pattern_list *wild;

	/* How many patterns in a row, from the first, have matched something */
	size_t leading_met;
	size_t leading_named;		/* can match in no later tape file */
	size_t leading_done;		/* can match nothing more */

	struct name_list seen;		/* while any is not met: to suggest in its place */
};

enum match {
	MATCH_NONE,
	MATCH_LOOSE,		/* by a wildcard, or by the name of a directory that it is in */
	MATCH_EXACT,
};

void selection_add(struct selection *selection, const char *text);
void selection_add_name(struct selection *selection, const char *name);
bool selection_has_wildcards(const struct selection *selection);
/* Take @name, which is known to exist, as it is, whatever its characters. */
void selection_know_name(struct selection *selection, const char *name);
/* Take NAME;VERSION as @name, whose version that is. */
void selection_know_version(struct selection *selection, const char *name, u32 version);
void selection_free(struct selection *selection);

/* During a walk */
enum match selection_take(struct selection *selection, const char *name, bool is_directory);
bool selection_reaches_into(const struct selection *selection, const char *directory);
/* Whether nothing more can match: in this tape file, or else in a later one */
bool selection_is_done(const struct selection *selection, bool between_files);

/* After it.  True if a second walk would find something in another letter case. */
bool selection_try_other_case(struct selection *selection);
bool selection_is_met(const struct selection *selection);
bool selection_has_met(const struct selection *selection, size_t index);
/* A name that the walks have not come to, as a guess at what was meant */
void selection_suggest(struct selection *selection, const char *name);
char *selection_describe_miss(const struct selection *selection, size_t index, size_t nr_earlier,
			      bool unpacking);

#endif

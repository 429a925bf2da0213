/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The names and patterns that -f has given.  A tape shows its names one by one, so a first walk
 * takes what matches as typed and notes what comes close.  Only then can another letter case be
 * known to mean just one file, for a second walk.
 */
#ifndef _REELFS_SELECTION_H
#define _REELFS_SELECTION_H

#include "core/base/port.h"

struct wish;

/* All zeros selects everything. */
struct selection {
	struct wish *wishes;
	size_t count;
};

enum match {
	MATCH_NONE,
	MATCH_LOOSE,		/* by a pattern, or by the name of a directory that it is in */
	MATCH_EXACT,
};

void selection_add(struct selection *selection, const char *text);
void selection_add_name(struct selection *selection, const char *name);
bool selection_has_patterns(const struct selection *selection);
/* Take @name, which is known to exist, as no pattern, whatever its characters. */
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
/* A name that the walks have not come to, as a guess at what was meant */
void selection_suggest(struct selection *selection, const char *name);
void selection_complain(const struct selection *selection, bool unpacking);

#endif

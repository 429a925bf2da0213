// SPDX-License-Identifier: GPL-2.0
/* Choosing one file: by its name, by a pattern that only it matches, or by its position. */
#include "entry.h"

#define MOST_NAMED	3
#define MOST_LINKS	8

/* The files that match, but not by their very names */
struct candidates {
	struct name_list first;
	u32 count;
};

/* The exact name of an archive within an archive gives its bytes, since nothing else can. */
static struct reelfs_entry *find_exact_match(struct reelfs *tape, struct candidates *candidates)
{
	struct reelfs_entry *entry;

	while ((entry = walk_next(tape))) {
		const bool is_file = entry->kind == REELFS_KIND_FILE;

		if (entry->match == MATCH_EXACT &&
		    (is_file || (entry->kind == REELFS_KIND_ARCHIVE && entry->member)))
			return entry;
		if (is_file && candidates->count++ < MOST_NAMED)
			name_list_add(&candidates->first, entry->name);
		if (!tape->walk.selection.count && candidates->count > MOST_NAMED)
			break;
	}
	return NULL;
}

static void refuse_several(struct reelfs *tape, const char *choice,
			   const struct candidates *candidates)
{
	char *const *names = candidates->first.names;
	const u32 count = candidates->count;
	char *list = format_string("%s, %s%s%s%s", names[0], names[1], count > 2 ? ", " : "",
				   count > 2 ? names[2] : "", count > MOST_NAMED ? ", ..." : "");

	if (choice)
		tape_fail(tape, REELFS_SEVERAL_FILES,
			  "%s matches %u files (%s): name one, or use reelfs extract", choice,
			  count, list);
	else
		tape_fail(tape, REELFS_SEVERAL_FILES,
			  "there are several files (%s): choose with -f NAME or --position N",
			  list);
	free(list);
}

static struct reelfs_entry *find_again(struct reelfs *tape, const char *name)
{
	struct candidates ignored = {};
	struct reelfs_entry *entry;

	selection_free(&tape->walk.selection);
	selection_add_name(&tape->walk.selection, name);
	walk_restart(tape);
	entry = find_exact_match(tape, &ignored);
	name_list_free(&ignored.first);
	return entry;
}

/* A link has no bytes, so each takes another walk, to its target. */
static struct reelfs_entry *follow_links(struct reelfs *tape, struct reelfs_entry *entry)
{
	char *target;

	for (int i = 0; entry && i < MOST_LINKS && (target = entry_link_target(entry)); i++) {
		entry = find_again(tape, target);
		if (!entry)
			tape_fail(tape, REELFS_NO_SUCH_FILE, "the link's target %s is no file",
				  target);
		free(target);
	}
	return entry;
}

/* The walk has not begun, and selects @choice, which may be NULL for any file. */
static int find_choice(struct reelfs *tape, const char *choice, struct reelfs_entry **found)
{
	struct selection *selection = &tape->walk.selection;
	struct candidates candidates = {};

	/* The file is read after the search, so measuring it on the way would read it twice. */
	tape->sources.set.skims |= !choice;
	*found = find_exact_match(tape, &candidates);
	if (!*found && candidates.count == 1) {
		*found = find_again(tape, candidates.first.names[0]);
	} else if (!*found && candidates.count) {
		refuse_several(tape, choice, &candidates);
	} else if (!*found && selection_is_met(selection)) {
		tape_fail(tape, REELFS_NO_SUCH_FILE, "%s holds no file",
			  choice ?: tape->sources.paths.names[0]);
	}
	name_list_free(&candidates.first);
	*found = follow_links(tape, *found);
	if (*found)
		return 0;
	walk_finish(tape);
	return REELFS_FAILED;
}

static void begin_search(struct reelfs *tape)
{
	walk_finish(tape);
	walk_restart(tape);
	tape->walk.round = WALK_UNBEGUN;
	tape->walk.is_search = true;
}

int find_entry(struct reelfs *tape, const char *pattern, struct reelfs_entry **found)
{
	begin_search(tape);
	if (pattern)
		selection_add(&tape->walk.selection, pattern);
	return find_choice(tape, pattern, found);
}

int find_entry_at(struct reelfs *tape, u32 position, struct reelfs_entry **found)
{
	const struct reelfs_file *file;

	begin_search(tape);
	while ((file = walk_next_file(tape)) && file->position != position)
		;
	tape->walk.file = NULL;
	if (!file)
		return tape_fail(tape, REELFS_NO_SUCH_FILE,
				 "%s has no file at position %u, of %u in all; reelfs ls lists them",
				 tape->sources.paths.names[0], position,
				 tape->sources.set.nr_files);
	if (tape->sources.flat.kind)
		return find_choice(tape, NULL, found);
	selection_add_name(&tape->walk.selection, file->name);
	return find_choice(tape, file->name, found);
}

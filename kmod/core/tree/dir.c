// SPDX-License-Identifier: GPL-2.0
/* The entries of directories.  The tape is scanned as far as it must be, but no volume asked for. */

#include "core/dialects/dialect.h"
#include "core/reading/scan.h"
#include "tree.h"

#define VOLUMES_DIR	"volumes"
#define LOST_NAME	".lost-files"

static bool matches(const struct reelfs_search *search, u32 index, const char *name)
{
	return search->name ? !strcmp(search->name, name) : search->index == index;
}

static enum reelfs_presence found(struct reelfs_search *search, const char *name,
				  struct reelfs_key key)
{
	search->found_name = name;
	search->key = key;
	return REELFS_FOUND;
}

static enum reelfs_presence look_in_hidden(struct reelfs_search *search)
{
	enum reelfs_view view;

	for (view = REELFS_VIEW_DATA; view < REELFS_NR_VIEWS; view++)
		if (matches(search, view - REELFS_VIEW_DATA, reelfs_view_names[view]))
			return found(search, reelfs_view_names[view],
				     (struct reelfs_key){ .node = REELFS_VIEW_DIR, .view = view });
	if (matches(search, view - REELFS_VIEW_DATA, VOLUMES_DIR))
		return found(search, VOLUMES_DIR,
			     (struct reelfs_key){ .node = REELFS_VOLUMES_DIR });
	return REELFS_ABSENT;
}

/* Of the volumes in a drive, only those seen; an image named by next= is there to be scanned. */
static enum reelfs_presence look_in_volumes(const struct reelfs_set *set,
					    struct reelfs_search *search, bool may_scan)
{
	u32 number = search->index + 1;

	if (search->name && sscanf(search->name, "%4u-", &number) != 1)
		return REELFS_ABSENT;
	if (may_scan && number > set->nr_volumes && number <= set->config.nr_next + 1)
		return REELFS_UNSCANNED;
	if (!number || number > set->nr_volumes)
		return REELFS_ABSENT;

	scnprintf(search->buffer, sizeof(search->buffer), "%u-%s", number,
		  set->volumes[number - 1]->id);
	if (!matches(search, number - 1, search->buffer))
		return REELFS_ABSENT;
	return found(search, search->buffer, (struct reelfs_key){
		.node = REELFS_VOLUME_DIR, .volume = set->volumes[number - 1],
	});
}

static struct reelfs_file *listed_file(const struct reelfs_set *set, const struct reelfs_key *dir,
				       const struct reelfs_search *search)
{
	const struct reelfs_volume *volume = dir->volume;
	u32 first = 1, last = set->nr_files;
	struct reelfs_file *file;

	if (volume && !volume->first)
		return NULL;
	if (volume) {
		first = volume->first->file->position;
		last = volume->last->file->position;
	}
	if (!search->name)
		return first + search->index <= last ? set->files[first + search->index - 1] : NULL;
	file = reelfs_file_find(set, search->name, strlen(search->name));
	return file && file->position >= first && file->position <= last ? file : NULL;
}

/*
 * Whoever copies a directory that lacks files must fail.  An error from readdir
 * would keep cp from copying the others, so a last entry fails in their place.
 */
static enum reelfs_presence look_for_lost(const struct reelfs_set *set,
					  const struct reelfs_key *dir,
					  struct reelfs_search *search)
{
	u32 i;

	if (set->config.salvage || dir->volume || !matches(search, set->nr_files, LOST_NAME))
		return REELFS_ABSENT;
	for (i = 0; i < set->nr_volumes; i++)
		if (set->volumes[i]->fault && set->volumes[i]->first)
			return found(search, LOST_NAME, (struct reelfs_key){ .node = REELFS_LOST });
	return REELFS_ABSENT;
}

static bool may_hold_more(const struct reelfs_set *set, const struct reelfs_key *dir)
{
	const struct reelfs_volume *volume = dir->volume ?: reelfs_last_volume(set);

	return !volume->done || volume->open ||
	       (!dir->volume && !set->config.append && reelfs_set_goes_on(set));
}

static enum reelfs_presence look_in_files(const struct reelfs_set *set,
					  const struct reelfs_key *dir,
					  struct reelfs_search *search, bool may_scan)
{
	const struct reelfs_file *file = listed_file(set, dir, search);
	/* Desktops and shells try many such names, and only reelfs itself records them */
	bool hopeless = search->name && search->name[0] == '.' &&
			!set->volumes[0]->dialect->appendable;

	if (file)
		return found(search, file->name, (struct reelfs_key){
			.node = REELFS_FILE, .view = dir->view, .volume = dir->volume,
			.position = file->position,
		});
	if (may_scan && !hopeless && may_hold_more(set, dir))
		return REELFS_UNSCANNED;
	return look_for_lost(set, dir, search);
}

/* Without @may_scan, what has been listed is all there is. */
static enum reelfs_presence look_in(const struct reelfs_set *set, const struct reelfs_key *dir,
				    struct reelfs_search *search, bool may_scan)
{
	lockdep_assert_held(&set->lock);
	if (dir->node == REELFS_HIDDEN)
		return look_in_hidden(search);
	if (dir->node == REELFS_VOLUMES_DIR)
		return look_in_volumes(set, search, may_scan);
	if (dir->node == REELFS_ROOT && search->name && !strcmp(search->name, REELFS_HIDDEN_DIR))
		return found(search, REELFS_HIDDEN_DIR,
			     (struct reelfs_key){ .node = REELFS_HIDDEN });
	return look_in_files(set, dir, search, may_scan);
}

/* Answer from the catalogue alone, without moving the tape. */
enum reelfs_presence reelfs_tree_look(const struct reelfs_set *set, const struct reelfs_key *dir,
				      struct reelfs_search *search)
{
	return look_in(set, dir, search, true);
}

/* Scan until there is an answer: REELFS_FOUND, REELFS_ABSENT or a negative errno. */
int reelfs_tree_search(struct reelfs_set *set, const struct reelfs_key *dir,
		       struct reelfs_search *search)
{
	int progress = REELFS_GOES_ON;

	for (;;) {
		enum reelfs_presence presence =
			look_in(set, dir, search, progress == REELFS_GOES_ON);

		if (presence == REELFS_FOUND)
			return presence;
		if (progress < 0)
			return progress;
		if (presence == REELFS_ABSENT)
			return presence;
		progress = reelfs_scan_step(set, dir->view ?: set->config.view);
	}
}

// SPDX-License-Identifier: GPL-2.0
/* The entries of directories.  The tape is scanned as far as it must be; no volume is asked for. */

#include "core/dialects/dialect.h"
#include "tree.h"

#define VOLUMES_DIR	"volumes"
#define VOLUME_NAME	"%u-%s"
#define LOST_NAME	".lost-files"
#define LATER_NAME	".files-after-%u"

static bool search_matches(const struct reelfs_search *search, u32 index, const char *name)
{
	return search->name ? !strcmp(search->name, name) : search->index == index;
}

static enum reelfs_presence search_found(struct reelfs_search *search, const char *name,
					 struct reelfs_key key)
{
	search->found_name = name;
	search->key = key;
	return REELFS_FOUND;
}

static enum reelfs_presence look_in_dot_tape(struct reelfs_search *search)
{
	enum reelfs_view view;

	for (view = REELFS_VIEW_DATA; view < REELFS_NR_VIEWS; view++)
		if (search_matches(search, view - REELFS_VIEW_DATA, reelfs_view_names[view]))
			return search_found(search, reelfs_view_names[view],
					    (struct reelfs_key){ .node = REELFS_VIEW_DIR,
					    .view = view });
	if (search_matches(search, view - REELFS_VIEW_DATA, VOLUMES_DIR))
		return search_found(search, VOLUMES_DIR,
				    (struct reelfs_key){ .node = REELFS_VOLUMES_DIR });
	return REELFS_ABSENT;
}

/* Whether the listing is at the end of the volumes seen, and another belongs to the set */
static bool awaits_volume(const struct reelfs_set *set)
{
	const struct reelfs_volume *volume = reelfs_last_volume(set);

	return volume->done && !volume->open && !set->config.append && reelfs_set_goes_on(set);
}

static bool should_ask_for_volume(const struct reelfs_set *set, const struct reelfs_search *search)
{
	return search->may_ask && reelfs_lists_set(&set->config) && awaits_volume(set);
}

/*
 * A volume that needs an operator is listed only once it has been seen.  An image that next=
 * names needs none, so the scan goes on to it.
 */
static enum reelfs_presence look_in_volumes(const struct reelfs_set *set,
					    struct reelfs_search *search, bool may_scan)
{
	u32 number = search->index + 1;

	if (search->name && sscanf(search->name, "%4u-", &number) != 1)
		return REELFS_ABSENT;
	if (may_scan && number > set->nr_volumes &&
	    (number <= set->config.nr_next + 1 ||
	     (search->may_ask && reelfs_lists_set(&set->config))))
		return REELFS_UNSCANNED;
	if (number > set->nr_volumes && should_ask_for_volume(set, search))
		return REELFS_ON_NEXT_VOLUME;
	if (!number || number > set->nr_volumes)
		return REELFS_ABSENT;

	scnprintf(search->buffer, sizeof(search->buffer), VOLUME_NAME, number,
		  set->volumes[number - 1]->id);
	if (!search_matches(search, number - 1, search->buffer))
		return REELFS_ABSENT;
	return search_found(search, search->buffer, (struct reelfs_key){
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

static bool may_have_lost_files(const struct reelfs_set *set)
{
	u32 i;

	for (i = 0; i < set->nr_volumes && !set->config.salvage; i++)
		if (set->volumes[i]->account.loss)
			return true;
	return false;
}

/* Whether a listing can have stopped after the file at @position, for want of a volume */
static bool ends_a_volume(const struct reelfs_set *set, u32 position)
{
	const struct reelfs_file *file;

	if (!position || position > set->nr_files || set->config.append)
		return false;
	file = set->files[position - 1];
	return file->first == file->first->volume->last &&
	       (file->first->volume->number < set->nr_volumes || awaits_volume(set));
}

/*
 * The stand-in for later volumes.  It may be used long after the listing, when more of the set
 * has been read.  So its name holds the position at which the listing ended.
 */
static enum reelfs_presence look_for_later_stand_in(const struct reelfs_set *set,
						    struct reelfs_search *search)
{
	u32 position = set->nr_files;

	if (search->name ? sscanf(search->name, LATER_NAME, &position) != 1 : !awaits_volume(set))
		return REELFS_ABSENT;
	scnprintf(search->buffer, sizeof(search->buffer), LATER_NAME, position);
	if (!ends_a_volume(set, position) ||
	    !search_matches(search, set->nr_files + may_have_lost_files(set), search->buffer))
		return REELFS_ABSENT;
	return search_found(search, search->buffer,
			    (struct reelfs_key){ .node = REELFS_LATER, .position = position });
}

/*
 * Copying a directory that lacks files must fail.  But an error from readdir would keep cp from
 * copying the files that are there.  So the listing ends in stand-ins, which fail instead.
 */
static enum reelfs_presence look_for_stand_in(const struct reelfs_set *set,
					      struct reelfs_search *search)
{
	if (search_matches(search, set->nr_files, LOST_NAME) && may_have_lost_files(set))
		return search_found(search, LOST_NAME, (struct reelfs_key){ .node = REELFS_LOST });
	return look_for_later_stand_in(set, search);
}

/**
 * reelfs_tree_check_listing() - whether the listing that showed a stand-in lacked files
 * @set: which is scanned as far as that takes
 * @key: REELFS_LOST or REELFS_LATER
 * @want: after -ENOMEDIUM, the volume that would tell
 *
 * Return: 0 if it was whole, -EIO if it was not, or another errno.
 */
int reelfs_tree_check_listing(struct reelfs_set *set, const struct reelfs_key *key,
			      struct reelfs_want *want)
{
	struct reelfs_file *later;
	int err;

	if (key->node == REELFS_LOST)
		return -EIO;
	err = reelfs_scan_to_position(set, set->config.view, key->position + 1, &later);
	*want = (struct reelfs_want){ .number = set->nr_volumes + !err };
	if (err)
		return err;
	if (later || may_have_lost_files(set))
		return -EIO;
	if (!reelfs_set_goes_on(set))
		return 0;
	return reelfs_last_section(set)->continues ? -ENOMEDIUM : -EIO;
}

/*
 * Shell prompts and desktops test for these in each directory that they enter.
 * To answer would wind a drive through the whole tape.
 */
static bool is_desktop_probe(const char *name)
{
	static const char *const probes[] = {
		".git", "HEAD", ".hg", ".svn", ".bzr", ".jj", ".envrc", ".hidden",
		".xdg-volume-info", "autorun.inf",
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(probes); i++)
		if (!strcmp(name, probes[i]))
			return true;
	return strstarts(name, ".Trash");
}

/* To say that a name is absent takes a scan of the whole tape.  Some names are not worth that. */
static bool is_worth_a_scan(const struct reelfs_set *set, const struct reelfs_search *search)
{
	const struct reelfs_volume *first = set->volumes[0];

	if (!search->name)
		return true;
	/* Only reelfs records names with a leading dot, and only on volumes that it can add to. */
	if (search->name[0] == '.' && !first->dialect->appendable)
		return false;
	return search->to_open || !is_desktop_probe(search->name) ||
	       !reelfs_last_volume(set)->medium->moves || !strcmp(search->name, first->first_id);
}

static bool dir_may_hold_more(const struct reelfs_set *set, const struct reelfs_key *dir)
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

	if (file)
		return search_found(search, file->name, (struct reelfs_key){
			.node = REELFS_FILE, .view = dir->view, .volume = dir->volume,
			.position = file->position,
		});
	if (search->name && !dir->volume && look_for_stand_in(set, search) == REELFS_FOUND)
		return REELFS_FOUND;
	if (may_scan && is_worth_a_scan(set, search) && dir_may_hold_more(set, dir))
		return REELFS_UNSCANNED;
	if (dir->volume)
		return REELFS_ABSENT;
	if (should_ask_for_volume(set, search))
		return REELFS_ON_NEXT_VOLUME;
	return look_for_stand_in(set, search);
}

/* Without @may_scan, what has been listed is all there is. */
static enum reelfs_presence look_in_directory(const struct reelfs_set *set,
					      const struct reelfs_key *dir,
					      struct reelfs_search *search, bool may_scan)
{
	lockdep_assert_held(&set->lock);
	if (dir->node == REELFS_HIDDEN)
		return look_in_dot_tape(search);
	if (dir->node == REELFS_VOLUMES_DIR)
		return look_in_volumes(set, search, may_scan);
	if (dir->node == REELFS_ROOT && search->name && !strcmp(search->name, REELFS_HIDDEN_DIR))
		return search_found(search, REELFS_HIDDEN_DIR,
				    (struct reelfs_key){ .node = REELFS_HIDDEN });
	return look_in_files(set, dir, search, may_scan);
}

/* Answer from the catalogue alone, without moving the tape. */
enum reelfs_presence reelfs_tree_look(const struct reelfs_set *set, const struct reelfs_key *dir,
				      struct reelfs_search *search)
{
	return look_in_directory(set, dir, search, true);
}

/* Scan until there is an answer: any presence but REELFS_UNSCANNED, or a negative errno. */
int reelfs_tree_search(struct reelfs_set *set, const struct reelfs_key *dir,
		       struct reelfs_search *search)
{
	int progress = REELFS_GOES_ON;

	for (;;) {
		enum reelfs_presence presence =
			look_in_directory(set, dir, search, progress == REELFS_GOES_ON);

		if (presence == REELFS_FOUND && search->key.node == REELFS_FILE)
			return presence;
		if (progress < 0)
			return progress;
		if (presence != REELFS_UNSCANNED)
			return presence;
		progress = reelfs_scan_step(set, dir->view ?: set->config.view);
	}
}

static void tree_spell_name(const struct reelfs_set *set, const struct reelfs_key *key,
			    char name[REELFS_MAX_NAME + 1])
{
	const size_t size = REELFS_MAX_NAME + 1;
	const char *fixed = "";

	if (key->node == REELFS_LATER) {
		scnprintf(name, size, LATER_NAME, key->position);
		return;
	}
	if (key->node == REELFS_VOLUME_DIR && key->volume) {
		scnprintf(name, size, VOLUME_NAME, key->volume->number, key->volume->id);
		return;
	}
	if (key->node == REELFS_FILE && key->position && key->position <= set->nr_files)
		fixed = set->files[key->position - 1]->name;
	else if (key->node == REELFS_VIEW_DIR)
		fixed = reelfs_view_names[key->view];
	else if (key->node == REELFS_VOLUMES_DIR)
		fixed = VOLUMES_DIR;
	else if (key->node == REELFS_HIDDEN)
		fixed = REELFS_HIDDEN_DIR;
	else if (key->node == REELFS_LOST)
		fixed = LOST_NAME;
	scnprintf(name, size, "%s", fixed);
}

/*
 * The name of @key in its parent.  A key may come from an NFS client, so this returns
 * false unless looking that name up gives the very same key.
 */
bool reelfs_tree_name(const struct reelfs_set *set, const struct reelfs_key *key,
		      char name[REELFS_MAX_NAME + 1])
{
	const struct reelfs_key parent = reelfs_tree_parent(key);
	struct reelfs_search search = { .name = name };

	if ((u32)key->view >= REELFS_NR_VIEWS)
		return false;
	tree_spell_name(set, key, name);
	return look_in_directory(set, &parent, &search, false) == REELFS_FOUND &&
	       search.key.node == key->node && search.key.view == key->view &&
	       search.key.volume == key->volume && search.key.position == key->position;
}

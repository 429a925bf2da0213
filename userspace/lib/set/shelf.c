// SPDX-License-Identifier: GPL-2.0
/* Finding the images that the sources stand for, and those among them that make one set. */
#include "set.h"

#define MOST_NOTES_ALIKE	3

enum other_kind { NO_IMAGE, LINK, DIRECTORY, NR_OTHER_KINDS };

struct image {
	char *path;
	char *folder;
	struct volume_place place;
	struct image *previous, *next;	/* in its set */
	struct image *next_stray;	/* with its set identifier */
};

struct search {
	struct shelf *shelf;
	struct opener *opener;
	const struct reelfs_config *config;
	struct image *images;
	u32 count;
	struct name_map strays;		/* the first for each set identifier */
	const struct image *first_stray;

	const char *folder;		/* that is being searched, as in struct shelved_tape */
	struct {
		u32 count;
		struct name_list first;
	} others[NR_OTHER_KINDS];
};

static void search_add_image(struct search *search, const char *path,
			     const struct volume_place *place)
{
	search->images = must_have(reelfs_grow(search->images, search->count,
					       sizeof(*search->images)));
	search->images[search->count++] = (struct image){
		.path = must_have(strdup(path)), .place = *place,
		.folder = must_have(strdup(search->folder)),
	};
	report_progress(0);
}

static int read_place(const struct search *search, struct volume_place *place, const char *path,
		      enum place_extent extent)
{
	return volume_place_read(search->opener, place, path, search->config, extent);
}

static void pass_over(struct search *search, const char *path, enum other_kind kind)
{
	search->shelf->nr_others++;
	if (search->others[kind].count++ < MOST_NOTES_ALIKE)
		name_list_add(&search->others[kind].first, path);
}

static void note_passed_over(struct search *search, enum other_kind kind)
{
	static const struct {
		const char *one, *many;
	} words[] = {
		[NO_IMAGE] = { "no tape image", "files that are no tape images" },
		[LINK] = { "a link", "links" },
		[DIRECTORY] = { "a directory; --recursive looks into it",
				"directories; --recursive looks into them" },
	};
	struct name_list *first = &search->others[kind].first;
	/* A link may stand for a whole folder of tapes */
	const bool is_quiet = search->shelf->counts_others && kind != LINK;
	const u32 count = is_quiet ? 0 : search->others[kind].count;

	if (count > MOST_NOTES_ALIKE)
		report("%s: note: passed over, as one of %u %s", first->names[0], count,
		       words[kind].many);
	for (u32 i = 0; i < count && count <= MOST_NOTES_ALIKE; i++)
		report("%s: note: passed over, since it is %s", first->names[i], words[kind].one);
	name_list_free(first);
}

static void search_add_members(struct search *search, const struct name_list *members)
{
	struct name_map added = {};

	for (u32 i = 0; i < members->count; i++) {
		const char *path = members->names[i];
		struct volume_place place = {};

		if (name_map_get(&added, path, strlen(path))) {
			report("%s: only the last member of this name is read; %s", path,
			       "unpack the others under names of their own");
			search->shelf->failed = true;
			continue;
		}
		name_map_set(&added, path, strlen(path), members->names[i]);
		read_place(search, &place, path, PLACE_OF_BEGINNING);
		search_add_image(search, path, &place);
	}
	name_map_free(&added, NULL);
}

/* A faulty image is added all the same; its fault is reported when the command comes to it. */
static void search_add_file(struct search *search, const char *path, bool may_be_other)
{
	struct volume_place place = {};
	struct kit kit = {};

	if (!is_drive(path) && kit_take_stock(&search->opener->images, &kit, path))
		search_add_members(search, &kit.images);
	else if (read_place(search, &place, path, PLACE_OF_BEGINNING) == -EMEDIUMTYPE &&
		 may_be_other && !kit.images.count)
		pass_over(search, path, NO_IMAGE);
	else
		search_add_image(search, path, &place);
	for (u32 i = 0; kit.images.count && i < kit.others.count; i++)
		pass_over(search, kit.others.names[i], NO_IMAGE);
	for (u32 i = 0; kit.images.count && i < kit.links.count; i++)
		pass_over(search, kit.links.names[i], LINK);
	kit_free(&kit);
}

static int search_add_directory(struct search *search, const char *directory);

/* Links to directories are not followed, since they may lead in a circle. */
static void search_add_folder(struct search *search, const char *path)
{
	const char *outer = search->folder;
	struct stat status;
	char *folder;

	if (!lstat(path, &status) && S_ISLNK(status.st_mode)) {
		pass_over(search, path, LINK);
		return;
	}
	folder = format_string("%s%s/", outer, basename(path));
	search->folder = folder;
	search_add_directory(search, path);
	search->folder = outer;
	free(folder);
}

static void search_add_entry(struct search *search, const char *path)
{
	struct stat status;

	if (stat(path, &status) ||
	    (S_ISREG(status.st_mode) && (status.st_size || container_by_name(path))))
		search_add_file(search, path, true);
	else if (S_ISDIR(status.st_mode) && search->shelf->recurses)
		search_add_folder(search, path);
	else
		pass_over(search, path, S_ISDIR(status.st_mode) ? DIRECTORY : NO_IMAGE);
}

static int search_add_directory(struct search *search, const char *directory)
{
	struct name_list paths = {};
	int err = name_list_add_directory(&paths, directory);

	for (u32 i = 0; i < paths.count; i++)
		search_add_entry(search, paths.names[i]);
	name_list_free(&paths);
	if (err)
		report("%s: %s", directory, strerror(-err));
	search->shelf->failed |= err;
	return err;
}

static void search_add_source(struct search *search, const char *path)
{
	struct shelf *shelf = search->shelf;
	const u32 before = search->count;
	struct stat status;

	if (!strcmp(path, STANDARD_STREAM) || stat(path, &status) || !S_ISDIR(status.st_mode)) {
		search_add_file(search, path, shelf->counts_others);
	} else if (!search_add_directory(search, path) && search->count == before &&
		   !shelf->counts_others) {
		report("%s has no tape images in it", path);
		shelf->failed = true;
	}
}

static bool is_stray(const struct image *image)
{
	return !image->previous && volume_is_later(&image->place);
}

static void chain_strays(struct search *search)
{
	name_map_free(&search->strays, NULL);
	search->first_stray = NULL;
	for (u32 i = search->count; i--; ) {
		struct image *image = &search->images[i];
		const char *id = image->place.set_id;

		if (!is_stray(image))
			continue;
		image->next_stray = name_map_get(&search->strays, id, strlen(id));
		name_map_set(&search->strays, id, strlen(id), image);
		search->first_stray = image;
	}
}

/* Another image that may follow @image.  If its labels cannot be read, it may be of any set. */
static const struct image *find_stray(const struct search *search, const struct image *image)
{
	const char *id = image->place.set_id;
	const struct image *other = id ? name_map_get(&search->strays, id, strlen(id)) :
					 search->first_stray;

	return other == image ? other->next_stray : other;
}

/* What two images may have in common besides a joint */
enum { SAME_DATE = 1, KEPT_ALIKE = 2 };	/* the latter: in one directory, with one extension */

/* The images that have one joint, and are alike in some ways */
struct candidates {
	u32 counts[AFTER_VOLUME + 1];	/* by the side of them that it is on */
	u32 nr_joined;			/* of those that end there */
	struct image *ending;		/* the last of those */
};

static struct candidates *candidates_at(struct name_map *joints, const struct image *image,
					enum volume_side side, int likeness)
{
	const struct volume_place *place = &image->place;
	const s64 mtime = side == AFTER_VOLUME ? place->last.mtime : place->first.mtime;
	const char *path = likeness & KEPT_ALIKE ? image->path : "";
	char *joint = volume_joint(place, side), *key;
	struct candidates *found;

	if (!joint)
		return NULL;
	key = format_string("%lld %.*s*%s//%s", likeness & SAME_DATE ? mtime : 0,
			    (int)(basename(path) - path), path, path + stem_len(path), joint);
	found = name_map_get(joints, key, strlen(key));
	if (!found) {
		found = must_have(calloc(1, sizeof(*found)));
		name_map_set(joints, key, strlen(key), found);
	}
	free(key);
	free(joint);
	return found;
}

static void count_candidates(const struct search *search, struct name_map *joints, int likeness)
{
	for (u32 i = 0; i < search->count; i++) {
		struct image *image = &search->images[i];
		struct candidates *after = candidates_at(joints, image, AFTER_VOLUME, likeness);
		struct candidates *before = !volume_is_later(&image->place) ? NULL :
			candidates_at(joints, image, BEFORE_VOLUME, likeness);

		if (before)
			before->counts[BEFORE_VOLUME]++;
		if (after) {
			after->counts[AFTER_VOLUME]++;
			after->nr_joined += !!image->next;
			after->ending = image;
		}
	}
}

static bool leads_to(const struct image *from, const struct image *to)
{
	while (from && from != to)
		from = from->next;
	return from;
}

/*
 * Several images may fit one joint, as when a set is kept in two containers, or recorded anew each
 * month.  A wrong choice would join the halves of two different files unnoticed, so none is made
 * unless just one on each side has that @likeness.
 */
static void join_images(const struct search *search, int likeness)
{
	struct name_map joints = {};

	count_candidates(search, &joints, likeness);
	for (u32 i = 0; i < search->count; i++) {
		struct image *image = &search->images[i];
		const struct candidates *found = !is_stray(image) ? NULL :
			candidates_at(&joints, image, BEFORE_VOLUME, likeness);

		if (found && found->counts[BEFORE_VOLUME] == 1 &&
		    found->counts[AFTER_VOLUME] == 1 && !found->nr_joined &&
		    !leads_to(image, found->ending)) {
			image->previous = found->ending;
			found->ending->next = image;
		}
	}
	name_map_free(&joints, free);
}

static void report_ambiguous(const struct search *search)
{
	struct name_map joints = {};

	count_candidates(search, &joints, 0);
	for (u32 i = 0; i < search->count; i++) {
		struct image *image = &search->images[i];
		const struct candidates *found = !is_stray(image) ? NULL :
			candidates_at(&joints, image, BEFORE_VOLUME, 0);

		if (found && found->nr_joined < found->counts[AFTER_VOLUME])
			report("%s: its labels fit more than one set here, so %s; %s",
			       image->path, "it is joined to none",
			       "name the volumes of its set yourself, without --each");
	}
	name_map_free(&joints, free);
}

static void join_sets(struct search *search)
{
	chain_strays(search);
	/* To find an image's end takes long, so that is done only if a later volume is here */
	for (u32 i = 0; i < search->count; i++) {
		struct image *image = &search->images[i];

		if (image->place.set_id && find_stray(search, image))
			read_place(search, &image->place, image->path, PLACE_OF_BOTH_ENDS);
	}
	join_images(search, 0);
	join_images(search, SAME_DATE);
	join_images(search, SAME_DATE | KEPT_ALIKE);
	join_images(search, KEPT_ALIKE);
	report_ambiguous(search);
	chain_strays(search);
}

static void shelf_add_tape(const struct search *search, const struct image *first)
{
	const struct image *stray = find_stray(search, first);
	struct shelved_tape tape = {
		.stray = stray ? must_have(strdup(stray->path)) : NULL,
		.folder = must_have(strdup(first->folder)),
	};
	struct shelf *shelf = search->shelf;

	for (const struct image *image = first; image; image = image->next)
		name_list_add(&tape.volumes, image->path);
	shelf->tapes = must_have(reelfs_grow(shelf->tapes, shelf->count, sizeof(*shelf->tapes)));
	shelf->tapes[shelf->count++] = tape;
}

/* The tapes come in the order of their first volumes among @sources. */
void shelf_fill(struct shelf *shelf, struct opener *opener, const char *const *sources, u32 count,
		const struct reelfs_config *config)
{
	struct search search = { .shelf = shelf, .opener = opener, .config = config, .folder = "" };

	opener->images.keeps_copies = true;
	for (u32 i = 0; i < count; i++)
		search_add_source(&search, sources[i]);
	for (int kind = 0; kind < NR_OTHER_KINDS; kind++)
		note_passed_over(&search, kind);
	join_sets(&search);
	for (u32 i = 0; i < search.count; i++)
		if (!search.images[i].previous)
			shelf_add_tape(&search, &search.images[i]);
	for (u32 i = 0; i < search.count; i++) {
		volume_place_free(&search.images[i].place);
		free(search.images[i].path);
		free(search.images[i].folder);
	}
	free(search.images);
	name_map_free(&search.strays, NULL);
	shelf_name_directories(shelf);
}

void shelf_free(struct shelf *shelf)
{
	for (u32 i = 0; i < shelf->count; i++) {
		name_list_free(&shelf->tapes[i].volumes);
		free(shelf->tapes[i].stray);
		free(shelf->tapes[i].folder);
		free(shelf->tapes[i].directory);
	}
	free(shelf->tapes);
}

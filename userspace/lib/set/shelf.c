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
	struct image *namesakes;	/* see search_chain_namesakes() */
	struct image *next_namesake;
};

struct search {
	struct shelf *shelf;
	struct opener *opener;
	const struct reelfs_config *config;
	struct image *images;
	u32 count;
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
	const u32 count = search->shelf->counts_others ? 0 : search->others[kind].count;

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

/*
 * Only images with the same set identifier can be joined, and only if one is a later volume.  So
 * chain the images of such sets, to spare all others from being compared.
 */
static void search_chain_namesakes(struct search *search)
{
	struct name_map chains = {}, has_later = {};

	for (u32 i = search->count; i--; ) {
		struct image *image = &search->images[i];
		const char *id = image->place.set_id;

		if (!id)
			continue;
		image->next_namesake = name_map_get(&chains, id, strlen(id));
		name_map_set(&chains, id, strlen(id), image);
		if (volume_is_later(&image->place))
			name_map_set(&has_later, id, strlen(id), image);
	}
	for (u32 i = 0; i < search->count; i++) {
		struct image *image = &search->images[i];
		const char *id = image->place.set_id;

		if (id && name_map_get(&has_later, id, strlen(id)))
			image->namesakes = name_map_get(&chains, id, strlen(id));
	}
	name_map_free(&chains, NULL);
	name_map_free(&has_later, NULL);
}

/* To find an image's end takes long.  So that is done only if a later volume of its set is here. */
static void read_end_if_needed(const struct search *search, struct image *image)
{
	for (const struct image *other = image->namesakes; other; other = other->next_namesake) {
		if (other != image && volume_is_later(&other->place)) {
			read_place(search, &image->place, image->path, PLACE_OF_BOTH_ENDS);
			return;
		}
	}
}

/* In one directory, with one extension */
static bool are_kept_alike(const struct image *a, const struct image *b)
{
	size_t len = basename(a->path) - a->path;

	return (size_t)(basename(b->path) - b->path) == len && !strncmp(a->path, b->path, len) &&
	       !strcmp(a->path + stem_len(a->path), b->path + stem_len(b->path));
}

enum side { BEFORE, AFTER };

/*
 * The one image that can stand on that side of @image.  There may be several, as when
 * a set is kept in two containers.  A wrong choice would join the halves of two
 * different files unnoticed, so none is made unless just one is kept like @image.
 */
static struct image *find_neighbour(const struct image *image, enum side side, bool *ambiguous)
{
	struct image *any = NULL, *alike = NULL;
	u32 nr_any = 0, nr_alike = 0;

	for (struct image *other = image->namesakes; other; other = other->next_namesake) {
		if (other == image ||
		    !(side == AFTER ? volume_follows(&image->place, &other->place) :
				      volume_follows(&other->place, &image->place)))
			continue;
		any = other;
		nr_any++;
		if (are_kept_alike(image, other)) {
			alike = other;
			nr_alike++;
		}
	}
	*ambiguous |= nr_any > 1 && nr_alike != 1;
	if (nr_any == 1)
		return any;
	return nr_alike == 1 ? alike : NULL;
}

static bool leads_to(const struct image *from, const struct image *to)
{
	while (from && from != to)
		from = from->next;
	return from;
}

static void link_to_previous(struct image *image)
{
	bool ambiguous = false;
	struct image *previous = find_neighbour(image, BEFORE, &ambiguous);

	if (previous && find_neighbour(previous, AFTER, &ambiguous) == image &&
	    !leads_to(image, previous)) {
		image->previous = previous;
		previous->next = image;
	} else if (ambiguous) {
		report("%s: its labels fit more than one set here, so it is joined to none; %s",
		       image->path, "name the volumes of its set yourself, without --each");
	}
}

static bool is_stray(const struct image *image)
{
	return !image->previous && volume_is_later(&image->place);
}

/* If the labels of @first cannot be read, it may be of any set. */
static char *find_stray(const struct search *search, const struct image *first)
{
	const struct image *other = first->place.set_id ? first->namesakes : search->first_stray;

	while (other && (other == first || !is_stray(other)))
		other = other->next_namesake;
	return other ? must_have(strdup(other->path)) : NULL;
}

static void shelf_add_tape(const struct search *search, const struct image *first)
{
	struct shelved_tape tape = {
		.stray = find_stray(search, first), .folder = must_have(strdup(first->folder)),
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
	search_chain_namesakes(&search);
	for (u32 i = 0; i < search.count; i++)
		read_end_if_needed(&search, &search.images[i]);
	for (u32 i = 0; i < search.count; i++)
		if (volume_is_later(&search.images[i].place))
			link_to_previous(&search.images[i]);
	for (u32 i = 0; i < search.count && !search.first_stray; i++)
		if (is_stray(&search.images[i]))
			search.first_stray = &search.images[i];

	for (u32 i = 0; i < search.count; i++)
		if (!search.images[i].previous)
			shelf_add_tape(&search, &search.images[i]);
	for (u32 i = 0; i < search.count; i++) {
		volume_place_free(&search.images[i].place);
		free(search.images[i].path);
		free(search.images[i].folder);
	}
	free(search.images);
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

// SPDX-License-Identifier: GPL-2.0
/* Finding the images that the sources stand for, and those among them that make one set. */
#include "set.h"

struct image {
	char *path;
	struct volume_place place;
	struct image *previous, *next;	/* in its set */
	struct image *namesakes;	/* see survey_chain_namesakes() */
	struct image *next_namesake;
};

struct survey {
	struct shelf *shelf;
	struct opener *opener;
	const struct reelfs_config *config;
	struct image *images;
	u32 count;
	const struct image *first_stray;
};

static void survey_add_image(struct survey *survey, const char *path,
			     const struct volume_place *place)
{
	survey->images = must_have(reelfs_grow(survey->images, survey->count,
					       sizeof(*survey->images)));
	survey->images[survey->count++] = (struct image){
		.path = must_have(strdup(path)), .place = *place,
	};
}

static int read_place(const struct survey *survey, struct volume_place *place, const char *path,
		      enum place_extent extent)
{
	return volume_place_read(survey->opener, place, path, survey->config, extent);
}

static void note_passed_over(const char *path)
{
	report("%s: note: passed over, since it is no tape image", path);
}

static void survey_add_members(struct survey *survey, const struct name_list *members)
{
	struct name_map added = {};

	for (u32 i = 0; i < members->count; i++) {
		const char *path = members->names[i];
		struct volume_place place = {};

		if (name_map_get(&added, path, strlen(path))) {
			report("%s: only the last member of this name is read; %s", path,
			       "unpack the others under names of their own");
			survey->shelf->failed = true;
			continue;
		}
		name_map_set(&added, path, strlen(path), members->names[i]);
		read_place(survey, &place, path, PLACE_OF_BEGINNING);
		survey_add_image(survey, path, &place);
	}
	name_map_free(&added, NULL);
}

/* A faulty image is added all the same; its fault is reported when the command comes to it. */
static void survey_add_file(struct survey *survey, const char *path, bool may_be_other)
{
	struct volume_place place = {};
	struct kit kit = {};

	if (!is_drive(path) && kit_take_stock(&survey->opener->images, &kit, path))
		survey_add_members(survey, &kit.images);
	else if (read_place(survey, &place, path, PLACE_OF_BEGINNING) == -EMEDIUMTYPE &&
		 may_be_other && !kit.images.count)
		note_passed_over(path);
	else
		survey_add_image(survey, path, &place);
	for (u32 i = 0; kit.images.count && i < kit.others.count; i++)
		note_passed_over(kit.others.names[i]);
	for (u32 i = 0; kit.images.count && i < kit.links.count; i++)
		report("%s: note: passed over, since it is a link", kit.links.names[i]);
	kit_free(&kit);
}

static void survey_add_entry(struct survey *survey, const char *path)
{
	struct stat status;

	if (stat(path, &status) ||
	    (S_ISREG(status.st_mode) && (status.st_size || container_by_name(path))))
		survey_add_file(survey, path, true);
	else
		report("%s: note: passed over, since it is %s", path,
		       S_ISDIR(status.st_mode) ? "a directory" : "no tape image");
}

static void survey_add_directory(struct survey *survey, const char *directory)
{
	const u32 before = survey->count;
	struct name_list paths = {};
	int err = name_list_add_directory(&paths, directory);

	for (u32 i = 0; i < paths.count; i++)
		survey_add_entry(survey, paths.names[i]);
	name_list_free(&paths);
	if (err)
		report("%s: %s", directory, strerror(-err));
	else if (survey->count == before)
		report("%s has no tape images in it", directory);
	survey->shelf->failed |= survey->count == before;
}

/*
 * Only images with the same set identifier can be joined, and only if one is a later volume.  So
 * chain the images of such sets, to spare all others from being compared.
 */
static void survey_chain_namesakes(struct survey *survey)
{
	struct name_map chains = {}, has_later = {};

	for (u32 i = survey->count; i--; ) {
		struct image *image = &survey->images[i];
		const char *id = image->place.set_id;

		if (!id)
			continue;
		image->next_namesake = name_map_get(&chains, id, strlen(id));
		name_map_set(&chains, id, strlen(id), image);
		if (volume_is_later(&image->place))
			name_map_set(&has_later, id, strlen(id), image);
	}
	for (u32 i = 0; i < survey->count; i++) {
		struct image *image = &survey->images[i];
		const char *id = image->place.set_id;

		if (id && name_map_get(&has_later, id, strlen(id)))
			image->namesakes = name_map_get(&chains, id, strlen(id));
	}
	name_map_free(&chains, NULL);
	name_map_free(&has_later, NULL);
}

/* To find an image's end takes long.  So that is done only if a later volume of its set is here. */
static void read_end_if_needed(const struct survey *survey, struct image *image)
{
	for (const struct image *other = image->namesakes; other; other = other->next_namesake) {
		if (other != image && volume_is_later(&other->place)) {
			read_place(survey, &image->place, image->path, PLACE_OF_BOTH_ENDS);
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
static char *find_stray(const struct survey *survey, const struct image *first)
{
	const struct image *other = first->place.set_id ? first->namesakes : survey->first_stray;

	while (other && (other == first || !is_stray(other)))
		other = other->next_namesake;
	return other ? must_have(strdup(other->path)) : NULL;
}

static void shelf_add_tape(const struct survey *survey, const struct image *first)
{
	struct shelved_tape tape = { .stray = find_stray(survey, first) };
	struct shelf *shelf = survey->shelf;

	for (const struct image *image = first; image; image = image->next)
		name_list_add(&tape.volumes, image->path);
	shelf->tapes = must_have(reelfs_grow(shelf->tapes, shelf->count, sizeof(*shelf->tapes)));
	shelf->tapes[shelf->count++] = tape;
}

/* The tapes come in the order of their first volumes among @sources. */
void shelf_fill(struct shelf *shelf, struct opener *opener, const char *const *sources, u32 count,
		const struct reelfs_config *config)
{
	struct survey survey = { .shelf = shelf, .opener = opener, .config = config };

	*shelf = (struct shelf){};
	opener->images.keeps_copies = true;
	for (u32 i = 0; i < count; i++) {
		struct stat status;

		if (strcmp(sources[i], STANDARD_STREAM) && !stat(sources[i], &status) &&
		    S_ISDIR(status.st_mode))
			survey_add_directory(&survey, sources[i]);
		else
			survey_add_file(&survey, sources[i], false);
	}
	survey_chain_namesakes(&survey);
	for (u32 i = 0; i < survey.count; i++)
		read_end_if_needed(&survey, &survey.images[i]);
	for (u32 i = 0; i < survey.count; i++)
		if (volume_is_later(&survey.images[i].place))
			link_to_previous(&survey.images[i]);
	for (u32 i = 0; i < survey.count && !survey.first_stray; i++)
		if (is_stray(&survey.images[i]))
			survey.first_stray = &survey.images[i];

	for (u32 i = 0; i < survey.count; i++)
		if (!survey.images[i].previous)
			shelf_add_tape(&survey, &survey.images[i]);
	for (u32 i = 0; i < survey.count; i++) {
		volume_place_free(&survey.images[i].place);
		free(survey.images[i].path);
	}
	free(survey.images);
}

void shelf_free(struct shelf *shelf)
{
	for (u32 i = 0; i < shelf->count; i++) {
		name_list_free(&shelf->tapes[i].volumes);
		free(shelf->tapes[i].stray);
	}
	free(shelf->tapes);
}

// SPDX-License-Identifier: GPL-2.0
/*
 * Users name the images of a volume set with a wildcard, and a shell sorts them 1, 10, 2.  So each
 * image's place in its set is read from its labels.  This only proposes an order; the core checks
 * each volume as it is read.
 */
#include "core/dialects/dialect.h"
#include "core/layouts/layout.h"

#include "set.h"

struct placed_path {
	struct volume_place place;
	char *path;
	u32 given;	/* its index on the command line */
};

static struct section_place place_of(const struct reelfs_section *section,
				     const struct reelfs_rank *rank)
{
	return (struct section_place){
		must_have(strdup(rank->file_id)), rank->sequence, rank->section,
		reelfs_section_mtime(section)
	};
}

static int place_volume(struct volume_place *place, struct reelfs_set *set,
			enum place_extent extent)
{
	const struct reelfs_volume *volume = set->volumes[0];
	struct reelfs_rank rank;
	struct reelfs_file *file;
	int err = reelfs_scan_to_position(set, REELFS_VIEW_BLOCKS, 1, &file);

	if (err || !file) {
		place->is_empty = !err && !volume->account.loss;
		return err;
	}
	reelfs_section_rank(file->first, &rank);
	place->set_id = must_have(strdup(rank.set_id));
	place->first = place_of(file->first, &rank);

	if (extent == PLACE_OF_BEGINNING || reelfs_scan_all(set, REELFS_VIEW_BLOCKS))
		return 0;
	reelfs_section_rank(volume->last, &rank);
	place->last = place_of(volume->last, &rank);
	place->may_continue = rank.may_continue;
	return 0;
}

/* -EAGAIN if it @glances, and that has not been enough */
static int try_place(struct opener *opener, struct volume_place *place, const char *path,
		     const struct reelfs_config *config, enum place_extent extent, bool glances)
{
	const struct image_options options = { .container = config->container, .glances = glances };
	struct source_set image = { .quiet = true };
	struct reelfs_config alone = *config;
	struct reelfs_medium *medium;
	struct reelfs_error ignored;
	int err = source_open(opener, path, &options, &medium, &ignored);

	if (err)
		return err;
	alone.volumes = NULL;
	alone.volume_count = 0;
	alone.append = false;
	err = source_set_adopt(&image, &alone, medium, &ignored);
	if (!err) {
		err = config->unlabelled ? 0 : place_volume(place, &image.set, extent);
		source_set_close(&image);
	}
	return glances && err == -EAGAIN ? err : 0;
}

/* Nothing is reported.  Returns an errno only if @path cannot be opened as an image at all. */
int volume_place_read(struct opener *opener, struct volume_place *place, const char *path,
		      const struct reelfs_config *config, enum place_extent extent)
{
	int err = -EAGAIN;

	volume_place_free(place);
	if (is_drive(path))
		return 0;
	if (extent == PLACE_OF_BEGINNING)
		err = try_place(opener, place, path, config, extent, true);
	return err == -EAGAIN ? try_place(opener, place, path, config, extent, false) : err;
}

void volume_place_free(struct volume_place *place)
{
	free(place->set_id);
	free(place->first.file_id);
	free(place->last.file_id);
	*place = (struct volume_place){};
}

/* Whether its labels say that another volume comes before it */
bool volume_is_later(const struct volume_place *place)
{
	return place->first.sequence > 1 || place->first.section > 1;
}

static bool volumes_share_set(const struct volume_place *a, const struct volume_place *b)
{
	return a->set_id && b->set_id && !strcmp(a->set_id, b->set_id);
}

/* The name of the joint on that side of a volume, for the caller to free; NULL if it has none */
char *volume_joint(const struct volume_place *place, enum volume_side side)
{
	const bool is_after = side == AFTER_VOLUME;
	const struct section_place *at = is_after ? &place->last : &place->first;

	if (!at->file_id)
		return NULL;
	if (is_after ? place->may_continue : at->section > 1)
		return format_string("%llu %llu %zu %s%s", at->sequence, at->section + is_after,
				     strlen(at->file_id), at->file_id, place->set_id);
	/* A volume that begins a new file could follow any tape, unless the set has a name. */
	if (!*place->set_id)
		return NULL;
	return format_string("%llu: %s", at->sequence + is_after, place->set_id);
}

static bool volume_follows(const struct volume_place *before, const struct volume_place *after)
{
	char *end = volume_joint(before, AFTER_VOLUME), *start = volume_joint(after, BEFORE_VOLUME);
	const bool follows = end && start && !strcmp(end, start);

	free(end);
	free(start);
	return follows;
}

static int compare_places(const void *first, const void *second)
{
	const struct placed_path *a = first, *b = second;

	if (a->place.first.sequence != b->place.first.sequence)
		return a->place.first.sequence < b->place.first.sequence ? -1 : 1;
	if (a->place.first.section != b->place.first.section)
		return a->place.first.section < b->place.first.section ? -1 : 1;
	return a->given < b->given ? -1 : a->given > b->given;
}

/* Sequence numbers begin again after 9999, so a right order need not be a rising one. */
static bool is_in_order(struct opener *opener, struct placed_path *volumes, u32 count,
			const struct reelfs_config *config)
{
	for (u32 i = 0; i + 1 < count; i++) {
		if (compare_places(&volumes[i], &volumes[i + 1]) < 0)
			continue;
		volume_place_read(opener, &volumes[i].place, volumes[i].path, config,
				  PLACE_OF_BOTH_ENDS);
		if (!volume_follows(&volumes[i].place, &volumes[i + 1].place))
			return false;
	}
	return true;
}

/* Sort @paths by their labels.  Unless all are images of one set, they stay as they were given. */
void put_volumes_in_order(struct opener *opener, struct name_list *paths,
			  const struct reelfs_config *config)
{
	const u32 count = paths->count;
	struct placed_path *volumes;
	bool one_set = true;

	if (count < 2)
		return;
	volumes = must_have(calloc(count, sizeof(*volumes)));
	for (u32 i = 0; i < count && one_set; i++) {
		volumes[i].path = paths->names[i];
		volumes[i].given = i;
		volume_place_read(opener, &volumes[i].place, paths->names[i], config,
				  PLACE_OF_BEGINNING);
		one_set = volumes_share_set(&volumes[0].place, &volumes[i].place);
	}
	if (one_set && !is_in_order(opener, volumes, count, config)) {
		qsort(volumes, count, sizeof(*volumes), compare_places);
		for (u32 i = 0; i < count; i++)
			paths->names[i] = volumes[i].path;
	}
	for (u32 i = 0; i < count; i++)
		volume_place_free(&volumes[i].place);
	free(volumes);
}

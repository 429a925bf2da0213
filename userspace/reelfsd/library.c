// SPDX-License-Identifier: GPL-2.0
/* --library: find an image by its labels.  The kernel checks the choice. */
#include <sys/stat.h>

#include "core/dialects/dialect.h"

#include "lib/set/set.h"
#include "reelfsd.h"

/* Attempts are counted by the kernel, and include wrong answers from before the daemon began. */
#define SPARE_ATTEMPTS	2

/*
 * An empty @wanted fits anything.  So does one beyond ASCII: the mount may use another code than
 * we.
 */
static bool text_agrees(const char *wanted, const char *found)
{
	for (const char *c = wanted; *c; c++)
		if (*c & 0x80)
			return true;
	return !*wanted || !strcmp(wanted, found);
}

static bool field_agrees(const struct reelfs_section *section, enum reelfs_field_id id,
			 const char *wanted)
{
	char found[REELFS_TEXT_SIZE] = "";

	reelfs_section_text(section, &reelfs_standard_fields[id], found);
	reelfs_make_printable(found, '_');
	return text_agrees(wanted, found);
}

static bool number_agrees(const struct reelfs_section *section, enum reelfs_field_id id,
			  u32 wanted)
{
	u64 found;

	return wanted == REQUEST_UNKNOWN ||
	       (reelfs_section_number(section, id, &found) && found == wanted);
}

static bool volume_agrees(struct reelfs_set *set, const struct request *request)
{
	const struct reelfs_volume *volume = set->volumes[0];
	struct reelfs_file *file;

	if (!text_agrees(request->volume_id, volume->id) ||
	    reelfs_scan_to_position(set, REELFS_VIEW_BLOCKS, 1, &file))
		return false;
	if (request->write)
		return !file && !volume->account.loss;
	return file && field_agrees(file->first, REELFS_SET_ID, request->set_id) &&
	       field_agrees(file->first, REELFS_FILE_ID, request->file_id) &&
	       number_agrees(file->first, REELFS_SEQUENCE, request->sequence) &&
	       number_agrees(file->first, REELFS_SECTION, request->section);
}

static bool image_agrees(char *path, const struct request *request)
{
	struct opener opener = {};
	struct source_set image = { .opener = &opener, .paths = { &path, 1 }, .quiet = true };
	struct reelfs_config config;
	struct reelfs_error ignored;
	struct stat status;
	bool agrees;

	reelfs_config_init(&config);
	/* The kernel takes only bare images. */
	if (stat(path, &status) || !S_ISREG(status.st_mode) || wrapping_of_path(path))
		return false;
	agrees = !source_set_open(&image, &config, NOT_FLAT, &ignored) &&
		 volume_agrees(&image.set, request);
	source_set_close(&image);
	opener_release(&opener);
	return agrees;
}

/* The candidates come in an order that is the same for each attempt. */
void load_from_library(const struct settings *settings, const struct request *request)
{
	struct name_list all = {}, candidates = {};
	int err = name_list_add_directory(&all, settings->library);

	for (u32 i = 0; i < all.count; i++)
		if (image_agrees(all.names[i], request))
			name_list_add(&candidates, all.names[i]);
	if (err)
		give_up(request, "cannot read %s: %s", settings->library, strerror(-err));
	else if (!candidates.count && request->write)
		give_up(request, "%s has no initialised, empty image: make one with mkfs.reelfs",
			settings->library);
	else if (!candidates.count)
		give_up(request, "no image in %s has the labels of that volume", settings->library);
	else if (request->attempt > candidates.count + SPARE_ATTEMPTS)
		give_up(request, "every image in %s that seemed right was refused",
			settings->library);
	else
		answer_or_give_up(request,
				  candidates.names[(request->attempt - 1) % candidates.count]);
	name_list_free(&candidates);
	name_list_free(&all);
}

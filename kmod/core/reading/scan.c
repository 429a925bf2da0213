// SPDX-License-Identifier: GPL-2.0
/* Filling the catalogue, no further than somebody needs.  Nothing here asks for a volume. */

#include "core/layouts/layout.h"
#include "scan.h"
#include "section.h"

static int read_header(struct reelfs_volume *volume)
{
	struct reelfs_section *section = NULL;
	int err = reelfs_scan_lock(volume->set);

	if (err)
		return err;
	if (!volume->open && !volume->done) {
		err = volume->layout->read_header(volume, &section);
		if (section)
			err = reelfs_section_open(section);
		if (err)
			reelfs_section_free(section);
		if (volume->done && volume->fault)
			reelfs_report(volume->set, "volume %s: %s", volume->id, volume->fault);
	}
	reelfs_scan_unlock(volume->set);
	return err;
}

/* A size that cannot be had within the allowance, or without a volume, stays an estimate. */
static int measure_if_cheap(struct reelfs_section *section, enum reelfs_view view,
			    struct reelfs_want *want)
{
	return reelfs_measure(section, view, reelfs_section_allowance(section), want);
}

static int pass_section(struct reelfs_section *section, enum reelfs_view view)
{
	struct reelfs_want want;
	int err = 0;

	if (section->file)
		err = measure_if_cheap(section, reelfs_view_resolve(view, &section->format), &want);
	return err && err != -ENOMEDIUM ? err : reelfs_section_pass(section);
}

/* Read one header, or pass one section.  Returns an enum reelfs_progress, or an errno. */
int reelfs_scan_step(struct reelfs_set *set, enum reelfs_view view)
{
	struct reelfs_volume *volume = reelfs_last_volume(set);

	lockdep_assert_held(&set->lock);
	if (volume->open)
		return pass_section(volume->open, view);
	if (!volume->done)
		return read_header(volume);
	return reelfs_volume_try_spare(set, false);
}

int reelfs_scan_all(struct reelfs_set *set, enum reelfs_view view)
{
	int ret;

	do {
		ret = reelfs_scan_step(set, view);
	} while (ret == REELFS_GOES_ON);
	return min_t(int, ret, 0);
}

/* These two stop after the header of the file.  *@file is NULL if there is none such. */
int reelfs_scan_to_position(struct reelfs_set *set, enum reelfs_view view, u32 position,
			    struct reelfs_file **file)
{
	int ret = REELFS_GOES_ON;

	while (position > set->nr_files && ret == REELFS_GOES_ON)
		ret = reelfs_scan_step(set, view);
	*file = position && position <= set->nr_files ? set->files[position - 1] : NULL;
	return *file ? 0 : min_t(int, ret, 0);
}

int reelfs_scan_to_name(struct reelfs_set *set, enum reelfs_view view, const char *name,
			size_t len, struct reelfs_file **file)
{
	int ret = REELFS_GOES_ON;

	while (!(*file = reelfs_file_find(set, name, len)) && ret == REELFS_GOES_ON)
		ret = reelfs_scan_step(set, view);
	return *file ? 0 : min_t(int, ret, 0);
}

static int settle_section(const struct reelfs_span *span, struct reelfs_section *section,
			  bool to_trailer, struct reelfs_want *want)
{
	struct reelfs_set *set = section->volume->set;
	int err = measure_if_cheap(section, span->view, want);

	if (!err && to_trailer) {
		want->number = section->volume->number;
		err = reelfs_section_pass(section);
	}
	if (!err && span->whole_file && section->continues && !section->next) {
		err = min_t(int, reelfs_volume_try_spare(set, false), 0);
		want->number = section->volume->number + 1;
		if (!err && want->number > set->nr_volumes)
			err = -ENOMEDIUM;
	}
	return err == -ENOMEDIUM && set->config.sizes != REELFS_SIZES_EXACT ? 0 : err;
}

/**
 * reelfs_scan_span() - learn what the rules for sizes allow of a span
 * @span: the file or section
 * @to_trailer: space on to its trailer, if reading stopped short of that
 * @want: after -ENOMEDIUM, which only exact sizes can bring
 */
int reelfs_scan_span(const struct reelfs_span *span, bool to_trailer, struct reelfs_want *want)
{
	struct reelfs_section *section;

	*want = (struct reelfs_want){};
	if (span->first->file->last->recording)
		return 0;
	for (section = span->first; section; section = reelfs_span_next(span, section)) {
		const struct reelfs_index *index;
		int err = settle_section(span, section, to_trailer, want);

		/* No volume can add to a file that fails before it gets there */
		index = reelfs_index_find(section, span->view);
		if (err == -ENOMEDIUM && index && index->failed)
			return 0;
		if (err)
			return err;
	}
	return 0;
}

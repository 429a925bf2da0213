// SPDX-License-Identifier: GPL-2.0
/* Objects as a medium, so that the core can find their files, names and checksums. */
#include "core/catalog/index.h"

#include "merge.h"

static const struct objects *objects_of(struct reelfs_medium *medium)
{
	return container_of(medium, struct contents, medium)->objects;
}

static int contents_read(struct reelfs_medium *medium, const struct reelfs_pos *at,
			 struct reelfs_block *block, bool ahead)
{
	const struct objects *objects = objects_of(medium);
	const struct reelfs_pos from = *at;
	int err = 0;

	if (from.address < objects->count)
		err = object_fetch(&objects->at[from.address], block);
	else
		*block = (struct reelfs_block){ .kind = REELFS_END };
	block->next = reelfs_pos_after(&from, block->kind);
	return err;
}

static int contents_space(struct reelfs_medium *medium, struct reelfs_pos *at)
{
	const struct objects *objects = objects_of(medium);

	while (at->address < objects->count) {
		const enum reelfs_object kind = objects->at[at->address].kind;

		*at = reelfs_pos_after(at, kind);
		if (kind == REELFS_MARK)
			return REELFS_PAST_MARK;
	}
	return REELFS_NO_MARK;
}

static void contents_release(struct reelfs_medium *medium)
{
}

static int scan_contents(struct contents *contents, bool unlabelled)
{
	static const struct reelfs_medium_ops ops = {
		.read = contents_read, .space = contents_space, .release = contents_release,
	};
	struct reelfs_error why = {};
	struct reelfs_config config;

	reelfs_config_init(&config);
	config.salvage = true;
	config.checking = true;
	config.unlabelled = unlabelled;
	contents->medium = (struct reelfs_medium){ .ops = &ops, .finds_end = true };
	contents->sources = (struct source_set){ .quiet = true };
	return source_set_adopt(&contents->sources, &config, &contents->medium, &why) ?:
	       reelfs_scan_all(&contents->sources.set, REELFS_VIEW_BLOCKS);
}

/* Without labels, each tape file is a file.  Close it after a failure too. */
int contents_open(struct contents *contents, const struct objects *objects)
{
	int err;

	contents->objects = objects;
	err = scan_contents(contents, false);
	if (err && !contents->sources.set.nr_volumes)
		err = scan_contents(contents, true);
	return err;
}

static u64 first_index_of(const struct reelfs_section *section)
{
	return section->header_intact ? section->header_at.address : section->start.address;
}

/* The section to whose labels or data the object belongs; NULL before the first */
struct reelfs_section *contents_section_at(const struct contents *contents, size_t index)
{
	const struct reelfs_set *set = &contents->sources.set;
	u32 low = 0, high = set->nr_files;

	while (low < high) {
		u32 middle = low + (high - low) / 2;

		if (first_index_of(set->files[middle]->first) <= index)
			low = middle + 1;
		else
			high = middle;
	}
	return low ? set->files[low - 1]->first : NULL;
}

/* The index after the section's last block of data */
size_t contents_data_end(const struct contents *contents, const struct reelfs_section *section)
{
	const struct objects *objects = contents->objects;
	struct reelfs_pos at = section->start;

	while (at.address < objects->count &&
	       (at.file < section->end_file ||
		(at.block < section->end_block && objects->at[at.address].kind != REELFS_MARK)))
		at = reelfs_pos_after(&at, objects->at[at.address].kind);
	return at.address;
}

/* Hold the section to its trailer's count and checksum. */
int contents_verify(struct reelfs_section *section, enum reelfs_cause *fault)
{
	const struct reelfs_index *index;
	struct reelfs_want want;
	int err = reelfs_measure(section, REELFS_VIEW_BLOCKS, U64_MAX, &want);

	index = reelfs_index_find(section, REELFS_VIEW_BLOCKS);
	*fault = index && index->nr_gaps ? index->gaps[0].cause : REELFS_SOUND;
	return err;
}

void contents_close(struct contents *contents)
{
	if (contents->sources.set.nr_volumes)
		source_set_close(&contents->sources);
}

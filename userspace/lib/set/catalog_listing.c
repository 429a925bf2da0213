// SPDX-License-Identifier: GPL-2.0
/*
 * Listing a saved catalogue alone.  With a tape, damaged files are looked at again and sizes are
 * only promised.  Here nothing can be checked or read, so all is shown as it was found then.
 */
#include "core/catalog/index.h"
#include "core/dialects/dialect.h"
#include "core/layouts/layout.h"
#include "core/reading/listing.h"

#include "set.h"

static int read_no_tape(struct reelfs_medium *medium, const struct reelfs_pos *at,
			struct reelfs_block *block, bool ahead)
{
	return -ENODATA;
}

static int space_no_tape(struct reelfs_medium *medium, struct reelfs_pos *at)
{
	return -ENODATA;
}

static void release_no_tape(struct reelfs_medium *medium)
{
	free(medium);
}

static const struct reelfs_medium_ops no_tape_ops = {
	.read		= read_no_tape,
	.space		= space_no_tape,
	.release	= release_no_tape,
};

bool is_catalog_listing(const struct reelfs_set *set)
{
	return set->volumes[0]->medium->ops == &no_tape_ops;
}

/* What the user leaves open is as it was when the catalogue was saved. */
static void inherit_options(struct reelfs_config *config, const struct reelfs_config *then)
{
	if (!config->charset)
		config->charset = then->charset;
	if (!*config->record_format)
		memcpy(config->record_format, then->record_format, sizeof(config->record_format));
	if (config->record_length == REELFS_NOT_GIVEN)
		config->record_length = then->record_length;
	if (config->block_length == REELFS_NOT_GIVEN)
		config->block_length = then->block_length;
	if (config->offset_length == REELFS_NOT_GIVEN)
		config->offset_length = then->offset_length;
	config->salvage = then->salvage;
	config->unlabelled = then->unlabelled;
}

static int note_sizes(struct reelfs_section *section, const struct reelfs_saved_section *saved)
{
	const struct reelfs_set *set = section->volume->set;

	for (int view = REELFS_VIEW_DATA; view < REELFS_NR_VIEWS; view++) {
		bool failed = view == saved->view && saved->readable != REELFS_UNKNOWN_SIZE;
		u64 size = failed ? saved->readable : saved->size[view];
		struct reelfs_index *index;

		if (size == REELFS_UNKNOWN_SIZE ||
		    !reelfs_saved_sizes_hold(set->saved, &set->config, view))
			continue;
		index = reelfs_index_get(section, view);
		if (!index)
			return -ENOMEM;
		index->furthest.offset = size;
		index->furthest.records = saved->records;
		index->complete = true;
		index->failed = failed;
	}
	return 0;
}

static void describe_section(struct reelfs_section *section, struct reelfs_saved_section *saved)
{
	struct reelfs_volume *volume = section->volume;
	struct reelfs_section *last = reelfs_last_section(volume->set);
	const struct reelfs_labels *labels = &section->header;

	if (!reelfs_labels_find(labels, "HDR1"))
		labels = &section->trailer;
	if (volume->layout == &reelfs_labelled_layout && labels->count)
		section->dialect = reelfs_dialect_find(&volume->labels, labels);
	section->saved = saved;
	section->fault = saved->fault ? REELFS_AS_CATALOGUED : REELFS_SOUND;
	section->closed = true;
	section->continues = saved->flags & BIT(REELFS_SAVED_CONTINUES);
	section->headless = saved->flags & BIT(REELFS_SAVED_HEADLESS);
	section->header_damaged = saved->flags & BIT(REELFS_SAVED_HEADER_DAMAGED);
	section->truncated = saved->flags & BIT(REELFS_SAVED_TRUNCATED);
	section->is_older = saved->flags & BIT(REELFS_SAVED_OLDER);
	volume->account.is_final |= section->is_older;
	section->longest = saved->longest;
	if (saved->blocks != REELFS_UNKNOWN_SIZE) {
		section->blocks = saved->blocks;
		section->end_block = saved->blocks;
	}
	reelfs_section_describe(section);
	if (last && last->continues && last->volume->number + 1 == volume->number) {
		section->prev = last;
		section->format = last->format;
	}
}

static int list_section(struct reelfs_volume *volume, struct reelfs_saved_section *saved)
{
	struct reelfs_section *section;
	int err;

	/* Binary labels are taken by their place in the group, and not searched for */
	if (volume->dialect->binary_labels && !saved->header.count)
		return -EINVAL;
	section = reelfs_section_alloc(volume);
	if (!section)
		return -ENOMEM;
	section->header = saved->header;
	section->trailer = saved->trailer;
	saved->header = (struct reelfs_labels){};
	saved->trailer = (struct reelfs_labels){};
	describe_section(section, saved);
	err = note_sizes(section, saved);
	if (!err)
		err = reelfs_section_list(section);
	if (err) {
		reelfs_section_free(section);
		return err;
	}
	/* Those that hold are in the indexes now, and the others must not pass for promises */
	memset(saved->size, 0xff, sizeof(saved->size));
	if (saved->fault)
		reelfs_report(volume->set, "%s: %s", section->file->name, saved->fault);
	return 0;
}

static int list_volume(struct reelfs_set *set, struct reelfs_saved_volume *saved)
{
	struct reelfs_volume **grown = reelfs_grow(set->volumes, set->nr_volumes, sizeof(*grown));
	struct reelfs_volume *volume = grown ? kzalloc(sizeof(*volume), GFP_KERNEL) : NULL;
	struct reelfs_medium *no_tape = volume ? kzalloc(sizeof(*no_tape), GFP_KERNEL) : NULL;
	int err;

	if (grown)
		set->volumes = grown;
	if (!no_tape) {
		free(volume);
		return -ENOMEM;
	}
	no_tape->ops = &no_tape_ops;
	grown[set->nr_volumes++] = volume;
	volume->set = set;
	volume->medium = no_tape;
	volume->number = set->nr_volumes;
	volume->done = true;
	if (saved->fault)
		reelfs_account_explain(volume, REELFS_AS_CATALOGUED, "%s", saved->fault);
	volume->account.sums[REELFS_OF_OLDER_DATA] = saved->older;
	volume->account.sums[REELFS_OF_NOTES].bytes = saved->note_bytes;
	memcpy(volume->account.next_volume_id, saved->next_volume_id, REELFS_TEXT_SIZE);
	volume->labels = saved->labels;
	saved->labels = (struct reelfs_labels){};
	volume->charset = saved->flags & BIT(REELFS_SAVED_EBCDIC) ? &reelfs_ibm037 : &reelfs_latin1;
	volume->layout = saved->layout;
	err = volume->layout->identify(volume);
	reelfs_volume_clean_id(volume);
	for (struct reelfs_saved_section *next = saved->first; next && !err; next = next->next)
		err = list_section(volume, next);
	return err;
}

/* Fill @set, which has ->saved but no volume.  It is to be released in any case. */
int catalog_list_all(struct reelfs_set *set, struct reelfs_error *why)
{
	inherit_options(&set->config, &set->saved->options);
	set->skims = true;
	for (struct reelfs_saved_volume *next = set->saved->first; next; next = next->next) {
		int err = list_volume(set, next);

		if (err == -EINVAL)
			return reelfs_fail(why, err,
					   "a label is missing; save the catalogue again");
		if (err)
			return err;
	}
	set->spares_tried = REELFS_MAX_VOLUMES + 1;
	return 0;
}

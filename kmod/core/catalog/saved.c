// SPDX-License-Identifier: GPL-2.0
/* A saved catalogue in memory.  reading/save.c writes its text, and reading/load.c parses it. */

#include "saved.h"

const char *const reelfs_saved_flags[] = {
	"ebcdic", "packed", "continues", "headless", "header-damaged", "truncated", "older", NULL
};

/* The options that can change the bytes of a file */
const char *const reelfs_saved_options[] = {
	"charset", "errors", "labels", "recfm", "reclen", "blocklen", "bufoff", NULL
};

static void free_saved_volume(struct reelfs_saved_volume *volume)
{
	while (volume->first) {
		struct reelfs_saved_section *section = volume->first;

		volume->first = section->next;
		reelfs_labels_free(&section->header);
		reelfs_labels_free(&section->trailer);
		kfree(section->fault);
		kfree(section);
		cond_resched();
	}
	reelfs_labels_free(&volume->labels);
	kfree(volume->fault);
	kfree(volume);
}

void reelfs_saved_free(struct reelfs_saved *saved)
{
	while (saved && saved->first) {
		struct reelfs_saved_volume *volume = saved->first;

		saved->first = volume->next;
		free_saved_volume(volume);
	}
	kfree(saved);
}

/* After a failure, @copy is empty. */
int reelfs_saved_copy_labels(struct reelfs_labels *copy, const struct reelfs_labels *labels)
{
	*copy = *labels;
	if (!labels->count)
		return 0;
	copy->label = kmemdup(labels->label, labels->count * sizeof(*labels->label), GFP_KERNEL);
	if (copy->label)
		return 0;
	copy->count = 0;
	return -ENOMEM;
}

/* Whether reading in @view with @config gives the sizes that were saved for that view */
bool reelfs_saved_sizes_hold(const struct reelfs_saved *saved, const struct reelfs_config *config,
			     enum reelfs_view view)
{
	const struct reelfs_config *then = &saved->options;
	struct reelfs_config now = *config;

	/* With append, these describe new files */
	if (config->append) {
		reelfs_config_init(&now);
		now.charset = config->charset;
	}
	if (saved->unknown_options || (reelfs_view_is_text(view) && then->charset != now.charset))
		return false;
	return view == REELFS_VIEW_BLOCKS ||
	       (!strcmp(then->record_format, now.record_format) &&
		then->record_length == now.record_length &&
		then->block_length == now.block_length && then->offset_length == now.offset_length);
}

// SPDX-License-Identifier: GPL-2.0
/*
 * Tape files that no header announces: older data, or what damage has cut off from its labels.
 * Each is taken as it comes.  A trailer after it makes it a file; otherwise it is unexplained,
 * and salvage delivers its blocks as they are.
 */

#include "core/dialects/dialect.h"
#include "group.h"

/* The section is listed all the same, so that its file is not missed in silence. */
int reelfs_start_headerless(struct reelfs_volume *volume, const struct reelfs_pos *data,
			    struct reelfs_section **found)
{
	struct reelfs_section *section = reelfs_section_alloc(volume);

	if (!section)
		return -ENOMEM;
	section->start = *data;
	section->header_damaged = true;
	section->needs_trailer = true;
	reelfs_section_describe(section);
	*found = section;
	return REELFS_FINISHED;
}

static int start_bare(struct reelfs_volume *volume, const struct reelfs_pos *data, bool is_archive,
		      struct reelfs_section **found)
{
	struct reelfs_section *section = reelfs_section_alloc(volume);

	if (!section)
		return -ENOMEM;
	section->start = *data;
	section->is_bare = true;
	section->is_archive = is_archive;
	reelfs_section_describe(section);
	*found = section;
	return REELFS_FINISHED;
}

/* Read from stretch->start through the next mark, to @after.  True if any block was good. */
static int pass_tape_file(struct reelfs_volume *volume, struct reelfs_stretch *stretch,
			  struct reelfs_pos *after, bool *is_archive)
{
	bool has_data = false;

	*after = stretch->start;
	for (;;) {
		struct reelfs_block block;
		int err = reelfs_volume_read(volume, after, &block, true);

		if (err)
			return err;
		if (!stretch->blocks)
			*is_archive = reelfs_begins_archive(volume->set, &block);
		reelfs_block_put(&block);
		*after = block.next;
		if (block.kind == REELFS_MARK || block.kind == REELFS_END)
			return has_data;
		has_data |= block.kind == REELFS_DATA;
		stretch->blocks++;
		stretch->bytes += block.len;
	}
}

static int take_unlabelled(struct reelfs_volume *volume, struct reelfs_pos *at,
			   struct reelfs_section **found)
{
	const struct reelfs_config *config = &volume->set->config;
	struct reelfs_stretch stretch = { .start = *at };
	struct reelfs_group next;
	bool is_archive = false;
	int err, has_data = pass_tape_file(volume, &stretch, at, &is_archive);

	if (has_data < 0)
		return has_data;
	err = reelfs_group_read(volume, at, REELFS_TRAILER_GROUP, &next);
	if (err)
		return err;
	reelfs_labels_free(&next.labels);
	if (next.kind)
		return reelfs_start_headerless(volume, &stretch.start, found);

	reelfs_account_add(volume, REELFS_OF_UNEXPLAINED, &stretch);
	reelfs_account_lose(volume, REELFS_UNEXPLAINED);
	is_archive &= volume->account.has_older_archive && volume->set->lists_older_archives;
	if (is_archive || (has_data && config->salvage && !config->checking))
		return start_bare(volume, &stretch.start, is_archive, found);
	return REELFS_LOOK_ON;
}

/* @group lies before volume->loose_until, and is no header.  Returns as reelfs_end_volume(). */
int reelfs_take_loose(struct reelfs_volume *volume, const struct reelfs_group *group,
		      struct reelfs_pos *at, struct reelfs_section **found)
{
	if (!group->kind && group->strays)
		return take_unlabelled(volume, at, found);
	if (group->kind == REELFS_TRAILER_GROUP && reelfs_files_ahead(volume, &group->labels))
		reelfs_account_lose(volume, REELFS_ONLY_TRAILER);
	reelfs_group_account(volume, group, true);
	*at = group->next;
	if (group->ending != REELFS_AT_END)
		return REELFS_LOOK_ON;
	reelfs_account_lose(volume, group->cause);
	reelfs_account_close(volume, reelfs_closure_at_end(volume, group->cause), at);
	return REELFS_FINISHED;
}

// SPDX-License-Identifier: GPL-2.0
/*
 * Files that have been closed, but may not be on the medium yet.
 *
 * A drive takes seconds to empty its buffer and start again, so with flush=sync that is not
 * done for each file.  The price is that a failure can take files with it whose close has
 * succeeded.  A drive does not say how much of its buffer was lost, so their trailers are read
 * back to find out.  After such a loss the set takes no more files: they would follow a hole.
 */

#include "core/layouts/layout.h"
#include "draft.h"
#include "writer.h"

int reelfs_backlog_check(const struct reelfs_set *set, const char *name, struct reelfs_error *why)
{
	if (!reelfs_backlog_has_failed(set))
		return 0;
	return reelfs_fail(why, -EIO, "%s is not recorded, because writing to volume %s has failed",
			   name, reelfs_volume_name(reelfs_last_volume(set)));
}

/* True, false, or an errno that says nothing of the tape.  The section was recorded just now. */
static int trailer_reads_back(struct reelfs_section *section)
{
	struct reelfs_block block = { .next = section->trailer_at };
	bool same = section->trailer.count;
	int i;

	for (i = 0; i < section->trailer.count && same; i++) {
		const struct reelfs_pos at = block.next;
		int err = reelfs_volume_read(section->volume, &at, &block, false);

		if (err)
			return err == -EINTR || err == -ENOMEM ? err : false;
		same = block.kind == REELFS_DATA && block.len == REELFS_LABEL_LEN &&
		       !memcmp(block.data, section->trailer.label[i].bytes, REELFS_LABEL_LEN);
		reelfs_block_put(&block);
	}
	return same;
}

/* A tape is written in order, so the files up to the first without its trailer are safe. */
static int pass_safe_files(struct reelfs_set *set)
{
	while (set->first_unflushed) {
		int ret = trailer_reads_back(set->files[set->first_unflushed - 1]->last);

		if (ret <= 0)
			return ret;
		if (++set->first_unflushed > set->nr_files)
			set->first_unflushed = 0;
	}
	return 0;
}

static int find_lost_files(struct reelfs_set *set)
{
	const struct reelfs_volume *volume = reelfs_last_volume(set);
	u32 position;

	/* An image would be read back from memory, which proves nothing */
	if (volume->medium->moves) {
		int err = pass_safe_files(set);

		if (err)
			return err;
	}
	/* The file that was being written can no longer be finished */
	if (!set->first_unflushed && volume->last && !volume->last->trailer.count)
		set->first_unflushed = set->nr_files;
	for (position = set->first_unflushed; position && position <= set->nr_files; position++) {
		struct reelfs_section *section = set->files[position - 1]->last;

		reelfs_section_cut_short(section, REELFS_FILE_LOST);
		/* Nothing is to be looked for on the tape */
		section->end_block = section->start.block;
		section->blocks = 0;
	}
	set->loss_is_known = true;
	return 0;
}

/* The caller names the files, since only it knows of those that were still to come. */
static int explain_loss(const struct reelfs_set *set, struct reelfs_error *why)
{
	return reelfs_fail(why, -EIO,
			   "writing to volume %s failed; close it with reelfs check --repair",
			   reelfs_volume_name(reelfs_last_volume(set)));
}

/**
 * reelfs_backlog_flush() - wait until every file that has been closed is on the medium
 * @set: whose writer, if it has one, is not in the middle of a call
 * @why: the cause of a failure
 *
 * Return: 0 or a negative errno.  After -EIO, which is final, the files from
 * set->first_unflushed on are lost.  After any other the call can be repeated.
 */
int reelfs_backlog_flush(struct reelfs_set *set, struct reelfs_error *why)
{
	struct reelfs_volume *volume = reelfs_last_volume(set);
	int err;

	lockdep_assert_held(&set->lock);
	if (set->loss_is_known)
		return explain_loss(set, why);
	if (!set->first_unflushed && !reelfs_backlog_has_failed(set))
		return 0;
	/* Also after a loss, so that the medium forgets what it has cached of the lost files */
	err = reelfs_put_sync(volume);
	if (!err)
		return 0;
	if (err != -EINTR && err != -ENOMEM)
		err = find_lost_files(set);
	if (err)
		return reelfs_fail(why, err,
				   "it is not known whether the last files are on volume %s (error %d)",
				   reelfs_volume_name(volume), -err);
	return explain_loss(set, why);
}

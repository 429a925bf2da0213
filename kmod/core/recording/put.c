// SPDX-License-Identifier: GPL-2.0
/* Putting blocks, marks and label groups on a volume. */

#include "core/dialects/dialect.h"
#include "core/dialects/ibm.h"
#include "draft.h"
#include "writer.h"

static int put_object(struct reelfs_volume *volume, struct reelfs_pos *at,
		      const struct reelfs_block *block)
{
	struct reelfs_pos pos = *at;
	int ret;

	lockdep_assert_held(&volume->set->lock);
	if (reelfs_backlog_has_failed(volume->set))
		return -EIO;
	mutex_unlock(&volume->set->lock);
	cond_resched();
	ret = volume->medium->ops->write(volume->medium, &pos, block);
	mutex_lock(&volume->set->lock);
	if (ret >= 0)
		*at = pos;
	/* The tape is out of its drive, but to a writer -ENOMEDIUM asks for the next volume */
	return ret == -ENOMEDIUM ? -EIO : ret;
}

int reelfs_put_mark(struct reelfs_volume *volume, struct reelfs_pos *at)
{
	return put_object(volume, at, &(struct reelfs_block){ .kind = REELFS_MARK });
}

/* The labels from @first on, and the mark after them */
int reelfs_put_labels(struct reelfs_volume *volume, struct reelfs_pos *at,
		      const struct reelfs_labels *labels, int first)
{
	struct reelfs_block block = { .kind = REELFS_DATA, .len = REELFS_LABEL_LEN };
	int ret = 0;

	while (first < labels->count && ret >= 0) {
		block.data = labels->label[first++].bytes;
		ret = put_object(volume, at, &block);
	}
	return ret < 0 ? ret : reelfs_put_mark(volume, at);
}

/* Returns 0 once all that has been put on the set's last volume is safely on its medium. */
int reelfs_put_sync(struct reelfs_volume *volume)
{
	struct reelfs_medium *medium = volume->medium;
	struct reelfs_set *set = volume->set;
	int err;

	mutex_unlock(&set->lock);
	err = medium->ops->sync(medium);
	mutex_lock(&set->lock);
	if (!set->config.flush_on_sync) {
		/* A loss has then hit only the file that was open, whose writer has been told */
		medium->lost_writes = false;
	} else if (!err && !medium->lost_writes) {
		set->first_unflushed = 0;
	} else if (err != -EINTR && err != -ENOMEM) {
		medium->lost_writes = true;
		err = err ?: -EIO;
	}
	return err == -ENOMEDIUM ? -EIO : err;
}

/* The next file will be recorded over this mark, at @at.  Returns 0 or a negative errno. */
int reelfs_put_closing_mark(struct reelfs_volume *volume, const struct reelfs_pos *at, bool sync)
{
	struct reelfs_pos pos = *at;
	int ret = reelfs_put_mark(volume, &pos);

	if (ret >= 0 && sync)
		ret = reelfs_put_sync(volume);
	if (ret < 0)
		return ret;
	volume->next = *at;
	volume->account.closure = REELFS_BY_MARKS;
	volume->account.loss = REELFS_SOUND;
	return 0;
}

int reelfs_labels_extend(struct reelfs_labels *labels, const struct reelfs_labels *more)
{
	int i, err = 0;

	labels->ebcdic = more->ebcdic;
	for (i = 0; i < more->count && !err; i++)
		err = reelfs_labels_add(labels, more->label[i].bytes);
	return err;
}

/* The header's own labels again, as @id: "EOF" or "EOV".  Free @trailer in any case. */
int reelfs_make_trailer(const struct reelfs_section *section, const char *id,
			struct reelfs_labels *trailer)
{
	const struct reelfs_labels *header = &section->header;
	char name[REELFS_LABEL_ID_LEN + 1];
	int i;

	*trailer = (struct reelfs_labels){ .ebcdic = header->ebcdic };
	for (i = 0; i < header->count; i++) {
		int err;

		reelfs_label_id(header->label[i].bytes, header->ebcdic, name);
		if (!strstarts(name, "HDR") || reelfs_labels_find(trailer, name))
			continue;
		err = reelfs_labels_add(trailer, header->label[i].bytes);
		if (err)
			return err;
		reelfs_field_put(trailer,
				 &(struct reelfs_field){ .label = name, .start = 1, .len = 3 }, id);
	}
	return 0;
}

static void put_count(struct reelfs_labels *trailer, u32 blocks)
{
	reelfs_field_put_number(trailer, &reelfs_standard_fields[REELFS_BLOCK_COUNT], blocks);
	if (trailer->ebcdic && blocks >= REELFS_COUNT_MODULUS)
		reelfs_field_put_number(trailer, &reelfs_ibm_high_count,
					blocks / REELFS_COUNT_MODULUS);
}

/**
 * reelfs_put_trailer() - close a section and its volume, on the medium and in the catalogue
 * @section: the volume's last
 * @end: of its data
 * @ending: what the trailer says
 *
 * Return: 0 once all is on the medium, or with flush=sync on its way; or a negative errno.
 */
int reelfs_put_trailer(struct reelfs_section *section, const struct reelfs_place *end,
		       const struct reelfs_ending *ending)
{
	struct reelfs_volume *volume = section->volume;
	struct reelfs_pos at = end->pos;
	bool continues = !strcmp(ending->id, "EOV");
	/* A full volume is about to be taken out, so its sync cannot be left for later */
	bool sync = continues || !volume->set->config.flush_on_sync;
	struct reelfs_labels trailer;
	int ret = reelfs_make_trailer(section, ending->id, &trailer);

	if (!ret && ending->user)
		ret = reelfs_labels_extend(&trailer, ending->user);
	put_count(&trailer, end->blocks);
	if (ending->origin)
		reelfs_own_put_origin(&trailer, ending->origin);
	if (ending->totals)
		reelfs_own_put_totals(&trailer, ending->totals);
	else
		reelfs_field_put(&trailer, &reelfs_standard_fields[REELFS_FILE_WRITER],
				 REELFS_CUT_ID);
	if (!ret)
		ret = reelfs_put_mark(volume, &at);
	section->trailer_at = at;
	if (ret >= 0 && !volume->set->config.unlabelled)
		ret = reelfs_put_labels(volume, &at, &trailer, 0);
	if (ret >= 0)
		ret = reelfs_put_closing_mark(volume, &at, sync);
	if (ret) {
		reelfs_labels_free(&trailer);
		return ret;
	}

	section->trailer = trailer;
	section->continues = continues;
	if (!sync && !volume->set->first_unflushed)
		volume->set->first_unflushed = volume->set->nr_files;
	return 0;
}

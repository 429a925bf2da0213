// SPDX-License-Identifier: GPL-2.0
/* Changing the end of an image in memory first, and in its file only if no less can be read. */

#include "core/reading/scan.h"
#include "edition.h"
#include "rehearsal.h"

#define CHUNK_SIZE	(64u << 10)

/* The files of an edition, as a user would find them who named it alone */
struct inspection {
	struct reelfs_set set;
	struct reelfs_reader reader;
	u8 chunk[CHUNK_SIZE];
};

/* Unlike damage, these say nothing about the image. */
static bool is_passing(ssize_t result)
{
	return result == -EINTR || result == -ENOMEM;
}

/* An image that is refused has no files.  Release inspection->set in any case. */
static int find_files(struct inspection *inspection, struct reelfs_edition *edition,
		      const struct reelfs_config *config)
{
	struct reelfs_set *set = &inspection->set;
	struct reelfs_error ignored;
	struct reelfs_image *image;
	int err = reelfs_edition_open(edition, config->container, &image);

	reelfs_set_init(set, config, NULL);
	if (err)
		return err == -EMEDIUMTYPE ? 0 : err;
	mutex_lock(&set->lock);
	err = reelfs_volume_offer(set, &(struct reelfs_want){ .number = 1 }, &image->medium,
				  &ignored);
	if (err)
		image->medium.ops->release(&image->medium);
	else
		err = reelfs_scan_all(set, REELFS_VIEW_BLOCKS);
	mutex_unlock(&set->lock);
	return err == -EMEDIUMTYPE ? 0 : err;
}

static void begin_file(struct inspection *inspection, u32 index)
{
	struct reelfs_span span;

	mutex_lock(&inspection->set.lock);
	reelfs_span_of_section(&span, inspection->set.files[index]->first, REELFS_VIEW_BLOCKS);
	reelfs_reader_init(&inspection->reader, &span);
	mutex_unlock(&inspection->set.lock);
}

static ssize_t read_file(struct inspection *inspection, u64 offset, size_t len)
{
	ssize_t got;

	mutex_lock(&inspection->set.lock);
	got = reelfs_read(&inspection->reader, offset, inspection->chunk, len);
	mutex_unlock(&inspection->set.lock);
	return got;
}

/* True if @after has all bytes of its file that @before has, and is whole if that is */
static int has_same_bytes(struct inspection *before, struct inspection *after)
{
	u64 offset = 0;

	for (;;) {
		ssize_t had = read_file(before, offset, CHUNK_SIZE), got;

		if (had < 0)
			return is_passing(had) ? had : true;
		got = read_file(after, offset, had ?: 1);
		if (is_passing(got))
			return got;
		if (!had || got <= 0)
			return !had && !got;
		if (memcmp(before->chunk, after->chunk, got))
			return false;
		offset += got;
	}
}

static int has_same_files(struct inspection *before, struct inspection *after)
{
	int ret = after->set.nr_files >= before->set.nr_files;
	u32 i;

	for (i = 0; i < before->set.nr_files && ret > 0; i++) {
		begin_file(before, i);
		begin_file(after, i);
		ret = has_same_bytes(before, after);
		reelfs_reader_release(&before->reader);
		reelfs_reader_release(&after->reader);
	}
	return ret;
}

/* True, false or an errno */
static int reads_no_less(struct reelfs_edition *new, const struct reelfs_config *given,
			 bool salvage)
{
	struct reelfs_edition old = { .file = new->file, .kept = new->file->size };
	struct inspection *both = kvzalloc(2 * sizeof(*both), GFP_KERNEL);
	struct reelfs_config config;
	int ret;

	if (!both)
		return -ENOMEM;
	reelfs_config_init(&config);
	config.container = given->container;
	config.sizes = REELFS_SIZES_LAZY;
	config.salvage = salvage;
	ret = find_files(&both[0], &old, &config);
	if (!ret) {
		ret = find_files(&both[1], new, &config) ?: has_same_files(&both[0], &both[1]);
		reelfs_set_release(&both[1].set);
	}
	reelfs_set_release(&both[0].set);
	kvfree(both);
	return old.error ?: new->error ?: ret;
}

static int rehearse(struct reelfs_volume *volume, reelfs_change_fn *change,
		    struct reelfs_edition *edition, struct reelfs_error *why)
{
	struct reelfs_image *file = edition->file, *image;
	int err = reelfs_edition_open(edition, file->container, &image);

	if (err)
		return err;
	image->alignment = file->alignment;
	image->medium.writable = true;
	image->medium.broken_framing = file->medium.broken_framing;
	volume->medium = &image->medium;
	err = change(volume, why);
	volume->medium = &file->medium;
	file->medium.after_marker = image->medium.after_marker;
	image->medium.ops->release(&image->medium);
	return err;
}

static int write_if_harmless(struct reelfs_volume *volume, struct reelfs_edition *edition,
			     struct reelfs_error *why)
{
	struct reelfs_set *set = volume->set;
	int ret;

	if (volume->medium->after_marker)
		return reelfs_fail(why, -EUCLEAN,
				   "volume %s has %llu bytes of notes after its end marker, which closing it would destroy; save them with tail -c, and cut them off",
				   reelfs_volume_name(volume), volume->medium->after_marker);
	mutex_unlock(&set->lock);
	ret = reads_no_less(edition, &set->config, false);
	if (ret > 0)
		ret = reads_no_less(edition, &set->config, true);
	if (ret > 0)
		ret = reelfs_edition_write(edition);
	else if (!ret)
		ret = reelfs_fail(why, -EUCLEAN,
				  "volume %s is left as it is, since less of it could be read once it was closed; take its files out with reelfs extract",
				  reelfs_volume_name(volume));
	mutex_lock(&set->lock);
	return ret;
}

/**
 * reelfs_change_if_harmless() - write at the end of an image, unless less could be read then
 * @volume: its medium is an image, which nobody else uses
 * @change: does the writing, if any
 * @why: the cause of a refusal
 *
 * Return: 0 or an errno.  After a failure the set is fit only to be released.
 */
int reelfs_change_if_harmless(struct reelfs_volume *volume, reelfs_change_fn *change,
			      struct reelfs_error *why)
{
	struct reelfs_image *file = container_of(volume->medium, struct reelfs_image, medium);
	struct reelfs_edition edition = {
		.file = file, .kept = file->size, .tail = kvmalloc(REELFS_TAIL_SIZE, GFP_KERNEL),
	};
	int err = edition.tail ? rehearse(volume, change, &edition, why) : -ENOMEM;

	if (!err && edition.tail_len)
		err = write_if_harmless(volume, &edition, why);
	kvfree(edition.tail);
	return err;
}

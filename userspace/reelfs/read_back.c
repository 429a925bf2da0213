// SPDX-License-Identifier: GPL-2.0
/* create --verify: reading a volume back from its medium. */
#include <fcntl.h>
#include <unistd.h>

#include "common/progress.h"
#include "read_back.h"

/* The file that has its labels or data at @at, or NULL */
static const struct reelfs_file *file_at(const struct reelfs_volume *volume,
					 const struct reelfs_pos *at)
{
	const struct reelfs_set *set = volume->set;
	u32 label_files = !set->config.unlabelled;

	for (u32 i = set->nr_files; i--; ) {
		const struct reelfs_section *section = reelfs_file_section(set->files[i], volume);

		if (section && section->start.file <= at->file + label_files)
			return at->file <= section->start.file + label_files ? set->files[i] : NULL;
	}
	return NULL;
}

/* The kernel drops only pages that have been synced, and may keep even those. */
static void drop_cached_pages(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);

	if (fd >= 0) {
		posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
		close(fd);
	}
}

static int open_image_anew(const struct target *target, const char *path,
			   struct reelfs_medium **medium, struct reelfs_error *why)
{
	const struct image_options options = { .container = target->container };

	drop_cached_pages(path);
	return source_open(&program_opener, path, &options, medium, why);
}

bool read_back(const struct target *target, const char *image_path,
	       const struct transcript *transcript, const struct reelfs_volume *volume)
{
	struct reelfs_medium *medium = target->medium;
	const struct reelfs_file *file;
	struct reelfs_error why = {};
	struct reelfs_pos where;
	int err = target->is_image ? open_image_anew(target, image_path, &medium, &why) : 0;

	if (err) {
		report("%s: verification failed: %s", target->path, failure_text(err, &why));
		return false;
	}
	if (!target->is_image)
		drive_drop_cache(medium);
	progress_subject("verifying");
	err = transcript_compare(transcript, medium, &where, &why);
	if (target->is_image)
		medium->ops->release(medium);
	if (!err)
		return true;

	file = file_at(volume, &where);
	if (err == -EINTR)
		report("%s: the verification was interrupted", target->path);
	else
		report("%s: verification failed%s%s, from block %u of tape file %u on: %s",
		       target->path, file ? " in " : "", file ? file->name : "", where.block + 1,
		       where.file + 1, why.text);
	return false;
}

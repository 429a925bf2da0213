/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A target is a tape or an image that a program records from its beginning.  That destroys
 * what was there, so the old contents are looked at first, and an old image is replaced only
 * once the new one is whole.  To publish an image is to give it its name.
 */
#ifndef _REELFS_TARGET_H
#define _REELFS_TARGET_H

#include "core/labels/label.h"
#include "lib/set/set.h"
#include "output.h"

/* What may be lost without --force */
enum target_policy {
	TARGET_NOTHING,		/* a new image; a tape that is blank or has no files */
	TARGET_OBSOLETE,	/* a volume whose files are expired and unrestricted */
	TARGET_ANYTHING,
};

struct target {
	const char *path;
	struct reelfs_medium *medium;		/* the caller's to release */
	char old_id[REELFS_TEXT_SIZE];		/* of the volume that was there, if it was read */

	const struct reelfs_container *container;	/* NULL for a tape */
	bool is_stream;				/* an image that goes down a pipe */
	bool closed;

	/* Any other image is written beside its path, and put there when it is whole. */
	bool is_image;
	u64 capacity;
	struct output output;
	struct pending_file file;		/* bare, even if the name asks for compression */
	struct pending_file wrapped;
};

/* For the drives and images that a program opens without a handle */
extern struct opener program_opener;

const struct reelfs_container *parse_container(const char *name);
int today(void);
const struct reelfs_container *target_container(const char *path,
						const struct image_options *options);
bool target_is_stream(const char *path);
int target_try_tape(struct target *target, const char *path, enum target_policy policy);
int target_try_sync(struct target *target);
int targets_publish(struct target *const *targets, u32 count);

/* These end the program if they fail. */
void target_open(struct target *target, const char *path, const struct image_options *options,
		 enum target_policy policy);
void target_continue(struct target *target, const char *path, const char *partial_path,
		     const struct image_options *options, enum target_policy policy);
void target_reopen(struct target *target, const char *path, const struct image_options *options);
void target_sync(struct target *target);
void target_close(struct target *target);

#endif

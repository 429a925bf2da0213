/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A SIMH or E11 image may have notes after its marker for the end of the medium, such as a
 * recovery service's report.  They are not on the tape, but may be all that is known about it.
 */
#ifndef _REELFS_IMAGE_NOTES_H
#define _REELFS_IMAGE_NOTES_H

#include "core/media/images/image.h"

/* All zeros stands for an image without the marker. */
struct image_notes {
	struct reelfs_image *image;
	u64 len;		/* they are the image's last bytes */
};

/* @medium is an image, and reading it at @end has given an end without a cause. */
int image_notes_find(struct image_notes *notes, struct reelfs_medium *medium,
		     const struct reelfs_pos *end);
int image_notes_begin_with(const struct image_notes *notes, const struct image_notes *start);

bool container_takes_notes(const struct reelfs_container *container);
int image_put_end_marker(struct reelfs_medium *medium);
int image_put_notes(struct reelfs_medium *medium, const struct image_notes *notes);

#endif

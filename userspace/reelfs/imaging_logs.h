/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The logs of imaging that lie beside an image.  One of ours belongs to each image whose digest it
 * has, whatever either is called by now.  Any program's belongs to the image that it is named
 * after, as reel.log or reel.tap.log is after reel.tap.
 */
#ifndef _REELFS_IMAGING_LOGS_H
#define _REELFS_IMAGING_LOGS_H

#include "lib/os/os.h"

/* Zeroed at first.  A directory is searched only once, however many images it has. */
struct imaging_logs {
	struct name_map searched;
	struct name_map by_key;		/* lists of paths, by a directory and a name or digest */
};

/* Add to @found the paths that it lacks of the logs of @image, which has that SHA-256. */
void imaging_logs_find(struct imaging_logs *logs, const char *image, const char *digest,
		       struct name_list *found);
void imaging_logs_free(struct imaging_logs *logs);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* Reading an image ahead, straight from the disk, while one of its files is preloaded. */
#ifndef _REELFS_FUSE_FETCHER_H
#define _REELFS_FUSE_FETCHER_H

#include <linux/aio_abi.h>

#include "core/media/images/image.h"

/* All zeros fetches nothing. */
struct fetcher {
	struct reelfs_image *image;
	const struct reelfs_image_io *usual_io;
	struct reelfs_image_io io;	/* the same, but for reading in the background */
	int direct;			/* the image with O_DIRECT, or -1 */
	u8 *map;			/* only for mincore(), or MAP_FAILED */
	bool usable;
	struct iocb request;
	bool under_way;
};

void fetcher_follow(struct fetcher *fetcher, struct reelfs_medium *medium);
void fetcher_end(struct fetcher *fetcher);

#endif

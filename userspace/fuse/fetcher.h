/* SPDX-License-Identifier: GPL-2.0 */
/* Keeping the disk busy with an image while what has come is decoded. */
#ifndef _REELFS_FUSE_FETCHER_H
#define _REELFS_FUSE_FETCHER_H

#include "core/media/medium.h"
#include "lib/thread.h"

struct fetcher {
	struct reelfs_medium *image;	/* NULL before the first */
	bool has_thread;
	pthread_t thread;
	int from, to;			/* descriptors of the image and of /dev/null */

	pthread_mutex_t lock;		/* for what follows */
	pthread_cond_t changed;
	u64 reader_at;			/* an offset in the image */
	bool ended;
};

#define FETCHER_INITIALIZER \
	{ .lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER }

void fetcher_follow(struct fetcher *fetcher, struct reelfs_medium *image);
void fetcher_end(struct fetcher *fetcher);

#endif

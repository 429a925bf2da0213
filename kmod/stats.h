/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Tape motion costs time and wears the tape, but a user cannot see it.  So each mount counts
 * what it does to its media, in /sys/fs/reelfs/MAJOR:MINOR.
 */
#ifndef _REELFS_STATS_H
#define _REELFS_STATS_H

#include <linux/atomic.h>
#include <linux/kobject.h>

#include "core/media/medium.h"

enum reelfs_counter {
	REELFS_BLOCKS_READ,
	REELFS_BYTES_READ,
	REELFS_BLOCKS_WRITTEN,
	REELFS_BYTES_WRITTEN,
	REELFS_SEEKS,
	REELFS_ERRORS,
	REELFS_NR_COUNTERS
};

/* A drive's command can outlast the mount, so the kobject's references keep this alive. */
struct reelfs_stats {
	struct kobject kobj;
	dev_t dev;
	atomic64_t counters[REELFS_NR_COUNTERS];
};

int reelfs_stats_init(void);
void reelfs_stats_exit(void);
struct reelfs_stats *reelfs_stats_create(dev_t dev);

void reelfs_count_read(struct reelfs_stats *stats, const struct reelfs_pos *at,
		       const struct reelfs_block *block);
void reelfs_count_write(struct reelfs_stats *stats, const struct reelfs_pos *at,
			const struct reelfs_block *block);
void reelfs_count_seek(struct reelfs_stats *stats, const struct reelfs_pos *from,
		       const struct reelfs_pos *to);
void reelfs_count_error(struct reelfs_stats *stats);

#endif

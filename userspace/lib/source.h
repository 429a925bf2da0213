/* SPDX-License-Identifier: GPL-2.0 */
/* Drives and images by their paths, and a volume set read from them. */
#ifndef _REELFS_SOURCE_H
#define _REELFS_SOURCE_H

#include "core/reading/scan.h"
#include "image_file.h"

struct source_set {
	struct reelfs_set set;
	char *const *paths;		/* one for each volume */
	u32 count;
	bool quiet;			/* damage is not reported as it is met */
	bool failed;			/* a later path could not be opened */
	struct reelfs_error last_report;
};

int source_open(const char *path, const struct image_options *options,
		struct reelfs_medium **medium, struct reelfs_error *why);
void require_sources(char *const *paths, u32 count);
bool is_blank(struct reelfs_medium *medium);
void complain_about(const char *path, int err, const struct reelfs_error *why);

int source_set_open(struct source_set *sources, const struct reelfs_config *config,
		    struct reelfs_error *why);
int source_set_adopt(struct source_set *sources, const struct reelfs_config *config,
		     struct reelfs_medium *medium, struct reelfs_error *why);

#endif

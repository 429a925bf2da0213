/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A source is what a user names to be read: a drive, an image, or for a listing a catalogue.
 * The core knows only media, so this opens each path when the set comes to it, and puts the
 * path before whatever the core reports.
 */
#ifndef _REELFS_SOURCE_H
#define _REELFS_SOURCE_H

#include "core/reading/scan.h"
#include "lib/image/image_file.h"
#include "lib/os/name_list.h"
#include "volume_change.h"

struct source_set {
	struct reelfs_set set;
	char *const *paths;		/* one for each volume */
	u32 count;
	bool quiet;			/* damage is not reported as it is met */
	bool failed;			/* a later path was of no use, which has been reported */
	struct name_list own_paths;	/* what paths points to, if not to the arguments */
	struct reelfs_error last_report;
	struct changer changer;
};

int source_open(const char *path, const struct image_options *options,
		struct reelfs_medium **medium, struct reelfs_error *why);
int find_missing_source(char *const *paths, u32 count, const char **missing);
void require_sources(char *const *paths, u32 count);
bool is_blank(struct reelfs_medium *medium);
void complain_about(const char *path, int err, const struct reelfs_error *why);

void source_ask_for_volumes(void);
void source_only_list(void);
int source_set_open(struct source_set *sources, const struct reelfs_config *config,
		    struct reelfs_error *why);
int source_set_adopt(struct source_set *sources, const struct reelfs_config *config,
		     struct reelfs_medium *medium, struct reelfs_error *why);
bool source_set_tell_faults(const struct source_set *sources);
void source_set_tell_notes(const struct source_set *sources);

#endif

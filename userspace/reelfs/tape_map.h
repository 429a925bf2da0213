/* SPDX-License-Identifier: GPL-2.0 */
/* A picture of each volume that `reelfs check` has read: its files, and where the damage lies. */
#ifndef _REELFS_TAPE_MAP_H
#define _REELFS_TAPE_MAP_H

#include "lib/check/check.h"

#include "common/canvas.h"

/* Zeroed at first.  It is told of damage volume by volume, as the check meets it. */
struct tape_map {
	struct damage *damage;
	u32 count;
	bool is_of_merge;	/* where a sound block is one that two reads confirm */
};

void tape_map_add_unreadable(struct tape_map *map, const struct reelfs_section *section, u32 block);
/* For a block of a merge that is disputed, or else has been seen only once */
void tape_map_add_doubt(struct tape_map *map, const struct reelfs_section *section, u32 block,
			bool is_disputed);
void tape_map_add_loss(struct tape_map *map, const struct site *site);
void tape_map_draw(const struct tape_map *map, const struct reelfs_set *set, struct canvas *canvas);
void tape_map_write_svg(const struct tape_map *map, const struct reelfs_set *set, FILE *out);
void tape_map_free(struct tape_map *map);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* The blocks of a file section, whose end may not have been seen yet. */
#ifndef _REELFS_SECTION_H
#define _REELFS_SECTION_H

#include "core/catalog/catalog.h"

int reelfs_section_open(struct reelfs_section *section);
int reelfs_section_closed(struct reelfs_section *section, u64 bytes);
int reelfs_section_read(struct reelfs_section *section, const struct reelfs_place *from,
			struct reelfs_block *block);
int reelfs_section_pass(struct reelfs_section *section, u64 allowance);
void reelfs_volume_conclude(struct reelfs_volume *volume);
u64 reelfs_section_allowance(const struct reelfs_section *section);

static inline void reelfs_place_step(struct reelfs_place *place, const struct reelfs_block *block)
{
	place->pos = block->next;
	place->bytes += block->len;
	place->blocks += block->kind != REELFS_MARK;
}

#endif

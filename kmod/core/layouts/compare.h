/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Holding a tape against a saved catalogue.  A section that was listed from one gives no byte
 * before its header has been found on the tape, and does not end well before its trailer has.
 * A difference becomes the section's fault, so it reaches the reader as damage does.
 */
#ifndef _REELFS_COMPARE_H
#define _REELFS_COMPARE_H

#include "core/catalog/catalog.h"

bool reelfs_is_restorable(const struct reelfs_volume *volume,
			  const struct reelfs_saved_section *saved);
struct reelfs_pos reelfs_saved_header_pos(const struct reelfs_volume *volume,
					  const struct reelfs_saved_section *saved);
struct reelfs_pos reelfs_saved_trailer_pos(const struct reelfs_volume *volume,
					   const struct reelfs_saved_section *saved);

/* These two return true, false or an errno. */
int reelfs_first_block_agrees(struct reelfs_volume *volume, const struct reelfs_pos *at,
			      const struct reelfs_saved_section *saved);
int reelfs_saved_trailer_is_there(struct reelfs_volume *volume,
				  const struct reelfs_saved_section *saved);

/* *@difference is none if the image is as catalogued.  The addresses from @first on then fit it. */
int reelfs_compare_image(struct reelfs_volume *volume, struct reelfs_saved_section *first,
			 enum reelfs_cause *difference);

/* For a section that has ->saved */
int reelfs_compare_header(struct reelfs_section *section);
int reelfs_compare_trailer(struct reelfs_section *section, const struct reelfs_pos *at);
void reelfs_compare_data(struct reelfs_section *section, u32 blocks);

/* Only for a section that was listed from a saved catalogue */
static inline bool reelfs_trailer_agreed(const struct reelfs_section *section)
{
	return section->saved->after_trailer.file;
}

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* Holding a section to the sizes and checksums that its labels give. */
#ifndef _REELFS_VERIFY_H
#define _REELFS_VERIFY_H

#include "core/catalog/index.h"

#define REELFS_CHECKSUM_SIZE	sizeof("adler32:00000000")

bool reelfs_trailer_will_give_size(const struct reelfs_section *section, enum reelfs_view view);
u64 reelfs_trailer_size(const struct reelfs_section *section, enum reelfs_view view);
u64 reelfs_labelled_size(const struct reelfs_section *section, enum reelfs_view view);

enum reelfs_cause reelfs_verify_block(const struct reelfs_format *format,
				      const struct reelfs_block *block);
u32 reelfs_checksum_after(const struct reelfs_format *format, const struct reelfs_place *at,
			  const struct reelfs_block *block);
enum reelfs_cause reelfs_verify_checksum(const struct reelfs_section *section,
					 const struct reelfs_place *end);
enum reelfs_cause reelfs_verify_size(const struct reelfs_section *section, enum reelfs_view view,
				     u64 size);
bool reelfs_labelled_checksum(const struct reelfs_section *section,
			      char text[REELFS_CHECKSUM_SIZE]);

/*
 * tar reads just as many bytes as stat has promised, and would never meet an error
 * that comes after them.  So the last byte of a labelled size is only given out
 * once the end of the section has been found sound.
 */
static inline u64 reelfs_before_last_byte(u64 labelled_size)
{
	return labelled_size - !!labelled_size;
}

#endif

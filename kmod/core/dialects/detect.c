// SPDX-License-Identifier: GPL-2.0
/* Telling from its labels which family of writers a volume or a file comes from. */

#include "dialect.h"

/* The first that recognises the labels wins, so a special case comes before the general one. */
static const struct reelfs_dialect *const dialects[] = {
	&reelfs_as400, &reelfs_ibm, &reelfs_ltfs, &reelfs_native, &reelfs_ibm_ascii,
	&reelfs_ansitape, &reelfs_ansitar, &reelfs_ltf, &reelfs_vms, &reelfs_rt11, &reelfs_rsts,
	&reelfs_tops10, &reelfs_tops20, &reelfs_multics, &reelfs_enstore, &reelfs_cta,
	&reelfs_enstore_cpio,
};

const struct reelfs_dialect *reelfs_dialect_find(const struct reelfs_labels *volume,
						 const struct reelfs_labels *header)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(dialects); i++)
		if (dialects[i]->recognise(volume, header))
			return dialects[i];
	return &reelfs_ecma13;
}

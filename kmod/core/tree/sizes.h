/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Few labels give a file's size.  Learning it can take a pass over the file and a change of
 * volumes, so the effort depends on the purpose, on the option sizes= and on the medium.  The
 * module, FUSE and the commands all take it from the table in sizes.c.
 */
#ifndef _REELFS_SIZES_H
#define _REELFS_SIZES_H

#include "core/reading/scan.h"

/* Why a size is wanted */
enum reelfs_purpose {
	REELFS_FOR_LOOKUP,	/* FUSE's, whose reply has a size */
	REELFS_FOR_OPEN,	/* the module's: a loop device then takes i_size, without asking */
	REELFS_FOR_STAT,	/* by name */
	REELFS_FOR_STAT_IN_USE,	/* the same, while another process has the file open */
	REELFS_FOR_FSTAT,
	REELFS_FOR_PADDER,	/* any stat by a program for which reelfs_program_pads() holds */
	REELFS_FOR_RELAY,	/* nfsd and overlayfs, which hand a size on as the truth */
	REELFS_FOR_ATTRIBUTES,
	REELFS_FOR_LISTING,	/* the commands ls, labels and catalog */
	REELFS_NR_PURPOSES
};

enum reelfs_effort reelfs_size_effort(enum reelfs_purpose purpose,
				      const struct reelfs_config *config, bool on_tape);
bool reelfs_program_pads(const struct reelfs_config *config, const char *name);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Restoring sections from a saved catalogue: listing them without moving the tape.
 *
 * The catalogue only stands in for steps of the scan.  Where it has an undamaged section at the
 * very position that the scan has reached, its labels are taken as if they had been read there.
 * Anywhere else, as at a damaged file or after the last, the scan reads the tape as usual; but
 * first it finds the trailer of the section before, to be sure of where it is.
 *
 * Callers hold the scan lock.
 */
#ifndef _REELFS_RESTORE_H
#define _REELFS_RESTORE_H

#include "core/catalog/catalog.h"

int reelfs_restore_match(struct reelfs_volume *volume, const struct reelfs_section *first,
			 struct reelfs_saved_volume **match, struct reelfs_error *why);
void reelfs_restore_begin(struct reelfs_volume *volume, struct reelfs_saved_volume *match);
bool reelfs_can_restore(struct reelfs_volume *volume);
int reelfs_restore_section(struct reelfs_volume *volume);
int reelfs_return_to_tape(struct reelfs_volume *volume);

#endif

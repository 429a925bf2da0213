/* SPDX-License-Identifier: GPL-2.0 */
/* Reading the volumes of a set in one drive, with the user to change the tapes. */
#ifndef _REELFS_VOLUME_CHANGE_H
#define _REELFS_VOLUME_CHANGE_H

#include "core/catalog/catalog.h"

int check_volume_quietly(struct reelfs_set *set, u32 number, struct reelfs_medium *medium,
			 struct reelfs_error *why);
void eject_unwanted_tape(const char *drive);
struct reelfs_medium *change_volume(struct reelfs_set *set, char *const *paths, u32 number);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reading the volumes of a set in one drive.  The core expects every volume that it has seen to
 * stay readable, but the drive holds only one.  So the medium of a volume outlasts its stay
 * there, and takes the drive over again when its tape comes back.
 */
#ifndef _REELFS_VOLUME_CHANGE_H
#define _REELFS_VOLUME_CHANGE_H

#include "core/reading/volume.h"
#include "lib/drive/drive.h"

struct changer {
	struct drive_keeper keeper;
	struct reelfs_set *set;
	u32 refused;		/* the volume that the user has given up on, or 0 */
};

struct reelfs_medium *volume_in_drive(const struct reelfs_set *set, const char *drive);
u32 volume_number(const struct reelfs_set *set, const struct reelfs_medium *medium);
enum reelfs_verdict offer_loaded_tape(struct changer *changer, const char *drive,
				      const struct reelfs_want *want, struct reelfs_medium **medium,
				      struct reelfs_error *why);
void eject_unwanted_tape(const char *drive);

/* With the user at the terminal to change the tapes.  @changer starts as zeros. */
struct reelfs_medium *change_volume(struct changer *changer, struct reelfs_set *set,
				    const char *drive, u32 number);

#endif

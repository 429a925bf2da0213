/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Salvage leaves an unreadable block out, so all later bytes move up.  On request a stand-in takes
 * its place: the doubtful bytes that an image has kept of it, or zeros.  It is a gap all the same.
 */
#ifndef _REELFS_STAND_IN_H
#define _REELFS_STAND_IN_H

#include "walk.h"

int reelfs_stand_in(struct reelfs_walk *walk, enum reelfs_cause cause);

#endif

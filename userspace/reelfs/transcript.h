/* SPDX-License-Identifier: GPL-2.0 */
/*
 * create --verify cannot go by the labels, since a bare tape has none and those for some systems
 * have no checksum; nor by the input, which may be a pipe.  So a transcript stands between the
 * writer and a medium, and sums each block and tape mark that is written.
 *
 * run	objects in a row that share a checksum
 */
#ifndef _REELFS_TRANSCRIPT_H
#define _REELFS_TRANSCRIPT_H

#include "core/media/medium.h"

struct transcript;

/* Of all that is written to @medium from now on.  It lasts as long as the program. */
struct transcript *transcript_begin(struct reelfs_medium *medium);
/* 0 if @medium holds just that.  After an errno, *@where is at or shortly before the fault. */
int transcript_compare(const struct transcript *transcript, struct reelfs_medium *medium,
		       struct reelfs_pos *where, struct reelfs_error *why);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A reader gets to an offset by decoding all that lies before it, which on a tape can take a
 * quarter of an hour.  But where the labels give a section's size and every block is full, a
 * division gives the block, and a drive can go straight there.
 *
 * grid		where the labels put each byte, if every block but the last is full
 * jump		to ask for an offset that is neither the start nor where the last read ended
 * leap		to read a block by the grid, without the blocks before it
 * doubted	said of a section that has been found to differ from its grid
 *
 * No checksum covers a part of a file.  So a leap adds nothing to the index, and its bytes must
 * stay out of any cache that could serve them to somebody who reads the whole file.
 */
#ifndef _REELFS_LEAP_H
#define _REELFS_LEAP_H

#include "reader.h"

/* As reelfs_read() and reelfs_borrow(), but they may leap, and say so in reader->has_leapt. */
ssize_t reelfs_read_anywhere(struct reelfs_reader *reader, u64 offset, void *buf, size_t len);
ssize_t reelfs_borrow_anywhere(struct reelfs_reader *reader, u64 offset, struct reelfs_block *loan);
bool reelfs_span_is_doubted(const struct reelfs_span *span);

#endif

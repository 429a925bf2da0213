/* SPDX-License-Identifier: GPL-2.0 */
/* Checksums, each by the quickest library that the kernel or the programs have. */
#ifndef _REELFS_CHECKSUM_H
#define _REELFS_CHECKSUM_H

#include "base.h"

/* Each continues @sum, which is 0 before the first byte. */
u32 reelfs_crc32c(u32 sum, const u8 *data, u32 len);
u32 reelfs_adler32(u32 sum, const u8 *data, u32 len);

#endif

// SPDX-License-Identifier: GPL-2.0
/* Checksums, each by the quickest library that the kernel or the programs have. */

#include "checksum.h"

#ifdef __KERNEL__
#include <linux/crc32.h>
#include <linux/crc32c.h>
#include <linux/zutil.h>

u32 reelfs_crc32c(u32 sum, const u8 *data, u32 len)
{
	return ~reelfs_raw_crc32c(~sum, data, len);
}

u32 reelfs_adler32(u32 sum, const u8 *data, u32 len)
{
	return len ? zlib_adler32(sum, data, len) : sum;
}
#else
#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>

u32 reelfs_crc32c(u32 sum, const u8 *data, u32 len)
{
	return ~crc32_iscsi((u8 *)data, len, ~sum);
}

u32 reelfs_adler32(u32 sum, const u8 *data, u32 len)
{
	return isal_adler32(sum, data, len);
}
#endif

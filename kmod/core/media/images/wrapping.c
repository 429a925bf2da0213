// SPDX-License-Identifier: GPL-2.0
/* Telling a wrapping by its magic number. */

#include "wrapping.h"

static const struct {
	enum reelfs_wrapping wrapping;
	u16 offset, len;
	const char *bytes;
} magic_numbers[] = {
	{ REELFS_IN_GZIP,	0,	3,	"\x1f\x8b\x08" },
	{ REELFS_IN_BZIP2,	4,	6,	"1AY&SY" },		/* "BZh" is a length too */
	{ REELFS_IN_XZ,		0,	6,	"\xfd\x37zXZ\0" },
	{ REELFS_IN_ZSTD,	0,	4,	"\x28\xb5\x2f\xfd" },
	{ REELFS_IN_ZSTD,	0,	4,	"\x50\x2a\x4d\x18" },	/* as pzstd begins */
	{ REELFS_IN_ZIP,	0,	4,	"PK\3\4" },
	{ REELFS_IN_ZIP,	0,	4,	"PK\5\6" },		/* an empty one */
	{ REELFS_IN_TAR,	257,	5,	"ustar" },
	{ REELFS_LFS_POINTER,	0,	24,	"version https://git-lfs." },
};

enum reelfs_wrapping reelfs_wrapping_of(const u8 *head, size_t len)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(magic_numbers); i++)
		if (len >= (size_t)magic_numbers[i].offset + magic_numbers[i].len &&
		    !memcmp(head + magic_numbers[i].offset, magic_numbers[i].bytes,
			    magic_numbers[i].len))
			return magic_numbers[i].wrapping;
	return REELFS_BARE;
}

/* Where only a bare image will do.  Returns 0 for one. */
int reelfs_refuse_wrapping(enum reelfs_wrapping wrapping, const char *path,
			   struct reelfs_error *why)
{
	bool is_archive = wrapping == REELFS_IN_ZIP || wrapping == REELFS_IN_TAR;

	if (wrapping == REELFS_BARE)
		return 0;
	if (wrapping == REELFS_LFS_POINTER)
		return reelfs_fail(why, -EMEDIUMTYPE,
				   "%s is a Git LFS pointer, not the image: run git lfs pull",
				   path);
	return reelfs_fail(why, -EMEDIUMTYPE,
			   "%s is %s: unpack it, or read it as it is with reelfs mount", path,
			   is_archive ? "an archive" : "compressed");
}

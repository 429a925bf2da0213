/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The headers of tar and cpio, as far as it takes to know one.  libarchive reads them, but is too
 * lenient to tell a header from other data, and that is the only sign of a lost block.
 *
 * swapped	said of an archive in which each pair of bytes has changed places, as between the
 *		drives of machines with opposite byte orders
 */
#ifndef _REELFS_UNIX_HEADER_H
#define _REELFS_UNIX_HEADER_H

#include "parser.h"

#define TAR_UNIT	512
/* Enough for any header that is taken for one, with a cpio member's name */
#define UNIX_HEADER_MAX	(112 + MEMBER_NAME_SIZE)

enum unix_kind {
	UNIX_NONE,
	UNIX_TAR,
	UNIX_CPIO_BINARY,
	UNIX_CPIO_PORTABLE,
	UNIX_CPIO_NEW,		/* 070701, and 070702, which has checksums */
};

struct unix_header {
	enum unix_kind kind;
	u32 len;
	u64 data_len;		/* of binary cpio alone */
	bool is_trailer;
	bool is_continuation;	/* GNU tar's, of a file from the volume before */
	bool has_sum;
	u32 sum;		/* of the bytes of the data */
};

/* What @bytes begin with.  Its kind is UNIX_NONE unless that is a whole, well-formed header. */
struct unix_header unix_header_of(struct chunk bytes);
/* The same for the start of an archive, which may be swapped */
enum unix_kind unix_kind_of(struct chunk bytes, bool *is_swapped);
/* The same, where binary cpio may have to be followed through several members to tell */
enum unix_kind unix_kind_of_input(struct input *input, bool is_tar, bool *is_swapped);
bool is_tar_either_way(struct chunk bytes);
bool is_cpio_either_way(struct chunk bytes);

void swap_pairs(u8 *bytes, size_t len);

#endif

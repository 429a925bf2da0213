/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Listing a tape takes a pass over all of it.  A saved catalogue is a text file that keeps
 * what one pass has found, so that the next need not be made; reelfs-catalog(5)
 * has the format.  These structures are that file, parsed.  Anybody may have written it, and
 * the tape may have changed since, so nothing here is known to be true: reading/restore.c
 * lists files from it, and layouts/compare.c holds the tape against it.
 */
#ifndef _REELFS_SAVED_H
#define _REELFS_SAVED_H

#include "core/labels/label.h"
#include "core/media/medium.h"
#include "account.h"
#include "options.h"

#define REELFS_SAVED_MAGIC	"reelfs-catalog "
#define REELFS_SAVED_VERSION	1
#define REELFS_SHA256_LEN	32
#define REELFS_NO_CRC		U64_MAX

struct reelfs_layout;

/* The words of a "flags" line, as bit numbers */
enum reelfs_saved_flag {
	REELFS_SAVED_EBCDIC,
	REELFS_SAVED_PACKED,
	REELFS_SAVED_CONTINUES,
	REELFS_SAVED_HEADLESS,
	REELFS_SAVED_HEADER_DAMAGED,
	REELFS_SAVED_TRUNCATED,
	REELFS_SAVED_OLDER,
	REELFS_NR_SAVED_FLAGS
};

/* The two ways to a group of labels.  Either may be REELFS_NO_ADDRESS. */
struct reelfs_saved_address {
	u64 object;		/* for a drive: how many blocks and tape marks lie before it */
	u64 image;		/* for the image that the catalogue was made from */
};

struct reelfs_saved_section {
	struct reelfs_saved_section *next;
	struct reelfs_labels header, trailer;	/* freed once a section has copies */
	char *fault;
	u8 flags;

	/* Only an undamaged section has a position.  Its trailer is two tape files further. */
	bool has_position;
	u32 tape_file, block;
	struct reelfs_saved_address header_at, trailer_at;
	struct reelfs_pos after_trailer;	/* from the tape, if its trailer has agreed */

	/* REELFS_UNKNOWN_SIZE for what was not measured */
	u64 size[REELFS_NR_VIEWS];
	u64 readable;		/* bytes in @view before the fault */
	u64 records;
	u64 blocks;
	u32 longest;
	u8 view;		/* in which it was read, and the file has @sha256 */

	u64 first_crc, crc;	/* CRC-32C of its first block and of all, or REELFS_NO_CRC */
	bool has_sha256;
	u8 sha256[REELFS_SHA256_LEN];
};

struct reelfs_saved_volume {
	struct reelfs_saved_volume *next;
	const struct reelfs_layout *layout;
	struct reelfs_labels labels;
	struct reelfs_saved_section *first;
	char *fault;
	struct reelfs_stretch older;		/* these three as in the account */
	char next_volume_id[REELFS_TEXT_SIZE];
	u64 note_bytes;
	u8 flags;
	bool taken;		/* a volume of the set has been matched with it */
};

struct reelfs_saved {
	struct reelfs_saved_volume *first;
	struct reelfs_config options;	/* with which the sizes were measured */
	bool unknown_options;		/* a later release had more */
	bool is_for_listing;		/* names will be shown, and not only searched for */
};

/* Where the text comes from */
struct reelfs_saved_input {
	/* Up to @len more bytes; 0 at the end, or a negative errno */
	ssize_t (*read)(struct reelfs_saved_input *input, void *buf, size_t len);
};

/* Each ends with NULL */
extern const char *const reelfs_saved_flags[], *const reelfs_saved_options[];

void reelfs_saved_free(struct reelfs_saved *saved);
int reelfs_saved_copy_labels(struct reelfs_labels *copy, const struct reelfs_labels *labels);
bool reelfs_saved_sizes_hold(const struct reelfs_saved *saved, const struct reelfs_config *config,
			     enum reelfs_view view);

#endif

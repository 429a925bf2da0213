/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A tape has no directory: its files are found by passing over it.  The catalogue holds what
 * has been found so far, so that no part is passed twice.  It only grows, and nothing in it
 * moves or is freed before reelfs_set_release().
 *
 * set		the volumes that are mounted together, in their order
 * volume	one labelled reel, cartridge or image; its medium is our access to it
 * section	the part of a file that lies on one volume: header labels, data, trailer labels
 * place	a position in a section, with the count of the blocks and bytes before it
 * scan		the one pass that finds the sections; see reading/scan.h
 * open		said of the section whose header the scan has read, but not yet its trailer
 * listed	said of a section once it belongs to a file that users can see
 * spare	a later volume that needs no operator, such as the next image that was named
 * index	what reading a section in one view has shown; see index.h
 * saved	said of a catalogue that an earlier pass has left in a file; see saved.h
 *
 * Locking: callers of anything that takes a set, or a part of one, hold
 * set->lock.  It is dropped whenever a medium is used, so nobody holds it while
 * a tape moves, and what it protects may have grown across such a call.
 */
#ifndef _REELFS_CATALOG_H
#define _REELFS_CATALOG_H

#include "core/base/long_lock.h"
#include "core/labels/label.h"
#include "core/media/medium.h"
#include "account.h"
#include "options.h"
#include "saved.h"

/* How much of a tape is read, rather than spaced over, for the sake of exact sizes */
#define REELFS_MEASURED_BYTES	(512u << 20)
#define REELFS_UNKNOWN_BLOCK	U32_MAX
#define REELFS_HIDDEN_DIR	".tape"

struct reelfs_dialect;
struct reelfs_index;
struct reelfs_layout;
struct reelfs_quotes;
struct reelfs_set;

struct reelfs_set_ops {
	/* Tell the user of damage, once, when it is first met.  May be NULL. */
	void (*report)(struct reelfs_set *set, const char *text);
	/* The caller looks at each volume's account, so that is not reported */
	bool reads_accounts;
	/*
	 * The medium for volume @number if it can be had without asking, as the
	 * next image on a command line can; else NULL, or an error pointer.  The set
	 * takes it over.
	 * Called without set->lock; again for a number only if it has itself returned an error
	 * that reelfs_verdict_of() says to try again after.
	 * May be NULL.
	 */
	struct reelfs_medium *(*spare)(struct reelfs_set *set, u32 number);
};

/* A position within a file section */
struct reelfs_place {
	struct reelfs_pos pos;
	u64 bytes;		/* in the section's blocks before it */
	u32 blocks;
	u32 checksum;		/* of those blocks, as far as a walk has read them: see walk.h */
};

/* In rising order of gravity */
enum reelfs_status {
	REELFS_OK,
	REELFS_CONTINUED,
	REELFS_TRUNCATED,
	REELFS_DAMAGED,
};

/* What the blocks of a section are that an image flags as read with an error */
enum reelfs_flags {
	REELFS_FLAGS_UNJUDGED,
	REELFS_FLAGS_DAMAGE,
	REELFS_FLAGS_SURPLUS,	/* the others make the trailer's count, so these are passed over */
};

struct reelfs_section {
	struct reelfs_volume *volume;
	struct reelfs_file *file;		/* NULL until it is listed */
	struct reelfs_section *prev, *next;	/* of the same file */
	const struct reelfs_dialect *dialect;
	struct reelfs_labels header, trailer;
	struct reelfs_format format;
	struct reelfs_index *indexes;		/* one for each view that was read */

	struct reelfs_pos header_at;		/* if header_intact */
	struct reelfs_pos trailer_at;		/* zeros unless that group is intact too */
	struct reelfs_pos start;		/* of the data */
	struct reelfs_pos plain;		/* from here to a mark, no block is a trailer */
	u32 end_file;				/* where it ends, once closed */
	u32 end_block;				/* or REELFS_UNKNOWN_BLOCK, after spacing */
	u32 blocks;				/* after spacing, 0 unless the drive tells */
	u32 longest;				/* of its blocks that have been read */
	u32 budget;				/* what is left of REELFS_MEASURED_BYTES */
	u32 first_number;			/* that its first block should carry */
	u32 nr_noise;				/* flagged blocks, once judged: short ones */
	u32 nr_attempts;			/* and the rest */
	u8 flags_are;				/* enum reelfs_flags */

	/* CRC-32C of the data, for saving a catalogue and for checking one */
	u32 first_crc;				/* of the first block, once nr_summed is not 0 */
	u32 crc;				/* of the first nr_summed blocks */
	u32 nr_summed;

	struct reelfs_saved_section *saved;	/* if it was listed from a saved catalogue */

	enum reelfs_cause fault;		/* why its end cannot be trusted */
	bool closed:1;				/* its trailer has been looked for */
	bool continues:1;			/* on the next volume */
	bool is_older:1;			/* salvaged from behind the end of the volume */
	bool is_bare:1;				/* salvaged, and without any label */
	bool is_archive:1;			/* bare, but it shows by itself if it is whole */
	bool headless:1;			/* began on a volume that was not seen */
	bool truncated:1;			/* the fault is that it was cut short */
	bool header_intact:1;			/* nothing but labels, and then a tape mark */
	bool restored:1;			/* listed from ->saved, with a tape to compare */
	bool header_compared:1;			/* ->saved against the tape */
	bool trailer_compared:1;
	bool header_damaged:1;
	bool header_noisy:1;			/* it has strays, which may all be surplus */
	bool trailer_noisy:1;
	bool has_broken_frame:1;		/* which may stand for any number of blocks */
	bool overlong:1;			/* a block that is too long has been reported */
	bool needs_trailer:1;			/* before it can be described and listed */
	bool recording:1;
};

/* There is one for each file, and kmalloc() would round anything longer up to 512 bytes */
#ifndef __CHECKER__	/* sparse makes the structure longer than compilers do */
static_assert(sizeof(struct reelfs_section) <= 256, "a file must cost under 1 KiB in all");
#endif

struct reelfs_file {
	struct reelfs_section *first, *last;
	struct reelfs_file *same_hash;
	struct reelfs_quotes *quotes;		/* see tree/quote.h; one allocation, or NULL */
	u32 position;				/* from 1 */
	char name[];
};

struct reelfs_volume {
	struct reelfs_set *set;
	struct reelfs_medium *medium;
	const struct reelfs_layout *layout;
	const struct reelfs_dialect *dialect;
	const struct reelfs_charset *charset;	/* unless the user names one */
	bool charset_is_fixed;			/* whatever the user names */
	struct reelfs_labels labels;
	char id[REELFS_TEXT_SIZE];		/* printable, without slashes; may be empty */
	char first_id[REELFS_TEXT_SIZE];	/* of its first file, known before any scan */
	u32 number;				/* from 1, in the order seen */
	struct reelfs_section *first, *last;	/* of those listed */
	struct reelfs_pos start;		/* of its labels, after any tape marks */

	/* How far the scan has come */
	struct reelfs_section *open;		/* header read, trailer not yet */
	struct reelfs_place reached;		/* within it */
	struct reelfs_pos next;			/* of the next header, or the closing mark */
	u64 bytes;				/* of data that has been passed by reading */
	u32 budget;
	u32 empty_ahead;			/* unlabelled: empty files known to precede data */
	u32 loose_until;			/* the tape file where labels may begin again */
	bool done;
	bool in_doubt;				/* unreadable blocks may have held whole files */
	struct reelfs_account account;

	struct reelfs_saved_section *saved;	/* the first that the scan has not gone past */

	/* Of an image: how many objects lie before each tape file but the first */
	u64 *objects_before;
	u32 nr_marks_counted;
	bool count_lost;			/* at a bad block: a drive may count otherwise */
};

struct reelfs_set {
	const struct reelfs_set_ops *ops;
	struct reelfs_config config;
	u64 cache_bytes;			/* how much of what a drive has read can be kept */
	struct reelfs_saved *saved;		/* from catalog=; given before the first volume */
	bool skims;				/* the caller wants no sizes, whatever sizes= is */
	bool sums_data;				/* a catalogue is to be saved, with checksums */
	/* For a caller that unpacks: whether a tape file with this first block is an archive */
	bool (*begins_archive)(const u8 *block, u32 len);
	bool lists_older_archives;		/* those that follow the end of the last volume */

	/*
	 * Held, before lock, from reading labels to entering what they say: for adding
	 * a volume, and for changing volume->open and ->done.
	 */
	struct reelfs_long_lock scan_lock;
	/* For all that follows, and every volume, file, section and index of the set */
	struct mutex lock;

	struct reelfs_volume **volumes;
	u32 nr_volumes;
	u32 spares_tried;			/* the last number given to ops->spare() */
	struct reelfs_medium *unjudged;		/* the next spare, if its check was cut short */
	bool on_trial;				/* an offered volume's damage is not reported yet */
	struct reelfs_file **files;
	u32 nr_files;
	u32 nr_labels;				/* of the sections that have been closed */
	u32 nr_gaps;
	/* With flush=sync, the files from this position on may not be on the medium; 0 for none */
	u32 first_unflushed;
	bool loss_is_known;			/* after a failure: those are the files lost */

	struct reelfs_file **names;		/* hash table */
	u32 name_buckets;
	u32 name_seed;
};

void reelfs_set_init(struct reelfs_set *set, const struct reelfs_config *config,
		     const struct reelfs_set_ops *ops);
int reelfs_scan_lock(struct reelfs_set *set);
void reelfs_scan_unlock(struct reelfs_set *set);
void reelfs_set_release(struct reelfs_set *set);
__printf(2, 3) void reelfs_report(struct reelfs_set *set, const char *format, ...);

struct reelfs_section *reelfs_section_alloc(struct reelfs_volume *volume);
void reelfs_section_free(struct reelfs_section *section);
void reelfs_volume_free(struct reelfs_volume *volume);
void reelfs_volume_clean_id(struct reelfs_volume *volume);

struct reelfs_file *reelfs_file_add(struct reelfs_set *set, const char *name,
				    struct reelfs_section *section);
struct reelfs_file *reelfs_file_find(const struct reelfs_set *set, const char *name, size_t len);
struct reelfs_section *reelfs_file_section(const struct reelfs_file *file,
					   const struct reelfs_volume *volume);
const struct reelfs_charset *reelfs_data_charset(const struct reelfs_volume *volume);
const struct reelfs_charset *reelfs_section_charset(const struct reelfs_section *section);
const struct reelfs_charset *reelfs_label_charset(const struct reelfs_volume *volume);

/* The volume's medium, used with set->lock dropped */
int reelfs_volume_read(struct reelfs_volume *volume, const struct reelfs_pos *at,
		       struct reelfs_block *block, bool ahead);
int reelfs_volume_peek(struct reelfs_volume *volume, const struct reelfs_pos *at,
		       struct reelfs_block *block);
int reelfs_volume_space(struct reelfs_volume *volume, struct reelfs_pos *at);
u64 reelfs_volume_object(const struct reelfs_volume *volume, const struct reelfs_pos *at);

/* What a saved catalogue promises that @section comes to in @view, or REELFS_UNKNOWN_SIZE */
static inline u64 reelfs_saved_size(const struct reelfs_section *section, enum reelfs_view view)
{
	return section->saved ? section->saved->size[view] : REELFS_UNKNOWN_SIZE;
}

/* Whether section->blocks comes from a reading: this one, or that for a saved catalogue */
static inline bool reelfs_blocks_are_counted(const struct reelfs_section *section)
{
	return section->end_block != REELFS_UNKNOWN_BLOCK ||
	       (section->saved && section->saved->blocks != REELFS_UNKNOWN_SIZE);
}

/* Whether files are passed for their labels alone */
static inline bool reelfs_set_skims(const struct reelfs_set *set)
{
	return set->skims || set->config.sizes == REELFS_SIZES_LAZY;
}

/* For messages */
static inline const char *reelfs_volume_name(const struct reelfs_volume *volume)
{
	return volume->id[0] ? volume->id : "(unnamed)";
}

static inline struct reelfs_volume *reelfs_last_volume(const struct reelfs_set *set)
{
	return set->volumes[set->nr_volumes - 1];
}

static inline bool reelfs_file_is_unflushed(const struct reelfs_file *file)
{
	u32 first = file->first->volume->set->first_unflushed;

	return first && file->position >= first;
}

static inline struct reelfs_section *reelfs_last_section(const struct reelfs_set *set)
{
	return set->nr_files ? set->files[set->nr_files - 1]->last : NULL;
}

#endif

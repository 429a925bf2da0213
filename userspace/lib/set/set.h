/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The core knows only media.  This folder makes a volume set of the paths that a user names: it
 * puts them in order, opens each when the set comes to it, and has the tapes in a drive changed.
 *
 * source	a path to read from: a drive, an image, a flat file, or to be listed a catalogue
 * flat file	one file of records with no tape around it, which is shown as a tape of one file
 * place	where an image belongs in its set, by the file sections that it begins and ends with
 * joint	where two volumes meet: what the labels on both sides of it must agree on
 * shelf	any number of sources, sorted into separate tapes or sets
 */
#ifndef _REELFS_SET_H
#define _REELFS_SET_H

#include "core/reading/scan.h"
#include "lib/drive/drive.h"
#include "lib/image/image.h"

/* What opening one source keeps for the next.  Start from zeros; end with opener_release(). */
struct opener {
	struct image_cache images;
	struct drive_history drives;
	bool lists_catalogs;
};

enum source_use {
	TO_READ,
	TO_LIST,	/* a source may be a catalogue, and no unnamed volume is asked for */
	TO_CHECK,	/* damage is not reported as it is met, but read past */
	TO_REPAIR,
	TO_RECORD,	/* the caller adds each further volume */
	TO_MOUNT,	/* all are opened at once, and the caller changes the tapes */
};

enum flat_kind {
	NOT_FLAT,
	FLAT_ARCHIVE,	/* a bare archive, such as an XMIT file: mere bytes */
	FLAT_RECORDS,	/* as the options recfm and reclen describe them */
	FLAT_MOUNTED,	/* a file on a mounted tape, as its attributes describe it */
};

struct flat_file {
	struct reelfs_container container;
	enum flat_kind kind;
	char letter;
	u32 record_length;
	s64 mtime;
	/* Of a file on a mount */
	const struct reelfs_charset *charset;
	char form_control;
};

/* The caller sets the members up to set, and zeroes the rest. */
struct source_set {
	struct opener *opener;
	enum source_use use;
	struct name_list paths;		/* one for each volume; it grows as more are asked for */
	bool quiet;			/* damage is not reported as it is met */
	bool offers_each;		/* so that is the advice for separate tapes */
	struct drive_keeper *keeper;	/* with TO_MOUNT */
	/* As for reelfs_on_volume(); may be NULL */
	const char *(*ask)(void *data, const char *source, u32 volume, const char *volume_id);
	void *ask_data;
	/* Given the tape as if without labels, before it is refused for their lack; may be NULL */
	void (*describe_unlabelled)(struct reelfs_set *set, struct reelfs_error *why);

	struct reelfs_set set;
	struct flat_file flat;
	const char *culprit;		/* the path that a failure to open is about */
	bool failed;			/* a later path was of no use, which has been reported */
	struct reelfs_error last_report;
	struct reelfs_medium **waiting;	/* with TO_MOUNT: each until the set takes it */
	struct drive_keeper own_keeper;
	u32 given_up;			/* the volume that the user would not load, or 0 */
};

static inline struct source_set *sources_of(const struct reelfs_set *set)
{
	return container_of(set, struct source_set, set);
}

/* source.c */
int source_open_any(struct opener *opener, const char *path, const struct image_options *options,
		    struct drive_keeper *keeper, struct reelfs_medium **medium, int *catalog_fd,
		    struct reelfs_error *why);
int source_open(struct opener *opener, const char *path, const struct image_options *options,
		struct reelfs_medium **medium, struct reelfs_error *why);
bool is_blank(struct reelfs_medium *medium);
void opener_release(struct opener *opener);

/* source_set.c */
int source_set_open(struct source_set *sources, const struct reelfs_config *config,
		    enum flat_kind flat, struct reelfs_error *why);
int source_set_adopt(struct source_set *sources, const struct reelfs_config *config,
		     struct reelfs_medium *medium, struct reelfs_error *why);
void source_set_close(struct source_set *sources);
__printf(2, 3) void source_set_report(struct source_set *sources, const char *format, ...);

/* changer.c */
struct reelfs_medium *volume_in_drive(const struct reelfs_set *set, const char *drive);
u32 volume_number(const struct reelfs_set *set, const struct reelfs_medium *medium);
enum reelfs_verdict offer_source(struct source_set *sources, const char *path,
				 const struct reelfs_want *want, struct reelfs_medium **medium,
				 struct reelfs_error *why);
void keep_tapes_by_asking(struct source_set *sources);
struct reelfs_medium *ask_for_volume(struct source_set *sources, const char *source, u32 number);
bool ask_for_fresh_tape(struct source_set *sources, const char *drive);
void eject_refused_tape(struct source_set *sources, const char *drive);

/* flat.c and mounted_file.c */
int flat_prepare(struct flat_file *flat, struct reelfs_config *config, struct reelfs_error *why);
int flat_list_file(struct source_set *sources, struct reelfs_error *why);
bool is_on_mounted_tape(const char *path);
int mounted_file_explain(const char *path, int err, struct reelfs_error *why);
int mounted_file_open(struct flat_file *flat, const char *path, struct reelfs_config *config,
		      struct reelfs_error *why);

/* catalog_file.c, and catalog_listing.c for a catalogue as a set of its own, with no data */
int catalog_read(struct reelfs_saved **saved, int fd, const char *path, struct reelfs_error *why);
int catalog_list_all(struct reelfs_set *set, struct reelfs_error *why);
bool is_catalog_listing(const struct reelfs_set *set);

/* missing_volume.c.  Each returns a sentence about "the file", which is kept in @text. */
const char *missing_volume_before(const struct reelfs_section *first, struct reelfs_error *text);
const char *missing_volume_after(const struct reelfs_section *last, struct reelfs_error *text);

/* volume_order.c */
struct section_place {
	char *file_id;
	u64 sequence, section;
	s64 mtime;
};

/* All zeros is unknown, as it stays for a drive or an image whose labels cannot be read. */
struct volume_place {
	bool is_empty;			/* it is labelled and undamaged, but has no files */
	char *set_id;
	struct section_place first;
	struct section_place last;	/* only after PLACE_OF_BOTH_ENDS */
	bool may_continue;		/* likewise: its last file may go on, on another */
};

enum place_extent { PLACE_OF_BEGINNING, PLACE_OF_BOTH_ENDS };
enum volume_side { BEFORE_VOLUME, AFTER_VOLUME };

int volume_place_read(struct opener *opener, struct volume_place *place, const char *path,
		      const struct reelfs_config *config, enum place_extent extent);
void volume_place_free(struct volume_place *place);
bool volume_is_later(const struct volume_place *place);
char *volume_joint(const struct volume_place *place, enum volume_side side);
void put_volumes_in_order(struct opener *opener, struct name_list *paths,
			  const struct reelfs_config *config);

/* shelf.c and shelf_names.c */
struct shelved_tape {
	struct name_list volumes;	/* their paths, in order */
	char *stray;			/* a later volume, maybe of this set, joined to none */
	char *folder;			/* of the first, below its source: "" or as "a/b/" */
	char *directory;		/* for its files: a path in that, which no other tape has */
};

/* The caller sets the first two, and zeroes the rest. */
struct shelf {
	bool recurses;			/* into the folders of a directory */
	bool counts_others;		/* what is no tape is neither noted nor a failure */

	struct shelved_tape *tapes;
	u32 count;
	u32 nr_others;			/* files that have been passed over */
	bool failed;			/* a directory was of no use, which has been reported */
};

void shelf_fill(struct shelf *shelf, struct opener *opener, const char *const *sources, u32 count,
		const struct reelfs_config *config);
void shelf_name_directories(struct shelf *shelf);
void shelf_free(struct shelf *shelf);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A volume is complete only on evidence: something must show where its recording ends, and all
 * before that must have been explained.  The scan enters both in the volume's account, and every
 * front takes its verdict from there.
 *
 * closure	the evidence of the end.  The mere end of an image is none, if there are labels
 * stretch	blocks of one kind, which the account adds up
 * loss		why whole files may be missing.  Damage within a file is that file's fault
 * older data	what is left of an earlier recording, behind the end of a tape that was used again
 */
#ifndef _REELFS_ACCOUNT_H
#define _REELFS_ACCOUNT_H

#include "core/labels/label.h"
#include "core/media/medium.h"

struct reelfs_volume;

enum reelfs_closure {
	REELFS_NOT_CLOSED,
	REELFS_BY_MARKS,	/* two in a row */
	REELFS_BY_END_LABEL,	/* an EOV group, or whatever label ends a reel in its layout */
	REELFS_BY_DUMMY_LABEL,	/* of a volume that has only been initialised */
	REELFS_BY_END_OF_DATA,	/* as a drive reports it */
	REELFS_BY_END_MARKER,	/* of an image */
	REELFS_BY_IMAGE_END,	/* which has to do for a tape without labels */
	REELFS_NR_CLOSURES
};

enum reelfs_stretch_kind {
	REELFS_OF_LABELS,	/* with any boot block or damaged label among them */
	REELFS_OF_DATA,
	REELFS_OF_MARKS,
	REELFS_OF_NOISE,	/* and failed attempts at a block */
	REELFS_OF_OLDER_DATA,
	REELFS_OF_NOTES,	/* bytes after an image's end marker */
	REELFS_OF_UNEXPLAINED,
	REELFS_NR_STRETCH_KINDS
};

struct reelfs_stretch {
	struct reelfs_pos start;	/* of the first, in a sum */
	u64 blocks;			/* or marks */
	u64 bytes;			/* counted only from REELFS_OF_OLDER_DATA on */
};

struct reelfs_account {
	enum reelfs_closure closure;
	enum reelfs_cause loss;		/* the first that was met */
	char loss_text[160];

	/* But for the data of files and the noise in it, which the sections count */
	struct reelfs_stretch sums[REELFS_NR_STRETCH_KINDS];
	struct reelfs_pos entered;	/* all before this is in the sums */
	char next_volume_id[REELFS_TEXT_SIZE];	/* of a VOL1 in the older data */
	bool has_older_archive;			/* there, that could be listed */

	/* Salvage has gone on into the older data, whose damage is not the volume's */
	bool is_final;
};

extern const char *const reelfs_closure_names[REELFS_NR_CLOSURES];
extern const char *const reelfs_stretch_names[REELFS_NR_STRETCH_KINDS];

void reelfs_account_lose(struct reelfs_volume *volume, enum reelfs_cause cause);
__printf(3, 4) void reelfs_account_explain(struct reelfs_volume *volume, enum reelfs_cause cause,
					   const char *format, ...);
void reelfs_account_add(struct reelfs_volume *volume, enum reelfs_stretch_kind kind,
			const struct reelfs_stretch *stretch);
enum reelfs_closure reelfs_closure_at_end(const struct reelfs_volume *volume,
					  enum reelfs_cause cause);
void reelfs_account_close(struct reelfs_volume *volume, enum reelfs_closure closure,
			  const struct reelfs_pos *at);

void reelfs_account_sums(const struct reelfs_volume *volume,
			 struct reelfs_stretch sums[REELFS_NR_STRETCH_KINDS]);
bool reelfs_account_note(const struct reelfs_volume *volume, unsigned int number,
			 struct reelfs_error *note);
bool reelfs_loss_is_accepted(const struct reelfs_volume *volume);

#define REELFS_NR_NOTES	3

#endif

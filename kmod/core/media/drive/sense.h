/* SPDX-License-Identifier: GPL-2.0 */
/* What a tape drive has to say about a command, and what that means. */
#ifndef _REELFS_SENSE_H
#define _REELFS_SENSE_H

#include "core/media/medium.h"

enum reelfs_answer {
	REELFS_DONE,			/* see the flags for a mark, a length, the early warning */
	REELFS_END_OF_DATA,
	REELFS_LOAD_POINT,		/* met while spacing backwards */
	REELFS_PHYSICAL_END,
	REELFS_DAMAGE,
	REELFS_NOTHING_FOUND,		/* damage, or at the load point a new tape */
	REELFS_END_NOT_FOUND,		/* the recording breaks off, or again a new tape */
	REELFS_CANNOT_APPEND,		/* to a recording that breaks off */
	REELFS_UNSUPPORTED,
	REELFS_HARMLESS_ATTENTION,	/* the command was not done, but the tape is where it was */

	/* These come with an errno */
	REELFS_NEEDS_LOAD,
	REELFS_REFUSED,			/* the tape is still the same */
	REELFS_DISTURBED,		/* the tape may have been moved or changed */
	REELFS_RESET_OR_NEW_TAPE,	/* likewise, but the command was not done */
	REELFS_NOT_READY_YET,		/* likewise */
};

struct reelfs_sense {
	enum reelfs_answer answer;
	int err;
	enum reelfs_cause cause;	/* if this is the answer to a READ that has met damage */
	const char *text;	/* static; NULL for what is in the normal run of things */

	u8 key;
	u8 asc;
	u8 ascq;
	bool deferred;		/* it is about an earlier write */
	bool recovered;		/* done, but with difficulty */
	bool unexplained;	/* REELFS_DAMAGE is a guess: st has hidden the sense data */
	bool empty;		/* the drive had something to report, but it was lost */
	bool mark;
	bool end_of_medium;	/* or the early warning of it */
	bool wrong_length;
	bool has_info;
	s64 info;
	u32 residual;
};

/* Bytes of the fixed format */
#define REELFS_SENSE_FIXED		0x70
#define REELFS_SENSE_INFO_VALID		0x80	/* with the former */
#define REELFS_SENSE_FLAGS		2	/* and the key */
#define REELFS_SENSE_INFO		3
#define REELFS_SENSE_MORE		7	/* how many bytes follow this one */
#define REELFS_SENSE_ASC		12
#define REELFS_SENSE_ASCQ		13

#define REELFS_SENSE_MARK		0x80
#define REELFS_SENSE_END_OF_MEDIUM	0x40
#define REELFS_SENSE_WRONG_LENGTH	0x20

extern const char reelfs_worm_refusal[];

u32 reelfs_sense_block_length(const struct reelfs_sense *sense, u32 request);
bool reelfs_sense_parse(const u8 *bytes, unsigned int len, struct reelfs_sense *sense);

#endif

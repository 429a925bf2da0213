/* SPDX-License-Identifier: GPL-2.0 */
/* All that one pass of the rules over a set has shown, for `check`, a survey or a bag to print. */
#ifndef _REELFS_FINDINGS_H
#define _REELFS_FINDINGS_H

#include "lib/entry/entry.h"
#include "common/tape_digest.h"
#include "tape_map.h"

struct kept_finding {
	struct reelfs_finding first;
	u32 repeats;			/* later ones like it, which people are spared */
};

/* The caller may set sums_blocks, and checker.for_people and .for_terminal, and zeroes the rest. */
struct findings {
	struct checker checker;
	bool sums_blocks;		/* of images only */

	bool complete;			/* all of the set could be checked */
	struct kept_finding *kept;
	u32 count;
	struct name_list texts;		/* that those point to */
	struct name_map departures;	/* by what is alike in them, 1 + the index of the first */
	struct tape_map map;
	struct volume_digest *digests;	/* for each volume so far */
	u32 nr_digests;
};

/* @tape is open TO_CHECK. */
void findings_gather(struct findings *findings, struct reelfs *tape);
/* The caller frees the result. */
char *finding_text(const struct kept_finding *kept);
/* This reads the rest of @volume.  False if that fails. */
bool findings_digest(struct findings *findings, const struct reelfs_volume *volume,
		     char text[SHA256_DIGEST_STRING_LENGTH]);
void findings_free(struct findings *findings);

extern const char *const severity_headings[NR_SEVERITIES];

/* check.c */
struct reading;

void check_print(const struct findings *findings, struct reading *reading, bool wants_level);

#endif

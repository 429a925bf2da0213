/* SPDX-License-Identifier: GPL-2.0 */
/* Tapes that are written out in a test, a string to each block, and mounted. */
#ifndef _REELFS_TAPE_H
#define _REELFS_TAPE_H

#include "core/reading/scan.h"
#include "transcript.h"

#define TAPE(...)	((const char *const []){ __VA_ARGS__, NULL })

#define TM		"*"
#define BAD		"?"
#define AND		"|"		/* between objects in one string */
#define LABEL(text)	"=" text	/* filled up with spaces */

/* A name has four characters, a count of blocks and the other numbers one digit. */
#define LABEL1(id, name, section, sequence, count, writer)				\
	LABEL(id "1" name "             SET001000" #section "000" #sequence "000100"	\
	      " 85350 00000 00000" #count writer)

#define VOL1		LABEL("VOL1REEL01")
#define HDR1(name, sequence)		LABEL1("HDR", name, 1, sequence, 0, "")
#define EOF1(name, sequence, count)	LABEL1("EOF", name, 1, sequence, count, "")
#define HDR2(format)	LABEL("HDR2" format "0204800000")
#define EOF2(format)	LABEL("EOF2" format "0204800000")

#define HEADER(name, sequence, format) \
	(HDR1(name, sequence) AND HDR2(format) AND TM)
#define TRAILER(name, sequence, format, count) \
	(TM AND EOF1(name, sequence, count) AND EOF2(format) AND TM)

struct tape {
	struct reelfs_medium medium;
	const char *const *objects;
	u32 reads;
	int error;		/* of every read */
};

struct reelfs_set *tape_mount(struct kunit *test, const char *const *objects, const char *option,
			      const char *value);
int tape_offer(struct kunit *test, struct reelfs_set *set, u32 number, const char *const *objects);
struct reelfs_file *tape_file(struct kunit *test, struct reelfs_set *set, u32 position);
const char *tape_list(struct kunit *test, struct reelfs_set *set);
const char *tape_read(struct kunit *test, struct reelfs_set *set, u32 position,
		      enum reelfs_view view);
const char *tape_attr(struct kunit *test, struct reelfs_set *set, u32 position, const char *name);

static inline struct tape *tape_of(struct reelfs_set *set)
{
	return container_of(set->volumes[0]->medium, struct tape, medium);
}

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * ls, cat and extract treat a file on the tape and a member of an archive alike.  An entry is
 * either, and a walk yields those that -f selects, in tape order.
 */
#ifndef _REELFS_WALK_H
#define _REELFS_WALK_H

#include "lib/archive/readable.h"
#include "lib/archive/unpack.h"

#include "reelfs/reading.h"
#include "selection.h"

struct entry {
	const char *name;		/* FILE or FILE/MEMBER; for a bare archive, MEMBER */
	enum match match;
	const struct reelfs_file *file;
	const struct member *member;	/* NULL for the file itself */
	enum unpack_opening opening;	/* of a file that is not unpacked */
	struct reelfs_error refusal;
};

struct walk {
	struct reading *reading;
	struct selection selection;
	struct unpacker *unpacker;
	struct entry entry;
	char *name;
	bool reached_end;		/* of the set, in this or an earlier round */
	bool repeating;			/* so the faults of archives have been told */
};

/* The caller has filled in the selection. */
void walk_start(struct walk *walk, struct reading *reading);
/* The next entry that is selected, which lasts until the next call; or NULL. */
const struct entry *walk_next(struct walk *walk);
void walk_restart(struct walk *walk);
/* Say what was not found, and what may have been missed. */
void walk_finish(struct walk *walk);

static inline bool entry_is_file(const struct entry *entry)
{
	return !entry->member || entry->member->kind == MEMBER_FILE;
}

/* As readable_judge_file(), in any view.  False, which fails the run, after a failed read. */
bool entry_judge(struct walk *walk, const struct entry *entry, struct spool *spool,
		 struct verdict *verdict);
/* Tell the user what is to be said of it.  False, which fails the run, if it is not whole. */
bool entry_report(struct walk *walk, const struct entry *entry, const struct reelfs_error *fault);

/* How an entry has been delivered */
struct rendering {
	enum reelfs_view view;
	bool text_brackets;
};

enum delivery entry_deliver(struct walk *walk, const struct entry *entry, int fd,
			    struct rendering *rendering);

#endif

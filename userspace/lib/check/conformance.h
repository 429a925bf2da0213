/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reading is lenient: it takes whatever tape it can.  An archivist also needs to know what
 * is wrong with a tape.  This layer reads a whole volume set in one pass, and compares it
 * with section II of ECMA-13, the standard for labelled tapes.  Only the programs have it.
 *
 * finding	one thing that is wrong, with its position and the standard's clause
 * loss		a finding that costs data: a bad block, a missing trailer or volume
 * departure	a finding that breaks the standard, but costs no data
 * level	of interchange, 1 to 4: how much of the standard a reader of the set needs
 * tape file	what lies between two tape marks: a label group, or a file section's data
 * site		where the rules are looking, so that a finding can say where it is
 */
#ifndef _REELFS_CONFORMANCE_H
#define _REELFS_CONFORMANCE_H

#include "core/catalog/catalog.h"

enum reelfs_finding_kind {
	REELFS_LOSS,		/* data is missing, or cannot be read */
	REELFS_CUT,		/* a repair has closed the file; no departure */
	REELFS_HARMLESS,
	REELFS_NR_FINDING_KINDS
};

struct reelfs_finding {
	enum reelfs_finding_kind kind;
	const char *clause;			/* empty if none applies */
	const struct reelfs_volume *volume;
	const struct reelfs_file *file;		/* or NULL */
	const struct reelfs_section *follows;	/* without a file: the section before, or NULL */
	struct reelfs_pos pos;			/* the block may be REELFS_UNKNOWN_BLOCK */
	struct reelfs_error what;		/* with a cause, unless it is harmless */
};

/* The caller sets the functions, and zeroes the rest. */
struct reelfs_checker {
	void (*found)(struct reelfs_checker *checker, const struct reelfs_finding *finding);
	void (*advanced)(struct reelfs_checker *checker, u32 bytes);
	/* Each bad data block, from 0 in its section, even past the last finding.  May be NULL. */
	void (*unreadable)(struct reelfs_checker *checker, const struct reelfs_section *section,
			   u32 block);
	/* Name a missing volume by the one at hand.  Scripts expect its number. */
	bool for_terminal;

	u64 counts[REELFS_NR_FINDING_KINDS];
	unsigned int level;	/* the lowest that admits the set's files; 0 if none does */
};

int reelfs_check(struct reelfs_checker *checker, struct reelfs_set *set);

/* The rest is shared by the files that hold the rules. */
struct reelfs_site {
	struct reelfs_checker *checker;
	const struct reelfs_volume *volume;
	const struct reelfs_section *section;	/* NULL for the volume's own labels */
	struct reelfs_pos pos;
	const struct reelfs_section *follows;	/* as in a finding */
};

static inline struct reelfs_site reelfs_site_of_data(struct reelfs_checker *checker,
						     const struct reelfs_section *section)
{
	return (struct reelfs_site){ checker, section->volume, section, section->start, NULL };
}

__printf(4, 5) void reelfs_note(const struct reelfs_site *site, enum reelfs_finding_kind kind,
				const char *clause, const char *format, ...);
__printf(5, 6) void reelfs_note_fault(const struct reelfs_site *site, enum reelfs_finding_kind kind,
				      const char *clause, enum reelfs_cause cause,
				      const char *format, ...);
void reelfs_check_volume_labels(struct reelfs_checker *checker, const struct reelfs_volume *volume);
void reelfs_check_file_labels(struct reelfs_checker *checker, const struct reelfs_section *section,
			      const struct reelfs_section *previous);
int reelfs_check_blocks(struct reelfs_checker *checker, struct reelfs_section *section);

#endif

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
#ifndef _REELFS_CHECK_H
#define _REELFS_CHECK_H

#include "core/catalog/catalog.h"
#include "include/reelfs.h"

#define NR_SEVERITIES	(REELFS_HARMLESS + 1)

struct site;

/* The caller sets the functions, and zeroes the rest. */
struct checker {
	void (*found)(struct checker *checker, const struct reelfs_finding *finding,
		      const struct site *site);
	/* Each bad data block, from 0 in its section, even past the last finding.  May be NULL. */
	void (*unreadable)(struct checker *checker, const struct reelfs_section *section,
			   u32 block);
	/* How far the rules have read in @volume.  May be NULL. */
	void (*has_reached)(struct checker *checker, const struct reelfs_volume *volume,
			    const struct reelfs_pos *pos);
	/* Labels of another kind than the standard's are no finding.  Scripts expect one. */
	bool for_people;
	/* Name a missing volume by the one at hand.  Scripts expect its number. */
	bool for_terminal;

	u64 counts[NR_SEVERITIES];
	enum reelfs_cause cause;	/* of the latest finding */
	unsigned int level;	/* the lowest that admits the set's files; 0 if none does */
};

int check_set(struct checker *checker, struct reelfs_set *set);
bool claims_standard(const struct reelfs_volume *volume);

/* The rest is shared by the files that hold the rules. */
struct site {
	struct checker *checker;
	const struct reelfs_volume *volume;
	const struct reelfs_section *section;	/* NULL for the volume's own labels */
	struct reelfs_pos pos;			/* the block may be REELFS_UNKNOWN_BLOCK */
	const struct reelfs_section *follows;	/* without a file: the section before, or NULL */
};

static inline struct site site_of_data(struct checker *checker,
				       const struct reelfs_section *section)
{
	return (struct site){ checker, section->volume, section, section->start, NULL };
}

#define note_finding(site, severity, clause, ...) \
	note_fault(site, severity, clause, REELFS_SOUND, __VA_ARGS__)

__printf(5, 6) void note_fault(const struct site *site, enum reelfs_severity severity,
			       const char *clause, enum reelfs_cause cause,
			       const char *format, ...);
void check_volume_labels(struct checker *checker, const struct reelfs_volume *volume);
void check_file_labels(struct checker *checker, const struct reelfs_section *section,
		       const struct reelfs_section *previous);
int check_blocks(struct checker *checker, struct reelfs_section *section);

#endif

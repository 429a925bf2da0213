/* SPDX-License-Identifier: GPL-2.0 */
/* Checking a volume set against section II of ECMA-13.  Linked into the programs alone. */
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
	struct reelfs_pos pos;			/* the block may be REELFS_UNKNOWN_BLOCK */
	struct reelfs_error what;
};

/* Zeroed, but for the two functions */
struct reelfs_checker {
	void (*found)(struct reelfs_checker *checker, const struct reelfs_finding *finding);
	void (*advanced)(struct reelfs_checker *checker, u32 bytes);

	u64 counts[REELFS_NR_FINDING_KINDS];
	unsigned int level;	/* the lowest that admits the set's files; 0 if none does */
};

int reelfs_check(struct reelfs_checker *checker, struct reelfs_set *set);

/* Between the files that hold the rules */
struct reelfs_site {
	struct reelfs_checker *checker;
	const struct reelfs_volume *volume;
	const struct reelfs_section *section;	/* NULL for the volume's own labels */
	struct reelfs_pos pos;
};

__printf(4, 5) void reelfs_note(const struct reelfs_site *site, enum reelfs_finding_kind kind,
				const char *clause, const char *format, ...);
void reelfs_check_volume_labels(struct reelfs_checker *checker, const struct reelfs_volume *volume);
void reelfs_check_file_labels(struct reelfs_checker *checker, const struct reelfs_section *section,
			      const struct reelfs_section *previous);
int reelfs_check_blocks(struct reelfs_checker *checker, struct reelfs_section *section);

#endif

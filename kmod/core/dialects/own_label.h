/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Standard labels cannot tell when a file is wrong, how long it is, or which set a volume
 * belongs to.  Format 2 records that in HDR3 and its trailers, which the standard leaves
 * to the implementation.  reelfs-recording(7) has the layout.
 */
#ifndef _REELFS_OWN_LABEL_H
#define _REELFS_OWN_LABEL_H

#include "core/catalog/catalog.h"

struct reelfs_attr_sink;

/* What a section holds.  Only a trailer has them, and not that of a file that was cut short. */
struct reelfs_totals {
	u64 bytes;		/* of records, without control words or padding */
	u64 records;		/* that end in the section */
	u32 checksum;		/* CRC-32C of its blocks, as recorded */
};

/* What a file was on disk */
struct reelfs_origin {
	s64 mtime;
	u32 mode;
	bool has_mtime;
	bool has_mode;
};

bool reelfs_has_own_system_code(const struct reelfs_labels *labels);
bool reelfs_has_own_label(const struct reelfs_section *section);
bool reelfs_own_identity(const struct reelfs_section *section, u64 *identity);
bool reelfs_own_totals(const struct reelfs_section *section, struct reelfs_totals *totals);
void reelfs_own_origin(const struct reelfs_section *section, struct reelfs_origin *origin);
const struct reelfs_charset *reelfs_own_charset(const struct reelfs_section *section);
bool reelfs_own_name(const struct reelfs_section *section, char *name);
bool reelfs_own_label_follows(const struct reelfs_section *last,
			      const struct reelfs_section *first);
enum reelfs_cause reelfs_own_fault(const struct reelfs_section *section);
void reelfs_own_attrs(const struct reelfs_section *section, struct reelfs_attr_sink *sink);

int reelfs_own_label_add(struct reelfs_labels *header, u64 identity,
			 const struct reelfs_charset *charset);
int reelfs_own_name_add(struct reelfs_labels *header, const char *name);
void reelfs_own_put_origin(struct reelfs_labels *labels, const struct reelfs_origin *origin);
void reelfs_own_put_totals(struct reelfs_labels *trailer, const struct reelfs_totals *totals);
void reelfs_own_put_link(struct reelfs_labels *header, u32 checksum_before);

#endif

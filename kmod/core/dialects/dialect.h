/* SPDX-License-Identifier: GPL-2.0 */
/* How one family of writers departs from the standard, and labels read with that in mind. */
#ifndef _REELFS_DIALECT_H
#define _REELFS_DIALECT_H

#include "core/catalog/catalog.h"

struct reelfs_attr_sink;

/* Implementation identifiers: ours, and that of a trailer given to a file that was cut short */
#define REELFS_WRITER_ID	"REELFS"
#define REELFS_CUT_ID		"REELFS-CUT"

/* Room for any name that labels can hold, before it is made fit for a directory */
#define REELFS_RAW_NAME_SIZE	(32 * REELFS_TEXT_SIZE)

struct reelfs_dialect {
	const char *name;
	/* @header is empty on a volume without files */
	bool (*recognise)(const struct reelfs_labels *volume, const struct reelfs_labels *header);
	const char *refusal;			/* if it is known but not ours to mount */

	const struct reelfs_field *fields;	/* by enum reelfs_field_id, where they differ */
	const struct reelfs_field *own_fields;	/* more attributes; ends with a NULL name */
	const char *dummy_name;			/* begins that of an empty file on a new volume */
	u8 days_early;				/* by which its dates are off */
	bool lacks_hdr2;
	bool lacks_file_labels;
	bool binary_labels;			/* not text: only attrs() can show them */
	bool exact_names;			/* file_name() gives what the user wrote: keep it */
	bool appendable;

	/* All optional.  Where one returns false, the standard's rule holds. */
	bool (*is_placeholder)(const struct reelfs_labels *header);
	bool (*needs_trailer)(const struct reelfs_section *section);
	void (*format)(const struct reelfs_section *section, struct reelfs_format *format);
	bool (*file_name)(const struct reelfs_section *section, char *name);
	bool (*number)(const struct reelfs_section *section, enum reelfs_field_id id, u64 *number);
	bool (*mtime)(const struct reelfs_section *section, s64 *seconds);
	bool (*excuses_count)(const struct reelfs_section *section, u64 labelled);
	bool (*adler32)(const struct reelfs_section *section, u32 *checksum);
	void (*attrs)(const struct reelfs_section *section, struct reelfs_attr_sink *sink);
};

extern const struct reelfs_dialect reelfs_ecma13, reelfs_native, reelfs_ibm, reelfs_ibm_ascii,
	reelfs_vms, reelfs_rt11, reelfs_rsts, reelfs_cta, reelfs_enstore, reelfs_enstore_cpio,
	reelfs_ltfs, reelfs_ltf, reelfs_ansitape, reelfs_ansitar, reelfs_elliott, reelfs_as400,
	reelfs_tops10, reelfs_tops20, reelfs_multics;

/* Where DEC, and those who followed, say how records become lines */
extern const struct reelfs_field reelfs_form_control;

const struct reelfs_dialect *reelfs_dialect_find(const struct reelfs_labels *volume,
						 const struct reelfs_labels *header);
const struct reelfs_field *reelfs_dialect_field(const struct reelfs_dialect *dialect,
						enum reelfs_field_id id);
bool reelfs_written_by(const struct reelfs_labels *header, const char *prefix);
void reelfs_apply_form_control(const struct reelfs_section *section, struct reelfs_format *format);
void reelfs_form_control_attr(const struct reelfs_section *section, struct reelfs_attr_sink *sink);
bool reelfs_continued_name(const struct reelfs_section *section, char *name);

bool reelfs_misses_hdr2(const struct reelfs_section *section);
const struct reelfs_labels *reelfs_section_labels(const struct reelfs_section *section,
						  const struct reelfs_field *field);
bool reelfs_section_text(const struct reelfs_section *section, const struct reelfs_field *field,
			 char out[REELFS_TEXT_SIZE]);
bool reelfs_section_value(const struct reelfs_section *section, const struct reelfs_field *field,
			  u64 *number);
char reelfs_section_char(const struct reelfs_section *section, const struct reelfs_field *field);
bool reelfs_section_number(const struct reelfs_section *section, enum reelfs_field_id id,
			   u64 *number);
bool reelfs_section_date(const struct reelfs_section *section, enum reelfs_field_id id, int *date);
s64 reelfs_section_mtime(const struct reelfs_section *section);
bool reelfs_section_restricted(const struct reelfs_section *section);
bool reelfs_volume_restricted(const struct reelfs_volume *volume);
const char *reelfs_section_fault(const struct reelfs_section *section);
bool reelfs_section_was_cut(const struct reelfs_section *section);
void reelfs_section_describe(struct reelfs_section *section);

#endif

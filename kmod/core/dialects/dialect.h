/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Nearly every system that writes labelled tapes departs from the standard somewhere: it moves a
 * field, keeps a long name in a label of its own, or counts blocks in its own way.  Each family
 * of writers gets a table of just those differences.  The layers above ask this one what a file
 * section's labels mean, and need know no writer.
 *
 * writer	the system or program that recorded a tape; HDR1 names it, as a rule
 * dialect	the differences of one family of writers.  It is told for each file section,
 *		since a later writer may have added files to a volume
 * placeholder	a header that stands for no file.  Some systems put one on a new volume
 * form control	a letter in HDR2 that says how records become lines
 * fault	why a section's data may be incomplete
 * restricted	the labels' accessibility field is set: not everybody is meant to read it
 */
#ifndef _REELFS_DIALECT_H
#define _REELFS_DIALECT_H

#include "core/catalog/catalog.h"

struct reelfs_attr_sink;

/*
 * How reelfs names itself in HDR1; and in the trailer that a repair gives to a file whose
 * recording was interrupted
 */
#define REELFS_WRITER_ID	"REELFS"
#define REELFS_CUT_ID		"REELFS-CUT"

/* Room for any name that labels can hold, before it is made fit for a directory */
#define REELFS_RAW_NAME_SIZE	(32 * REELFS_TEXT_SIZE)

struct reelfs_dialect {
	const char *name;
	/* @header is empty on a volume without files */
	bool (*recognise)(const struct reelfs_labels *volume, const struct reelfs_labels *header);
	const char *refusal;			/* why such a volume is not mounted, or NULL */

	const struct reelfs_field *fields;	/* by enum reelfs_field_id, where they differ */
	const struct reelfs_field *own_fields;	/* more attributes; ends with a NULL name */
	const char *dummy_name;			/* how it names an empty file on a new volume */
	u8 days_early;				/* its dates are so many days too early */
	bool lacks_hdr2;			/* by design, so its absence is no damage */
	bool binary_labels;			/* not text: only attrs() can show them */
	bool exact_names;			/* file_name() gives what the user wrote: keep it */
	bool has_unix_attrs;			/* of the same names as in own_label.c */
	bool appendable;			/* reelfs may add files to such a volume */

	/* All optional.  Where one returns false, the standard's rule holds. */
	bool (*is_placeholder)(const struct reelfs_labels *header);
	/* The file cannot be listed before its trailer is read, which has a part of its name */
	bool (*needs_trailer)(const struct reelfs_section *section);
	/* A label with a part of the name is lost, and the trailer has no twin of it */
	bool (*lacks_name)(const struct reelfs_section *section);
	/* Amend @format, which has been filled in by the standard's rules */
	void (*format)(const struct reelfs_section *section, struct reelfs_format *format);
	/* @name has REELFS_RAW_NAME_SIZE bytes */
	bool (*file_name)(const struct reelfs_section *section, char *name);
	/* The true value of a standard field that is too narrow for it */
	bool (*number)(const struct reelfs_section *section, enum reelfs_field_id id, u64 *number);
	bool (*mtime)(const struct reelfs_section *section, s64 *seconds);
	/* The trailer's block count, @labelled, is wrong only as this writer's always is */
	bool (*excuses_count)(const struct reelfs_section *section, u64 labelled);
	/* The checksum of the whole file, if the trailer has one */
	bool (*adler32)(const struct reelfs_section *section, u32 *checksum);
	void (*attrs)(const struct reelfs_section *section, struct reelfs_attr_sink *sink);
};

extern const struct reelfs_dialect reelfs_ecma13, reelfs_native, reelfs_ibm, reelfs_ibm_ascii,
	reelfs_vms, reelfs_rt11, reelfs_rsts, reelfs_cta, reelfs_enstore, reelfs_enstore_cpio,
	reelfs_ltfs, reelfs_ltf, reelfs_ansitape, reelfs_ansitar, reelfs_elliott, reelfs_as400,
	reelfs_tops10, reelfs_tops20, reelfs_multics, reelfs_dos11;

/* Where DEC, and those who followed, say how records become lines */
extern const struct reelfs_field reelfs_form_control;

const struct reelfs_dialect *reelfs_dialect_find(const struct reelfs_labels *volume,
						 const struct reelfs_labels *header);
const struct reelfs_field *reelfs_dialect_field(const struct reelfs_dialect *dialect,
						enum reelfs_field_id id);
void reelfs_apply_form_control(const struct reelfs_section *section, struct reelfs_format *format);
void reelfs_form_control_attr(const struct reelfs_section *section, struct reelfs_attr_sink *sink);
bool reelfs_continued_name(const struct reelfs_section *section, char *name);

bool reelfs_misses_hdr2(const struct reelfs_section *section);
bool reelfs_lacks_label_of_trailer(const struct reelfs_section *section);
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
enum reelfs_cause reelfs_section_fault(const struct reelfs_section *section);
const char *reelfs_fault_text(const struct reelfs_section *section, enum reelfs_cause cause);
bool reelfs_section_was_cut(const struct reelfs_section *section);
void reelfs_section_describe(struct reelfs_section *section);

static inline bool reelfs_written_by(const struct reelfs_labels *header, const char *prefix)
{
	return reelfs_field_starts(header, &reelfs_standard_fields[REELFS_FILE_WRITER], prefix);
}

/* The group to read @label from.  The trailer repeats the header, and stands in for it. */
static inline const struct reelfs_labels *reelfs_group_with(const struct reelfs_section *section,
							    const char *label)
{
	if (section->header_damaged && !reelfs_labels_find(&section->header, label))
		return &section->trailer;
	return &section->header;
}

#endif

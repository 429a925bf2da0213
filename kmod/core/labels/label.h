/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A tape has no directory.  What is known of a volume and its files is in labels, which are
 * recorded before and after the data, with a tape mark (*) after each part:
 *
 *	VOL1 HDR1 HDR2 * data * EOF1 EOF2 * HDR1 HDR2 * data * EOV1 EOV2 * *
 *
 * Real labels are often a little wrong, and users want to see them as they are.  So they are
 * kept byte for byte, and a field is read from them, through a table, whenever it is needed.
 * Where on the tape they lie is the business of layouts/.
 *
 * label	80 characters in ASCII or EBCDIC, of which the first four say what it is
 * identifier	those four, such as HDR1: three letters and the label's number
 * label group	labels in a row: a volume's (VOL), a header (HDR) or a trailer
 * trailer	repeats the header, and adds a block count.  It is EOF if the file ends
 *		there, and EOV if the file goes on, on the next volume
 * user label	one that the standard leaves to the user: UVL, UHL or UTL
 * field	a range of positions in a label, counted from 1
 * a-character	one that ECMA-13 allows in a field: capitals, digits, some punctuation
 * supply	to fill in a field with what a user gives, after checking it
 */
#ifndef _REELFS_LABEL_H
#define _REELFS_LABEL_H

#include "core/base/charset.h"

#define REELFS_LABEL_LEN	80
#define REELFS_LABEL_ID_LEN	4
/* A trailer counts blocks in six digits */
#define REELFS_COUNT_MODULUS	1000000
/* Room for a whole label, or any field, as a string */
#define REELFS_TEXT_SIZE	(REELFS_LABEL_LEN * REELFS_UTF8_MAX + 1)

struct reelfs_label {
	u8 bytes[REELFS_LABEL_LEN];
};

/* A label group, byte for byte as recorded. */
struct reelfs_labels {
	struct reelfs_label *label;
	u16 count;
	bool ebcdic;
	bool packed;	/* several came in one block */
	u32 block_len;	/* of the block that held the first */
};

enum reelfs_field_kind {
	REELFS_TEXT,
	REELFS_NUMBER,
	REELFS_DATE,		/* cyyddd: century, year, day of the year */
	REELFS_RESERVED,	/* spaces; no attribute */
};

#define REELFS_SAME_IN_SECTIONS	BIT(0)	/* alike in all of a file's sections: ECMA-13 7.3.2 */
#define REELFS_OWN_IN_TRAILER	BIT(1)	/* may differ from the header's */
#define REELFS_SUPPLIED		BIT(2)	/* a user may give it: ECMA-13 11.3 */
#define REELFS_ZERO_IS_BLANK	BIT(3)	/* all zeros means that it is not set */

struct reelfs_field {
	const char *name;	/* of its attribute */
	const char *label;	/* HDR1 also stands for EOF1 and EOV1, and so on */
	u8 start;		/* counted from 1, as in the standards */
	u8 len;			/* 0 in a dialect that lacks the field */
	u8 kind;
	u8 flags;
	const char *clause;	/* of ECMA-13 */
};

enum reelfs_field_id {
	REELFS_VOLUME_ID,
	REELFS_VOLUME_ACCESS,
	REELFS_VOLUME_WRITER,
	REELFS_OWNER,
	REELFS_LABEL_VERSION,
	REELFS_VOL1_RESERVED_A,
	REELFS_VOL1_RESERVED_B,

	REELFS_FILE_ID,
	REELFS_SET_ID,
	REELFS_SECTION,
	REELFS_SEQUENCE,
	REELFS_GENERATION,
	REELFS_GENERATION_VERSION,
	REELFS_CREATED,
	REELFS_EXPIRES,
	REELFS_FILE_ACCESS,
	REELFS_BLOCK_COUNT,
	REELFS_FILE_WRITER,
	REELFS_HDR1_RESERVED,

	REELFS_RECORD_FORMAT,
	REELFS_BLOCK_LENGTH,
	REELFS_RECORD_LENGTH,
	REELFS_OFFSET_LENGTH,
	REELFS_HDR2_RESERVED,

	REELFS_NR_FIELDS
};

extern const struct reelfs_field reelfs_standard_fields[REELFS_NR_FIELDS];

int reelfs_labels_add(struct reelfs_labels *labels, const u8 *bytes);
void reelfs_labels_free(struct reelfs_labels *labels);
bool reelfs_labels_equal(const struct reelfs_labels *a, const struct reelfs_labels *b);
void reelfs_label_id(const u8 *bytes, bool ebcdic, char id[REELFS_LABEL_ID_LEN + 1]);
const struct reelfs_label *reelfs_labels_find(const struct reelfs_labels *labels, const char *id);

/* Each is false if the label is missing, or the field blank or not of that kind. */
bool reelfs_field_bytes(const struct reelfs_labels *labels, const struct reelfs_field *field,
			u8 out[REELFS_LABEL_LEN]);
bool reelfs_field_text(const struct reelfs_labels *labels, const struct reelfs_field *field,
		       const struct reelfs_charset *charset, char out[REELFS_TEXT_SIZE]);
bool reelfs_field_number(const struct reelfs_labels *labels, const struct reelfs_field *field,
			 u64 *number);
bool reelfs_field_ordinal(const struct reelfs_labels *labels, const struct reelfs_field *field,
			  int *year, int *day);
/* The first character in ASCII; a space if there is none. */
char reelfs_field_char(const struct reelfs_labels *labels, const struct reelfs_field *field);
bool reelfs_field_starts(const struct reelfs_labels *labels, const struct reelfs_field *field,
			 const char *prefix);
bool reelfs_field_equal(const struct reelfs_labels *a, const struct reelfs_labels *b,
			const struct reelfs_field *field);

/* Making labels */
bool reelfs_is_a_character(u8 c);
int reelfs_labels_append(struct reelfs_labels *labels, const char *text);
void reelfs_field_put(struct reelfs_labels *labels, const struct reelfs_field *field,
		      const char *text);
void reelfs_field_put_number(struct reelfs_labels *labels, const struct reelfs_field *field,
			     u64 number);
int reelfs_field_supply(struct reelfs_labels *labels, const struct reelfs_field *field,
			const char *value, struct reelfs_error *why);
int reelfs_labels_supply(struct reelfs_labels *labels, const char *name, const char *value,
			 struct reelfs_error *why);

#endif

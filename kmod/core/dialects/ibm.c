// SPDX-License-Identifier: GPL-2.0
/* IBM standard labels in EBCDIC, and the ASCII tapes of the same systems. */

#include "core/base/sink.h"
#include "dialect.h"
#include "ibm.h"

#define EBCDIC_QUESTION_MARK	0x6f	/* opens a binary sequence number */

#define LACKING(field)		{ .name = field, .label = "" }
#define SECURITY_FIELD {							\
	"accessibility", "HDR1", 54, 1, REELFS_TEXT,				\
	REELFS_SAME_IN_SECTIONS | REELFS_SUPPLIED | REELFS_ZERO_IS_BLANK, "8.5.1.12"	\
}

const struct reelfs_field reelfs_ibm_high_count = { .label = "HDR1", .start = 77, .len = 4 };
const struct reelfs_field reelfs_ibm_continuation = { .label = "HDR2", .start = 17, .len = 1 };
const struct reelfs_field reelfs_ibm_block_attribute = { .label = "HDR2", .start = 39, .len = 1 };
const struct reelfs_field reelfs_ibm_large_block = { .label = "HDR2", .start = 71, .len = 10 };

#define EBCDIC_FIELDS							\
	[REELFS_VOLUME_ACCESS]		= LACKING("accessibility"),	\
	[REELFS_VOLUME_WRITER]		= LACKING("implementation"),	\
	[REELFS_LABEL_VERSION]		= LACKING("label_version"),	\
	[REELFS_VOL1_RESERVED_A]	= LACKING("reserved"),		\
	[REELFS_FILE_ACCESS]		= SECURITY_FIELD,		\
	[REELFS_HDR1_RESERVED]		= LACKING("reserved"),		\
	[REELFS_OFFSET_LENGTH]		= LACKING("offset_length"),	\
	[REELFS_HDR2_RESERVED]		= LACKING("reserved")

static const struct reelfs_field ebcdic_fields[REELFS_NR_FIELDS] = {
	EBCDIC_FIELDS,
	[REELFS_OWNER] = { "owner", "VOL1", 42, 10, REELFS_TEXT, REELFS_SUPPLIED, "8.3.1.7" },
};

static const struct reelfs_field as400_fields[REELFS_NR_FIELDS] = { EBCDIC_FIELDS };

static const struct reelfs_field ascii_fields[REELFS_NR_FIELDS] = {
	[REELFS_FILE_ACCESS]		= SECURITY_FIELD,
};

static const struct reelfs_field own_fields[] = {
	{ .name = "density", .label = "HDR2", .start = 16, .len = 1 },
	{ .name = "job", .label = "HDR2", .start = 18, .len = 8 },
	{ .name = "step", .label = "HDR2", .start = 27, .len = 8 },
	{ .name = "form_control", .label = "HDR2", .start = 37, .len = 1 },
	{}
};

static bool ibm_ascii_is_writer(const struct reelfs_labels *volume,
				const struct reelfs_labels *header)
{
	return reelfs_written_by(header, "IBM") || reelfs_written_by(header, "OS360") ||
	       reelfs_written_by(header, "OS370");
}

/*
 * Not all labels in EBCDIC are IBM's: the standard's own occur in EBCDIC and in DKOI too.  Those
 * have a version digit in VOL1, which IBM leaves blank.
 */
static bool ibm_ebcdic_recognise(const struct reelfs_labels *volume,
				 const struct reelfs_labels *header)
{
	const struct reelfs_field *fields = reelfs_standard_fields;

	return volume->ebcdic && (reelfs_field_char(volume, &fields[REELFS_LABEL_VERSION]) == ' ' ||
				  reelfs_field_char(header, &fields[REELFS_FILE_ACCESS]) == '0' ||
				  ibm_ascii_is_writer(volume, header));
}

/* IBM's owner field begins at position 42, but the AS/400 and a few others begin it at 38. */
static bool as400_recognise(const struct reelfs_labels *volume, const struct reelfs_labels *header)
{
	u8 first = reelfs_field_char(volume, &reelfs_standard_fields[REELFS_OWNER]);

	return first > ' ' && first < 0x7f && ibm_ebcdic_recognise(volume, header);
}

/* IEHINITT, which initialises a volume, writes a HDR1 of zeros. */
static bool ibm_is_placeholder(const struct reelfs_labels *header)
{
	static const struct reelfs_field all = { .label = "HDR1", .start = 5, .len = 76 };
	u64 number;

	return reelfs_field_number(header, &all, &number) && !number &&
	       !reelfs_labels_find(header, "HDR2");
}

static bool ibm_ascii_recognise(const struct reelfs_labels *volume,
				const struct reelfs_labels *header)
{
	return ibm_ascii_is_writer(volume, header) || ibm_is_placeholder(header);
}

/* Numbers have outgrown three fields, and IBM has extended each in another way. */
static bool ibm_number(const struct reelfs_section *section, enum reelfs_field_id id, u64 *number)
{
	const struct reelfs_field *field = &reelfs_standard_fields[id];
	u8 bytes[REELFS_LABEL_LEN];
	u64 high;

	switch (id) {
	case REELFS_SEQUENCE:
		if (!reelfs_field_bytes(reelfs_section_labels(section, field), field, bytes) ||
		    bytes[0] != EBCDIC_QUESTION_MARK)
			return false;
		*number = get_unaligned_be24(bytes + 1);
		return true;
	case REELFS_BLOCK_COUNT:
		if (!reelfs_section_value(section, field, number) ||
		    !reelfs_field_number(&section->trailer, &reelfs_ibm_high_count, &high))
			return false;
		*number += high * REELFS_COUNT_MODULUS;
		return true;
	case REELFS_BLOCK_LENGTH:
		return (reelfs_section_value(section, field, number) && *number) ||
		       reelfs_section_value(section, &reelfs_ibm_large_block, number);
	default:
		return false;
	}
}

/* The block attribute is B for blocked, S for spanned, and R for both. */
static bool ibm_is_spanned(const struct reelfs_section *section)
{
	char attribute = reelfs_section_char(section, &reelfs_ibm_block_attribute);

	return attribute == 'S' || attribute == 'R';
}

static void ibm_format(const struct reelfs_section *section, struct reelfs_format *format)
{
	char control = reelfs_section_char(section, &reelfs_form_control);

	if (control == 'A' || control == 'M')
		format->carriage = control == 'A' ? REELFS_ASA : REELFS_MACHINE;
	format->blocks_are_lines = format->letter == 'U';
}

static void ibm_ascii_format(const struct reelfs_section *section, struct reelfs_format *format)
{
	ibm_format(section, format);
	if (format->letter == 'D' && ibm_is_spanned(section))
		format->coding = REELFS_SEGMENTED;
}

/* RECFM as JCL spells it */
static void ibm_attrs(const struct reelfs_section *section, struct reelfs_attr_sink *sink)
{
	char attribute = reelfs_section_char(section, &reelfs_ibm_block_attribute);
	char control = reelfs_section_char(section, &reelfs_form_control);
	char recfm[sizeof("VBSM")];

	if (!section->format.letter)
		return;
	scnprintf(recfm, sizeof(recfm), "%c%s%s%s", section->format.letter,
		  attribute == 'B' || attribute == 'R' ? "B" : "",
		  ibm_is_spanned(section) ? "S" : "",
		  control == 'A' ? "A" : control == 'M' ? "M" : "");
	reelfs_attr_text(sink, "recfm", recfm);
}

const struct reelfs_dialect reelfs_ibm = {
	.name		= "ibm",
	.recognise	= ibm_ebcdic_recognise,
	.fields		= ebcdic_fields,
	.own_fields	= own_fields,
	.is_placeholder	= ibm_is_placeholder,
	.format		= ibm_format,
	.number		= ibm_number,
	.attrs		= ibm_attrs,
};

const struct reelfs_dialect reelfs_as400 = {
	.name		= "ibm",
	.recognise	= as400_recognise,
	.fields		= as400_fields,
	.own_fields	= own_fields,
	.is_placeholder	= ibm_is_placeholder,
	.format		= ibm_format,
	.number		= ibm_number,
	.attrs		= ibm_attrs,
};

const struct reelfs_dialect reelfs_ibm_ascii = {
	.name		= "ibm-ascii",
	.recognise	= ibm_ascii_recognise,
	.fields		= ascii_fields,
	.own_fields	= own_fields,
	.is_placeholder	= ibm_is_placeholder,
	.format		= ibm_ascii_format,
	.attrs		= ibm_attrs,
};

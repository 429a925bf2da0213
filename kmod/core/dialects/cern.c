// SPDX-License-Identifier: GPL-2.0
/* The tapes of physics laboratories, CTA, CASTOR and Enstore; and LTFS, to turn it away. */

#include "dialect.h"

#define CRC_LEN		4
#define CRC32C_METHOD	2

/* CTA's numbers are too large for HDR1 and HDR2, so it repeats them in full in UHL1. */
static const struct reelfs_field true_sequence = { .label = "UHL1", .start = 5, .len = 10 };
static const struct reelfs_field true_block = { .label = "UHL1", .start = 15, .len = 10 };
static const struct reelfs_field true_record = { .label = "UHL1", .start = 25, .len = 10 };

/* Whatever HDR2 says, the data is bytes cut into blocks. */
static void treat_as_byte_stream(struct reelfs_format *format)
{
	format->coding = REELFS_UNDEFINED;
	format->stream = true;
	format->padded = false;
}

static bool cta_number(const struct reelfs_section *section, enum reelfs_field_id id,
		       u64 *number)
{
	switch (id) {
	case REELFS_SEQUENCE:
		return reelfs_section_value(section, &true_sequence, number);
	case REELFS_BLOCK_LENGTH:
		return reelfs_section_value(section, &true_block, number);
	case REELFS_RECORD_LENGTH:
		return reelfs_section_value(section, &true_record, number);
	default:
		return false;
	}
}

static const struct reelfs_field cta_fields[] = {
	{ .name = "site", .label = "UHL1", .start = 35, .len = 8 },
	{ .name = "host", .label = "UHL1", .start = 43, .len = 10 },
	{ .name = "drive_vendor", .label = "UHL1", .start = 53, .len = 8 },
	{ .name = "drive_model", .label = "UHL1", .start = 61, .len = 8 },
	{ .name = "drive_serial", .label = "UHL1", .start = 69, .len = 12 },
	{}
};

/* A new volume has a header of this name, which stands for no file. */
static bool cta_is_prelabel(const struct reelfs_labels *header)
{
	return reelfs_field_starts(header, &reelfs_standard_fields[REELFS_FILE_ID], "PRELABEL ");
}

static bool cta_recognise(const struct reelfs_labels *volume, const struct reelfs_labels *header)
{
	return reelfs_written_by(header, "CTA ") || reelfs_written_by(header, "CASTOR") ||
	       (cta_is_prelabel(header) && !reelfs_labels_find(header, "HDR2"));
}

/*
 * With logical block protection, a drive adds a checksum to each block that it returns, and an
 * image may have kept those.  VOL1 then shows it by being four bytes too long.
 */
static void cta_format(const struct reelfs_section *section, struct reelfs_format *format)
{
	static const struct reelfs_field protection = { .label = "VOL1", .start = 78, .len = 2 };
	const struct reelfs_labels *vol1 = &section->volume->labels;
	u64 method;

	treat_as_byte_stream(format);
	if (reelfs_field_number(vol1, &protection, &method) && method &&
	    vol1->block_len == REELFS_LABEL_LEN + CRC_LEN) {
		format->checksum_length = CRC_LEN;
		if (method == CRC32C_METHOD)
			format->checksum = REELFS_BLOCK_CRC32C;
	}
}

const struct reelfs_dialect reelfs_cta = {
	.name		= "cta",
	.recognise	= cta_recognise,
	.own_fields	= cta_fields,
	.is_placeholder	= cta_is_prelabel,
	.format		= cta_format,
	.number		= cta_number,
};

static bool enstore_recognise(const struct reelfs_labels *volume,
			      const struct reelfs_labels *header)
{
	return header->count ? header->packed && reelfs_labels_find(header, "UHL2") :
			       volume->packed;
}

/*
 * Enstore has laid out its user labels in two ways.  The older has the name of the checksum's
 * algorithm, in letters, where the newer has digits of the size.
 */
struct enstore_layout {
	struct reelfs_field size, algorithm, checksum;
};

static const struct enstore_layout *enstore_layout(const struct reelfs_section *section)
{
	static const struct enstore_layout older = {
		{ .label = "UHL2", .start = 49, .len = 20 },
		{ .label = "UHL2", .start = 69, .len = 2 },
		{ .label = "UTL2", .start = 71, .len = 10 },
	}, newer = {
		{ .label = "UHL2", .start = 59, .len = 20 },
		{ .label = "UHL2", .start = 79, .len = 2 },
		{ .label = "UTL3", .start = 29, .len = 10 },
	};

	return isupper((u8)reelfs_section_char(section, &older.algorithm)) ? &older : &newer;
}

static void enstore_format(const struct reelfs_section *section, struct reelfs_format *format)
{
	const struct enstore_layout *layout = enstore_layout(section);
	u64 len;

	treat_as_byte_stream(format);
	/* As with CTA, a length that is too high for HDR2 is only in UHL1 */
	if (!format->block_length && reelfs_section_value(section, &true_block, &len) &&
	    len <= REELFS_MAX_BLOCK)
		format->block_length = len;
	/* The algorithm is Adler-32, or else CS for that of cksum(1), which is not checked. */
	if (reelfs_section_value(section, &layout->size, &format->size) &&
	    reelfs_section_char(section, &layout->algorithm) != 'C')
		format->checksum = REELFS_FILE_ADLER32;
}

/* The field is zeros where the writer was not told the checksum. */
static bool enstore_adler32(const struct reelfs_section *section, u32 *checksum)
{
	u64 number;

	if (!reelfs_field_number(&section->trailer, &enstore_layout(section)->checksum, &number) ||
	    !number || number > U32_MAX)
		return false;
	*checksum = number;
	return true;
}

/*
 * A path begins in HDR1 and runs on through UHLA to UHLZ.  A space at the end of a label may be
 * a part of it, so only the whole is trimmed.
 */
static bool enstore_name(const struct reelfs_section *section, char *name)
{
	char id[] = "UHLA";
	const struct reelfs_field more = { .label = id, .start = 5, .len = 76 };
	const struct reelfs_field *field = &reelfs_standard_fields[REELFS_FILE_ID];
	u8 bytes[REELFS_LABEL_LEN];
	size_t len = 0;

	while (id[3] <= 'Z' &&
	       reelfs_field_bytes(reelfs_section_labels(section, field), field, bytes)) {
		len += reelfs_to_utf8(reelfs_label_charset(section->volume), bytes, field->len,
				      name + len);
		id[3] += field == &more;
		field = &more;
	}
	while (len && name[len - 1] == ' ')
		len--;
	name[len] = '\0';
	return len;
}

/* Enstore may leave the count at 0.  Its labels have the file's size, which is checked instead. */
static bool enstore_excuses_count(const struct reelfs_section *section, u64 labelled)
{
	return !labelled && section->format.size != REELFS_UNKNOWN_SIZE;
}

const struct reelfs_dialect reelfs_enstore = {
	.name		= "enstore",
	.recognise	= enstore_recognise,
	.format		= enstore_format,
	.file_name	= enstore_name,
	.excuses_count	= enstore_excuses_count,
	.adler32	= enstore_adler32,
};

/* Enstore's other flavour: VOL1 with version 0, and then cpio archives without labels */
static bool enstore_cpio_recognise(const struct reelfs_labels *volume,
				   const struct reelfs_labels *header)
{
	return !header->count &&
	       reelfs_field_char(volume, &reelfs_standard_fields[REELFS_LABEL_VERSION]) == '0';
}

const struct reelfs_dialect reelfs_enstore_cpio = {
	.name		= "enstore",
	.recognise	= enstore_cpio_recognise,
};

static bool ltfs_recognise(const struct reelfs_labels *volume, const struct reelfs_labels *header)
{
	return !header->count &&
	       reelfs_field_starts(volume, &reelfs_standard_fields[REELFS_VOLUME_WRITER], "LTFS");
}

const struct reelfs_dialect reelfs_ltfs = {
	.name		= "ltfs",
	.recognise	= ltfs_recognise,
	.refusal	= "this is an LTFS volume, which has no file labels; mount it with ltfs",
};

// SPDX-License-Identifier: GPL-2.0
/* What the header and label blocks of an Elliott 900 tape say. */

#include "core/base/date.h"
#include "core/base/sink.h"
#include "dialect.h"
#include "elliott.h"

#define MAX_BLOCK_WORDS		2047
#define LABEL_NAME_WORDS	2

/* Word 2 of a label is negative if a user's name begins there.  Otherwise it is a type of data. */
#define LABEL_TYPE		2
#define TYPE_FIXED		6
#define TYPE_VARIABLE		7
#define LABEL_RECORD_WORDS	5

size_t elliott_label_text(const struct reelfs_label *label, u32 index, u32 words, char *out)
{
	const u8 *frames = label->bytes + (index - ELLIOTT_HEAD_WORDS) * ELLIOTT_FRAMES;
	size_t len = reelfs_to_utf8(&reelfs_sir, frames, words * ELLIOTT_FRAMES, out);

	while (len && out[len - 1] == ' ')
		out[--len] = '\0';
	return len;
}

static u32 elliott_header_word(const struct reelfs_section *section, u32 index)
{
	return elliott_label_word(section->header.label, index);
}

static const struct reelfs_label *elliott_section_label(const struct reelfs_section *section)
{
	return section->header.count > 1 ? &section->header.label[1] : NULL;
}

static bool elliott_is_data_label(const struct reelfs_label *label)
{
	return label && !(elliott_label_word(label, LABEL_TYPE) & ELLIOTT_SIGN);
}

/*
 * Coded as in word 15 of the header: 0 for no records, negative for variable ones, and else the
 * length of a fixed record in words
 */
static u32 elliott_record_structure(const struct reelfs_section *section)
{
	const struct reelfs_label *label = elliott_section_label(section);

	if (!elliott_is_data_label(label))
		return elliott_header_word(section, ELLIOTT_STRUCTURE);
	switch (elliott_label_word(label, LABEL_TYPE)) {
	case TYPE_FIXED:
		return elliott_label_word(label, LABEL_RECORD_WORDS);
	case TYPE_VARIABLE:
		return ELLIOTT_SIGN;
	default:
		return 0;
	}
}

static void elliott_format(const struct reelfs_section *section, struct reelfs_format *format)
{
	u32 structure = elliott_record_structure(section);

	format->block_length = MAX_BLOCK_WORDS * ELLIOTT_FRAMES;
	format->stream = !structure;
	if (!structure) {
		format->letter = 'U';
		format->coding = REELFS_ELLIOTT_BLOCKS;
	} else if (structure & ELLIOTT_SIGN) {
		format->letter = 'V';
		format->coding = REELFS_ELLIOTT_VARIABLE;
	} else {
		format->letter = 'F';
		format->coding = REELFS_ELLIOTT_FIXED;
		format->record_length = structure * ELLIOTT_FRAMES;
	}
}

static bool elliott_name(const struct reelfs_section *section, char *name)
{
	const struct reelfs_label *label = elliott_section_label(section);
	size_t len = elliott_label_text(section->header.label, ELLIOTT_NAME, ELLIOTT_NAME_WORDS,
					name);

	if (label) {
		name[len++] = '.';
		elliott_label_text(label, LABEL_TYPE + elliott_is_data_label(label),
				   LABEL_NAME_WORDS, name + len);
	}
	return true;
}

static bool elliott_header_date(const struct reelfs_section *section, u32 index, int *date)
{
	u32 word = elliott_header_word(section, index);

	return reelfs_date_make(1900 + (word >> 9 & 0177), word >> 5 & 017, word & 037, date);
}

static bool elliott_mtime(const struct reelfs_section *section, s64 *seconds)
{
	int date;

	if (!elliott_header_date(section, ELLIOTT_CREATED, &date))
		return false;
	*seconds = (s64)date * REELFS_SECONDS_A_DAY;
	return true;
}

/* Words @first to 27 of @label, in decimal */
static void elliott_put_words(struct reelfs_attr_sink *sink, const char *name,
			      const struct reelfs_label *label, u32 first)
{
	char text[ELLIOTT_LABEL_WORDS * sizeof("262143")];
	size_t len = 0;

	for (; first < ELLIOTT_LABEL_WORDS; first++)
		len += scnprintf(text + len, sizeof(text) - len, "%s%u", len ? " " : "",
				 elliott_label_word(label, first));
	reelfs_attr_text(sink, name, text);
}

static void elliott_attrs(const struct reelfs_section *section, struct reelfs_attr_sink *sink)
{
	static const char *const structures[] = { "none", "fixed", "variable" };
	const struct reelfs_label *label = elliott_section_label(section);
	char name[REELFS_TEXT_SIZE];
	int date;

	if (elliott_label_text(section->header.label, ELLIOTT_NAME, ELLIOTT_NAME_WORDS, name))
		reelfs_attr_text(sink, "file_id", name);
	reelfs_attr_number(sink, "serial", elliott_header_word(section, ELLIOTT_SERIAL));
	reelfs_attr_number(sink, "generation", elliott_header_word(section, ELLIOTT_GENERATION));
	reelfs_attr_number(sink, "reel", elliott_header_word(section, ELLIOTT_REEL));
	if (elliott_header_date(section, ELLIOTT_CREATED, &date))
		reelfs_attr_date(sink, "created", date);
	if (elliott_header_date(section, ELLIOTT_EXPIRES, &date))
		reelfs_attr_date(sink, "expires", date);
	reelfs_attr_text(sink, "record_structure",
			 structures[section->format.coding - REELFS_ELLIOTT_BLOCKS]);
	reelfs_attr_number(sink, "protected",
			   !!(elliott_header_word(section, ELLIOTT_PROTECTION) & ELLIOTT_SIGN));
	if (elliott_header_word(section, ELLIOTT_OWNER))
		elliott_put_words(sink, "owner_words", section->header.label, ELLIOTT_OWNER);
	if (elliott_is_data_label(label))
		reelfs_attr_number(sink, "data_type", elliott_label_word(label, LABEL_TYPE));
	if (label)
		elliott_put_words(sink, "label_words", label, LABEL_TYPE);
}

const struct reelfs_dialect reelfs_elliott = {
	.name		= "elliott",
	.binary_labels	= true,
	.format		= elliott_format,
	.file_name	= elliott_name,
	.mtime		= elliott_mtime,
	.attrs		= elliott_attrs,
};

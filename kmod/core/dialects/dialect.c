// SPDX-License-Identifier: GPL-2.0
/* Reading a section's labels in its dialect. */

#include "core/base/date.h"
#include "dialect.h"
#include "own_label.h"

/* A drive needs a buffer before it reads a block.  This is the guess if HDR2 gives no length. */
#define UNANNOUNCED_BLOCK	(256u << 10)

const struct reelfs_field *reelfs_dialect_field(const struct reelfs_dialect *dialect,
						enum reelfs_field_id id)
{
	if (dialect->fields && dialect->fields[id].name)
		return &dialect->fields[id];
	return &reelfs_standard_fields[id];
}

/* Whether the header has no HDR2, in a dialect that might have one */
bool reelfs_misses_hdr2(const struct reelfs_section *section)
{
	return !section->dialect->lacks_hdr2 && !reelfs_labels_find(&section->header, "HDR2");
}

bool reelfs_lacks_label_of_trailer(const struct reelfs_section *section)
{
	char id[] = "HDR2";

	for (; id[3] <= '9'; id[3]++)
		if (reelfs_labels_find(&section->trailer, id) &&
		    !reelfs_labels_find(&section->header, id))
			return true;
	return false;
}

/*
 * The group to read @field from.  Only the trailer has the block count.  It repeats the other
 * fields, so it also stands in for a header label that is damaged.
 */
const struct reelfs_labels *reelfs_section_labels(const struct reelfs_section *section,
						  const struct reelfs_field *field)
{
	if (field == reelfs_dialect_field(section->dialect, REELFS_BLOCK_COUNT))
		return &section->trailer;
	return field->len ? reelfs_group_with(section, field->label) : &section->header;
}

bool reelfs_section_text(const struct reelfs_section *section, const struct reelfs_field *field,
			 char out[REELFS_TEXT_SIZE])
{
	return reelfs_field_text(reelfs_section_labels(section, field), field,
				 reelfs_label_charset(section->volume), out);
}

bool reelfs_section_value(const struct reelfs_section *section, const struct reelfs_field *field,
			  u64 *number)
{
	return reelfs_field_number(reelfs_section_labels(section, field), field, number);
}

char reelfs_section_char(const struct reelfs_section *section, const struct reelfs_field *field)
{
	return reelfs_field_char(reelfs_section_labels(section, field), field);
}

/* The true value of a standard field, wherever the dialect keeps it */
bool reelfs_section_number(const struct reelfs_section *section, enum reelfs_field_id id,
			   u64 *number)
{
	const struct reelfs_dialect *dialect = section->dialect;

	return (dialect->number && dialect->number(section, id, number)) ||
	       reelfs_section_value(section, reelfs_dialect_field(dialect, id), number);
}

bool reelfs_section_date(const struct reelfs_section *section, enum reelfs_field_id id, int *date)
{
	const struct reelfs_field *field = reelfs_dialect_field(section->dialect, id);
	int year, day;

	if (!reelfs_field_ordinal(reelfs_section_labels(section, field), field, &year, &day))
		return false;
	*date = reelfs_date_of_ordinal(year, day + section->dialect->days_early);
	return true;
}

s64 reelfs_section_mtime(const struct reelfs_section *section)
{
	struct reelfs_origin origin;
	s64 seconds;
	int date;

	reelfs_own_origin(section, &origin);
	if (origin.has_mtime)
		return origin.mtime;
	if (section->dialect->mtime && section->dialect->mtime(section, &seconds))
		return seconds;
	if (reelfs_section_date(section, REELFS_CREATED, &date))
		return (s64)date * REELFS_SECONDS_A_DAY;
	return 0;
}

bool reelfs_section_restricted(const struct reelfs_section *section)
{
	const struct reelfs_field *field;

	field = reelfs_dialect_field(section->dialect, REELFS_FILE_ACCESS);
	return reelfs_section_char(section, field) != ' ';
}

bool reelfs_volume_restricted(const struct reelfs_volume *volume)
{
	const struct reelfs_field *field;

	field = reelfs_dialect_field(volume->dialect, REELFS_VOLUME_ACCESS);
	return reelfs_field_char(&volume->labels, field) != ' ';
}

bool reelfs_section_was_cut(const struct reelfs_section *section)
{
	return reelfs_written_by(&section->trailer, REELFS_CUT_ID);
}

static enum reelfs_cause block_count_fault(const struct reelfs_section *section)
{
	const struct reelfs_dialect *dialect = section->dialect;
	u64 labelled;

	/* A field that is no number is no count: APL\360 keeps a binary block length there. */
	if (!reelfs_section_number(section, REELFS_BLOCK_COUNT, &labelled))
		return REELFS_SOUND;
	/*
	 * An image may flag both noise and lost blocks as bad.  If the count fits once some are
	 * taken for noise, there is nothing to add: each is reported as unreadable anyway.
	 */
	if (section->flags_are == REELFS_FLAGS_DAMAGE && labelled < section->blocks &&
	    labelled + section->nr_noise + section->nr_attempts > section->blocks)
		return REELFS_SOUND;
	if (section->end_block == REELFS_UNKNOWN_BLOCK || labelled == section->blocks ||
	    labelled == section->blocks % REELFS_COUNT_MODULUS ||
	    (dialect->excuses_count && dialect->excuses_count(section, labelled)))
		return REELFS_SOUND;
	if (labelled > section->blocks)
		return REELFS_BLOCKS_MISSING;
	return section->has_broken_frame ? REELFS_BLOCKS_SPLIT : REELFS_BLOCKS_REPEATED;
}

/* Why data may be missing from a section whose trailer has been looked for */
enum reelfs_cause reelfs_section_fault(const struct reelfs_section *section)
{
	if (section->fault)
		return section->fault;
	if (section->volume->medium->lost_writes && section->file &&
	    reelfs_file_is_unflushed(section->file))
		return REELFS_WRITES_LOST;
	return block_count_fault(section);
}

/* The text for @cause, a fault of @section.  A catalogue that is listed alone has its own. */
const char *reelfs_fault_text(const struct reelfs_section *section, enum reelfs_cause cause)
{
	return cause == REELFS_AS_CATALOGUED ? section->saved->fault : reelfs_cause_text(cause);
}

static u32 labelled_length(const struct reelfs_section *section, enum reelfs_field_id id)
{
	u64 number;

	return reelfs_section_number(section, id, &number) ? min_t(u64, number, U32_MAX - 1) : 0;
}

/* The record format in HDR2: '\0' if there is none, and '?' if it cannot be known */
static char labelled_format_letter(const struct reelfs_section *section)
{
	const struct reelfs_field *field = &reelfs_standard_fields[REELFS_RECORD_FORMAT];
	u8 letter = reelfs_section_char(section, field);

	if (letter != ' ')
		return letter < 0x7f && isalnum(letter) ? toupper(letter) : '?';
	/* The header may have lost its HDR2, and no sound trailer shows whether it had one. */
	if (section->header_damaged && reelfs_misses_hdr2(section) &&
	    (!section->trailer.count || section->fault))
		return '?';
	return '\0';
}

/* What the user gives as recfm=, reclen= and the like overrules the labels. */
static void apply_format_options(const struct reelfs_config *config, bool ebcdic,
				 struct reelfs_format *format)
{
	char letter = config->record_format[0];

	if (config->record_length != REELFS_NOT_GIVEN) {
		format->record_length = config->record_length;
		if (!letter && !format->letter)
			letter = 'F';
	}
	if (config->block_length != REELFS_NOT_GIVEN)
		format->block_length = config->block_length;
	if (config->offset_length != REELFS_NOT_GIVEN)
		format->offset_length = config->offset_length;
	if (letter == 'D' && strchr(config->record_format, 'S'))
		letter = 'S';
	if (strchr(config->record_format, 'A'))
		format->carriage = REELFS_ASA;
	else if (strchr(config->record_format, 'M'))
		format->carriage = REELFS_MACHINE;
	if (letter)
		reelfs_format_set_letter(format, letter, ebcdic);
	/* A circumflex cannot be a control word, so in formats D and S it is always padding */
	format->padded |= !ebcdic && (letter == 'D' || letter == 'S');
}

/* Work out the record format, and tell the medium what blocks to expect. */
void reelfs_section_describe(struct reelfs_section *section)
{
	struct reelfs_volume *volume = section->volume;
	const struct reelfs_config *config = &volume->set->config;
	struct reelfs_format *format = &section->format;
	bool ebcdic = reelfs_label_charset(volume)->ebcdic;
	u32 expected;

	*format = (struct reelfs_format){
		.size = REELFS_UNKNOWN_SIZE,
		.block_length = labelled_length(section, REELFS_BLOCK_LENGTH),
		.record_length = labelled_length(section, REELFS_RECORD_LENGTH),
		.offset_length = labelled_length(section, REELFS_OFFSET_LENGTH),
		.padded = !ebcdic,
	};
	reelfs_format_set_letter(format, labelled_format_letter(section), ebcdic);
	if (section->dialect->format)
		section->dialect->format(section, format);
	if (reelfs_has_own_label(section)) {
		/* A reader can be held to only one size, so only the trailer's size counts */
		format->size = REELFS_UNKNOWN_SIZE;
		format->checksum = REELFS_SECTION_CRC32C;
		format->charset = reelfs_own_charset(section);
	}
	if (config->unlabelled)
		ebcdic = reelfs_data_charset(volume)->ebcdic;
	if (!config->append && !reelfs_format_has_words(format))
		apply_format_options(config, ebcdic, format);
	format->blocks_are_lines |= format->stream && reelfs_data_charset(volume)->six_bit;

	expected = min_t(u32, format->block_length ?: UNANNOUNCED_BLOCK, REELFS_MAX_BLOCK);
	volume->medium->expected_block = max_t(u32, volume->medium->expected_block, expected);
}

// SPDX-License-Identifier: GPL-2.0
/* The rules of ECMA-13 for labels.  To break one of them loses no data. */

#include "core/dialects/dialect.h"
#include "check.h"

#define depart(site, clause, ...)	note_finding(site, REELFS_HARMLESS, clause, __VA_ARGS__)

/* A label group, and where its first label is */
struct group {
	struct site site;
	const struct reelfs_labels *labels;
	const struct reelfs_dialect *dialect;
};

/* A field in ISO 8859-1, exactly as recorded.  The core's functions would forgive its faults. */
struct value {
	const struct reelfs_field *field;
	struct site site;
	char label[REELFS_LABEL_ID_LEN + 1];
	char text[REELFS_LABEL_LEN + 1];
};

static struct site site_of_label(const struct group *group, u32 index)
{
	struct site site = group->site;

	if (!group->labels->packed)
		site.pos.block += index;
	return site;
}

static bool get_recorded_field(const struct group *group, enum reelfs_field_id id,
			       struct value *value)
{
	const struct reelfs_charset *code = group->labels->ebcdic ? &reelfs_ibm037 : &reelfs_latin1;
	const struct reelfs_field *field = reelfs_dialect_field(group->dialect, id);
	const struct reelfs_label *label;
	int i;

	label = field->len ? reelfs_labels_find(group->labels, field->label) : NULL;
	if (!label)
		return false;
	value->field = field;
	value->site = site_of_label(group, label - group->labels->label);
	reelfs_label_id(label->bytes, group->labels->ebcdic, value->label);
	for (i = 0; i < field->len; i++)
		value->text[i] = code->unicode[label->bytes[field->start - 1 + i]] ?: '\x7f';
	value->text[i] = '\0';
	return true;
}

static bool consists_of(const char *text, const char *allowed)
{
	return !text[strspn(text, allowed)];
}

static bool all_digits(const char *text)
{
	return consists_of(text, "0123456789");
}

static bool all_a_characters(const char *text)
{
	while (*text && reelfs_is_a_character(*text))
		text++;
	return !*text;
}

static bool is_date(const char *text)
{
	const char *day = text + 3;

	if (!strchr(" 0", text[0]) || !all_digits(text + 1))
		return false;
	return consists_of(text + 1, "0") || (strcmp(day, "001") >= 0 && strcmp(day, "366") <= 0);
}

static void depart_in_field(const struct value *value, const char *clause, const char *fault)
{
	const struct reelfs_field *field = value->field;

	depart(&value->site, clause, "%s %s (%u-%u) %s: '%s'", value->label, field->name,
	       field->start, field->start + field->len - 1, fault, value->text);
}

/* IBM's labels allow more characters than the standard, and leave unused numbers blank. */
static void check_field_kind(const struct value *value, enum reelfs_field_id id, bool ibm)
{
	const char *clause = reelfs_standard_fields[id].clause, *text = value->text;
	bool blank = consists_of(text, " ");

	switch (value->field->kind) {
	case REELFS_TEXT:
		if (!ibm && !all_a_characters(text))
			depart_in_field(value, clause, "holds other than a-characters");
		else if (text[0] == ' ' && !blank)
			depart_in_field(value, "8.2", "is not left-justified");
		break;
	case REELFS_NUMBER:
		if (!all_digits(text) && !(ibm && blank))
			depart_in_field(value, clause, "is not all digits");
		break;
	case REELFS_DATE:
		if (!is_date(text))
			depart_in_field(value, clause, "is not a date");
		break;
	case REELFS_RESERVED:
		if (!blank)
			depart_in_field(value, clause, "is not blank");
		break;
	}
}

static void check_field_kinds(const struct group *group)
{
	struct value value;
	int id;

	for (id = 0; id < REELFS_NR_FIELDS; id++)
		if (get_recorded_field(group, id, &value))
			check_field_kind(&value, id, group->labels->ebcdic);
}

static void check_value(const struct group *group, enum reelfs_field_id id, const char *allowed,
			const char *fault)
{
	struct value value;

	if (get_recorded_field(group, id, &value) && !consists_of(value.text, allowed))
		depart_in_field(&value, reelfs_standard_fields[id].clause, fault);
}

/*
 * A group has mandatory labels (VOL, HDR, EOF or EOV), numbered from 1, and then user labels,
 * whose identifiers begin with @optional.  Returns the number of mandatory ones.
 */
static u32 check_label_order(const struct group *group, const char *optional)
{
	const struct reelfs_labels *labels = group->labels;
	char first[REELFS_LABEL_ID_LEN + 1], id[REELFS_LABEL_ID_LEN + 1];
	u32 mandatory = 0, others = 0, i;

	if (labels->packed)
		depart(&group->site, "6.2.1", "several labels share a block");
	reelfs_label_id(labels->label[0].bytes, labels->ebcdic, first);
	for (i = 0; i < labels->count; i++) {
		struct site site = site_of_label(group, i);
		bool is_optional, numbered;
		u32 number;

		reelfs_label_id(labels->label[i].bytes, labels->ebcdic, id);
		is_optional = strstarts(id, optional);
		if (!is_optional && (others || strncmp(id, first, REELFS_LABEL_ID_LEN - 1))) {
			depart(&site, "6.2.3", "%s is out of place in its label group", id);
			continue;
		}
		number = is_optional ? ++others : ++mandatory;
		numbered = !is_optional || !strcmp(optional, "UVL");
		if (numbered && (number > 9 || id[3] != (char)('0' + number)))
			depart(&site, "6.2.2", "%s is label %u of its set", id, number);
		else if (!reelfs_is_a_character(id[3]))
			depart(&site, strcmp(optional, "UHL") ? "8.9.2" : "8.6.2",
			       "the number of %s is no a-character", id);
	}
	return mandatory;
}

void check_volume_labels(struct checker *checker, const struct reelfs_volume *volume)
{
	const struct group group = {
		.site = { .checker = checker, .volume = volume, .pos = volume->start },
		.labels = &volume->labels,
		.dialect = volume->dialect,
	};

	if (!volume->labels.count) {
		depart(&group.site, "6.4", "the volume does not begin with VOL1");
		return;
	}
	if (!volume->labels.ebcdic)
		check_value(&group, REELFS_LABEL_VERSION, "0123456789", "is not a digit");
	else if (!checker->for_people)
		depart(&group.site, "8.1", "the labels are IBM's, in EBCDIC");
	check_label_order(&group, "UVL");
	check_field_kinds(&group);
}

static void check_lengths(const struct group *header, const struct reelfs_format *format)
{
	u64 needed = (u64)format->offset_length + format->record_length;
	bool fixed = format->coding == REELFS_FIXED;
	const char *clause = fixed ? "7.2.2" : "7.2.3";
	struct value value;

	if ((!fixed && format->coding != REELFS_DECIMAL) ||
	    !get_recorded_field(header, REELFS_RECORD_LENGTH, &value))
		return;
	if (format->record_length <= (fixed ? 0 : REELFS_RCW_LEN))
		depart_in_field(&value, clause, "leaves no room for a record");
	else if (needed > format->block_length)
		depart_in_field(&value, clause, "does not fit the block length");
}

/* Returns the number of HDR labels. */
static u32 check_header(const struct group *header)
{
	u32 count = check_label_order(header, "UHL");
	struct value value;

	if (!reelfs_labels_find(header->labels, "HDR2"))
		depart(&header->site, "8.5", "the header has no HDR2");
	check_field_kinds(header);
	check_value(header, REELFS_BLOCK_COUNT, "0", "is not zeros");
	check_lengths(header, &header->site.section->format);
	if (header->labels->ebcdic)
		return count;
	check_value(header, REELFS_RECORD_FORMAT, "FDS", "is not F, D or S");
	if (get_recorded_field(header, REELFS_GENERATION, &value) && consists_of(value.text, "0"))
		depart_in_field(&value, "8.5.1.8", "does not count from 1");
	return count;
}

static void check_same_field(const struct group *group, const struct group *model,
			     enum reelfs_field_id id, const char *clause, const char *fault)
{
	struct value value, expected;

	if (get_recorded_field(group, id, &value) && get_recorded_field(model, id, &expected) &&
	    strcmp(value.text, expected.text))
		depart_in_field(&value, clause, fault);
}

/*
 * A wrong count is a loss, reported elsewhere, unless the writer is known to count in its own
 * way.  That case is a departure, and is reported here.
 */
static void check_block_count(const struct group *trailer, const char *clause)
{
	const struct reelfs_section *section = trailer->site.section;
	struct value value;
	u64 count;

	if (!reelfs_section_fault(section) && section->end_block != REELFS_UNKNOWN_BLOCK &&
	    get_recorded_field(trailer, REELFS_BLOCK_COUNT, &value) &&
	    (!reelfs_field_number(trailer->labels, value.field, &count) ||
	     count != section->blocks % REELFS_COUNT_MODULUS))
		depart_in_field(&value, clause, "is not the number of the section's blocks");
}

static void check_trailer(const struct group *trailer, const struct group *header,
			  u32 header_count)
{
	bool continues = trailer->site.section->continues;
	u32 count = check_label_order(trailer, "UTL");
	int id;

	if (count != header_count)
		depart(&trailer->site, "6.3.2.4", "the trailer has %u labels, but the header %u",
		       count, header_count);
	for (id = REELFS_FILE_ID; id < REELFS_NR_FIELDS; id++) {
		const struct reelfs_field *field = &reelfs_standard_fields[id];
		static const char *const clauses[2][2] = {
			{ "8.8.1", "8.8.2" },
			{ "8.7.1", "8.7.2" },
		};

		if (!(field->flags & REELFS_OWN_IN_TRAILER))
			check_same_field(trailer, header, id,
					 clauses[continues][field->label[3] == '2'],
					 "differs from the header's");
	}
	check_block_count(trailer, continues ? "8.7.1.2" : "8.8.1.2");
}

static void check_number(const struct group *header, enum reelfs_field_id id, u64 expected,
			 const char *clause)
{
	struct value value;
	char fault[48];
	u64 number;

	if (get_recorded_field(header, id, &value) &&
	    reelfs_section_number(header->site.section, id, &number) && number != expected) {
		scnprintf(fault, sizeof(fault), "should be %llu", expected);
		depart_in_field(&value, clause, fault);
	}
}

static void check_following(const struct group *header, enum reelfs_field_id id,
			    const struct reelfs_section *previous, const char *clause)
{
	u64 number;

	if (reelfs_section_number(previous, id, &number))
		check_number(header, id, number + 1, clause);
}

static void check_place_in_set(const struct group *header, const struct reelfs_section *previous)
{
	const struct reelfs_section *section = header->site.section;
	struct group before = *header;
	int id;

	/* On IBM's tapes the section field counts volumes. */
	if (!section->prev && !section->headless && !header->labels->ebcdic)
		check_number(header, REELFS_SECTION, 1, "6.5.1");
	if (!previous) {
		if (!section->headless)
			check_number(header, REELFS_SEQUENCE, 1, "6.5.2");
		return;
	}

	before.labels = &previous->header;
	if (!section->prev) {
		check_following(header, REELFS_SEQUENCE, previous, "6.5.2");
		check_same_field(header, &before, REELFS_SET_ID, "6.5.2",
				 "differs from the last file's");
		return;
	}
	check_following(header, REELFS_SECTION, previous, "6.5.1");
	for (id = 0; id < REELFS_NR_FIELDS; id++)
		if (reelfs_standard_fields[id].flags & REELFS_SAME_IN_SECTIONS)
			check_same_field(header, &before, id, "7.3.2",
					 "differs from the last section's");
}

/* @previous is the section before, of this file or another; NULL for the set's first. */
void check_file_labels(struct checker *checker, const struct reelfs_section *section,
		       const struct reelfs_section *previous)
{
	const struct reelfs_labels *volume_labels = &section->volume->labels;
	struct group header = {
		.site = { .checker = checker, .volume = section->volume, .section = section },
		.labels = &section->header,
		.dialect = section->dialect,
	};
	struct group trailer = header;
	u32 header_count;

	if (!section->header.count)
		return;
	header.site.pos.file = section->start.file - !section->start.block;
	if (section->start.block || section->end_block == REELFS_UNKNOWN_BLOCK ||
	    section->end_file != section->start.file)
		depart(&header.site, "6.3.2.1", "a tape mark is missing or out of place");
	if (header.site.pos.file == section->volume->start.file)
		header.site.pos.block = volume_labels->packed ? 1 : volume_labels->count;
	header_count = check_header(&header);
	check_place_in_set(&header, previous);

	trailer.labels = &section->trailer;
	trailer.site.pos.file = section->end_file + 1;
	if (section->trailer.count)
		check_trailer(&trailer, &header, header_count);
}

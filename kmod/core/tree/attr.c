// SPDX-License-Identifier: GPL-2.0
/* Attributes, from the field tables and the catalogue.  Nothing here touches a medium. */

#include "core/catalog/index.h"
#include "core/dialects/dialect.h"
#include "core/dialects/own_label.h"
#include "core/reading/verdict.h"
#include "core/reading/verify.h"
#include "attr.h"

#define NAME_SIZE	32
/* An attribute holds 64 KiB at most, so a long list of gaps is cut in parts */
#define MISSING_SIZE	32768
#define LINE_SIZE	160

/*
 * A label may occur twice, as on each volume of a file, but an attribute's name may not.  So
 * repeats are numbered, from these counts by type and number.
 */
struct label_counts {
	u32 seen[7][128];
};

/* The attribute "missing" as it is built: a line for each gap in the data */
struct missing {
	char text[MISSING_SIZE];
	size_t len;
	u32 parts;
};

static void attr_numbered_name(char name[NAME_SIZE], const char *prefix, const char *id, u32 number)
{
	size_t len = scnprintf(name, NAME_SIZE, "%s%s", prefix, id);

	if (number > 1)
		scnprintf(name + len, NAME_SIZE - len, ".%u", number);
}

static u32 *label_times_seen(struct label_counts *counts, const char *id)
{
	static const char types[][4] = { "VOL", "UVL", "HDR", "UHL", "EOF", "EOV", "UTL" };
	size_t type = 0;

	while (type < ARRAY_SIZE(types) - 1 && !strstarts(id, types[type]))
		type++;
	return &counts->seen[type][id[3] & 0x7f];
}

static void attr_put_labels(const struct reelfs_volume *volume, const struct reelfs_labels *labels,
			    struct label_counts *counts, struct reelfs_attr_sink *sink)
{
	char id[REELFS_LABEL_ID_LEN + 1], name[NAME_SIZE], text[REELFS_TEXT_SIZE];
	int i;

	for (i = 0; i < labels->count && !volume->dialect->binary_labels; i++) {
		const u8 *bytes = labels->label[i].bytes;
		size_t len;

		reelfs_label_id(bytes, labels->ebcdic, id);
		attr_numbered_name(name, REELFS_LABEL_PREFIX, id, ++*label_times_seen(counts, id));
		len = reelfs_to_utf8(reelfs_label_charset(volume), bytes, REELFS_LABEL_LEN, text);
		sink->put(sink, name, text, len, false);
	}
}

static void attr_put_account(const struct reelfs_account *account, struct reelfs_attr_sink *sink)
{
	const struct reelfs_stretch *older = &account->sums[REELFS_OF_OLDER_DATA];

	if (account->loss) {
		reelfs_attr_text(sink, "fault", account->loss_text);
		reelfs_attr_text(sink, "cause", reelfs_cause_name(account->loss));
	}
	if (older->blocks)
		reelfs_attr_number(sink, "older_bytes", older->bytes);
}

int reelfs_volume_attrs(const struct reelfs_volume *volume, struct reelfs_attr_sink *sink)
{
	struct label_counts *counts = kzalloc(sizeof(*counts), GFP_KERNEL);
	char text[REELFS_TEXT_SIZE];
	int id;

	lockdep_assert_held(&volume->set->lock);
	if (!counts)
		return -ENOMEM;
	for (id = REELFS_VOLUME_ID; id <= REELFS_LABEL_VERSION; id++) {
		const struct reelfs_field *field = reelfs_dialect_field(volume->dialect, id);

		if (reelfs_field_text(&volume->labels, field, reelfs_label_charset(volume), text))
			reelfs_attr_text(sink, field->name, text);
		else if (id == REELFS_VOLUME_ID && volume->id[0])
			reelfs_attr_text(sink, field->name, volume->id);
	}
	reelfs_attr_text(sink, "dialect", volume->dialect->name);
	reelfs_attr_text(sink, "charset", reelfs_data_charset(volume)->name);
	attr_put_account(&volume->account, sink);
	attr_put_labels(volume, &volume->labels, counts, sink);
	kfree(counts);
	return 0;
}

static void attr_put_field(const struct reelfs_section *section, const struct reelfs_field *field,
			   struct reelfs_attr_sink *sink)
{
	char text[REELFS_TEXT_SIZE];
	u64 number;

	if (field->kind == REELFS_NUMBER && reelfs_section_value(section, field, &number))
		reelfs_attr_number(sink, field->name, number);
	if (field->kind == REELFS_TEXT && reelfs_section_text(section, field, text))
		reelfs_attr_text(sink, field->name, text);
}

static void attr_put_hdr1(const struct reelfs_section *section, struct reelfs_attr_sink *sink)
{
	int id, date;
	u64 number;

	for (id = REELFS_FILE_ID; id <= REELFS_FILE_WRITER; id++) {
		const struct reelfs_field *field = reelfs_dialect_field(section->dialect, id);

		if (id == REELFS_BLOCK_COUNT)
			continue;
		if (field->kind == REELFS_TEXT)
			attr_put_field(section, field, sink);
		if (field->kind == REELFS_NUMBER && reelfs_section_number(section, id, &number))
			reelfs_attr_number(sink, field->name, number);
		if (field->kind == REELFS_DATE && reelfs_section_date(section, id, &date))
			reelfs_attr_date(sink, field->name, date);
	}
}

static void attr_put_length(const struct reelfs_section *section, enum reelfs_field_id id,
			    u32 value, struct reelfs_attr_sink *sink)
{
	u64 labelled;

	if (value || reelfs_section_number(section, id, &labelled))
		reelfs_attr_number(sink, reelfs_standard_fields[id].name, value);
}

/* The format in force, which the user may have overridden */
static void attr_put_format(const struct reelfs_section *section, struct reelfs_attr_sink *sink)
{
	const struct reelfs_format *format = &section->format;

	if (format->letter)
		reelfs_attr_text(sink, reelfs_standard_fields[REELFS_RECORD_FORMAT].name,
				 (char []){ format->letter, '\0' });
	attr_put_length(section, REELFS_BLOCK_LENGTH, format->block_length, sink);
	attr_put_length(section, REELFS_RECORD_LENGTH, format->record_length, sink);
	attr_put_length(section, REELFS_OFFSET_LENGTH, format->offset_length, sink);
}

/*
 * A trailer's count may have wrapped, or run on from the last volume.  So the blocks that were
 * read count, if all were and nothing is wrong; otherwise the trailer's figure.
 */
static void attr_put_block_count(const struct reelfs_span *span, struct reelfs_attr_sink *sink)
{
	const struct reelfs_section *section;
	u64 total = 0, count;

	for (section = span->first; section; section = reelfs_span_next(span, section)) {
		if (!section->closed)
			return;
		if (reelfs_blocks_are_counted(section) && !reelfs_section_fault(section))
			count = section->blocks;
		else if (!reelfs_section_number(section, REELFS_BLOCK_COUNT, &count))
			return;
		total += count;
	}
	reelfs_attr_number(sink, reelfs_standard_fields[REELFS_BLOCK_COUNT].name, total);
}

/*
 * The size and checksum that reelfs records in trailers.  Each trailer covers one section: sizes
 * can be added up, but a checksum is shown only if the span is that one section.
 */
static void attr_put_totals(const struct reelfs_span *span, struct reelfs_attr_sink *sink)
{
	const struct reelfs_section *section = span->first;
	char checksum[REELFS_CHECKSUM_SIZE];
	struct reelfs_totals totals;
	u64 size = 0;

	if (!(span->whole_file && (section->continues || section->headless)) &&
	    reelfs_labelled_checksum(section, checksum))
		reelfs_attr_text(sink, "checksum", checksum);
	for (; section; section = reelfs_span_next(span, section)) {
		bool lacks_more = section->headless || (section->continues && !section->next);

		if (!reelfs_own_totals(section, &totals) || (span->whole_file && lacks_more))
			return;
		size += totals.bytes;
	}
	reelfs_attr_number(sink, "size", size);
}

static void attr_put_reading_state(const struct reelfs_span *span, struct reelfs_attr_sink *sink)
{
	const struct reelfs_section *first = span->first;
	struct reelfs_extent extent;

	reelfs_span_extent(span, &extent);
	if (first->volume->id[0])
		reelfs_attr_text(sink, "volume_id", first->volume->id);
	reelfs_attr_number(sink, "position", first->file->position);
	reelfs_attr_number(sink, "size_exact", extent.exact || extent.labelled);
	if (extent.exact && span->view != REELFS_VIEW_BLOCKS)
		reelfs_attr_number(sink, "record_count", extent.records);
	reelfs_attr_text(sink, "status", reelfs_status_names[extent.status]);
	if (extent.status >= REELFS_TRUNCATED)
		reelfs_attr_text(sink, "cause", reelfs_cause_name(reelfs_span_cause(span)));
	if (first->is_older)
		reelfs_attr_number(sink, "older", true);
}

static void attr_flush_missing(struct missing *missing, struct reelfs_attr_sink *sink)
{
	char name[NAME_SIZE];

	if (!missing->len)
		return;
	attr_numbered_name(name, "missing", "", ++missing->parts);
	sink->put(sink, name, missing->text, missing->len, false);
	missing->len = 0;
}

static void attr_add_missing(struct missing *missing, u64 offset, u32 block,
			     enum reelfs_cause cause, struct reelfs_attr_sink *sink)
{
	if (missing->len > MISSING_SIZE - LINE_SIZE)
		attr_flush_missing(missing, sink);
	missing->len += scnprintf(missing->text + missing->len, LINE_SIZE, "%s%llu %u %s",
				  missing->len ? "\n" : "", offset, block,
				  reelfs_cause_text(cause));
}

static int attr_put_missing(const struct reelfs_span *span, struct reelfs_attr_sink *sink)
{
	const struct reelfs_section *section;
	struct reelfs_extent extent;
	struct missing *missing;
	u64 base = 0;
	u32 i;

	reelfs_span_extent(span, &extent);
	if (extent.status < REELFS_TRUNCATED)
		return 0;
	missing = kvzalloc(sizeof(*missing), GFP_KERNEL);
	if (!missing)
		return -ENOMEM;
	if (span->whole_file && span->first->headless)
		attr_add_missing(missing, 0, 0, REELFS_BEGINS_EARLIER, sink);
	for (section = span->first; section; section = reelfs_span_next(span, section)) {
		const struct reelfs_index *index = reelfs_index_find(section, span->view);

		for (i = 0; index && i < index->nr_gaps; i++)
			attr_add_missing(missing, base + index->gaps[i].offset,
					 index->gaps[i].block, index->gaps[i].cause, sink);
		if (!index || !index->complete || index->failed)
			break;
		base += index->furthest.offset;
	}
	attr_flush_missing(missing, sink);
	kvfree(missing);
	return 0;
}

int reelfs_span_attrs(const struct reelfs_span *span, struct reelfs_attr_sink *sink)
{
	const struct reelfs_section *section = span->first;
	const struct reelfs_dialect *dialect = section->dialect;
	struct label_counts *counts = kzalloc(sizeof(*counts), GFP_KERNEL);
	const struct reelfs_field *field;

	if (!counts)
		return -ENOMEM;
	attr_put_hdr1(section, sink);
	attr_put_block_count(span, sink);
	attr_put_format(section, sink);
	for (field = dialect->own_fields; field && field->name; field++)
		attr_put_field(section, field, sink);
	if (dialect->attrs)
		dialect->attrs(section, sink);
	reelfs_own_attrs(section, sink);
	attr_put_totals(span, sink);
	attr_put_reading_state(span, sink);
	for (section = span->first; section; section = reelfs_span_next(span, section)) {
		attr_put_labels(section->volume, &section->header, counts, sink);
		attr_put_labels(section->volume, &section->trailer, counts, sink);
	}
	kfree(counts);
	return attr_put_missing(span, sink);
}

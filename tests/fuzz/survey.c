// SPDX-License-Identifier: GPL-2.0
/* Reading a set from first to last, and what must hold of sizes, sections and views. */

#include "core/reading/fragments.h"
#include "core/reading/verify.h"
#include "fuzz.h"

void read_span(const struct reelfs_span *span, struct readout *content)
{
	static u8 buf[1 << 16];
	struct reelfs_reader reader;
	ssize_t ret;

	*content = (struct readout){};
	reelfs_reader_init(&reader, span);
	while ((ret = reelfs_read(&reader, content->bytes.len, buf, sizeof(buf))) > 0)
		bytes_add(&content->bytes, buf, ret);
	/* A drive explains its own failures */
	assert(ret != -EIO || reader.why.text[0] || span->first->volume->medium->moves);
	content->end = ret;
	content->withheld = reader.joined.open ? reader.joined.len : 0;
	reelfs_reader_release(&reader);
}

static void check_extent(const struct reelfs_extent *extent, const struct readout *content)
{
	assert(extent->known <= content->bytes.len + content->withheld && extent->size <= S64_MAX);
	assert(!extent->exact || (!content->end && extent->size == content->bytes.len));
	assert(!extent->bounded || extent->size >= content->bytes.len);
	assert(!extent->failed || content->end);
}

static void check_sections(const struct reelfs_span *file, const struct readout *whole)
{
	struct reelfs_section *section;
	struct bytes joined = {};

	for (section = file->first; section; section = section->next) {
		struct reelfs_span span;
		struct readout part;

		reelfs_span_of_section(&span, section, file->view);
		read_span(&span, &part);
		assert(!part.end);
		bytes_add(&joined, part.bytes.data, part.bytes.len);
		free(part.bytes.data);
	}
	assert(bytes_equal(&joined, &whole->bytes));
	free(joined.data);
}

/* Returns the number of records that the catalogue gives. */
static u64 read_view(const struct reelfs_file *file, enum reelfs_view view, struct readout *content)
{
	struct reelfs_extent before, after;
	struct reelfs_span span;

	reelfs_span_of_file(&span, file, view);
	reelfs_span_extent(&span, &before);
	read_span(&span, content);
	reelfs_span_extent(&span, &after);

	check_extent(&before, content);
	check_extent(&after, content);
	/* Whoever trusts the size must run into the error */
	assert(content->end ? after.size > content->bytes.len : after.exact);
	if (content->end == -EIO || content->end == -ENOMEDIUM)
		assert(after.status != REELFS_OK);
	if (!content->end && file->first->next)
		check_sections(&span, content);
	return after.records;
}

/* Whether a section whose records are sound has another size in @view than its trailer gives */
static bool size_is_misstated(const struct reelfs_file *file, enum reelfs_view view)
{
	for (const struct reelfs_section *section = file->first; section; section = section->next) {
		const struct reelfs_index *sound = reelfs_index_find(section, REELFS_VIEW_RECORDS);
		const struct reelfs_index *index = reelfs_index_find(section, view);
		u64 stated = reelfs_trailer_size(section, view);

		if (sound && sound->complete && !sound->failed && index && index->complete &&
		    stated != REELFS_UNKNOWN_SIZE && stated != index->furthest.offset)
			return true;
	}
	return false;
}

/* Whether salvage may have left parts of records out of the view records, and not out of data */
static bool may_lack_fragments(const struct reelfs_file *file)
{
	for (const struct reelfs_section *section = file->first; section; section = section->next) {
		const struct reelfs_index *index = reelfs_index_find(section, REELFS_VIEW_RECORDS);

		if (reelfs_omits_fragments(section, REELFS_VIEW_RECORDS) &&
		    (file->first->headless || (index && index->nr_gaps)))
			return true;
	}
	return false;
}

/* What is left of the records is still in the data, and in the same order. */
static void check_pieces_are_in(const struct bytes *pieces, const struct bytes *data)
{
	const u8 *rest = data->data, *end = data->len ? rest + data->len : rest;

	for (size_t at = 0, len; at < pieces->len; at += len) {
		len = get_unaligned_be32(pieces->data + at) & ~REELFS_PIECE_CONTINUES;
		at += REELFS_PIECE_WORD_LEN;
		if (!len)
			continue;
		rest = memmem(rest, end - rest, pieces->data + at, len);
		assert(rest);
		rest += len;
	}
}

static void read_views(const struct reelfs_file *file, struct readout *views)
{
	const struct readout *text = &views[REELFS_VIEW_TEXT];
	enum reelfs_view model;
	u64 records[REELFS_NR_VIEWS];
	struct bytes data;
	int view;

	for (view = FIRST_VIEW; view < REELFS_NR_VIEWS; view++)
		records[view] = read_view(file, view, &views[view]);
	assert(is_utf8(text->bytes.data, text->bytes.len));
	model = may_lack_fragments(file) ? REELFS_VIEW_DATA : REELFS_VIEW_RECORDS;
	/* The views fail alike, but for one whose size the labels have promised wrongly */
	for (view = REELFS_VIEW_DATA; view < REELFS_VIEW_RECORDS; view++) {
		assert(views[view].end ==
		       (size_is_misstated(file, view) ? -EIO : views[model].end));
		assert(views[view].end || records[view] == records[model]);
	}
	/* A record that began on an earlier volume cannot be left out, so that view alone fails */
	assert(views[REELFS_VIEW_RECORDS].end == views[model].end ||
	       (views[REELFS_VIEW_RECORDS].end == -EIO && file->first->next));
	if (views[REELFS_VIEW_DATA].end || views[REELFS_VIEW_RECORDS].end)
		return;
	assert(join_pieces(&views[REELFS_VIEW_RECORDS].bytes, &data, false) ==
	       records[REELFS_VIEW_RECORDS]);
	assert(records[REELFS_VIEW_RECORDS] <= records[REELFS_VIEW_DATA]);
	if (model == REELFS_VIEW_RECORDS)
		assert(bytes_equal(&data, &views[REELFS_VIEW_DATA].bytes));
	else
		check_pieces_are_in(&views[REELFS_VIEW_RECORDS].bytes,
				    &views[REELFS_VIEW_DATA].bytes);
	free(data.data);
}

/* Returns the error of a mount that is refused.  End with survey_free() in any case. */
int survey_take(struct survey *survey, struct rack *rack, const struct reelfs_config *config)
{
	struct reelfs_set *set = &rack->set;
	int err = rack_mount(rack, config);

	*survey = (struct survey){};
	if (err)
		return err;
	while (survey->nr_files < MAX_FILES) {
		u32 i = survey->nr_files;
		struct reelfs_file *file;

		reelfs_scan_to_position(set, config->view, i + 1, &file);
		if (!file)
			break;
		memcpy(survey->files[i].name, file->name, strlen(file->name));
		survey->files[i].volume = file->first->volume->number;
		survey->files[i].start = file->first->start;
		read_views(file, survey->files[i].view);
		survey->nr_files++;
	}
	reelfs_scan_all(set, config->view);
	check_catalog(set);
	reelfs_set_release(set);
	return 0;
}

void survey_free(struct survey *survey)
{
	int view;

	for (u32 i = 0; i < survey->nr_files; i++)
		for (view = FIRST_VIEW; view < REELFS_NR_VIEWS; view++)
			free(survey->files[i].view[view].bytes.data);
}

// SPDX-License-Identifier: GPL-2.0
/* A set reads the same in any order, by any number of tasks, whatever befalls them. */

#include "core/tree/sizes.h"

#include "fuzz.h"

#define PROBES		10
#define READS		3	/* by one reader */
#define MAX_READ	600

static struct reelfs_set *set;
static struct survey expected;

/* A copy of exactly @len bytes, so that a write past them is noticed; or a loan */
static ssize_t read_or_borrow(struct reelfs_reader *reader, u64 offset, size_t len,
			      struct reelfs_block *got)
{
	const struct reelfs_span *span = &reader->span;

	if (!chance_below(3) && reelfs_view_is_verbatim(span->view, &span->first->format))
		return reelfs_borrow(reader, offset, got);
	got->buffer = reelfs_buffer_alloc(len);
	if (!got->buffer)
		return -ENOMEM;
	got->data = got->buffer->bytes;
	return reelfs_read(reader, offset, got->buffer->bytes, len);
}

/* As far as both have bytes */
static bool agrees_with(const struct readout *content, u64 offset, const struct reelfs_block *got,
			size_t len)
{
	return !len || offset >= content->bytes.len ||
	       !memcmp(got->data, content->bytes.data + offset,
		       min_t(u64, len, content->bytes.len - offset));
}

static void read_somewhere(struct reelfs_reader *reader, const struct readout *content, u64 *offset)
{
	size_t len = 1 + chance_below(chance_below(2) ? MAX_READ : 4);
	struct reelfs_block got = {};
	ssize_t ret;

	if (chance_below(3))
		*offset = chance_below(content->bytes.len + 2);
	ret = read_or_borrow(reader, *offset, len, &got);
	if (gave_up(ret)) {
		reelfs_block_put(&got);
		ret = read_or_borrow(reader, *offset, len, &got);
	}
	if (content->end && reader->span.first->format.checksum == REELFS_SECTION_CRC32C) {
		/* How far such a file gets before its error depends on whether its size is known */
		assert(ret && agrees_with(content, *offset, &got, max_t(ssize_t, ret, 0)));
	} else if (*offset >= content->bytes.len) {
		assert(ret == content->end || gave_up(ret) || content->withheld);
	} else if (!gave_up(ret)) {
		assert(ret > 0 && *offset + ret <= content->bytes.len);
		assert(!memcmp(got.data, content->bytes.data + *offset, ret));
		*offset += ret;
	}
	reelfs_block_put(&got);
}

/* The last section alone, for which the earlier ones may have to be read first */
static void read_tail(const struct reelfs_file *file, enum reelfs_view view,
		      const struct readout *content)
{
	struct reelfs_reader reader;
	struct reelfs_span span;
	u8 buf[MAX_READ];
	ssize_t ret;

	reelfs_span_of_section(&span, file->last, view);
	reelfs_reader_init(&reader, &span);
	ret = reelfs_read(&reader, 0, buf, sizeof(buf));
	reelfs_reader_release(&reader);
	assert(ret >= 0 || gave_up(ret));
	assert(ret <= 0 || memmem(content->bytes.data, content->bytes.len, buf, ret));
}

static void probe(void)
{
	enum reelfs_view view = FIRST_VIEW + chance_below(REELFS_NR_VIEWS - FIRST_VIEW);
	u32 i = chance_below(expected.nr_files);
	const struct readout *content = &expected.files[i].view[view];
	struct reelfs_reader reader;
	struct reelfs_extent extent;
	struct reelfs_file *file;
	struct reelfs_span span;
	struct reelfs_want want;
	u64 offset = 0;

	if (gave_up(reelfs_scan_to_position(set, view, i + 1, &file)))
		return;
	assert(file && !strcmp(file->name, expected.files[i].name));
	reelfs_span_of_file(&span, file, view);
	if (!chance_below(4))
		reelfs_scan_span(&span, reelfs_size_effort(chance_below(REELFS_NR_PURPOSES),
							   &set->config, chance_below(2)), &want);
	if (file->last != file->first && !content->end)
		read_tail(file, view, content);

	reelfs_reader_init(&reader, &span);
	for (int reads = 0; reads < READS; reads++)
		read_somewhere(&reader, content, &offset);
	reelfs_reader_release(&reader);
	reelfs_span_extent(&span, &extent);
	assert(!extent.exact || (!content->end && extent.size == content->bytes.len));
}

/* Spacing may miss what reading would have mended, but then it must not end in success. */
static void read_after_spacing(u32 budget)
{
	set->volumes[0]->budget = budget;
	reelfs_scan_all(set, REELFS_VIEW_AUTO);
	check_catalog(set);
	for (u32 i = 0; i < min_t(u32, set->nr_files, expected.nr_files); i++) {
		const struct readout *read = &expected.files[i].view[REELFS_VIEW_BLOCKS];
		struct reelfs_span span;
		struct readout spaced;

		reelfs_span_of_file(&span, set->files[i], REELFS_VIEW_BLOCKS);
		read_span(&span, &spaced);
		if (!spaced.end && !set->config.salvage &&
		    !reelfs_pos_cmp(&span.first->start, &expected.files[i].start))
			assert(!read->end && bytes_equal(&spaced.bytes, &read->bytes));
		free(spaced.bytes.data);
	}
}

static void read_disturbed(u8 mishaps)
{
	mishaps_begin(mishaps, probe);
	for (int i = 0; i < PROBES; i++)
		probe();
	mishaps_end();
}

/* With salvage every file reads to its end, so the check must have named what was lost. */
static void check_findings(void)
{
	u64 losses = count_losses(set);

	for (u32 i = 0; i < expected.nr_files; i++) {
		struct reelfs_extent extent;
		struct reelfs_span span;
		struct readout content;

		reelfs_span_of_file(&span, set->files[i], REELFS_VIEW_DATA);
		read_span(&span, &content);
		free(content.bytes.data);
		assert(losses || !content.end);
		reelfs_span_extent(&span, &extent);
		assert(losses || (extent.exact && extent.status == REELFS_OK));
	}
}

void job_read(struct rack *rack, const struct reelfs_config *config,
	      const struct choices *choices)
{
	int err = survey_take(&expected, rack, config);

	if (err)
		return;
	set = &rack->set;
	rack->in_drive = choices->flags & FLAG_DRIVE;
	if (choices->flags & FLAG_CATALOG && !saved_take(rack, config))
		rack->catalog.len = 0;
	mishaps_begin(choices->mishaps, NULL);
	do {
		err = rack_mount(rack, config);
	} while (gave_up(err));
	assert(!err);
	mishaps_end();

	if (rack->in_drive)
		read_after_spacing(8 * choices->room);
	else if (expected.nr_files)
		read_disturbed(choices->mishaps);
	reelfs_set_release(set);

	rack->catalog.len = 0;
	if (config->salvage) {
		assert(!rack_mount(rack, config));
		check_findings();
		reelfs_set_release(set);
	}
	survey_free(&expected);
}

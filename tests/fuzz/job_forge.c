// SPDX-License-Identifier: GPL-2.0
/* Whatever a catalogue says, a file reads as what is on the tape, or it fails. */

#include "lib/set/set.h"

#include "fuzz.h"

#define MAX_FORGERIES	3

static struct survey expected;

/* The line that holds the byte at @at, with its line feed */
static struct bytes line_around(const struct bytes *text, size_t at)
{
	size_t start = at, end = at;

	while (start && text->data[start - 1] != '\n')
		start--;
	while (end < text->len - 1 && text->data[end] != '\n')
		end++;
	return (struct bytes){ text->data + start, end + 1 - start };
}

/* Put another line of the text, or none, in the place of one. */
static void replace_line(struct bytes *text)
{
	const struct bytes old = line_around(text, chance_below(text->len));
	const struct bytes new = line_around(text, chance_below(text->len));
	struct bytes result = {};

	bytes_add(&result, text->data, old.data - text->data);
	if (chance_below(2) || old.len == text->len)
		bytes_add(&result, new.data, new.len);
	bytes_add(&result, old.data + old.len, text->data + text->len - old.data - old.len);
	free(text->data);
	*text = result;
}

/* Change a digit of the next value after a place that is chosen by chance. */
static void change_value(struct bytes *text)
{
	size_t at = chance_below(text->len);
	u8 *sign = memchr(text->data + at, '=', text->len - at);

	for (at = sign ? (size_t)(sign + 1 - text->data) : at; at < text->len; at++) {
		if (isdigit(text->data[at]) && chance_below(2)) {
			text->data[at] = '0' + chance_below(10);
			return;
		}
	}
}

/* Make the next value after a place that is chosen by chance huge, or nearly the highest. */
static void inflate_value(struct bytes *text)
{
	size_t at = chance_below(text->len), rest;
	u8 *sign = memchr(text->data + at, '=', text->len - at);
	char number[REELFS_NUMBER_SIZE];
	struct bytes result = {};

	if (!sign)
		return;
	at = sign + 1 - text->data;
	for (rest = at; rest < text->len && isxdigit(text->data[rest]); rest++)
		;
	snprintf(number, sizeof(number), "%llu",
		 (U64_MAX >> chance_below(5) * 8) - chance_below(32));
	bytes_add(&result, text->data, at);
	bytes_add(&result, number, strlen(number));
	bytes_add(&result, text->data + rest, text->len - rest);
	free(text->data);
	*text = result;
}

static void forge(struct bytes *text)
{
	static void (*const forgeries[])(struct bytes *) = {
		change_value, change_value, inflate_value, replace_line,
	};

	text->len = line_around(text, text->len - 1).data - text->data;
	for (int count = chance_below(MAX_FORGERIES + 1); count; count--)
		forgeries[chance_below(ARRAY_SIZE(forgeries))](text);
	saved_seal(text);
}

static void list_alone(const struct bytes *text, const struct reelfs_config *config)
{
	struct reelfs_error why;
	struct reelfs_set set;

	reelfs_set_init(&set, config, NULL);
	if (!saved_load(&set, text, &why) && !catalog_list_all(&set, &why)) {
		for (u32 i = 0; i < min_t(u32, set.nr_files, MAX_FILES); i++) {
			struct reelfs_want want;
			struct reelfs_span span;

			reelfs_span_of_file(&span, set.files[i], config->view);
			assert(!reelfs_scan_span(&span, REELFS_TO_TRAILER, &want));
		}
		check_catalog(&set);
	}
	reelfs_set_release(&set);
}

/* What the survey found at the place that @file has been read from, or NULL */
static const struct readout *truth_of(const struct reelfs_file *file, enum reelfs_view view)
{
	for (u32 i = 0; i < expected.nr_files && file->first->volume->number == 1; i++)
		if (expected.files[i].volume == 1 &&
		    expected.files[i].start.address == file->first->start.address)
			return &expected.files[i].view[view];
	return NULL;
}

static void read_on_its_word(const struct reelfs_file *file)
{
	enum reelfs_view view = FIRST_VIEW + chance_below(REELFS_NR_VIEWS - FIRST_VIEW);
	const struct readout *truth;
	struct reelfs_extent promised;
	struct reelfs_span span;
	struct readout content;

	reelfs_span_of_file(&span, file, view);
	reelfs_span_extent(&span, &promised);
	read_span(&span, &content);
	truth = truth_of(file, view);
	if (file->first->saved && !content.end) {
		assert(!promised.labelled || promised.size == content.bytes.len);
		assert(!truth || (!truth->end && bytes_equal(&content.bytes, &truth->bytes)));
	}
	free(content.bytes.data);
}

void job_forge(struct rack *rack, const struct reelfs_config *config,
	       const struct choices *choices)
{
	const struct bytes magic = { (u8 *)REELFS_SAVED_MAGIC, strlen(REELFS_SAVED_MAGIC) };
	struct reelfs_set *set = &rack->set;
	struct bytes given = {};
	struct reelfs_error why;

	if (rack->nr_reels > 1 && bytes_start_with(&rack->reels[rack->nr_reels - 1], &magic))
		given = rack->reels[--rack->nr_reels];
	if (survey_take(&expected, rack, config)) {
		free(given.data);
		return;
	}
	rack->in_drive = choices->flags & FLAG_DRIVE;
	if (given.len) {
		rack->catalog = given;
		saved_seal(&rack->catalog);
	} else {
		saved_take(rack, config);
		forge(&rack->catalog);
	}
	list_alone(&rack->catalog, config);

	if (!rack_mount(rack, config)) {
		if (chance_below(2))
			reelfs_scan_saved(set, &why);
		reelfs_scan_all(set, config->view);
		for (u32 i = 0; i < min_t(u32, set->nr_files, MAX_FILES); i++)
			read_on_its_word(set->files[i]);
		check_catalog(set);
		reelfs_set_release(set);
	}
	survey_free(&expected);
}

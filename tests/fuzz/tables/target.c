// SPDX-License-Identifier: GPL-2.0
/*
 * A libFuzzer target for copybooks and lists of fields.  An input is a byte of choices, and then a
 * layout, rules and a record, with a NUL between them.  Every row must be well formed.
 */
#include <assert.h>

#include "lib/table/table.h"

#define MOST_LENGTH	4096	/* of a layout that is run, for speed */

enum { VIEW_MASK = 3, SALVAGES = 4, IS_FIXED = 8, IS_ASCII = 16, BY_KIND = 32, FILLS = 64 };

int fuzz_one(const u8 *data, size_t len) __asm__("LLVMFuzzerTestOneInput");

static void check_report(struct task *task, const char *text)
{
	assert(*text);
}

/* A heading and rows, all with the same number of cells */
static void check_csv(const struct buffer *output)
{
	size_t commas = 0, expected = SIZE_MAX;
	bool is_quoted = false;

	for (size_t i = 0; i < output->len; i++) {
		is_quoted ^= output->bytes[i] == '"';
		commas += !is_quoted && output->bytes[i] == ',';
		if (is_quoted || output->bytes[i] != '\n')
			continue;
		assert(expected == SIZE_MAX || commas == expected);
		expected = commas;
		commas = 0;
	}
	assert(!is_quoted && !commas && expected != SIZE_MAX);
}

/* Returns the end of the value. */
static const char *check_json(const char *at)
{
	const char close = *at == '{' ? '}' : *at == '[' ? ']' : 0;
	char *end;

	if (*at == '"') {
		for (at++; *at != '"'; at += 1 + (*at == '\\'))
			assert((u8)*at >= ' ');
		return at + 1;
	}
	if (*at == 'n' && !strncmp(at, "null", 4))
		return at + 4;
	if (!close) {
		at += *at == '-';
		assert(isdigit(*at) && (*at != '0' || !isdigit(at[1])));
		strtod(at, &end);
		return end;
	}
	if (*++at == close)
		return at + 1;
	do {
		if (close == '}') {
			assert(*at == '"');
			at = check_json(at);
			assert(*at++ == ':');
		}
		at = check_json(at);
	} while (*at++ == ',');
	assert(at[-1] == close);
	return at;
}

static void run_record(const struct layout *layout, const struct rules *rules, u8 choices,
		       const u8 *bytes, size_t len)
{
	const enum table_view view = (choices & VIEW_MASK) ?: TABLE_JSONL;
	const struct row_options options = {
		.view = view, .layout = layout, .rules = rules, .subject = "DATA",
		.charset = choices & IS_ASCII ? &reelfs_utf8 : &reelfs_ibm037,
		.is_fixed = choices & IS_FIXED, .salvage = choices & SALVAGES, .most_reports = 9,
		.by_kind = choices & BY_KIND && rules->nr_kinds && view != TABLE_JSONL,
	};
	const size_t size = choices & FILLS && len ? layout->length : len;
	const u32 nr_outputs = options.by_kind ? rules->nr_kinds : 1;
	struct buffer *outputs = calloc(nr_outputs, sizeof(*outputs));
	struct rows *rows = rows_new(&options, outputs);
	u8 *record = malloc(size);
	struct reelfs_error why = {};
	int err;

	for (size_t i = 0; i < size; i++)
		record[i] = bytes[i % len];
	err = rows_add(rows, 1, record, size, &why);
	assert(!err || (!options.salvage && *why.text));
	for (u32 i = 0; i < nr_outputs; i++) {
		if (view != TABLE_JSONL)
			check_csv(&outputs[i]);
		else if (!err)
			assert(check_json((char *)outputs[i].bytes) + 1 ==
			       (char *)outputs[i].bytes + outputs[i].len);
		free(outputs[i].bytes);
	}
	rows_free(rows);
	free(outputs);
	free(record);
}

int fuzz_one(const u8 *data, size_t len)
{
	static struct task task = { .report = check_report };
	const u8 *end = data + len, *at = data + 1;
	struct reelfs_error why = {};
	struct rules rules = {};
	struct layout *layout;
	char *texts, *rest;

	if (!len)
		return 0;
	current = &task.core;
	len = strnlen((const char *)at, end - at);
	if (layout_parse(at, len, NULL, &layout, &why)) {
		assert(strstarts(why.text, "line "));
		return 0;
	}
	at += len + (at + len < end);
	texts = strndup((const char *)at, end - at);
	at += strlen(texts) + (at + strlen(texts) < end);
	for (rest = texts; rest; )
		rules_add(&rules, layout, strsep(&rest, "\n"), &why);
	if (layout->length <= MOST_LENGTH)
		run_record(layout, &rules, *data, at, end - at);
	free(texts);
	rules_free(&rules);
	layout_free(layout);
	return 0;
}

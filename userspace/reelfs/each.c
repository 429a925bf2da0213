// SPDX-License-Identifier: GPL-2.0
/* --each: running a command once for every tape. */
#include "common/cli.h"
#include "common/escape.h"
#include "each.h"

#define MOST_FAILURES_NAMED	10

void each_start(struct each *each, struct reelfs *tape, const struct name_list *sources,
		struct json *json)
{
	each->has_started = true;
	each->json = json;
	tape_fill_shelf(tape, &each->shelf, (const char *const *)sources->names, sources->count);
	if (json) {
		json_open(json, NULL, '{');
		json_open(json, "tapes", '[');
	}
}

void each_print_heading(struct each *each)
{
	const struct name_list *volumes = &each->at_hand->volumes;

	if (each->json) {
		json_open(each->json, NULL, '{');
		json_open(each->json, "sources", '[');
		for (u32 i = 0; i < volumes->count; i++)
			json_text(each->json, NULL, volumes->names[i]);
		json_close(each->json, ']');
		return;
	}
	if (each->nr_headings++)
		putchar('\n');
	for (u32 i = 0; i < volumes->count; i++) {
		char *safe = escape(volumes->names[i]);

		printf("%s%s", safe, i + 1 < volumes->count ? ", " : ":\n");
		free(safe);
	}
	fflush(stdout);
}

const struct shelved_tape *each_next(struct each *each, bool has_failed)
{
	const struct shelved_tape *last = each->at_hand;
	const u32 index = last ? last - each->shelf.tapes + 1 : 0;

	if (last && has_failed)
		name_list_add(&each->failures, last->volumes.names[0]);
	if (last && each->json) {
		json_number(each->json, "exit_status", has_failed ? EXIT_FAILURE : EXIT_SUCCESS);
		json_close(each->json, '}');
	}
	cli_set_subject(NULL);
	if (index == each->shelf.count)
		return NULL;
	each->at_hand = &each->shelf.tapes[index];
	if (!each->defers_headings)
		each_print_heading(each);
	if (fflush(stdout) || ferror(stdout))
		exit(EXIT_FAILURE);
	cli_set_subject(each->at_hand->volumes.names[0]);
	return each->at_hand;
}

bool each_finish(struct each *each)
{
	const struct name_list *failures = &each->failures;
	const bool has_failed = failures->count || each->shelf.failed;
	char names[PATH_MAX] = "";
	size_t len = 0;

	if (each->json)
		json_close(each->json, ']');
	for (u32 i = 0; i < failures->count && i <= MOST_FAILURES_NAMED; i++)
		len += scnprintf(names + len, sizeof(names) - len, "%s%s", i ? ", " : "",
				 i < MOST_FAILURES_NAMED ? failures->names[i] : "...");
	fflush(stdout);
	if (failures->count)
		report("%u of %u tapes failed: %s", failures->count, each->shelf.count, names);
	name_list_free(&each->failures);
	shelf_free(&each->shelf);
	return has_failed;
}

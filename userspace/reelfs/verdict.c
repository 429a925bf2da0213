// SPDX-License-Identifier: GPL-2.0
/* The core's verdict on a set, and the account of each volume, as JSON. */
#include "core/reading/verdict.h"

#include "common/cli.h"
#include "common/escape.h"
#include "common/json.h"
#include "verdict.h"

/* Empty @text is null. */
static void print_member(const char *before, const char *key, const char *text)
{
	char *safe = escape_bytes(text, strlen(text), true);

	printf("%s\"%s\": ", before, key);
	if (*safe)
		json_print_string(safe);
	else
		fputs("null", stdout);
	free(safe);
}

/* Labels, data, marks and noise have been counted only if @all_was_read. */
static void print_stretches(const struct reelfs_volume *volume, bool all_was_read)
{
	struct reelfs_stretch sums[REELFS_NR_STRETCH_KINDS];
	const char *separator = "";

	reelfs_account_sums(volume, sums);
	fputs(",\n         \"stretches\": [", stdout);
	for (int kind = all_was_read ? 0 : REELFS_OF_OLDER_DATA; kind < REELFS_NR_STRETCH_KINDS;
	     kind++) {
		const struct reelfs_stretch *sum = &sums[kind];

		if (!sum->blocks && !sum->bytes)
			continue;
		printf("%s\n            {\"kind\": \"%s\", \"count\": %llu", separator,
		       reelfs_stretch_names[kind], sum->blocks);
		if (kind >= REELFS_OF_OLDER_DATA)
			printf(", \"bytes\": %llu", sum->bytes);
		if (kind >= REELFS_OF_OLDER_DATA && sum->blocks)
			printf(", \"tape_file\": %llu, \"block\": %llu", sum->start.file + 1ull,
			       sum->start.block + 1ull);
		putchar('}');
		separator = ",";
	}
	fputs(*separator ? "\n         ]" : "]", stdout);
}

static void print_account(const struct reelfs_volume *volume, bool all_was_read)
{
	static const char next[] = ",\n         ";
	const struct reelfs_account *account = &volume->account;
	enum reelfs_cause cause = reelfs_volume_cause(volume);

	printf("%s{\n         \"volume\": %u", volume->number > 1 ? "," : "\n      ",
	       volume->number);
	print_member(next, "volume_id", volume->id);
	print_member(next, "closed_by", reelfs_closure_names[account->closure]);
	print_member(next, "cause", reelfs_cause_name(cause));
	print_member(next, "message", account->loss ? account->loss_text : reelfs_cause_text(cause));
	print_stretches(volume, all_was_read);
	fputs("\n      }", stdout);
}

void verdict_end_json(const struct reelfs_set *set, bool all_was_read, enum reelfs_cause found)
{
	enum reelfs_cause cause = reelfs_set_cause(set) ?: found;

	printf(",\n   \"complete\": %s", cause ? "false" : "true");
	print_member(",\n   ", "cause", reelfs_cause_name(cause));
	fputs(",\n   \"volumes\": [", stdout);
	for (u32 i = 0; i < set->nr_volumes; i++)
		print_account(set->volumes[i], all_was_read);
	puts("\n   ]\n}");
}

void verdict_print_refusal(int err, const struct reelfs_error *why)
{
	print_member("{\n   \"complete\": false,\n   ", "cause",
		     reelfs_cause_name(why->cause ?: REELFS_CANNOT_OPEN));
	print_member(",\n   ", "message", failure_text(err, why));
	puts("\n}");
}

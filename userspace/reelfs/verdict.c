// SPDX-License-Identifier: GPL-2.0
/* The core's verdict on a set, and the account of each volume, as JSON. */
#include "core/reading/verdict.h"
#include "core/reading/volume.h"

#include "end_notes.h"
#include "reading.h"

/* Labels, data, marks and noise have been counted only if the set has been checked. */
static void put_stretches(struct json *json, const struct reelfs_volume *volume)
{
	struct reelfs_stretch sums[REELFS_NR_STRETCH_KINDS];

	reelfs_account_sums(volume, sums);
	json_open(json, "stretches", '[');
	for (int kind = volume->set->config.checking ? 0 : REELFS_OF_OLDER_DATA;
	     kind < REELFS_NR_STRETCH_KINDS; kind++) {
		const struct reelfs_stretch *sum = &sums[kind];

		if (!sum->blocks && !sum->bytes)
			continue;
		json_open(json, NULL, '{');
		json_text(json, "kind", reelfs_stretch_names[kind]);
		json_number(json, "count", sum->blocks);
		if (kind >= REELFS_OF_OLDER_DATA)
			json_number(json, "bytes", sum->bytes);
		if (kind >= REELFS_OF_OLDER_DATA && sum->blocks) {
			json_number(json, "tape_file", sum->start.file + 1ull);
			json_number(json, "block", sum->start.block + 1ull);
		}
		json_close(json, '}');
	}
	json_close(json, ']');
}

static void put_account(struct json *json, const struct reelfs_volume *volume)
{
	const struct reelfs_account *account = &volume->account;
	enum reelfs_cause cause = reelfs_volume_cause(volume);

	json_open(json, NULL, '{');
	json_number(json, "volume", volume->number);
	json_text(json, "volume_id", volume->id);
	json_text(json, "closed_by", reelfs_closure_names[account->closure]);
	json_text(json, "cause", reelfs_cause_name(cause));
	json_text(json, "message", account->loss ? account->loss_text : reelfs_cause_text(cause));
	put_stretches(json, volume);
	end_notes_put_json(json, volume);
	json_close(json, '}');
}

void verdict_put_json(struct json *json, const struct reelfs *tape)
{
	const struct reelfs_set *set = &tape->sources.set;
	enum reelfs_cause cause = reelfs_set_cause(set) ?: tape_cause(tape);

	json_boolean(json, "complete", !cause);
	json_text(json, "cause", reelfs_cause_name(cause));
	json_open(json, "volumes", '[');
	for (u32 i = 0; i < set->nr_volumes; i++)
		put_account(json, set->volumes[i]);
	json_close(json, ']');
}

/* Why @tape could not be opened, without the path that this begins with */
const char *refusal_text(const struct reelfs *tape)
{
	const char *message = reelfs_error_text(tape), *source = tape->sources.culprit ?: "";

	if (strstarts(message, source) && strstarts(message + strlen(source), ": "))
		message += strlen(source) + strlen(": ");
	return message;
}

void verdict_put_refusal(struct json *json, const struct reelfs *tape)
{
	/* People who only read are spared the advice, but the JSON has been released with it */
	const bool lacks_advice = tape->error.cause == REELFS_BLANK &&
				  tape->request.use != TO_REPAIR;
	char *message = format_string("%s%s", refusal_text(tape),
				      lacks_advice ? REELFS_BLANK_ADVICE : "");

	json_boolean(json, "complete", false);
	json_text(json, "cause", reelfs_error_cause(tape));
	json_text(json, "message", message);
	free(message);
}

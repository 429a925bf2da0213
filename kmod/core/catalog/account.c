// SPDX-License-Identifier: GPL-2.0
/* Making entries in a volume's account, and reading them.  Nothing here touches a medium. */

#include "catalog.h"

const char *const reelfs_closure_names[REELFS_NR_CLOSURES] = {
	[REELFS_NOT_CLOSED]	= "",
	[REELFS_BY_MARKS]	= "marks",
	[REELFS_BY_END_LABEL]	= "end-label",
	[REELFS_BY_DUMMY_LABEL]	= "dummy-label",
	[REELFS_BY_END_OF_DATA]	= "end-of-data",
	[REELFS_BY_END_MARKER]	= "end-marker",
	[REELFS_BY_IMAGE_END]	= "end-of-image",
};

const char *const reelfs_stretch_names[REELFS_NR_STRETCH_KINDS] = {
	[REELFS_OF_LABELS]	= "labels",
	[REELFS_OF_DATA]	= "data",
	[REELFS_OF_MARKS]	= "marks",
	[REELFS_OF_NOISE]	= "noise",
	[REELFS_OF_OLDER_DATA]	= "older-data",
	[REELFS_OF_NOTES]	= "notes",
	[REELFS_OF_UNEXPLAINED]	= "unexplained",
};

/* As reelfs_account_lose(), with a text that says more than the cause's own */
void reelfs_account_explain(struct reelfs_volume *volume, enum reelfs_cause cause,
			    const char *format, ...)
{
	struct reelfs_account *account = &volume->account;
	va_list args;

	if (account->loss || account->is_final)
		return;
	account->loss = cause;
	va_start(args, format);
	vsnprintf(account->loss_text, sizeof(account->loss_text), format, args);
	va_end(args);
}

/* @cause may be REELFS_SOUND. */
void reelfs_account_lose(struct reelfs_volume *volume, enum reelfs_cause cause)
{
	if (cause == REELFS_BEHIND_MARKER || cause == REELFS_PAST_MARKER)
		reelfs_account_explain(volume, cause, "%llu bytes follow an end-of-medium marker%s",
				       volume->medium->after_marker,
				       cause == REELFS_PAST_MARKER ? "" :
				       "; " OPTION_WITH("errors", "salvage") " reads them");
	else
		reelfs_account_explain(volume, cause, "%s", reelfs_cause_text(cause));
}

/*
 * Stretches come in tape order.  A step of the scan may fail and be repeated, so one that has been
 * entered before is ignored.
 */
void reelfs_account_add(struct reelfs_volume *volume, enum reelfs_stretch_kind kind,
			const struct reelfs_stretch *stretch)
{
	struct reelfs_account *account = &volume->account;
	struct reelfs_stretch *sum = &account->sums[kind];

	if (!stretch->blocks || account->is_final ||
	    reelfs_pos_cmp(&stretch->start, &account->entered) < 0)
		return;
	if (!sum->blocks)
		sum->start = stretch->start;
	sum->blocks += stretch->blocks;
	sum->bytes += stretch->bytes;
	account->entered = stretch->start;
	account->entered.block += min_t(u64, stretch->blocks, U32_MAX - stretch->start.block);
}

/* What it shows that the medium has given REELFS_END, with @cause */
enum reelfs_closure reelfs_closure_at_end(const struct reelfs_volume *volume,
					  enum reelfs_cause cause)
{
	if (cause)
		return REELFS_NOT_CLOSED;
	if (volume->medium->moves)
		return REELFS_BY_END_OF_DATA;
	return volume->medium->has_end_marker ? REELFS_BY_END_MARKER : REELFS_NOT_CLOSED;
}

/* The scan stops at @at.  No layout ends a volume in any other way, so none can omit evidence. */
void reelfs_account_close(struct reelfs_volume *volume, enum reelfs_closure closure,
			  const struct reelfs_pos *at)
{
	struct reelfs_account *account = &volume->account;

	volume->done = true;
	if (account->is_final)
		return;
	account->closure = closure;
	account->sums[REELFS_OF_MARKS].blocks =
		max_t(u64, account->sums[REELFS_OF_MARKS].blocks, at->file);
	if (!closure)
		reelfs_account_lose(volume, REELFS_UNCLOSED);
	if (!account->loss)
		account->sums[REELFS_OF_NOTES].bytes = volume->medium->after_marker;
}

/* The sums are complete only once the whole volume has been read, and not spaced over. */
void reelfs_account_sums(const struct reelfs_volume *volume,
			 struct reelfs_stretch sums[REELFS_NR_STRETCH_KINDS])
{
	u32 position;

	memcpy(sums, volume->account.sums, sizeof(volume->account.sums));
	if (!volume->first)
		return;
	for (position = volume->first->file->position; position <= volume->last->file->position;
	     position++) {
		const struct reelfs_section *section =
			reelfs_file_section(volume->set->files[position - 1], volume);

		if (!section->is_older && !section->is_bare)
			sums[REELFS_OF_DATA].blocks += section->blocks;
		if (section->flags_are == REELFS_FLAGS_SURPLUS)
			sums[REELFS_OF_NOISE].blocks += section->nr_noise + section->nr_attempts;
	}
}

/*
 * What lies behind the volume's end is no failure, but nobody should throw the tape away unaware
 * of it.  False if there is no need for note @number, which is below REELFS_NR_NOTES.
 */
bool reelfs_account_note(const struct reelfs_volume *volume, unsigned int number,
			 struct reelfs_error *note)
{
	const struct reelfs_account *account = &volume->account;
	const struct reelfs_stretch *older = &account->sums[REELFS_OF_OLDER_DATA];
	u64 after_marker = account->sums[REELFS_OF_NOTES].bytes;

	if (number == 0 && older->blocks)
		return reelfs_fail(note, true,
				   "%llu bytes in %llu block%s follow the end of the volume; %s",
				   older->bytes, older->blocks, older->blocks == 1 ? "" : "s",
				   account->has_older_archive ?
				   "--unpack=all opens the archives there, and "
				   OPTION_WITH("labels", "none") " shows all" :
				   volume->first && !account->is_final ?
				   OPTION_WITH("labels", "none") " shows them" :
				   OPTION_WITH("errors", "salvage") " lists any files there, and "
				   OPTION_WITH("labels", "none") " shows all");
	if (number == 1 && account->next_volume_id[0])
		return reelfs_fail(note, true, "a second volume, %s, follows this one",
				   account->next_volume_id);
	if (number == 2 && after_marker)
		return reelfs_fail(note, true,
				   "%llu bytes follow the end-of-medium marker; see tail -c %llu",
				   after_marker, after_marker);
	return false;
}

/* Where only the evidence of the end is lacking, errors=salvage takes the user's word for it. */
bool reelfs_loss_is_accepted(const struct reelfs_volume *volume)
{
	const struct reelfs_config *config = &volume->set->config;
	enum reelfs_cause loss = volume->account.loss;

	return config->salvage && !config->checking &&
	       (loss == REELFS_UNCLOSED || loss == REELFS_NO_LAST_MARK ||
		loss == REELFS_NO_OWN_MARK);
}

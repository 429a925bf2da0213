// SPDX-License-Identifier: GPL-2.0
/* Opening what the sources turn out to be, and the verdict on all that has been read of them. */
#include <unistd.h>

#include "core/reading/verdict.h"

#include "entry.h"

#define MOST_DESCRIBED	30	/* files of a tape that is refused */

/* 0 if it does, -EMEDIUMTYPE if it does not, or the errno of a failed read */
static int begins_with_archive(struct source_set *sources, bool all, struct reelfs_error *why)
{
	const char *kind;

	return unpack_kind(sources->set.files[0], all, &kind, why) ?: kind ? 0 : -EMEDIUMTYPE;
}

/* A file that could not be read is not passed over: opening it in earnest will tell. */
static bool holds_bare_archive(int fd)
{
	struct source_set trial = { .quiet = true, .flat.kind = FLAT_ARCHIVE };
	const struct image_options options = { .container = &trial.flat.container };
	struct reelfs_medium *medium;
	struct reelfs_config config;
	struct reelfs_error ignored;
	int own = dup(fd), err;

	reelfs_config_init(&config);
	flat_prepare(&trial.flat, &config, &ignored);
	err = image_file_open(own, "", &options, &medium, &ignored);
	if (err)
		close(own);
	else
		err = source_set_adopt(&trial, &config, medium, &ignored) ?:
		      flat_list_file(&trial, &ignored) ?:
		      begins_with_archive(&trial, false, &ignored);
	source_set_close(&trial);
	return !err || err == -EIO;
}

static bool takes_flat_files(const struct reelfs *tape)
{
	return !tape->takes_only_tapes && tape->request.use != TO_CHECK;
}

static void prepare_opener(struct reelfs *tape)
{
	tape->opener.images.is_other_source = takes_flat_files(tape) ? holds_bare_archive : NULL;
	tape->opener.lists_catalogs = tape->request.use == TO_LIST;
}

/* Sort @sources into separate tapes, each for a later reelfs_open(). */
void tape_fill_shelf(struct reelfs *tape, struct shelf *shelf, const char *const *sources,
		     u32 count)
{
	prepare_opener(tape);
	shelf_fill(shelf, &tape->opener, sources, count, &tape->config);
}

/* With -EMEDIUMTYPE the source is no archive, and @why is as it was. */
static int open_bare_archive(struct source_set *sources, const struct reelfs_config *config,
			     bool all, struct reelfs_error *why)
{
	struct reelfs_error own = {};
	int err = source_set_open(sources, config, FLAT_ARCHIVE, &own) ?:
		  begins_with_archive(sources, all, &own);

	if (err)
		source_set_close(sources);
	if (err != -EIO)
		return err ? -EMEDIUMTYPE : 0;
	*why = own;
	return err;
}

/* A source is a tape if it can be; else a bare archive; else, on a mount, a file of records. */
static int open_sources(struct reelfs *tape, const struct reelfs_config *config,
			struct reelfs_error *why)
{
	struct source_set *sources = &tape->sources;
	const char *first = sources->paths.names[0];
	const bool is_mounted = takes_flat_files(tape) && is_on_mounted_tape(first);
	int err;

	if (tape->wants_flat && is_drive(first))
		return reelfs_fail(why, -EINVAL, "a drive is no flat file");
	if (tape->wants_flat && takes_flat_files(tape))
		return source_set_open(sources, config, is_mounted ? FLAT_MOUNTED : FLAT_RECORDS,
				       why);
	put_volumes_in_order(sources->opener, &sources->paths, config);
	err = source_set_open(sources, config, NOT_FLAT, why);
	if (err != -EMEDIUMTYPE || !takes_flat_files(tape) || config->container || is_drive(first))
		return err;
	err = open_bare_archive(sources, config, tape->wants_all && why->cause != REELFS_UNLABELLED,
				why);
	if (err != -EMEDIUMTYPE || !is_mounted || why->cause == REELFS_UNLABELLED ||
	    wrapping_of_path(first))
		return err;
	return source_set_open(sources, config, FLAT_MOUNTED, why);
}

/* Add to a refusal what the tape seems to hold.  A drive reads no further block for that. */
static void describe_unlabelled(struct reelfs_set *set, struct reelfs_error *why)
{
	struct reelfs *tape = container_of(set, struct reelfs, sources.set);
	const bool moves = set->volumes[0]->medium->moves;
	struct identity best = {};
	struct reelfs_block first = {};
	struct reelfs_error refusal = *why;
	struct reelfs_file *file;

	if (moves && (reelfs_volume_peek(set->volumes[0], &(struct reelfs_pos){}, &first) ||
		      first.kind != REELFS_DATA))
		return;
	/* An archive may come after boot files, and is of more interest */
	set->skims = true;
	for (u32 position = 1; position <= (moves ? 1 : MOST_DESCRIBED) && !best.can_be_unpacked &&
	     !reelfs_scan_to_position(set, REELFS_VIEW_BLOCKS, position, &file) && file;
	     position++) {
		struct identity identity = identify_file(file, moves ? 1 : U32_MAX);

		if (identity.can_be_unpacked ||
		    (!best.word && strcmp(identity.word, UNKNOWN_CONTENT) &&
		     strcmp(identity.word, EMPTY_CONTENT)))
			best = identity;
	}
	tape->is_one_archive = best.word && !strcmp(best.word, "CP-V") && takes_flat_files(tape);
	if (best.word)
		reelfs_fail_for(why, 0, refusal.cause, "%s.  It seems to hold %s%s%s", refusal.text,
				best.word, best.advice ? ": " : "", best.advice ?: "");
}

/* Where no label has been found, because the first block cannot be read */
static bool is_bad_first_block(enum reelfs_cause cause)
{
	return cause == REELFS_MEDIUM_ERROR || cause == REELFS_FLAGGED ||
	       cause == REELFS_BROKEN_FRAME || cause == REELFS_CORRUPT_BLOCK ||
	       cause == REELFS_WRONG_PARITY;
}

/* A tape needs no labels to be unpacked, and every format is then opened. */
static int open_to_unpack(struct reelfs *tape, struct reelfs_config *config,
			  struct reelfs_error *why)
{
	int err;

	tape->sources.describe_unlabelled = tape->wants_unpack ? NULL : describe_unlabelled;
	tape->unpacks_all = tape->wants_all;
	tape->is_one_archive = false;
	err = open_sources(tape, config, why);
	if (err != -EMEDIUMTYPE || !(tape->wants_unpack || tape->is_one_archive) ||
	    !(why->cause == REELFS_UNLABELLED || is_bad_first_block(why->cause)))
		return err;
	tape->unpacks_all = true;
	config->unlabelled = true;
	*why = (struct reelfs_error){};
	return source_set_open(&tape->sources, config, NOT_FLAT, why);
}

/* A slip in the last name should not show only after hours. */
static int require_every_source(struct source_set *sources)
{
	for (u32 i = 0; i < sources->paths.count; i++) {
		struct stat status;
		int err = image_path_stat(sources->paths.names[i], &status);

		sources->culprit = sources->paths.names[err ? i : 0];
		if (err)
			return err;
	}
	return 0;
}

int tape_open(struct reelfs *tape, const char *const *paths, size_t count)
{
	const enum source_use use = tape->request.use;
	struct source_set *sources = &tape->sources;
	struct reelfs_config config = tape->config;
	struct reelfs_error why = {};
	int err;

	if (!count || count > REELFS_MAX_VOLUMES)
		return tape_fail(tape, REELFS_WRONG_CALL, "give from 1 to %u sources",
				 REELFS_MAX_VOLUMES);
	if (tables_prepare(tape, tape->wants_flat && !is_on_mounted_tape(paths[0]) ? &config : NULL,
			   &why))
		return tape_fail(tape, REELFS_WRONG_CALL, "%s", why.text);
	name_list_free(&sources->paths);
	*sources = tape->request;
	sources->opener = tape->request.opener ?: &tape->opener;
	for (size_t i = 0; i < count; i++)
		name_list_add(&sources->paths, paths[i]);
	sources->quiet = use == TO_CHECK || use == TO_REPAIR;
	config.append = use == TO_REPAIR;
	config.checking = use == TO_CHECK;
	config.salvage |= config.checking;
	prepare_opener(tape);

	err = require_every_source(sources) ?: open_to_unpack(tape, &config, &why);
	if (!err && sources->flat.kind && count > 1) {
		source_set_close(sources);
		sources->culprit = sources->paths.names[0];
		err = reelfs_fail(&why, -EINVAL, "%s is %s, not a volume of a set: %s",
				  sources->culprit,
				  sources->flat.kind == FLAT_ARCHIVE ? "an archive" : "a flat file",
				  "name it alone, or use --each with ls or extract");
	}
	if (!err && is_catalog_listing(&sources->set) && !tape->takes_only_tapes &&
	    (tape->wants_unpack || tape->view_choice == READABLE_VIEW || tables_view(tape))) {
		source_set_close(sources);
		err = reelfs_fail(&why, -EINVAL, "%s is a catalogue, %s", sources->culprit,
				  "which holds no data to unpack or to judge; name the tape");
	}
	if (err) {
		why.cause = err == -EINTR ? REELFS_CANCELLED : why.cause ?: REELFS_CANNOT_OPEN;
		return tape_fail_about(tape, sources->culprit, err, &why);
	}
	tape->state = OPEN;
	tape->failed = false;
	tape->has_suggested_salvage = false;
	tape->unpacks = tape->wants_unpack || tape->unpacks_all ||
			sources->flat.kind == FLAT_ARCHIVE;
	sources->set.begins_archive = tape->unpacks ? unpack_begins_archive : NULL;
	sources->set.lists_older_archives = tape->unpacks_all;
	tape->readable = tape->view_choice == READABLE_VIEW ||
			 (tape->view_choice == DEFAULT_VIEW && tape->unpacks);
	return 0;
}

/* Why what has been read so far, and asked for, is not all there; or REELFS_SOUND */
enum reelfs_cause tape_cause(const struct reelfs *tape)
{
	const struct source_set *sources = &tape->sources;
	const struct reelfs_set *set = &sources->set;

	if (tape->failed)
		return tape->error.cause ?: REELFS_NOT_READ_TO_END;
	for (u32 i = 0; i < set->nr_volumes && tape->walk.reached_end; i++)
		if (set->volumes[i]->account.loss && !reelfs_loss_is_accepted(set->volumes[i]))
			return set->volumes[i]->account.loss;
	if (sources->failed || (tape->walk.reached_end && set->nr_volumes < sources->paths.count))
		return REELFS_WRONG_VOLUME;
	if (walk_has_missed(tape))
		return REELFS_NO_SUCH_FILE;
	return REELFS_SOUND;
}

/* The same as the result of a call, with its reason in reelfs_error_text() */
int tape_verdict(struct reelfs *tape)
{
	enum reelfs_cause cause = tape_cause(tape);

	if (tape->failed && cause == REELFS_WRONG_CALL)
		tape->error = tape->fault;
	else if (cause && !tape->failed)
		reelfs_fail_for(&tape->error, 0, cause, "%s", reelfs_cause_text(cause));
	return cause ? REELFS_FAILED : 0;
}

/* After a walk to the end: whether it came to every source */
static void check_all_were_read(struct reelfs *tape)
{
	const struct source_set *sources = &tape->sources;
	const u32 nr_read = sources->set.nr_volumes;

	if (nr_read >= sources->paths.count || sources->failed)
		return;
	if (sources->quiet && *sources->last_report.text)
		report("%s", sources->last_report.text);
	tape_fail(tape, REELFS_WRONG_VOLUME,
		  "%s was not read: it does not follow %s in one volume set",
		  sources->paths.names[nr_read], sources->paths.names[nr_read - 1]);
}

/* For a set that has been opened TO_CHECK.  Findings are no failure; not to finish is. */
int tape_check(struct reelfs *tape, struct checker *checker)
{
	const struct source_set *sources = &tape->sources;
	int err = check_set(checker, &tape->sources.set);

	if (err)
		tape_fail(tape, REELFS_NOT_READ_TO_END,
			  "%s: cannot read to the end, so the rest is not checked: %s",
			  sources->paths.names[sources->set.nr_volumes - 1], strerror(-err));
	check_all_were_read(tape);
	return tape_cause(tape) ? REELFS_FAILED : 0;
}

/* What lies behind the end of each volume */
static void report_notes(const struct source_set *sources)
{
	struct reelfs_error note;

	for (u32 i = 0; i < sources->set.nr_volumes; i++)
		for (unsigned int number = 0; number < REELFS_NR_NOTES; number++)
			if (reelfs_account_note(sources->set.volumes[i], number, &note))
				report("%s: note: %s", sources->paths.names[i], note.text);
}

static void report_losses(struct reelfs *tape)
{
	for (u32 i = 0; i < tape->sources.set.nr_volumes; i++) {
		const struct reelfs_volume *volume = tape->sources.set.volumes[i];
		const char *path = tape->sources.paths.names[i];

		if (reelfs_loss_is_accepted(volume))
			report("%s: warning: %s", path,
			       "nothing shows that the volume ends where the image does");
		else if (volume->account.loss)
			tape_fail(tape, volume->account.loss, "%s: files may be missing: %s", path,
				  volume->account.loss_text);
	}
}

/* Say what may have been missed, and what was not found.  The paths last until the next open. */
int tape_close(struct reelfs *tape)
{
	/* A walk that has broken off can still tell of the volumes that it has seen */
	const bool can_sum_up = (tape->state == OPEN || tape->state == DEAD) &&
				!tape->task.core.is_cancelled;
	const bool was_open = tape->state != CLOSED;
	bool is_whole = can_sum_up;

	if (can_sum_up && (tape->walk.reached_end || tape->sources.use == TO_CHECK))
		report_notes(&tape->sources);
	if (can_sum_up && tape->walk.reached_end) {
		report_losses(tape);
		tables_report_unused(tape);
		check_all_were_read(tape);
	}
	if (can_sum_up) {
		walk_finish(tape);
		is_whole = !tape_verdict(tape);
	}
	if (tape->task.core.is_cancelled)
		reelfs_fail_for(&tape->error, 0, REELFS_CANCELLED, "%s",
				reelfs_cause_text(REELFS_CANCELLED));
	walk_abandon(tape);
	source_set_close(&tape->sources);
	tape->state = CLOSED;
	tape->task.core.is_cancelled = false;
	return is_whole || !was_open ? 0 : REELFS_FAILED;
}

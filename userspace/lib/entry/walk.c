// SPDX-License-Identifier: GPL-2.0
/* Files and members as one row of entries. */
#include "entry.h"

/* NULL after the last, or a failure.  The tape stops right after the file's header. */
struct reelfs_file *walk_next_file(struct reelfs *tape)
{
	struct source_set *sources = &tape->sources;
	struct walk *walk = &tape->walk;
	u32 position = walk->file ? walk->file->position + 1 : 1;
	/* The view that costs least, for files that are merely passed */
	int err = reelfs_scan_to_position(&sources->set, REELFS_VIEW_BLOCKS, position, &walk->file);

	if (err == -E2BIG) {
		/* The core has reported the limit */
		tape->error = sources->last_report;
		tape->failed = true;
	} else if (err) {
		tape_fail_about(tape, sources->paths.names[sources->set.nr_volumes - 1], err, NULL);
	}
	walk->broke_off |= err;
	walk->reached_end |= !walk->file;
	return walk->file;
}

static void begin_walk(struct reelfs *tape)
{
	struct selection *selection = &tape->walk.selection;
	struct reelfs_set *set = &tape->sources.set;

	tape->walk.round = WALK_FIRST;
	if (!selection->count || set->volumes[0]->medium->moves)
		return;
	/* Only chosen files are wanted, so do not decode the others for their sizes or damage. */
	set->skims = true;
	if (!selection_has_wildcards(selection))
		return;
	/* A name such as [1,2]A.B has no wildcard if a file has it.  The walk reports a failure. */
	reelfs_scan_all(set, REELFS_VIEW_BLOCKS);
	for (u32 i = 0; i < set->nr_files; i++)
		selection_know_name(selection, set->files[i]->name);
}

/* The members of a flat file are at the top. */
static char *name_in(const struct reelfs *tape, const struct reelfs_file *file, const char *path)
{
	if (tape->sources.flat.kind)
		return must_have(strdup(*path ? path : FLAT_TOP));
	return format_string("%s%s%s", file->name, *path ? "/" : "", path);
}

/* What messages call the archive at @path */
static const char *subject_of(const struct reelfs *tape, const char *path)
{
	if (*path)
		return tape->entry.name;
	return tape->sources.flat.kind ? tape->sources.paths.names[0] : tape->walk.file->name;
}

static void close_archive(struct reelfs *tape)
{
	entry_reset(&tape->entry);
	if (tape->walk.unpacker) {
		/* The walk goes on behind all the tape files that the archive has taken in */
		tape->walk.file =
			tape->sources.set.files[unpack_last_position(tape->walk.unpacker) - 1];
		unpack_close(tape->walk.unpacker);
	}
	tape->walk.unpacker = NULL;
}

/* The tape file in hand cannot be read on. */
static void fail_file(struct reelfs *tape, int err, const char *prefix,
		      const struct reelfs_error *why)
{
	tape_fail(tape, err == -EBADMSG ? REELFS_ARCHIVE_DAMAGED : REELFS_NOT_READ_TO_END,
		  "%s: %s%s", subject_of(tape, ""), prefix, why->text);
	tape->read_error = err;
}

/* Stop early in an archive, because all that was wanted from it has been found. */
static void leave_archive(struct reelfs *tape)
{
	struct reelfs_error why;
	int err = tape->walk.unpacker ? unpack_confirm(tape->walk.unpacker, &why) : 0;

	if (err && !(tape->walk.round == WALK_REPEATED && tape->failed))
		fail_file(tape, err, "", &why);
	close_archive(tape);
}

/* Damage concerns the user if it may have hidden something that was asked for. */
static void report_archive_end(struct reelfs *tape)
{
	const struct reelfs_entry *entry = &tape->entry;
	const struct member *end = entry->member;
	const char *subject = subject_of(tape, end->path);
	const bool is_top = tape->sources.flat.kind && !*end->path;
	const bool damaged = end->status != MEMBER_OK;

	if ((tape->walk.round == WALK_REPEATED && (tape->failed || !damaged)) ||
	    !(entry->match || end->doubts_all ||
	      selection_reaches_into(&tape->walk.selection, is_top ? "" : entry->name)))
		return;
	if (damaged)
		tape_fail(tape, REELFS_ARCHIVE_DAMAGED, "%s: the archive is damaged: %s", subject,
			  end->remark.text);
	else if (*end->remark.text)
		report("%s: note: %s", subject, end->remark.text);
	/* The core has reported that */
	if (!damaged && entry->file->first->header_damaged) {
		reelfs_fail_for(&tape->error, 0, REELFS_HEADER_DAMAGED, "%s: %s", subject,
				reelfs_cause_text(REELFS_HEADER_DAMAGED));
		tape->failed = true;
	}
}

/* Name the entry, which has its kind, and offer it to the selection. */
static bool offer_entry(struct reelfs *tape, const char *path)
{
	struct selection *selection = &tape->walk.selection;
	struct reelfs_entry *entry = &tape->entry;
	const bool is_file = entry->kind == REELFS_KIND_FILE;

	entry->file = tape->walk.file;
	entry->name = is_file && !*path ? must_have(strdup(entry->file->name)) :
					  name_in(tape, entry->file, path);
	if (entry->member && entry->member->version)
		selection_know_version(selection, entry->name, entry->member->version);
	if (tape->sources.flat.kind && !*path && !is_file)
		entry->match = selection->count ? MATCH_NONE : MATCH_LOOSE;
	else
		entry->match = selection_take(selection, entry->name, !is_file);
	if (is_file)
		table_offer(entry);
	return entry->match;
}

static bool step_in_archive(struct reelfs *tape)
{
	struct reelfs_entry *entry = &tape->entry;
	const struct member *member;
	struct reelfs_error why;
	int ret;

	if (selection_is_done(&tape->walk.selection, false)) {
		leave_archive(tape);
		return false;
	}
	ret = unpack_next(tape->walk.unpacker, &member, &why);
	if (ret < 0)
		fail_file(tape, ret, "the rest of the archive was not read: ", &why);
	if (ret <= 0) {
		close_archive(tape);
		return false;
	}
	entry->member = member;
	entry->kind = member->kind;
	entry->archive = member->archive;
	offer_entry(tape, member->path);
	if (entry->kind == REELFS_KIND_ARCHIVE_END)
		report_archive_end(tape);
	return entry->match;
}

static bool step_to_file(struct reelfs *tape)
{
	const struct unpack_options options = {
		tape->sources.set.config.view, tape->readable, tape->unpacks_all,
	};
	struct reelfs_entry *entry = &tape->entry;
	struct walk *walk = &tape->walk;
	int opening = UNPACK_NO_ARCHIVE;

	if (tape->unpacks &&
	    (tape->sources.flat.kind || selection_reaches_into(&walk->selection, walk->file->name)))
		opening = unpack_open(walk->file, &options, &walk->unpacker, &entry->archive,
				      &entry->refusal);
	if (opening < 0) {
		fail_file(tape, opening, "not read: ", &entry->refusal);
		return false;
	}
	entry->opening = opening;
	entry->kind = opening == UNPACK_OPENED ? REELFS_KIND_ARCHIVE : REELFS_KIND_FILE;
	/* Say why an archive was not opened, or its members would just seem not to exist. */
	if (!offer_entry(tape, "") && walk->round != WALK_REPEATED)
		entry_announce(entry);
	return entry->match;
}

void walk_restart(struct reelfs *tape)
{
	close_archive(tape);
	tape->walk.file = NULL;
	tape->walk.has_ended = false;
	tape->walk.round = WALK_REPEATED;
}

/* The next entry that is selected, or NULL.  A name in another letter case takes a second round. */
struct reelfs_entry *walk_next(struct reelfs *tape)
{
	struct walk *walk = &tape->walk;

	if (walk->round == WALK_UNBEGUN)
		begin_walk(tape);
	if (table_next_part(&tape->entry))
		return &tape->entry;
	while (entry_reset(&tape->entry), !walk->has_ended) {
		bool found = false;

		if (walk->unpacker) {
			found = step_in_archive(tape);
		} else if (walk->round == WALK_OF_ONE_FILE) {
			walk->has_ended = !walk->is_before_file;
			found = walk->is_before_file && step_to_file(tape);
			walk->is_before_file = false;
		} else if (!selection_is_done(&walk->selection, true) && walk_next_file(tape)) {
			found = step_to_file(tape);
		} else if (walk->round == WALK_FIRST &&
			   selection_try_other_case(&walk->selection)) {
			walk_restart(tape);
		} else {
			walk->has_ended = true;
		}
		if (found)
			return &tape->entry;
	}
	return NULL;
}

/* Forget any walk and its selection, without a word. */
void walk_abandon(struct reelfs *tape)
{
	/* After the jump out of a failed allocation, these may be half made */
	if (tape->state != OUT_OF_MEMORY) {
		close_archive(tape);
		selection_free(&tape->walk.selection);
	}
	tape->walk = (struct walk){};
	tape->entry = (struct reelfs_entry){ .tape = tape };
	spool_init(&tape->entry.spool);
}

/* For a mount: the next entries are @file and its members, with a verdict of their own. */
void walk_only(struct reelfs *tape, struct reelfs_file *file)
{
	walk_abandon(tape);
	tape->walk = (struct walk){
		.round = WALK_OF_ONE_FILE, .file = file, .is_before_file = true,
	};
	tape->failed = false;
}

/*
 * A name was not found, and the walk has entered only the archives that were named.  On an
 * image it costs little to look for a similar name in the others.
 */
static void suggest_members(struct reelfs *tape)
{
	const struct unpack_options options = {
		.view = REELFS_VIEW_DATA, .all = tape->unpacks_all,
	};
	const struct reelfs_set *set = &tape->sources.set;
	const struct member *member;
	struct reelfs_error why;
	const char *kind;

	for (u32 i = 0; i < set->nr_files; i++) {
		if (unpack_open(set->files[i], &options, &tape->walk.unpacker, &kind, &why))
			continue;
		while (unpack_next(tape->walk.unpacker, &member, &why) > 0) {
			char *name = name_in(tape, set->files[i], member->path);

			if (member->kind == REELFS_KIND_FILE)
				selection_suggest(&tape->walk.selection, name);
			free(name);
		}
		close_archive(tape);
	}
}

/* Whether it has ended without something that was asked for */
bool walk_has_missed(const struct reelfs *tape)
{
	return tape->walk.has_ended && !tape->may_lack_matches &&
	       !selection_is_met(&tape->walk.selection);
}

/* Confirm the archive in hand, say what was not found, and drop the selection. */
void walk_finish(struct reelfs *tape)
{
	struct selection *selection = &tape->walk.selection;
	size_t nr_missed = 0;

	leave_archive(tape);
	if (walk_has_missed(tape)) {
		if (tape->unpacks && !tape->sources.set.volumes[0]->medium->moves)
			suggest_members(tape);
		for (size_t i = 0; i < selection->count; i++) {
			char *text = selection_describe_miss(selection, i, nr_missed,
							     tape->unpacks);

			if (text)
				tape_fail(tape, REELFS_NO_SUCH_FILE, "%s", text);
			nr_missed += !!text;
			free(text);
		}
	}
	selection_free(selection);
}

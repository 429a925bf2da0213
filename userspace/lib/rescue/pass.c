// SPDX-License-Identifier: GPL-2.0
/* One pass over a tape, object by object. */
#include "lib/os/os.h"
#include "rescue.h"

static void report_at(const char *path, const struct reelfs_pos *at, const char *text)
{
	report("%s: tape file %u, block %u: %s", path, at->file + 1, at->block + 1, text);
}

static const char *describe_errno(int err)
{
	return err == -EINTR ? "interrupted" : strerror(-err);
}

static void tell_observer(const struct pass *pass, enum pass_event event,
			  const struct reelfs_block *block)
{
	if (pass->observer)
		pass->observer->see(pass->observer, event, block);
}

/* A failure is reported. */
int pass_open_source(struct pass *pass, struct opener *opener, const struct image_options *options)
{
	struct reelfs_error why = {};
	int err = source_open(opener, pass->source_path, options, &pass->source, &why);

	if (err) {
		report_failure(pass->source_path, err, &why);
		return err;
	}
	pass->source->pass_marker = true;
	pass->source->pass_closing_marks = pass->closing_marks;
	return 0;
}

/* With PASS_GOES_ON, the caller puts @block. */
enum pass_outcome pass_read(struct pass *pass, struct reelfs_block *block)
{
	int err = -EINTR;

	if (pass->broke_off || (pass->closing_marks && pass->marks_in_a_row >= pass->closing_marks))
		return PASS_AT_END;
	if (!fatal_signal_pending(current))
		err = pass->source->ops->read(pass->source, &pass->from, block, true);
	if (!err && block->kind == REELFS_END && !block->cause && !pass->source->moves)
		err = image_notes_find(&pass->notes, pass->source, &block->next);
	if (err) {
		report_at(pass->source_path, &pass->from, describe_errno(err));
		return PASS_STOPPED;
	}
	if (block->kind == REELFS_END && !block->cause) {
		pass->met_end_of_data = pass->source->moves;
		return PASS_AT_END;
	}
	if (block->kind == REELFS_END || (block->kind == REELFS_BAD && !pass->is_quiet))
		report_at(pass->source_path, &pass->from, reelfs_cause_text(block->cause));

	/* A recording that breaks off ends, in the copy, in a bad block: it must not look whole. */
	if (block->kind == REELFS_END) {
		reelfs_block_put(block);
		*block = (struct reelfs_block){ .kind = REELFS_BAD, .next = pass->from };
		pass->broke_off = true;
	}
	pass->from = block->next;
	pass->marks_in_a_row = block->kind == REELFS_MARK ? pass->marks_in_a_row + 1 : 0;
	report_progress(block->len);
	tell_observer(pass, PASS_HAS_READ, block);
	return PASS_GOES_ON;
}

void pass_count(struct pass *pass, enum reelfs_object kind, u32 len)
{
	pass->blocks += kind != REELFS_MARK;
	pass->bad_blocks += kind == REELFS_BAD;
	pass->bytes += len;
}

enum pass_outcome pass_write(struct pass *pass, const struct reelfs_block *block)
{
	struct reelfs_medium *medium = pass->target;
	const char *path = pass->target_path;
	int err = medium->ops->write(medium, &pass->to, block);

	if (err >= 0) {
		pass_count(pass, block->kind, block->len);
		tell_observer(pass, PASS_HAS_WRITTEN, block);
		return PASS_GOES_ON;
	}
	if (block->kind == REELFS_BAD && err == -EOPNOTSUPP) {
		report("%s cannot flag a bad block; a SIMH image (.tap) can", path);
		return PASS_STOPPED;
	}
	if (err == -EMSGSIZE)
		report("%s cannot hold a block of %u bytes; a SIMH image (.tap) can", path,
		       block->len);
	else
		report_at(path, &pass->to, describe_errno(err));

	/* The copy needs another container.  Keep this part only if it cost a pass over a tape. */
	if ((err == -EMSGSIZE || err == -EOPNOTSUPP) && !pass->source->moves)
		return PASS_SPOILT;
	return PASS_STOPPED;
}

enum pass_outcome pass_copy_rest(struct pass *pass)
{
	struct reelfs_block block;
	enum pass_outcome outcome;

	while ((outcome = pass_read(pass, &block)) == PASS_GOES_ON) {
		outcome = pass_write(pass, &block);
		if (outcome == PASS_GOES_ON)
			tell_observer(pass, PASS_HAS_COPIED, &block);
		reelfs_block_put(&block);
		if (outcome != PASS_GOES_ON)
			break;
	}
	return outcome;
}

static int put_notes(struct pass *pass, const struct image_notes *earlier)
{
	struct reelfs_medium *medium = pass->target;
	int source_has_all = image_notes_begin_with(&pass->notes, earlier);
	int earlier_has_all = image_notes_begin_with(earlier, &pass->notes);
	int err = min_t(int, source_has_all, earlier_has_all);

	if (err >= 0)
		err = image_put_end_marker(medium);
	if (!err && (source_has_all || !earlier_has_all))
		err = image_put_notes(medium, &pass->notes);
	if (!err && !source_has_all)
		err = image_put_notes(medium, earlier);
	return err;
}

/*
 * After a pass that had @outcome, add the notes of the source and those of an @earlier copy.
 * Where no closing marks show that the tape ends there, a marker keeps the evidence that it does:
 * the source's own marker, or a drive's end of data.
 */
enum pass_outcome pass_copy_notes(struct pass *pass, enum pass_outcome outcome,
				  const struct image_notes *earlier)
{
	bool marker_shows_end = (pass->notes.image || pass->met_end_of_data) &&
				pass->marks_in_a_row < 2;
	int err;

	if (outcome == PASS_SPOILT || !(pass->notes.len || earlier->len || marker_shows_end))
		return outcome;
	if (!pass->container || !container_takes_notes(pass->container)) {
		if (pass->notes.len)
			report("%s: warning: the %llu bytes of notes after its end marker %s",
			       pass->source_path, pass->notes.len,
			       "are left out; a SIMH image (.tap) can hold them");
		/* Only a labelled tape needs the evidence, but a copy does not look at labels */
		if (marker_shows_end && pass->container)
			report("%s: warning: %s; a SIMH image (.tap) can", pass->target_path,
			       "the tape lacks closing marks, and this container cannot show that it ends there");
		return outcome;
	}
	err = put_notes(pass, earlier);
	if (!err)
		return outcome;
	report("cannot copy the notes to %s: %s", pass->target_path, strerror(-err));
	return earlier->len ? PASS_SPOILT : PASS_STOPPED;
}

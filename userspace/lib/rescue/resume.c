// SPDX-License-Identifier: GPL-2.0
/*
 * Going on with an earlier copy: a second read, which spares the tape, is merged with it.  While
 * tape and copy are in step, the tape is spaced over what the copy has.  A flag or a difference
 * ends that.  The tape is then read until it shows one of the copy's landmarks, followed by what
 * follows it there.  That decides only what is read; merge.c decides what is kept.
 */
#include "rescue.h"

/* Objects that are compared to see that it is the same tape, and the same place on it */
#define OPENING_OBJECTS	8
#define LEAD_IN_BLOCKS	2
/* How much later than counting says the copy's last blocks may still turn up on the tape */
#define SLACK_OBJECTS	1024
/* After so many good objects that the copy lacks, no more of a wrong tape is read. */
#define STRANGE_OBJECTS	64

struct rereading {
	struct pass *pass;
	const struct objects *old;	/* the earlier copy's, up to any closing marks */
	bool is_closed;			/* it ends with those */
	struct census census;		/* of old */
	size_t at;			/* the object of old that the tape has come to */
	size_t good_end;		/* just after the last good object of old */
	size_t skips_from;		/* up to this object the tape is read, not spaced over */
	bool recognised;		/* the tape has shown a block that the copy has */
	bool is_strange;		/* it has shown many in a row that the copy lacks */
	bool needs_count;		/* they have been out of step since the last trailer */
	struct objects *new;
	struct scratch_image *store;
};

static bool can_be_landmark(const struct rereading *job, size_t at)
{
	const struct object *object = &job->old->at[at];

	return object_may_be_landmark(object) && census_place(&job->census, object) == at;
}

/* The next flagged block of the copy, or its end */
static size_t find_next_flag(const struct rereading *job)
{
	size_t at = job->at;

	while (at < job->old->count && job->old->at[at].kind != REELFS_BAD)
		at++;
	return at;
}

/*
 * Where to begin reading, so as to pass some unique blocks before @end, which confirm the place.
 * Of a label group only the first is unique.  So a group is read from its start, which the
 * search for the closing marks needs too.
 */
static size_t find_lead_in(const struct rereading *job, size_t end)
{
	for (int blocks = 0; end > job->at && blocks < LEAD_IN_BLOCKS; )
		blocks += can_be_landmark(job, --end);
	return end;
}

/* Read from *@pos, which should be object *@at, until both are at a block that proves it. */
static bool confirm_place(const struct rereading *job, struct reelfs_pos *pos, size_t *at,
			  size_t end)
{
	struct reelfs_medium *source = job->pass->source;

	for (; *at < end; ++*at) {
		struct reelfs_block block;
		struct object object;

		if (source->ops->read(source, pos, &block, true))
			return false;
		object = object_of(&block, source, pos);
		reelfs_block_put(&block);
		if (object.kind != REELFS_BAD && !objects_equal(&object, &job->old->at[*at]))
			return false;
		if (object.kind != REELFS_BAD && can_be_landmark(job, *at))
			return true;
		*pos = block.next;
	}
	return false;
}

/*
 * Move the tape over the objects that the copy has.  A drive may miscount as it spaces
 * over damage, so if it does not arrive where it should, the way is read instead.
 */
static void skip_good_objects(struct rereading *job)
{
	struct reelfs_pos pos = job->pass->from;
	size_t at;

	job->skips_from = find_next_flag(job);
	at = find_lead_in(job, job->skips_from);
	if (at == job->at)
		return;
	for (size_t i = job->at; i < at; i++)
		pos = reelfs_pos_after(&pos, job->old->at[i].kind);
	if (!confirm_place(job, &pos, &at, job->skips_from))
		return;
	job->pass->from = pos;
	job->pass->marks_in_a_row = 0;
	while (job->at < at) {
		struct object object = job->old->at[job->at++];

		object.is_assumed = true;
		objects_add(job->new, &object);
	}
}

static const struct object *last_read(const struct rereading *job)
{
	return &job->new->at[job->new->count - 1];
}

static bool is_known(const struct rereading *job, const struct object *object)
{
	return object->kind == REELFS_DATA && census_has(&job->census, object);
}

/* Add the tape's next object to job->new.  If it is the @expected one, the copy has its bytes. */
static enum pass_outcome read_object(struct rereading *job, const struct object *expected)
{
	struct reelfs_block block;
	struct object object;
	enum pass_outcome outcome = pass_read_object(job->pass, &block, &object);

	if (outcome != PASS_GOES_ON)
		return outcome;
	if (objects_equal(&object, expected))
		object = *expected;
	else if (job->pass->source->moves && scratch_image_keep(job->store, &object, &block))
		outcome = PASS_STOPPED;
	reelfs_block_put(&block);
	if (outcome == PASS_GOES_ON) {
		objects_add(job->new, &object);
		job->recognised |= is_known(job, &object);
		job->needs_count &= !object.block_count;
	}
	return outcome;
}

/* If the tape, out of step since its object @start, is in step again, go on from there. */
static bool regain_step(struct rereading *job, size_t start)
{
	const struct objects new = { job->new->at + start, job->new->count - start };
	struct objects old = { job->old->at + job->at, 0 };
	u32 where;

	if (new.count < 2 || !object_may_be_landmark(last_read(job) - 1))
		return false;
	where = census_place(&job->census, last_read(job) - 1);
	if (where == NO_INDEX || where < job->at || where + 1 == job->old->count ||
	    !objects_equal(&job->old->at[where + 1], last_read(job)))
		return false;

	/* A file may be on the tape twice, and the copy have these blocks only of the second. */
	old.count = where + 2 - job->at;
	if (objects_count(&old, REELFS_MARK) >
	    objects_count(&new, REELFS_MARK) + objects_count(&new, REELFS_BAD))
		return false;
	job->at = where + 2;
	return true;
}

/*
 * The last object has put the two out of step.  The copy may end before it has a landmark.  Then
 * the tape is read until it is surely past that end: well beyond where counting puts it, and if
 * a flag of the copy makes counting useless, also past all its good objects.
 */
static enum pass_outcome read_out_of_step(struct rereading *job)
{
	const size_t start = job->new->count - 1, next_flag = find_next_flag(job);
	const size_t enough = job->old->count - job->at + SLACK_OBJECTS;
	bool may_be_strange = next_flag >= job->at + STRANGE_OBJECTS;
	size_t covered = job->at;

	job->needs_count = true;
	while (!regain_step(job, start)) {
		const size_t count = job->new->count - start;
		enum pass_outcome outcome;

		while (covered < job->good_end && job->old->at[covered].kind == REELFS_BAD)
			covered++;
		if (covered < job->good_end &&
		    objects_equal(&job->old->at[covered], last_read(job)))
			covered++;
		may_be_strange &= object_is_good(last_read(job)) && !is_known(job, last_read(job));
		job->is_strange = may_be_strange && count >= STRANGE_OBJECTS;
		if (job->is_strange ||
		    (count >= enough && (next_flag >= job->good_end || covered >= job->good_end))) {
			job->at = job->old->count;
			break;
		}
		outcome = read_object(job, NULL);
		if (outcome != PASS_GOES_ON)
			return outcome;
	}
	return PASS_GOES_ON;
}

static enum pass_outcome reread(struct rereading *job)
{
	enum pass_outcome outcome = PASS_GOES_ON;

	while (outcome == PASS_GOES_ON && job->at < job->old->count) {
		/* An image does not wear, so all of it is compared. */
		if (job->pass->source->moves && job->at >= job->skips_from)
			skip_good_objects(job);
		outcome = read_object(job, &job->old->at[job->at]);
		if (outcome != PASS_GOES_ON)
			break;
		if (objects_equal(&job->old->at[job->at], last_read(job)))
			job->at++;
		else
			outcome = read_out_of_step(job);
	}
	if (outcome == PASS_GOES_ON && job->is_closed)
		return PASS_AT_END;
	/* The trailer of the file in which the copy ends may settle it, if that is near. */
	for (int i = 0; i < SLACK_OBJECTS && outcome == PASS_GOES_ON && job->needs_count &&
	     !job->is_strange; i++)
		outcome = read_object(job, NULL);
	return outcome;
}

/* How many objects of the copy there are up to and with its closing marks; 0 without those */
static size_t find_closing_marks(const struct pass *pass, const struct objects *copy)
{
	struct reelfs_closing closing = {};
	u32 marks = 0;

	for (size_t i = 0; i < copy->count; i++) {
		const struct object *object = &copy->at[i];
		struct reelfs_block block;

		marks = object->kind == REELFS_MARK ? marks + 1 : 0;
		if (pass->closing_marks && marks == pass->closing_marks)
			return i + 1;
		if (pass->closing_marks || !pass->source->open_reel)
			continue;
		if (object->medium->ops->read(object->medium, &object->pos, &block, true))
			break;
		reelfs_closing_note(&closing, &object->pos, &block, true);
		reelfs_block_put(&block);
		if (closing.is_found && !closing.doubt)
			return i + 1;
		closing.is_found = false;
	}
	return 0;
}

static size_t find_good_end(const struct objects *objects)
{
	size_t end = objects->count;

	while (end && objects->at[end - 1].kind == REELFS_BAD)
		end--;
	return end;
}

/* It reports why. */
static bool is_wrong_tape(const struct rereading *job, const struct resumption *resumption)
{
	const char *source = job->pass->source_path, *copy = resumption->earlier->path;
	struct mismatch mismatch = {};

	if (are_different_tapes(&resumption->merge.alignment, &mismatch) || job->is_strange) {
		report("%s is not the tape that %s is a copy of: tape file %u, block %u %s",
		       source, copy, mismatch.pos.file + 1, mismatch.pos.block + 1,
		       "differs; load that tape, or name another target");
		return true;
	}
	if (job->recognised || resumption->outcome == PASS_STOPPED ||
	    !objects_count(job->old, REELFS_DATA))
		return false;
	report("no block of %s can be read from %s, so it may be another tape; %s", copy, source,
	       "if it is the same, clean the heads and try again");
	return true;
}

/* Whether the copy has a good object after the last that the tape has given */
static bool tape_falls_short(const struct alignment *alignment)
{
	u32 column = alignment->nr_columns;

	while (column-- && !aligned(alignment, column, NEW_READ))
		if (object_is_good(aligned(alignment, column, OLD_READ)))
			return true;
	return false;
}

/*
 * The rest of the tape is added behind the result, so that must end where the tape stands.  If the
 * copy goes further after all, the tape was taken to be at a later place that looks the same.
 */
static void align_with_copy(struct rereading *job, struct resumption *resumption)
{
	struct alignment *alignment = &resumption->merge.alignment;

	for (;;) {
		align(alignment, resumption->reads, ARRAY_SIZE(resumption->reads));
		if (resumption->outcome != PASS_GOES_ON || job->is_strange ||
		    !tape_falls_short(alignment))
			return;
		alignment_free(alignment);
		for (size_t i = 0; i < job->old->count && resumption->outcome == PASS_GOES_ON; i++)
			resumption->outcome = read_object(job, NULL);
	}
}

static void report_disputes(const struct resumption *resumption, const struct pass *pass)
{
	const struct merge *merge = &resumption->merge;
	struct reelfs_pos pos = {};

	for (size_t i = 0; i < merge->result.count; i++) {
		if (merge_standing(merge, merge->columns[i]) == DISPUTED)
			report("tape file %u, block %u differs between %s and %s, %s",
			       pos.file + 1, pos.block + 1, pass->source_path,
			       resumption->earlier->path,
			       "so it is flagged; another read can decide");
		reelfs_pos_step(&pos, merge->result.at[i].kind);
	}
}

/* Cancelling ends the reading of the tape, but what has been read must still be saved. */
static struct task *suspend_cancelling(struct task *stand_in)
{
	struct task *task = container_of(current, struct task, core);

	*stand_in = (struct task){ {}, task->report, task->progress, task->out_of_memory };
	current = &stand_in->core;
	return task;
}

static enum pass_outcome merge_reads(struct rereading *job, struct resumption *resumption)
{
	struct merge *merge = &resumption->merge;
	struct task stand_in, *task;
	int err;

	/* Nothing has yet shown that what was read is of the same tape. */
	if (resumption->outcome == PASS_STOPPED && !job->recognised)
		job->new->count = 0;
	align_with_copy(job, resumption);
	if (is_wrong_tape(job, resumption))
		return PASS_SPOILT;
	task = suspend_cancelling(&stand_in);
	err = merge_decide(merge);
	current = &task->core;
	if (err) {
		report_fetch_failure(err);
		return PASS_SPOILT;
	}
	report_disputes(resumption, job->pass);
	resumption->falls_short = tape_falls_short(&merge->alignment);
	if (resumption->outcome != PASS_AT_END || !resumption->falls_short || job->is_closed ||
	    !resumption->earlier->is_partial)
		return resumption->outcome;
	report("%s ends before %s does: clean the heads, or raise --marks, and try again",
	       job->pass->source_path, resumption->earlier->path);
	return PASS_STOPPED;
}

static bool result_begins_with(const struct objects *result, const struct objects *copy)
{
	for (size_t i = 0; i < copy->count; i++)
		if (i == result->count || !objects_equal(&result->at[i], &copy->at[i]))
			return false;
	return true;
}

/* Read what @earlier needs of the tape, and merge the two.  Nothing is written yet. */
void resumption_prepare(struct resumption *resumption, struct pass *pass,
			const struct earlier_copy *earlier)
{
	const size_t closed = find_closing_marks(pass, &earlier->objects);
	struct objects *old = &resumption->reads[OLD_READ];
	struct rereading job = {
		.pass = pass, .old = old, .is_closed = closed, .skips_from = OPENING_OBJECTS,
		.new = &resumption->reads[NEW_READ], .store = &resumption->store,
	};

	*resumption = (struct resumption){ .earlier = earlier, .merge.is_retry = true };
	*old = (struct objects){ earlier->objects.at, closed ?: earlier->objects.count };
	job.good_end = find_good_end(old);
	census_init(&job.census, old->count);
	for (size_t i = 0; i < old->count; i++)
		if (old->at[i].kind == REELFS_DATA)
			census_add(&job.census, &old->at[i], i);

	resumption->outcome = reread(&job);
	resumption->outcome = merge_reads(&job, resumption);
	resumption->in_place = earlier->may_grow && resumption->outcome != PASS_SPOILT &&
			       result_begins_with(&resumption->merge.result, old) &&
			       (old->count == earlier->objects.count ||
				old->count == resumption->merge.result.count);
	census_free(&job.census);
}

/* The first @present of @objects are in the target already. */
static bool put_objects(struct pass *pass, const struct objects *objects, size_t present)
{
	struct task stand_in, *task = suspend_cancelling(&stand_in);
	enum pass_outcome outcome;

	for (size_t i = 0; i < present; i++)
		pass_count(pass, objects->at[i].kind, objects->at[i].len);
	outcome = pass_write_objects(pass, objects->at + present, objects->count - present);
	current = &task->core;
	return outcome == PASS_GOES_ON;
}

/* As pass_copy_rest().  Unless it is PASS_SPOILT, the target has all that the earlier copy has. */
enum pass_outcome resumption_finish(const struct resumption *resumption, struct pass *pass)
{
	const struct earlier_copy *earlier = resumption->earlier;
	const struct objects *result = &resumption->merge.result;
	const size_t merged = resumption->reads[OLD_READ].count;
	/* An earlier pass may have read past the closing marks.  Those blocks are kept. */
	const struct objects rest = {
		earlier->objects.at + merged, earlier->objects.count - merged,
	};
	const struct reelfs_block flag = { .kind = REELFS_BAD };
	enum pass_outcome outcome = resumption->outcome;
	bool ends_in_flag = result->count && result->at[result->count - 1].kind == REELFS_BAD;

	if (outcome == PASS_SPOILT)
		return outcome;
	if (resumption->in_place)
		pass->to = earlier->end;
	if (!put_objects(pass, result, resumption->in_place ? merged : 0))
		return resumption->in_place ? PASS_STOPPED : PASS_SPOILT;
	if (find_good_end(&rest)) {
		report("note: what %s has after the closing marks is kept; %s", earlier->path,
		       "raise --marks to retry it");
		if (!put_objects(pass, &rest, resumption->in_place ? rest.count : 0))
			return PASS_SPOILT;
	}
	if (outcome == PASS_GOES_ON) {
		outcome = pass_copy_rest(pass);
		ends_in_flag = false;
	}
	/* The target keeps the name of a finished copy, so a last flag must show that it is not. */
	if (outcome == PASS_STOPPED && !earlier->is_partial && !resumption->falls_short &&
	    !ends_in_flag && pass_write(pass, &flag) != PASS_GOES_ON)
		return PASS_SPOILT;
	return outcome;
}

void resumption_free(struct resumption *resumption)
{
	merge_free(&resumption->merge);
	free(resumption->reads[NEW_READ].at);
	scratch_image_close(&resumption->store);
}

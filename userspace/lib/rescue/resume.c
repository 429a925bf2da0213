// SPDX-License-Identifier: GPL-2.0
/*
 * Going on with an earlier copy.  While tape and copy are in step, counting says
 * which object of the one is which of the other.  A flagged block on either side
 * ends that, and the tape is then read until it shows a landmark: a block that the
 * copy has only once, followed by what follows it there.  The two readings of the
 * stretch up to the landmark are merged, and the two are in step again.
 */
#include <unistd.h>

#include "core/labels/label.h"
#include "core/media/drive/tape.h"

#include "rescue.h"

/* Objects that are compared to see that it is the same tape, and the same place on it */
#define OPENING_OBJECTS	8
#define LEAD_IN_BLOCKS	2
/* How much later than counting says the copy's last blocks may still turn up on the tape */
#define SLACK_OBJECTS	1024

struct resumption {
	struct pass *pass;
	const struct earlier_copy *earlier;
	const struct objects *old;	/* the earlier copy's */
	bool is_closed;			/* old ends with the tape's closing marks */
	struct object_index index;	/* of old */
	size_t at;			/* the objects of old before it are in the target */
	size_t good_end;		/* just after the last good object of old */
	size_t flags_end;		/* just after the last flag before good_end, or 0 */
	size_t skips_from;		/* up to this object the tape is read, not spaced over */
	bool recognised;		/* the tape has shown a block that the copy has */

	/* The stretch that is being read again.  Its bytes wait in a temporary image. */
	struct reelfs_medium *new_image;
	struct reelfs_pos new_end;
	struct objects new;
	size_t covered;			/* new has every good object of old from at up to it */
};

static int refuse_copy(const struct earlier_copy *earlier, const char *fault)
{
	report("%s cannot be resumed: it %s of the target's container; %s", earlier->path, fault,
	       "name another target, or give --target-container");
	return -EINVAL;
}

static int list_earlier_objects(struct earlier_copy *earlier)
{
	struct reelfs_medium *medium = earlier->medium;
	struct reelfs_block block;

	for (;;) {
		int err = medium->ops->read(medium, &earlier->end, &block, true);
		struct object object;

		if (!err && block.kind == REELFS_END && !block.cause)
			err = image_notes_find(&earlier->notes, medium, &block.next);
		if (err) {
			report_failure(earlier->path, err, NULL);
			return err;
		}
		/* A part of a frame at the end, as a crash leaves it, is simply read again. */
		if (medium->broken_framing ||
		    (block.kind == REELFS_END && block.cause && block.cause != REELFS_CUT_SHORT))
			return refuse_copy(earlier, "is not a sound image");
		if (block.kind == REELFS_END)
			return 0;
		object = object_of(&block, medium, &earlier->end);
		objects_add(&earlier->objects, &object);
		reelfs_block_put(&block);
		earlier->end = block.next;
	}
}

/* TARGET.partial, or else TARGET, if there is either.  A failure is reported. */
int earlier_copy_open(struct earlier_copy *earlier, struct opener *opener, const char *target_path,
		      const struct reelfs_container *container)
{
	const struct image_options reading = { .container = container };
	struct reelfs_error why = {};
	int err;

	earlier->path = format_string("%s" PARTIAL_SUFFIX, target_path);
	earlier->is_partial = !access(earlier->path, F_OK);
	if (!earlier->is_partial)
		earlier->path[strlen(target_path)] = '\0';
	if (access(earlier->path, F_OK))
		return 0;
	err = source_open(opener, earlier->path, &reading, &earlier->medium, &why);
	if (err)
		report_failure(earlier->path, err, &why);
	else
		err = list_earlier_objects(earlier);
	if (err)
		return err;
	if (!earlier->objects.count && !is_blank(earlier->medium))
		return refuse_copy(earlier, "holds no whole block");
	/* After a full disk there may be no room for a second image. */
	earlier->in_place = earlier->is_partial && !wrapping_of_path(earlier->path) &&
			    !objects_count(&earlier->objects, REELFS_BAD) && !earlier->notes.image;
	return 0;
}

void earlier_copy_close(struct earlier_copy *earlier)
{
	if (earlier->medium)
		earlier->medium->ops->release(earlier->medium);
	free(earlier->objects.at);
	free(earlier->path);
}

/*
 * Write @object to the target.  A failure spoils the pass: a target that lacks a part of the
 * earlier copy must not replace it.
 */
static enum pass_outcome write_object(struct resumption *job, const struct object *object)
{
	struct task *task = container_of(current, struct task, core);
	struct task uncancelled = { {}, task->report, task->progress, task->out_of_memory };
	struct reelfs_block block;
	enum pass_outcome outcome;
	int err;

	if (job->earlier->in_place && object->medium == job->earlier->medium) {
		pass_count(job->pass, object->kind, object->len);
		return PASS_GOES_ON;
	}
	/* Cancelling ends the reading of the tape, but not this. */
	current = &uncancelled.core;
	err = object->medium->ops->read(object->medium, &object->pos, &block, true);
	current = &task->core;
	if (err) {
		report("%s: %s", job->earlier->path, strerror(-err));
		return PASS_SPOILT;
	}
	outcome = pass_write(job->pass, &block);
	reelfs_block_put(&block);
	return outcome == PASS_GOES_ON ? outcome : PASS_SPOILT;
}

static enum pass_outcome write_objects(struct resumption *job, const struct objects *objects)
{
	enum pass_outcome outcome = PASS_GOES_ON;

	for (size_t i = 0; i < objects->count && outcome == PASS_GOES_ON; i++)
		outcome = write_object(job, &objects->at[i]);
	return outcome;
}

static struct objects old_up_to(const struct resumption *job, size_t end)
{
	return (struct objects){ job->old->at + job->at, end - job->at };
}

static enum pass_outcome carry_over_old(struct resumption *job, size_t end)
{
	const struct objects stretch = old_up_to(job, end);

	job->at = end;
	return write_objects(job, &stretch);
}

static enum pass_outcome refuse_tape(const struct resumption *job)
{
	const struct reelfs_pos *at = job->at < job->old->count ? &job->old->at[job->at].pos :
								  &job->earlier->end;

	report("%s is not the tape that %s is a copy of: tape file %u, block %u differs; %s",
	       job->pass->source_path, job->earlier->path, at->file + 1, at->block + 1,
	       "load that tape, or name another target");
	return PASS_SPOILT;
}

/* Most labels, such as HDR2, are alike in many files.  Only a group's first names its file. */
static bool label_may_recur(const struct object *object)
{
	char id[REELFS_LABEL_ID_LEN + 1] = "";
	struct reelfs_block block;

	if (object->medium->ops->read(object->medium, &object->pos, &block, false))
		return true;
	if (reelfs_label_kind_of(&block) != REELFS_NO_LABEL)
		reelfs_label_id(block.data, block.data[0] & 0x80, id);
	reelfs_block_put(&block);
	return id[0] && strcmp(id, "HDR1") && strcmp(id, "EOF1") && strcmp(id, "EOV1");
}

/*
 * Whether a block can be a landmark.  The copy must have it only once; and the tape must not be
 * likely to have it again, in a part that the copy lacks.
 */
static bool can_be_landmark(const struct resumption *job, size_t at)
{
	size_t where;

	return object_index_find(&job->index, &job->old->at[at], &where) == OCCURS_ONCE &&
	       !label_may_recur(&job->old->at[at]);
}

/* The next flagged block of the copy, or its end */
static size_t find_next_flag(const struct resumption *job)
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
static size_t find_lead_in(const struct resumption *job, size_t end)
{
	for (int blocks = 0; end > job->at && blocks < LEAD_IN_BLOCKS; )
		blocks += can_be_landmark(job, --end);
	return end;
}

/* Read from *@pos, which should be object *@at, until both are at a block that proves it. */
static bool confirm_place(const struct resumption *job, struct reelfs_pos *pos, size_t *at,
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
static enum pass_outcome skip_good_objects(struct resumption *job)
{
	struct reelfs_pos pos = job->pass->from;
	size_t at;

	job->skips_from = find_next_flag(job);
	at = find_lead_in(job, job->skips_from);
	if (at == job->at)
		return PASS_GOES_ON;
	for (size_t i = job->at; i < at; i++)
		pos = reelfs_pos_after(&pos, job->old->at[i].kind);
	if (!confirm_place(job, &pos, &at, job->skips_from))
		return PASS_GOES_ON;
	job->pass->from = pos;
	job->pass->marks_in_a_row = 0;
	return carry_over_old(job, at);
}

static int open_new_image(struct resumption *job, struct reelfs_error *why)
{
	const struct image_options options = {
		.container = reelfs_container_find("simh"), .writable = true,
	};
	struct scratch scratch;
	int err = scratch_create(&scratch, why);

	if (err)
		return err;
	err = image_file_open(scratch.fd, "a temporary file", &options, &job->new_image, why);
	if (err)
		close(scratch.fd);
	return err;
}

/* Add the tape's next object to job->new. */
static enum pass_outcome read_into_stretch(struct resumption *job)
{
	const u64 address = job->pass->from.address;
	struct reelfs_block block;
	enum pass_outcome outcome = pass_read(job->pass, &block);
	struct object object;
	size_t where;
	int err;

	if (outcome != PASS_GOES_ON)
		return outcome;
	object = object_of(&block, job->new_image, &job->new_end);
	object.is_single = job->pass->source->moves && address != REELFS_NO_ADDRESS &&
			   block.next.address == address + 1;
	err = job->new_image->ops->write(job->new_image, &job->new_end, &block);
	reelfs_block_put(&block);
	if (err < 0) {
		report("cannot write a temporary file: %s; set TMPDIR to another directory",
		       strerror(-err));
		return PASS_STOPPED;
	}
	objects_add(&job->new, &object);
	job->recognised |= object_index_find(&job->index, &object, &where) != OCCURS_NEVER;

	while (job->covered < job->good_end && job->old->at[job->covered].kind == REELFS_BAD)
		job->covered++;
	if (job->covered < job->good_end && objects_equal(&job->old->at[job->covered], &object))
		job->covered++;
	return PASS_GOES_ON;
}

/* Whether the new reading ends in a landmark; *@end is then where the old one does. */
static bool at_landmark(const struct resumption *job, size_t *end)
{
	const struct objects *new = &job->new;
	struct objects old;
	size_t where;

	if (new->count < 2 ||
	    object_index_find(&job->index, &new->at[new->count - 2], &where) != OCCURS_ONCE ||
	    where < job->at || where + 1 == job->old->count ||
	    !objects_equal(&job->old->at[where + 1], &new->at[new->count - 1]) ||
	    !can_be_landmark(job, where))
		return false;
	*end = where + 2;

	/* A file may be on the tape twice, and the copy have these blocks only of the second. */
	old = old_up_to(job, *end);
	return objects_count(&old, REELFS_MARK) <=
	       objects_count(new, REELFS_MARK) + objects_count(new, REELFS_BAD);
}

/*
 * The copy may end before it has a landmark.  True if the new reading has come as far:
 * it has every block of the old, or else, after @slack more objects, lies beside it.
 */
static bool merge_last_stretch(struct resumption *job, size_t slack, struct objects *merged)
{
	const struct objects old = old_up_to(job, job->good_end);
	const struct objects beside = { job->new.at, old.count };
	bool old_is_whole = job->at >= job->flags_end;
	size_t start = 0;

	if (old_is_whole)
		slack = 0;
	if (job->covered < job->good_end || old_is_whole) {
		if (job->new.count != old.count + slack ||
		    !merge_side_by_side(&old, &beside, &job->index, false, merged))
			return false;
		start = old.count;
	}
	/* Nothing follows the closing marks, so there is no seam to flag either. */
	if (start && job->is_closed) {
		merged->count -= merged->at[merged->count - 1].kind == REELFS_BAD;
		return true;
	}
	objects_add_range(merged, &job->new, start, job->new.count);
	return true;
}

/* Whether the pass has ended by a rule about tape marks, and not because the tape has no more */
static bool ended_by_marks(const struct resumption *job)
{
	const struct pass *pass = job->pass;

	if (pass->closing_marks)
		return job->recognised && pass->marks_in_a_row >= pass->closing_marks;
	return job->recognised && pass->source->open_reel && pass->marks_in_a_row >= 2;
}

static enum pass_outcome merge_at_end_of_tape(struct resumption *job, struct objects *merged,
					      size_t *end)
{
	const struct objects old = old_up_to(job, job->old->count);
	size_t needed = job->good_end - job->at;

	if (ended_by_marks(job) && job->new.count < needed) {
		const struct objects beside = { old.at, job->new.count };

		*end = job->at + beside.count;
		if (merge_side_by_side(&beside, &job->new, &job->index, false, merged))
			return PASS_AT_END;
		if (!job->is_closed && !objects_count(&job->new, REELFS_BAD)) {
			report("%s ends before %s does: if it is that tape, raise --marks",
			       job->pass->source_path, job->earlier->path);
			return PASS_SPOILT;
		}
	}
	if (!job->recognised || !objects_count(&job->new, REELFS_BAD))
		return refuse_tape(job);
	*end = job->old->count;
	if (!job->earlier->is_partial && !job->pass->broke_off &&
	    merge_stretch(&old, &job->new, &job->index, merged))
		return PASS_AT_END;
	if (job->new.count >= needed && merge_last_stretch(job, job->new.count - needed, merged))
		return PASS_AT_END;

	merge_unfinished(&old, &job->new, &job->index, merged);
	report("%s cannot be followed to where %s ends: clean the heads, and try again",
	       job->pass->source_path, job->earlier->path);
	return PASS_STOPPED;
}

/* Read on until the two are in step again, at *@end. */
static enum pass_outcome merge_next_stretch(struct resumption *job, struct objects *merged,
					    size_t *end)
{
	struct objects old;
	enum pass_outcome outcome;

	do {
		if (at_landmark(job, end)) {
			old = old_up_to(job, *end);
			if (merge_stretch(&old, &job->new, &job->index, merged))
				return PASS_GOES_ON;
		}
		*end = job->good_end;
		if (merge_last_stretch(job, SLACK_OBJECTS, merged))
			return PASS_GOES_ON;
		outcome = read_into_stretch(job);
	} while (outcome == PASS_GOES_ON);

	if (outcome == PASS_AT_END)
		return merge_at_end_of_tape(job, merged, end);
	/* Nothing has yet shown that what was read is of the same tape. */
	if (!job->recognised)
		job->new.count = 0;
	*end = job->old->count;
	old = old_up_to(job, *end);
	merge_unfinished(&old, &job->new, &job->index, merged);
	return outcome;
}

/* Compare one object, and if that takes them out of step, mend the stretch that it begins. */
static enum pass_outcome compare_next_object(struct resumption *job)
{
	const struct object *old = &job->old->at[job->at];
	struct objects merged = {};
	enum pass_outcome outcome;
	size_t end;

	job->new.count = 0;
	job->new_end = (struct reelfs_pos){};
	job->covered = job->at;
	outcome = read_into_stretch(job);
	if (outcome == PASS_AT_END && !ended_by_marks(job))
		return refuse_tape(job);
	if (outcome != PASS_GOES_ON)
		return outcome;
	if (objects_equal(old, job->new.at))
		return carry_over_old(job, job->at + 1);
	if (old->kind != REELFS_BAD && job->new.at->kind != REELFS_BAD)
		return refuse_tape(job);

	outcome = merge_next_stretch(job, &merged, &end);
	if (outcome == PASS_GOES_ON && job->index.count && !job->recognised) {
		report("no block of %s can be read from %s, so it may be another tape; %s",
		       job->earlier->path, job->pass->source_path,
		       "if it is the same, clean the heads and try again");
		outcome = PASS_SPOILT;
	}
	if (outcome != PASS_SPOILT && write_objects(job, &merged) != PASS_GOES_ON)
		outcome = PASS_SPOILT;
	job->at = end;
	free(merged.at);
	return outcome;
}

static enum pass_outcome follow_good_objects(struct resumption *job)
{
	enum pass_outcome outcome = PASS_GOES_ON;

	while (outcome == PASS_GOES_ON && job->at < job->good_end) {
		/* An image does not wear, so all of it is compared. */
		if (job->pass->source->moves && job->at >= job->skips_from)
			outcome = skip_good_objects(job);
		if (outcome == PASS_GOES_ON)
			outcome = compare_next_object(job);
	}
	return outcome;
}

/*
 * The copy ends in flags.  The tape's objects replace them, unless a flag has more doubtful
 * bytes.
 */
static enum pass_outcome replace_last_flags(struct resumption *job)
{
	while (job->at < job->old->count) {
		const struct object *old = &job->old->at[job->at];
		struct reelfs_block block;
		enum pass_outcome outcome = pass_read(job->pass, &block);

		if (outcome != PASS_GOES_ON)
			return outcome;
		if (block.kind == REELFS_BAD && block.len < old->len)
			outcome = write_object(job, old);
		else
			outcome = pass_write(job->pass, &block);
		reelfs_block_put(&block);
		if (outcome != PASS_GOES_ON)
			return outcome;
		job->at++;
	}
	return PASS_GOES_ON;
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

/* An earlier pass may have read past the closing marks.  Its blocks are kept all the same. */
static enum pass_outcome keep_blocks_after_closing(struct resumption *job)
{
	if (job->at >= find_good_end(job->old))
		return PASS_AT_END;
	report("note: what %s has after the closing marks is kept; raise --marks to retry it",
	       job->earlier->path);
	return carry_over_old(job, job->old->count) == PASS_GOES_ON ? PASS_AT_END : PASS_SPOILT;
}

/* As pass_copy_rest().  Unless it is PASS_SPOILT, the target has all that @earlier has. */
enum pass_outcome resume_pass(struct pass *pass, const struct earlier_copy *earlier)
{
	const struct objects closed = {
		earlier->objects.at, find_closing_marks(pass, &earlier->objects),
	};
	struct resumption job = {
		.pass = pass, .earlier = earlier, .is_closed = closed.count,
		.old = closed.count ? &closed : &earlier->objects,
	};
	const struct reelfs_block flag = { .kind = REELFS_BAD };
	struct reelfs_error why = {};
	enum pass_outcome outcome;
	bool reads_on;

	if (open_new_image(&job, &why)) {
		report("%s", why.text);
		return PASS_SPOILT;
	}
	object_index_build(&job.index, job.old);
	job.skips_from = OPENING_OBJECTS;
	job.good_end = find_good_end(job.old);
	job.flags_end = job.good_end;
	while (job.flags_end && job.old->at[job.flags_end - 1].kind != REELFS_BAD)
		job.flags_end--;
	if (earlier->in_place)
		pass->to = earlier->end;

	outcome = follow_good_objects(&job);
	if (outcome == PASS_GOES_ON)
		outcome = job.is_closed ? PASS_AT_END : replace_last_flags(&job);
	reads_on = outcome == PASS_GOES_ON;
	if (reads_on)
		outcome = pass_copy_rest(pass);

	job.old = &earlier->objects;
	if (outcome == PASS_AT_END)
		outcome = keep_blocks_after_closing(&job);
	if (outcome == PASS_STOPPED && carry_over_old(&job, job.old->count) != PASS_GOES_ON)
		outcome = PASS_SPOILT;
	/* The target keeps the name of a finished copy, so a last flag must show that it is not. */
	if (outcome == PASS_STOPPED && reads_on && !earlier->is_partial &&
	    pass_write(pass, &flag) != PASS_GOES_ON)
		outcome = PASS_SPOILT;

	job.new_image->ops->release(job.new_image);
	free(job.new.at);
	free(job.index.by_digest);
	return outcome;
}

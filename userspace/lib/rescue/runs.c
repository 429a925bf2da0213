// SPDX-License-Identifier: GPL-2.0
/*
 * Among blocks that recur, a column's votes rest on a guess at the alignment.  Reads that each have
 * another length for a run would elect the middle one, and reads that are out of step would outvote
 * each other's blocks.  So each run of the result is put to the reads once more, as a whole.  Here
 * a single block that recurs elsewhere is a run too.
 */
#include "merge.h"

/* How a read has a run.  Without any of these, it has no vote. */
enum account { AS_IS = 1, SHORTER = 2, LONGER = 4, INTERRUPTED = 8 };

struct run {
	u32 start, end;		/* in the result */
	u32 backers, opposers;
	u8 objections;
	bool is_disputed, is_flagged;
};

struct hearing {
	struct merge *merge;
	struct census known;	/* blocks that are on the tape, and so are no spoilt copies */
	struct run *runs;
	u32 nr_runs;
	u32 read;
	u32 *passed;		/* for each column, the objects of that read before it */
};

/* NULL outside @objects */
static const struct object *object_at(const struct objects *objects, s64 index)
{
	return index >= 0 && index < (s64)objects->count ? &objects->at[index] : NULL;
}

static bool is_outvoted(const struct merge *merge, u32 column, u32 read)
{
	const struct object *object = aligned(&merge->alignment, column, read);

	return object && object->kind == REELFS_DATA &&
	       (!is_kept(merge, column) || !objects_equal(object, chosen(merge, column)));
}

/* The blocks of the result, and those that every read has had in a place of its own */
static void find_known_blocks(struct hearing *job)
{
	const struct merge *merge = job->merge;
	const struct alignment *alignment = &merge->alignment;
	struct census *known = &job->known, earlier = {};

	for (u32 read = 0; read < alignment->nr_reads; read++) {
		size_t room = merge->result.count;

		for (u32 column = 0; column < alignment->nr_columns; column++)
			room += is_outvoted(merge, column, read);
		census_init(known, room);
		for (u32 column = 0; column < alignment->nr_columns; column++)
			if (is_outvoted(merge, column, read) &&
			    (!read || census_has(&earlier, aligned(alignment, column, read))))
				census_add(known, aligned(alignment, column, read), NO_INDEX);
		census_free(&earlier);
		earlier = *known;
	}
	for (u32 i = 0; i < merge->result.count; i++)
		if (merge->result.at[i].kind == REELFS_DATA)
			census_add(known, &merge->result.at[i], i);
}

/* Where two blocks take turns, one dropped looks like the other repeated.  So that is one run. */
static struct run run_from(const struct objects *result, u32 start)
{
	const struct object *block = &result->at[start];
	struct run run = { .start = start, .end = start + 1 };
	u32 period = 1;

	if (start + 3 < result->count && block[1].kind == REELFS_DATA &&
	    objects_equal(block, block + 2) && objects_equal(block + 1, block + 3)) {
		period++;
		run.end++;
	}
	while (objects_equal(&result->at[run.end - period], object_at(result, run.end)))
		run.end++;
	return run;
}

static bool is_part_of(const struct object *object, const struct objects *result,
		       const struct run *run)
{
	return objects_equal(&result->at[run->start], object) ||
	       (run->end > run->start + 1 && objects_equal(&result->at[run->start + 1], object));
}

/* A block beside a run may be a spoilt one of it.  Beside a flag, the doubt is shown already. */
static bool needs_hearing(const struct hearing *job, const struct run *run)
{
	const struct objects *result = &job->merge->result;
	const struct object *block = &result->at[run->start];
	const struct object *before = object_at(result, run->start - 1ll);
	const struct object *after = object_at(result, run->end);

	if (block->kind != REELFS_DATA || block->label || object_is_flag(before) ||
	    object_is_flag(after))
		return false;
	return census_place(&job->known, block) == NO_INDEX ||
	       objects_equal(before, object_at(result, run->start - 2ll)) ||
	       objects_equal(after, object_at(result, run->end + 1ll));
}

static void list_runs(struct hearing *job)
{
	const struct objects *result = &job->merge->result;

	job->runs = must_have(calloc(result->count + 1, sizeof(*job->runs)));
	for (struct run run = {}; run.end < result->count; ) {
		run = run_from(result, run.end);
		if (needs_hearing(job, &run))
			job->runs[job->nr_runs++] = run;
	}
}

static void call_read(struct hearing *job, u32 read)
{
	const struct alignment *alignment = &job->merge->alignment;

	job->read = read;
	for (u32 column = 0; column < alignment->nr_columns; column++)
		job->passed[column + 1] = job->passed[column] + !!aligned(alignment, column, read);
}

/* A run's columns are all that lie between its neighbours in the result. */
static u32 first_column(const struct merge *merge, const struct run *run)
{
	return run->start ? merge->columns[run->start - 1] + 1 : 0;
}

static u32 end_column(const struct merge *merge, const struct run *run)
{
	return run->end < merge->result.count ? merge->columns[run->end] :
						merge->alignment.nr_columns;
}

static bool is_counted(const struct merge *merge, u32 index)
{
	return merge->choices[merge->columns[index]].is_counted;
}

static enum account account_of(const struct hearing *job, const struct run *run)
{
	const struct merge *merge = job->merge;
	const struct objects *read = &merge->alignment.reads[job->read], *result = &merge->result;
	const u32 first = first_column(merge, run), end = end_column(merge, run);
	s64 from = job->passed[first], to = job->passed[end];
	const struct object *before = object_at(read, from - 1), *after = object_at(read, to);
	const u32 length = run->end - run->start;
	u32 blocks = 0, flags = 0;

	while (from < to && objects_equal(&read->at[from], object_at(result, run->start - 1ll)))
		from++;
	while (from < to && objects_equal(&read->at[to - 1], object_at(result, run->end)))
		to--;
	for (const struct object *object = read->at + from; object < read->at + to; object++) {
		if (object->kind == REELFS_DATA && !is_part_of(object, result, run) &&
		    census_has(&job->known, object))
			return INTERRUPTED;
		blocks += object->kind == REELFS_DATA;
		flags += object->kind == REELFS_BAD;
	}
	if (blocks > length ||
	    (is_part_of(before, result, run) && aligned(&merge->alignment, first - 1, job->read)) ||
	    (is_part_of(after, result, run) && aligned(&merge->alignment, end, job->read)))
		return LONGER;
	/* It lacks what parts this run from the next of its kind. */
	if (is_part_of(before, result, run) || is_part_of(after, result, run))
		return 0;
	if (blocks == length && !flags)
		return AS_IS;
	if (!after || object_is_flag(before) || object_is_flag(after))
		return 0;
	/* A flag is most often one block: too weak to back a length, or to upset a count. */
	if (flags && (blocks + flags == length || merge->is_retry || is_counted(merge, run->start)))
		return 0;
	return blocks + flags > length ? LONGER : SHORTER;
}

static void count_vote(struct run *run, enum account account)
{
	run->backers += account == AS_IS;
	run->opposers += account > AS_IS;
	run->objections |= account & ~AS_IS;
}

/*
 * Judge the runs of one file, from @first on, and return the next.  A count that is met vouches for
 * their lengths, unless one may be too long and another too short.
 */
static struct run *judge_file(const struct hearing *job, struct run *first)
{
	struct run *end = first, *last = job->runs + job->nr_runs;
	u32 file_end = first->start, doubts = 0;
	u8 objections = 0;
	bool count_decides;

	while (file_end < job->merge->result.count &&
	       job->merge->columns[file_end] != NO_INDEX && is_counted(job->merge, file_end))
		file_end++;
	do {
		if (end->backers <= end->opposers) {
			doubts++;
			objections |= end->objections ?: SHORTER | LONGER;
		}
	} while (++end < last && end->start < file_end);
	count_decides = file_end > first->start && !(objections & INTERRUPTED) &&
			(doubts == 1 || objections != (SHORTER | LONGER));
	for (struct run *run = first; run < end; run++)
		run->is_disputed = !count_decides && run->opposers && run->backers <= run->opposers;
	return end;
}

/* Flag the columns in which the read departs from the result. */
static void flag_departures(const struct hearing *job, struct run *run)
{
	struct merge *merge = job->merge;

	for (u32 column = first_column(merge, run); column < end_column(merge, run); column++) {
		const struct object *object = aligned(&merge->alignment, column, job->read);

		if (!!object != is_kept(merge, column))
			merge->choices[column].presence = TIED;
		else if (is_outvoted(merge, column, job->read) && census_has(&job->known, object))
			merge->choices[column].is_tied = true;
		else
			continue;
		run->is_flagged = true;
	}
}

/* It goes by merge->result as it stands, and changes only the choices. */
void dispute_runs(struct merge *merge)
{
	const struct alignment *alignment = &merge->alignment;
	struct hearing job = { .merge = merge };
	struct run *run, *end;

	job.passed = must_have(calloc(alignment->nr_columns + 1, sizeof(*job.passed)));
	find_known_blocks(&job);
	list_runs(&job);
	end = job.runs + job.nr_runs;
	for (u32 read = 0; read < alignment->nr_reads; read++)
		for (call_read(&job, read), run = job.runs; run < end; run++)
			count_vote(run, account_of(&job, run));
	for (run = job.runs; run < end; )
		run = judge_file(&job, run);
	for (u32 read = 0; read < alignment->nr_reads; read++)
		for (call_read(&job, read), run = job.runs; run < end; run++)
			if (run->is_disputed && account_of(&job, run) > AS_IS)
				flag_departures(&job, run);
	for (run = job.runs; run < end; run++)
		if (run->is_disputed && !run->is_flagged)
			merge->choices[merge->columns[run->end - 1]].is_tied = true;
	census_free(&job.known);
	free(job.runs);
	free(job.passed);
}

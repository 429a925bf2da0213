// SPDX-License-Identifier: GPL-2.0
/*
 * Laying reads side by side.  Each in turn is joined to the columns of the others.  Landmarks that
 * both have cut the work into short ranges: first the labels, then the data.  Between landmarks
 * the two are followed in step, and where they part, the cheapest way on is sought within a small
 * window.  So the time is linear, even if all blocks are alike.
 */
#include "merge.h"

#define WINDOW		32
/* A block that recurs on the tape may be a landmark in a shorter range, so there are several. */
#define ROUNDS		4
#define MARKS_OF_A_FILE	3

enum cost {
	COST_OF_FLAG	= 1,	/* to pair it with anything or nothing, or a gap beside it */
	COST_OF_CHANGE	= 3,
	COST_OF_GAP	= 4,
	COST_TOO_HIGH	= 1 << 20,
};

enum move { PAIR, COLUMN_ALONE, OBJECT_ALONE };

struct point {
	u32 column, object;
};

struct joining {
	const struct alignment *old;
	u32 read;
	const struct objects *objects;	/* of that read */
	struct point at;		/* what comes before it is in the new columns */
	const struct object *last_match;
	struct buffer cells;
};

/* A good object of the column, or NULL if it has only flags */
static const struct object *good_in(const struct alignment *alignment, u32 column)
{
	for (u32 read = 0; read < alignment->nr_reads; read++)
		if (object_is_good(aligned(alignment, column, read)))
			return aligned(alignment, column, read);
	return NULL;
}

static bool column_has(const struct alignment *alignment, u32 column, const struct object *object)
{
	for (u32 read = 0; read < alignment->nr_reads; read++)
		if (objects_equal(object, aligned(alignment, column, read)))
			return true;
	return false;
}

static void make_move(struct joining *job, enum move move)
{
	const u32 width = job->old->nr_reads;
	u32 *cells = (u32 *)buffer_extend(&job->cells, width * sizeof(u32));

	if (move == PAIR && column_has(job->old, job->at.column, &job->objects->at[job->at.object]))
		job->last_match = &job->objects->at[job->at.object];
	if (move == OBJECT_ALONE)
		memset(cells, 0xff, width * sizeof(u32));
	else
		memcpy(cells, job->old->cells + (size_t)job->at.column++ * width,
		       width * sizeof(u32));
	if (move != COLUMN_ALONE)
		cells[job->read] = job->at.object++;
}

static u32 cost_of_pair(const struct joining *job, u32 column, u32 index)
{
	const struct object *object = &job->objects->at[index], *other = good_in(job->old, column);

	if (!other || !object_is_good(object))
		return COST_OF_FLAG;
	if (column_has(job->old, column, object))
		return 0;
	return other->kind == object->kind ? COST_OF_CHANGE : COST_TOO_HIGH;
}

/* That the read lacks something before its object @index */
static u32 cost_of_gap_in_read(const struct joining *job, u32 index)
{
	for (u32 i = index - !!index; i <= index && i < job->objects->count; i++)
		if (job->objects->at[i].kind == REELFS_BAD)
			return COST_OF_FLAG;
	return COST_OF_GAP;
}

static u32 cost_of_gap_in_columns(const struct joining *job, u32 column)
{
	for (u32 i = column - !!column; i <= column && i < job->old->nr_columns; i++)
		if (!good_in(job->old, i))
			return COST_OF_FLAG;
	return COST_OF_GAP;
}

/* The cheapest way to each point of a window, as for an edit distance */
struct window {
	struct point size;
	u32 cost[WINDOW + 1][WINDOW + 1];
	u8 last_move[WINDOW + 1][WINDOW + 1];
};

static void window_offer(struct window *window, u32 i, u32 j, enum move move, u32 cost)
{
	if (cost < window->cost[i][j]) {
		window->cost[i][j] = cost;
		window->last_move[i][j] = move;
	}
}

/* Of equal ways, that with its gaps last is taken, so that all reads have theirs in one place. */
static void window_fill(struct window *window, const struct joining *job)
{
	for (u32 i = 0; i <= window->size.column; i++) {
		const u32 column = job->at.column + i, gap = cost_of_gap_in_columns(job, column);
		const bool is_flag = i && !good_in(job->old, column - 1);

		for (u32 j = 0; j <= window->size.object; j++) {
			const u32 index = job->at.object + j;

			window->cost[i][j] = i || j ? U32_MAX : 0;
			if (i)
				window_offer(window, i, j, COLUMN_ALONE, window->cost[i - 1][j] +
					     (is_flag ? COST_OF_FLAG :
							cost_of_gap_in_read(job, index)));
			if (j)
				window_offer(window, i, j, OBJECT_ALONE, window->cost[i][j - 1] +
					     (object_is_good(&job->objects->at[index - 1]) ?
					      gap : COST_OF_FLAG));
			if (i && j)
				window_offer(window, i, j, PAIR, window->cost[i - 1][j - 1] +
					     cost_of_pair(job, column - 1, index - 1));
		}
	}
}

/* The best point on the window's far edges.  If @must_meet, both must get to the end of @left. */
static struct point window_exit(const struct window *window, struct point left, bool must_meet)
{
	struct point best = window->size;
	u64 least = U64_MAX;

	for (int i = window->size.column; i >= 0; i--) {
		for (int j = window->size.object; j >= 0; j--) {
			s64 skew = ((s64)left.column - i) - ((s64)left.object - j);
			u64 cost = window->cost[i][j] + (must_meet ? COST_OF_GAP * llabs(skew) : 0);

			if (cost < least) {
				least = cost;
				best = (struct point){ i, j };
			}
			if (i < (int)window->size.column)
				break;
		}
	}
	return best;
}

/* Only the first half of the way is taken: the rest was chosen without seeing what follows. */
static void cross_window(struct joining *job, struct point end, bool is_open)
{
	const struct point left = { end.column - job->at.column, end.object - job->at.object };
	struct window window;
	u8 moves[2 * WINDOW] = {};
	struct point at;
	u32 count = 0;

	window.size.column = min_t(u32, left.column, WINDOW);
	window.size.object = min_t(u32, left.object, WINDOW);
	window_fill(&window, job);
	at = window_exit(&window, left,
			 !is_open && (left.column <= WINDOW || left.object <= WINDOW));
	while (at.column || at.object) {
		const enum move move = window.last_move[at.column][at.object];

		moves[count++] = move;
		at.column -= move != OBJECT_ALONE;
		at.object -= move != COLUMN_ALONE;
	}
	for (u32 taken = 0; count && taken < WINDOW / 2; taken++) {
		const enum move move = moves[--count];
		bool is_in_step = move == PAIR &&
				  !cost_of_pair(job, job->at.column, job->at.object);

		make_move(job, move);
		if (is_in_step)
			break;
	}
}

/* Whether one side goes on with the run that both were in, and the other has left it for good */
static bool run_is_longer(const struct joining *job, struct point end, enum move side)
{
	const struct object *run = job->last_match, *object = &job->objects->at[job->at.object];
	struct point at = job->at;

	if (!run)
		return false;
	/* A flag does not end a run of blocks that goes on after it. */
	if (run->kind == REELFS_DATA && side == COLUMN_ALONE)
		at.column += !good_in(job->old, at.column) && at.column + 1 < end.column;
	else if (run->kind == REELFS_DATA)
		object += !object_is_good(object) && at.object + 1 < end.object;
	if (!object_is_good(object) || !good_in(job->old, at.column))
		return false;
	if (side == COLUMN_ALONE ? !column_has(job->old, at.column, run) :
				   !objects_equal(object, run))
		return false;
	for (u32 i = 0; i < WINDOW; i++)
		if (side == COLUMN_ALONE ?
		    at.object + i < end.object && objects_equal(object + i, run) :
		    at.column + i < end.column && column_has(job->old, at.column + i, run))
			return false;
	return true;
}

/* Whether a block that stands out here comes a little later on the other side */
static bool is_shifted(const struct joining *job, struct point end)
{
	const struct point at = job->at;
	const struct object *object = &job->objects->at[at.object];
	const bool own_stands_out = !objects_equal(object, object + 1);
	const bool other_stands_out = !column_has(job->old, at.column, object + 1);

	for (u32 i = 2; i < WINDOW && at.column + i < end.column && at.object + i < end.object; i++)
		if ((own_stands_out && column_has(job->old, at.column + i, object) &&
		     !objects_equal(object, object + i)) ||
		    (other_stands_out && column_has(job->old, at.column, object + i) &&
		     !column_has(job->old, at.column + i, object + i)))
			return true;
	return false;
}

/*
 * The two differ here.  In a run, a gap could explain that as well as a change, but would cost
 * the column a vote.  So if the next objects agree, these two are paired, unless those are marks.
 */
static void pass_difference(struct joining *job, struct point end, bool is_open)
{
	const struct point at = job->at;
	const struct object *object = &job->objects->at[at.object];
	bool next_agree = at.column + 1 < end.column && at.object + 1 < end.object &&
			  object[1].kind != REELFS_MARK &&
			  cost_of_pair(job, at.column, at.object) < COST_TOO_HIGH &&
			  !cost_of_pair(job, at.column + 1, at.object + 1) && !is_shifted(job, end);
	bool is_last = !is_open && at.column + 1 == end.column && at.object + 1 == end.object;

	if (!is_last && (!next_agree || objects_equal(object, object + 1)) &&
	    run_is_longer(job, end, COLUMN_ALONE))
		make_move(job, COLUMN_ALONE);
	else if (!is_last && (!next_agree || column_has(job->old, at.column, object + 1)) &&
		 run_is_longer(job, end, OBJECT_ALONE))
		make_move(job, OBJECT_ALONE);
	else if (next_agree)
		make_move(job, PAIR);
	else
		cross_window(job, end, is_open);
}

/* How many pairs differ from @at on, until @side has another flag */
static u32 count_changes(const struct joining *job, struct point at, struct point end,
			 enum move side)
{
	u32 changes = 0;

	for (; at.column < end.column && at.object < end.object; at.column++, at.object++) {
		if (side == COLUMN_ALONE ? !object_is_good(&job->objects->at[at.object]) :
					   !good_in(job->old, at.column))
			break;
		changes += cost_of_pair(job, at.column, at.object) > COST_OF_FLAG;
	}
	return changes;
}

/*
 * In a run, the side that has lost several blocks to one flag seems to stay in step, and is shown
 * to be short only at @end.  Put its gap at the flag if what lies between then fits much better.
 */
static bool skip_what_flag_hides(struct joining *job, struct point end)
{
	const s64 surplus = ((s64)end.column - job->at.column) - (end.object - job->at.object);
	const enum move side = surplus > 0 ? COLUMN_ALONE : OBJECT_ALONE;
	const struct point next = { job->at.column + 1, job->at.object + 1 };
	struct point later = next;
	u32 changes;

	if (!surplus || cost_of_pair(job, job->at.column, job->at.object) != COST_OF_FLAG ||
	    (side == COLUMN_ALONE ? object_is_good(&job->objects->at[job->at.object]) :
				    !!good_in(job->old, job->at.column)))
		return false;
	if (next.column == end.column || next.object == end.object ||
	    job->objects->at[next.object].kind != REELFS_DATA ||
	    cost_of_pair(job, next.column, next.object))
		return false;
	if (side == COLUMN_ALONE)
		later.column += surplus;
	else
		later.object -= surplus;
	changes = count_changes(job, next, end, side);
	if (!changes || 2 * count_changes(job, later, end, side) > changes)
		return false;
	make_move(job, PAIR);
	for (s64 i = llabs(surplus); i; i--)
		make_move(job, side);
	return true;
}

/* With @is_open, either side may stop short of the other. */
static void follow_in_step(struct joining *job, struct point end, bool is_open)
{
	while (job->at.column < end.column && job->at.object < end.object) {
		if (!cost_of_pair(job, job->at.column, job->at.object))
			make_move(job, PAIR);
		else if (is_open || !skip_what_flag_hides(job, end))
			pass_difference(job, end, is_open);
	}
	while (job->at.column < end.column)
		make_move(job, COLUMN_ALONE);
	while (job->at.object < end.object)
		make_move(job, OBJECT_ALONE);
}

static bool counts_as_landmark(const struct object *object, bool only_labels)
{
	return object_may_be_landmark(object) && (object->is_name || !only_labels);
}

/* Whether an earlier read has this column's object @read too */
static bool repeats_earlier_cell(const struct alignment *alignment, u32 column, u32 read)
{
	for (u32 earlier = 0; earlier < read; earlier++)
		if (objects_equal(aligned(alignment, column, read),
				  aligned(alignment, column, earlier)))
			return true;
	return false;
}

/* Those up to @end that each side has once, in the order of the read.  Returns their number. */
static u32 find_landmarks(const struct joining *job, struct point end, bool only_labels,
			  struct point *found)
{
	const struct object *objects = job->objects->at;
	struct census own, others;
	u32 count = 0;

	census_init(&own, end.object - job->at.object);
	census_init(&others, end.object - job->at.object);
	for (u32 i = job->at.object; i < end.object; i++)
		if (counts_as_landmark(&objects[i], only_labels))
			census_add(&own, &objects[i], i);
	for (u32 column = job->at.column; column < end.column; column++) {
		for (u32 read = 0; read < job->old->nr_reads; read++) {
			const struct object *object = aligned(job->old, column, read);

			if (counts_as_landmark(object, only_labels) &&
			    !repeats_earlier_cell(job->old, column, read) &&
			    census_place(&own, object) != NO_INDEX)
				census_add(&others, object, column);
		}
	}
	for (u32 i = job->at.object; i < end.object; i++)
		if (counts_as_landmark(&objects[i], only_labels) &&
		    census_place(&others, &objects[i]) != NO_INDEX)
			found[count++] = (struct point){ census_place(&others, &objects[i]), i };
	census_free(&own);
	census_free(&others);
	return count;
}

/* Keep the longest chain of @points that ascends on both sides, and return its length. */
static u32 keep_longest_chain(struct point *points, u32 count)
{
	u32 *ends = must_have(calloc(2 * (size_t)count + 1, sizeof(u32))), *before = ends + count;
	u32 length = 0;

	for (u32 i = 0; i < count; i++) {
		u32 low = 0, high = length;

		if (length && points[ends[length - 1]].column < points[i].column)
			low = length;
		while (low < high) {
			u32 middle = low + (high - low) / 2;

			if (points[ends[middle]].column < points[i].column)
				low = middle + 1;
			else
				high = middle;
		}
		before[i] = low ? ends[low - 1] : NO_INDEX;
		ends[low] = i;
		length += low == length;
	}
	for (u32 i = length; i > 1; i--)
		ends[i - 2] = before[ends[i - 1]];
	for (u32 i = 0; i < length; i++)
		points[i] = points[ends[i]];
	free(ends);
	return length;
}

struct passage {
	u32 objects, marks, flags;
};

static void passage_add(struct passage *passage, const struct object *object)
{
	passage->objects++;
	passage->flags += !object_is_good(object);
	passage->marks += object && object->kind == REELFS_MARK;
}

static bool has_leapt(const struct passage *ahead, const struct passage *behind)
{
	const u32 marks = ahead->objects > behind->objects + WINDOW ? 1 : MARKS_OF_A_FILE;

	return ahead->flags && !behind->flags && ahead->marks >= behind->marks + marks;
}

/*
 * A file may be on the tape twice.  If one side has lost blocks of the first copy, and the other
 * ends before the second, those pass for landmarks.  Returns how many come before such a leap.
 */
static u32 count_before_leap(const struct joining *job, const struct point *chain, u32 length)
{
	struct point at = job->at;

	for (u32 i = 0; i < length; i++) {
		struct passage columns = {}, read = {};

		while (at.column < chain[i].column)
			passage_add(&columns, good_in(job->old, at.column++));
		while (at.object < chain[i].object)
			passage_add(&read, &job->objects->at[at.object++]);
		if (has_leapt(&columns, &read) || has_leapt(&read, &columns))
			return i;
	}
	return length;
}

static s64 skew_at(struct point point)
{
	return (s64)point.column - point.object;
}

/* Whether the side that has fewer objects between two points has a flag there to stand for them */
static bool flag_explains_skew(const struct joining *job, struct point from, struct point to)
{
	if (skew_at(to) > skew_at(from)) {
		while (from.object < to.object)
			if (!object_is_good(&job->objects->at[from.object++]))
				return true;
	} else {
		while (from.column < to.column)
			if (!good_in(job->old, from.column++))
				return true;
	}
	return false;
}

/*
 * A stuck bit can spoil different blocks of a run alike in two reads.  Such a block is no
 * landmark: pairing it takes gaps on both sides, which flags are not likely to explain.  The
 * points are the landmarks before, at and after it; with @is_open, no gap is needed after it.
 */
static bool is_detour(const struct joining *job, struct point before, struct point at,
		      struct point after, bool is_open)
{
	const struct object *object = &job->objects->at[at.object];
	const s64 in = skew_at(at) - skew_at(before), out = skew_at(after) - skew_at(at);

	if (object->is_name || llabs(in) <= 1 || llabs(out) <= 1 || !at.object ||
	    at.object + 1 == job->objects->count || !object_is_good(object - 1) ||
	    !object_is_good(object + 1))
		return false;
	if (is_open)
		return !flag_explains_skew(job, before, at);
	return llabs(in) + llabs(out) - llabs(in + out) > WINDOW ||
	       !flag_explains_skew(job, before, at) || !flag_explains_skew(job, at, after);
}

static void join_range(struct joining *job, struct point end, bool is_open, u32 round)
{
	struct point *chain;
	u32 length;

	if (round == ROUNDS || job->at.column == end.column || job->at.object == end.object) {
		follow_in_step(job, end, is_open);
		return;
	}
	chain = must_have(calloc(end.object - job->at.object, sizeof(*chain)));
	length = keep_longest_chain(chain, find_landmarks(job, end, !round, chain));
	if (is_open && round)
		length = count_before_leap(job, chain, length);
	for (u32 i = 0; i < length; i++) {
		if (is_detour(job, i ? chain[i - 1] : job->at, chain[i],
			      i + 1 < length ? chain[i + 1] : end, is_open && i + 1 == length))
			continue;
		join_range(job, chain[i], false, round + 1);
		make_move(job, PAIR);
	}
	free(chain);
	join_range(job, end, is_open, length || !round ? round + 1 : ROUNDS);
}

/* Whether the columns end as a read does that has its closing marks */
static bool columns_are_closed(const struct alignment *alignment)
{
	for (u32 read = 0; read < alignment->nr_reads && alignment->nr_columns; read++)
		if (aligned(alignment, alignment->nr_columns - 1, read) &&
		    objects_are_closed(&alignment->reads[read]))
			return true;
	return false;
}

static void join_read(struct alignment *alignment, u32 read)
{
	const struct objects *objects = &alignment->reads[read];
	struct joining job = { .old = alignment, .read = read, .objects = objects };

	join_range(&job, (struct point){ alignment->nr_columns, objects->count },
		   !columns_are_closed(alignment) || !objects_are_closed(objects), 0);
	free(alignment->cells);
	alignment->cells = (u32 *)job.cells.bytes;
	alignment->nr_columns = job.cells.len / sizeof(u32) / alignment->nr_reads;
}

static void withdraw_read(struct alignment *alignment, u32 read)
{
	const size_t width = alignment->nr_reads;
	u32 kept = 0;

	for (u32 column = 0; column < alignment->nr_columns; column++) {
		u32 *cells = alignment->cells + column * width;
		bool is_used = false;

		cells[read] = NO_INDEX;
		for (u32 i = 0; i < width; i++)
			is_used |= cells[i] != NO_INDEX;
		if (is_used)
			memmove(alignment->cells + kept++ * width, cells, width * sizeof(u32));
	}
	alignment->nr_columns = kept;
}

/* @reads must outlast @alignment. */
void align(struct alignment *alignment, const struct objects *reads, u32 nr_reads)
{
	*alignment = (struct alignment){ .reads = reads, .nr_reads = nr_reads };
	for (u32 read = 0; read < nr_reads; read++)
		join_read(alignment, read);
	/* Two reads that drop neighbours seem to differ in one block, until a third shows both. */
	for (u32 read = 0; nr_reads > 2 && read < nr_reads - 1; read++) {
		withdraw_read(alignment, read);
		join_read(alignment, read);
	}
}

void alignment_free(struct alignment *alignment)
{
	free(alignment->cells);
}

// SPDX-License-Identifier: GPL-2.0
/*
 * Whatever befalls a drive, a block that is delivered is the one at its position, whole.  What
 * is written and synced is on the tape, and no other object or tape is touched.
 */

#include "core/media/drive/sweep.h"

#include "drive.h"

#define TURNS		24
#define READERS		3
#define MAX_RUN		12	/* of objects that are read or written in one turn */
#define MAX_PLACES	(TURNS * MAX_RUN + 1)
#define LONGEST_PAUSE	1000	/* milliseconds for which the sweep may keep readers waiting */

/* A position that the head has given out, and where that truly is */
struct place {
	struct reelfs_pos pos;
	u32 at;
	bool is_exact;		/* else it follows a bad block, and lies at or after that */
};

static struct drive drive;
static struct reelfs_medium *const medium = &drive.tape.medium;
static struct place places[MAX_PLACES];
static u32 nr_places;

static bool can_be_judged(void)
{
	return !drive.has_lied && !drive.tape.unverified;
}

static void trace_place(const char *verb, const struct place *place)
{
	trace("%s file %u block %u address %lld, which is object %u%s\n", verb, place->pos.file,
	      place->pos.block, (long long)place->pos.address, place->at,
	      place->is_exact ? "" : " or later");
}

static struct place *add_place(const struct reelfs_pos *pos, u32 at, bool is_exact)
{
	places[nr_places] = (struct place){ *pos, at, is_exact };
	return &places[nr_places++];
}

/* The place just after the first mark from @at on */
static u32 past_mark(u32 at)
{
	while (at < drive.ours.count && !is_mark(&drive.ours.objects[at]))
		at++;
	assert(at < drive.ours.count || !can_be_judged());
	return at + 1;
}

/* An open reel ends at its closing marks, and a tape that has nothing at its start is new. */
static bool may_end_at(u32 at)
{
	const struct object *objects = drive.ours.objects;

	if (at >= drive.ours.count || (!at && objects[0].flaw == WALL))
		return true;
	return drive.traits & OPEN_REEL && drive.tape.closing.is_found;
}

/* Returns the place after @block. */
static struct place *check_block(struct place *place, const struct reelfs_block *block)
{
	const struct object *objects = drive.ours.objects, *source;

	if (block->kind == REELFS_BAD) {
		assert(block->cause);
		return add_place(&block->next, place->at, false);
	}
	if (!can_be_judged())
		return add_place(&block->next, 0, false);
	if (block->kind == REELFS_MARK) {
		assert(!place->is_exact || past_mark(place->at) == place->at + 1);
		return add_place(&block->next, past_mark(place->at), place->is_exact);
	}
	source = drive_source_of(block);
	assert(source >= objects + place->at && source < objects + drive.ours.count);
	assert(!place->is_exact || source == objects + place->at);
	assert(bytes_equal(&source->bytes, &(struct bytes){ (u8 *)block->data, block->len }));
	place->at = source - objects;
	place->is_exact = true;
	return add_place(&block->next, place->at + 1, true);
}

static struct place *read_run(struct place *place, struct reelfs_sweep *sweep)
{
	for (u32 left = 1 + chance_below(MAX_RUN); left; left--) {
		struct reelfs_block block;

		trace_place("read", place);
		if (medium->ops->read(medium, &place->pos, &block, true))
			break;
		sweep->stage = reelfs_stage_after(sweep->stage, &block);
		if (block.kind == REELFS_END) {
			assert(block.cause || !place->is_exact || may_end_at(place->at) ||
			       !can_be_judged());
			break;
		}
		place = check_block(place, &block);
		reelfs_block_put(&block);
	}
	return place;
}

/* Marks that reading has lost in a flaw do not count, so after one it may have passed more. */
static struct place *space(struct place *place)
{
	struct reelfs_pos pos = place->pos;
	u32 at = place->at;
	bool is_exact;
	int ret;

	trace_place("next mark after", place);
	ret = medium->ops->space(medium, &pos);
	is_exact = place->is_exact && !drive.tape.nr_flaws;
	if (ret == REELFS_PAST_MARK) {
		assert(pos.file == place->pos.file + 1 && !pos.block);
		return add_place(&pos, past_mark(at), is_exact);
	}
	for (; ret == REELFS_NO_MARK && is_exact && can_be_judged() && !may_end_at(at); at++)
		assert(!is_mark(&drive.ours.objects[at]));
	return place;
}

/* The readers are served in the order of the sweep, which must never leave them all waiting. */
static void read_in_turns(u32 turns)
{
	struct reelfs_waiter waiters[READERS];
	struct place *wanted[READERS];
	struct reelfs_sweep sweep = {};
	u64 now = 1;

	for (int i = 0; i < READERS; i++) {
		wanted[i] = &places[chance_below(nr_places)];
		waiters[i] = (struct reelfs_waiter){ .reader = i + 1, .wanted = wanted[i]->pos };
	}
	while (turns--) {
		struct reelfs_candidates found = { .head = drive.head.pos };
		struct reelfs_waiter *chosen;
		struct place **place;

		for (int i = 0; i < READERS; i++)
			reelfs_sweep_consider(&sweep, &found, &waiters[i],
					      !reelfs_head_is_at(&drive.head, &waiters[i].wanted));
		chosen = reelfs_sweep_choose(&sweep, &found, now);
		if (!chosen) {
			now += LONGEST_PAUSE;
			chosen = reelfs_sweep_choose(&sweep, &found, now);
		}
		assert(chosen);
		reelfs_sweep_serve(&sweep, chosen, now);
		place = &wanted[chosen - waiters];
		*place = chance_below(4) ? read_run(*place, &sweep) : space(*place);
		now += chance_below(REELFS_LONGEST_TURN_MS);
		reelfs_sweep_note_use(&sweep, chosen->reader, now);
		if (!chance_below(3))
			*place = &places[chance_below(nr_places)];
		*chosen = (struct reelfs_waiter){ chosen->reader, (*place)->pos, now, false };
	}
}

/* Add to @meant what is written.  True if the drive has taken all of it, and then synced. */
static bool write_run(struct reelfs_pos pos, struct cartridge *meant)
{
	int ret = 0;

	for (u32 left = 1 + chance_below(MAX_RUN - 1); left && ret >= 0; left--) {
		u8 data[8] = { 'W', left };
		u32 len = chance_below(2) ? 0 : 2 + chance_below(sizeof(data) - 1);
		const struct reelfs_block block = {
			.kind = len ? REELFS_DATA : REELFS_MARK, .len = len, .data = data,
		};
		const struct reelfs_pos before = pos;

		if (meant->count == MAX_TAPE_OBJECTS)
			break;
		ret = medium->ops->write(medium, &pos, &block);
		cartridge_add(meant, data, len);
		/* As when a file follows another, go back over the second of two marks */
		if (ret >= 0 && !len && !before.block && left > 1 && chance_below(2)) {
			cartridge_cut(meant, meant->count - 1);
			pos = before;
		}
	}
	return !medium->ops->sync(medium) && ret >= 0;
}

static void write_somewhere(void)
{
	const struct place place = places[chance_below(nr_places)];
	const struct cartridge *ours = &drive.ours;
	const u32 others = drive.other.count;
	static struct cartridge meant;
	u32 kept = 0, sure = place.at;
	bool is_written;

	if (!place.is_exact || !can_be_judged() || place.at >= MAX_TAPE_OBJECTS)
		return;
	/* Where the recording breaks off, its last object is written again, and so is at risk */
	if (sure && sure == ours->count && ours->ending == SENSE_NO_END_OF_DATA)
		sure--;
	while (meant.count < place.at)
		cartridge_add(&meant, ours->objects[meant.count].bytes.data,
			      ours->objects[meant.count].bytes.len);
	trace_place("write at", &place);
	is_written = write_run(place.pos, &meant);
	if (!drive.has_lied) {
		if (is_written)
			sure = meant.count;
		assert(is_written ? ours->count == sure : ours->count >= sure);
		for (u32 i = 0; i < sure; i++)
			assert(bytes_equal(&ours->objects[i].bytes, &meant.objects[i].bytes));
		assert(drive.other.count == others && !is_mark(&drive.other.objects[others - 1]) &&
		       drive.other.objects[others - 1].bytes.len == 1);
		assert(!is_written || !drive.buffered);
	}
	cartridge_cut(&meant, 0);

	for (u32 i = 0; i < nr_places; i++)
		if (places[i].is_exact && places[i].at <= min_t(u32, sure, place.at))
			places[kept++] = places[i];
	/* A tape of which nothing is left cannot be told from another */
	nr_places = drive.tape.nr_samples ? kept : 0;
}

/* The place is only a guess.  But the search must end, and must write nothing. */
static void look_for_last_trailer(void)
{
	const u32 objects = drive.ours.count;
	struct reelfs_pos guess;

	reelfs_head_find_last_trailer(&drive.head, &guess);
	assert(drive.ours.count <= objects);
}

void job_head(struct rack *rack, const struct choices *choices)
{
	bool writes = choices->flags & FLAG_FLUSH;

	if (!drive_init(&drive, rack, choices->room))
		return;
	nr_places = 0;
	add_place(&(struct reelfs_pos){}, 0, true);
	mishaps_begin(choices->mishaps, NULL);
	if (!drive_load(&drive, writes)) {
		medium->pass_closing_marks = choices->flags & FLAG_SALVAGE;
		read_in_turns(chance_below(TURNS / 2));
		if (writes)
			write_somewhere();
		if (!chance_below(4))
			reelfs_head_recognise(&drive.head, &drive.tape);
		if (nr_places)
			read_in_turns(TURNS / 2);
		look_for_last_trailer();
	}
	mishaps_end();
	drive_free(&drive);
}

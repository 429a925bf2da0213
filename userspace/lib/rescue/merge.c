// SPDX-License-Identifier: GPL-2.0
/* Two readings of one stretch of tape, made into one. */
#include <zlib.h>

#include "lib/os/os.h"
#include "merge.h"

struct object object_of(const struct reelfs_block *block, struct reelfs_medium *medium,
			const struct reelfs_pos *pos)
{
	struct object object = {
		.medium = medium, .pos = *pos, .len = block->len, .kind = block->kind,
	};

	if (block->kind == REELFS_DATA)
		object.digest = (u64)crc32(0, block->data, block->len) << 32 |
				adler32(1, block->data, block->len);
	return object;
}

/* A flagged block equals nothing. */
bool objects_equal(const struct object *a, const struct object *b)
{
	return a->kind != REELFS_BAD && a->kind == b->kind && a->len == b->len &&
	       a->digest == b->digest;
}

void objects_add(struct objects *objects, const struct object *object)
{
	/* The capacity is the next power of two. */
	if (!(objects->count & (objects->count - 1)))
		objects->at = must_have(reallocarray(objects->at, 2 * objects->count + 1,
						     sizeof(*objects->at)));
	objects->at[objects->count++] = *object;
}

void objects_add_range(struct objects *objects, const struct objects *from, size_t start,
		       size_t end)
{
	for (size_t i = start; i < end; i++)
		objects_add(objects, &from->at[i]);
}

size_t objects_count(const struct objects *objects, enum reelfs_object kind)
{
	size_t count = 0;

	for (size_t i = 0; i < objects->count; i++)
		count += objects->at[i].kind == kind;
	return count;
}

static int compare_digests(const void *a, const void *b, void *objects)
{
	const struct object *at = objects;
	u64 first = at[*(const size_t *)a].digest, second = at[*(const size_t *)b].digest;

	return first < second ? -1 : first > second;
}

/* The caller frees index->by_digest. */
void object_index_build(struct object_index *index, const struct objects *objects)
{
	*index = (struct object_index){
		.objects = objects,
		.by_digest = must_have(calloc(objects->count + 1, sizeof(*index->by_digest))),
	};
	for (size_t i = 0; i < objects->count; i++)
		if (objects->at[i].kind == REELFS_DATA)
			index->by_digest[index->count++] = i;
	qsort_r(index->by_digest, index->count, sizeof(*index->by_digest), compare_digests,
		objects->at);
}

/* *@where is set if the block occurs at all.  Marks and flagged blocks never do. */
enum occurrence object_index_find(const struct object_index *index, const struct object *object,
				  size_t *where)
{
	const struct object *at = index->objects->at;
	size_t low = 0, high = index->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (at[index->by_digest[middle]].digest < object->digest)
			low = middle + 1;
		else
			high = middle;
	}
	if (low == index->count || !objects_equal(&at[index->by_digest[low]], object))
		return OCCURS_NEVER;
	*where = index->by_digest[low];
	if (low + 1 < index->count && at[index->by_digest[low + 1]].digest == object->digest)
		return OCCURS_OFTEN;
	return OCCURS_ONCE;
}

/* Of two failures, the one that brought more doubtful bytes is kept. */
static const struct object *better_reading_of(const struct object *old, const struct object *new)
{
	if (old->kind != REELFS_BAD)
		return old;
	return new->kind != REELFS_BAD || new->len > old->len ? new : old;
}

static bool agree_side_by_side(const struct objects *old, const struct objects *new)
{
	if (old->count != new->count)
		return false;
	for (size_t i = 0; i < old->count; i++)
		if (old->at[i].kind != REELFS_BAD && new->at[i].kind != REELFS_BAD &&
		    !objects_equal(&old->at[i], &new->at[i]))
			return false;
	return true;
}

/* A tape mark, or a block that occurs only once, shows that neither reading has slipped. */
static bool puts_in_step(const struct object *object, const struct object_index *known)
{
	size_t where;

	return object->kind == REELFS_MARK ||
	       object_index_find(known, object, &where) == OCCURS_ONCE;
}

/*
 * Pair the readings object by object.  False unless they are of one length, and agree wherever
 * both are good.  A flag stays at each seam, unless an object between puts the two in step.
 * Without @ends_in_step, the new reading goes on after this stretch, which makes a seam too.
 */
bool merge_side_by_side(const struct objects *old, const struct objects *new,
			const struct object_index *known, bool ends_in_step, struct objects *merged)
{
	/* The last flag of each reading that the other has filled, since they were last in step */
	const struct object *old_filled = NULL, *new_filled = NULL;

	if (!agree_side_by_side(old, new))
		return false;
	for (size_t i = 0; i < old->count; i++) {
		const struct object *a = &old->at[i], *b = &new->at[i];
		bool old_failed = a->kind == REELFS_BAD, new_failed = b->kind == REELFS_BAD;

		if (old_failed == new_failed && (old_failed || puts_in_step(a, known))) {
			old_filled = NULL;
			new_filled = NULL;
		} else if (old_failed) {
			if (new_filled)
				objects_add(merged, new_filled);
			old_filled = a;
			new_filled = NULL;
		} else if (new_failed && !(b->is_single && ends_in_step)) {
			if (old_filled)
				objects_add(merged, old_filled);
			new_filled = b->is_single && !old_filled ? new_filled : b;
			old_filled = NULL;
		}
		objects_add(merged, better_reading_of(a, b));
	}
	if (new_filled && !ends_in_step)
		objects_add(merged, new_filled);
	return true;
}

/* Whether @whole has every good object of @part, in order */
static bool has_all_good_objects(const struct objects *whole, const struct objects *part)
{
	size_t at = 0;

	for (size_t i = 0; i < part->count; i++) {
		if (part->at[i].kind == REELFS_BAD)
			continue;
		while (at < whole->count && !objects_equal(&whole->at[at], &part->at[i]))
			at++;
		if (at++ >= whole->count)
			return false;
	}
	return true;
}

static bool is_new_block(const struct object *object, const struct object_index *known)
{
	size_t where;

	return object->kind == REELFS_DATA &&
	       object_index_find(known, object, &where) == OCCURS_NEVER;
}

/*
 * For readings that begin in step, but do not end so.  The result is @old, after any new blocks
 * that @new has in place of the flags at its start.
 */
void merge_unfinished(const struct objects *old, const struct objects *new,
		      const struct object_index *known, struct objects *merged)
{
	size_t gained = 0, start = 0;

	while (old->count && old->at[0].kind == REELFS_BAD && gained < new->count &&
	       is_new_block(&new->at[gained], known))
		gained++;
	/* Each takes the place of a flag, but one stays: more may be missing. */
	while (start < gained && start + 1 < old->count && old->at[start + 1].kind == REELFS_BAD)
		start++;
	objects_add_range(merged, new, 0, gained);
	objects_add_range(merged, old, start, old->count);
}

/* Both have flags, and they cannot be paired: add only what @new has gained at either end. */
static void merge_gains_at_ends(const struct objects *old, const struct objects *new,
				const struct object_index *known, struct objects *merged)
{
	struct objects old_part = *old;
	size_t end = new->count, start;

	while (old_part.count && objects_equal(&old->at[old_part.count - 1], &new->at[end - 1])) {
		old_part.count--;
		end--;
	}
	start = end;
	while (old->at[old_part.count - 1].kind == REELFS_BAD &&
	       is_new_block(&new->at[start - 1], known))
		start--;
	merge_unfinished(&old_part, new, known, merged);
	objects_add_range(merged, new, start, new->count);
}

/* For readings that begin and end in step.  False if they contradict each other. */
bool merge_stretch(const struct objects *old, const struct objects *new,
		   const struct object_index *known, struct objects *merged)
{
	bool old_is_whole = !objects_count(old, REELFS_BAD);

	if (merge_side_by_side(old, new, known, true, merged))
		return true;
	if (old_is_whole ? !has_all_good_objects(old, new) : !objects_count(new, REELFS_BAD) &&
	    !has_all_good_objects(new, old))
		return false;

	if (old_is_whole)
		objects_add_range(merged, old, 0, old->count);
	else if (has_all_good_objects(new, old))
		objects_add_range(merged, new, 0, new->count);
	else
		merge_gains_at_ends(old, new, known, merged);
	return true;
}

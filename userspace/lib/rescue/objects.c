// SPDX-License-Identifier: GPL-2.0
/* What is remembered of each block, so that whole reads can be aligned in memory. */
#include <zlib.h>

#include "merge.h"

struct census_entry {
	u64 digest;
	u32 place;
	bool is_used;
};

static void describe_label(struct object *object, const struct reelfs_block *block)
{
	struct reelfs_label label = {};
	const struct reelfs_labels group = {
		.label = &label, .count = 1, .ebcdic = block->data[0] & 0x80,
	};
	char id[REELFS_LABEL_ID_LEN + 1];
	u64 count;

	memcpy(label.bytes, block->data, min_t(u32, block->len, sizeof(label.bytes)));
	reelfs_label_id(label.bytes, group.ebcdic, id);
	object->is_name = id[0] != 'U' && id[3] == '1';
	if (object->is_name && object->label == REELFS_TRAILER_LABEL &&
	    reelfs_field_number(&group, &reelfs_standard_fields[REELFS_BLOCK_COUNT], &count))
		object->block_count = count;
}

static u64 digest_of(const struct reelfs_block *block)
{
	if (!block->len)
		return 0;
	return (u64)crc32(0, block->data, block->len) << 32 | adler32(1, block->data, block->len);
}

struct object object_of(const struct reelfs_block *block, struct reelfs_medium *medium,
			const struct reelfs_pos *pos)
{
	struct object object = {
		.medium = medium, .pos = *pos, .len = block->len, .kind = block->kind,
		.digest = digest_of(block),
	};

	if (block->kind == REELFS_DATA)
		object.label = reelfs_label_kind_of(block);
	if (object.label)
		describe_label(&object, block);
	return object;
}

/* Read @object's bytes again.  -ESTALE says that they are no longer the same. */
int object_fetch(const struct object *object, struct reelfs_block *block)
{
	int err = 0;

	*block = (struct reelfs_block){};
	if (object->len)
		err = object->medium->ops->read(object->medium, &object->pos, block, true);
	if (err)
		return err;
	if (block->len != object->len || digest_of(block) != object->digest) {
		reelfs_block_put(block);
		return -ESTALE;
	}
	block->kind = object->kind;
	block->cause = object->kind == REELFS_BAD ? REELFS_FLAGGED : REELFS_SOUND;
	return 0;
}

void objects_add(struct objects *objects, const struct object *object)
{
	/* The capacity is the next power of two. */
	if (!(objects->count & (objects->count - 1)))
		objects->at = must_have(reallocarray(objects->at, 2 * objects->count + 1,
						     sizeof(*objects->at)));
	objects->at[objects->count++] = *object;
}

size_t objects_count(const struct objects *objects, enum reelfs_object kind)
{
	size_t count = 0;

	for (size_t i = 0; i < objects->count; i++)
		count += objects->at[i].kind == kind;
	return count;
}

/* Whether they end in closing marks.  Two marks after a header are only an empty file. */
bool objects_are_closed(const struct objects *objects)
{
	size_t end = objects->count;

	while (end && objects->at[end - 1].kind == REELFS_MARK)
		end--;
	return end && objects->count - end >= 2 && objects->at[end - 1].kind == REELFS_DATA &&
	       objects->at[end - 1].label != REELFS_HEADER_LABEL;
}

/* An order that depends on nothing but the content, with the longest read first */
int objects_order(const struct objects *a, const struct objects *b)
{
	if (a->count != b->count)
		return a->count > b->count ? -1 : 1;
	for (size_t i = 0; i < a->count; i++) {
		const struct object *x = &a->at[i], *y = &b->at[i];

		if (x->kind != y->kind)
			return x->kind - y->kind;
		if (x->len != y->len)
			return x->len < y->len ? -1 : 1;
		if (x->digest != y->digest)
			return x->digest < y->digest ? -1 : 1;
	}
	return 0;
}

void census_init(struct census *census, size_t most)
{
	size_t size = 4;

	while (size <= most + most / 2)
		size *= 2;
	census->entries = must_have(calloc(size, sizeof(*census->entries)));
	census->mask = size - 1;
}

static struct census_entry *census_find(const struct census *census, const struct object *object)
{
	size_t at = (object->digest ^ object->digest >> 32) & census->mask;

	while (census->entries[at].is_used && census->entries[at].digest != object->digest)
		at = (at + 1) & census->mask;
	return &census->entries[at];
}

void census_add(struct census *census, const struct object *object, u32 place)
{
	struct census_entry *entry = census_find(census, object);

	if (entry->is_used && entry->place != place)
		place = NO_INDEX;
	*entry = (struct census_entry){ object->digest, place, true };
}

u32 census_place(const struct census *census, const struct object *object)
{
	const struct census_entry *entry = census_find(census, object);

	return entry->is_used ? entry->place : NO_INDEX;
}

bool census_has(const struct census *census, const struct object *object)
{
	return census_find(census, object)->is_used;
}

void census_free(struct census *census)
{
	free(census->entries);
}

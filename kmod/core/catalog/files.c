// SPDX-License-Identifier: GPL-2.0
/* The files of a set: an array in tape order, and a hash table of their names. */

#include "catalog.h"

#define FIRST_BUCKETS	64

/* Seeded, so that a tape cannot be made to fill one bucket */
static struct reelfs_file **name_bucket(const struct reelfs_set *set, const char *name,
					size_t len)
{
	u32 hash = set->name_seed;

	while (len--) {
		hash = (hash ^ (u8)*name++) * 0x9e3779b1;
		hash ^= hash >> 15;
	}
	return &set->names[hash & (set->name_buckets - 1)];
}

struct reelfs_file *reelfs_file_find(const struct reelfs_set *set, const char *name, size_t len)
{
	struct reelfs_file *file = set->names ? *name_bucket(set, name, len) : NULL;

	lockdep_assert_held(&set->lock);
	while (file && (strncmp(file->name, name, len) || strlen(file->name) != len))
		file = file->same_hash;
	return file;
}

static void hash_file(struct reelfs_set *set, struct reelfs_file *file)
{
	struct reelfs_file **head = name_bucket(set, file->name, strlen(file->name));

	file->same_hash = *head;
	*head = file;
}

static int make_room_for_file(struct reelfs_set *set)
{
	struct reelfs_file **grown;
	u32 buckets, i;

	grown = reelfs_grow(set->files, set->nr_files, sizeof(*grown));
	if (!grown)
		return -ENOMEM;
	set->files = grown;
	if (set->nr_files < set->name_buckets)
		return 0;

	buckets = set->name_buckets ? 2 * set->name_buckets : FIRST_BUCKETS;
	grown = kvcalloc(buckets, sizeof(*grown), GFP_KERNEL);
	if (!grown)
		return -ENOMEM;
	kvfree(set->names);
	set->names = grown;
	set->name_buckets = buckets;
	for (i = 0; i < set->nr_files; i++)
		hash_file(set, set->files[i]);
	return 0;
}

/* Add a last file, which begins with @section, under a @name that is free.  NULL without memory. */
struct reelfs_file *reelfs_file_add(struct reelfs_set *set, const char *name,
				    struct reelfs_section *section)
{
	struct reelfs_file *file;

	lockdep_assert_held(&set->lock);
	if (make_room_for_file(set))
		return NULL;
	file = kzalloc(sizeof(*file) + strlen(name) + 1, GFP_KERNEL);
	if (!file)
		return NULL;
	memcpy(file->name, name, strlen(name));
	file->first = section;
	set->files[set->nr_files++] = file;
	file->position = set->nr_files;
	hash_file(set, file);
	return file;
}

// SPDX-License-Identifier: GPL-2.0
/* Giving each file a name of its own, and finding it by that name. */

#include "core/dialects/dialect.h"

#define FIRST_BUCKETS	64

/* Seeded, so that a tape cannot be made to fill one bucket */
static struct reelfs_file **bucket(const struct reelfs_set *set, const char *name, size_t len)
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
	struct reelfs_file *file = set->names ? *bucket(set, name, len) : NULL;

	while (file && (strncmp(file->name, name, len) || strlen(file->name) != len))
		file = file->same_hash;
	return file;
}

static void hash_file(struct reelfs_set *set, struct reelfs_file *file)
{
	struct reelfs_file **head = bucket(set, file->name, strlen(file->name));

	file->same_hash = *head;
	*head = file;
}

static int make_room(struct reelfs_set *set)
{
	struct reelfs_file **grown;
	u32 buckets, i;

	grown = reelfs_grow(set->files, set->nr_files, sizeof(*grown));
	if (!grown)
		return -ENOMEM;
	set->files = grown;
	if (set->nr_files < set->name_buckets)
		return 0;

	buckets = 2 * set->name_buckets ?: FIRST_BUCKETS;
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

static void name_from_labels(const struct reelfs_section *section, char *name)
{
	const struct reelfs_dialect *dialect = section->dialect;
	bool own = dialect->file_name && dialect->file_name(section, name);
	char *c;

	if (!own)
		reelfs_section_text(section, &reelfs_standard_fields[REELFS_FILE_ID], name);
	if (!own || !dialect->exact_names || !strcmp(name, ".") || !strcmp(name, "..") ||
	    !strcmp(name, REELFS_HIDDEN_DIR)) {
		reelfs_make_printable(name, '_');
		if (name[0] == '.')
			name[0] = '_';
	}
	for (c = name; *c; c++)
		if (*c == '/')
			*c = '_';
}

/* Cut @name, at @len or the character boundary before it that leaves room, and add @suffix. */
static size_t end_name(char *name, size_t len, const char *suffix)
{
	size_t most = REELFS_MAX_NAME - strlen(suffix);

	if (len > most)
		for (len = most; len > most - 3 && (name[len] & 0xc0) == 0x80; len--)
			;
	memcpy(name + len, suffix, strlen(suffix) + 1);
	return len;
}

static void make_unique(const struct reelfs_set *set, char *name, u32 position)
{
	char suffix[2 * sizeof("~4294967295")];
	size_t len;
	u32 tries;

	if (!name[0])
		scnprintf(name, REELFS_MAX_NAME, "FILE%04u", position);
	len = end_name(name, strlen(name), "");
	for (tries = 1; reelfs_file_find(set, name, strlen(name)); tries++) {
		if (tries == 1)
			scnprintf(suffix, sizeof(suffix), "~%u", position);
		else
			scnprintf(suffix, sizeof(suffix), "~%u~%u", position, tries);
		len = end_name(name, len, suffix);
	}
}

/* A new last file of the set, which begins with @section; NULL without memory */
struct reelfs_file *reelfs_file_create(struct reelfs_section *section)
{
	struct reelfs_set *set = section->volume->set;
	struct reelfs_file *file;
	char *name;

	name = make_room(set) ? NULL : kmalloc(REELFS_RAW_NAME_SIZE, GFP_KERNEL);
	if (!name)
		return NULL;
	name_from_labels(section, name);
	make_unique(set, name, set->nr_files + 1);

	file = kzalloc(sizeof(*file) + strlen(name) + 1, GFP_KERNEL);
	if (file) {
		memcpy(file->name, name, strlen(name));
		file->first = section;
		set->files[set->nr_files++] = file;
		file->position = set->nr_files;
		hash_file(set, file);
	}
	kfree(name);
	return file;
}

// SPDX-License-Identifier: GPL-2.0
/* A directory for each tape of a shelf, which is the same in an extraction and in a mount. */
#include "core/base/charset.h"

#include "set.h"

#define MOST_NUMBERED_LEN	(NAME_MAX - (int)strlen("~4294967295"))

/* How often the first @len bytes of @path have been wanted as a name */
static u32 *uses_of(struct name_map *taken, const char *path, size_t len)
{
	u32 *uses = name_map_get(taken, path, len);

	if (!uses) {
		uses = must_have(calloc(1, sizeof(*uses)));
		name_map_set(taken, path, len, uses);
	}
	return uses;
}

/* The first image's name without its extensions, and a number if that has been taken */
static char *name_directory(struct name_map *taken, const struct shelved_tape *tape)
{
	const char *name = basename(tape->volumes.names[0]);
	char *stem = must_have(strndup(name, stem_len(name))), *path;
	u32 *uses, *own;

	/* A member of an archive may be called anything. */
	reelfs_make_printable(stem, '_');
	name = stem[strspn(stem, ".")] && strcmp(stem, STANDARD_STREAM) ? stem : "tape";
	path = format_string("%s%s", tape->folder, name);
	uses = uses_of(taken, path, strlen(path));
	for (own = uses; *own; own = uses_of(taken, path, strlen(path))) {
		free(path);
		path = format_string("%s%.*s~%u", tape->folder, MOST_NUMBERED_LEN, name, ++*uses);
	}
	*own = 1;
	free(stem);
	return path;
}

/* The folders keep their names, so a tape gives way to them. */
void shelf_name_directories(struct shelf *shelf)
{
	struct name_map taken = {};

	for (u32 i = 0; i < shelf->count; i++) {
		const char *folder = shelf->tapes[i].folder;

		for (const char *end = folder; (end = strchr(end, '/')); end++)
			*uses_of(&taken, folder, end - folder) = 1;
	}
	for (u32 i = 0; i < shelf->count; i++)
		shelf->tapes[i].directory = name_directory(&taken, &shelf->tapes[i]);
	name_map_free(&taken, free);
}

// SPDX-License-Identifier: GPL-2.0
/* A map from strings to pointers, on the C library's balanced trees. */
#include <search.h>

#include "os.h"

struct pair {
	const char *name;	/* follows the structure, once that is in a tree */
	size_t len;
	void *value;
};

static int compare_pairs(const void *first, const void *second)
{
	const struct pair *a = first, *b = second;

	if (a->len != b->len)
		return a->len < b->len ? -1 : 1;
	return memcmp(a->name, b->name, a->len);
}

static struct pair *find_pair(const struct name_map *map, const char *name, size_t len)
{
	const struct pair key = { .name = name, .len = len };
	struct pair **node = tfind(&key, &map->root, compare_pairs);

	return node ? *node : NULL;
}

void *name_map_get(const struct name_map *map, const char *name, size_t len)
{
	const struct pair *pair = find_pair(map, name, len);

	return pair ? pair->value : NULL;
}

void name_map_set(struct name_map *map, const char *name, size_t len, void *value)
{
	struct pair *pair = find_pair(map, name, len);

	if (!pair) {
		pair = must_have(malloc(sizeof(*pair) + len));
		pair->name = memcpy(pair + 1, name, len);
		pair->len = len;
		must_have(tsearch(pair, &map->root, compare_pairs));
	}
	pair->value = value;
}

void name_map_free(struct name_map *map, void (*free_value)(void *value))
{
	while (map->root) {
		struct pair *pair = *(struct pair **)map->root;

		tdelete(pair, &map->root, compare_pairs);
		if (free_value)
			free_value(pair->value);
		free(pair);
	}
}

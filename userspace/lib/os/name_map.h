/* SPDX-License-Identifier: GPL-2.0 */
/* A map from strings to pointers, in logarithmic time.  It copies the names.  Zeros are empty. */
#ifndef _REELFS_NAME_MAP_H
#define _REELFS_NAME_MAP_H

#include "core/base/port.h"

struct name_map {
	void *root;
};

/* Both take the first @len bytes of @name.  A name that was never set has NULL. */
void *name_map_get(const struct name_map *map, const char *name, size_t len);
void name_map_set(struct name_map *map, const char *name, size_t len, void *value);
/* @free_value may be NULL. */
void name_map_free(struct name_map *map, void (*free_value)(void *value));

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* A growing list of strings, which it owns.  All zeros is empty. */
#ifndef _REELFS_NAME_LIST_H
#define _REELFS_NAME_LIST_H

#include "core/base/port.h"

struct name_list {
	char **names;
	u32 count;
};

__printf(2, 3) void name_list_printf(struct name_list *list, const char *format, ...);
void name_list_add(struct name_list *list, const char *name);
bool name_list_has(const struct name_list *list, const char *name);
void name_list_free(struct name_list *list);

#endif

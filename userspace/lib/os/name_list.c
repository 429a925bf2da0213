// SPDX-License-Identifier: GPL-2.0
/* A growing list of strings. */
#include <dirent.h>

#include "os.h"

void name_list_printf(struct name_list *list, const char *format, ...)
{
	va_list args;
	char *name;

	va_start(args, format);
	if (vasprintf(&name, format, args) < 0)
		name = NULL;
	va_end(args);
	list->names = must_have(reallocarray(list->names, list->count + 1, sizeof(*list->names)));
	list->names[list->count++] = must_have(name);
}

void name_list_add(struct name_list *list, const char *name)
{
	name_list_printf(list, "%s", name);
}

void name_list_free(struct name_list *list)
{
	while (list->count)
		free(list->names[--list->count]);
	free(list->names);
	list->names = NULL;
}

/* Add the paths in @directory, but for hidden files, which may be images still being written. */
int name_list_add_directory(struct name_list *list, const char *directory)
{
	struct dirent **entries;
	int count = scandir(directory, &entries, NULL, versionsort);

	if (count < 0)
		return -errno;
	for (int i = 0; i < count; i++) {
		if (entries[i]->d_name[0] != '.')
			name_list_printf(list, "%s%s%s", directory, *basename(directory) ? "/" : "",
					 entries[i]->d_name);
		free(entries[i]);
	}
	free(entries);
	return 0;
}

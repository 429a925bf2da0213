// SPDX-License-Identifier: GPL-2.0
/*
 * The tables in the root directory.  A tape file that is a table keeps its parts as an archive
 * keeps its members, but they stand in its own place.  Their names follow from the options alone.
 */
#include "front.h"

static int find_part_of(struct request *request, const char *file_name, struct node **found)
{
	struct reelfs_search search = { .name = file_name };
	struct unpacked_file *unpacked;
	struct member_node *part;
	int err = unpacked_search(request, &search, &unpacked);

	if (err || !unpacked || unpacked->state != TABLES)
		return err ?: -ENOENT;
	err = unpacked->enter ? unpacked->enter(request, unpacked) : 0;
	if (err)
		return err;
	part = name_map_get(&unpacked->top.children, request->name, strlen(request->name));
	if (!part)
		return -ENOENT;
	*found = &part->node;
	return 0;
}

/* A search for a name that is absent reads the whole tape, so only a name that fits is tried. */
int tables_look_up(struct request *request, struct node **found)
{
	char *file_name = must_have(strdup(request->name)), *dot;
	int err = -ENOENT;

	do {
		struct name_list parts;

		tables_name_parts(request->front->tape, file_name, &parts);
		for (u32 i = 0; i < parts.count; i++)
			if (!strcmp(parts.names[i], request->name))
				err = find_part_of(request, file_name, found);
		name_list_free(&parts);
		dot = strrchr(file_name, '.');
		if (dot)
			*dot = '\0';
	} while (dot && err == -ENOENT);
	free(file_name);
	return err;
}

/* Each file has room for as many parts as any has, and leaves the rest of its places out. */
void tables_list_part(const struct front *front, const struct unpacked_file *unpacked, u32 part,
		      struct dir_entry *entry)
{
	struct name_list parts = {};

	if (unpacked && unpacked->state == TABLES)
		tables_name_parts(front->tape, unpacked->file->name, &parts);
	if (part < parts.count) {
		scnprintf(entry->name, sizeof(entry->name), "%s", parts.names[part]);
		entry->ino = unpacked->first_part_ino + part;
	} else if (part) {
		entry->type = 0;
	}
	name_list_free(&parts);
}

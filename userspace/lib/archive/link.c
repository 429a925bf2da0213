// SPDX-License-Identifier: GPL-2.0
/*
 * A symbolic link could lead out of its archive's directory, by itself or through other links.
 * So its target is worked out from the top of the archive, which stands for the root.  It is then
 * spelt as steps up through the link's own directories, which are real ones, and then only down.
 */
#include "core/base/charset.h"

#include "member.h"

char *link_resolve(const char *path, const char *target, bool *leads_out)
{
	char *joined = *target == '/' ? must_have(strdup(target)) :
					format_string("%s/../%s", path, target);
	char *resolved = must_have(calloc(1, strlen(joined) + 1)), *end = resolved, *rest = joined;

	*leads_out = *target == '/';
	for (const char *name; (name = strsep(&rest, "/")); ) {
		if (!strcmp(name, "..")) {
			*leads_out |= end == resolved;
			end = strrchr(resolved, '/') ?: resolved;
			*end = '\0';
		} else if (*name && strcmp(name, ".")) {
			end = stpcpy(stpcpy(end, end == resolved ? "" : "/"), name);
		}
	}
	free(joined);
	reelfs_make_printable(resolved, '_');
	return resolved;
}

char *link_text(const struct member *member)
{
	const char *from = member->path, *to = member->link;
	struct buffer text = {};

	/* Past the directories that both are in */
	for (size_t len; from[len = strcspn(from, "/")]; from += len + 1) {
		if (strcspn(to, "/") != len || strncmp(from, to, len))
			break;
		to += len + !!to[len];
	}
	for (; (from = strchr(from, '/')); from++)
		buffer_add(&text, "../", 3);
	if (!*to && text.len)
		text.len--;
	else if (!*to)
		to = ".";
	buffer_add(&text, to, strlen(to) + 1);
	return (char *)text.bytes;
}

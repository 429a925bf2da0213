// SPDX-License-Identifier: GPL-2.0
/*
 * A member's name could lead out of the directory, or clash with another.  Every name passes
 * through here, and this is the only guard against that.
 */
#include <search.h>

#include "core/base/charset.h"

#include "lib/os/os.h"
#include "names.h"

#define MAX_COMPONENT	236	/* as on ODS-5; the rest of NAME_MAX is for suffixes */
#define MAX_DIRECTORIES	32

struct claim {
	char *path;
	bool is_directory;
};

static int compare_claims(const void *a, const void *b)
{
	return strcmp(((const struct claim *)a)->path, ((const struct claim *)b)->path);
}

static void free_claim(void *claim)
{
	free(((struct claim *)claim)->path);
	free(claim);
}

/* Takes @path over.  NULL if it is in use, unless both are directories. */
static const char *try_to_claim_path(struct names *names, char *path, bool is_directory)
{
	struct claim *claim = must_have(malloc(sizeof(*claim))), **holder;

	*claim = (struct claim){ path, is_directory };
	holder = must_have(tsearch(claim, &names->tree, compare_claims));
	if (*holder == claim) {
		names->count++;
		return path;
	}
	free_claim(claim);
	return is_directory && (*holder)->is_directory ? (*holder)->path : NULL;
}

static void make_component(char *out, const char *raw, size_t len)
{
	len = min_t(size_t, len, MAX_COMPONENT);
	memcpy(out, raw, len);
	out[len] = '\0';
	reelfs_make_printable(out, '_');
	for (char *slash = out; (slash = strchr(slash, '/')); )
		*slash = '_';
	if (!*out || !strcmp(out, "."))
		memcpy(out, "_", sizeof("_"));
	else if (!strcmp(out, ".."))
		*out = '_';
}

static const char *claim_component(struct names *names, const char *parent, const char *component,
				   u32 version, bool is_directory)
{
	char *plain = format_string("%s%s%s", parent, *parent ? "/" : "", component);
	const char *path = try_to_claim_path(names, must_have(strdup(plain)), is_directory);

	/* A file has this directory's name.  A fixed suffix keeps its members together. */
	if (!path && is_directory)
		path = try_to_claim_path(names, format_string("%s~", plain), true);
	if (!path && version)
		path = try_to_claim_path(names, format_string("%s;%u", plain, version),
					 is_directory);
	while (!path)
		path = try_to_claim_path(names, format_string("%s~%u", plain, ++names->clashes + 1),
					 is_directory);
	free(plain);
	return path;
}

const char *names_claim(struct names *names, const struct member_name *name, bool is_directory)
{
	const char *rest = name->path, *parent = "", *slash;
	char component[MAX_COMPONENT + 1];

	for (int depth = 0; depth < MAX_DIRECTORIES && (slash = strchr(rest, '/')); depth++) {
		make_component(component, rest, slash - rest);
		parent = claim_component(names, parent, component, 0, true);
		rest = slash + 1;
	}
	make_component(component, rest, strlen(rest));
	return claim_component(names, parent, component, name->version, is_directory);
}

void names_release(struct names *names)
{
	tdestroy(names->tree, free_claim);
	*names = (struct names){};
}

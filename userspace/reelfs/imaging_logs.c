// SPDX-License-Identifier: GPL-2.0
/* Finding the logs that belong to an image, for its bag. */
#include <sha2.h>

#include "lib/image/image.h"
#include "imaging_logs.h"

static void add_once(struct name_list *list, const char *path)
{
	for (u32 i = 0; i < list->count; i++)
		if (!strcmp(list->names[i], path))
			return;
	name_list_add(list, path);
}

/* The list for the first @len bytes of @word, in the directory of @path */
static struct name_list *logs_by(struct imaging_logs *logs, const char *path, const char *word,
				 size_t len)
{
	char *key = format_string("%.*s%.*s", (int)(basename(path) - path), path, (int)len, word);
	struct name_list *list = name_map_get(&logs->by_key, key, strlen(key));

	if (!list) {
		list = must_have(calloc(1, sizeof(*list)));
		name_map_set(&logs->by_key, key, strlen(key), list);
	}
	free(key);
	return list;
}

/* Returns whether @file is one of our logs, which have each key on a line of its own. */
static bool enter_digests(struct imaging_logs *logs, const char *path, FILE *file)
{
	char line[256] = "", digest[SHA256_DIGEST_STRING_LENGTH];

	if (!fread(line, 1, sizeof(line) - 1, file) || *line != '{' ||
	    !strstr(line, "\"format\": \"reelfs-log\""))
		return false;
	rewind(file);
	while (fgets(line, sizeof(line), file))
		if (sscanf(line, " \"sha256\": \"%64[0-9a-f]", digest) == 1)
			add_once(logs_by(logs, path, digest, strlen(digest)), path);
	return true;
}

static void enter_file(struct imaging_logs *logs, const char *path)
{
	const char *name = basename(path), *dot = strrchr(name, '.');
	struct stat status;
	bool is_ours;
	FILE *file;

	if (stat(path, &status) || !S_ISREG(status.st_mode))
		return;
	file = fopen(path, "re");
	is_ours = file && enter_digests(logs, path, file);
	if (file)
		fclose(file);
	if (dot && (is_ours || !strcasecmp(dot, ".log")))
		add_once(logs_by(logs, path, name, dot - name), path);
}

static void search_directory(struct imaging_logs *logs, const char *directory)
{
	struct name_list paths = {};
	int err;

	if (name_map_get(&logs->searched, directory, strlen(directory)))
		return;
	name_map_set(&logs->searched, directory, strlen(directory), logs);
	err = name_list_add_directory(&paths, directory);
	if (err)
		report("%s: warning: cannot look for logs of imaging: %s", directory,
		       strerror(-err));
	for (u32 i = 0; i < paths.count; i++)
		enter_file(logs, paths.names[i]);
	name_list_free(&paths);
}

static void add_all(struct name_list *found, const struct name_list *logs)
{
	for (u32 i = 0; i < logs->count; i++)
		add_once(found, logs->names[i]);
}

/* The logs of a member of a zip lie beside the zip. */
void imaging_logs_find(struct imaging_logs *logs, const char *image, const char *digest,
		       struct name_list *found)
{
	const char *name = basename(image), *slash;
	struct stat status;
	const int len = stat_outer_file(image, &status);
	char *directory;

	if (len < 0 || !S_ISREG(status.st_mode) || !strcmp(image, STANDARD_STREAM))
		return;
	slash = memrchr(image, '/', len);
	directory = slash ? format_string("%.*s/", (int)(slash - image), image) :
			    must_have(strdup("./"));
	search_directory(logs, directory);
	add_all(found, logs_by(logs, directory, digest, strlen(digest)));
	add_all(found, logs_by(logs, directory, name, strlen(name)));
	add_all(found, logs_by(logs, directory, name, bare_name_len(name)));
	add_all(found, logs_by(logs, directory, name, stem_len(name)));
	free(directory);
}

static void free_list(void *list)
{
	name_list_free(list);
	free(list);
}

void imaging_logs_free(struct imaging_logs *logs)
{
	name_map_free(&logs->searched, NULL);
	name_map_free(&logs->by_key, free_list);
}

// SPDX-License-Identifier: GPL-2.0
/*
 * The files under a bag's data/.  With --force some may be there before the extraction.  They
 * could be the only copy, so they stay, but they must not pass for files of this tape.
 */
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/charset.h"

#include "bag_payload.h"

#define NUMBER_ROOM	sizeof("~4294967295")

static int compare_entries(const FTSENT **a, const FTSENT **b)
{
	return strcmp((*a)->fts_name, (*b)->fts_name);
}

/* Later failures mostly follow from the first, so only that is reported. */
void payload_fail(struct payload *payload, const char *format, ...)
{
	char text[2 * PATH_MAX];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	if (!payload->failed)
		report("%s", text);
	payload->failed = true;
}

const FTSENT *payload_next(struct payload *payload, FTS **tree)
{
	const FTSENT *found;

	if (!*tree)
		*tree = must_have(fts_open((char *[]){ payload->top, NULL },
					   FTS_PHYSICAL | FTS_NOCHDIR, compare_entries));
	while (!payload->failed && (found = fts_read(*tree))) {
		if (found->fts_info == FTS_F)
			return found;
		if (found->fts_info != FTS_D && found->fts_info != FTS_DP)
			payload_fail(payload, "%s cannot be in a bag: %s", found->fts_path,
				     found->fts_errno ? strerror(found->fts_errno) :
							"it is not a regular file");
	}
	if (errno)
		payload_fail(payload, "cannot read %s: %m", payload->top);
	fts_close(*tree);
	return NULL;
}

/* A file is replaced by renaming another over it, so its path then has another inode. */
static bool is_earlier(const struct payload *payload, const char *path, const struct stat *status)
{
	const ino_t *inode = name_map_get(&payload->earlier, path, strlen(path));

	return inode && *inode == status->st_ino;
}

bool payload_was_there(const struct payload *payload, const FTSENT *file)
{
	return is_earlier(payload, file->fts_path, file->fts_statp);
}

/* The length of the whole UTF-8 characters at the start of @text, up to @most bytes */
static size_t utf8_span(const char *text, size_t most)
{
	size_t len = min_t(size_t, strlen(text), most), at = 0;
	int size;
	u32 c;

	while (at < len && (size = reelfs_utf8_get((const u8 *)text + at, len - at, &c)) > 0)
		at += size;
	return at;
}

/* The new name may replace a file of an earlier extraction, as any name may, but no other. */
static void rename_to_utf8(struct payload *payload, const FTSENT *file)
{
	const int directory_len = file->fts_pathlen - file->fts_namelen;
	char *name = must_have(strdup(file->fts_name)), *path;
	struct stat status;

	reelfs_make_printable(name, '_');
	path = format_string("%.*s%s", directory_len, file->fts_path, name);
	for (u32 number = 2; !lstat(path, &status) && !is_earlier(payload, path, &status);
	     number++) {
		free(path);
		path = format_string("%.*s%.*s~%u", directory_len, file->fts_path,
				     (int)utf8_span(name, NAME_MAX - NUMBER_ROOM), name, number);
	}
	if (rename(file->fts_path, path))
		payload_fail(payload, "cannot rename %s: %m", file->fts_path);
	else
		report("%s: note: a bag's names are UTF-8, so this file is called %s",
		       payload_path(payload, file), basename(path));
	free(path);
	free(name);
}

/* A tape that reelfs has recorded keeps any bytes in a name, but a manifest is UTF-8. */
void payload_make_names_utf8(struct payload *payload)
{
	const FTSENT *file;
	FTS *tree = NULL;

	while ((file = payload_next(payload, &tree))) {
		const char *path = payload_path(payload, file);

		if (utf8_span(path, SIZE_MAX) < strlen(path) - file->fts_namelen)
			payload_fail(payload, "%s cannot be in a bag: %s", file->fts_path,
				     "the name of its directory is not UTF-8");
		else if (utf8_span(file->fts_name, SIZE_MAX) < file->fts_namelen)
			rename_to_utf8(payload, file);
	}
}

/* Before anything is extracted */
void payload_open(struct payload *payload, const char *directory)
{
	struct stat status;
	const FTSENT *file;
	FTS *tree = NULL;

	*payload = (struct payload){ .top = format_string("%s/" BAG_PAYLOAD, directory) };
	if (lstat(payload->top, &status) || !S_ISDIR(status.st_mode))
		return;
	payload_make_names_utf8(payload);
	while ((file = payload_next(payload, &tree)))
		name_map_set(&payload->earlier, file->fts_path, file->fts_pathlen,
			     must_have(kmemdup(&file->fts_statp->st_ino, sizeof(ino_t),
					       GFP_KERNEL)));
}

void payload_close(struct payload *payload)
{
	name_map_free(&payload->earlier, free);
	free(payload->top);
}

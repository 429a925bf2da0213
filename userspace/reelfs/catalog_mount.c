// SPDX-License-Identifier: GPL-2.0
/*
 * Saving the catalogue of a mounted tape.  The mount has the drive, so it is the mount that
 * makes the lines, as attributes: see save.h.  Its files are read first, so that it knows
 * their sizes, and we their digests.
 */
#include <dirent.h>
#include <fcntl.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "core/base/sink.h"

#include "common/cli.h"
#include "common/progress.h"
#include "catalog_output.h"
#include "reading.h"

struct mounted_tape {
	struct catalog_output *output;
	const char *directory;
	char *last_name;	/* of the latest file, which may go on in the next volume */
	u32 position;		/* of that file */
	bool failed;
};

/* The lines for @path, for the caller to free.  NULL, with errno, if the mount gives none. */
static char *lines_of(const char *path)
{
	size_t len = 0;
	char *text = NULL;

	for (u32 part = 0; ; part++) {
		char name[sizeof(REELFS_ATTR_PREFIX REELFS_SAVED_ATTR) + REELFS_NUMBER_SIZE];
		ssize_t got;

		text = must_have(realloc(text, len + REELFS_SAVED_PART + 1));
		snprintf(name, sizeof(name), REELFS_ATTR_PREFIX REELFS_SAVED_ATTR "%u", part);
		got = getxattr(path, name, text + len, REELFS_SAVED_PART);
		if (got < 0 && (!part || errno != ENODATA)) {
			free(text);
			return NULL;
		}
		len += max_t(ssize_t, got, 0);
		text[len] = '\0';
		if (got < REELFS_SAVED_PART)
			return text;
	}
}

static char *required_lines_of(const char *path)
{
	char *text = lines_of(path);

	if (!text)
		die("%s: cannot get its labels: %m", path);
	return text;
}

/* The entries of @path in the mount's order, which is the tape's */
static void list_directory(const char *path, struct name_list *names)
{
	DIR *listing = opendir(path);
	const struct dirent *found;

	if (!listing)
		die("%s: %m", path);
	/* cppcheck-suppress readdirCalled */
	for (errno = 0; (found = readdir(listing)); errno = 0)
		if (strcmp(found->d_name, ".") && strcmp(found->d_name, ".."))
			name_list_add(names, found->d_name);
	if (errno)
		die("%s: %m", path);
	closedir(listing);
}

/* The directory of volume @number, for the caller to free; NULL if the mount has not seen it */
static char *volume_directory(const struct mounted_tape *tape, u32 number)
{
	char *parent = format_string("%s/" REELFS_HIDDEN_DIR "/volumes", tape->directory);
	struct name_list names = {};
	char *path = NULL;

	list_directory(parent, &names);
	if (number <= names.count)
		path = format_string("%s/%s", parent, names.names[number - 1]);
	name_list_free(&names);
	free(parent);
	return path;
}

/* Returns 0, or a negative errno. */
static int digest_path(const char *path, SHA2_CTX *context)
{
	static u8 chunk[CHUNK_SIZE];
	int fd = open(path, O_RDONLY | O_CLOEXEC), err;
	ssize_t len;

	if (fd < 0)
		return -errno;
	/* The mount sums only the blocks that it is made to read */
	posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	SHA256Init(context);
	while ((len = read(fd, chunk, sizeof(chunk))) > 0) {
		SHA256Update(context, chunk, len);
		progress_add(len);
	}
	err = len ? -errno : 0;
	close(fd);
	return err;
}

static bool reads_as_sound(const char *path)
{
	char status[sizeof("truncated")] = "";

	return getxattr(path, REELFS_ATTR_PREFIX "status", status, sizeof(status) - 1) > 0 &&
	       !strcmp(status, reelfs_status_names[REELFS_OK]);
}

/* The root may show archives as directories, so the file is read under the name of its view. */
static void digest_file(struct mounted_tape *tape, const char *name, const char *lines)
{
	static const char before_view[] = "\ndata view=";
	const char *view = strstr(lines, before_view);
	SHA2_CTX context;
	char *path;
	int err;

	view = view ? view + strlen(before_view) : "";
	path = format_string("%s/" REELFS_HIDDEN_DIR "/%.*s/%s", tape->directory,
			     (int)strcspn(view, "\n "), view, name);
	progress_subject(name);
	err = digest_path(path, &context);
	/* A set may be catalogued one volume at a time */
	if (err && err != -ENOMEDIUM) {
		report("%s: %s", name, strerror(-err));
		tape->failed = true;
	}
	catalog_add_digest(tape->output, !err && reads_as_sound(path) ? &context : NULL);
	free(path);
}

/* A mount that has a catalogue itself gives the digests that are in that. */
static void read_unless_known(struct mounted_tape *tape, const char *section, const char *name,
			      bool is_first)
{
	char *lines;

	if (!is_first)
		return;
	lines = required_lines_of(section);
	if (strstr(lines, "\nsha256 "))
		catalog_add_digest(tape->output, NULL);
	else
		digest_file(tape, name, lines);
	free(lines);
}

static void copy_lines(struct mounted_tape *tape, const char *path)
{
	char *lines = required_lines_of(path);
	const char *fault = strstr(lines, "\nfault ");

	tape->output->sink.put(&tape->output->sink, lines, strlen(lines));
	if (fault) {
		fault += strlen("\nfault ");
		report("%s: %.*s", basename(path), (int)strcspn(fault, "\n"), fault);
		tape->failed = true;
	}
	free(lines);
}

static void save_section(struct mounted_tape *tape, const char *section, const char *name,
			 bool is_first)
{
	copy_lines(tape, section);
	if (is_first)
		catalog_put_digest(tape->output, tape->position, name);
}

/* @is_first says that the section is the first of its file. */
typedef void (*section_visitor)(struct mounted_tape *tape, const char *section, const char *name,
				bool is_first);

static void visit_sections(struct mounted_tape *tape, const char *volume, section_visitor visit)
{
	struct name_list names = {};

	list_directory(volume, &names);
	if (visit == save_section)
		copy_lines(tape, volume);
	for (u32 i = 0; i < names.count; i++) {
		const char *name = names.names[i];
		char *section = format_string("%s/%s", volume, name);
		bool is_first = !tape->last_name || strcmp(tape->last_name, name);

		free(tape->last_name);
		tape->last_name = must_have(strdup(name));
		tape->position += is_first;
		visit(tape, section, name, is_first);
		free(section);
	}
	name_list_free(&names);
}

/* Reading a file may bring in another volume, so they are not listed beforehand. */
static void visit_volumes(struct mounted_tape *tape, section_visitor visit)
{
	char *volume;

	tape->position = 0;
	for (u32 number = 1; (volume = volume_directory(tape, number)); number++) {
		visit_sections(tape, volume, visit);
		free(volume);
	}
	free(tape->last_name);
	tape->last_name = NULL;
}

/* Returns the exit status. */
int catalog_save_mount(struct catalog_output *output, const char *directory)
{
	struct mounted_tape tape = { .output = output, .directory = directory };
	char *options = lines_of(directory);

	if (!options && errno != ENODATA && errno != EOPNOTSUPP)
		die("%s: %m", directory);
	if (!options || !strstarts(options, "options"))
		die("%s is a directory, but no tape is mounted on it; name a drive or an image",
		    directory);
	output->sink.put(&output->sink, options, strlen(options));
	free(options);

	progress_start();
	if (output->reads_data)
		visit_volumes(&tape, read_unless_known);
	visit_volumes(&tape, save_section);
	return tape.failed ? EXIT_FAILURE : EXIT_SUCCESS;
}

// SPDX-License-Identifier: GPL-2.0
/* The file that reelfs catalog writes: its first line, its digests and its last line. */
#include <fcntl.h>
#include <unistd.h>

#include "core/base/checksum.h"

#include "lib/catalog_file.h"
#include "lib/cli.h"
#include "lib/image_path.h"
#include "lib/progress.h"
#include "lib/source.h"
#include "lib/unwrap.h"
#include "lib/wrap.h"
#include "catalog_output.h"

static void put_in_output(struct reelfs_text_sink *sink, const char *text, size_t len)
{
	struct catalog_output *output = container_of(sink, struct catalog_output, sink);

	output->crc = reelfs_crc32c(output->crc, (const u8 *)text, len);
	fwrite(text, 1, len, output->stream);
}

static void put_owned(struct catalog_output *output, char *text)
{
	put_in_output(&output->sink, text, strlen(text));
	free(text);
}

/* Add the digest of the next file; @context is NULL if that has not been read whole. */
void catalog_add_digest(struct catalog_output *output, SHA2_CTX *context)
{
	char *digest;

	output->digests = must_have(reelfs_grow(output->digests, output->nr_digests,
						sizeof(*output->digests)));
	digest = output->digests[output->nr_digests++];
	*digest = '\0';
	if (context)
		SHA256End(context, digest);
}

/* After the lines of the first section of the file at @position */
void catalog_put_digest(struct catalog_output *output, u32 position, const char *name)
{
	char safe[REELFS_MAX_NAME + 1];

	if (position > output->nr_digests || !*output->digests[position - 1])
		return;
	scnprintf(safe, sizeof(safe), "%s", name);
	reelfs_make_printable(safe, '?');
	put_owned(output, format_string("sha256 %s %s\n", output->digests[position - 1], safe));
}

/* @sources ends with NULL. */
static bool is_among_sources(const struct stat *file, char **sources)
{
	struct stat source;

	for (; *sources; sources++)
		if (!image_path_stat(*sources, &source) && source.st_dev == file->st_dev &&
		    source.st_ino == file->st_ino)
			return true;
	return false;
}

/* A file that cannot be opened or unpacked may be an image all the same. */
static void refuse_possible_image(const char *path)
{
	struct reelfs_error why = {};
	struct reelfs_medium *medium;
	int err = source_open(path, &(struct image_options){}, &medium, &why);

	if (!err)
		die("%s is a tape image; give the catalogue another name", path);
	if (err != -EMEDIUMTYPE || container_by_name(path))
		die("%s may be a tape image (%s); give the catalogue another name", path,
		    failure_text(err, &why));
}

/*
 * "-o a.tap b.tap" is an easy slip, so only a catalogue is replaced without --force.  An image
 * never is, since it may be a volume of the mount that is being read.
 */
static void check_replaceable(const char *path, bool force, char **sources)
{
	struct stat status;
	bool is_catalog;
	int fd;

	if (stat(path, &status))
		return;
	if (!S_ISREG(status.st_mode))
		die("%s is not a regular file; for the standard output, say -o -", path);
	if (is_among_sources(&status, sources))
		die("%s is a source; give the catalogue another name", path);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	is_catalog = fd >= 0 && holds_catalog(fd);
	if (fd >= 0)
		close(fd);
	if (is_catalog || !status.st_size)
		return;
	refuse_possible_image(path);
	if (!force)
		die("%s exists, and is no catalogue; --force replaces it", path);
}

static FILE *open_output(struct pending_file *file, const char *path, bool force, char **sources)
{
	FILE *stream;
	int err;

	if (!strcmp(path, STANDARD_STREAM))
		return stdout;
	check_replaceable(path, force, sources);
	err = pending_file_create(file, path, 0666);
	if (err)
		die("cannot create %s: %s", path, strerror(-err));
	stream = fdopen(dup(file->fd), "w");
	if (!stream)
		die("cannot create %s: %m", path);
	return stream;
}

/* @output is zeroed but for ->force, and must outlast the program, which a failure ends. */
void catalog_output_open(struct catalog_output *output, const char *path, char **sources)
{
	output->sink.put = put_in_output;
	output->path = path;
	output->stream = open_output(&output->file, path, output->force, sources);
	put_owned(output, format_string(REELFS_SAVED_MAGIC "%u\n", REELFS_SAVED_VERSION));
}

/* NULL unless @path holds a sound catalogue */
static struct reelfs_saved *load_catalog(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	struct reelfs_saved *saved = NULL;
	struct reelfs_error ignored;

	if (fd >= 0)
		catalog_read(&saved, fd, path, &ignored);
	return saved;
}

static bool take_volume(struct reelfs_saved *saved, const struct reelfs_labels *labels)
{
	for (struct reelfs_saved_volume *volume = saved->first; volume; volume = volume->next) {
		if (!volume->taken && reelfs_labels_equal(&volume->labels, labels)) {
			volume->taken = true;
			return true;
		}
	}
	return false;
}

/* How many volumes the catalogue at the output's path would lose, if it is of the same set */
static u32 count_dropped_volumes(const struct catalog_output *output)
{
	struct reelfs_saved *old = load_catalog(output->path), *new = NULL;
	u32 kept = 0, dropped = 0;

	if (old && old->first->next)
		new = load_catalog(output->file.hidden_path);
	for (struct reelfs_saved_volume *next = new ? old->first : NULL; next; next = next->next) {
		if (take_volume(new, &next->labels))
			kept++;
		else
			dropped++;
	}
	reelfs_saved_free(old);
	reelfs_saved_free(new);
	return kept ? dropped : 0;
}

/* Returns whether the catalogue has got its name. */
bool catalog_output_close(struct catalog_output *output)
{
	u32 dropped;
	int err;

	progress_clear();
	free(output->digests);
	fprintf(output->stream, "end %08x\n", output->crc);
	if (output->stream == stdout)
		return true;
	err = ferror(output->stream) ? -EIO : 0;
	if (fclose(output->stream))
		err = -errno;
	if (err)
		die("cannot write %s: %s", output->path, strerror(-err));
	dropped = output->force || output->is_partial ? 0 : count_dropped_volumes(output);
	if (dropped)
		complain("%s would lose %u of its volumes: give the whole set, or --force",
			 output->path, dropped);
	if (dropped || output->is_partial) {
		pending_file_keep_partial(&output->file, output->path);
		return false;
	}
	err = pending_file_publish(&output->file, output->path, true);
	if (err)
		die("cannot write %s: %s", output->path, strerror(-err));
	return true;
}

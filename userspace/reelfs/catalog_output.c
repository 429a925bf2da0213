// SPDX-License-Identifier: GPL-2.0
/* The file that reelfs catalog writes: its first line, its digests and its last line. */
#include <fcntl.h>
#include <unistd.h>

#include "core/base/checksum.h"

#include "common/cli.h"
#include "common/progress.h"
#include "common/target.h"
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

/* A file that cannot be opened or unpacked may be an image all the same. */
static void refuse_possible_image(const char *path)
{
	struct reelfs_error why = {};
	struct reelfs_medium *medium;
	int err = source_open(&program_opener, path, &(struct image_options){}, &medium, &why);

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
static void check_replaceable(const struct output *place, bool force)
{
	const char *path = place->path;
	bool is_catalog;
	int fd;

	if (!S_ISREG(place->old.st_mode))
		die("%s is not a regular file; for the standard output, say -o -", path);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	is_catalog = fd >= 0 && holds_catalog(fd);
	if (fd >= 0)
		close(fd);
	if (is_catalog || !place->old.st_size)
		return;
	refuse_possible_image(path);
	if (!force)
		die("%s exists, and is no catalogue; --force replaces it", path);
}

/* @sources ends with NULL. */
static FILE *open_output(struct catalog_output *output, const char *path, char **sources)
{
	struct output *place = &output->place;
	int err = output_init(place, path);
	FILE *stream;

	if (err)
		die("cannot create %s: %s", path, strerror(-err));
	for (; *sources; sources++)
		if (output_is_input(place, *sources))
			die("%s is a source; give the catalogue another name",
			    place->real_path ? path : "the standard output");
	if (!place->real_path)
		return stdout;
	if (place->exists)
		check_replaceable(place, output->force);
	err = output_create(place, &output->file);
	if (err)
		die("cannot create %s: %s", path, strerror(-err));
	place->file = &output->file;
	stream = fdopen(dup(output->file.fd), "w");
	if (!stream)
		die("cannot create %s: %m", path);
	return stream;
}

/* @output is zeroed but for ->force, and must outlast the program, which a failure ends. */
void catalog_output_open(struct catalog_output *output, const char *path, char **sources)
{
	output->sink.put = put_in_output;
	output->stream = open_output(output, path, sources);
	put_owned(output, format_string(REELFS_SAVED_MAGIC "%u\n", REELFS_SAVED_VERSION));
}

/* NULL unless @path holds a sound catalogue */
static struct reelfs_saved *load_catalog(const char *path, struct reelfs_error *why)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	struct reelfs_saved *saved = NULL;

	if (fd < 0)
		fail_with_errno(why);
	else
		catalog_read(&saved, fd, path, why);
	return saved;
}

/* Whether the new catalogue lacks something of the one that it would replace.  It says what. */
static bool would_lose(const struct catalog_output *output)
{
	const char *path = output->place.path;
	struct reelfs_saved *old, *new = NULL;
	struct catalog_loss loss = {};
	struct reelfs_error why = {};
	bool compared;

	if (output->force || !output->place.exists || !output->place.old.st_size)
		return false;
	old = load_catalog(path, &why);
	if (old)
		new = load_catalog(output->file.hidden_path, &why);
	compared = new;
	if (compared)
		loss = catalog_loss(old, new);
	reelfs_saved_free(old);
	reelfs_saved_free(new);

	if (!compared)
		report("%s cannot be compared with the new catalogue (%s); --force replaces it",
		       path, why.text);
	else if (loss.volumes)
		report("%s would lose %u of its volumes: give the whole set, or --force", path,
		       loss.volumes);
	else if (loss.files)
		report("%s would lose what it knows of %u of its files; --force replaces it",
		       path, loss.files);
	return !compared || loss.volumes || loss.files;
}

/* Returns whether the catalogue has got its name. */
bool catalog_output_close(struct catalog_output *output)
{
	struct output *place = &output->place;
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
		die("cannot write %s: %s", place->path, strerror(-err));
	if (output->is_partial || would_lose(output)) {
		pending_file_keep_partial(&output->file, place->path);
		return false;
	}
	return !outputs_put_in_place(&place, 1);
}

// SPDX-License-Identifier: GPL-2.0
/* The file that reelfs catalog writes: its first line, its digests and its last line. */
#include <fcntl.h>
#include <unistd.h>

#include "core/base/checksum.h"

#include "lib/catalog_file.h"
#include "lib/cli.h"
#include "lib/progress.h"
#include "lib/unwrap.h"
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

/* "-o a.tap b.tap" is an easy slip, so only a catalogue is replaced without --force. */
static void check_replaceable(const char *path, bool force)
{
	struct stat status;
	int fd;

	if (stat(path, &status))
		return;
	if (!S_ISREG(status.st_mode))
		die("%s is not a regular file; for the standard output, say -o -", path);
	if (force || !status.st_size)
		return;
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0 || !holds_catalog(fd))
		die("%s exists, and is no catalogue; --force replaces it", path);
	close(fd);
}

static FILE *open_output(struct pending_file *file, const char *path, bool force)
{
	FILE *stream;
	int err;

	if (!strcmp(path, STANDARD_STREAM))
		return stdout;
	check_replaceable(path, force);
	err = pending_file_create(file, path, 0666);
	if (err)
		die("cannot create %s: %s", path, strerror(-err));
	stream = fdopen(dup(file->fd), "w");
	if (!stream)
		die("cannot create %s: %m", path);
	return stream;
}

/* @output is zeroed, and must last until the program ends.  A failure ends that. */
void catalog_output_open(struct catalog_output *output, const char *path, bool force)
{
	output->sink.put = put_in_output;
	output->path = path;
	output->stream = open_output(&output->file, path, force);
	put_owned(output, format_string(REELFS_SAVED_MAGIC "%u\n", REELFS_SAVED_VERSION));
}

void catalog_output_close(struct catalog_output *output)
{
	int err;

	progress_clear();
	free(output->digests);
	fprintf(output->stream, "end %08x\n", output->crc);
	if (output->stream == stdout)
		return;
	err = ferror(output->stream) ? -EIO : 0;
	if (fclose(output->stream))
		err = -errno;
	if (!err && output->is_partial)
		pending_file_keep_partial(&output->file, output->path);
	else if (!err)
		err = pending_file_publish(&output->file, output->path, true);
	if (err)
		die("cannot write %s: %s", output->path, strerror(-err));
}

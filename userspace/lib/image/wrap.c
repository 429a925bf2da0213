// SPDX-License-Identifier: GPL-2.0
/* What the name of a new image asks for, and compressing it accordingly. */
#include <fcntl.h>
#include <unistd.h>

#include <zstd.h>

#include "core/base/checksum.h"

#include "archive_input.h"
#include "image.h"

#define WRAP_CHUNK	(32u << 10)

/* The longer suffixes come first. */
static const struct wrapper {
	const char *suffix;
	int format, filter;
} wrappers[] = {
	{ ".tar.gz",	ARCHIVE_FORMAT_TAR_PAX_RESTRICTED,	ARCHIVE_FILTER_GZIP },
	{ ".tar.bz2",	ARCHIVE_FORMAT_TAR_PAX_RESTRICTED,	ARCHIVE_FILTER_BZIP2 },
	{ ".tar.xz",	ARCHIVE_FORMAT_TAR_PAX_RESTRICTED,	ARCHIVE_FILTER_XZ },
	{ ".tar.zst",	ARCHIVE_FORMAT_TAR_PAX_RESTRICTED,	ARCHIVE_FILTER_ZSTD },
	{ ".tgz",	ARCHIVE_FORMAT_TAR_PAX_RESTRICTED,	ARCHIVE_FILTER_GZIP },
	{ ".tar",	ARCHIVE_FORMAT_TAR_PAX_RESTRICTED,	ARCHIVE_FILTER_NONE },
	{ ".zip",	ARCHIVE_FORMAT_ZIP,			ARCHIVE_FILTER_NONE },
	{ ".gz",	ARCHIVE_FORMAT_RAW,			ARCHIVE_FILTER_GZIP },
	{ ".bz2",	ARCHIVE_FORMAT_RAW,			ARCHIVE_FILTER_BZIP2 },
	{ ".xz",	ARCHIVE_FORMAT_RAW,			ARCHIVE_FILTER_XZ },
	{ ".zst",	ARCHIVE_FORMAT_RAW,			ARCHIVE_FILTER_ZSTD },
};

static bool ends_in(const char *path, size_t len, const char *suffix)
{
	return len > strlen(suffix) && !strncasecmp(path + len - strlen(suffix), suffix,
						    strlen(suffix));
}

static const struct wrapper *wrapper_by_name(const char *path)
{
	for (size_t i = 0; i < ARRAY_SIZE(wrappers); i++)
		if (ends_in(path, strlen(path), wrappers[i].suffix))
			return &wrappers[i];
	return NULL;
}

/* Of dir/tape.aws.gz, the length of dir/tape.aws */
size_t bare_name_len(const char *path)
{
	const struct wrapper *wrapper = wrapper_by_name(path);

	return strlen(path) - (wrapper ? strlen(wrapper->suffix) : 0);
}

/* Likewise, of dir/tape */
size_t stem_len(const char *path)
{
	const char *name = basename(path), *end = path + bare_name_len(path);
	const char *dot = end > name ? memrchr(name, '.', end - name) : NULL;

	return (dot && dot != name ? dot : end) - path;
}

/* NULL if the extension is none that images have */
const struct reelfs_container *container_by_name(const char *path)
{
	static const struct {
		const char *extension, *container;
	} known[] = {
		{ ".tap", "simh" }, { ".simh", "simh" }, { ".aws", "aws" }, { ".het", "het" },
		{ ".tpc", "tpc" }, { ".e11", "e11" }, { ".mt", "sim900" }, { ".sim900", "sim900" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(known); i++)
		if (ends_in(path, bare_name_len(path), known[i].extension))
			return reelfs_container_find(known[i].container);
	return NULL;
}

static int archive_failure(struct archive *archive)
{
	return archive_errno(archive) > 0 ? -archive_errno(archive) : -EIO;
}

static int sum_image(int image, u32 *crc)
{
	u8 chunk[WRAP_CHUNK];
	ssize_t len;

	for (off_t at = 0; (len = pread(image, chunk, sizeof(chunk), at)) > 0; at += len) {
		if (fatal_signal_pending(current))
			return -EINTR;
		*crc = reelfs_crc32c(*crc, chunk, len);
	}
	return len < 0 ? -errno : 0;
}

static int write_header(struct archive *archive, int image, const char *path)
{
	const struct wrapper *wrapper = wrapper_by_name(path);
	const bool lacks_checksum = wrapper->format == ARCHIVE_FORMAT_TAR_PAX_RESTRICTED &&
				    wrapper->filter == ARCHIVE_FILTER_NONE;
	char group[sizeof(TAR_CHECKSUM_PREFIX "12345678")];
	const char *name = basename(path);
	struct archive_entry *entry;
	struct stat status;
	char *member;
	u32 crc = 0;
	int result;

	if (fstat(image, &status))
		return -errno;
	result = lacks_checksum ? sum_image(image, &crc) : 0;
	if (result)
		return result;
	snprintf(group, sizeof(group), TAR_CHECKSUM_FORMAT, crc);
	member = format_string("%.*s%s", (int)bare_name_len(name), name,
			       stem_len(name) == bare_name_len(name) ? ".tap" : "");
	entry = must_have(archive_entry_new());
	archive_entry_copy_pathname(entry, member);
	archive_entry_set_mode(entry, AE_IFREG | 0644);
	archive_entry_set_size(entry, status.st_size);
	archive_entry_set_mtime(entry, status.st_mtime, 0);
	if (lacks_checksum)
		archive_entry_copy_gname(entry, group);
	result = archive_write_header(archive, entry);
	archive_entry_free(entry);
	free(member);
	return result < ARCHIVE_WARN ? archive_failure(archive) : 0;
}

static int write_contents(struct archive *archive, int image)
{
	u8 chunk[WRAP_CHUNK];
	ssize_t len;

	while ((len = read(image, chunk, sizeof(chunk))) > 0) {
		if (fatal_signal_pending(current))
			return -EINTR;
		if (archive_write_data(archive, chunk, len) != len)
			return archive_failure(archive);
	}
	if (len < 0)
		return -errno;
	return archive_write_close(archive) ? archive_failure(archive) : 0;
}

/*
 * Before 3.8.2, libarchive writes zstd without a checksum, and a flipped bit would then give
 * wrong bytes in silence.  So its output is compressed here instead.
 */
struct zstd_output {
	ZSTD_CCtx *context;
	int fd;
};

static int compress_zstd(struct zstd_output *output, const void *bytes, size_t len,
			 ZSTD_EndDirective directive)
{
	u8 chunk[WRAP_CHUNK];
	ZSTD_inBuffer in = { bytes, len, 0 };
	size_t unwritten;
	int err;

	do {
		ZSTD_outBuffer out = { chunk, sizeof(chunk), 0 };

		unwritten = ZSTD_compressStream2(output->context, &out, &in, directive);
		err = ZSTD_isError(unwritten) ? -ENOMEM : write_fully(output->fd, chunk, out.pos);
	} while (!err && (directive == ZSTD_e_end ? unwritten : in.pos < len));
	return err;
}

static ssize_t write_zstd(struct archive *archive, void *output, const void *bytes, size_t len)
{
	int err = compress_zstd(output, bytes, len, ZSTD_e_continue);

	if (err)
		archive_set_error(archive, -err, "%s", strerror(-err));
	return err ? -1 : (ssize_t)len;
}

static int open_output(struct archive *archive, int filter, struct zstd_output *output)
{
	if (filter != ARCHIVE_FILTER_ZSTD)
		return archive_write_add_filter(archive, filter) ?:
		       archive_write_open_fd(archive, output->fd);
	output->context = must_have(ZSTD_createCCtx());
	if (ZSTD_isError(ZSTD_CCtx_setParameter(output->context, ZSTD_c_checksumFlag, true)))
		return ARCHIVE_FATAL;
	return archive_write_open(archive, output, NULL, write_zstd, NULL);
}

/* Write the file at @image_path to @output, wrapped as @path asks. */
int wrap_image(const char *image_path, int output, const char *path)
{
	const struct wrapper *wrapper = wrapper_by_name(path);
	int image = open(image_path, O_RDONLY | O_CLOEXEC), err = 0;
	struct zstd_output zstd = { .fd = output };
	struct archive *archive;

	if (image < 0)
		return -errno;
	archive = must_have(archive_write_new());
	if (archive_write_set_format(archive, wrapper->format) ||
	    archive_write_set_bytes_in_last_block(archive, 1) ||
	    open_output(archive, wrapper->filter, &zstd))
		err = archive_failure(archive);
	if (!err)
		err = write_header(archive, image, path);
	if (!err)
		err = write_contents(archive, image);
	if (!err && zstd.context)
		err = compress_zstd(&zstd, NULL, 0, ZSTD_e_end);
	archive_write_free(archive);
	ZSTD_freeCCtx(zstd.context);
	close(image);
	return err;
}

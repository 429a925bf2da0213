// SPDX-License-Identifier: GPL-2.0
/* Taking off one wrapping, into a temporary file. */
#include <unistd.h>

#include <zlib.h>

#include "decompress.h"
#include "memory.h"
#include "scratch.h"

#define CHUNK_SIZE	(128u << 10)

/* As read(2), but it returns an errno and fills in @why */
typedef ssize_t read_fn(void *input, void *buf, size_t len, struct reelfs_error *why);

static int spool_to_scratch(read_fn *read_input, void *input, u64 known_size,
			    struct reelfs_error *why)
{
	static u8 chunk[CHUNK_SIZE];
	struct scratch scratch;
	int err = scratch_create(&scratch, why);

	if (err)
		return err;
	err = scratch_check_room(&scratch, known_size, why);
	while (!err) {
		ssize_t len = read_input(input, chunk, sizeof(chunk), why);

		if (!len)
			return scratch.fd;
		err = len < 0 ? len : scratch_append(&scratch, chunk, len, why);
	}
	close(scratch.fd);
	return err;
}

static ssize_t read_descriptor(void *input, void *buf, size_t len, struct reelfs_error *why)
{
	ssize_t got = read(*(int *)input, buf, len);

	return got < 0 ? reelfs_fail(why, -errno, "%s", strerror(errno)) : got;
}

/* From where @fd stands to its end */
int spool_stream(int fd, struct reelfs_error *why)
{
	return spool_to_scratch(read_descriptor, &fd, 0, why);
}

static int cannot_unpack(struct reelfs_error *why, const char *cause)
{
	return reelfs_fail(why, -EBADMSG, "it cannot be unpacked (%s): get another copy",
			   cause && *cause ? cause : "damaged or cut short");
}

static ssize_t read_gzip(void *input, void *buf, size_t len, struct reelfs_error *why)
{
	int got = gzread(input, buf, len), result;

	gzerror(input, &result);
	if (result == Z_OK)
		return got;
	return cannot_unpack(why, result == Z_BUF_ERROR ? "cut short" :
			     result == Z_ERRNO ? strerror(errno) : "damaged");
}

/* libarchive does not verify the checksum of gzip, and would pass a damaged image as good. */
static int decompress_gzip(int fd, struct reelfs_error *why)
{
	int own = lseek(fd, 0, SEEK_SET) ? -1 : dup(fd), result;
	void *input;

	if (own < 0)
		return reelfs_fail(why, -errno, "%s", strerror(errno));
	input = must_have(gzdopen(own, "r"));
	gzbuffer(input, CHUNK_SIZE);
	result = spool_to_scratch(read_gzip, input, 0, why);
	gzclose(input);
	return result;
}

/*
 * libarchive would guess the format, and might find a tar archive in the blocks of the image
 * itself.  So it is allowed only the format that has been recognised.
 */
static void allow_format(struct archive *archive, enum reelfs_wrapping wrapping)
{
	if (wrapping == REELFS_IN_ZIP)
		ARCHIVE(read_support_format_zip, archive);
	else if (wrapping == REELFS_IN_TAR)
		ARCHIVE(read_support_format_tar, archive);
	else
		ARCHIVE(read_support_format_raw, archive);

	if (wrapping == REELFS_IN_BZIP2)
		ARCHIVE(read_support_filter_bzip2, archive);
	else if (wrapping == REELFS_IN_XZ)
		ARCHIVE(read_support_filter_xz, archive);
	else if (wrapping == REELFS_IN_ZSTD)
		ARCHIVE(read_support_filter_zstd, archive);
}

/* End with close_archive(), also after a failure.  @fd stays the caller's. */
int open_archive(int fd, enum reelfs_wrapping wrapping, struct archive **archive,
		 struct reelfs_error *why)
{
	int err = libarchive_load(why);

	*archive = err ? NULL : must_have(ARCHIVE(read_new));
	if (err)
		return err;
	allow_format(*archive, wrapping);
	if (lseek(fd, 0, SEEK_SET))
		return reelfs_fail(why, -errno, "%s", strerror(errno));
	if (ARCHIVE(read_open_fd, *archive, fd, CHUNK_SIZE))
		return cannot_unpack(why, ARCHIVE(error_string, *archive));
	return 0;
}

void close_archive(struct archive *archive)
{
	if (archive)
		ARCHIVE(read_free, archive);
}

/* True with the next regular file, false at the end, or an errno */
int next_member(struct archive *archive, struct archive_entry **entry, struct reelfs_error *why)
{
	do {
		int result = ARCHIVE(read_next_header, archive, entry);

		if (result == ARCHIVE_EOF)
			return false;
		/* A warning is about the name's character code, or the like. */
		if (result != ARCHIVE_OK && result != ARCHIVE_WARN)
			return cannot_unpack(why, ARCHIVE(error_string, archive));
	} while (ARCHIVE(entry_filetype, *entry) != AE_IFREG);
	return true;
}

static ssize_t read_member(void *input, void *buf, size_t len, struct reelfs_error *why)
{
	ssize_t got = ARCHIVE(read_data, input, buf, len);

	return got < 0 ? cannot_unpack(why, ARCHIVE(error_string, input)) : got;
}

int spool_member(struct archive *archive, struct archive_entry *entry, struct reelfs_error *why)
{
	if (ARCHIVE(entry_is_encrypted, entry))
		return reelfs_fail(why, -EACCES, "it has a password: unpack it first");
	return spool_to_scratch(read_member, archive, max_t(s64, ARCHIVE(entry_size, entry), 0),
				why);
}

int decompress_file(int fd, enum reelfs_wrapping wrapping, struct reelfs_error *why)
{
	struct archive_entry *entry;
	struct archive *archive;
	int result;

	if (wrapping == REELFS_IN_GZIP)
		return decompress_gzip(fd, why);
	result = open_archive(fd, wrapping, &archive, why);
	/* The raw format accepts any file as it is.  A second filter shows that it decompresses. */
	if (!result && (ARCHIVE(filter_count, archive) < 2 ||
			ARCHIVE(read_next_header, archive, &entry) != ARCHIVE_OK))
		result = cannot_unpack(why, ARCHIVE(error_string, archive));
	if (!result)
		result = spool_member(archive, entry, why);
	close_archive(archive);
	return result;
}

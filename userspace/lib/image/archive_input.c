// SPDX-License-Identifier: GPL-2.0
/* Reading one wrapping through libarchive. */
#include <locale.h>
#include <unistd.h>

#include "core/base/checksum.h"

#include "archive_input.h"
#include "image.h"

/* libarchive reads this much at each header that it seeks to. */
#define READ_SIZE	(16u << 10)
/* Its ARCHIVE_ERRNO_MISC, which is in no public header */
#define ERRNO_MISC	(-1)

int cannot_unpack(struct reelfs_error *why, const char *cause)
{
	return reelfs_fail(why, -EBADMSG, "it cannot be unpacked (%s): get another copy",
			   cause && *cause ? cause : "damaged or cut short");
}

/*
 * libarchive would guess the format, and might find a tar archive in the blocks of the image
 * itself.  So it is allowed only the format that has been recognised.
 */
static void allow_format(struct archive *archive, enum reelfs_wrapping wrapping, off_t start)
{
	if (wrapping == REELFS_IN_ZIP && start)
		archive_read_support_format_zip_streamable(archive);
	else if (wrapping == REELFS_IN_ZIP)
		archive_read_support_format_zip(archive);
	else if (wrapping == REELFS_IN_TAR)
		archive_read_support_format_tar(archive);
	else
		archive_read_support_format_raw(archive);

	if (wrapping == REELFS_IN_XZ)
		archive_read_support_filter_xz(archive);
}

/*
 * @start is 0, or the offset of a member's header.  End with archive_read_free(), also after a
 * failure.  @fd stays the caller's.
 */
int open_archive(int fd, off_t start, enum reelfs_wrapping wrapping, struct archive **archive,
		 struct reelfs_error *why)
{
	*archive = must_have(archive_read_new());
	allow_format(*archive, wrapping, start);
	if (lseek(fd, start, SEEK_SET) < 0)
		return fail_with_errno(why);
	if (archive_read_open_fd(*archive, fd, READ_SIZE))
		return cannot_unpack(why, archive_error_string(*archive));
	return 0;
}

/* libarchive converts names to the locale's code, and loses those that it lacks letters for. */
static int read_header_in_utf8(struct archive *archive, struct archive_entry **entry)
{
	locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
	locale_t before = uselocale(utf8);	/* which changes nothing without such a locale */
	int result = archive_read_next_header(archive, entry);

	uselocale(before);
	if (utf8)
		freelocale(utf8);
	return result;
}

/* True with the next entry, false at the end, or an errno */
int next_entry(struct archive *archive, struct archive_entry **entry, struct reelfs_error *why)
{
	int result = read_header_in_utf8(archive, entry);
	bool is_tar = (archive_format(archive) & ARCHIVE_FORMAT_BASE_MASK) == ARCHIVE_FORMAT_TAR;

	if (result == ARCHIVE_EOF)
		return false;
	/*
	 * A warning about a name's character code is harmless.  The other kind says that a pax
	 * header is malformed, which may have held the name, the size or the map of holes.
	 */
	if (result == ARCHIVE_WARN && !(is_tar && archive_errno(archive) == ERRNO_MISC))
		return true;
	return result == ARCHIVE_OK ? true : cannot_unpack(why, archive_error_string(archive));
}

struct entry_input {
	struct spill_input input;
	struct archive *archive;
	u64 done;
	bool may_end_in_hole;
	bool data_has_ended;
	bool has_checksum;	/* see TAR_CHECKSUM_PREFIX */
	u32 checksum, sum;
};

/* libarchive gives zeros for the holes of a sparse member, but not for one at its end. */
static ssize_t read_entry(struct spill_input *input, void *buf, size_t len,
			  struct reelfs_error *why)
{
	struct entry_input *entry = container_of(input, struct entry_input, input);
	ssize_t got = entry->data_has_ended ? 0 : archive_read_data(entry->archive, buf, len);

	if (got < 0)
		return cannot_unpack(why, archive_error_string(entry->archive));
	if (!got && entry->done < input->known_size) {
		if (!entry->may_end_in_hole)
			return cannot_unpack(why, "cut short");
		entry->data_has_ended = true;
		got = min_t(u64, len, input->known_size - entry->done);
		memset(buf, 0, got);
	}
	if (entry->has_checksum && got)
		entry->sum = reelfs_crc32c(entry->sum, buf, got);
	else if (entry->has_checksum && entry->sum != entry->checksum)
		return cannot_unpack(why, "its checksum is wrong");
	entry->done += got;
	return got;
}

/* The data of the entry that was read last, in a temporary file */
int spill_entry(struct archive *archive, struct archive_entry *entry,
		const struct spill_judge *judge, struct reelfs_error *why)
{
	const char *group = archive_entry_gname(entry);
	const s64 size = archive_entry_size(entry);
	struct entry_input source = {
		.input.read = read_entry,
		.input.known_size = size > 0 ? size : 0,
		.archive = archive,
		.may_end_in_hole = archive_entry_sparse_count(entry),
	};

	if (archive_entry_is_encrypted(entry))
		return reelfs_fail(why, -EACCES, "it has a password: unpack it first");
	source.has_checksum = group && sscanf(group, TAR_CHECKSUM_FORMAT, &source.checksum) == 1;
	return spill(&source.input, judge, why);
}

// SPDX-License-Identifier: GPL-2.0
/* The index of a zip or tar archive, and opening a member by it. */
#include <fcntl.h>
#include <unistd.h>

#include "archive_input.h"
#include "lib/os/os.h"
#include "package.h"

#define MOST_LINKS_FOLLOWED	40

#define TAR_BLOCK		512
#define TAR_RECORD		(20 * TAR_BLOCK)

/* A zip's local header: a fixed part, and then a name and extra fields, whose lengths it has */
#define ZIP_MAGIC		"PK\3\4"
#define ZIP_NAME_LEN_AT		26
#define ZIP_EXTRA_LEN_AT	28
#define ZIP_FIXED_LEN		30
#define ZIP_SEARCHED		1024

static const char *without_leading_slash(const char *name)
{
	while (*name == '/' || strstarts(name, "./"))
		name++;
	return name;
}

static struct package_member *member_named(const struct package *package, const char *name)
{
	return name_map_get(&package->by_name, name, strlen(name));
}

/* libarchive tells only where a zip member's data begins.  Its header is what ends there. */
static off_t find_zip_header(int fd, off_t data)
{
	const size_t len = min_t(off_t, data, ZIP_SEARCHED);
	u8 bytes[ZIP_SEARCHED];

	if (pread(fd, bytes, len, data - len) != (ssize_t)len)
		return 0;
	for (size_t back = ZIP_FIXED_LEN; back <= len; back++) {
		const u8 *header = bytes + len - back;

		if (!memcmp(header, ZIP_MAGIC, strlen(ZIP_MAGIC)) &&
		    back - ZIP_FIXED_LEN == (size_t)get_unaligned_le16(header + ZIP_NAME_LEN_AT) +
					    get_unaligned_le16(header + ZIP_EXTRA_LEN_AT))
			return data - back;
	}
	return 0;
}

/* The name in the archive that the symbolic link @name leads to; @target if it leads outside */
static char *follow_symlink(const char *name, const char *target)
{
	size_t len = basename(name) - name;
	const char *rest = target;

	while (strstarts(rest, "./") || (len && strstarts(rest, "../"))) {
		if (strstarts(rest, "../"))
			for (len--; len && name[len - 1] != '/'; )
				len--;
		rest = strchr(rest, '/') + 1;
	}
	return format_string("%.*s%s", *target == '/' ? 0 : (int)len, name, rest);
}

/* NULL for a directory, a device or the like */
static struct package_member *make_member(const struct package *package, struct archive *archive,
					  struct archive_entry *entry, u64 number)
{
	const char *name = archive_entry_pathname(entry);
	const char *hard = archive_entry_hardlink(entry), *soft = archive_entry_symlink(entry);
	struct package_member *member;

	if (!hard && !soft && archive_entry_filetype(entry) != AE_IFREG)
		return NULL;
	member = must_have(calloc(1, sizeof(*member)));
	member->name = name ? must_have(strdup(without_leading_slash(name))) :
			      format_string("unnamed-%llu", number + 1);
	member->number = number;
	member->header = package->wrapping == REELFS_IN_TAR ?
			 archive_read_header_position(archive) :
			 find_zip_header(package->fd, archive_filter_bytes(archive, 0));
	if (soft) {
		member->link = follow_symlink(member->name, soft);
	} else if (hard && !archive_entry_size(entry)) {
		/* A hard link keeps what its target is now, even if that is replaced later. */
		const struct package_member *target;

		member->link = must_have(strdup(without_leading_slash(hard)));
		target = member_named(package, member->link);
		member->holder = target ? target->holder : NULL;
	} else {
		member->holder = member;
	}
	return member;
}

static void resolve_links(struct package *package)
{
	for (struct package_member *member = package->first; member; member = member->next) {
		const struct package_member *target = member;

		for (int i = 0; target && !target->holder && i < MOST_LINKS_FOLLOWED; i++)
			target = member_named(package, target->link);
		member->holder = target ? target->holder : NULL;
	}
}

/* Old versions of tar fill up their last record with what the one before had left in the buffer. */
static bool is_stale_block(int fd, const u8 *block, off_t at, off_t end)
{
	u8 before[TAR_BLOCK];

	return at < end + TAR_RECORD && at >= TAR_RECORD &&
	       pread(fd, before, TAR_BLOCK, at - TAR_RECORD) == TAR_BLOCK &&
	       !memcmp(before, block, TAR_BLOCK);
}

/*
 * libarchive takes the end of the file for the end of a tar, and also any header that is zeros.
 * So make sure that there is a block of zeros at @end, and no data behind it.
 */
static int check_end_of_tar(int fd, off_t end, struct reelfs_error *why)
{
	static const u8 zeros[TAR_BLOCK];
	u8 block[TAR_BLOCK];

	for (off_t at = end; ; at += TAR_BLOCK) {
		ssize_t len = pread(fd, block, sizeof(block), at);

		if (len < 0)
			return fail_with_errno(why);
		if (len < TAR_BLOCK && at == end)
			return cannot_unpack(why, "the tar is cut short");
		if (len < TAR_BLOCK)
			return 0;
		if (memcmp(block, zeros, len) && !is_stale_block(fd, block, at, end))
			return reelfs_fail(why, -EBADMSG,
					   "the tar goes on behind zeros at byte %lld, where a header is lost or another tar begins: unpack it with tar --ignore-zeros",
					   (long long)end);
	}
}

static int read_index(struct package *package, struct archive *archive, struct reelfs_error *why)
{
	struct package_member **last = &package->first;
	struct archive_entry *entry;
	int more;

	for (u64 number = 0; (more = next_entry(archive, &entry, why)) > 0; number++) {
		struct package_member *member = make_member(package, archive, entry, number);

		if (!member)
			continue;
		name_map_set(&package->by_name, member->name, strlen(member->name), member);
		*last = member;
		last = &member->next;
	}
	if (more)
		return more;
	resolve_links(package);
	if (package->wrapping != REELFS_IN_TAR)
		return 0;
	return check_end_of_tar(package->fd, archive_read_header_position(archive), why);
}

/* @fd stays the caller's.  After success, end with package_close(). */
int package_open(int fd, enum reelfs_wrapping wrapping, struct package **result,
		 struct reelfs_error *why)
{
	int own = fcntl(fd, F_DUPFD_CLOEXEC, 0), err;
	struct package *package;
	struct archive *archive;

	if (own < 0)
		return fail_with_errno(why);
	package = must_have(malloc(sizeof(*package)));
	*package = (struct package){ .fd = own, .wrapping = wrapping };
	err = open_archive(own, 0, wrapping, &archive, why);
	if (!err)
		err = read_index(package, archive, why);
	archive_read_free(archive);
	if (err)
		package_close(package);
	else
		*result = package;
	return err;
}

void package_close(struct package *package)
{
	if (!package)
		return;
	while (package->first) {
		struct package_member *member = package->first;

		package->first = member->next;
		free(member->name);
		free(member->link);
		free(member);
	}
	name_map_free(&package->by_name, NULL);
	close(package->fd);
	free(package);
}

/* The member that @path is or leads into, or NULL.  *@rest is the part within it, or NULL. */
const struct package_member *package_find(const struct package *package, const char *path,
					  const char **rest)
{
	const char *name = without_leading_slash(path);

	for (const char *end = name + strlen(name); end; end = memrchr(name, '/', end - name)) {
		const struct package_member *member = name_map_get(&package->by_name, name,
								   end - name);

		if (member) {
			*rest = *end ? end + 1 : NULL;
			return member;
		}
	}
	return NULL;
}

bool package_member_is_replaced(const struct package *package, const struct package_member *member)
{
	return member_named(package, member->name) != member;
}

/* The data of the entry that comes @skipped entries after the one at @start */
static int spill_from(const struct package *package, off_t start, u64 skipped,
		      const struct spill_judge *judge, struct reelfs_error *why)
{
	struct archive_entry *entry = NULL;
	struct archive *archive;
	int result = open_archive(package->fd, start, package->wrapping, &archive, why);

	for (u64 i = 0; !result && i <= skipped; i++) {
		int more = next_entry(archive, &entry, why);

		if (more <= 0)
			result = more ?: cannot_unpack(why, NULL);
	}
	if (!result)
		result = spill_entry(archive, entry, judge, why);
	archive_read_free(archive);
	return result;
}

/* The descriptor of a temporary file with the member's data, or an errno */
int package_spill(const struct package *package, const struct package_member *member,
		  const struct spill_judge *judge, struct reelfs_error *why)
{
	const struct package_member *holder = member->holder;

	if (!holder)
		return reelfs_fail(why, -ENOLINK, "%s is a link to %s, which is not in the archive",
				   member->name, member->link);
	if (holder->header) {
		int fd = spill_from(package, holder->header, 0, judge, why);

		/* Some members need the zip's directory, which alone has their size. */
		if (fd != -EBADMSG || package->wrapping != REELFS_IN_ZIP)
			return fd;
	}
	return spill_from(package, 0, holder->number, judge, why);
}

// SPDX-License-Identifier: GPL-2.0
/* The bare image behind a path: a pipe is read to its end, and each wrapping taken off. */
#include <fcntl.h>
#include <unistd.h>

#include "decompress.h"
#include "image_file.h"
#include "memory.h"
#include "unwrap.h"
#include "wrap.h"

/* An archive can be made to hold itself, so unwrapping needs a limit. */
#define MOST_WRAPPINGS		4
#define MOST_LEADING_MARKS	16

struct unwrapping {
	const char *path;		/* of the file at hand, through any archives */
	const char *member;		/* the rest of what the user named, or NULL */
	int depth;
	struct kit *kit;
	bool takes_stock;		/* only listing: go on past a member that fails */
	bool takes_others;		/* what is_other_source() accepts counts as an image */
	struct reelfs_error *why;
};

/* A pipe can be read only once, but a source may be opened again. */
static struct spooled_pipe {
	struct spooled_pipe *next;
	dev_t device;
	ino_t inode;
	int fd;
} *spooled_pipes;

/*
 * To decompress a tar anew for each of its members would take quadratic time.  So the
 * temporary files that led to the last image can be kept, each at its depth of wrapping.
 */
static struct copy {
	char *path;	/* NULL if there is none */
	int fd;
} copies[MOST_WRAPPINGS + 1];
static bool keeps_copies;

static bool (*is_other_source)(int fd);

static int unwrap(int fd, struct unwrapping job);

/* For a command that reads more than images.  @recognise leaves its descriptor open. */
void unwrap_also_accept(bool (*recognise)(int fd))
{
	is_other_source = recognise;
}

void unwrap_keep_copies(void)
{
	keeps_copies = true;
}

static void forget_copies_from(int depth)
{
	for (; depth <= MOST_WRAPPINGS; depth++) {
		if (copies[depth].path)
			close(copies[depth].fd);
		free(copies[depth].path);
		copies[depth].path = NULL;
	}
}

static void keep_unwrapped_copy(int fd, const struct unwrapping *job)
{
	int own;

	forget_copies_from(job->depth);
	own = keeps_copies && job->depth ? fcntl(fd, F_DUPFD_CLOEXEC, 0) : -1;
	if (own >= 0)
		copies[job->depth] = (struct copy){ must_have(strdup(job->path)), own };
}

/* The innermost copy that lies on the way to @path, or NULL */
static const struct copy *find_unwrapped_copy(const char *path)
{
	for (int depth = MOST_WRAPPINGS; depth; depth--) {
		const char *kept = copies[depth].path;

		if (kept && strstarts(path, kept) && strchr("/", path[strlen(kept)]))
			return &copies[depth];
	}
	return NULL;
}

/* Any file of zeros reads as a run of tape marks, so only a block shows that it is an image. */
static bool holds_image(int fd)
{
	struct reelfs_block block = { .kind = REELFS_MARK };
	struct reelfs_medium *medium;
	struct reelfs_error ignored;
	int own = dup(fd), err = 0;

	if (own < 0)
		return false;
	if (image_file_open(own, "", &(struct image_options){}, &medium, &ignored)) {
		close(own);
		return false;
	}
	for (int i = 0; !err && block.kind == REELFS_MARK && i <= MOST_LEADING_MARKS; i++) {
		const struct reelfs_pos at = block.next;

		err = medium->ops->read(medium, &at, &block, false);
		reelfs_block_put(&block);
	}
	medium->ops->release(medium);
	return !err && (block.kind == REELFS_DATA || block.kind == REELFS_BAD);
}

static const char *without_leading_slash(const char *name)
{
	while (*name == '/' || strstarts(name, "./"))
		name++;
	return name;
}

static const char *member_name(struct archive_entry *entry)
{
	const char *name = ARCHIVE(entry_pathname, entry) ?: ARCHIVE(entry_pathname_utf8, entry);

	return without_leading_slash(name ?: "?");
}

/* @job is of the archive, and @rest is what the user has named within the member. */
static int open_member(struct archive *archive, struct archive_entry *entry, const char *rest,
		       struct unwrapping job)
{
	char *path = format_string("%s/%s", job.path, member_name(entry));
	int fd = spool_member(archive, entry, job.why);

	job.path = path;
	job.member = rest;
	if (fd >= 0)
		fd = unwrap(fd, job);
	free(path);
	return fd;
}

/* Of two members with one name the later counts, as for tar. */
static int open_named_member(struct archive *archive, struct unwrapping job)
{
	const char *wanted = without_leading_slash(job.member);
	struct archive_entry *entry;
	int fd = -ENOENT, more;

	while ((more = next_member(archive, &entry, job.why)) > 0) {
		size_t len = strlen(member_name(entry));

		if (strncmp(wanted, member_name(entry), len) || (wanted[len] && wanted[len] != '/'))
			continue;
		if (fd >= 0)
			close(fd);
		fd = open_member(archive, entry, wanted[len] ? wanted + len + 1 : NULL, job);
		if (fd < 0)
			return fd;
	}
	if (fd >= 0)
		return fd;
	if (more)
		return more;
	return reelfs_fail(job.why, -ENOENT,
			   "%s has no member of that name; reelfs ls --each lists its images",
			   job.path);
}

static int refuse_none_or_several(const struct unwrapping *job, u32 first)
{
	char *const *names = job->kit->images.names + first;
	u32 count = job->kit->images.count - first;

	if (!count)
		return reelfs_fail(job->why, -EMEDIUMTYPE,
				   "%s is an archive with no tape image of a known container in it; to try a member, name it as %s/NAME, with container=",
				   job->path, job->path);
	return reelfs_fail(job->why, -ENOTUNIQ, "%s holds %u images: name one, such as %s or %s",
			   job->path, count, names[0], names[1]);
}

/*
 * Files that are no images are passed over.  But a broken image must fail instead, so what is
 * named like one counts as one, and so does a Git LFS pointer.  A hidden file does not: macOS
 * puts a ._NAME beside each member of a zip.
 */
static bool claims_to_be_image(const char *path, enum reelfs_wrapping wrapping)
{
	return *basename(path) != '.' &&
	       (container_by_name(path) || wrapping == REELFS_LFS_POINTER);
}

static bool is_source(int fd, const struct unwrapping *job)
{
	return fd >= 0 &&
	       (holds_image(fd) || (job->takes_others && is_other_source && is_other_source(fd)));
}

/* Whether a result of unwrap() is a failure, and not just the news of no image or of several */
static bool is_unwrap_failure(int result)
{
	return result < 0 && result != -EMEDIUMTYPE && result != -ENOTUNIQ;
}

/* As open_member(), and it is entered in the kit, unless its own members have been. */
static int open_and_classify_member(struct archive *archive, struct archive_entry *entry,
				    struct unwrapping job)
{
	const u32 images = job.kit->images.count, others = job.kit->others.count;
	char *path = format_string("%s/%s", job.path, member_name(entry));
	int fd = spool_member(archive, entry, job.why);
	bool claims = fd >= 0 && claims_to_be_image(path, wrapping_of_file(fd));

	job.path = path;
	if (fd >= 0)
		fd = unwrap(fd, job);
	if (is_unwrap_failure(fd) ||
	    (job.kit->images.count == images && (claims || is_source(fd, &job))))
		name_list_add(&job.kit->images, path);
	else if (job.kit->images.count == images && job.kit->others.count == others)
		name_list_add(&job.kit->others, path);
	free(path);
	return fd;
}

/* The user has named no member.  Look at all, and open the image if there is just one. */
static int open_only_image(struct archive *archive, struct unwrapping job)
{
	const struct name_list *images = &job.kit->images;
	const u32 first = images->count;
	struct reelfs_error refusal = {};
	struct archive_entry *entry;
	int chosen = -EMEDIUMTYPE, err;
	u32 members = 0;

	while ((err = next_member(archive, &entry, job.why)) > 0) {
		u32 before = images->count;
		int fd = open_and_classify_member(archive, entry, job), unwanted = fd;

		if (is_unwrap_failure(fd) && !job.takes_stock) {
			err = fd;
			break;
		}
		if (!members++ || images->count > before) {
			unwanted = chosen;
			chosen = fd;
			if (fd < 0)
				refusal = *job.why;
		}
		if (unwanted >= 0)
			close(unwanted);
	}
	/* A lone member is taken even if it looks like no image: --container may say what it is. */
	if (!err && (images->count == first + 1 || (members == 1 && chosen >= 0)))
		return chosen < 0 ? reelfs_fail(job.why, chosen, "%s", refusal.text) : chosen;
	if (chosen >= 0)
		close(chosen);
	if (err)
		return err;
	return refuse_none_or_several(&job, first);
}

static int open_in_archive(int fd, enum reelfs_wrapping wrapping, struct unwrapping job)
{
	struct archive *archive;
	int result = open_archive(fd, wrapping, &archive, job.why);

	if (!result)
		result = job.member ? open_named_member(archive, job) :
				      open_only_image(archive, job);
	close_archive(archive);
	return result;
}

/* Takes over @fd.  Returns the descriptor of the bare image, or an errno. */
static int unwrap(int fd, struct unwrapping job)
{
	enum reelfs_wrapping wrapping = wrapping_of_file(fd);
	bool is_archive = wrapping == REELFS_IN_ZIP || wrapping == REELFS_IN_TAR;
	int result;

	keep_unwrapped_copy(fd, &job);
	if (wrapping == REELFS_BARE && !job.member)
		return fd;
	if (wrapping == REELFS_BARE)
		result = reelfs_fail(job.why, -ENOTDIR,
				     "%s is not a directory, zip or tar; choose a file on a tape with -f NAME",
				     job.path);
	else if (wrapping == REELFS_LFS_POINTER)
		result = reelfs_refuse_wrapping(wrapping, job.path, job.why);
	else if (job.depth++ == MOST_WRAPPINGS)
		result = reelfs_fail(job.why, -ELOOP,
				     "it is packed more than %d times over: unpack it first",
				     MOST_WRAPPINGS);
	else if (is_archive)
		result = open_in_archive(fd, wrapping, job);
	else
		result = decompress_file(fd, wrapping, job.why);
	close(fd);
	if (result < 0 || is_archive)
		return result;
	return unwrap(result, job);
}

static int open_plain(const char *path, struct reelfs_error *why)
{
	int fd = strcmp(path, STANDARD_STREAM) ? open(path, O_RDONLY | O_CLOEXEC) :
						 fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);

	return fd < 0 ? reelfs_fail(why, -errno, "%s", strerror(errno)) : fd;
}

static int duplicate_descriptor(int original, struct reelfs_error *why)
{
	int fd = fcntl(original, F_DUPFD_CLOEXEC, 0);

	return fd < 0 ? reelfs_fail(why, -errno, "%s", strerror(errno)) : fd;
}

static int open_pipe(const char *path, const struct stat *status, struct reelfs_error *why)
{
	struct spooled_pipe *known = spooled_pipes;
	int fd;

	while (known && (known->device != status->st_dev || known->inode != status->st_ino))
		known = known->next;
	if (!known) {
		int input = open_plain(path, why);

		if (input < 0)
			return input;
		fd = spool_stream(input, why);
		close(input);
		if (fd < 0)
			return fd;
		known = must_have(malloc(sizeof(*known)));
		*known = (struct spooled_pipe){ spooled_pipes, status->st_dev, status->st_ino, fd };
		spooled_pipes = known;
	}
	return duplicate_descriptor(known->fd, why);
}

/*
 * Whether the standard input is a file that another program has begun to read.  The answer is
 * kept, since our own reading moves the offset too.
 */
static bool input_was_begun(void)
{
	static off_t start = -1;

	if (start < 0)
		start = lseek(STDIN_FILENO, 0, SEEK_CUR);
	return start > 0;
}

static int open_seekable(const char *path, const struct stat *status, struct reelfs_error *why)
{
	bool is_input = !strcmp(path, STANDARD_STREAM);

	if (is_input && isatty(STDIN_FILENO))
		return reelfs_fail(why, -EINVAL,
				   "the standard input is a terminal: pipe an image into it");
	if (S_ISFIFO(status->st_mode) ||
	    (is_input && (S_ISSOCK(status->st_mode) || input_was_begun())))
		return open_pipe(path, status, why);
	if (S_ISDIR(status->st_mode))
		return reelfs_fail(why, -EINVAL,
				   "it is a directory: name an image in it, or list them all with reelfs ls --each");
	/* Merely opening some devices sets them going. */
	if (!S_ISREG(status->st_mode))
		return reelfs_fail(why, -EINVAL,
				   "it is neither a tape drive, such as /dev/nst0, nor an image file");
	return open_plain(path, why);
}

static int unwrap_path(const char *path, struct unwrapping job)
{
	const struct copy *copy = find_unwrapped_copy(path);
	struct stat status;
	int len = stat_outer_file(path, &status), fd;
	char *file;

	if (len < 0)
		return reelfs_fail(job.why, len, "%s", strerror(-len));
	if (copy) {
		len = strlen(copy->path);
		job.depth = copy - copies;
	}
	file = must_have(strndup(path, len));
	job.path = file;
	job.member = path[len] && path[len + 1] ? path + len + 1 : NULL;
	fd = copy ? duplicate_descriptor(copy->fd, job.why) : open_seekable(file, &status, job.why);
	if (fd >= 0)
		fd = unwrap(fd, job);
	free(file);
	return fd;
}

/**
 * open_unwrapped() - open an image for reading, however it comes
 * @path: a file, a pipe, "-", or a member of an archive as in kit.zip/NAME
 * @why: the cause of a failure
 *
 * Return: the descriptor of a regular file, or an errno: -ENOTUNIQ if there are several images.
 */
int open_unwrapped(const char *path, struct reelfs_error *why)
{
	struct kit kit = {};
	struct unwrapping job = { .kit = &kit, .why = why };
	int fd = unwrap_path(path, job);

	/* Other sources count only in a kit that has no image, so they need a second look. */
	if (fd == -EMEDIUMTYPE && is_other_source && kit.others.count && !kit.images.count) {
		job.takes_others = true;
		fd = unwrap_path(path, job);
	}
	kit_free(&kit);
	return fd;
}

/* Call this before a fork, so that the decompressed archive is kept for the next child too. */
void unwrap_ahead(const char *path)
{
	struct reelfs_error ignored;
	struct stat status;
	int len = stat_outer_file(path, &status);
	int fd = len >= 0 && path[len] ? open_unwrapped(path, &ignored) : -1;

	if (fd >= 0)
		close(fd);
}

/* List what @path holds; a plain image is a kit of just itself.  True if it has several. */
bool kit_take_stock(struct kit *kit, const char *path)
{
	struct reelfs_error ignored;
	const struct unwrapping job = {
		.kit = kit, .takes_stock = true, .takes_others = true, .why = &ignored,
	};
	int fd = unwrap_path(path, job);

	if (!kit->images.count &&
	    (claims_to_be_image(path, wrapping_of_path(path)) || is_source(fd, &job)))
		name_list_add(&kit->images, path);
	if (fd >= 0)
		close(fd);
	return fd == -ENOTUNIQ;
}

void kit_free(struct kit *kit)
{
	name_list_free(&kit->images);
	name_list_free(&kit->others);
}

// SPDX-License-Identifier: GPL-2.0
/* The bare image behind a path: a pipe is read to its end, and each wrapping taken off. */
#include <fcntl.h>
#include <unistd.h>

#include "decompress.h"
#include "image_file.h"
#include "memory.h"
#include "unwrap.h"

/* An archive can be made to hold itself. */
#define MOST_WRAPPINGS		4
#define MOST_LEADING_MARKS	16

struct unwrapping {
	const char *path;		/* of the file at hand, through any archives */
	const char *member;		/* the rest of what the user named, or NULL */
	int depth;
	struct name_list *choices;
	struct reelfs_error *why;
};

/* A pipe can be read only once, but a source may be opened again. */
static struct spooled_pipe {
	struct spooled_pipe *next;
	dev_t device;
	ino_t inode;
	int fd;
} *spooled_pipes;

static int unwrap(int fd, struct unwrapping job);

/* Of kit.zip/NAME, the length of kit.zip.  Or an errno. */
static int find_file(const char *path, struct stat *status)
{
	char *file = must_have(strdup(path)), *slash;
	int result;

	if (!strcmp(path, STANDARD_STREAM))
		result = fstat(STDIN_FILENO, status);
	else
		while ((result = stat(file, status)) && errno == ENOTDIR &&
		       (slash = strrchr(file, '/')))
			*slash = '\0';
	result = result ? -errno : (int)strlen(file);
	free(file);
	return result;
}

/* Of the file that holds the image, which must be readable */
int image_path_stat(const char *path, struct stat *status)
{
	int result = find_file(path, status);
	char *file;

	if (result < 0 || !strcmp(path, STANDARD_STREAM))
		return min_t(int, result, 0);
	file = must_have(strndup(path, result));
	result = access(file, R_OK) ? -errno : 0;
	free(file);
	return result;
}

static enum reelfs_wrapping wrapping_of_file(int fd)
{
	u8 head[REELFS_WRAPPING_HEAD];
	ssize_t len = pread(fd, head, sizeof(head), 0);

	return reelfs_wrapping_of(head, max_t(ssize_t, len, 0));
}

/* The outermost.  Anything but a regular file counts as bare, and is not opened. */
enum reelfs_wrapping wrapping_of_path(const char *path)
{
	enum reelfs_wrapping wrapping = REELFS_BARE;
	struct stat status;
	int len = find_file(path, &status), fd;
	char *file;

	if (len < 0 || !S_ISREG(status.st_mode))
		return wrapping;
	file = must_have(strndup(path, len));
	fd = open(file, O_RDONLY | O_CLOEXEC);
	free(file);
	if (fd >= 0) {
		wrapping = wrapping_of_file(fd);
		close(fd);
	}
	return wrapping;
}

/* Any file of zeros is a run of tape marks, so it takes a block to make an image. */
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

static const char *plain_name(const char *name)
{
	while (*name == '/' || strstarts(name, "./"))
		name++;
	return name;
}

static const char *member_name(struct archive_entry *entry)
{
	const char *name = archive_entry_pathname(entry) ?: archive_entry_pathname_utf8(entry);

	return plain_name(name ?: "?");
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
	const char *wanted = plain_name(job.member);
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
	return reelfs_fail(job.why, -ENOENT, "%s has no member of that name", job.path);
}

static int refuse_choice(const struct unwrapping *job, u32 first)
{
	char *const *names = job->choices->names + first;
	u32 count = job->choices->count - first;

	if (!count)
		return reelfs_fail(job->why, -EMEDIUMTYPE,
				   "%s is an archive with no tape image of a known container in it",
				   job->path);
	return reelfs_fail(job->why, -ENOTUNIQ, "%s holds %u images: name one, such as %s or %s",
			   job->path, count, names[0], names[1]);
}

/* Kits come with manuals and scripts, so every member is judged by its content. */
static int open_only_image(struct archive *archive, struct unwrapping job)
{
	const u32 first = job.choices->count;
	struct archive_entry *entry;
	int image = -1, other = -1, err;
	u32 members = 0;

	while ((err = next_member(archive, &entry, job.why)) > 0) {
		u32 before = job.choices->count;
		int fd = open_member(archive, entry, NULL, job);

		members++;
		/* An archive within has no image, or has added its several to the choices. */
		if (fd == -EMEDIUMTYPE || fd == -ENOTUNIQ)
			continue;
		if (fd < 0) {
			err = fd;
			break;
		}
		if (job.choices->count == before && holds_image(fd))
			name_list_printf(job.choices, "%s/%s", job.path, member_name(entry));
		if (image < 0 && job.choices->count > before)
			image = fd;
		else if (members == 1)
			other = fd;
		else
			close(fd);
	}
	/* A lone member is like a compressed file: the caller may know better what it is. */
	if (!err && members == 1 && other >= 0)
		return other;
	if (other >= 0)
		close(other);
	if (!err && job.choices->count == first + 1)
		return image;
	if (image >= 0)
		close(image);
	return err ?: refuse_choice(&job, first);
}

static int open_in_archive(int fd, enum reelfs_wrapping wrapping, struct unwrapping job)
{
	struct archive *archive;
	int result = open_archive(fd, wrapping, &archive, job.why);

	if (!result)
		result = job.member ? open_named_member(archive, job) :
				      open_only_image(archive, job);
	archive_read_free(archive);
	return result;
}

/* Takes over @fd.  Returns the descriptor of the bare image, or an errno. */
static int unwrap(int fd, struct unwrapping job)
{
	enum reelfs_wrapping wrapping = wrapping_of_file(fd);
	bool is_archive = wrapping == REELFS_IN_ZIP || wrapping == REELFS_IN_TAR;
	int result;

	if (wrapping == REELFS_BARE && !job.member)
		return fd;
	if (wrapping == REELFS_BARE)
		result = reelfs_fail(job.why, -ENOTDIR, "%s is neither a directory nor an archive",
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
	return result < 0 || is_archive ? result : unwrap(result, job);
}

static int open_plain(const char *path, struct reelfs_error *why)
{
	int fd = strcmp(path, STANDARD_STREAM) ? open(path, O_RDONLY | O_CLOEXEC) :
						 fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);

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
	fd = fcntl(known->fd, F_DUPFD_CLOEXEC, 0);
	return fd < 0 ? reelfs_fail(why, -errno, "%s", strerror(errno)) : fd;
}

/* Whether it is a file of which another program has taken a part.  Unwrapping moves it too. */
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
	/* Merely opening some devices sets them going. */
	if (!S_ISREG(status->st_mode))
		return reelfs_fail(why, -EINVAL, "%sneither a tape drive nor an image file",
				   S_ISDIR(status->st_mode) ? "a directory, " : "");
	return open_plain(path, why);
}

/**
 * open_unwrapped() - open an image for reading, however it comes
 * @path: a file, a pipe, "-", or a member of an archive as in kit.zip/NAME
 * @choices: NULL, or an empty list that gets the path of each image in an archive
 * @why: the cause of a failure
 *
 * Return: the descriptor of a regular file, or an errno: -ENOTUNIQ if there are several images.
 */
int open_unwrapped(const char *path, struct name_list *choices, struct reelfs_error *why)
{
	struct name_list unwanted = {};
	struct unwrapping job = { .choices = choices ?: &unwanted, .why = why };
	struct stat status;
	int len = find_file(path, &status), fd;
	char *file;

	if (len < 0)
		return reelfs_fail(why, len, "%s", strerror(-len));
	file = must_have(strndup(path, len));
	job.path = file;
	job.member = path[len] && path[len + 1] ? path + len + 1 : NULL;
	fd = open_seekable(file, &status, why);
	if (fd >= 0)
		fd = unwrap(fd, job);
	name_list_free(&unwanted);
	free(file);
	return fd;
}

// SPDX-License-Identifier: GPL-2.0
/* The bare image behind a path: a pipe is read to its end, and each wrapping taken off. */
#include <fcntl.h>
#include <unistd.h>

#include "core/media/images/image.h"

#include "archive_input.h"
#include "image.h"
#include "package.h"

/* Other sources than images may need this much to be recognised. */
#define LEAST_REFUSED	(8u << 20)

struct unwrapping {
	struct spill_judge judge;
	struct image_cache *cache;
	const char *path;		/* of the file at hand, through any archives */
	const char *member;		/* the rest of what the user named, or NULL */
	int depth;
	struct kit *kit;
	bool takes_anything;		/* the contents need not be recognisable */
	bool takes_stock;		/* only listing: go on past a member that fails */
	bool takes_others;		/* what is_other_source() accepts counts as an image */
	bool *was_cut;			/* of a glance: whether any image has been; else NULL */
	struct reelfs_error *why;
};

static int unwrap(int fd, struct unwrapping job);

static void forget_copies_from(struct image_cache *cache, int depth)
{
	for (; depth <= MOST_WRAPPINGS; depth++) {
		struct unwrapped_copy *copy = &cache->copies[depth];

		if (copy->path && !copy->package)
			close(copy->fd);
		package_close(copy->package);
		free(copy->path);
		*copy = (struct unwrapped_copy){};
	}
}

static void close_spilt_pipe(void *fd)
{
	close(*(int *)fd);
	free(fd);
}

void image_cache_release(struct image_cache *cache)
{
	forget_copies_from(cache, 0);
	name_map_free(&cache->pipes, close_spilt_pipe);
}

static void keep_copy(const struct unwrapping *job, struct package *package, int fd)
{
	job->cache->copies[job->depth] = (struct unwrapped_copy){
		must_have(strdup(job->path)), package, fd
	};
}

/* The innermost copy that lies on the way to @path, or NULL */
static const struct unwrapped_copy *find_copy(const struct image_cache *cache, const char *path)
{
	for (int depth = MOST_WRAPPINGS; depth >= 0; depth--) {
		const char *kept = cache->copies[depth].path;

		if (kept && strstarts(path, kept) && strchr("/", path[strlen(kept)]))
			return &cache->copies[depth];
	}
	return NULL;
}

static bool is_other_source(const struct unwrapping *job, int fd)
{
	return job->cache->is_other_source && job->cache->is_other_source(fd);
}

/* Stop unpacking as soon as the bytes so far are enough, or show that nobody can use them. */
static int judge_beginning(const struct spill_judge *judge, int fd, u64 size,
			   struct reelfs_error *why)
{
	const struct unwrapping *job = container_of(judge, struct unwrapping, judge);
	const enum reelfs_wrapping wrapping = wrapping_of_file(fd);

	if ((wrapping != REELFS_BARE && wrapping != REELFS_LFS_POINTER) || holds_catalog(fd))
		return 0;
	if (job->was_cut && begins_image(fd)) {
		*job->was_cut = true;
		return SPILL_IS_ENOUGH;
	}
	if (job->takes_anything || size < LEAST_REFUSED || is_other_source(job, fd))
		return 0;
	return refuse_beginning(fd, size, job->path, why);
}

/* @job is of the archive. */
static int open_named_member(const struct package *package, struct unwrapping job)
{
	const struct package_member *member = package_find(package, job.member, &job.member);
	char *path;
	int fd;

	if (!member)
		return reelfs_fail(job.why, -ENOENT,
				   "%s has no member of that name; reelfs ls --each lists its images",
				   job.path);
	path = format_string("%s/%s", job.path, member->name);
	job.path = path;
	fd = package_spill(package, member, &job.judge, job.why);
	if (fd >= 0)
		fd = unwrap(fd, job);
	free(path);
	return fd;
}

static int refuse_none_or_several(const struct unwrapping *job, u32 first)
{
	char *const *names = job->kit->images.names + first;
	u32 count = job->kit->images.count - first;

	if (!count)
		return reelfs_fail(job->why, -EMEDIUMTYPE,
				   "%s is an archive with no tape image of a known container in it; to try a member, name it as %s/NAME, with "
				   OPTION("container"),
				   job->path, job->path);
	if (count == 2 && !strcmp(names[0], names[1]))
		return reelfs_fail(job->why, -ENOTUNIQ, "%s holds two images of one name: %s %s",
				   job->path, "to read the later one, name it as", names[0]);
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
	return fd >= 0 && (holds_image(fd) || (job->takes_others && is_other_source(job, fd)));
}

/* Whether a result of unwrap() is a failure, and not just the news of no image or of several */
static bool is_unwrap_failure(int result)
{
	return result < 0 && result != -EMEDIUMTYPE && result != -ENOTUNIQ;
}

/*
 * A link to another member is no image of its own, nor is one to nothing, unless its name
 * claims so.  But a hard link may be the only name left for what has been replaced.
 */
static bool pass_over_link(const struct package *package, const struct package_member *member,
			   const struct unwrapping *job)
{
	const struct package_member *holder = member->holder;

	if (!member->link || (holder ? package_member_is_replaced(package, holder) :
				       claims_to_be_image(member->name, REELFS_BARE)))
		return false;
	name_list_printf(&job->kit->links, "%s/%s", job->path, member->name);
	return true;
}

/* It counts as an image, so that the user hears of it.  But its path means the later member. */
static int drop_replaced_member(int fd, const struct unwrapping *job)
{
	forget_copies_from(job->cache, job->depth);
	if (fd < 0)
		return fd;
	close(fd);
	return reelfs_fail(job->why, -EMEDIUMTYPE,
			   "%s is replaced by a later member of that name, which is no image",
			   job->path);
}

/* Open the member, and enter it in the kit, unless its own members have been. */
static int open_and_classify_member(const struct package *package,
				    const struct package_member *member, struct unwrapping job)
{
	const u32 images = job.kit->images.count, others = job.kit->others.count;
	char *path = format_string("%s/%s", job.path, member->name);
	bool claims;
	int fd;

	job.path = path;
	fd = package_spill(package, member, &job.judge, job.why);
	claims = claims_to_be_image(path, fd < 0 ? REELFS_BARE : wrapping_of_file(fd));
	if (fd >= 0)
		fd = unwrap(fd, job);
	if (is_unwrap_failure(fd) ||
	    (job.kit->images.count == images && (claims || is_source(fd, &job))))
		name_list_add(&job.kit->images, path);
	else if (job.kit->images.count == images && job.kit->others.count == others)
		name_list_add(&job.kit->others, path);
	if (package_member_is_replaced(package, member))
		fd = drop_replaced_member(fd, &job);
	free(path);
	return fd;
}

/* The user has named no member.  Look at all, and open the image if there is just one. */
static int open_only_image(const struct package *package, struct unwrapping job)
{
	const struct name_list *images = &job.kit->images;
	const u32 first = images->count;
	struct reelfs_error refusal = {};
	int chosen = -EMEDIUMTYPE, err = 0;
	u32 members = 0;

	for (const struct package_member *member = package->first; member; member = member->next) {
		u32 before = images->count;
		int fd, unwanted;

		if (pass_over_link(package, member, &job))
			continue;
		fd = open_and_classify_member(package, member, job);
		if (is_unwrap_failure(fd) && !job.takes_stock) {
			err = fd;
			break;
		}
		unwanted = fd;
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

static int open_in_package(const struct package *package, struct unwrapping job)
{
	job.depth++;
	return job.member ? open_named_member(package, job) : open_only_image(package, job);
}

static int open_in_archive(int fd, enum reelfs_wrapping wrapping, struct unwrapping job)
{
	struct package *package;
	int result = package_open(fd, wrapping, &package, job.why);

	if (result)
		return result;
	result = open_in_package(package, job);
	if (job.cache->keeps_copies)
		keep_copy(&job, package, -1);
	else
		package_close(package);
	return result;
}

/* Takes over @fd.  Returns the descriptor of the bare image, or an errno. */
static int unwrap(int fd, struct unwrapping job)
{
	enum reelfs_wrapping wrapping = wrapping_of_file(fd);
	bool is_archive = wrapping == REELFS_IN_ZIP || wrapping == REELFS_IN_TAR;
	int result;

	forget_copies_from(job.cache, job.depth);
	if (wrapping == REELFS_BARE && !job.member) {
		bool keeps = job.cache->keeps_copies && job.depth && !(job.was_cut && *job.was_cut);
		int own = keeps ? fcntl(fd, F_DUPFD_CLOEXEC, 0) : -1;

		if (own >= 0)
			keep_copy(&job, NULL, own);
		return fd;
	}
	if (wrapping == REELFS_BARE)
		result = reelfs_fail(job.why, -ENOTDIR,
				     "%s is not a directory, zip or tar; choose a file on a tape with -f NAME",
				     job.path);
	else if (wrapping == REELFS_LFS_POINTER)
		result = reelfs_refuse_wrapping(wrapping, job.path, job.why);
	else if (job.depth == MOST_WRAPPINGS)
		result = reelfs_fail(job.why, -ELOOP,
				     "it is packed more than %d times over: unpack it first",
				     MOST_WRAPPINGS);
	else if (is_archive)
		result = open_in_archive(fd, wrapping, job);
	else
		result = decompress_file(fd, wrapping, &job.judge, job.why);
	close(fd);
	if (result < 0 || is_archive)
		return result;
	job.depth++;
	return unwrap(result, job);
}

static int duplicate_descriptor(int original, struct reelfs_error *why)
{
	int fd = fcntl(original, F_DUPFD_CLOEXEC, 0);

	return fd < 0 ? fail_with_errno(why) : fd;
}

static int open_plain(const char *path, struct reelfs_error *why)
{
	int fd = strcmp(path, STANDARD_STREAM) ? open(path, O_RDONLY | O_CLOEXEC) :
						 fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);

	return fd < 0 ? fail_with_errno(why) : fd;
}

static int spill_pipe(struct image_cache *cache, const char *path, const char *identity,
		      struct reelfs_error *why)
{
	int fd, input = open_plain(path, why);

	if (input < 0)
		return input;
	fd = spill_descriptor(input, why);
	close(input);
	if (fd < 0)
		return fd;
	name_map_set(&cache->pipes, identity, strlen(identity),
		     must_have(kmemdup(&fd, sizeof(fd), GFP_KERNEL)));
	return duplicate_descriptor(fd, why);
}

/* Our own reading moves the offset too, so the question is asked only once. */
static bool input_was_begun(struct image_cache *cache)
{
	bool was_begun = !cache->has_read_input && lseek(STDIN_FILENO, 0, SEEK_CUR) > 0;

	cache->has_read_input = true;
	return was_begun;
}

static int open_seekable(struct image_cache *cache, const char *path, const struct stat *status,
			 struct reelfs_error *why)
{
	const bool is_input = !strcmp(path, STANDARD_STREAM);
	char identity[2 * sizeof("ffffffffffffffff")];
	const int *spilt;

	snprintf(identity, sizeof(identity), "%llx %llx", (u64)status->st_dev, (u64)status->st_ino);
	spilt = name_map_get(&cache->pipes, identity, strlen(identity));
	if (spilt && (is_input || S_ISFIFO(status->st_mode)))
		return duplicate_descriptor(*spilt, why);
	if (is_input && isatty(STDIN_FILENO))
		return reelfs_fail(why, -EINVAL,
				   "the standard input is a terminal: pipe an image into it");
	/* The standard input may be a file that another program has begun to read */
	if (S_ISFIFO(status->st_mode) ||
	    (is_input && (S_ISSOCK(status->st_mode) || input_was_begun(cache))))
		return spill_pipe(cache, path, identity, why);
	if (S_ISDIR(status->st_mode))
		return reelfs_fail(why, -EINVAL,
				   "it is a directory: name an image in it, or list them all with reelfs ls --each");
	/* Merely opening some devices sets them going. */
	if (!S_ISREG(status->st_mode))
		return reelfs_fail(why, -EINVAL,
				   "it is neither a tape drive, such as /dev/nst0, nor an image file");
	return open_plain(path, why);
}

/*
 * A tar has no checksum of its data, and a compressed file none across its streams.  So if the
 * outer file is not as it was @before, @result may have bytes of two versions, or have failed
 * for that.
 */
static int refuse_if_changed(int result, const char *path, const struct stat *before,
			     struct reelfs_error *why)
{
	struct stat now;

	if (!S_ISREG(before->st_mode) || stat_outer_file(path, &now) < 0 ||
	    is_same_version(before, &now))
		return result;
	if (result >= 0)
		close(result);
	return reelfs_fail(why, -ESTALE, "it has been changed while it was being read");
}

static int unwrap_path(const char *path, struct unwrapping job)
{
	const struct unwrapped_copy *copy = find_copy(job.cache, path);
	struct stat status;
	int len = stat_outer_file(path, &status), fd;
	bool is_wrapped = true;
	char *file;

	if (len < 0)
		return reelfs_fail(job.why, len, "%s", strerror(-len));
	if (copy) {
		len = strlen(copy->path);
		job.depth = copy - job.cache->copies;
	} else {
		forget_copies_from(job.cache, 0);
		job.cache->origin_of_copies = status;
	}
	file = must_have(strndup(path, len));
	job.judge.judge = judge_beginning;
	job.path = file;
	job.member = path[len] && path[len + 1] ? path + len + 1 : NULL;
	if (copy && copy->package) {
		fd = open_in_package(copy->package, job);
	} else {
		fd = copy ? duplicate_descriptor(copy->fd, job.why) :
			    open_seekable(job.cache, file, &status, job.why);
		is_wrapped = copy || (fd >= 0 && wrapping_of_file(fd));
		if (fd >= 0)
			fd = unwrap(fd, job);
	}
	free(file);
	return is_wrapped ? refuse_if_changed(fd, path, &job.cache->origin_of_copies, job.why) : fd;
}

/**
 * open_unwrapped() - open an image for reading, however it comes
 * @cache: which keeps what a pipe has given
 * @path: a file, a pipe, "-", or a member of an archive as in kit.zip/NAME
 * @takes_anything: else a large file that is no source is refused before all is unpacked
 * @why: the cause of a failure
 *
 * Return: the descriptor of a regular file, or an errno: -ENOTUNIQ if there are several images.
 */
int open_unwrapped(struct image_cache *cache, const char *path, bool takes_anything,
		   struct reelfs_error *why)
{
	return glance_unwrapped(cache, path, takes_anything, NULL, why);
}

/* The same.  But if *@was_cut has been set, the file may have only the image's beginning. */
int glance_unwrapped(struct image_cache *cache, const char *path, bool takes_anything,
		     bool *was_cut, struct reelfs_error *why)
{
	struct kit kit = {};
	struct unwrapping job = {
		.cache = cache, .kit = &kit, .takes_anything = takes_anything, .was_cut = was_cut,
		.why = why,
	};
	int fd = unwrap_path(path, job);

	/* Other sources count only in a kit that has no image, so they need a second look. */
	if (fd == -EMEDIUMTYPE && cache->is_other_source && kit.others.count && !kit.images.count) {
		job.takes_others = true;
		fd = unwrap_path(path, job);
	}
	kit_free(&kit);
	return fd;
}

/* List what @path holds; a plain image is a kit of just itself.  True if it has several. */
bool kit_take_stock(struct image_cache *cache, struct kit *kit, const char *path)
{
	struct reelfs_error ignored;
	bool was_cut = false;
	const struct unwrapping job = {
		.cache = cache, .kit = kit, .takes_stock = true, .takes_others = true,
		.was_cut = &was_cut, .why = &ignored,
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
	name_list_free(&kit->links);
}

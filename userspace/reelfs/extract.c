// SPDX-License-Identifier: GPL-2.0
/* reelfs extract: every file into a directory, in one pass. */
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "lib/archive/bare.h"
#include "core/dialects/dialect.h"
#include "core/dialects/own_label.h"
#include "core/tree/attr.h"

#include "common/pending_file.h"
#include "bag.h"
#include "commands.h"
#include "directory_times.h"
#include "each.h"
#include "lib/entry/walk.h"

static const char help[] =
	"Usage: reelfs extract [OPTION...] -C DIR SOURCE...\n"
	"\n"
	"Copy the files into a directory, with their dates and user.tape.* attributes.\n"
	"What can be read of a file that is not whole is kept as NAME.partial.\n"
	"\n"
	" -C, --directory DIR    where to; it is made if need be (default: .)\n"
	" -f, --file NAME        only this file, or those that match a pattern; may be\n"
	"                          repeated\n"
	"     --force            replace files that exist\n"
	" -v, --verbose          print the name of each file\n"
	"     --bag              make DIR a BagIt bag: the files in data/, with SHA-256\n"
	"                          manifests, the labels and the findings of 'reelfs check'\n"
	UNPACK_HELP;

enum { OPT_FORCE = OPT_UNPACK + 1, OPT_BAG };

static const struct option options[] = {
	{ "directory", required_argument, NULL, 'C' },
	{ "file", required_argument, NULL, 'f' },
	{ "force", no_argument, NULL, OPT_FORCE },
	{ "verbose", no_argument, NULL, 'v' },
	{ "bag", no_argument, NULL, OPT_BAG },
	{ "unpack", no_argument, NULL, OPT_UNPACK },
	{ }
};

struct extraction {
	struct reading reading;
	struct walk walk;
	const char *directory;
	struct name_list chosen;	/* with -f, as typed */
	bool force;
	bool verbose;
	bool bag;

	char *payload;			/* the directory that the files go to */
	char *last_made;		/* below it, for the last member */
	bool last_failed;
	bool must_flush;
	struct directory_times directory_times;

	struct reelfs_attr_sink sink;
	int described_fd;
	int attribute_error;		/* the first */
};

static void parse_arguments(struct extraction *job, int argc, char **argv)
{
	static const struct syntax syntax = { "C:f:v", options, help };
	int option;

	while ((option = reading_option(&job->reading, argc, argv, &syntax)) != -1) {
		switch (option) {
		case 'C':
			job->directory = optarg;
			break;
		case 'f':
			selection_add(&job->walk.selection, optarg);
			name_list_add(&job->chosen, optarg);
			break;
		case OPT_FORCE:
			job->force = true;
			break;
		case OPT_BAG:
			job->bag = true;
			break;
		case 'v':
			job->verbose = true;
			break;
		}
	}
	if (!*job->directory)
		die_of_usage("the name of the directory is empty");
}

static void make_directories(const char *directory)
{
	char *path = format_string("%s/", directory);

	for (char *slash = path; (slash = strchr(slash + 1, '/')); *slash = '/') {
		*slash = '\0';
		if (mkdir(path, 0777) && errno != EEXIST)
			die("cannot make %s: %m", path);
	}
	if (access(path, W_OK | X_OK))
		die("%s: %m", directory);
	free(path);
}

static void complain_of_output(struct extraction *job, const char *path, int err)
{
	if (err == -EEXIST)
		complain("%s exists; use --force to replace it", path);
	else if (err == -ENOSPC || err == -EDQUOT)	/* later files would fail too */
		die("cannot write %s: %s", path, strerror(-err));
	else if (err)
		complain("cannot write %s: %s", path, strerror(-err));
	job->reading.failed |= err;
}

static bool is_restricted(const struct reelfs_file *file)
{
	struct reelfs_span span;

	reelfs_span_of_file(&span, file, REELFS_VIEW_DATA);
	return reelfs_span_restricted(&span);
}

/* A symbolic link could lead outside the target, so it does not count as a directory. */
static int make_real_directory(const struct extraction *job, const char *path, mode_t mode)
{
	struct stat status;

	if (!lstat(path, &status)) {
		if (S_ISDIR(status.st_mode))
			return 0;
		if (!job->force)
			return -EEXIST;
		if (unlink(path))
			return -errno;
	}
	return mkdir(path, mode) ? -errno : 0;
}

/* Make the directories in the first @len bytes of the entry's name.  A failure is told once. */
static bool make_member_directories(struct extraction *job, const struct entry *entry, size_t len)
{
	char *path, *slash;
	int err = 0;

	if (!len)
		return true;
	if (job->last_made && strlen(job->last_made) == len &&
	    !strncmp(job->last_made, entry->name, len))
		return !job->last_failed;
	free(job->last_made);
	job->last_made = must_have(strndup(entry->name, len));

	path = format_string("%s/%s/", job->payload, job->last_made);
	for (slash = path + strlen(job->payload); !err && (slash = strchr(slash + 1, '/')); ) {
		*slash = '\0';
		err = make_real_directory(job, path, is_restricted(entry->file) ? 0700 : 0777);
		complain_of_output(job, path, err);
		if (!err)
			directory_times_add(&job->directory_times, path,
					    entry->member->archive_mtime, false);
		*slash = '/';
	}
	free(path);
	job->last_failed = err;
	return !err;
}

static void put_attribute(struct reelfs_attr_sink *sink, const char *name, const char *value,
			  size_t len, bool is_number)
{
	struct extraction *job = container_of(sink, struct extraction, sink);
	char *full_name = format_string(REELFS_ATTR_PREFIX "%s", name);

	if (fsetxattr(job->described_fd, full_name, value, len, 0) && !job->attribute_error)
		job->attribute_error = errno;
	free(full_name);
}

struct summary {
	struct reelfs_attr_sink sink;
	struct reelfs_attr_sink *out;
	struct buffer lines;
};

static void add_to_summary(struct reelfs_attr_sink *sink, const char *name, const char *value,
			   size_t len, bool is_number)
{
	struct summary *summary = container_of(sink, struct summary, sink);

	if (!strcmp(name, "ispf_user")) {
		summary->out->put(summary->out, name, value, len, is_number);
		return;
	}
	buffer_add(&summary->lines, name, strlen(name));
	buffer_add(&summary->lines, "=", 1);
	buffer_add(&summary->lines, value, len);
	buffer_add(&summary->lines, "\n", 1);
}

/*
 * An inode of ext4 has room for two short attributes, and each one more rewrites a block.  Ten of
 * them on thousands of small members take longer than all else, so the others share one.
 */
static void summarise_member(struct extraction *job, const struct member *member)
{
	struct summary summary = { .sink.put = add_to_summary, .out = &job->sink };

	member_put_attrs(&member->attrs, &summary.sink);
	if (summary.lines.len)
		job->sink.put(&job->sink, "member", (char *)summary.lines.bytes,
			      summary.lines.len - 1, false);
	free(summary.lines.bytes);
}

/* As tar does for an ordinary user: through the umask, and never set-user-ID. */
static int restore_mode(const struct reelfs_file *file, int fd)
{
	mode_t mask = umask(0);
	struct reelfs_origin origin;

	umask(mask);
	reelfs_own_origin(file->first, &origin);
	if (!origin.has_mode)
		return 0;
	/* FAT and its like have no modes to set */
	if (fchmod(fd, origin.mode & (is_restricted(file) ? 0700 : 0777) & ~mask) &&
	    errno != EPERM && errno != EOPNOTSUPP)
		return -errno;
	return 0;
}

/* The directory of an archive on the tape has the labels' attributes, and then its own. */
static int describe_output(struct extraction *job, const struct entry *entry, enum reelfs_view view,
			   int fd)
{
	const struct member *member = entry->member;
	const struct timespec times[] = {
		{ .tv_nsec = UTIME_OMIT },
		{ .tv_sec = member ? member->mtime : reelfs_section_mtime(entry->file->first) },
	};

	job->described_fd = fd;
	if (!member || !*member->path) {
		struct reelfs_span span;
		int err;

		reelfs_span_of_file(&span, entry->file, view);
		err = reelfs_span_attrs(&span, &job->sink);
		if (err)
			return err;
	}
	if (job->reading.readable && entry_is_file(entry))
		reelfs_attr_text(&job->sink, "view", reelfs_view_names[view]);
	if (member && member->kind == MEMBER_FILE)
		summarise_member(job, member);
	else if (member)
		member_put_attrs(&member->attrs, &job->sink);
	if (member && member->status != MEMBER_OK)
		reelfs_attr_text(&job->sink, "status", member_status_names[member->status]);
	if (futimens(fd, times))
		return -errno;
	return !member && entry_is_file(entry) ? restore_mode(entry->file, fd) : 0;
}

/*
 * To wait for the disk after each of thousands of members would take most of the time.  Those
 * that cannot simply be extracted again, from a drive or for a bag, are flushed once at the end.
 */
static int publish_output(struct extraction *job, const struct entry *entry,
			  struct pending_file *output, const char *path)
{
	if (entry->member) {
		int err = close(output->fd) ? -errno : 0;

		output->fd = -1;
		job->must_flush |= job->bag || entry->file->first->volume->medium->moves;
		if (err)
			return err;
	}
	return pending_file_publish(output, path, job->force);
}

static int write_output(struct extraction *job, const struct entry *entry, const char *path)
{
	struct pending_file output;
	enum delivery delivery;
	struct rendering rendering;
	int err = pending_file_create(&output, path, is_restricted(entry->file) ? 0600 : 0666);

	if (err)
		return err;
	delivery = entry_deliver(&job->walk, entry, output.fd, &rendering);
	err = delivery == DELIVERY_REFUSED ? -errno :
					     describe_output(job, entry, rendering.view, output.fd);
	if (!err && rendering.text_brackets)
		reelfs_attr_text(&job->sink, BRACKETS_ATTR, BRACKETS_VALUE);

	if (!err && delivery == DELIVERED_WHOLE) {
		/* The core has not measured a file that came from a drive through a spool. */
		if (job->reading.readable && !entry->member)
			reelfs_attr_number(&job->sink, "size_exact", true);
		err = publish_output(job, entry, &output, path);
		if (!err)
			return 0;
	} else if (!err && lseek(output.fd, 0, SEEK_CUR) > 0) {
		pending_file_keep_partial(&output, path);
		return 0;
	}
	pending_file_discard(&output);
	return err;
}

/* Names come from the tape.  They have been made safe, but this is the last check for "..". */
static bool stays_inside(const char *name)
{
	for (size_t len; ; name += len + 1) {
		len = strcspn(name, "/");
		if (len <= 2 && strspn(name, ".") >= len)
			return false;
		if (!name[len])
			return true;
	}
}

static void extract_file(struct extraction *job, const struct entry *entry, const char *path)
{
	const char *slash = strrchr(entry->name, '/');
	struct stat status;

	if (job->verbose)
		print_name(entry->name);
	if (slash && !make_member_directories(job, entry, slash - entry->name))
		return;
	/* Look first, so that no tape is read in vain.  A member has been read already. */
	if (!job->force && !entry->member && !lstat(path, &status))
		complain_of_output(job, path, -EEXIST);
	else
		complain_of_output(job, path, write_output(job, entry, path));
}

/* An archive's directory is described at its end, when its status is known. */
static void extract_directory(struct extraction *job, const struct entry *entry, const char *path)
{
	int fd;

	if (entry->member->kind == MEMBER_ARCHIVE_BEGINS)
		entry_report(&job->walk, entry, NULL);
	if (!make_member_directories(job, entry, strlen(entry->name)) ||
	    entry->member->kind == MEMBER_ARCHIVE_BEGINS)
		return;
	directory_times_add(&job->directory_times, path, entry->member->mtime, true);
	if (entry->member->kind != MEMBER_ARCHIVE_ENDS)
		return;
	fd = open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
	complain_of_output(job, path,
			   fd < 0 ? -errno : describe_output(job, entry, REELFS_VIEW_DATA, fd));
	if (fd >= 0)
		close(fd);
}

static void extract_entries(struct extraction *job)
{
	const struct entry *entry;

	while ((entry = walk_next(&job->walk))) {
		char *path;

		/* The end of a bare archive, whose directory is the user's */
		if (!*entry->name)
			continue;
		path = format_string("%s/%s", job->payload, entry->name);
		if (!stays_inside(entry->name) || (!entry->member && strchr(entry->name, '/')))
			complain_of_output(job, path, -EINVAL);
		else if (entry_is_file(entry))
			extract_file(job, entry, path);
		else
			extract_directory(job, entry, path);
		free(path);
	}
}

static int sync_members(const char *directory)
{
	int fd = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC), err;

	if (fd < 0)
		return errno == EACCES ? 0 : -errno;
	err = syncfs(fd) ? -errno : 0;
	close(fd);
	return err;
}

static void make_payload_directory(struct extraction *job)
{
	int err;

	make_directories(job->directory);
	job->payload = format_string(job->bag ? "%s/" BAG_PAYLOAD : "%s", job->directory);
	if (!job->bag)
		return;
	bag_prepare(job->directory, job->force);
	err = make_real_directory(job, job->payload, 0777);
	if (err)
		die("cannot make %s: %s", job->payload, strerror(-err));
}

int command_extract(int argc, char **argv)
{
	struct extraction job = { .directory = ".", .sink.put = put_attribute };
	bool is_bare;
	int err, status;

	reading_init(&job.reading);
	job.reading.may_unpack = true;
	parse_arguments(&job, argc, argv);
	reading_open(&job.reading, argc, argv);
	job.directory = each_directory(job.directory);
	reading_note_idle_charset(&job.reading);
	reading_allow_hint(&job.reading);
	is_bare = is_bare_archive(&job.reading.sources.set);
	make_payload_directory(&job);

	walk_start(&job.walk, &job.reading);
	extract_entries(&job);
	if (selection_try_other_case(&job.walk.selection)) {
		walk_restart(&job.walk);
		extract_entries(&job);
	}
	walk_finish(&job.walk);

	err = directory_times_apply(&job.directory_times);
	if (!job.attribute_error)
		job.attribute_error = -err;
	err = job.must_flush ? sync_members(job.payload) : sync_directory(job.payload);
	if (err)
		die("cannot write %s: %s", job.payload, strerror(-err));
	if (job.attribute_error)
		complain("%s: warning: not all attributes could be kept: %s", job.directory,
			 strerror(job.attribute_error));
	if (job.bag && !is_bare)
		bag_take_accounts(&job.reading.sources.set);
	status = reading_close(&job.reading);
	if (job.bag)
		bag_seal(job.directory, &job.reading, &job.chosen, is_bare, status == EXIT_SUCCESS);
	name_list_free(&job.chosen);
	free(job.payload);
	free(job.last_made);
	return status;
}

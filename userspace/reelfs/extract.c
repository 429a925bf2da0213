// SPDX-License-Identifier: GPL-2.0
/* reelfs extract: every file into a directory, in one pass. */
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "core/tree/attr.h"

#include "common/pending_file.h"
#include "common/progress.h"
#include "bag.h"
#include "commands.h"
#include "directory_times.h"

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
	"                          manifests, the labels, a report, and any logs of imaging\n"
	"     --info KEY=VALUE   a line for the bag's bag-info.txt; may be repeated\n"
	TABLE_HELP
	UNPACK_HELP
	EACH_HELP;

enum { OPT_FORCE = OPT_OF_COMMAND, OPT_BAG, OPT_INFO };

static const struct option options[] = {
	{ "directory", required_argument, NULL, 'C' },
	{ "file", required_argument, NULL, 'f' },
	{ "force", no_argument, NULL, OPT_FORCE },
	{ "verbose", no_argument, NULL, 'v' },
	{ "bag", no_argument, NULL, OPT_BAG },
	{ "info", required_argument, NULL, OPT_INFO },
	{ "unpack", optional_argument, NULL, OPT_UNPACK },
	{ "fields", required_argument, NULL, OPT_TABLE },
	{ "when", required_argument, NULL, OPT_TABLE },
	{ "each", no_argument, NULL, OPT_EACH },
	{ "recursive", no_argument, NULL, OPT_RECURSIVE },
	{ }
};

struct extract_options {
	const char *directory;
	struct name_list chosen;	/* with -f, as typed */
	bool *found;			/* for each of those: on some tape */
	bool force;
	bool verbose;
	bool bag;
	struct name_list info;
	struct imaging_logs *logs;
};

/* Of one tape */
struct extraction {
	struct reading *reading;
	const struct extract_options *options;
	struct reelfs_entry *first;	/* if it has been looked for before all else */
	char *directory;
	char *payload;			/* the directory that the files go to */
	char *last_made;		/* below it, for the last member */
	bool last_failed;
	bool must_flush;
	bool disk_is_full;
	struct directory_times directory_times;
	struct name_map linkable;	/* the members that a hard link may lead to */
	int attribute_error;		/* the first */
};

static bool make_directories(const char *directory)
{
	char *path = format_string("%s/", directory);
	bool made = true;

	for (char *slash = path; made && (slash = strchr(slash + 1, '/')); *slash = '/') {
		*slash = '\0';
		made = !mkdir(path, 0777) || errno == EEXIST;
		if (!made)
			report("cannot make %s: %m", path);
	}
	if (made && access(path, W_OK | X_OK)) {
		report("%s: %m", directory);
		made = false;
	}
	free(path);
	return made;
}

static void report_output(struct extraction *job, const char *path, int err)
{
	if (err == -EEXIST)
		report("%s exists; use --force to replace it", path);
	else if (err)
		report("cannot write %s: %s", path, strerror(-err));
	job->disk_is_full |= err == -ENOSPC || err == -EDQUOT;
	job->reading->failed |= err;
}

/* A symbolic link could lead outside the target, so it does not count as a directory. */
static int make_real_directory(const struct extraction *job, const char *path, mode_t mode)
{
	struct stat status;

	if (!lstat(path, &status)) {
		if (S_ISDIR(status.st_mode))
			return 0;
		if (!job->options->force)
			return -EEXIST;
		if (unlink(path))
			return -errno;
	}
	return mkdir(path, mode) ? -errno : 0;
}

/* Make the directories in the first @len bytes of the entry's name.  A failure is told once. */
static bool make_member_directories(struct extraction *job, const struct reelfs_entry *entry,
				    size_t len)
{
	const mode_t mode = entry_is_restricted(entry) ? 0700 : 0777;
	const char *name = reelfs_entry_name(entry);
	char *path, *slash;
	int err = 0;

	if (!len)
		return true;
	if (job->last_made && strlen(job->last_made) == len && !strncmp(job->last_made, name, len))
		return !job->last_failed;
	free(job->last_made);
	job->last_made = must_have(strndup(name, len));

	path = format_string("%s/%s/", job->payload, job->last_made);
	for (slash = path + strlen(job->payload); !err && (slash = strchr(slash + 1, '/')); ) {
		*slash = '\0';
		err = make_real_directory(job, path, mode);
		report_output(job, path, err);
		if (!err)
			directory_times_add(&job->directory_times, path,
					    entry->member->archive_mtime, false);
		*slash = '/';
	}
	free(path);
	job->last_failed = err;
	return !err;
}

/* The attributes of one entry, on their way to a file */
struct description {
	struct extraction *job;
	int fd;
	bool is_of_member;
	struct buffer summary;
};

static void set_attribute(struct description *file, const char *name, const void *value, size_t len)
{
	char *full_name = format_string(REELFS_ATTR_PREFIX "%s", name);

	if (fsetxattr(file->fd, full_name, value, len, 0) && !file->job->attribute_error)
		file->job->attribute_error = errno;
	free(full_name);
}

/*
 * An inode of ext4 has room for two short attributes, and each one more rewrites a block.  Ten of
 * them on thousands of small members take longer than all else, so most of a member's share one.
 */
static void put_attribute(void *data, const char *name, const char *value, size_t len,
			  int is_number)
{
	struct description *file = data;
	const struct reelfs *tape = file->job->reading->tape;
	const bool is_view = !strcmp(name, "view");

	if (is_view && !tape->readable && !tables_view(tape))
		return;
	if (!file->is_of_member || is_view || !strcmp(name, "status") ||
	    !strcmp(name, "ispf_user") || !strcmp(name, BRACKETS_ATTR)) {
		set_attribute(file, name, value, len);
		return;
	}
	buffer_add(&file->summary, name, strlen(name));
	buffer_add(&file->summary, "=", 1);
	buffer_add(&file->summary, value, len);
	buffer_add(&file->summary, "\n", 1);
}

static int describe_output(struct extraction *job, struct reelfs_entry *entry, int fd)
{
	const struct timespec times[] = {
		{ .tv_nsec = UTIME_OMIT }, { .tv_sec = reelfs_entry_mtime(entry) },
	};
	struct description file = {
		.job = job, .fd = fd,
		.is_of_member = entry->member && reelfs_entry_kind(entry) == REELFS_KIND_FILE,
	};

	reelfs_entry_attributes(entry, put_attribute, &file);
	if (file.summary.len)
		set_attribute(&file, "member", file.summary.bytes, file.summary.len - 1);
	free(file.summary.bytes);
	return futimens(fd, times) ? -errno : 0;
}

/* Attributes can be set only on a file that is writable, so a stricter mode comes last. */
static int restore_mode(int fd, mode_t mode)
{
	const mode_t mask = umask(0);

	umask(mask);
	/* FAT and its like have no modes to set */
	return fchmod(fd, mode & ~mask) && errno != EPERM && errno != EOPNOTSUPP ? -errno : 0;
}

/*
 * To wait for the disk after each of thousands of members would take most of the time.  Those
 * that cannot simply be extracted again, from a drive or for a bag, are flushed once at the end.
 */
static int publish_output(struct extraction *job, const struct reelfs_entry *entry,
			  struct pending_file *output, const char *path)
{
	if (reelfs_entry_archive(entry)) {
		int err = close(output->fd) ? -errno : 0;

		output->fd = -1;
		job->must_flush |= job->options->bag || entry->file->first->volume->medium->moves;
		if (err)
			return err;
	}
	return pending_file_publish(output, path, job->options->force);
}

static int write_output(struct extraction *job, struct reelfs_entry *entry, const char *path)
{
	const mode_t mode = reelfs_entry_mode(entry);
	struct pending_file output;
	enum delivery delivery;
	int err = pending_file_create(&output, path, mode | 0600);

	if (err)
		return err;
	entry_identify(entry);
	delivery = reading_deliver(job->reading, entry, output.fd);
	err = delivery == DELIVERY_REFUSED ? -errno : describe_output(job, entry, output.fd);
	if (!err && (mode & 0600) != 0600)
		err = restore_mode(output.fd, mode);
	if (!err && delivery == DELIVERED_WHOLE)
		err = publish_output(job, entry, &output, path);
	else if (!err && lseek(output.fd, 0, SEEK_CUR) > 0)
		pending_file_keep_partial(&output, path);
	if (!err && delivery == DELIVERED_WHOLE && entry->member && entry->member->has_mode)
		name_map_set(&job->linkable, entry->name, strlen(entry->name), job);
	pending_file_discard(&output);
	return err;
}

/* Only to a file that this run has made: whatever else has that name could be anything. */
static int make_hard_link(struct extraction *job, struct reelfs_entry *entry, const char *path)
{
	char *name = entry_link_target(entry), *target = format_string("%s/%s", job->payload, name);
	int err = 0;

	if (!name_map_get(&job->linkable, name, strlen(name))) {
		report("%s is a link to %s, which has not been extracted", entry->name, name);
		job->reading->failed = true;
	} else if ((job->options->force && unlink(path) && errno != ENOENT) || link(target, path)) {
		err = -errno;
	}
	free(target);
	free(name);
	return err;
}

static int make_symbolic_link(struct extraction *job, struct reelfs_entry *entry, const char *path)
{
	const struct timespec times[] = {
		{ .tv_nsec = UTIME_OMIT }, { .tv_sec = reelfs_entry_mtime(entry) },
	};
	char *text = link_text(entry->member);
	int err = 0;

	entry_announce(entry);
	if (job->options->bag)
		report("%s: note: a bag holds no symbolic link, and this leads to %s", entry->name,
		       text);
	else if ((job->options->force && unlink(path) && errno != ENOENT) || symlink(text, path) ||
		 utimensat(AT_FDCWD, path, times, AT_SYMLINK_NOFOLLOW))
		err = -errno;
	free(text);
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

static void extract_file(struct extraction *job, struct reelfs_entry *entry, const char *path)
{
	const char *name = reelfs_entry_name(entry), *slash = strrchr(name, '/');
	const enum link_kind link_kind = entry->member ? entry->member->link_kind : NO_LINK;
	struct stat status;

	if (job->options->verbose)
		print_name(name);
	if (slash && !make_member_directories(job, entry, slash - name))
		return;
	/* Look first, so that no tape is read in vain.  A member has been read already. */
	if (!job->options->force && !reelfs_entry_archive(entry) && !lstat(path, &status))
		report_output(job, path, -EEXIST);
	else if (link_kind == HARD_LINK)
		report_output(job, path, make_hard_link(job, entry, path));
	else if (link_kind == SYMBOLIC_LINK)
		report_output(job, path, make_symbolic_link(job, entry, path));
	else
		report_output(job, path, write_output(job, entry, path));
}

/* An archive's directory is described at its end, when its status is known. */
static void extract_directory(struct extraction *job, struct reelfs_entry *entry, const char *path)
{
	const bool is_end = reelfs_entry_kind(entry) == REELFS_KIND_ARCHIVE_END;
	int fd;

	if (!make_member_directories(job, entry, strlen(reelfs_entry_name(entry))))
		return;
	directory_times_add(&job->directory_times, path, reelfs_entry_mtime(entry), true);
	if (!is_end && !entry->member->has_mode)
		return;
	fd = open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
	/* Its owner keeps the right to add the members */
	report_output(job, path, fd < 0 ? -errno : is_end ? describe_output(job, entry, fd) :
				 restore_mode(fd, reelfs_entry_mode(entry) | 0700));
	if (fd >= 0)
		close(fd);
}

static void extract_entries(struct extraction *job)
{
	for (struct reelfs_entry *entry = job->first ?: reading_next_entry(job->reading); entry;
	     entry = job->disk_is_full ? NULL : reading_next_entry(job->reading)) {
		const enum reelfs_kind kind = reelfs_entry_kind(entry);
		const char *name = reelfs_entry_name(entry);
		char *path;

		/* The directory of a flat file's members is the user's own */
		if (kind == REELFS_KIND_ARCHIVE ||
		    (kind == REELFS_KIND_ARCHIVE_END && !strcmp(name, FLAT_TOP)))
			continue;
		path = format_string("%s/%s", job->payload, name);
		if (!stays_inside(name) || (!reelfs_entry_archive(entry) && strchr(name, '/')))
			report_output(job, path, -EINVAL);
		else if (kind == REELFS_KIND_FILE)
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

/* False if the target cannot be written, so that a bag must not be sealed */
static bool fill_payload(struct extraction *job)
{
	int err = job->options->bag ? make_real_directory(job, job->payload, 0777) : 0;

	if (err) {
		report("cannot make %s: %s", job->payload, strerror(-err));
		return false;
	}
	extract_entries(job);
	err = directory_times_apply(&job->directory_times);
	if (job->disk_is_full)
		return false;
	if (job->attribute_error || err)
		report("%s: warning: not all attributes could be kept: %s", job->directory,
		       strerror(job->attribute_error ?: -err));
	err = job->must_flush ? sync_members(job->payload) : sync_directory(job->payload);
	report_output(job, job->payload, err);
	return !err;
}

/* False if a search of a shelf has found nothing on this tape, which then leaves no trace */
static bool select_files(struct extraction *job)
{
	const struct name_list *chosen = &job->options->chosen;
	struct reading *reading = job->reading;

	for (u32 i = 0; i < chosen->count; i++)
		reelfs_select(reading->tape, chosen->names[i]);
	if (!reading->each.defers_headings)
		return true;
	job->first = reading_next_entry(reading);
	progress_clear();
	if (job->first)
		each_print_heading(&reading->each);
	return job->first;
}

static void extract_tape(struct reading *reading, const struct extract_options *asked)
{
	struct extraction job = { .reading = reading, .options = asked };
	struct bag bag = {
		.reading = reading, .chosen = &asked->chosen, .info = &asked->info,
		.known_logs = asked->logs,
	};
	bool is_wanted, written;

	if (!reading_open(reading))
		return;
	job.directory = reading->wants_each ?
			format_string("%s/%s", asked->directory, reading->each.at_hand->directory) :
			must_have(strdup(asked->directory));
	job.payload = format_string(asked->bag ? "%s/" BAG_PAYLOAD : "%s", job.directory);
	if (asked->bag)
		bag_keep_messages(&bag);
	is_wanted = select_files(&job);
	written = is_wanted && make_directories(job.directory) &&
		  (!asked->bag || bag_prepare(&bag, job.directory, asked->force)) &&
		  fill_payload(&job);
	for (u32 i = 0; i < asked->chosen.count; i++)
		asked->found[i] |= selection_has_met(&reading->tape->walk.selection, i);
	if (is_wanted && !written)
		reelfs_cancel(reading->tape);
	if (written && asked->bag)
		bag_take_accounts(&bag);
	reading_close(reading);
	if (written && asked->bag && !bag_seal(&bag))
		reading->failed = true;
	bag_release(&bag);
	name_map_free(&job.linkable, NULL);
	free(job.last_made);
	free(job.payload);
	free(job.directory);
}

/* Returns whether any pattern has matched on no tape of the shelf. */
static bool report_misses(const struct extract_options *asked)
{
	bool has_missed = false;

	for (u32 i = 0; i < asked->chosen.count; i++) {
		if (!asked->found[i])
			report("%s: no such file on any tape; 'reelfs ls --each' shows the names",
			       asked->chosen.names[i]);
		has_missed |= !asked->found[i];
	}
	return has_missed;
}

int command_extract(int argc, char **argv)
{
	static const struct syntax syntax = { "C:f:v", options, help };
	struct imaging_logs logs = {};
	struct extract_options asked = { .directory = ".", .logs = &logs };
	struct reading reading;
	bool has_missed;
	int option;

	reading_init(&reading, TO_READ);
	while ((option = reading_option(&reading, argc, argv, &syntax)) != -1) {
		if (option == 'C')
			asked.directory = optarg;
		if (option == 'f')
			name_list_add(&asked.chosen, optarg);
		if (option == OPT_INFO)
			bag_add_info(&asked.info, optarg);
		asked.force |= option == OPT_FORCE;
		asked.bag |= option == OPT_BAG;
		asked.verbose |= option == 'v';
	}
	if (!*asked.directory)
		die_of_usage("the name of the directory is empty");
	if (asked.info.count && !asked.bag)
		die_of_usage("--info needs --bag");
	asked.found = must_have(calloc(asked.chosen.count + 1, sizeof(*asked.found)));
	reading.each.defers_headings = reading.wants_each && asked.chosen.count;
	reading.tape->may_lack_matches = reading.wants_each;
	while (reading_next_tape(&reading, argc, argv))
		extract_tape(&reading, &asked);
	has_missed = reading.wants_each && report_misses(&asked);
	name_list_free(&asked.chosen);
	name_list_free(&asked.info);
	imaging_logs_free(&logs);
	free(asked.found);
	return reading_finish(&reading) ?: has_missed;
}

// SPDX-License-Identifier: GPL-2.0
/* reelfs extract: every file into a directory, in one pass. */
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "core/dialects/dialect.h"
#include "core/tree/attr.h"

#include "lib/pending_file.h"
#include "commands.h"
#include "reading.h"

static const char help[] =
	"Usage: reelfs extract [OPTION...] -C DIR SOURCE...\n"
	"\n"
	"Copy the files into a directory, with their dates and user.tape.* attributes.\n"
	"What can be read of a file that is not whole is kept as NAME.partial.\n"
	"\n"
	" -C, --directory DIR    where to; it is made if need be (default: .)\n"
	" -f, --file NAME        only this file; may be repeated\n"
	"     --force            replace files that exist\n"
	" -v, --verbose          print the name of each file\n";

#define OPT_FORCE	OPT_OWN

static const struct option options[] = {
	{ "directory", required_argument, NULL, 'C' },
	{ "file", required_argument, NULL, 'f' },
	{ "force", no_argument, NULL, OPT_FORCE },
	{ "verbose", no_argument, NULL, 'v' },
	{ }
};

struct extraction {
	struct reading reading;
	const char *directory;
	const char **wanted;		/* names not yet met */
	size_t nr_wanted;
	bool selective;
	bool force;
	bool verbose;

	struct reelfs_attr_sink sink;
	struct pending_file output;
	int attribute_error;		/* the first */
};

static void parse_arguments(struct extraction *job, int argc, char **argv)
{
	static const struct syntax syntax = { "C:f:v", options, help };
	int option;

	job->wanted = must_have(calloc(argc, sizeof(*job->wanted)));
	while ((option = reading_option(&job->reading, argc, argv, &syntax)) != -1) {
		switch (option) {
		case 'C':
			job->directory = optarg;
			break;
		case 'f':
			job->wanted[job->nr_wanted++] = optarg;
			job->selective = true;
			break;
		case OPT_FORCE:
			job->force = true;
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

static bool take_if_wanted(struct extraction *job, const char *name)
{
	size_t before = job->nr_wanted;

	for (size_t i = before; i--; )
		if (!strcmp(job->wanted[i], name))
			job->wanted[i] = job->wanted[--job->nr_wanted];
	return !job->selective || job->nr_wanted < before;
}

static void put_attribute(struct reelfs_attr_sink *sink, const char *name, const char *value,
			  size_t len, bool is_number)
{
	struct extraction *job = container_of(sink, struct extraction, sink);
	char *full_name = format_string(REELFS_ATTR_PREFIX "%s", name);

	if (fsetxattr(job->output.fd, full_name, value, len, 0) && !job->attribute_error)
		job->attribute_error = errno;
	free(full_name);
}

static int describe_output(struct extraction *job, const struct reelfs_span *span)
{
	const struct timespec times[] = {
		{ .tv_nsec = UTIME_OMIT },
		{ .tv_sec = reelfs_section_mtime(span->first) },
	};

	return reelfs_span_attrs(span, &job->sink) ?:
	       (futimens(job->output.fd, times) ? -errno : 0);
}

static int write_output(struct extraction *job, const struct reelfs_span *span, const char *path)
{
	int err = pending_file_create(&job->output, path,
				      reelfs_span_restricted(span) ? 0600 : 0666);
	enum delivery delivery;

	if (err)
		return err;
	delivery = reading_deliver(&job->reading, span, job->output.fd);
	err = delivery == DELIVERY_REFUSED ? -errno : describe_output(job, span);

	if (!err && delivery == DELIVERED_WHOLE) {
		err = pending_file_publish(&job->output, path, job->force);
		if (!err)
			return 0;
	} else if (!err && lseek(job->output.fd, 0, SEEK_CUR) > 0) {
		pending_file_keep_partial(&job->output, path);
		return 0;
	}
	pending_file_discard(&job->output);
	return err;
}

/* The core gives no other names, but nothing else keeps a tape inside the directory. */
static bool is_plain_name(const char *name)
{
	return *name && !strchr(name, '/') && strcmp(name, ".") && strcmp(name, "..");
}

static void extract_file(struct extraction *job, const struct reelfs_file *file)
{
	char *path = format_string("%s/%s", job->directory, file->name);
	struct reelfs_span span;
	struct stat status;
	int err;

	if (job->verbose)
		print_name(file->name);
	reelfs_span_of_file(&span, file, job->reading.config.view);
	if (!is_plain_name(file->name))
		err = -EINVAL;
	else if (!job->force && !lstat(path, &status))
		err = -EEXIST;
	else
		err = write_output(job, &span, path);

	if (err == -EEXIST)
		complain("%s exists; use --force to replace it", path);
	else if (err == -ENOSPC || err == -EDQUOT)	/* spare the tape the rest */
		die("cannot write %s: %s", path, strerror(-err));
	else if (err)
		complain("cannot write %s: %s", path, strerror(-err));
	job->reading.failed |= err;
	free(path);
}

static void extract_files(struct extraction *job)
{
	const struct reelfs_file *file;

	while ((file = reading_next_file(&job->reading))) {
		if (take_if_wanted(job, file->name))
			extract_file(job, file);
		if (job->selective && !job->nr_wanted)
			return;
	}
	reading_check_volumes(&job->reading);
	for (size_t i = 0; i < job->nr_wanted; i++) {
		complain("%s: no such file on the tape", job->wanted[i]);
		job->reading.failed = true;
	}
}

int command_extract(int argc, char **argv)
{
	static struct extraction job = { .directory = ".", .sink.put = put_attribute };
	int err;

	reading_init(&job.reading);
	parse_arguments(&job, argc, argv);
	reading_open(&job.reading, argc, argv);
	make_directories(job.directory);
	extract_files(&job);

	err = sync_directory(job.directory);
	if (err)
		die("cannot write %s: %s", job.directory, strerror(-err));
	if (job.attribute_error)
		complain("%s: warning: not all attributes could be kept: %s", job.directory,
			 strerror(job.attribute_error));
	free(job.wanted);
	return reading_close(&job.reading);
}

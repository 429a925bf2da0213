// SPDX-License-Identifier: GPL-2.0
/*
 * A bag is a directory that an archive can verify: the files under data/ (the payload), a
 * manifest of their digests, and tag files that describe them.  The manifest is made from the
 * files as they lie on the disk, so it holds for whatever is there. bagit.txt comes last, so
 * that a directory whose bagging was interrupted is no bag.
 */
#include <dirent.h>
#include <fcntl.h>
#include <fts.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include <sha2.h>

#include "lib/drive.h"
#include "lib/escape.h"
#include "lib/pending_file.h"
#include "lib/progress.h"
#include "lib/unwrap.h"
#include "bag.h"
#include "commands.h"

#define DECLARATION	"bagit.txt"
#define INFO		"bag-info.txt"
#define MANIFEST	"manifest-sha256.txt"
#define TAG_MANIFEST	"tagmanifest-sha256.txt"
#define LABELS		"tape-labels.txt"
#define FINDINGS	"tape-check.txt"
#define SOURCES		"tape-sources-sha256.txt"

static const char declaration[] = "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n";

struct bag {
	const char *directory;
	const struct reading *reading;
	char *tag_digests;
	u64 nr_bytes, nr_files;
};

/* A tag file that is being written */
struct tag_file {
	const char *name;
	char *path;
	struct pending_file file;
	FILE *stream;
};

void bag_prepare(const char *directory, bool force)
{
	DIR *listing = opendir(directory);
	const struct dirent *found;

	if (!listing)
		die("%s: %m", directory);
	/* cppcheck-suppress readdirCalled */
	while (!force && (found = readdir(listing)))
		if (strcmp(found->d_name, ".") && strcmp(found->d_name, "..") &&
		    strcmp(found->d_name, "lost+found"))
			die("%s is not empty: name a new directory with -C, or use --force",
			    directory);
	if (unlinkat(dirfd(listing), DECLARATION, 0) && errno != ENOENT)
		die("cannot remove %s/" DECLARATION ": %m", directory);
	closedir(listing);
}

/* Takes over @fd, which may be a failure with errno.  Returns the size. */
static u64 digest_of(int fd, const char *path, char digest[SHA256_DIGEST_STRING_LENGTH])
{
	static u8 chunk[READING_CHUNK_SIZE];
	SHA2_CTX context;
	ssize_t len = -1;
	u64 size = 0;

	SHA256Init(&context);
	while (fd >= 0 && (len = pread(fd, chunk, sizeof(chunk), size)) > 0) {
		SHA256Update(&context, chunk, len);
		size += len;
	}
	if (len < 0)
		die("cannot read %s: %m", path);
	close(fd);
	SHA256End(&context, digest);
	return size;
}

static void begin_tag_file(const struct bag *bag, struct tag_file *tag, const char *name)
{
	int err;

	tag->name = name;
	tag->path = format_string("%s/%s", bag->directory, name);
	err = pending_file_create(&tag->file, tag->path, 0666);
	if (err)
		die("cannot write %s: %s", tag->path, strerror(-err));
	tag->stream = fdopen(dup(tag->file.fd), "w");
	if (!tag->stream)
		die("cannot write %s: %m", tag->path);
}

static void list_tag_file(struct bag *bag, const char *digest, const char *name)
{
	char *lines = format_string("%s%s  %s\n", bag->tag_digests ?: "", digest, name);

	free(bag->tag_digests);
	bag->tag_digests = lines;
}

static void end_tag_file(struct bag *bag, struct tag_file *tag)
{
	char digest[SHA256_DIGEST_STRING_LENGTH];
	bool failed = ferror(tag->stream);
	int err;

	if (fclose(tag->stream) || failed)
		die("cannot write %s: %m", tag->path);
	digest_of(dup(tag->file.fd), tag->path, digest);
	list_tag_file(bag, digest, tag->name);
	err = pending_file_publish(&tag->file, tag->path, true);
	if (err)
		die("cannot write %s: %s", tag->path, strerror(-err));
	free(tag->path);
}

static void write_tag_file(struct bag *bag, const char *name, const char *text)
{
	struct tag_file tag;

	begin_tag_file(bag, &tag, name);
	fputs(text, tag.stream);
	end_tag_file(bag, &tag);
}

static void put_manifest_line(FILE *manifest, const char *digest, const char *path)
{
	fprintf(manifest, "%s  ", digest);
	for (; *path; path++)
		fprintf(manifest, strchr("%\r\n", *path) ? "%%%02X" : "%c", *path);
	fputc('\n', manifest);
}

static int compare_names(const FTSENT **a, const FTSENT **b)
{
	return strcmp((*a)->fts_name, (*b)->fts_name);
}

static void write_manifest(struct bag *bag)
{
	char *top = format_string("%s/" BAG_PAYLOAD, bag->directory);
	FTS *tree = must_have(fts_open((char *[]){ top, NULL }, FTS_PHYSICAL | FTS_NOCHDIR,
				       compare_names));
	char digest[SHA256_DIGEST_STRING_LENGTH];
	const FTSENT *found;
	struct tag_file tag;

	begin_tag_file(bag, &tag, MANIFEST);
	while ((found = fts_read(tree))) {
		if (found->fts_info == FTS_D || found->fts_info == FTS_DP)
			continue;
		if (found->fts_info != FTS_F)
			die("%s cannot be in a bag: %s", found->fts_path, found->fts_errno ?
			    strerror(found->fts_errno) : "it is not a regular file");
		bag->nr_bytes += digest_of(open(found->fts_path, O_RDONLY | O_CLOEXEC),
					   found->fts_path, digest);
		bag->nr_files++;
		put_manifest_line(tag.stream, digest,
				  found->fts_path + strlen(top) - strlen(BAG_PAYLOAD));
	}
	if (errno)
		die("cannot read %s: %m", top);
	end_tag_file(bag, &tag);
	fts_close(tree);
	free(top);
}

/* A command prints and exits as it likes, so it runs in a process of its own, into @fd. */
static noreturn void run_command_as_child(const struct reading *reading,
					  int (*command)(int, char **), int fd)
{
	const struct source_set *sources = &reading->sources;
	char **argv = must_have(calloc(reading->nr_given + sources->count + 3, sizeof(*argv)));
	int argc = 1, status;

	for (u32 i = 0; i < reading->nr_given; i++)
		argv[argc++] = reading->given[i];
	argv[argc++] = (char *)"--";
	for (u32 i = 0; i < sources->count; i++)
		argv[argc++] = sources->paths[i];
	optind = 0;
	if (dup2(fd, STDOUT_FILENO) < 0 || dup2(fd, STDERR_FILENO) < 0)
		_exit(EXIT_USAGE);
	status = command(argc, argv);
	/* Not exit(), which would remove the parent's unfinished file */
	_exit(fflush(stdout) || ferror(stdout) ? EXIT_USAGE : status);
}

/* Keep a command's output as a tag file.  Its status may be 1: faults are what it is to record. */
static void write_output_of(struct bag *bag, const char *name, int (*command)(int, char **))
{
	struct tag_file tag;
	int status;
	pid_t child;

	begin_tag_file(bag, &tag, name);
	fflush(NULL);
	child = fork();
	if (!child)
		run_command_as_child(bag->reading, command, tag.file.fd);
	if (child < 0 || waitpid(child, &status, 0) < 0)
		die("cannot write %s: %m", tag.path);
	if (!WIFEXITED(status) || WEXITSTATUS(status) > EXIT_FAILURE ||
	    access(tag.file.hidden_path, F_OK))
		die("cannot write %s: the source could not be read again", tag.path);
	end_tag_file(bag, &tag);
}

/* The file as the user has it; but of a pipe or a member of a zip, the bare image */
static int open_source_for_digest(const char *path)
{
	struct reelfs_error why = {};
	struct stat status;
	int fd;

	if (strcmp(path, STANDARD_STREAM) && !stat(path, &status) && S_ISREG(status.st_mode))
		return open(path, O_RDONLY | O_CLOEXEC);
	fd = open_unwrapped(path, &why);
	if (fd < 0)
		die("%s: %s", path, why.text);
	return fd;
}

static void write_source_digests(struct bag *bag)
{
	const struct source_set *sources = &bag->reading->sources;
	char digest[SHA256_DIGEST_STRING_LENGTH];
	struct tag_file tag;

	begin_tag_file(bag, &tag, SOURCES);
	for (u32 i = 0; i < sources->count; i++) {
		const char *path = sources->paths[i];
		char *name = escape(basename(path));

		if (is_drive(path)) {
			fprintf(tag.stream, "# %s is a drive, which has no digest\n", name);
		} else {
			digest_of(open_source_for_digest(path), path, digest);
			fprintf(tag.stream, "%s  %s\n", digest, name);
		}
		free(name);
	}
	end_tag_file(bag, &tag);
}

static void write_bag_info(struct bag *bag, const struct name_list *chosen, bool complete)
{
	const char *extent = chosen->count ? "selection" : "complete";
	const struct reading *reading = bag->reading;
	const time_t now = time(NULL);
	char today[sizeof("YYYY-MM-DD")] = "";
	struct tag_file tag;
	struct tm local;

	strftime(today, sizeof(today), "%F", localtime_r(&now, &local));
	begin_tag_file(bag, &tag, INFO);
	fprintf(tag.stream, "Bag-Software-Agent: reelfs %s\nBagging-Date: %s\n", REELFS_VERSION,
		today);
	fprintf(tag.stream, "Payload-Oxum: %llu.%llu\n", bag->nr_bytes, bag->nr_files);
	fprintf(tag.stream, "Tape-View: %s\nTape-Unpacked: %s\nTape-Extraction: %s\n",
		reading->readable ? "readable" : reelfs_view_names[reading->config.view],
		reading->unpack ? "yes" : "no", complete ? extent : "incomplete");
	for (u32 i = 0; i < chosen->count; i++) {
		char *safe = escape(chosen->names[i]);

		fprintf(tag.stream, "Tape-Selection: %s\n", safe);
		free(safe);
	}
	if (reading->config.charset)
		fprintf(tag.stream, "Tape-Charset: %s\n", reading->config.charset->name);
	end_tag_file(bag, &tag);
}

void bag_seal(const char *directory, const struct reading *reading, const struct name_list *chosen,
	      bool is_bare, bool complete)
{
	struct bag bag = { .directory = directory, .reading = reading };
	char digest[SHA256_DIGEST_STRING_LENGTH];
	int err;

	progress_stop();
	write_manifest(&bag);
	if (!is_bare) {
		write_output_of(&bag, LABELS, command_labels);
		write_output_of(&bag, FINDINGS, command_check);
	}
	write_source_digests(&bag);
	write_bag_info(&bag, chosen, complete);
	list_tag_file(&bag, SHA256Data((const u8 *)declaration, strlen(declaration), digest),
		      DECLARATION);
	write_tag_file(&bag, TAG_MANIFEST, bag.tag_digests);
	write_tag_file(&bag, DECLARATION, declaration);
	free(bag.tag_digests);
	err = sync_directory(directory);
	if (err)
		die("cannot write %s: %s", directory, strerror(-err));
}

// SPDX-License-Identifier: GPL-2.0
/*
 * A bag is a directory that an archive can verify: the files under data/ (the payload), a
 * manifest of their digests, and tag files that describe them.  The manifest is made from the
 * files as they lie on the disk, so it holds for whatever is there. bagit.txt comes last, so
 * that a directory whose bagging was interrupted is no bag.
 */
#include <dirent.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include <sha2.h>

#include "core/reading/verdict.h"

#include "lib/drive/drive.h"
#include "common/escape.h"
#include "common/pending_file.h"
#include "common/progress.h"
#include "lib/image/unwrap.h"
#include "bag.h"
#include "commands.h"

#define DECLARATION	"bagit.txt"
#define INFO		"bag-info.txt"
#define MANIFEST	"manifest-sha256.txt"
#define TAG_MANIFEST	"tagmanifest-sha256.txt"
#define LABELS		"tape-labels.txt"
#define FINDINGS	"tape-check.txt"
#define MESSAGES	"tape-extract.txt"
#define SOURCES		"tape-sources-sha256.txt"

static const char declaration[] = "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n";

/* The tag files of RFC 8493, and ours.  Those of an earlier bag would misdescribe this one. */
static const char *const tag_patterns[] = {
	INFO, "manifest-*.txt", "tagmanifest-*.txt", "fetch.txt",
	LABELS, FINDINGS, MESSAGES, SOURCES,
};

/* What is gathered from bag_prepare() to bag_seal() */
static struct {
	struct payload payload;
	FILE *log;		/* of the extraction's messages, which name what is lost */
	char *messages;
	size_t messages_len;
	struct name_list accounts;	/* a line for each volume */
	bool has_loss;
} gathered;

struct bag {
	const char *directory;
	const struct reading *reading;
	char *tag_digests;
	u64 nr_bytes, nr_files;
	struct name_list foreign;	/* files of the payload that were not extracted now */
};

/* A tag file that is being written */
struct tag_file {
	const char *name;
	char *path;
	struct pending_file file;
	FILE *stream;
};

static void remove_tag_file(DIR *listing, const char *directory, const char *name)
{
	if (unlinkat(dirfd(listing), name, 0) && errno != ENOENT)
		die("cannot remove %s/%s: %m", directory, name);
}

static void remove_earlier_tag_files(DIR *listing, const char *directory)
{
	const struct dirent *found;

	remove_tag_file(listing, directory, DECLARATION);
	/* cppcheck-suppress readdirCalled */
	while ((found = readdir(listing)))
		for (size_t i = 0; i < ARRAY_SIZE(tag_patterns); i++)
			if (!fnmatch(tag_patterns[i], found->d_name, 0))
				remove_tag_file(listing, directory, found->d_name);
}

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
	if (force)
		remove_earlier_tag_files(listing, directory);
	closedir(listing);

	gathered.log = must_have(open_memstream(&gathered.messages, &gathered.messages_len));
	cli_copy_messages(gathered.log);
	payload_open(&gathered.payload, directory);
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

static void write_manifest(struct bag *bag, const struct payload *payload)
{
	char digest[SHA256_DIGEST_STRING_LENGTH];
	struct tag_file tag;
	const FTSENT *file;
	FTS *tree = NULL;

	begin_tag_file(bag, &tag, MANIFEST);
	while ((file = payload_next(payload, &tree))) {
		bag->nr_bytes += digest_of(open(file->fts_path, O_RDONLY | O_CLOEXEC),
					   file->fts_path, digest);
		bag->nr_files++;
		put_manifest_line(tag.stream, digest, payload_path(payload, file));
		if (payload_was_there(payload, file))
			name_list_add(&bag->foreign, payload_path(payload, file));
	}
	end_tag_file(bag, &tag);
	if (bag->foreign.count)
		complain("%s: warning: files that were there before, and stay in the bag: %u; %s",
			 payload->top, bag->foreign.count, INFO " names them");
}

static void write_messages(struct bag *bag)
{
	cli_copy_messages(NULL);
	if (fclose(gathered.log))
		die("cannot write %s/" MESSAGES ": %m", bag->directory);
	if (gathered.messages_len)
		write_tag_file(bag, MESSAGES, gathered.messages);
	free(gathered.messages);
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

static void put_info_lines(FILE *info, const char *label, const struct name_list *values)
{
	for (u32 i = 0; i < values->count; i++) {
		char *safe = escape(values->names[i]);

		fprintf(info, "%s: %s\n", label, safe);
		free(safe);
	}
}

void bag_take_accounts(const struct reelfs_set *set)
{
	for (u32 i = 0; i < set->nr_volumes; i++) {
		const struct reelfs_volume *volume = set->volumes[i];
		const struct reelfs_account *account = &volume->account;
		enum reelfs_cause cause = reelfs_volume_cause(volume);
		const struct reelfs_stretch *older = &account->sums[REELFS_OF_OLDER_DATA];
		char *line;

		line = format_string("%u %s; closed_by=%s; cause=%s; older_bytes=%llu; note_bytes=%llu",
				     volume->number, volume->id,
				     reelfs_closure_names[account->closure], reelfs_cause_name(cause),
				     older->bytes, account->sums[REELFS_OF_NOTES].bytes);
		name_list_add(&gathered.accounts, line);
		free(line);
		gathered.has_loss |= cause;
	}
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
	put_info_lines(tag.stream, "Tape-Selection", chosen);
	put_info_lines(tag.stream, "Tape-Volume", &gathered.accounts);
	put_info_lines(tag.stream, "Tape-Earlier-Payload", &bag->foreign);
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
	payload_make_names_utf8(&gathered.payload);
	write_manifest(&bag, &gathered.payload);
	payload_close(&gathered.payload);
	write_messages(&bag);
	if (!is_bare) {
		write_output_of(&bag, LABELS, command_labels);
		write_output_of(&bag, FINDINGS, command_check);
	}
	write_source_digests(&bag);
	/* Salvage may accept a volume whose end is in doubt, but that does not make it complete */
	write_bag_info(&bag, chosen, complete && (chosen->count || !gathered.has_loss));
	name_list_free(&gathered.accounts);
	list_tag_file(&bag, SHA256Data((const u8 *)declaration, strlen(declaration), digest),
		      DECLARATION);
	write_tag_file(&bag, TAG_MANIFEST, bag.tag_digests);
	write_tag_file(&bag, DECLARATION, declaration);
	free(bag.tag_digests);
	name_list_free(&bag.foreign);
	err = sync_directory(directory);
	if (err)
		die("cannot write %s: %s", directory, strerror(-err));
}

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
#include <time.h>
#include <unistd.h>

#include <sha2.h>

#include "core/reading/verdict.h"

#include "common/escape.h"
#include "common/pending_file.h"
#include "common/progress.h"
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
#define REPORT		"tape-report.html"
#define ACCOUNTS	"tape-volumes.json"
#define LOG_PREFIX	"tape-log-"
#define MOST_LOG_NAME	200

static const char declaration[] = "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n";

/* The tag files of RFC 8493, and ours.  Those of an earlier bag would misdescribe this one. */
static const char *const tag_patterns[] = {
	INFO, "manifest-*.txt", "tagmanifest-*.txt", "fetch.txt",
	LABELS, FINDINGS, MESSAGES, SOURCES, REPORT, ACCOUNTS, LOG_PREFIX "*",
};

/* What fill_info() says must not be contradicted. */
static const char *const own_labels[] = {
	"Bagging-Date", "Payload-Oxum", "Tape-View", "Tape-Unpacked", "Tape-Extraction",
	"Tape-Selection", "Tape-Volume", "Tape-Earlier-Payload", "Tape-Charset",
};

void bag_add_info(struct name_list *info, const char *argument)
{
	const int len = strcspn(argument, "=");
	char *safe = escape(argument);

	if (!len || !argument[len] || memchr(argument, ':', len) || *argument == ' ' ||
	    argument[len - 1] == ' ')
		die_of_usage("bad --info '%s': use KEY=VALUE, with no colon or outer space in KEY",
			     argument);
	if (strcmp(safe, argument))
		die_of_usage("bad --info '%s': it must be one line of UTF-8 text", argument);
	for (size_t i = 0; i < ARRAY_SIZE(own_labels); i++)
		if (!strncasecmp(argument, own_labels[i], len) && !own_labels[i][len])
			die_of_usage("bad --info '%s': reelfs writes that line itself", argument);
	name_list_printf(info, "%.*s: %s", len, argument, argument + len + 1);
	free(safe);
}

static void remove_tag_file(struct bag *bag, DIR *listing, const char *name)
{
	if (unlinkat(dirfd(listing), name, 0) && errno != ENOENT)
		payload_fail(&bag->payload, "cannot remove %s/%s: %m", bag->directory, name);
}

/* With @force the tag files of an earlier bag go, its declaration first. */
static void clear_directory(struct bag *bag, DIR *listing, bool force)
{
	const struct dirent *found;

	if (force)
		remove_tag_file(bag, listing, DECLARATION);
	/* cppcheck-suppress readdirCalled */
	while (!bag->payload.failed && (found = readdir(listing))) {
		const char *name = found->d_name;

		if (!force && strcmp(name, ".") && strcmp(name, "..") && strcmp(name, "lost+found"))
			payload_fail(&bag->payload, "%s is not empty: %s", bag->directory,
				     "name a new directory with -C, or use --force");
		for (size_t i = 0; force && i < ARRAY_SIZE(tag_patterns); i++)
			if (!fnmatch(tag_patterns[i], name, 0))
				remove_tag_file(bag, listing, name);
	}
}

void bag_keep_messages(struct bag *bag)
{
	bag->log = must_have(open_memstream(&bag->messages, &bag->messages_len));
	cli_copy_messages(bag->log);
}

bool bag_prepare(struct bag *bag, const char *directory, bool force)
{
	DIR *listing = opendir(directory);

	bag->directory = directory;
	/* The sources are opened again for the tag files, and may be pipes */
	bag->reading->tape->opener.images.keeps_copies = true;
	if (!listing) {
		report("%s: %m", directory);
		return false;
	}
	clear_directory(bag, listing, force);
	closedir(listing);
	if (bag->payload.failed)
		return false;
	payload_open(&bag->payload, directory);
	return !bag->payload.failed;
}

/* Takes over @fd, which may be a failure with errno.  Returns the size. */
static u64 digest_of(struct bag *bag, int fd, const char *path,
		     char digest[SHA256_DIGEST_STRING_LENGTH])
{
	static u8 chunk[CHUNK_SIZE];
	SHA2_CTX context;
	ssize_t len = -1;
	u64 size = 0;

	SHA256Init(&context);
	while (fd >= 0 && (len = pread(fd, chunk, sizeof(chunk), size)) > 0) {
		SHA256Update(&context, chunk, len);
		size += len;
	}
	if (len < 0)
		payload_fail(&bag->payload, "cannot read %s: %m", path);
	if (fd >= 0)
		close(fd);
	SHA256End(&context, digest);
	return size;
}

static void list_tag_file(struct bag *bag, const char *digest, const char *name)
{
	char *line = format_string("%s  %s\n", digest, name);

	buffer_add(&bag->tag_digests, line, strlen(line));
	free(line);
}

/* @fill writes its content.  After any failure, no more tag files are made. */
static void write_tag_file(struct bag *bag, const char *name, void (*fill)(struct bag *, FILE *))
{
	char digest[SHA256_DIGEST_STRING_LENGTH], *path;
	struct pending_file file;
	FILE *out;
	int err;

	if (bag->payload.failed)
		return;
	path = format_string("%s/%s", bag->directory, name);
	err = pending_file_create(&file, path, 0666);
	out = err ? NULL : fdopen(dup(file.fd), "w");
	if (out) {
		fill(bag, out);
		err = ferror(out) ? -EIO : 0;
	}
	if (out ? fclose(out) : !err)
		err = -errno;
	if (!err) {
		digest_of(bag, dup(file.fd), path, digest);
		list_tag_file(bag, digest, name);
	}
	if (!err && !bag->payload.failed)
		err = pending_file_publish(&file, path, true);
	if (err)
		payload_fail(&bag->payload, "cannot write %s: %s", path, strerror(-err));
	pending_file_discard(&file);
	free(path);
}

static void put_manifest_line(FILE *manifest, const char *digest, const char *path)
{
	fprintf(manifest, "%s  ", digest);
	for (; *path; path++)
		fprintf(manifest, strchr("%\r\n", *path) ? "%%%02X" : "%c", *path);
	fputc('\n', manifest);
}

static void fill_manifest(struct bag *bag, FILE *out)
{
	struct payload *payload = &bag->payload;
	char digest[SHA256_DIGEST_STRING_LENGTH];
	const FTSENT *file;
	FTS *tree = NULL;

	while ((file = payload_next(payload, &tree))) {
		bag->nr_bytes += digest_of(bag, open(file->fts_path, O_RDONLY | O_CLOEXEC),
					   file->fts_path, digest);
		bag->nr_files++;
		put_manifest_line(out, digest, payload_path(payload, file));
		if (payload_was_there(payload, file))
			name_list_add(&bag->foreign, payload_path(payload, file));
	}
	if (bag->foreign.count)
		report("%s: warning: files that were there before, and stay in the bag: %u; %s",
		       payload->top, bag->foreign.count, INFO " names them");
}

static void fill_messages(struct bag *bag, FILE *out)
{
	fputs(bag->messages, out);
}

/* Keep what @command prints.  It may fail: faults are what it is there to record. */
static void fill_by_command(struct bag *bag, FILE *out,
			    void (*command)(struct bag *, struct reading *))
{
	struct reelfs *tape = bag->reading->tape;
	struct reading again = { .tape = tape, .out = out };
	const bool wants_unpack = tape->wants_unpack;

	/* With any volumes that the user has been asked for */
	for (u32 i = 0; i < tape->sources.paths.count; i++)
		name_list_add(&again.sources, tape->sources.paths.names[i]);
	tape->takes_only_tapes = true;
	/* What has been unpacked unasked is no tape to be refused now */
	tape->wants_unpack |= tape->unpacks;
	cli_divert_messages(out);
	command(bag, &again);
	cli_divert_messages(NULL);
	tape->takes_only_tapes = false;
	tape->wants_unpack = wants_unpack;
	tape->request.use = TO_READ;
	name_list_free(&again.sources);
}

static void read_labels(struct bag *bag, struct reading *reading)
{
	show_labels(reading, false);
}

static char *accounts_as_json(const struct reelfs *tape)
{
	char *text;
	size_t len;
	struct json json = { .out = must_have(open_memstream(&text, &len)) };

	json_open(&json, NULL, '{');
	verdict_put_json(&json, tape);
	json_close(&json, '}');
	if (ferror(json.out) || fclose(json.out))
		must_have(NULL);
	return must_have(text);
}

/* One pass serves the findings, the accounts and the report. */
static void check_again(struct bag *bag, struct reading *reading)
{
	struct findings findings = { .checker.for_people = true, .sums_blocks = true };
	struct reelfs *tape = reading->tape;

	bag->row = (struct survey_row){ .sources = &tape->sources.paths, .is_for_report = true };
	tape->request.use = TO_CHECK;
	if (!reading_open(reading)) {
		survey_row_refuse(&bag->row, tape);
		return;
	}
	findings_gather(&findings, tape);
	check_print(&findings, reading, false);
	bag->checked_accounts = accounts_as_json(tape);
	reelfs_on_report(tape, survey_row_note, &bag->row);
	survey_row_learn(&bag->row, tape, &findings);
	reelfs_on_report(tape, print_report, NULL);
	findings_free(&findings);
	reading_close(reading);
}

static void fill_labels(struct bag *bag, FILE *out)
{
	fill_by_command(bag, out, read_labels);
}

static void fill_findings(struct bag *bag, FILE *out)
{
	fill_by_command(bag, out, check_again);
}

static void fill_accounts(struct bag *bag, FILE *out)
{
	fputs(bag->checked_accounts, out);
}

/* The directories of the sources would mean nothing to whoever gets the bag. */
static void fill_report(struct bag *bag, FILE *out)
{
	const struct name_list *paths = &bag->reading->tape->sources.paths;
	struct survey_row row = bag->row;
	struct name_list names = {};

	for (u32 i = 0; i < paths->count; i++)
		name_list_add(&names, basename(paths->names[i]));
	row.sources = &names;
	report_write(out, &(struct survey){ .rows = &row, .count = 1 });
	name_list_free(&names);
}

static void fill_log(struct bag *bag, FILE *out)
{
	char chunk[BUFSIZ];
	ssize_t len;

	while ((len = read(bag->log_fd, chunk, sizeof(chunk))) > 0)
		fwrite(chunk, 1, len, out);
	if (len < 0)
		payload_fail(&bag->payload, "cannot read a log of imaging: %m");
}

/* Logs from several directories may have one name, so each gets a number. */
static void copy_logs(struct bag *bag)
{
	for (u32 i = 0; i < bag->logs.count; i++) {
		const char *path = bag->logs.names[i];
		char *name = format_string(LOG_PREFIX "%u-%.*s", i + 1, MOST_LOG_NAME,
					   basename(path));

		for (char *c = name; *c; c++)
			if (*c <= ' ' || *c > '~' || *c == '%' || *c == '\\')
				*c = '_';
		bag->log_fd = open(path, O_RDONLY | O_CLOEXEC);
		if (bag->log_fd < 0) {
			payload_fail(&bag->payload, "cannot read %s: %m", path);
		} else {
			write_tag_file(bag, name, fill_log);
			close(bag->log_fd);
		}
		free(name);
	}
}

/* The file as the user has it; but of a pipe or a member of a zip, the bare image */
static int open_source_for_digest(struct bag *bag, const char *path)
{
	struct reelfs_error why = {};
	struct stat status;
	int fd;

	if (strcmp(path, STANDARD_STREAM) && !stat(path, &status) && S_ISREG(status.st_mode))
		return open(path, O_RDONLY | O_CLOEXEC);
	fd = open_unwrapped(&bag->reading->tape->opener.images, path, true, &why);
	if (fd < 0)
		payload_fail(&bag->payload, "%s: %s", path, why.text);
	return fd;
}

static void fill_source_digests(struct bag *bag, FILE *out)
{
	const struct name_list *paths = &bag->reading->tape->sources.paths;
	char digest[SHA256_DIGEST_STRING_LENGTH];

	for (u32 i = 0; i < paths->count; i++) {
		const char *path = paths->names[i];
		char *name = escape(basename(path));

		if (is_drive(path)) {
			fprintf(out, "# %s is a drive, which has no digest\n", name);
		} else {
			digest_of(bag, open_source_for_digest(bag, path), path, digest);
			fprintf(out, "%s  %s\n", digest, name);
			imaging_logs_find(bag->known_logs, path, digest, &bag->logs);
		}
		free(name);
	}
}

static void put_info_lines(FILE *info, const char *label, const struct name_list *values)
{
	for (u32 i = 0; i < values->count; i++) {
		char *safe = escape(values->names[i]);

		fprintf(info, "%s: %s\n", label, safe);
		free(safe);
	}
}

void bag_take_accounts(struct bag *bag)
{
	const struct source_set *sources = &bag->reading->tape->sources;

	for (u32 i = 0; i < sources->set.nr_volumes && !sources->flat.kind; i++) {
		const struct reelfs_volume *volume = sources->set.volumes[i];
		const struct reelfs_account *account = &volume->account;
		enum reelfs_cause cause = reelfs_volume_cause(volume);

		name_list_printf(&bag->accounts,
				 "%u %s; closed_by=%s; cause=%s; older_bytes=%llu; note_bytes=%llu",
				 volume->number, volume->id, reelfs_closure_names[account->closure],
				 reelfs_cause_name(cause),
				 account->sums[REELFS_OF_OLDER_DATA].bytes,
				 account->sums[REELFS_OF_NOTES].bytes);
		bag->has_loss |= cause;
	}
}

static void fill_info(struct bag *bag, FILE *out)
{
	const char *extent = bag->chosen->count ? "selection" : "complete";
	const struct reelfs *tape = bag->reading->tape;
	const time_t now = time(NULL);
	char today[sizeof("YYYY-MM-DD")] = "";
	struct tm local;

	/* Salvage may accept a volume whose end is in doubt, but that does not make it complete */
	if (bag->reading->failed || (bag->has_loss && !bag->chosen->count))
		extent = "incomplete";
	strftime(today, sizeof(today), "%F", localtime_r(&now, &local));
	for (u32 i = 0; i < bag->info->count; i++)
		fprintf(out, "%s\n", bag->info->names[i]);
	fprintf(out, "Bag-Software-Agent: reelfs %s\nBagging-Date: %s\n", REELFS_VERSION, today);
	fprintf(out, "Payload-Oxum: %llu.%llu\n", bag->nr_bytes, bag->nr_files);
	fprintf(out, "Tape-View: %s\nTape-Unpacked: %s\nTape-Extraction: %s\n",
		tape->readable ? READABLE_VIEW_NAME : reelfs_view_names[tape->config.view],
		tape->unpacks ? "yes" : "no", extent);
	put_info_lines(out, "Tape-Selection", bag->chosen);
	put_info_lines(out, "Tape-Volume", &bag->accounts);
	put_info_lines(out, "Tape-Earlier-Payload", &bag->foreign);
	if (tape->config.charset)
		fprintf(out, "Tape-Charset: %s\n", tape->config.charset->name);
}

static void fill_tag_manifest(struct bag *bag, FILE *out)
{
	char digest[SHA256_DIGEST_STRING_LENGTH];

	list_tag_file(bag, SHA256Data((const u8 *)declaration, strlen(declaration), digest),
		      DECLARATION);
	fwrite(bag->tag_digests.bytes, 1, bag->tag_digests.len, out);
}

static void fill_declaration(struct bag *bag, FILE *out)
{
	fputs(declaration, out);
}

bool bag_seal(struct bag *bag)
{
	int err;

	progress_stop();
	payload_make_names_utf8(&bag->payload);
	write_tag_file(bag, MANIFEST, fill_manifest);
	cli_copy_messages(NULL);
	if (fflush(bag->log) || ferror(bag->log))
		must_have(NULL);
	if (bag->messages_len)
		write_tag_file(bag, MESSAGES, fill_messages);
	if (!bag->reading->tape->sources.flat.kind) {
		write_tag_file(bag, LABELS, fill_labels);
		write_tag_file(bag, FINDINGS, fill_findings);
		write_tag_file(bag, REPORT, fill_report);
	}
	if (bag->checked_accounts)
		write_tag_file(bag, ACCOUNTS, fill_accounts);
	write_tag_file(bag, SOURCES, fill_source_digests);
	copy_logs(bag);
	write_tag_file(bag, INFO, fill_info);
	write_tag_file(bag, TAG_MANIFEST, fill_tag_manifest);
	write_tag_file(bag, DECLARATION, fill_declaration);
	err = sync_directory(bag->directory);
	if (err)
		payload_fail(&bag->payload, "cannot write %s: %s", bag->directory, strerror(-err));
	return !bag->payload.failed;
}

void bag_release(struct bag *bag)
{
	cli_copy_messages(NULL);
	if (bag->log)
		fclose(bag->log);
	free(bag->messages);
	free(bag->tag_digests.bytes);
	payload_close(&bag->payload);
	name_list_free(&bag->accounts);
	name_list_free(&bag->foreign);
	name_list_free(&bag->logs);
	survey_row_free(&bag->row);
	free(bag->checked_accounts);
}

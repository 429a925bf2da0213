// SPDX-License-Identifier: GPL-2.0
/* The log is written as the work goes on, and is put in its place at the end. */
#include <ctype.h>
#include <fcntl.h>
#include <unistd.h>

#include "common/cli.h"
#include "common/target.h"
#include "rescue_log.h"

#define LOG_FORMAT	"reelfs-log"
#define LOG_VERSION	1

enum part { AGREED, DIFFERED, FLAGGED, LACKED, NR_PARTS, NOT_READ };

static const char *const part_names[NR_PARTS] = { "agreed", "differed", "flagged", "lacked" };

static const char *const standing_names[NR_STANDINGS] = {
	[CONFIRMED] = "confirmed", [SEEN_ONCE] = "seen-once", [DISPUTED] = "disputed",
	[LOST] = "lost", [LEFT_OUT] = "left-out",
};

static const char *const ground_names[] = {
	[BY_NOTHING] = "", [BY_GOOD_COPY] = "good-copy", [BY_MAJORITY] = "majority",
	[BY_LABELS] = "labels", [BY_COUNT] = "count", [BY_CHECKSUM] = "checksum",
};

static void put_time(struct json *json, const char *key)
{
	const time_t now = time(NULL);
	struct tm parts;
	char text[32];

	strftime(text, sizeof(text), "%FT%TZ", gmtime_r(&now, &parts));
	json_text(json, key, text);
}

/* Whether @text begins with @start, but for white space */
static bool begins_with(const struct buffer *text, const char *start)
{
	for (size_t i = 0; i < text->len && *start; i++)
		if (!isspace(text->bytes[i]) && text->bytes[i] != (u8)*start++)
			return false;
	return !*start;
}

static bool drop_last(struct buffer *text, u8 last)
{
	while (text->len && isspace(text->bytes[text->len - 1]))
		text->len--;
	return text->len && text->bytes[--text->len] == last;
}

/* Earlier passes are kept byte for byte, so only a log's beginning and end are looked at. */
static void continue_old_log(struct rescue_log *log)
{
	char *start = format_string("{\"format\":\"%s\",\"version\":%u,\"passes\":[{", LOG_FORMAT,
				    LOG_VERSION);
	FILE *old = fopen(log->output.path, "re");
	struct buffer text = {};
	char chunk[BUFSIZ];
	size_t len;

	while (old && (len = fread(chunk, 1, sizeof(chunk), old)))
		buffer_add(&text, chunk, len);
	if (!old || ferror(old))
		die("%s: %m", log->output.path);
	fclose(old);
	if (!begins_with(&text, start) || !drop_last(&text, '}') || !drop_last(&text, ']') ||
	    !drop_last(&text, '}'))
		die("%s is no log that this version can add to: name another", log->output.path);
	fwrite(text.bytes, 1, text.len + 1, log->json.out);
	log->json.depth = 2;
	log->json.place = JSON_AFTER_OBJECT;
	free(text.bytes);
	free(start);
}

void rescue_log_open(struct rescue_log *log, const char *path, enum log_policy policy,
		     const struct name_list *command)
{
	struct json *json = &log->json;
	int err;

	if (!path)
		return;
	err = output_init(&log->output, path);
	if (!err && log->output.exists &&
	    (!log->output.real_path || !S_ISREG(log->output.old.st_mode)))
		die("%s: the log must be a regular file", path);
	if (!err && log->output.exists && policy == LOG_IS_NEW)
		die("%s exists; use --force to overwrite it", path);
	err = err ?: output_create(&log->output, &log->file);
	if (err)
		die("cannot create %s: %s", path, strerror(-err));
	json->out = fdopen(fcntl(log->file.fd, F_DUPFD_CLOEXEC, 0), "w");
	if (!json->out)
		die("cannot create %s: %m", path);

	if (log->output.exists && policy == LOG_GROWS) {
		continue_old_log(log);
	} else {
		json_open(json, NULL, '{');
		json_text(json, "format", LOG_FORMAT);
		json_number(json, "version", LOG_VERSION);
		json_open(json, "passes", '[');
	}
	json_open(json, NULL, '{');
	json_text(json, "program", "reelfs");
	json_text(json, "program_version", REELFS_VERSION);
	json_open(json, "command", '[');
	json_text(json, NULL, "reelfs");
	for (u32 i = 0; i < command->count; i++)
		json_text(json, NULL, command->names[i]);
	json_close(json, ']');
	put_time(json, "start");
	json_open(json, "runs", '[');
}

static void end_run(struct rescue_log *log)
{
	struct logged_run *run = &log->run;
	struct json *json = &log->json;

	if (!run->blocks && !run->marks)
		return;
	json_open(json, NULL, '{');
	json_number(json, "tape_file", run->start.file + 1ull);
	json_number(json, "block", run->start.block + 1ull);
	json_number(json, "blocks", run->blocks);
	json_number(json, "marks", run->marks);
	json_text(json, "state", standing_names[run->standing]);
	json_text(json, "corrected_by", ground_names[run->ground]);
	if (run->supplier == NO_INDEX)
		json_literal(json, "supplied_by", "null");
	else
		json_number(json, "supplied_by", run->supplier + 1ull);
	for (int part = 0; part < NR_PARTS; part++) {
		json_open(json, part_names[part], '[');
		for (u32 i = 0; i < log->nr_sources; i++)
			if (run->parts[i] == part)
				json_number(json, NULL, i + 1ull);
		json_close(json, ']');
	}
	json_close(json, '}');
	run->blocks = 0;
	run->marks = 0;
}

/* The caller describes the object in these parts, which lie after those of the open run. */
static u8 *new_parts(struct rescue_log *log)
{
	return memset(log->run.parts + log->nr_sources, NOT_READ, log->nr_sources);
}

static void add_object(struct rescue_log *log, enum reelfs_object kind, enum standing standing,
		       enum ground ground, u32 supplier)
{
	struct logged_run *run = &log->run;
	const u8 *parts = run->parts + log->nr_sources;

	if (run->standing != standing || run->ground != ground || run->supplier != supplier ||
	    memcmp(run->parts, parts, log->nr_sources))
		end_run(log);
	if (!run->blocks && !run->marks) {
		*run = (struct logged_run){ log->at, 0, 0, supplier, standing, ground, run->parts };
		memcpy(run->parts, parts, log->nr_sources);
	}
	run->blocks += kind != REELFS_MARK;
	run->marks += kind == REELFS_MARK;
	log->totals[standing]++;
	if (standing != LEFT_OUT)
		reelfs_pos_step(&log->at, kind);
}

static enum part part_of(const struct object *object, const struct object *result)
{
	if (!object)
		return LACKED;
	if (object->is_assumed)
		return NOT_READ;
	if (!object_is_good(object))
		return FLAGGED;
	return objects_equal(object, result) ? AGREED : DIFFERED;
}

static bool is_last_of(const struct objects *read, const struct object *object)
{
	return object && object == &read->at[read->count - 1];
}

void rescue_log_merge(struct rescue_log *log, const struct merge *merge, const u32 *sources)
{
	const struct alignment *alignment = &merge->alignment;
	bool *has_ended;

	if (!log->json.out)
		return;
	has_ended = must_have(calloc(alignment->nr_reads, sizeof(*has_ended)));
	for (u32 column = 0; column < alignment->nr_columns; column++) {
		const struct choice *choice = &merge->choices[column];
		const enum standing standing = merge_standing(merge, column);
		const struct object *result = chosen(merge, column);
		u8 *parts = new_parts(log);

		if (choice->follows_seam)
			add_object(log, REELFS_BAD, LOST, BY_NOTHING, NO_INDEX);
		for (u32 read = 0; read < alignment->nr_reads; read++) {
			const struct object *object = aligned(alignment, column, read);

			if (!has_ended[read] && alignment->reads[read].count)
				parts[sources ? sources[read] : read] = part_of(object, result);
			has_ended[read] |= is_last_of(&alignment->reads[read], object);
		}
		add_object(log, standing == DISPUTED ? REELFS_BAD : result->kind, standing,
			   standing == DISPUTED || standing == LOST ? BY_NOTHING : choice->ground,
			   standing == LEFT_OUT ? NO_INDEX :
			   sources ? sources[choice->read] : choice->read);
	}
	free(has_ended);
}

static void see_block(struct pass_observer *observer, enum pass_event event,
		      const struct reelfs_block *block)
{
	struct logged_tape *source = container_of(observer, struct logged_tape, observer);
	struct rescue_log *log = source->log;
	const u32 number = source - log->sources;
	const bool is_bad = block->kind == REELFS_BAD;

	if (event != PASS_HAS_COPIED) {
		struct logged_tape *tape = event == PASS_HAS_READ ? source : &log->result;

		if (tape->sums_blocks)
			tape_digest_add(&tape->blocks, block);
		return;
	}
	new_parts(log)[number] = is_bad ? FLAGGED : AGREED;
	add_object(log, block->kind, is_bad ? LOST : SEEN_ONCE, BY_NOTHING, number);
}

static bool is_regular_file(const char *path)
{
	struct stat status;

	return strcmp(path, STANDARD_STREAM) && !stat(path, &status) && S_ISREG(status.st_mode);
}

static void begin_tape(struct rescue_log *log, struct logged_tape *tape, const char *path)
{
	*tape = (struct logged_tape){ .path = path, .observer = { see_block }, .log = log };
	tape_digest_init(&tape->blocks);
}

/* A source is summed now, since the result may replace it. */
void rescue_log_name_tapes(struct rescue_log *log, const char *const *sources, u32 count,
			   const char *target)
{
	struct output result;

	if (!log->json.out)
		return;
	if (!output_init(&result, target) && outputs_are_one_file(&result, &log->output))
		die("%s is the target too: name another log", log->output.path);
	output_release(&result);
	begin_tape(log, &log->result, target);

	log->nr_sources = count;
	log->sources = must_have(calloc(count, sizeof(*log->sources)));
	log->run.parts = must_have(calloc(2, count));
	for (u32 i = 0; i < count; i++) {
		struct logged_tape *source = &log->sources[i];

		if (output_is_input(&log->output, sources[i]))
			die("%s is a source too: name another log", log->output.path);
		begin_tape(log, source, sources[i]);
		source->sums_blocks = !is_regular_file(sources[i]);
		if (!source->sums_blocks && !SHA256File(sources[i], source->sha256))
			die("%s: %m", sources[i]);
	}
}

void rescue_log_observe(struct rescue_log *log, u32 source, struct pass *pass)
{
	if (!log->json.out)
		return;
	pass->observer = &log->sources[source].observer;
	log->result.sums_blocks = is_drive(log->result.path) || target_is_stream(log->result.path);
}

static void put_tape(struct json *json, const char *key, struct logged_tape *tape)
{
	struct drive_identity drive;

	if (tape->sums_blocks)
		tape_digest_end(&tape->blocks, tape->sha256);
	json_open(json, key, '{');
	json_text(json, "path", tape->path);
	json_text(json, "sha256", tape->sha256);
	json_text(json, "sha256_of", tape->sums_blocks ? "blocks" : "file");
	if (is_drive(tape->path)) {
		drive_identify(tape->path, &drive);
		json_open(json, "drive", '{');
		json_text(json, "make", drive.make);
		json_text(json, "model", drive.model);
		json_text(json, "firmware", drive.firmware);
		json_text(json, "serial", drive.serial);
		json_close(json, '}');
	}
	json_close(json, '}');
}

int rescue_log_close(struct rescue_log *log, const char *result_path, bool is_finished)
{
	struct output *output = &log->output;
	struct json *json = &log->json;
	bool has_failed;
	int err = 0;

	if (!json->out)
		return 0;
	end_run(log);
	json_close(json, ']');
	json_open(json, "totals", '{');
	for (int standing = 0; standing < NR_STANDINGS; standing++)
		json_number(json, standing_names[standing], log->totals[standing]);
	json_close(json, '}');
	json_open(json, "sources", '[');
	for (u32 i = 0; i < log->nr_sources; i++)
		put_tape(json, NULL, &log->sources[i]);
	json_close(json, ']');
	log->result.path = result_path;
	if (result_path && !log->result.sums_blocks &&
	    !SHA256File(result_path, log->result.sha256)) {
		err = -errno;
		report("%s: %s", result_path, strerror(-err));
	}
	if (result_path)
		put_tape(json, "result", &log->result);
	else
		json_literal(json, "result", "null");
	json_boolean(json, "finished", is_finished);
	put_time(json, "end");
	json_close(json, '}');
	json_close(json, ']');
	json_close(json, '}');

	free(log->sources);
	free(log->run.parts);
	output->file = &log->file;
	has_failed = ferror(json->out);
	if (fclose(json->out) || has_failed) {
		report("cannot write %s: %s", output->path, strerror(errno));
		err = -EIO;
	} else if (outputs_put_in_place(&output, 1)) {
		err = -EIO;
	}
	output_release(output);
	return err;
}

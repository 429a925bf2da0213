// SPDX-License-Identifier: GPL-2.0
/* reelfs selftest: try a drive, say what holds, and write the report. */
#include <sys/utsname.h>
#include <unistd.h>

#include "core/recording/writer.h"

#include "common/escape.h"
#include "common/fields.h"
#include "common/interrupt.h"
#include "common/json.h"
#include "common/target.h"
#include "lib/selftest/selftest.h"
#include "commands.h"

/* It rises when the keys change their meaning, or the test sends other commands. */
#define REPORT_VERSION	1

static const char help[] =
	"Usage: reelfs selftest [OPTION...] DRIVE\n"
	"\n"
	"Try all that reelfs assumes of a drive and its adapter.  This overwrites the tape.\n"
	"\n"
	" -o, --output REPORT    save every command and answer, but nothing that a block holds\n"
	" -r, --read-only        only read; load a sound tape that has files\n"
	"     --size SIZE        measure the speed over this many bytes\n"
	"                          (default: what 10 seconds allow, up to 1G)\n"
	" -f, --force            also if the tape has files, or the report exists\n"
	COMMON_HELP;

static const struct {
	const char *key, *word;
} outcomes[] = {
	[SELFTEST_HOLDS]	= { "holds", "yes" },
	[SELFTEST_LACKS]	= { "lacks", "no" },
	[SELFTEST_FAILS]	= { "fails", "FAILS" },
	[SELFTEST_UNTRIED]	= { "untried", "untried" },
}, verdicts[] = {
	[SELFTEST_NEITHER]	 = { "neither", "safe neither to read with nor to write with" },
	[SELFTEST_SAFE_TO_READ]	 = { "read", "safe to read with" },
	[SELFTEST_SAFE_TO_WRITE] = { "write", "safe to read with, and safe to write with" },
};

struct call {
	struct selftest test;
	bool force;
	struct reelfs_labels labels;
	bool has_failure;

	const char *report_path;	/* NULL for none */
	struct output output;
	struct pending_file file;
	struct json json;		/* the commands go there as they are sent */
	struct buffer findings;		/* each owns its ->seen */
};

static struct call *call_of(struct selftest *test)
{
	return container_of(test, struct call, test);
}

static void parse_arguments(struct call *call, int argc, char **argv)
{
	enum { OPT_SIZE = 256 };
	static const struct option options[] = {
		{ "output", required_argument, NULL, 'o' },
		{ "read-only", no_argument, NULL, 'r' },
		{ "size", required_argument, NULL, OPT_SIZE },
		{ "force", no_argument, NULL, 'f' },
		{ }
	};
	static const struct syntax syntax = { "o:rf", options, help };
	int option;

	while ((option = next_option(argc, argv, &syntax, NULL)) != -1) {
		if (option == 'o')
			call->report_path = optarg;
		else if (option == 'r')
			call->test.read_only = true;
		else if (option == OPT_SIZE)
			call->test.stream_size = parse_size("--size", optarg);
		else if (option == 'f')
			call->force = true;
	}
	if (argc - optind != 1)
		die_of_usage("give one drive to try");
	if (call->test.read_only && call->test.stream_size)
		die_of_usage("--size is what is written, so it does not go with --read-only");
	if (call->report_path && !strcmp(call->report_path, STANDARD_STREAM))
		die_of_usage("the findings go to the standard output: name a file for the report");
	call->test.path = argv[optind];
	if (access(call->test.path, F_OK))
		die("%s: %m", call->test.path);
	if (!is_drive(call->test.path))
		die("%s is not a tape drive", call->test.path);
}

static void json_bytes(struct json *json, const char *key, const u8 *bytes, u32 len)
{
	char *text = must_have(calloc(len + 1, 3));

	for (u32 i = 0; i < len; i++)
		sprintf(text + strlen(text), i ? " %02x" : "%02x", bytes[i]);
	json_escaped(json, key, text);
	free(text);
}

static void json_unless_zero(struct json *json, const char *key, u64 value)
{
	if (value)
		json_number(json, key, value);
}

static void note_exchange(struct selftest *test, const struct selftest_exchange *exchange)
{
	const struct reelfs_command *command = exchange->command;
	struct json *json = &call_of(test)->json;

	if (!json->out)
		return;
	json_open(json, NULL, '{');
	json_bytes(json, "cdb", command->cdb, reelfs_cdb_len(command));
	json_unless_zero(json, "ms", exchange->ms);
	json_unless_zero(json, "errno", -exchange->err);
	json_unless_zero(json, "adapter_status", command->host_status);
	json_unless_zero(json, "status", command->status);
	if (command->unexplained)
		json_boolean(json, "unexplained", true);
	if (command->status == REELFS_STATUS_CHECK_CONDITION)
		json_bytes(json, "sense", command->sense,
			   min_t(u32, REELFS_SENSE_MORE + 1 + command->sense[REELFS_SENSE_MORE],
				 REELFS_SENSE_LEN));
	json_unless_zero(json, "residual", command->residual);
	if (exchange->block) {
		json_number(json, "block", exchange->block);
		json_number(json, "length", exchange->len);
	} else if (exchange->len) {
		json_bytes(json, "data", exchange->bytes, exchange->len);
	}
	json_close(json, '}');
}

static void note_finding(struct selftest *test, const struct selftest_finding *finding)
{
	struct selftest_finding kept = *finding;

	printf("%-8s %s%s%s\n", outcomes[finding->outcome].word, finding->assumption,
	       *finding->seen ? ": " : "", finding->seen);
	if (*finding->consequence)
		printf("%-8s   %s\n", "", finding->consequence);
	fflush(stdout);
	call_of(test)->has_failure |= finding->outcome == SELFTEST_FAILS;
	kept.seen = must_have(strdup(finding->seen));
	buffer_add(&call_of(test)->findings, &kept, sizeof(kept));
}

static int leave_tape(struct selftest *test, struct reelfs_medium *medium)
{
	return reelfs_initialise(medium, &call_of(test)->labels);
}

/* Before the tape is touched.  An old report is no reason to suggest what overwrites a tape. */
static void create_report(struct call *call)
{
	const char *path = call->report_path;
	int err = output_init(&call->output, path);

	if (!err && call->output.exists && !S_ISREG(call->output.old.st_mode))
		die("%s is not an ordinary file", path);
	if (!err && call->output.exists && !call->force)
		die("%s exists; name another report", path);
	if (!err)
		err = output_create(&call->output, &call->file);
	if (err)
		die("cannot create %s: %s", path, strerror(-err));
	call->output.file = &call->file;
	call->json.out = fdopen(dup(call->file.fd), "w");
	if (!call->json.out)
		die("cannot create %s: %m", path);
}

static void begin_report(struct call *call, const struct drive_identity *drive)
{
	struct json *json = &call->json;
	struct utsname system = {};

	uname(&system);
	json_open(json, NULL, '{');
	json_number(json, "selftest", REPORT_VERSION);
	json_text(json, "reelfs", REELFS_VERSION);
	json_text(json, "kernel", system.release);
	json_text(json, "machine", system.machine);
	json_boolean(json, "root", !geteuid());
	json_boolean(json, "read_only", call->test.read_only);
	json_open(json, "drive", '{');
	json_text(json, "make", drive->make);
	json_text(json, "model", drive->model);
	json_text(json, "firmware", drive->firmware);
	json_text(json, "serial", drive->serial);
	json_text(json, "adapter", drive->adapter);
	json_close(json, '}');
	json_open(json, "commands", '[');
}

/* @error is empty if the test was finished. */
static int finish_report(struct call *call, const char *error)
{
	const struct selftest_finding *findings = (const void *)call->findings.bytes;
	struct json *json = &call->json;
	int err;

	json_close(json, ']');
	json_open(json, "assumptions", '[');
	for (size_t i = 0; i < call->findings.len / sizeof(*findings); i++) {
		json_open(json, NULL, '{');
		json_text(json, "name", findings[i].name);
		json_text(json, "outcome", outcomes[findings[i].outcome].key);
		json_text(json, "seen", findings[i].seen);
		json_close(json, '}');
	}
	json_close(json, ']');
	json_number(json, "streamed", call->test.streamed);
	json_text(json, "error", error);
	json_text(json, "verdict", *error ? "" : verdicts[call->test.verdict].key);
	json_close(json, '}');

	err = ferror(json->out) ? -EIO : 0;
	if (fclose(json->out))
		err = -errno;
	if (!err)
		err = pending_file_close(&call->file);
	if (err)
		report("cannot write %s: %s", call->report_path, strerror(-err));
	return err ?: outputs_put_in_place(&(struct output *){ &call->output }, 1);
}

/* The tape is left as an empty volume, under its old identifier if it had one. */
static void check_scratch_tape(struct call *call)
{
	const struct field_list none = {};
	struct target target = {};

	if (!call->force) {
		if (target_try_tape(&target, call->test.path, TARGET_NOTHING))
			die("the test needs a scratch tape; --read-only serves any other");
		target.medium->ops->release(target.medium);
		output_release(&target.output);
	}
	volume_labels_make(&call->labels, false, &none);
	volume_labels_inherit_id(&call->labels, &none, target.old_id);
}

static void print_drive(const struct drive_identity *drive)
{
	char *text = format_string("%s %s, firmware %s", drive->make, drive->model,
				   drive->firmware);
	char *escaped = escape(text);

	if (*drive->make)
		printf("Drive: %s\n", escaped);
	free(escaped);
	free(text);
}

static void print_verdict(const struct call *call)
{
	const struct selftest *test = &call->test;
	const char *remark = "";

	if (test->verdict == SELFTEST_SAFE_TO_READ)
		remark = test->read_only ? "; writing was not tried" : ", but not to write with";
	else if (test->verdict == SELFTEST_NEITHER && !call->has_failure)
		remark = ", as far as this tape can show; try one with labels and files";
	printf("Verdict: %s%s\n", verdicts[test->verdict].word, remark);
}

static void release_call(struct call *call)
{
	struct selftest_finding *findings = (void *)call->findings.bytes;

	for (size_t i = 0; i < call->findings.len / sizeof(*findings); i++)
		free((char *)findings[i].seen);
	free(findings);
	reelfs_labels_free(&call->labels);
	if (call->report_path)
		output_release(&call->output);
}

int command_selftest(int argc, char **argv)
{
	static struct call call = { .test = {
		.note_exchange = note_exchange,
		.note_finding = note_finding,
		.leave_tape = leave_tape,
	} };
	struct selftest *test = &call.test;
	struct drive_identity drive;
	struct reelfs_error why = {};
	int err;

	parse_arguments(&call, argc, argv);
	if (call.report_path)
		create_report(&call);
	if (!test->read_only)
		check_scratch_tape(&call);
	drive_identify(test->path, &drive);
	print_drive(&drive);
	if (call.report_path)
		begin_report(&call, &drive);

	/* The report on a drive that hangs is the one most wanted */
	interrupt_defer();
	err = selftest_run(test, &why);
	if (err)
		report_failure(test->path, err, &why);
	else
		print_verdict(&call);
	if (call.report_path && finish_report(&call, err ? why.text : ""))
		err = -EIO;
	release_call(&call);
	interrupt_end_if_pending();
	if (err)
		return EXIT_FAILURE;
	return test->verdict == (test->read_only ? SELFTEST_SAFE_TO_READ : SELFTEST_SAFE_TO_WRITE) ?
	       EXIT_SUCCESS : EXIT_FAILURE;
}

// SPDX-License-Identifier: GPL-2.0
/* reelfs create: record files on a new volume set, or add them to a volume. */
#include <fcntl.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "common/options.h"
#include "common/progress.h"
#include "lib/image/image.h"
#include "commands.h"
#include "measure.h"
#include "recording.h"
#include "text_input.h"

#define CHUNK_SIZE	(128u << 10)

static const char help[] =
	"Usage: reelfs create [OPTION...] -o TARGET FILE...\n"
	"\n"
	"Record files on a new volume set.  By default any bytes and any name come back as\n"
	"written.  With --recfm each line of a FILE becomes a record, for another system.\n"
	"\n"
	" -o, --output TARGET    a drive, or an image: .aws, .het, .tpc, .e11, or else SIMH;\n"
	"                          a further .gz, .bz2, .xz, .zst or .zip compresses it, and -\n"
	"                          is the standard output; repeat it to name further volumes\n"
	"     --append           add the files after those that TARGET has\n"
	"     --container NAME   simh, e11, tpc, aws or het, whatever the extension\n"
	"     --capacity SIZE    of each image; tape.aws is followed by tape-2.aws\n"
	"     --force            overwrite an image that exists, or a tape that holds files\n"
	"     --name NAME        of the file read from the standard input, given as -\n"
	"     --verify           read each volume back, and compare it with what was written\n"
	" -v, --verbose          print the name of each file\n"
	"\n"
	"Labels:\n"
	"     --ibm              IBM standard labels, in EBCDIC; also --labels ibm\n"
	"     --labels none      a bare tape: a tape mark after each file, and no names\n"
	" -L, --label VOLID      the volume identifier; repeat it for further volumes,\n"
	"                          which otherwise count on from it; also --volumes A:B:C\n"
	"     --label-version N  the digit in VOL1: 1 to 4 (default: 4, or by --for)\n"
	"     --owner OWNER      the owner identifier\n"
	"     --set NAME=VALUE   a field of every file: file_id, set_id, generation,\n"
	"                          generation_version, created, expires, accessibility,\n"
	"                          or a user label such as label.UHL1 or label.UTLA\n"
	"     --set-volume NAME=VALUE\n"
	"                        of every volume: accessibility, or a label such as label.UVL1\n";

enum {
	OPT_CONTAINER = OPT_OWN, OPT_CAPACITY, OPT_FORCE, OPT_NAME, OPT_IBM, OPT_LABELS,
	OPT_VOLUMES, OPT_OWNER, OPT_SET, OPT_SET_VOLUME, OPT_EDITION, OPT_APPEND, OPT_VERIFY,
};

static const struct option options[] = {
	{ "output", required_argument, NULL, 'o' },
	{ "append", no_argument, NULL, OPT_APPEND },
	{ "container", required_argument, NULL, OPT_CONTAINER },
	{ "capacity", required_argument, NULL, OPT_CAPACITY },
	{ "force", no_argument, NULL, OPT_FORCE },
	{ "name", required_argument, NULL, OPT_NAME },
	{ "verify", no_argument, NULL, OPT_VERIFY },
	{ "verbose", no_argument, NULL, 'v' },
	{ "ibm", no_argument, NULL, OPT_IBM },
	{ "labels", required_argument, NULL, OPT_LABELS },
	{ "label", required_argument, NULL, 'L' },
	{ "volumes", required_argument, NULL, OPT_VOLUMES },
	{ "label-version", required_argument, NULL, OPT_EDITION },
	{ "owner", required_argument, NULL, OPT_OWNER },
	{ "set", required_argument, NULL, OPT_SET },
	{ "set-volume", required_argument, NULL, OPT_SET_VOLUME },
	{ }
};

struct creation {
	struct recording recording;
	const char *input_name;
	bool verbose;
	bool has_label_kind;		/* the user has said whether the labels are IBM's */

	const char *path;		/* of the file being recorded */
	struct reelfs_error why;
};

static void take_option(struct creation *job, int option, const char *long_name)
{
	struct recording *recording = &job->recording;

	switch (option) {
	case 'o':
		name_list_add(&recording->paths, optarg);
		break;
	case OPT_APPEND:
		recording->appends = true;
		break;
	case OPT_VERIFY:
		recording->verifies = true;
		break;
	case OPT_CONTAINER:
		recording->image.container = parse_container(optarg);
		break;
	case OPT_CAPACITY:
		recording->image.capacity = parse_size("--capacity", optarg);
		break;
	case OPT_FORCE:
		recording->policy = TARGET_ANYTHING;
		break;
	case OPT_NAME:
		job->input_name = optarg;
		break;
	case 'v':
		job->verbose = true;
		break;
	case OPT_IBM:
		recording->ibm = true;
		job->has_label_kind = true;
		break;
	case OPT_LABELS:
		recording->config.unlabelled = !strcasecmp(optarg, "none");
		if (!recording->config.unlabelled)
			recording->ibm = parse_label_kind(optarg);
		job->has_label_kind = true;
		break;
	case 'L':
		name_list_add(&recording->volume_ids, optarg);
		break;
	case OPT_VOLUMES:
		if (strchr(optarg, ','))
			report("warning: --volumes %s: %s", optarg,
			       "a comma is part of an identifier; separate them with colons");
		for (char *rest = optarg; rest; )
			name_list_add(&recording->volume_ids, strsep(&rest, ":"));
		break;
	case OPT_OWNER:
		field_list_add(&recording->volume_fields, "owner", optarg);
		break;
	case OPT_EDITION:
		field_list_add(&recording->volume_fields, "label_version", optarg);
		break;
	case OPT_SET:
		field_list_parse(&recording->file_fields, optarg);
		break;
	case OPT_SET_VOLUME:
		field_list_parse(&recording->volume_fields, optarg);
		break;
	case OPT_AS_MOUNT:
		set_as_mount_option(&recording->config, long_name, optarg);
		break;
	}
}

static void check_options_without_labels(const struct recording *recording)
{
	if (recording->volume_ids.count || recording->volume_fields.count ||
	    recording->file_fields.count)
		die_of_usage("--labels none leaves no place for an identifier or any other field");
	if (recording->paths.count > 1)
		die_of_usage("--labels none makes only one volume: give -o once");
}

static void check_targets_can_be_read(const struct name_list *paths)
{
	for (u32 i = 0; i < paths->count; i++)
		if (target_is_stream(paths->names[i]))
			die_of_usage("a pipe cannot be read back: drop --verify, or name a file");
}

/* As with tar, --append begins an image that does not exist yet. */
static bool is_yet_to_be_made(const char *path)
{
	return !target_is_stream(path) && access(path, F_OK) && errno == ENOENT;
}

static void parse_arguments(struct creation *job, int argc, char **argv)
{
	static const struct syntax own = { "o:L:v", options, help };
	struct reelfs_config *config = &job->recording.config;
	struct syntax syntax;
	const char *long_name;
	int option;

	reelfs_config_init(config);
	config->append = true;
	config->flush_on_sync = true;
	syntax_extend(&syntax, &own, FOR_CREATING);
	while ((option = next_option(argc, argv, &syntax, &long_name)) != -1)
		take_option(job, option, long_name);
	syntax_free(&syntax);
	if (!job->recording.paths.count)
		die_of_usage("give a drive or an image to record on, with -o TARGET");
	if (job->recording.image.capacity && target_is_stream(job->recording.paths.names[0]))
		die_of_usage("a pipe takes only one volume: drop --capacity, or name a file");
	if (optind == argc)
		die_of_usage("give the files to record; mkfs.reelfs makes a volume without any");
	if (config->unlabelled)
		check_options_without_labels(&job->recording);
	if (job->recording.verifies)
		check_targets_can_be_read(&job->recording.paths);
	if (is_yet_to_be_made(job->recording.paths.names[0]))
		job->recording.appends = false;
}

/* The labels that the volume has decide, and reopening it has checked them against --for. */
static void follow_old_labels(struct creation *job)
{
	const struct reelfs_volume *volume = job->recording.volumes.set.volumes[0];

	if (job->has_label_kind && job->recording.ibm != volume->labels.ebcdic)
		die("volume %s has %s labels, and --append leaves them alone",
		    reelfs_volume_name(volume), volume->labels.ebcdic ? "IBM" : "ASCII");
	job->recording.ibm = volume->labels.ebcdic;
}

static void choose_labels(struct recording *recording)
{
	struct reelfs_config *config = &recording->config;

	recording->ibm = volume_fields_suit(&recording->volume_fields, config->preset,
					    recording->ibm);
	if (config->unlabelled)
		recording->volume_fields.count = 0;
}

static void choose_view(struct creation *job)
{
	struct reelfs_config *config = &job->recording.config;

	if (config->view == REELFS_VIEW_AUTO && (config->charset || config->preset))
		config->view = REELFS_VIEW_TEXT;
	if (config->view == REELFS_VIEW_AUTO && *config->record_format)
		config->view = job->recording.ibm ? REELFS_VIEW_TEXT : REELFS_VIEW_LINES;
	/* Labels in EBCDIC would have implied it */
	if (config->unlabelled && job->recording.ibm && !config->charset)
		config->charset = &reelfs_ibm037;
}

/* Before a tape is overwritten for nothing */
static void check_input(const char *path, const struct reelfs_config *config)
{
	struct stat status;

	if (!strcmp(path, STANDARD_STREAM))
		return;
	if (stat(path, &status) || access(path, R_OK))
		die("%s: %m", path);
	if (S_ISDIR(status.st_mode))
		die("%s is a directory, which a tape cannot hold: name its files", path);
	if (config->unlabelled && S_ISREG(status.st_mode) && !status.st_size)
		die("%s is empty, and without labels that would end the tape", path);
}

static void check_inputs(const struct recording *recording)
{
	for (u32 i = 0; i < recording->nr_inputs; i++)
		check_input(recording->inputs[i], &recording->config);
}

static void prepare_to_append(struct creation *job)
{
	recording_reopen(&job->recording);
	if (job->recording.config.unlabelled)
		choose_labels(&job->recording);
	else
		follow_old_labels(job);
	choose_view(job);
	recording_prepare(&job->recording);
}

/* Whether to repeat a call to the writer, a volume having been added.  A failure is final. */
static bool needs_repeating(struct creation *job, ssize_t result)
{
	if (result == -ENOMEDIUM) {
		recording_add_volume(&job->recording);
	} else if (result < 0) {
		if (result == -EILSEQ)
			report("%s; %s", job->why.text, text_input_advice(job->why.cause));
		else
			report_failure(job->path, result, &job->why);
		recording_abandon(&job->recording);
	}
	*job->why.text = '\0';
	return result == -ENOMEDIUM;
}

static bool takes_lines(const struct creation *job)
{
	enum reelfs_view view = job->recording.config.view;

	return view == REELFS_VIEW_LINES || view == REELFS_VIEW_TEXT;
}

static void write_all(struct creation *job, const u8 *bytes, size_t len)
{
	while (len) {
		ssize_t taken = reelfs_write(job->recording.writer, bytes, len, &job->why);

		if (needs_repeating(job, taken))
			continue;
		bytes += taken;
		len -= taken;
		progress_add(taken);
		recording_stop_if_interrupted(&job->recording);
	}
}

static void record_lines(struct creation *job, int fd)
{
	static const char advice[] = "if this is not text, use --view data";
	static struct text_input input;
	const u8 *text;
	ssize_t len;

	reelfs_writer_tidy_lines(job->recording.writer);
	text_input_open(&input, fd);
	len = text_input_read(&input, &text, &job->why);
	if (input.encoding)
		report("%s: warning: it is converted from %s; %s", job->path, input.encoding,
		       advice);
	if (input.returns_end_lines)
		report("%s: warning: each CR is taken for a line end; %s", job->path, advice);
	for (; len > 0; len = text_input_read(&input, &text, &job->why))
		write_all(job, text, len);
	text_input_close(&input);
	recording_stop_if_interrupted(&job->recording);
	if (len < 0) {
		report_failure(job->path, len, &job->why);
		recording_abandon(&job->recording);
	}
}

static void record_bytes(struct creation *job, int fd)
{
	static u8 chunk[CHUNK_SIZE];
	ssize_t len;

	while ((len = read(fd, chunk, sizeof(chunk))) > 0)
		write_all(job, chunk, len);
	/* The signal may have ended the program that feeds us too, which looks like the end */
	recording_stop_if_interrupted(&job->recording);
	if (len < 0) {
		report("%s: %m", job->path);
		recording_abandon(&job->recording);
	}
}

/* What comes through a pipe is as old as this moment, and has no mode. */
static void record_origin(struct creation *job, int fd)
{
	struct stat status;
	bool is_file = !fstat(fd, &status) && S_ISREG(status.st_mode);

	*reelfs_writer_origin(job->recording.writer) = (struct reelfs_origin){
		.mtime = is_file ? status.st_mtime : time(NULL),
		.mode = is_file ? status.st_mode : 0,
		.has_mtime = true,
		.has_mode = is_file,
	};
}

/* Only MVS was seen to stumble on a record length that is longer than need be. */
static void measure_input(struct creation *job, int fd)
{
	const struct reelfs_config *config = &job->recording.config;
	const struct reelfs_volume *volume = reelfs_last_volume(&job->recording.volumes.set);
	u64 longest;

	if (config->preset && config->preset->ebcdic && !config->unlabelled &&
	    config->record_length == REELFS_NOT_GIVEN && !strpbrk(config->record_format, "FU") &&
	    measure_records(fd, config->view, reelfs_data_charset(volume), &longest))
		reelfs_writer_expect_records(job->recording.writer, longest);
}

static void record_file(struct creation *job, const char *path)
{
	bool is_input = !strcmp(path, STANDARD_STREAM);
	const char *name = is_input ? job->input_name : basename(path);
	int fd;

	recording_stop_if_interrupted(&job->recording);
	fd = is_input ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
	job->path = is_input ? "standard input" : path;
	if (fd < 0) {
		report("%s: %m", job->path);
		recording_abandon(&job->recording);
	}
	if (job->verbose)
		print_name(name);
	progress_subject(name);

	while (needs_repeating(job, recording_open_file(&job->recording, name, &job->why)))
		;
	record_origin(job, fd);
	measure_input(job, fd);
	if (takes_lines(job))
		record_lines(job, fd);
	else
		record_bytes(job, fd);
	while (needs_repeating(job, recording_close_file(&job->recording, &job->why)))
		;
	close(fd);
}

int command_create(int argc, char **argv)
{
	static struct creation job = { .input_name = "STDIN" };

	parse_arguments(&job, argc, argv);
	job.recording.inputs = argv + optind;
	job.recording.nr_inputs = argc - optind;
	if (job.recording.appends) {
		check_inputs(&job.recording);
		prepare_to_append(&job);
	} else {
		choose_labels(&job.recording);
		choose_view(&job);
		recording_prepare(&job.recording);
		check_inputs(&job.recording);
	}
	recording_start(&job.recording);
	progress_start();
	for (int i = optind; i < argc; i++)
		record_file(&job, argv[i]);
	if (job.recording.config.view == REELFS_VIEW_TEXT && isatty(STDERR_FILENO))
		report("the text has been converted; read it back with --view text");
	recording_finish(&job.recording);
	return EXIT_SUCCESS;
}

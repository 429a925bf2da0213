// SPDX-License-Identifier: GPL-2.0
/* What the commands that read a volume set share: options, the walk, and the verdict. */
#include <unistd.h>

#include "core/tree/sizes.h"

#include "lib/archive/bare.h"
#include "lib/archive/readable.h"

#include "lib/set/missing_volume.h"
#include "common/progress.h"
#include "lib/os/scratch.h"
#include "lib/set/volume_order.h"
#include "advice.h"
#include "each.h"
#include "reading.h"
#include "verdict.h"

void reading_init(struct reading *reading)
{
	*reading = (struct reading){};
	reelfs_config_init(&reading->config);
}

static void take_option(struct reading *reading, const char *name, const char *value)
{
	if (!strcmp(name, "view")) {
		reading->view_given = true;
		reading->readable = reading->may_unpack && !strcmp(value, READABLE_VIEW_NAME);
		if (reading->readable)
			return;
		if (reading->may_unpack && reelfs_view_find(value) < 0) {
			char words[128];

			reelfs_option_words(reelfs_option_find(name), words, sizeof(words));
			die_of_usage("bad --view %s: use " READABLE_VIEW_NAME ", %s", value, words);
		}
	}
	set_as_mount_option(&reading->config, name, value);
	reading->given = must_have(reelfs_grow(reading->given, reading->nr_given, sizeof(char *)));
	reading->given[reading->nr_given++] = format_string("--%s=%s", name, value);
}

/* As next_option(), but the options for reading are added, and dealt with. */
int reading_option(struct reading *reading, int argc, char **argv, const struct syntax *own)
{
	struct syntax syntax;
	const char *name;
	int option;

	syntax_extend(&syntax, own, FOR_READING);
	for (;;) {
		option = next_option(argc, argv, &syntax, &name);
		if (option == OPT_AS_MOUNT)
			take_option(reading, name, optarg);
		else if (option == OPT_UNPACK && reading->may_unpack)
			reading->unpack = true;
		else
			break;
	}
	syntax_free(&syntax);
	return option;
}

static noreturn void refuse_source(const struct reading *reading, const char *path, int err,
				   const struct reelfs_error *why)
{
	complain_about(path, err, why);
	/* Of ls and labels on one tape, scripts know a refusal by the lack of any output */
	if (cli_was_given("json") && (reading->config.checking || cli_was_given("each")))
		verdict_print_refusal(err, why);
	exit(EXIT_FAILURE);
}

static void require_every_source(const struct reading *reading)
{
	const char *missing;
	int err = find_missing_source(reading->sources.paths, reading->sources.count, &missing);

	if (err)
		refuse_source(reading, missing, err, &(struct reelfs_error){});
}

/* The arguments that are left name the volumes. */
void reading_open(struct reading *reading, int argc, char **argv)
{
	struct reelfs_error why = {};
	int err;

	if (optind == argc)
		die_of_usage("give a drive or an image");
	reading->sources.paths = argv + optind;
	reading->sources.count = argc - optind;
	if (reading->may_unpack)
		bare_archives_accept();
	if (!each_take_tape(&reading->sources, &reading->config)) {
		refuse_mistaken_sources(argv + optind, argc - optind);
		require_every_source(reading);
		put_volumes_in_order(argv + optind, argc - optind, &reading->config);
	}
	err = source_set_open(&reading->sources, &reading->config, &why);
	if (err == -EMEDIUMTYPE && reading->may_unpack)
		err = bare_archive_open(&reading->sources, &reading->config, &why);
	if (!err && is_bare_archive(&reading->sources.set)) {
		if (reading->sources.count > 1)
			die("%s is an archive, not a volume of a set: name it alone, or %s",
			    reading->sources.paths[0], "use --each with ls or extract");
		reading->unpack = true;
	} else if (err) {
		refuse_source(reading, reading->sources.paths[0], err, &why);
	}
	reading->readable |= reading->unpack && !reading->view_given;
	progress_start();
}

/* --charset does not imply --view text, since scripts may rely on the bytes that it gives now. */
void reading_note_idle_charset(const struct reading *reading)
{
	if (reading->config.charset && !reading->view_given && !reading->readable)
		complain("warning: --charset alone converts nothing: add --view text");
}

/* For the commands that deliver files.  Whoever has chosen a view needs no hint of one. */
void reading_allow_hint(struct reading *reading)
{
	reading->gives_hint = !reading->view_given && !reading->unpack && isatty(STDERR_FILENO);
}

static const char *current_path(const struct reading *reading)
{
	return reading->sources.paths[reading->sources.set.nr_volumes - 1];
}

/* NULL after the last.  The tape stops right after the file's header. */
struct reelfs_file *reading_next_file(struct reading *reading)
{
	u32 position = reading->file ? reading->file->position + 1 : 1;
	/* The view that costs least, for files that are merely passed */
	int err = reelfs_scan_to_position(&reading->sources.set, REELFS_VIEW_BLOCKS, position,
					  &reading->file);

	if (err) {
		/* The core has named the limit */
		if (err != -E2BIG)
			complain_about(current_path(reading), err, NULL);
		reading->failed = true;
		return NULL;
	}
	if (reading->file)
		progress_subject(reading->file->name);
	return reading->file;
}

/* Find the span's size and trailer, as far as the volumes given allow. */
void reading_settle(struct reading *reading, const struct reelfs_span *span)
{
	const struct reelfs_volume *volume = span->first->volume;
	enum reelfs_effort effort = reelfs_size_effort(REELFS_FOR_LISTING, &volume->set->config,
						       volume->medium->moves);
	struct reelfs_want want = {};
	int err = reelfs_scan_span(span, effort, &want);

	if (err && !(err == -ENOMEDIUM && want.number)) {
		complain_about(span->first->file->name, err, NULL);
		reading->failed = true;
	}
}

static void explain_failure(const struct reading *reading, const struct reelfs_reader *reader,
			    int err)
{
	const char *name = reader->span.first->file->name;
	const struct reelfs_section *last = reader->span.first->file->last;
	struct reelfs_error lack;

	if (err == -ENOMEDIUM && reader->want.number > last->volume->number)
		complain("%s: %s", name, missing_volume_after(last, &lack));
	else if (err == -ENOMEDIUM && reader->want.number)
		complain("%s: volume %s is needed again, and is not loaded", name,
			 reading->sources.set.volumes[reader->want.number - 1]->id);
	else if (!*reader->why.text || strcmp(reader->why.text, reading->sources.last_report.text))
		complain_about(name, err, &reader->why);
	suggest_salvage(reader);
}

/* Without salvage, the core refuses such a file, and says so. */
static void tell_of_missing_beginning(const struct reelfs_span *span)
{
	const struct reelfs_section *first = span->first;
	struct reelfs_error lack;

	if (first->headless && span->whole_file && first->volume->set->config.salvage)
		complain("%s: %s", first->file->name, missing_volume_before(first, &lack));
}

/* Salvage reads on to the end, but what it skipped is missing all the same. */
static bool check_intact(const struct reelfs_span *span)
{
	struct reelfs_extent extent;

	reelfs_span_extent(span, &extent);
	if (extent.status != REELFS_OK)
		complain("%s: the file is %s, and parts of it may be missing",
			 span->first->file->name, reelfs_status_names[extent.status]);
	return extent.status == REELFS_OK;
}

enum delivery reading_deliver(struct reading *reading, const struct reelfs_span *span, int fd)
{
	static u8 chunk[READING_CHUNK_SIZE];
	enum delivery result = DELIVERED_PART;
	struct reelfs_reader reader;
	u64 offset = 0;
	ssize_t len;
	int refusal = 0;

	tell_of_missing_beginning(span);
	if (reading->gives_hint)
		hint_look_at(&reading->hint, span, reading->readable);
	reelfs_reader_init(&reader, span);
	while ((len = reelfs_read(&reader, offset, chunk, sizeof(chunk))) > 0) {
		refusal = write_fully(fd, chunk, len);
		if (refusal)
			break;
		offset += len;
		progress_add(len);
	}
	if (refusal)
		result = DELIVERY_REFUSED;
	else if (len < 0)
		explain_failure(reading, &reader, len);
	else if (check_intact(span))
		result = DELIVERED_WHOLE;
	reelfs_reader_release(&reader);

	reading->failed |= result != DELIVERED_WHOLE;
	errno = -refusal;
	return result;
}

/* After a walk to the end: whether it came to every source */
void reading_check_sources(struct reading *reading)
{
	const struct source_set *sources = &reading->sources;

	if (sources->set.nr_volumes < sources->count && !sources->failed) {
		if (sources->quiet && *sources->last_report.text)
			complain("%s", sources->last_report.text);
		complain("%s was not read: it does not follow %s in one volume set",
			 sources->paths[sources->set.nr_volumes], current_path(reading));
		reading->failed = true;
	}
}

/* At a terminal, no output at all would look like a fault of the program. */
void reading_note_lack_of_files(const struct reading *reading)
{
	const struct reelfs_set *set = &reading->sources.set;
	const struct reelfs_volume *volume = set->volumes[0];

	if (set->nr_files || reading->failed || reading->sources.failed || !isatty(STDERR_FILENO))
		return;
	if (volume->labels.count)
		complain("%s: note: volume %s is labelled, but has no files",
			 reading->sources.paths[0], volume->id);
	else
		complain("%s: note: the tape has no files", reading->sources.paths[0]);
}

/* After a walk to the end: whether it can have met every file of every source */
void reading_check_volumes(struct reading *reading)
{
	source_set_tell_notes(&reading->sources);
	reading->failed |= source_set_tell_faults(&reading->sources);
	reading_check_sources(reading);
}

/* Returns the exit status. */
int reading_close(struct reading *reading)
{
	if (reading->hint) {
		progress_clear();
		fprintf(stderr, "%s\n", hint_text(reading->hint));
	}
	reelfs_set_release(&reading->sources.set);
	return reading->failed || reading->sources.failed ? EXIT_FAILURE : EXIT_SUCCESS;
}

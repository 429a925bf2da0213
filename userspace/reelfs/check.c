// SPDX-License-Identifier: GPL-2.0
/* reelfs check: show what the rules in check/ find, and close a volume after a crash. */
#include <unistd.h>

#include "lib/check/conformance.h"
#include "core/recording/writer.h"

#include "common/progress.h"
#include "lib/set/volume_order.h"
#include "commands.h"
#include "each.h"
#include "reading.h"
#include "common/table.h"
#include "tape_map.h"
#include "verdict.h"

static const char help[] =
	"Usage: reelfs check [OPTION...] SOURCE...\n"
	"\n"
	"Read a whole volume set, and list what is lost, each departure from ECMA-13 with its\n"
	"clause, and the level of interchange.  A place is given as the tape file, between\n"
	"marks, and the block in it, both from 1.  The exit status is 1 only if data is lost\n"
	"or cannot be read.  On a terminal, a map of each volume shows where the damage lies.\n"
	"\n"
	" -J, --json             as JSON\n"
	"     --repair           first close the set's last volume, if its recording was\n"
	"                          interrupted, so that files can be added to it again\n";

#define OPT_REPAIR	OPT_OWN
#define LEFT_UNCLOSED	1

static const struct option options[] = {
	{ "json", no_argument, NULL, 'J' },
	{ "repair", no_argument, NULL, OPT_REPAIR },
	{ }
};

static const struct column columns[] = {
	{ "volume", "VOL", COLUMN_NUMBER },
	{ "tape_file", "TAPEFILE", COLUMN_NUMBER },
	{ "block", "BLOCK", COLUMN_NUMBER },
	{ "clause", "CLAUSE", COLUMN_TEXT },
	{ "position", NULL, COLUMN_NUMBER },
	{ "name", "NAME", COLUMN_TEXT },
	{ "message", "FINDING", COLUMN_TEXT },
	{ "cause", NULL, COLUMN_TEXT },
	{ }
};

static const struct {
	const char *key, *heading;
} parts[REELFS_NR_FINDING_KINDS] = {
	[REELFS_LOSS] = { "losses", "Data that is lost or unreadable" },
	[REELFS_CUT] = { "cut_short", "Files that were cut short, and then closed" },
	[REELFS_HARMLESS] = { "departures", "Harmless departures from ECMA-13" },
};

struct report {
	struct reelfs_checker checker;
	struct table tables[REELFS_NR_FINDING_KINDS];
	struct tape_map map;
};

static void report_finding(struct reelfs_checker *checker, const struct reelfs_finding *finding)
{
	struct report *report = container_of(checker, struct report, checker);
	struct table *table = &report->tables[finding->kind];

	table_add_row(table);
	table_set_number(table, "volume", finding->volume->number);
	table_set_number(table, "tape_file", finding->pos.file + 1ull);
	if (finding->pos.block != REELFS_UNKNOWN_BLOCK)
		table_set_number(table, "block", finding->pos.block + 1ull);
	table_set(table, "clause", finding->clause);
	if (finding->file) {
		table_set_number(table, "position", finding->file->position);
		table_set(table, "name", finding->file->name);
	}
	table_set(table, "message", finding->what.text);
	table_set(table, "cause", reelfs_cause_name(finding->what.cause));
	tape_map_add_finding(&report->map, finding);
}

static void report_unreadable(struct reelfs_checker *checker, const struct reelfs_section *section,
			      u32 block)
{
	struct report *report = container_of(checker, struct report, checker);

	tape_map_add_unreadable(&report->map, section, block);
}

static void report_progress(struct reelfs_checker *checker, u32 bytes)
{
	progress_add(bytes);
}

static bool set_conforms(const struct reelfs_checker *checker, bool complete)
{
	return complete && !checker->counts[REELFS_LOSS] && !checker->counts[REELFS_HARMLESS];
}

/* Each table is a JSON object.  Their arrays are cut out, to share one. */
static void print_report_as_json(struct report *report, const struct reelfs_set *set, bool complete)
{
	const struct reelfs_checker *checker = &report->checker;

	printf("{\n   \"conforms\": %s,\n", set_conforms(checker, complete) ? "true" : "false");
	if (checker->level)
		printf("   \"level\": %u", checker->level);
	else
		printf("   \"level\": null");
	for (int kind = 0; kind < REELFS_NR_FINDING_KINDS; kind++) {
		char *text = table_finish(&report->tables[kind]);

		printf(",%s", text + strlen("{"));
		free(text);
	}
	verdict_end_json(set, true, complete ? REELFS_SOUND : REELFS_NOT_READ_TO_END);
}

static void print_verdict_for_scripts(const struct reelfs_checker *checker, bool complete)
{
	if (checker->counts[REELFS_LOSS])
		printf("Data is lost or unreadable.");
	else if (checker->counts[REELFS_CUT])
		printf("Files are cut short, but the volume is closed.");
	else if (!complete)
		printf("Not all of the set could be checked.");
	else if (set_conforms(checker, complete))
		printf("The set conforms to ECMA-13.");
	else
		printf("The set departs from ECMA-13, but all of it can be read.");
	if (checker->level)
		printf("  Lowest level of interchange: level %u.\n", checker->level);
	else
		printf("  Its labels or records are of no level of interchange.\n");
}

static bool lacks_volumes(const struct reelfs_set *set)
{
	const struct reelfs_section *last = reelfs_last_section(set);

	return set->nr_files && (set->files[0]->first->headless || (last && last->continues));
}

static void explain_readability(const struct reelfs_checker *checker, const struct reelfs_set *set,
				bool complete)
{
	if (checker->counts[REELFS_LOSS]) {
		puts("Some data is lost or unreadable.");
		if (lacks_volumes(set))
			puts("Volumes of the set are missing: name them too, if you have them.");
		puts("To take out all that can be read, use reelfs extract --errors salvage.");
	} else if (!complete) {
		puts("Not all of the set could be checked, so some data may be unreadable.");
	} else if (checker->counts[REELFS_CUT]) {
		puts("All that was recorded can be read, but some files were cut short.");
	} else {
		puts(set->nr_files ? "All data can be read." : "There are no files.");
	}
}

static void explain_standard(const struct reelfs_checker *checker, const struct reelfs_set *set,
			     bool complete)
{
	static const char *const demands[] = {
		[1] = "one file of fixed-length records",
		[2] = "several files of fixed-length records",
		[3] = "records of varying length",
		[4] = "records that span blocks",
	};

	if (set->volumes[0]->labels.ebcdic && !checker->level) {
		puts("It is an IBM tape, so ECMA-13 and its levels of interchange do not apply.");
		return;
	}
	if (set_conforms(checker, complete))
		puts("It conforms to ECMA-13, the standard for labelled tapes.");
	else if (checker->counts[REELFS_HARMLESS])
		puts("Its departures from ECMA-13, the standard for labelled tapes, cost no data.");
	if (checker->level)
		printf("To read it, a system must handle %s (level %u of interchange).\n",
		       demands[checker->level], checker->level);
	else if (set->nr_files)
		puts("No level of interchange applies; they need standard labels and F, D or S.");
}

static void print_report_as_text(struct report *report, const struct reelfs_set *set, bool complete)
{
	const struct reelfs_checker *checker = &report->checker;
	struct canvas canvas;

	for (int kind = 0; kind < REELFS_NR_FINDING_KINDS; kind++) {
		char *text = table_finish(&report->tables[kind]);

		if (*text)
			printf("%s:\n%s\n\n", parts[kind].heading, text);
		free(text);
	}
	if (canvas_open(&canvas))
		tape_map_draw(&report->map, set, &canvas);

	if (checker->for_terminal) {
		explain_readability(checker, set, complete);
		explain_standard(checker, set, complete);
	} else {
		print_verdict_for_scripts(checker, complete);
	}
}

/* The first source that the scan has not reached, and that is not known to be an empty volume */
static const char *unreached_source(const struct source_set *sources)
{
	for (u32 i = sources->set.nr_volumes; i < sources->count; i++) {
		struct volume_place place = {};
		bool is_empty;

		volume_place_read(&place, sources->paths[i], &sources->set.config,
				  PLACE_OF_BEGINNING);
		is_empty = place.is_empty;
		volume_place_free(&place);
		if (!is_empty)
			return sources->paths[i];
	}
	return NULL;
}

/*
 * A volume that breaks off seems to end the set, but may be a cut copy of one that went
 * on.  Labels added to that would hide the cut, and part it from the volumes that follow.
 * Returns 0, LEFT_UNCLOSED or a negative errno.
 */
static int repair_unless_followed(struct source_set *sources, struct reelfs_error *why)
{
	struct reelfs_set *set = &sources->set;
	int err = reelfs_scan_to_end(set, why);
	const struct reelfs_volume *volume = reelfs_last_volume(set);
	const char *follower;

	if (err)
		return err;
	follower = unreached_source(sources) ?: each_stray_volume();
	if (!follower)
		return reelfs_repair(set, why);
	/* If its trailer calls for another volume, the check will say why that is not reached */
	if (!reelfs_volume_is_unclosed(volume) || (volume->last && volume->last->continues))
		return 0;
	complain("%s is not repaired, since %s may go on from it; if not, leave that out",
		 sources->paths[set->nr_volumes - 1], follower);
	return LEFT_UNCLOSED;
}

/*
 * The repair opens the volumes apart, so that the check reads back what it has recorded.
 * False if the volume is left unclosed.
 */
static bool repair_last_volume(struct reading reading, int argc, char **argv)
{
	struct reelfs_error why = {};
	int err;

	reading.config.append = true;
	reading.sources.quiet = true;
	reading_open(&reading, argc, argv);
	err = repair_unless_followed(&reading.sources, &why);
	if (err < 0) {
		complain_about(reading.sources.paths[reading.sources.count - 1], err, &why);
		exit(EXIT_FAILURE);
	}
	reading_close(&reading);
	return err != LEFT_UNCLOSED;
}

int command_check(int argc, char **argv)
{
	static const struct syntax syntax = { "J", options, help };
	struct report report = {
		.checker.found = report_finding,
		.checker.advanced = report_progress,
		.checker.unreadable = report_unreadable,
	};
	bool json = false, repairing = false, repaired, complete;
	struct reading reading;
	int option, err;

	reading_init(&reading);
	while ((option = reading_option(&reading, argc, argv, &syntax)) != -1) {
		json |= option == 'J';
		repairing |= option == OPT_REPAIR;
	}
	report.checker.for_terminal = !json && isatty(STDOUT_FILENO);
	repaired = repairing && repair_last_volume(reading, argc, argv);
	reading.config.salvage = true;
	reading.config.checking = true;
	reading.sources.quiet = true;
	reading_open(&reading, argc, argv);

	for (int kind = 0; kind < REELFS_NR_FINDING_KINDS; kind++)
		table_init(&report.tables[kind], parts[kind].key, columns, json);
	err = reelfs_check(&report.checker, &reading.sources.set);
	if (err)
		complain("%s: cannot read to the end, so the rest is not checked: %s",
			 reading.sources.paths[reading.sources.set.nr_volumes - 1], strerror(-err));
	reading_check_sources(&reading);
	complete = !err && !reading.failed && !reading.sources.failed;

	progress_clear();
	if (json)
		print_report_as_json(&report, &reading.sources.set, complete);
	else
		print_report_as_text(&report, &reading.sources.set, complete);
	tape_map_free(&report.map);
	fflush(stdout);
	source_set_tell_notes(&reading.sources);
	reading.failed = !complete || report.checker.counts[REELFS_LOSS] ||
			 (!repaired && report.checker.counts[REELFS_CUT]);
	return reading_close(&reading);
}

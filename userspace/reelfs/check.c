// SPDX-License-Identifier: GPL-2.0
/* reelfs check: show what the rules in check/ find, and close a volume after a crash. */
#include <unistd.h>

#include "core/recording/writer.h"

#include "common/progress.h"
#include "common/table.h"
#include "commands.h"
#include "end_notes.h"
#include "findings.h"
#include "reading.h"

static const char help[] =
	"Usage: reelfs check [OPTION...] SOURCE...\n"
	"\n"
	"Read a whole volume set, and list what is lost, and each kind of departure from\n"
	"ECMA-13 with its clause.  A place is given as the tape file, between marks, and the\n"
	"block in it, both from 1.  The exit status is 1 only if data is lost or cannot be\n"
	"read.  On a terminal, a map of each volume shows where the damage lies.\n"
	"\n"
	" -J, --json             as JSON\n"
	"     --level            give the level of interchange even of a tape that does not\n"
	"                          claim to follow ECMA-13\n"
	"     --repair           first close the set's last volume, if its recording was\n"
	"                          interrupted, so that files can be added to it again\n"
	EACH_HELP;

#define LEFT_UNCLOSED	1

enum { OPT_REPAIR = OPT_OF_COMMAND, OPT_LEVEL };

static const struct option options[] = {
	{ "json", no_argument, NULL, 'J' },
	{ "level", no_argument, NULL, OPT_LEVEL },
	{ "repair", no_argument, NULL, OPT_REPAIR },
	{ "each", no_argument, NULL, OPT_EACH },
	{ "recursive", no_argument, NULL, OPT_RECURSIVE },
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

static const char *const severity_keys[NR_SEVERITIES] = {
	[REELFS_LOSS] = "losses", [REELFS_CUT] = "cut_short", [REELFS_HARMLESS] = "departures",
};

static void add_row(struct table *table, const struct kept_finding *kept)
{
	const struct reelfs_finding *finding = &kept->first;
	char *text = finding_text(kept);

	table_add_row(table);
	table_set_number(table, "volume", finding->volume);
	table_set_number(table, "tape_file", finding->tape_file);
	if (finding->block)
		table_set_number(table, "block", finding->block);
	table_set(table, "clause", finding->clause);
	if (finding->position)
		table_set_number(table, "position", finding->position);
	table_set(table, "name", finding->name);
	table_set(table, "message", text);
	table_set(table, "cause", finding->cause);
	free(text);
}

static void print_table(const struct findings *findings, enum reelfs_severity severity,
			struct reading *reading)
{
	struct table table;

	table_init(&table, severity_keys[severity], columns, reading_json(reading));
	for (u32 i = 0; i < findings->count; i++)
		if (findings->kept[i].first.severity == severity)
			add_row(&table, &findings->kept[i]);
	table_print(&table, reading->out);
}

static bool set_conforms(const struct checker *checker, bool complete)
{
	return complete && !checker->counts[REELFS_LOSS] && !checker->counts[REELFS_HARMLESS];
}

static void print_findings_as_json(const struct findings *findings, struct reading *reading)
{
	const struct checker *checker = &findings->checker;
	struct json *json = &reading->json;

	json_boolean(json, "conforms", set_conforms(checker, findings->complete));
	if (checker->level)
		json_number(json, "level", checker->level);
	else
		json_literal(json, "level", "null");
	for (int severity = 0; severity < NR_SEVERITIES; severity++)
		print_table(findings, severity, reading);
	verdict_put_json(json, reading->tape);
}

static void print_verdict_in_one_line(FILE *out, const struct findings *findings, bool is_standard,
				      bool wants_level)
{
	const struct checker *checker = &findings->checker;

	if (checker->counts[REELFS_LOSS])
		fputs("Data is lost or unreadable.", out);
	else if (checker->counts[REELFS_CUT])
		fputs("Files are cut short, but the volume is closed.", out);
	else if (!findings->complete)
		fputs("Not all of the set could be checked.", out);
	else if (!is_standard)
		fputs("All data can be read.", out);
	else if (set_conforms(checker, true))
		fputs("The set conforms to ECMA-13.", out);
	else
		fputs("The set departs from ECMA-13, but all of it can be read.", out);
	if ((is_standard || wants_level) && checker->level)
		fprintf(out, "  Lowest level of interchange: level %u.", checker->level);
	else if (wants_level)
		fputs("  Its labels or records are of no level of interchange.", out);
	fputc('\n', out);
}

static bool lacks_volumes(const struct reelfs_set *set)
{
	const struct reelfs_section *last = reelfs_last_section(set);

	return set->nr_files && (set->files[0]->first->headless || (last && last->continues));
}

static void explain_readability(const struct checker *checker, const struct reelfs_set *set,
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

static void explain_standard(const struct checker *checker, const struct reelfs_set *set,
			     bool complete, bool wants_level)
{
	static const char *const contents[] = {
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
		printf("It has %s (level %u of interchange).\n", contents[checker->level],
		       checker->level);
	else if (set->nr_files && wants_level)
		puts("No level of interchange applies; they need standard labels and F, D or S.");
}

void check_print(const struct findings *findings, struct reading *reading, bool wants_level)
{
	const struct reelfs_set *set = &reading->tape->sources.set;
	const struct checker *checker = &findings->checker;
	const bool is_standard = claims_standard(set->volumes[0]);
	struct canvas canvas;

	for (int severity = 0; severity < NR_SEVERITIES; severity++) {
		if (!checker->counts[severity])
			continue;
		fprintf(reading->out, "%s:\n", severity_headings[severity]);
		print_table(findings, severity, reading);
		fputc('\n', reading->out);
	}
	end_notes_print(reading->out, set);
	if (reading->out == stdout && canvas_open(&canvas))
		tape_map_draw(&findings->map, set, &canvas);
	if (!checker->for_terminal) {
		print_verdict_in_one_line(reading->out, findings, is_standard, wants_level);
		return;
	}
	/* People take the last line for the verdict, so it is the one about their data */
	if (is_standard || wants_level)
		explain_standard(checker, set, findings->complete, wants_level);
	explain_readability(checker, set, findings->complete);
}

/* A file that was cut short is a failure, unless its volume has just been @repaired. */
static void check_tape(struct reading *reading, bool wants_level, bool repaired)
{
	struct findings findings = {};
	struct checker *checker = &findings.checker;

	checker->for_people = !reading_json(reading);
	checker->for_terminal = checker->for_people && isatty(STDOUT_FILENO);
	reading->tape->request.use = TO_CHECK;
	if (!reading_open(reading))
		return;
	findings_gather(&findings, reading->tape);
	progress_clear();
	if (checker->for_people)
		check_print(&findings, reading, wants_level);
	else
		print_findings_as_json(&findings, reading);
	reading->failed |= checker->counts[REELFS_LOSS] ||
			   (!repaired && checker->counts[REELFS_CUT]);
	findings_free(&findings);
	reading_close(reading);
}

/* The first source that the scan has not reached, and that is not known to be an empty volume */
static const char *unreached_source(const struct source_set *sources)
{
	for (u32 i = sources->set.nr_volumes; i < sources->paths.count; i++) {
		struct volume_place place = {};
		bool is_empty;

		volume_place_read(sources->opener, &place, sources->paths.names[i],
				  &sources->set.config, PLACE_OF_BEGINNING);
		is_empty = place.is_empty;
		volume_place_free(&place);
		if (!is_empty)
			return sources->paths.names[i];
	}
	return NULL;
}

/*
 * A volume that breaks off seems to end the set, but may be a cut copy of one that went
 * on.  Labels added to that would hide the cut, and part it from the volumes that follow.
 * @stray is a volume that --each has joined to no set.  Returns 0, LEFT_UNCLOSED or an errno.
 */
static int repair_unless_followed(struct source_set *sources, const char *stray,
				  struct reelfs_error *why)
{
	struct reelfs_set *set = &sources->set;
	int err = reelfs_scan_to_end(set, why);
	const struct reelfs_volume *volume = reelfs_last_volume(set);
	const char *follower;

	if (err)
		return err;
	follower = unreached_source(sources) ?: stray;
	if (!follower)
		return reelfs_repair(set, why);
	/* If its trailer calls for another volume, the check will say why that is not reached */
	if (!reelfs_volume_is_unclosed(volume) || (volume->last && volume->last->continues))
		return 0;
	report("%s is not repaired, since %s may go on from it; if not, leave that out",
	       sources->paths.names[set->nr_volumes - 1], follower);
	return LEFT_UNCLOSED;
}

/* The repair opens the volumes apart, so that the check reads back what it has recorded. */
static void repair_and_check(struct reading *reading, bool wants_level)
{
	const struct shelved_tape *shelved = reading->each.at_hand;
	struct source_set *sources = &reading->tape->sources;
	struct reelfs_error why = {};
	int ret;

	reading->tape->request.use = TO_REPAIR;
	if (!reading_open(reading))
		return;
	ret = repair_unless_followed(sources, shelved ? shelved->stray : NULL, &why);
	if (ret < 0)
		report_failure(sources->paths.names[sources->paths.count - 1], ret, &why);
	reelfs_close(reading->tape);
	if (ret < 0)
		reading->failed = true;
	else
		check_tape(reading, wants_level, ret != LEFT_UNCLOSED);
}

int command_check(int argc, char **argv)
{
	static const struct syntax syntax = { "J", options, help };
	struct reading reading;
	bool repairs = false, wants_level = false;
	int option;

	reading_init(&reading, TO_CHECK);
	while ((option = reading_option(&reading, argc, argv, &syntax)) != -1) {
		repairs |= option == OPT_REPAIR;
		wants_level |= option == OPT_LEVEL;
	}
	while (reading_next_tape(&reading, argc, argv)) {
		if (repairs)
			repair_and_check(&reading, wants_level);
		else
			check_tape(&reading, wants_level, false);
	}
	return reading_finish(&reading);
}

// SPDX-License-Identifier: GPL-2.0
/* A handle of libreelfs as the command line sets it up, and the one loop that copies an entry. */
#include <unistd.h>

#include "common/progress.h"
#include "common/prompt.h"
#include "reading.h"

void reading_init(struct reading *reading, enum source_use use)
{
	*reading = (struct reading){ .tape = must_have(reelfs_new()), .out = stdout };
	reading->tape->request.use = use;
}

static bool has_option(const struct syntax *syntax, int value)
{
	const struct option *option = syntax->options;

	while (option->name && option->val != value)
		option++;
	return option->name;
}

/* As next_option(), but the options for reading are added, and dealt with; so is -J. */
int reading_option(struct reading *reading, int argc, char **argv, const struct syntax *own)
{
	struct reelfs *tape = reading->tape;
	struct syntax syntax;
	const char *name;
	int option;

	tape->takes_only_tapes = !has_option(own, OPT_UNPACK);
	tape->request.offers_each = has_option(own, OPT_EACH);
	syntax_extend(&syntax, own, FOR_READING);
	for (;;) {
		option = next_option(argc, argv, &syntax, &name);
		if (option == OPT_AS_MOUNT || option == OPT_TABLE)
			name_list_printf(&reading->given, "--%s=%s", name, optarg);
		if (option == OPT_EACH)
			reading->wants_each = true;
		else if (option == OPT_RECURSIVE)
			reading->each.shelf.recurses = true;
		else if (option == 'J')
			reading->json.out = stdout;
		else if (option != OPT_AS_MOUNT && option != OPT_UNPACK && option != OPT_TABLE)
			break;
		else if (reelfs_set_option(tape, name, optarg))
			die_of_usage("%s", reelfs_error_text(tape));
	}
	syntax_free(&syntax);
	if (option == -1 && reading->each.shelf.recurses && !reading->wants_each)
		die_of_usage("--recursive needs --each");
	return option;
}

/* Opening a tape would refuse these too, but they are a wrong call. */
void reading_check_tables(struct reelfs *tape)
{
	struct reelfs_error why;

	if (tables_prepare(tape, NULL, &why))
		die_of_usage("%s", why.text);
}

static void show_progress(void *data, uint64_t bytes)
{
	progress_add(bytes);
}

/* The arguments that are left name the volumes of one set, or with --each any number of tapes. */
bool reading_next_tape(struct reading *reading, int argc, char **argv)
{
	struct reelfs *tape = reading->tape;
	const bool is_first = !reading->sources.count;
	const struct shelved_tape *next;

	if (is_first) {
		if (optind == argc)
			die_of_usage("give a drive or an image");
		reading_check_tables(tape);
		reading->sources = (struct name_list){ argv + optind, argc - optind };
		reelfs_on_report(tape, print_report, NULL);
		reelfs_on_progress(tape, show_progress, NULL);
		if (prompt_is_possible())
			reelfs_on_volume(tape, prompt_for_volume, NULL);
		if (reading->wants_each)
			each_start(&reading->each, tape, &reading->sources, reading_json(reading));
		else
			refuse_mistaken_sources(argv + optind, argc - optind);
	}
	if (!reading->wants_each)
		return is_first;
	next = each_next(&reading->each, reading->failed);
	if (next)
		reading->sources = next->volumes;
	reading->failed = false;
	return next;
}

/* With --json, an object is then open for the command's members. */
bool reading_open(struct reading *reading)
{
	struct reelfs *tape = reading->tape;
	struct json *json = reading_json(reading);
	int err = reelfs_open(tape, (const char *const *)reading->sources.names,
			      reading->sources.count);

	/* Of ls and labels on one tape, scripts know a refusal by the lack of any output */
	if (json && !json->depth && (tape->request.use == TO_CHECK ||
				     (tape->request.use == TO_LIST && !err)))
		json_open(json, NULL, '{');
	if (err && json && json->depth)
		verdict_put_refusal(json, tape);
	reading->failed |= err;
	reading->hint = NO_HINT;
	if (!err && reading->out == stdout)
		progress_start();
	/* --charset does not imply --view text, since scripts may rely on the bytes as they are */
	if (!err && tape->request.use == TO_READ && !tape->takes_only_tapes &&
	    tape->config.charset && tape->view_choice == DEFAULT_VIEW && !tape->unpacks &&
	    !tape->tables.nr_sources)
		report("warning: --charset alone converts nothing: add --view text");
	return !err;
}

/* NULL after the last.  Whether all were whole is left to reading_close(). */
struct reelfs_entry *reading_next_entry(struct reading *reading)
{
	struct reelfs_entry *entry;

	if (reelfs_next_entry(reading->tape, &entry) > 0)
		progress_subject(reelfs_entry_name(entry));
	return entry;
}

enum delivery reading_deliver(struct reading *reading, struct reelfs_entry *entry, int fd)
{
	const struct reelfs *tape = reading->tape;
	static u8 chunk[CHUNK_SIZE];
	u64 offset = 0;
	s64 len;

	/* Whoever has chosen a view needs no hint of one */
	if (tape->unpacks ? !tape->unpacks_all :
			    tape->view_choice == DEFAULT_VIEW && isatty(STDERR_FILENO))
		entry_raise_hint(entry, &reading->hint);
	while ((len = reelfs_entry_read(entry, offset, chunk, sizeof(chunk))) > 0) {
		errno = -write_fully(fd, chunk, len);
		if (errno) {
			reading->failed = true;
			return DELIVERY_REFUSED;
		}
		offset += len;
	}
	return len ? DELIVERED_PART : DELIVERED_WHOLE;
}

void reading_close(struct reading *reading)
{
	struct reelfs *tape = reading->tape;
	FILE *hints = tape->request.use == TO_LIST && !tape->unpacks ? stdout : stderr;
	char *lack = describe_lack_of_files(tape);

	fflush(reading->out);
	if (reelfs_close(tape))
		reading->failed = true;
	else if (lack)
		report("%s: note: %s", reading->sources.names[0], lack);
	free(lack);
	progress_clear();
	if (reading->hint)
		fprintf(hints, "%s\n", hint_text(reading->hint));
}

/* Returns the exit status. */
int reading_finish(struct reading *reading)
{
	if (reading->each.has_started)
		reading->failed = each_finish(&reading->each);
	if (reading->json.depth)
		json_close(&reading->json, '}');
	reelfs_free(reading->tape);
	name_list_free(&reading->given);
	return reading->failed ? EXIT_FAILURE : EXIT_SUCCESS;
}

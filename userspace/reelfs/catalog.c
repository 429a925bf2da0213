// SPDX-License-Identifier: GPL-2.0
/* reelfs catalog: save what a pass over a tape finds. */
#include "common/progress.h"
#include "catalog_output.h"
#include "commands.h"
#include "reading.h"

static const char help[] =
	"Usage: reelfs catalog [OPTION...] -o FILE SOURCE...\n"
	"\n"
	"Read a tape, and save its labels, positions, sizes and digests as text.  The SOURCE\n"
	"may also be the directory that a tape is mounted on.  'reelfs ls FILE' then lists it\n"
	"with no tape, and --catalog FILE finds its files without a search.\n"
	"With --sizes lazy no data is read, so there are no sizes or digests.  With\n"
	"--catalog, only the files that it lacks are read.\n"
	"\n"
	" -o, --output FILE      the catalogue; an earlier one is replaced\n"
	" -f, --force            replace FILE even if it is no catalogue, or knows more of\n"
	"                          this tape or set; but never a tape image\n";

static const struct option options[] = {
	{ "output", required_argument, NULL, 'o' },
	{ "force", no_argument, NULL, 'f' },
	{ }
};

static void digest_file(struct catalog_output *output, struct reading *reading,
			const struct reelfs_span *span)
{
	static u8 chunk[CHUNK_SIZE];
	struct reelfs_reader reader;
	struct reelfs_extent extent;
	SHA2_CTX context;
	u64 offset = 0;
	ssize_t len;

	SHA256Init(&context);
	reelfs_reader_init(&reader, span);
	while ((len = reelfs_read(&reader, offset, chunk, sizeof(chunk))) > 0) {
		SHA256Update(&context, chunk, len);
		offset += len;
		progress_add(len);
	}
	reelfs_span_extent(span, &extent);
	/* Damage has been reported, and a set may be catalogued one volume at a time */
	if (len < 0 && len != -ENOMEDIUM && !extent.failed) {
		report_failure(span->first->file->name, len, &reader.why);
		reading->failed = true;
	}
	reelfs_reader_release(&reader);
	catalog_add_digest(output, !len && extent.status == REELFS_OK ? &context : NULL);
}

/* A set may be catalogued one volume at a time, so a section that is elsewhere is no damage. */
static bool has_damaged_section(const struct reelfs_span *file)
{
	for (struct reelfs_section *section = file->first; section; section = section->next) {
		struct reelfs_extent extent;
		struct reelfs_span span;

		reelfs_span_of_section(&span, section, file->view);
		reelfs_span_extent(&span, &extent);
		if (extent.status > REELFS_CONTINUED)
			return true;
	}
	return false;
}

static void read_files(struct catalog_output *output, struct reading *reading)
{
	struct reelfs *tape = reading->tape;
	const struct reelfs_file *file;
	struct reelfs_span span;

	while ((file = walk_next_file(tape))) {
		progress_subject(file->name);
		reelfs_span_of_file(&span, file, tape->config.view);
		if (output->reads_data && !reelfs_has_saved_digest(span.first))
			digest_file(output, reading, &span);
		else
			catalog_add_digest(output, NULL);
		tape_settle(tape, &span);
		reading->failed |= has_damaged_section(&span);
	}
}

static void save_volume(struct catalog_output *output, const struct reelfs_volume *volume)
{
	reelfs_save_volume(volume, &output->sink);
	if (!volume->first)
		return;
	for (u32 at = volume->first->file->position; at <= volume->last->file->position; at++) {
		const struct reelfs_file *file = volume->set->files[at - 1];
		struct reelfs_section *section = reelfs_file_section(file, volume);

		reelfs_save_section(section, &output->sink);
		if (section == file->first)
			catalog_put_digest(output, at, file->name);
	}
}

static void save_tape(struct catalog_output *output, struct reading *reading)
{
	struct reelfs_set *set = &reading->tape->sources.set;
	struct reelfs_error why = {};
	int err;

	if (!reading_open(reading))
		exit(EXIT_FAILURE);
	/* An earlier catalogue is about to be taken at its word */
	err = reelfs_scan_saved(set, &why);
	if (err) {
		report_failure(reading->tape->sources.paths.names[0], err, &why);
		exit(EXIT_FAILURE);
	}
	set->sums_data = true;
	read_files(output, reading);
	output->is_partial = !reelfs_last_volume(set)->done;
	reelfs_save_options(set, &output->sink);
	for (u32 i = 0; i < set->nr_volumes; i++)
		save_volume(output, set->volumes[i]);
	reading_close(reading);
}

static bool is_directory(const char *path)
{
	struct stat status;

	return !stat(path, &status) && S_ISDIR(status.st_mode);
}

static void check_call_for_mount(const struct reading *reading, int nr_sources)
{
	if (nr_sources > 1)
		die_of_usage("a mount point is a whole volume set: name it alone");
	for (u32 i = 0; i < reading->given.count; i++)
		if (!strstarts(reading->given.names[i], "--sizes="))
			die_of_usage("%s: a mount is read with its own options",
				     reading->given.names[i]);
}

int command_catalog(int argc, char **argv)
{
	static const struct syntax syntax = { "o:f", options, help };
	static struct catalog_output output;
	const char *path = NULL;
	struct reading reading;
	int option;
	bool is_mount;

	reading_init(&reading, TO_READ);
	while ((option = reading_option(&reading, argc, argv, &syntax)) != -1) {
		if (option == 'o')
			path = optarg;
		output.force |= option == 'f';
	}
	if (!path)
		die_of_usage("name the catalogue with -o FILE");
	is_mount = optind < argc && is_directory(argv[optind]);
	if (is_mount)
		check_call_for_mount(&reading, argc - optind);
	catalog_output_open(&output, path, argv + optind);
	output.reads_data = reading.tape->config.sizes != REELFS_SIZES_LAZY;
	if (is_mount)
		reading.failed = catalog_save_mount(&output, argv[optind]);
	else if (reading_next_tape(&reading, argc, argv))
		save_tape(&output, &reading);
	reading.failed |= !catalog_output_close(&output);
	return reading_finish(&reading);
}

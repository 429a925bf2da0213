// SPDX-License-Identifier: GPL-2.0
/* A volume set that is being recorded, which gains a volume whenever one is full. */
#include <sys/mman.h>
#include <unistd.h>

#include "common/interrupt.h"
#include "common/prompt.h"
#include "lib/set/set.h"
#include "old_volume.h"
#include "read_back.h"
#include "recording.h"

#define VOLUME_ID_LEN	6
#define BLOCKS_A_VOLUME	4
#define SMALL_BLOCK	512

/* For sum_up_failure(): from the start of a recording until it has succeeded */
static const struct recording *unfinished;

static bool is_tape(const struct target *target)
{
	return !target->is_image && !target->is_stream;
}

static bool is_all_on_tape(const struct recording *recording)
{
	for (u32 i = 0; i < recording->nr_targets; i++)
		if (!is_tape(recording->targets[i]))
			return false;
	return true;
}

static void name_missing_files(const struct recording *recording, const char *drive)
{
	const struct reelfs_set *set = &recording->volumes.set;
	u32 safe = recording->nr_closed, later;
	const char *name, *verdict;
	bool is_certain = true;

	if (set->first_unflushed && set->first_unflushed - recording->nr_earlier <= safe) {
		safe = set->first_unflushed - recording->nr_earlier - 1;
		is_certain = set->loss_is_known;
	}
	if (safe == recording->nr_inputs) {
		report("%s: every file was recorded, but the volume is not closed", drive);
		return;
	}
	name = recording->inputs[safe];
	if (!strcmp(name, STANDARD_STREAM))
		name = "standard input";
	later = recording->nr_inputs - safe - 1;
	if (is_certain)
		verdict = later ? "were not recorded" : "was not recorded";
	else
		verdict = "may not have been recorded";

	if (!later)
		report("%s: %s %s", drive, name, verdict);
	else if (later == 1)
		report("%s: %s and the file after it %s", drive, name, verdict);
	else
		report("%s: %s and the %u files after it %s", drive, name, later, verdict);
}

/* The last line of a failure.  Many functions end the program, so this is called at exit. */
static void sum_up_failure(void)
{
	const struct recording *recording = unfinished;
	const char *last = NULL;

	unfinished = NULL;
	for (u32 i = 0; recording && i < recording->nr_targets; i++)
		if (!recording->targets[i]->is_image)
			last = recording->targets[i]->path;
	if (last && interrupt_is_pending())
		report("%s: the recording was interrupted", last);
	if (last && is_all_on_tape(recording))
		name_missing_files(recording, last);
	else if (last)
		report("%s: the recording is incomplete", last);
}

static noreturn void end_in_failure(void)
{
	sum_up_failure();
	interrupt_end_if_pending();
	exit(EXIT_FAILURE);
}

/* tape.aws, tape-2.aws, tape-3.aws; but a drive takes one tape after another. */
static void derive_path(struct name_list *paths)
{
	const char *first = paths->names[0], *last = paths->names[paths->count - 1];
	int stem = stem_len(first);

	if (is_drive(last) || target_is_stream(last))
		name_list_add(paths, last);
	else
		name_list_printf(paths, "%.*s-%u%s", stem, first, paths->count + 1, first + stem);
}

/* TAPE09 is followed by TAPE10, and BACKUP by BACKU2. */
static char *derive_id(const char *previous)
{
	int len = strlen(previous), stem = len, digits;
	char number[16];

	while (stem && isdigit((unsigned char)previous[stem - 1]))
		stem--;
	digits = snprintf(number, sizeof(number), "%0*d", len - stem,
			  ((stem < len ? atoi(previous + stem) : 1) + 1) % 1000000);
	return format_string("%.*s%s", min_t(int, stem, VOLUME_ID_LEN - digits), previous, number);
}

static void name_volume(struct recording *recording, u32 number, const struct target *target)
{
	char *id;

	if (number <= recording->volume_ids.count) {
		volume_labels_set_id(&recording->labels, recording->volume_ids.names[number - 1]);
		return;
	}
	if (number > 1) {
		id = derive_id(reelfs_last_volume(&recording->volumes.set)->id);
		volume_labels_set_id(&recording->labels, id);
		free(id);
	}
	volume_labels_inherit_id(&recording->labels, &recording->volume_fields, target->old_id);
}

/* A block of the default length may not fit in a small image, so it is shortened. */
static void limit_blocks(const struct recording *recording, struct reelfs_medium *medium)
{
	u64 most = max_t(u64, recording->image.capacity / BLOCKS_A_VOLUME, SMALL_BLOCK);

	if (recording->image.capacity && recording->config.block_length == REELFS_NOT_GIVEN &&
	    recording->config.record_length == REELFS_NOT_GIVEN)
		medium->max_block = min_t(u64, medium->max_block, most);
}

static const char *prompt_for_fresh_tape(void *data, const char *drive, u32 volume, const char *id)
{
	char wanted[sizeof("a tape for volume 4294967295")];

	snprintf(wanted, sizeof(wanted), "a tape for volume %u", volume);
	return prompt_for_tape(drive, wanted) ? drive : NULL;
}

/* Not even --force lets a volume of the set that is being recorded be overwritten. */
static void change_tape(struct recording *recording, const char *drive, struct target *target)
{
	struct source_set *volumes = &recording->volumes;

	volumes->opener = &program_opener;
	volumes->use = TO_RECORD;
	volumes->ask = prompt_for_fresh_tape;
	while (ask_for_fresh_tape(volumes, drive)) {
		if (!target_try_tape(target, drive, recording->policy))
			return;
		eject_refused_tape(volumes, drive);
	}
	recording_abandon(recording);
}

/*
 * A stream would read its own output without end.  An image replaces the input only at the end,
 * which loses nothing if the image holds it unconverted.
 */
static void refuse_input_as_output(const struct recording *recording, const struct output *output)
{
	if (recording->config.view == REELFS_VIEW_AUTO && !target_is_stream(output->path) &&
	    !recording->config.unlabelled)
		return;
	for (u32 i = 0; i < recording->nr_inputs; i++)
		if (output_is_input(output, recording->inputs[i]))
			die("%s is also the output: leave it out, or record somewhere else",
			    strcmp(recording->inputs[i], STANDARD_STREAM) ? recording->inputs[i] :
									    "the standard input");
}

/* The last target that is at @path, under whatever name; or NULL */
static struct target *find_target_at(const struct recording *recording, const char *path)
{
	struct target *found = NULL;
	struct output output;
	/* Opening the target will report a failure */
	bool is_known = !output_init(&output, path);

	if (is_known)
		refuse_input_as_output(recording, &output);
	for (u32 i = recording->nr_targets; !found && i--; ) {
		const struct output *earlier = &recording->targets[i]->output;

		if (!strcmp(earlier->path, path) ||
		    (is_known && outputs_are_one_file(earlier, &output)))
			found = recording->targets[i];
	}
	output_release(&output);
	return found;
}

static void open_next_target(struct recording *recording, struct target *target)
{
	const char *path = recording->paths.names[recording->nr_targets];
	struct target *earlier = find_target_at(recording, path);

	if (!earlier) {
		target_open(target, path, &recording->image, recording->policy);
	} else if (!is_drive(path)) {
		die("%s cannot hold two volumes; give each -o a file of its own", path);
	} else if (prompt_is_possible()) {
		change_tape(recording, earlier->path, target);
	} else {
		report("%s: the tape is full; run this on a terminal to be asked for the next",
		       path);
		recording_abandon(recording);
	}
}

static void begin_transcript(struct recording *recording, const struct target *target)
{
	u32 count = recording->nr_targets;

	recording->transcripts = must_have(reallocarray(recording->transcripts, count + 1,
							sizeof(struct transcript *)));
	recording->transcripts[count] = transcript_begin(target->medium);
}

static void add_target(struct recording *recording, struct target *target)
{
	if (recording->verifies)
		begin_transcript(recording, target);
	recording->targets = must_have(reallocarray(recording->targets, recording->nr_targets + 1,
						    sizeof(target)));
	recording->targets[recording->nr_targets++] = target;
	if (is_tape(target))
		interrupt_defer_sparing_media();
	limit_blocks(recording, target->medium);
}

static struct target *initialise_volume(struct recording *recording)
{
	struct target *target = must_have(malloc(sizeof(*target)));
	u32 number = recording->nr_targets + 1;
	int err;

	if (number > recording->paths.count)
		derive_path(&recording->paths);
	open_next_target(recording, target);
	recording_stop_if_interrupted(recording);
	add_target(recording, target);
	if (recording->config.unlabelled)
		return target;
	name_volume(recording, number, target);
	if (is_tape(target))
		drive_hold_writes(target->medium);
	err = reelfs_initialise(target->medium, &recording->labels);
	if (err < 0)
		die("cannot write %s: %s", target->path, strerror(-err));
	return target;
}

static void exit_on_error(const struct target *target, int err, const struct reelfs_error *why)
{
	if (err) {
		report_failure(target->path, err, why);
		exit(EXIT_FAILURE);
	}
}

int recording_open_file(struct recording *recording, const char *name, struct reelfs_error *why)
{
	struct reelfs_writer **writer = &recording->writer;
	const struct field_list *list = &recording->file_fields;
	int err = reelfs_writer_open(&recording->volumes.set, name, today(), writer, why);

	for (size_t i = 0; !err && i < list->count; i++)
		if (reelfs_writer_set(*writer, list->fields[i].name, list->fields[i].value, why))
			die_of_usage("--set %s=%s: %s", list->fields[i].name, list->fields[i].value,
				     why->text);
	return err;
}

int recording_close_file(struct recording *recording, struct reelfs_error *why)
{
	int err = reelfs_writer_close(recording->writer, why);

	if (err)
		return err;
	reelfs_writer_free(recording->writer);
	recording->writer = NULL;
	recording->nr_closed++;
	return 0;
}

/* Without labels, what is on the medium must not be taken for files of the new set. */
static int adopt_new_volume(struct recording *recording, struct reelfs_medium *medium,
			    struct reelfs_error *why)
{
	int err = source_set_adopt(&recording->volumes, &recording->config, medium, why);

	if (!err && recording->config.unlabelled)
		recording->volumes.set.volumes[0]->done = true;
	return err;
}

/* A system that finds files by name needs distinct ones, so all earlier names must be known. */
static bool needs_every_name(const struct recording *recording)
{
	return recording->config.preset && !recording->config.preset->ebcdic;
}

/* Returns an enum end_search. */
static int open_old_volume(struct recording *recording, struct target *target, bool may_skip)
{
	const struct name_list *ids = &recording->volume_ids;
	struct reelfs_set *set = &recording->volumes.set;
	struct reelfs_error why = {};
	int ret;

	target_reopen(target, recording->paths.names[0], &recording->image);
	ret = source_set_adopt(&recording->volumes, &recording->config, target->medium, &why);
	exit_on_error(target, ret, &why);
	if (ids->count && strcmp(ids->names[0], set->volumes[0]->id))
		die("%s: this is volume %s, not %s", target->path,
		    reelfs_volume_name(set->volumes[0]), ids->names[0]);
	ret = old_volume_find_end(set, may_skip, &why);
	exit_on_error(target, min_t(int, ret, 0), &why);
	return ret;
}

/* For --append, before recording_prepare(): go to the end of the first volume. */
void recording_reopen(struct recording *recording)
{
	struct target *target = must_have(malloc(sizeof(*target)));
	struct reelfs_set *set = &recording->volumes.set;
	struct reelfs_error why = {};

	if (open_old_volume(recording, target, !needs_every_name(recording)) == END_IN_DOUBT) {
		report("%s: note: the volume's end was not found at once, so every label is read",
		       target->path);
		source_set_close(&recording->volumes);
		output_release(&target->output);
		open_old_volume(recording, target, false);
	}
	exit_on_error(target, old_volume_check_closed(set, &why), &why);
	for (u32 i = 0; i < recording->nr_inputs; i++)
		if (output_is_input(&target->output, recording->inputs[i]))
			die("%s cannot be added to itself", target->path);
	recording->nr_earlier = set->nr_files;
	add_target(recording, target);
}

/* Further volumes get the labels of the first, which the options may repeat but not change. */
static void take_old_labels(struct recording *recording)
{
	const struct reelfs_volume *volume = recording->volumes.set.volumes[0];
	const struct field_list *list = &recording->volume_fields;
	struct reelfs_error why = {};

	recording->labels.ebcdic = volume->labels.ebcdic;
	for (u32 i = 0; i < volume->labels.count; i++)
		if (reelfs_labels_add(&recording->labels, volume->labels.label[i].bytes))
			die("out of memory");
	for (size_t i = 0; i < list->count; i++)
		if (reelfs_volume_labels_set(&recording->labels, list->fields[i].name,
					     list->fields[i].value, &why) ||
		    !reelfs_labels_equal(&recording->labels, &volume->labels))
			die("volume %s does not have %s=%s, and --append leaves its labels alone",
			    reelfs_volume_name(volume), list->fields[i].name,
			    list->fields[i].value);
}

/* @recording is a copy, with a set of its own. */
static void rehearse(struct recording *recording)
{
	const struct image_options scratch = { .writable = true };
	int fd = memfd_create("rehearsal", MFD_CLOEXEC);
	struct reelfs_medium *medium;
	struct reelfs_error why = {};

	recording->volumes = (struct source_set){ .quiet = true };
	if (image_file_open(fd, "memory", &scratch, &medium, &why) ||
	    reelfs_initialise(medium, &recording->labels) ||
	    adopt_new_volume(recording, medium, &why) ||
	    recording_open_file(recording, "A", &why))
		die("cannot make an image in memory: %s", why.text);
	if (reelfs_write(recording->writer, "", 0, &why))
		die_of_usage("%s", why.text);
	reelfs_writer_free(recording->writer);
	reelfs_set_release(&recording->volumes.set);
}

/* Try the labels and the format on an empty file in memory, before a tape is written to. */
void recording_prepare(struct recording *recording)
{
	struct recording trial;

	if (recording->appends)
		take_old_labels(recording);
	else
		volume_labels_make(&recording->labels, recording->ibm, &recording->volume_fields);
	for (u32 i = recording->appends; i < recording->volume_ids.count; i++)
		volume_labels_set_id(&recording->labels, recording->volume_ids.names[i]);
	trial = *recording;
	rehearse(&trial);
}

void recording_start(struct recording *recording)
{
	struct reelfs_error why = {};
	const struct target *target;
	int err;

	unfinished = recording;
	atexit(sum_up_failure);
	if (recording->appends) {
		/* The defaults have depended on the volume's labels */
		recording->volumes.set.config.view = recording->config.view;
		recording->volumes.set.config.charset = recording->config.charset;
		return;
	}
	target = initialise_volume(recording);
	err = adopt_new_volume(recording, target->medium, &why);
	exit_on_error(target, err, &why);
}

/* An image is read from @image_path. */
static void verify_volume(const struct recording *recording, u32 index, const char *image_path)
{
	if (!recording->verifies ||
	    read_back(recording->targets[index], image_path, recording->transcripts[index],
		      recording->volumes.set.volumes[index]))
		return;
	/* Which files the writer has taken says nothing of which are sound */
	unfinished = NULL;
	end_in_failure();
}

/* Before a tape is unloaded, and before an image replaces an older one */
static void verify_newest_volume(const struct recording *recording)
{
	u32 index = recording->nr_targets - 1;

	verify_volume(recording, index, recording->targets[index]->file.hidden_path);
}

static void verify_compressed_images(const struct recording *recording)
{
	for (u32 i = 0; i < recording->nr_targets; i++) {
		const struct target *target = recording->targets[i];

		if (target->is_image && name_asks_for_wrapping(target->path))
			verify_volume(recording, i, target->path);
	}
}

void recording_add_volume(struct recording *recording)
{
	const struct reelfs_want want = { .number = recording->nr_targets + 1, .fresh = true };
	struct reelfs_error why = {};
	struct target *target;
	int err;

	recording_stop_if_interrupted(recording);
	if (want.number > REELFS_MAX_VOLUMES)
		die("a set cannot have more than %d volumes: raise --capacity", REELFS_MAX_VOLUMES);
	target_close(recording->targets[recording->nr_targets - 1]);
	verify_newest_volume(recording);
	target = initialise_volume(recording);
	err = reelfs_volume_offer(&recording->volumes.set, &want, target->medium, &why);
	exit_on_error(target, err, &why);
}

/* Wait for the files that the drive's buffer may still hold.  It complains if it fails. */
static int flush_tape(struct recording *recording, const struct target *target)
{
	struct reelfs_error why = {};
	int err = reelfs_backlog_flush(&recording->volumes.set, &why);

	if (err)
		report_failure(target->path, err, &why);
	return err;
}

void recording_stop_if_interrupted(struct recording *recording)
{
	if (interrupt_is_pending())
		recording_abandon(recording);
}

/* An older set may have had more volumes.  They were not named, so they are not removed. */
static void note_leftover_volume(struct recording *recording)
{
	const struct target *last = recording->targets[recording->nr_targets - 1];
	const char *next;

	if (!last->is_image || !last->output.exists || !recording->image.capacity ||
	    recording->appends)
		return;
	if (recording->paths.count == recording->nr_targets)
		derive_path(&recording->paths);
	next = recording->paths.names[recording->nr_targets];
	if (!is_drive(next) && !target_is_stream(next) && !access(next, F_OK))
		report("note: %s is no part of the new set, and is left as it was", next);
}

void recording_finish(struct recording *recording)
{
	const struct target *last = recording->targets[recording->nr_targets - 1];

	if (is_tape(last) && flush_tape(recording, last))
		end_in_failure();
	for (u32 i = 0; i < recording->nr_targets; i++)
		target_sync(recording->targets[i]);
	verify_newest_volume(recording);
	if (targets_publish(recording->targets, recording->nr_targets))
		end_in_failure();
	verify_compressed_images(recording);
	note_leftover_volume(recording);
	for (u32 i = 0; recording->nr_targets > 1 && i < recording->nr_targets; i++)
		print_name(recording->targets[i]->path);
	unfinished = NULL;
	reelfs_set_release(&recording->volumes.set);
	reelfs_labels_free(&recording->labels);
	if (interrupt_is_pending())
		report("%s: every file was recorded", last->path);
	interrupt_end_if_pending();
}

/*
 * Images vanish at exit, and a pipe does not get the end that would make it look whole.
 * A tape cannot be taken back, so it is closed, with its last file marked as truncated;
 * or erased, if there are no labels to mark it in.
 */
void recording_abandon(struct recording *recording)
{
	struct target *newest = recording->targets[recording->nr_targets - 1];

	if (is_tape(newest) && !newest->closed) {
		if (recording->writer)
			reelfs_writer_cut(recording->writer, -EIO);
		if (!flush_tape(recording, newest))
			target_sync(newest);
	}
	end_in_failure();
}

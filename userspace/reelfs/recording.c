// SPDX-License-Identifier: GPL-2.0
/* A new volume set, which gains a volume whenever one is full. */
#include <sys/mman.h>

#include "lib/drive.h"
#include "lib/prompt.h"
#include "lib/volume_change.h"
#include "lib/wrap.h"
#include "recording.h"

#define VOLUME_ID_LEN	6
#define BLOCKS_A_VOLUME	4
#define SMALL_BLOCK	512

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

/* Not even --force lets a volume of the set that is being recorded be overwritten. */
static bool holds_fresh_tape(struct recording *recording, const char *drive)
{
	struct reelfs_set *set = &recording->volumes.set;
	struct reelfs_medium *medium;
	struct reelfs_error why = {};
	u32 number = set->nr_volumes;

	if (drive_open(drive, false, &medium, &why)) {
		complain("%s: %s", drive, why.text);
		return false;
	}
	while (number && check_volume_quietly(set, number, medium, &why))
		number--;
	if (number)
		complain("%s: that is volume %u of this set", drive, number);
	medium->ops->release(medium);
	return !number;
}

/* @full is the last volume that was recorded in the drive. */
static void change_tape(struct recording *recording, struct target *full, struct target *target)
{
	char wanted[sizeof("a tape for volume 9999")];
	int err = drive_eject(full->medium);

	if (err)
		die("cannot write %s: %s", full->path, strerror(-err));
	snprintf(wanted, sizeof(wanted), "a tape for volume %u", recording->nr_targets + 1);
	while (prompt_for_tape(full->path, wanted)) {
		if (holds_fresh_tape(recording, full->path) &&
		    !target_try_tape(target, full->path, recording->policy))
			return;
		eject_unwanted_tape(full->path);
	}
	recording_abandon(recording);
}

static void open_next_target(struct recording *recording, struct target *target)
{
	const char *path = recording->paths.names[recording->nr_targets];
	u32 earlier = recording->nr_targets;

	while (earlier && strcmp(recording->paths.names[earlier - 1], path))
		earlier--;
	if (!earlier) {
		target_open(target, path, &recording->image, recording->policy);
	} else if (!is_drive(path)) {
		die("%s cannot hold two volumes; give each -o a name of its own", path);
	} else if (prompt_is_possible()) {
		change_tape(recording, recording->targets[earlier - 1], target);
	} else {
		complain("%s: the tape is full; run this on a terminal to be asked for the next",
			 path);
		recording_abandon(recording);
	}
}

static struct target *initialise_volume(struct recording *recording)
{
	struct target *target = must_have(malloc(sizeof(*target)));
	u32 number = recording->nr_targets + 1;
	int err;

	if (number > recording->paths.count)
		derive_path(&recording->paths);
	open_next_target(recording, target);
	recording->targets = must_have(reallocarray(recording->targets, number, sizeof(target)));
	recording->targets[recording->nr_targets++] = target;

	limit_blocks(recording, target->medium);
	name_volume(recording, number, target);
	err = reelfs_initialise(target->medium, &recording->labels);
	if (err < 0)
		die("cannot write %s: %s", target->path, strerror(-err));
	return target;
}

static void exit_on_error(const struct target *target, int err, const struct reelfs_error *why)
{
	if (err) {
		complain_about(target->path, err, why);
		exit(EXIT_FAILURE);
	}
}

int recording_open_file(struct recording *recording, const char *name,
			struct reelfs_writer **writer, struct reelfs_error *why)
{
	const struct field_list *list = &recording->file_fields;
	int err = reelfs_writer_open(&recording->volumes.set, name, today(), writer, why);

	for (size_t i = 0; !err && i < list->count; i++)
		if (reelfs_writer_set(*writer, list->fields[i].name, list->fields[i].value, why))
			die_of_usage("--set %s=%s: %s", list->fields[i].name, list->fields[i].value,
				     why->text);
	return err;
}

/* Try the labels and the format on an empty file in memory, before a tape is overwritten. */
void recording_prepare(struct recording *recording)
{
	const struct image_options scratch = { .writable = true };
	int fd = memfd_create("rehearsal", MFD_CLOEXEC);
	struct reelfs_medium *medium;
	struct reelfs_writer *writer;
	struct reelfs_error why = {};

	volume_labels_make(&recording->labels, recording->ibm, &recording->volume_fields);
	for (u32 i = 0; i < recording->volume_ids.count; i++)
		volume_labels_set_id(&recording->labels, recording->volume_ids.names[i]);

	if (image_file_open(fd, "memory", &scratch, &medium, &why) ||
	    reelfs_initialise(medium, &recording->labels) ||
	    source_set_adopt(&recording->volumes, &recording->config, medium, &why) ||
	    recording_open_file(recording, "A", &writer, &why))
		die("cannot make an image in memory: %s", why.text);
	if (reelfs_writer_close(writer, &why))
		die_of_usage("%s", why.text);
	reelfs_writer_free(writer);
	reelfs_set_release(&recording->volumes.set);
}

void recording_start(struct recording *recording)
{
	struct reelfs_error why = {};
	const struct target *target = initialise_volume(recording);
	int err;

	err = source_set_adopt(&recording->volumes, &recording->config, target->medium, &why);
	exit_on_error(target, err, &why);
}

void recording_add_volume(struct recording *recording)
{
	const struct reelfs_want want = { .number = recording->nr_targets + 1, .fresh = true };
	struct reelfs_error why = {};
	struct target *target;
	int err;

	if (want.number > REELFS_MAX_VOLUMES)
		die("a set cannot have more than %d volumes: raise --capacity", REELFS_MAX_VOLUMES);
	target_close(recording->targets[recording->nr_targets - 1]);
	target = initialise_volume(recording);
	err = reelfs_volume_offer(&recording->volumes.set, &want, target->medium, &why);
	exit_on_error(target, err, &why);
}

/* Wait for the files that the drive's buffer may still hold.  Any that are lost are named. */
static int flush_tape(struct recording *recording, const struct target *target)
{
	struct reelfs_set *set = &recording->volumes.set;
	struct reelfs_error why = {};
	int err = reelfs_backlog_flush(set, &why);

	if (!err)
		return 0;
	for (u32 position = set->first_unflushed; position && position <= set->nr_files; position++)
		complain("%s: %s is lost", target->path, set->files[position - 1]->name);
	complain_about(target->path, err, &why);
	return err;
}

static bool is_tape(const struct target *target)
{
	return !target->is_image && !target->is_stream;
}

/* The first image gets its name last, so that whoever finds it can read the set to its end. */
void recording_finish(struct recording *recording)
{
	const struct target *last = recording->targets[recording->nr_targets - 1];

	if (is_tape(last) && flush_tape(recording, last))
		exit(EXIT_FAILURE);
	for (u32 i = 0; i < recording->nr_targets; i++)
		target_sync(recording->targets[i]);
	for (u32 i = recording->nr_targets; i--; )
		target_publish(recording->targets[i]);
	for (u32 i = 0; recording->nr_targets > 1 && i < recording->nr_targets; i++)
		print_name(recording->targets[i]->path);
	reelfs_set_release(&recording->volumes.set);
	reelfs_labels_free(&recording->labels);
}

/*
 * Images vanish at exit, and a pipe does not get the end that would make it look whole.
 * A tape cannot be taken back, but its last file reads as cut short.
 */
void recording_abandon(struct recording *recording)
{
	struct target *newest = recording->targets[recording->nr_targets - 1];
	const char *last = NULL;

	if (is_tape(newest) && !newest->closed) {
		if (flush_tape(recording, newest))
			exit(EXIT_FAILURE);
		target_sync(newest);
	}
	for (u32 i = 0; i < recording->nr_targets; i++)
		if (!recording->targets[i]->is_image)
			last = recording->targets[i]->path;
	if (last)
		complain("%s: the recording is incomplete", last);
	exit(EXIT_FAILURE);
}

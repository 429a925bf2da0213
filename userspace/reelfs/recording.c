// SPDX-License-Identifier: GPL-2.0
/* A new volume set, which gains a volume whenever one is full. */
#include <sys/mman.h>

#include "lib/wrap.h"
#include "recording.h"

#define VOLUME_ID_LEN	6
#define BLOCKS_A_VOLUME	4
#define SMALL_BLOCK	512

/* tape.aws, tape-2.aws, tape-3.aws */
static void derive_path(struct name_list *paths)
{
	const char *first = paths->names[0];
	int stem = stem_len(first);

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

/* The default block length gives way to a small capacity. */
static void limit_blocks(const struct recording *recording, struct reelfs_medium *medium)
{
	u64 most = max_t(u64, recording->image.capacity / BLOCKS_A_VOLUME, SMALL_BLOCK);

	if (recording->image.capacity && recording->config.block_length == REELFS_NOT_GIVEN &&
	    recording->config.record_length == REELFS_NOT_GIVEN)
		medium->max_block = min_t(u64, medium->max_block, most);
}

static struct target *initialise_volume(struct recording *recording)
{
	struct target *target = must_have(malloc(sizeof(*target)));
	u32 number = recording->nr_targets + 1;
	int err;

	if (number > recording->paths.count)
		derive_path(&recording->paths);
	for (u32 i = 0; i < number - 1; i++)
		if (!strcmp(recording->paths.names[i], recording->paths.names[number - 1]))
			die("%s cannot hold two volumes", recording->paths.names[i]);
	recording->targets = must_have(reallocarray(recording->targets, number, sizeof(target)));
	recording->targets[recording->nr_targets++] = target;

	target_open(target, recording->paths.names[number - 1], &recording->image,
		    recording->policy);
	limit_blocks(recording, target->medium);
	name_volume(recording, number, target);
	err = reelfs_initialise(target->medium, &recording->labels);
	if (err < 0)
		die("cannot write %s: %s", target->path, strerror(-err));
	return target;
}

static void require(const struct target *target, int err, const struct reelfs_error *why)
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

	require(target, source_set_adopt(&recording->volumes, &recording->config, target->medium,
					 &why), &why);
}

void recording_add_volume(struct recording *recording)
{
	const struct reelfs_want want = { .number = recording->nr_targets + 1, .fresh = true };
	struct target *full = recording->targets[recording->nr_targets - 1];
	struct reelfs_error why = {};
	struct target *target;

	if (want.number > REELFS_MAX_VOLUMES)
		die("a set cannot have more than %d volumes: raise --capacity", REELFS_MAX_VOLUMES);
	if (!full->is_image && want.number > recording->paths.count) {
		complain("%s: the tape is full; to change reels while recording, mount with %s",
			 full->path, "-o append");
		recording_abandon(recording);
	}
	target_close(full);
	target = initialise_volume(recording);
	require(target, reelfs_volume_offer(&recording->volumes.set, &want, target->medium, &why),
		&why);
}

/* The first volume comes last: a set that can be begun is there to its end. */
void recording_finish(struct recording *recording)
{
	for (u32 i = 0; i < recording->nr_targets; i++)
		target_sync(recording->targets[i]);
	for (u32 i = recording->nr_targets; i--; )
		target_publish(recording->targets[i]);
	for (u32 i = 0; recording->nr_targets > 1 && i < recording->nr_targets; i++)
		print_name(recording->targets[i]->path);
	reelfs_set_release(&recording->volumes.set);
	reelfs_labels_free(&recording->labels);
}

/* Images vanish at exit.  A tape cannot be taken back, but its last file reads as cut short. */
void recording_abandon(struct recording *recording)
{
	for (u32 i = 0; i < recording->nr_targets; i++) {
		if (!recording->targets[i]->is_image) {
			complain("%s: the recording is incomplete", recording->targets[i]->path);
			target_sync(recording->targets[i]);
		}
	}
	exit(EXIT_FAILURE);
}

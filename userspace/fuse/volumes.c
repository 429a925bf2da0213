// SPDX-License-Identifier: GPL-2.0
/*
 * The volumes of a mount: those that were named, and those that an operator loads.
 *
 * The shell has the terminal's keyboard, so nobody can answer a question.  The
 * volume is unloaded, the next one is named, and the drive is watched for it.
 */
#include <unistd.h>

#include "lib/archive/bare.h"
#include "lib/set/catalog_file.h"
#include "common/cli.h"
#include "lib/set/source.h"
#include "volumes.h"

#define MOST_CACHE	BIT(30)
#define CACHE_SHARE	4	/* it takes at most this part of the memory */

/* Readers and the kernel repeat a read that fails, so a message is not given twice in a row. */
void volumes_tell(struct volumes *volumes, const char *format, ...)
{
	struct reelfs_error message;
	va_list args;

	va_start(args, format);
	reelfs_explain(&message, format, args);
	va_end(args);
	if (strcmp(message.text, volumes->last_told.text))
		complain("%s", message.text);
	volumes->last_told = message;
}

static void report_damage(struct reelfs_set *set, const char *text)
{
	volumes_tell(container_of(set, struct volumes, set), "%s", text);
}

static struct reelfs_medium *give_source(struct reelfs_set *set, u32 number)
{
	struct volumes *volumes = container_of(set, struct volumes, set);
	struct reelfs_medium *medium = NULL;

	if (number <= volumes->nr_sources) {
		medium = volumes->sources[number - 1];
		volumes->sources[number - 1] = NULL;
	}
	return medium;
}

static const struct reelfs_set_ops volumes_ops = {
	.report	= report_damage,
	.spare	= give_source,
};

static int before_tape_use(struct drive_keeper *keeper, struct reelfs_medium *medium,
			   const struct reelfs_pos *at)
{
	struct volumes *volumes = container_of(keeper, struct volumes, changer.keeper);

	if (!drive_is_open(medium)) {
		volumes->missed = medium;
		return -ENOMEDIUM;
	}
	/* The labels of a tape that is being offered have no turn to wait for */
	if (volumes->bars_seeks && drive_needs_seek(medium, at) &&
	    volume_number(&volumes->set, medium)) {
		volumes->barred = (struct tape_position){ medium, *at };
		return -ENOMEDIUM;
	}
	volumes->tape_uses++;
	if (volumes->idle == medium)
		volumes->idle = NULL;
	return 0;
}

static void after_tape_use(struct drive_keeper *keeper, struct reelfs_medium *medium, int ret,
			   const struct reelfs_block *block)
{
	struct volumes *volumes = container_of(keeper, struct volumes, changer.keeper);

	if (block)
		volumes->stage = reelfs_stage_after(volumes->stage, block);
	/* The tape has been taken out unasked, so what is in the drive has to be offered anew */
	if (ret == -ENOMEDIUM) {
		volumes->missed = medium;
		drive_close(medium);
	}
}

static int open_source(struct volumes *volumes, const char *path, struct reelfs_error *why)
{
	const struct image_options options = { .container = volumes->set.config.container };
	struct reelfs_medium **medium = &volumes->sources[volumes->nr_sources];
	int err;

	if (is_drive(path)) {
		/* It is opened again for each tape, after we have left the current directory */
		char *absolute = must_have(realpath(path, NULL));

		err = drive_open_kept(absolute, &volumes->changer.keeper, medium, why);
		free(absolute);
	} else {
		err = source_open(path, &options, medium, why);
	}
	if (!err)
		volumes->nr_sources++;
	return err;
}

static int open_first(struct volumes *volumes, const struct reelfs_config *config, char **paths,
		      u32 count, struct reelfs_error *why)
{
	u64 memory = (u64)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
	const struct reelfs_want first = { .number = 1 };
	struct reelfs_set *set = &volumes->set;
	int err;

	*volumes = (struct volumes){
		.sources = must_have(calloc(count, sizeof(*volumes->sources))),
		.changer = {
			.keeper = { &volumes->cache, before_tape_use, after_tape_use },
			.set = set,
		},
		.has_operator = isatty(STDERR_FILENO) || config->timeout,
	};
	volumes->cache.capacity = min_t(u64, memory / CACHE_SHARE, MOST_CACHE);
	reelfs_set_init(set, config, &volumes_ops);
	set->config.nr_next = count - 1;
	set->config.volume_count = max_t(u32, config->volume_count, count);
	set->cache_bytes = volumes->cache.capacity;

	catalog_attach(set);
	err = open_source(volumes, paths[0], why);
	if (!err)
		err = reelfs_volume_offer(set, &first, volumes->sources[0], why);
	if (!err) {
		volumes->sources[0] = NULL;
		err = reelfs_scan_saved(set, why);
	}
	if (err)
		volumes_close(volumes);
	return err;
}

/* Whether the first source is an archive on its own, which @bare is then made to read */
static bool configure_for_bare(char **paths, const struct reelfs_config *config,
			       struct reelfs_config *bare)
{
	struct source_set trial = { .paths = paths, .count = 1, .quiet = true };
	struct reelfs_error ignored;

	if (bare_archive_open(&trial, config, &ignored))
		return false;
	*bare = trial.set.config;
	reelfs_set_release(&trial.set);
	return true;
}

static noreturn void refuse_source(const char *path, int err, const struct reelfs_error *why)
{
	complain_about(path, err, why);
	exit(EXIT_FAILURE);
}

/* All are opened now: a slip shows at once, and the mount may come to cover their paths. */
void volumes_open(struct volumes *volumes, const struct reelfs_config *config, char **paths,
		  u32 count)
{
	struct reelfs_config bare;
	struct reelfs_error why = {};
	int err;

	require_sources(paths, count);
	bare_archives_accept();
	err = open_first(volumes, config, paths, count, &why);
	if (err && count == 1 && !config->catalog && configure_for_bare(paths, config, &bare)) {
		err = open_first(volumes, &bare, paths, count, &why);
		if (!err)
			err = reelfs_scan_all(&volumes->set, REELFS_VIEW_BLOCKS);
	}
	if (err)
		refuse_source(paths[0], err, &why);
	for (u32 i = 1; i < count; i++) {
		err = open_source(volumes, paths[i], &why);
		if (err == -EMFILE)
			die("%s: too many open files: a mount keeps all %u volumes open; %s",
			    paths[i], count, "raise the hard limit with ulimit -n");
		if (err)
			refuse_source(paths[i], err, &why);
	}
}

void volumes_close(struct volumes *volumes)
{
	reelfs_set_release(&volumes->set);
	for (u32 i = 0; i < volumes->nr_sources; i++)
		if (volumes->sources[i])
			volumes->sources[i]->ops->release(volumes->sources[i]);
	free(volumes->sources);
}

void volumes_begin_walk(struct volumes *volumes)
{
	volumes->cache.walked = 0;
	volumes->missed = NULL;
}

int volumes_end_walk(struct volumes *volumes, struct reelfs_want *want)
{
	u32 missed = volumes->missed ? volume_number(&volumes->set, volumes->missed) : 0;

	if (fatal_signal_pending(current))
		return -EINTR;
	if (!missed)
		return 0;
	want->number = missed;
	return -ENOMEDIUM;
}

/* A volume goes back where it was, and a new one where the last was.  NULL for an image. */
static const char *drive_for(const struct volumes *volumes, const struct reelfs_want *want)
{
	u32 number = min_t(u32, want->number, volumes->set.nr_volumes);
	struct reelfs_medium *medium = number ? volumes->set.volumes[number - 1]->medium : NULL;

	return medium && medium->moves ? drive_path(medium) : NULL;
}

/* Whether the wanted volume has been put into an empty drive.  A wrong one is unloaded again. */
bool volumes_find(struct volumes *volumes, const struct reelfs_want *want)
{
	const char *drive = drive_for(volumes, want);
	struct reelfs_medium *medium;
	enum reelfs_verdict verdict;
	struct reelfs_error why = {};

	if (!drive || volume_in_drive(&volumes->set, drive))
		return false;
	verdict = offer_loaded_tape(&volumes->changer, drive, want, &medium, &why);
	if (verdict == REELFS_WRONG)
		volumes_tell(volumes, "%s: wrong volume: %s", drive, why.text);
	if (verdict == REELFS_ACCEPTED)
		volumes_stop_asking(volumes);
	return verdict == REELFS_ACCEPTED;
}

/* Whether it is worth waiting for the volume.  If not, the user is told what to do instead. */
bool volumes_may_come(struct volumes *volumes, const struct reelfs_want *want)
{
	if (!want->number)
		return false;
	if (!drive_for(volumes, want))
		volumes_tell(volumes, "the set goes on after volume %s: %s",
			     reelfs_last_volume(&volumes->set)->id,
			     "name all the volumes when you mount");
	else if (!volumes->has_operator)
		volumes_tell(volumes, "no volume %u: to be asked for it, %s", want->number,
			     "mount from a terminal, or with -o timeout=SECONDS");
	else
		return true;
	return false;
}

static void announce_volume(struct volumes *volumes, const char *drive, u32 number)
{
	char id[REELFS_TEXT_SIZE];

	if (volumes->asked_for == number)
		return;
	volumes->asked_for = number;
	if (reelfs_volume_expected_id(&volumes->set, number, id))
		complain("%s: load volume %u of the set, %s", drive, number, id);
	else
		complain("%s: load volume %u of the set, which follows %s", drive, number,
			 reelfs_last_volume(&volumes->set)->id);
}

/* Take the next step to get the volume, once a second. */
enum asking volumes_ask(struct volumes *volumes, const struct reelfs_want *want)
{
	const char *drive = drive_for(volumes, want);
	struct reelfs_set *set = &volumes->set;
	struct reelfs_medium *loaded = drive ? volume_in_drive(set, drive) : NULL;

	if (want->number <= set->nr_volumes &&
	    (!drive || loaded == set->volumes[want->number - 1]->medium))
		return VOLUME_HAS_COME;
	if (!drive)
		return AWAITING_OPERATOR;
	if (!loaded) {
		announce_volume(volumes, drive, want->number);
		return volumes_find(volumes, want) ? VOLUME_HAS_COME : AWAITING_OPERATOR;
	}
	/* Other readers finish with the loaded volume first */
	if (volumes->idle != loaded) {
		volumes->idle = loaded;
		return FINISHING_WITH_LOADED;
	}
	/* ls must be able to list it afterwards.  Damage here is for ls to meet again. */
	if (reelfs_scan_all(set, set->config.view) != -EINTR) {
		drive_eject(loaded);
		announce_volume(volumes, drive, want->number);
	}
	return FINISHING_WITH_LOADED;
}

void volumes_stop_asking(struct volumes *volumes)
{
	volumes->asked_for = 0;
}

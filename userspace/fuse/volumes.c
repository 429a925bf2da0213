// SPDX-License-Identifier: GPL-2.0
/*
 * The volumes of a mount: those that were named, and those that an operator loads.
 *
 * The shell has the terminal's keyboard, so nobody can answer a question.  The
 * volume is unloaded, the next one is named, and the drive is watched for it.
 */
#include <unistd.h>

#include "archives/bare.h"
#include "lib/catalog_file.h"
#include "lib/cli.h"
#include "lib/drive.h"
#include "lib/source.h"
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

static struct reelfs_medium *lend_source(struct reelfs_set *set, u32 number)
{
	struct volumes *volumes = container_of(set, struct volumes, set);

	return number <= volumes->nr_sources ? volumes->sources[number - 1].medium : NULL;
}

/* The set releases a medium whose check was interrupted and later wants it again, so keep it. */
static void keep_source(struct reelfs_medium *medium)
{
}

static const struct reelfs_set_ops volumes_ops = {
	.report	= report_damage,
	.spare	= lend_source,
};

static int open_source(struct volumes *volumes, const char *path, struct reelfs_error *why)
{
	const struct image_options options = { .container = volumes->set.config.container };
	struct named_source *source = &volumes->sources[volumes->nr_sources];
	int err = source_open(path, &options, &source->medium, why);

	if (err)
		return err;
	volumes->nr_sources++;
	if (source->medium->moves) {
		volumes->has_drive = true;
		source->bay.path = must_have(realpath(path, NULL));
		source->medium = cached_tape_create(&volumes->cache, &source->bay, source->medium);
	}
	source->lent_ops = *source->medium->ops;
	source->lent_ops.release = keep_source;
	source->release = source->medium->ops->release;
	source->medium->ops = &source->lent_ops;
	return 0;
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
		err = reelfs_volume_offer(set, &first, lend_source(set, 1), why);
	if (!err)
		err = reelfs_scan_saved(set, why);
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
	for (u32 i = 0; i < volumes->nr_sources; i++) {
		struct named_source *source = &volumes->sources[i];

		source->release(source->medium);
		bay_empty(&source->bay);
		kfree(source->bay.path);
	}
	block_cache_clear(&volumes->cache);
	free(volumes->sources);
}

void volumes_begin_walk(struct volumes *volumes)
{
	volumes->cache.walked = 0;
	volumes->cache.missed = NULL;
}

int volumes_end_walk(struct volumes *volumes, struct reelfs_want *want)
{
	if (fatal_signal_pending(current))
		return -EINTR;
	for (u32 i = 0; volumes->cache.missed && i < volumes->set.nr_volumes; i++) {
		if (volumes->set.volumes[i]->medium == volumes->cache.missed) {
			want->number = i + 1;
			return -ENOMEDIUM;
		}
	}
	return 0;
}

/* A volume goes back where it was, and a new one where the last was.  NULL for an image. */
static struct bay *bay_for(const struct volumes *volumes, const struct reelfs_want *want)
{
	u32 number = min_t(u32, want->number, volumes->set.nr_volumes);
	struct reelfs_medium *medium = number ? volumes->set.volumes[number - 1]->medium : NULL;

	return medium && medium->moves ? cached_tape_bay(medium) : NULL;
}

static void unload_drive(struct bay *bay)
{
	drive_eject(bay->tape);
	bay_empty(bay);
}

/* Whether the wanted volume has been put into an empty drive.  Any other is unloaded again. */
bool volumes_find(struct volumes *volumes, const struct reelfs_want *want)
{
	struct bay *bay = bay_for(volumes, want);
	struct reelfs_medium *tape, *cached;
	struct reelfs_error why = {};
	int err;

	if (!bay || bay->tape || drive_open(bay->path, false, &tape, &why))
		return false;
	cached = cached_tape_create(&volumes->cache, bay, tape);
	err = reelfs_volume_offer(&volumes->set, want, cached, &why);
	if (err) {
		volumes_tell(volumes, "%s: wrong volume: %s", bay->path, why.text);
		cached->ops->release(cached);
		if (bay->tape)
			unload_drive(bay);
		return false;
	}
	bay->cached = volumes->set.volumes[want->number - 1]->medium;
	if (bay->cached != cached)
		cached->ops->release(cached);
	volumes_stop_asking(volumes);
	return true;
}

/* Whether it is worth waiting for the volume.  If not, the user is told what to do instead. */
bool volumes_may_come(struct volumes *volumes, const struct reelfs_want *want)
{
	if (!want->number)
		return false;
	if (!bay_for(volumes, want))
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

static void announce_volume(struct volumes *volumes, const struct bay *bay, u32 number)
{
	char id[REELFS_TEXT_SIZE];

	if (volumes->asked_for == number)
		return;
	volumes->asked_for = number;
	if (reelfs_volume_expected_id(&volumes->set, number, id))
		complain("%s: load volume %u of the set, %s", bay->path, number, id);
	else
		complain("%s: load volume %u of the set, which follows %s", bay->path, number,
			 reelfs_last_volume(&volumes->set)->id);
}

/* Take the next step to get the volume, once a second.  Returns whether it is there. */
bool volumes_ask(struct volumes *volumes, const struct reelfs_want *want)
{
	struct reelfs_set *set = &volumes->set;
	struct bay *bay = bay_for(volumes, want);

	if (want->number <= set->nr_volumes &&
	    (!bay || bay->cached == set->volumes[want->number - 1]->medium))
		return true;
	if (!bay)
		return false;
	if (!bay->tape) {
		announce_volume(volumes, bay, want->number);
		return volumes_find(volumes, want);
	}
	/* Other readers finish with the loaded volume first */
	if (bay->used) {
		bay->used = false;
		return false;
	}
	/* ls must be able to list it afterwards.  An error here is for ls to meet again. */
	reelfs_scan_all(set, set->config.view);
	if (bay->tape)
		unload_drive(bay);
	announce_volume(volumes, bay, want->number);
	return false;
}

void volumes_stop_asking(struct volumes *volumes)
{
	volumes->asked_for = 0;
}

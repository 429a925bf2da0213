// SPDX-License-Identifier: GPL-2.0
/* A volume set that is read from the paths which a user has named. */
#include <unistd.h>

#include "set.h"

/* A reader meets again the damage that the scan has, so no message is given twice in a row. */
void source_set_report(struct source_set *sources, const char *format, ...)
{
	struct reelfs_error message;
	va_list args;
	bool is_new;

	va_start(args, format);
	reelfs_explain(&message, format, args);
	va_end(args);
	is_new = strcmp(message.text, sources->last_report.text);
	sources->last_report = message;
	if (is_new && !sources->quiet)
		report("%s", message.text);
}

static void report_damage(struct reelfs_set *set, const char *text)
{
	source_set_report(sources_of(set), "%s", text);
}

/* A mount may come to cover the paths of its images, so it keeps them open. */
static int open_volume(struct source_set *sources, const char *path, struct reelfs_medium **medium,
		       int *catalog_fd, struct reelfs_error *why)
{
	const struct reelfs_config *config = &sources->set.config;
	const struct image_options options = {
		.container = config->container,
		.writable = config->append,
		.may_reopen = !config->append && sources->use != TO_MOUNT,
		.is_guess = sources->flat.kind == FLAT_ARCHIVE,
	};
	/* It opens a drive again for each tape, after it has left the current directory */
	char *absolute = sources->use == TO_MOUNT && is_drive(path) ? realpath(path, NULL) : NULL;
	int err = source_open_any(sources->opener, absolute ?: path, &options, sources->keeper,
				  medium, catalog_fd, why);

	free(absolute);
	sources->culprit = path;
	return err;
}

static struct reelfs_medium *open_next_volume(struct source_set *sources, u32 number)
{
	const char *path = sources->paths.names[number - 1];
	struct reelfs_set *set = &sources->set;
	const struct reelfs_section *last = reelfs_last_section(set);
	struct reelfs_medium *medium;
	struct reelfs_error why = {};
	int err = open_volume(sources, path, &medium, NULL, &why);

	if (err) {
		report_failure(path, err, &why);
		return NULL;
	}
	/* The core would refuse it too, but knows neither its path nor our options. */
	if (set->config.append || reelfs_volume_check(set, number, medium, &why) != -EMEDIUMTYPE)
		return medium;
	report("%s is not the next volume of this set; %s (%s)", path,
	       last && last->continues ? "name all of its volumes" :
	       sources->offers_each ? "use --each for separate tapes" : "name one tape at a time",
	       why.text);
	medium->ops->release(medium);
	return NULL;
}

static bool holds_earlier_volume(const struct source_set *sources, const char *path)
{
	for (u32 i = 0; i < sources->set.nr_volumes && is_drive(path); i++)
		if (!strcmp(sources->paths.names[i], path))
			return true;
	return false;
}

static struct reelfs_medium *next_source(struct reelfs_set *set, u32 number)
{
	struct source_set *sources = sources_of(set);
	const struct name_list *paths = &sources->paths;
	struct reelfs_medium *medium;

	if (number > paths->count)
		return sources->use == TO_READ && sources->ask ?
		       ask_for_volume(sources, paths->names[paths->count - 1], number) : NULL;
	if (sources->waiting) {
		medium = sources->waiting[number - 1];
		sources->waiting[number - 1] = NULL;
	} else if (holds_earlier_volume(sources, paths->names[number - 1])) {
		medium = sources->ask && !set->config.append ?
			 ask_for_volume(sources, paths->names[number - 1], number) : NULL;
		if (!medium)
			report("%s: volume %u was not loaded", paths->names[number - 1], number);
	} else {
		medium = open_next_volume(sources, number);
	}
	sources->failed |= !medium;
	return medium;
}

static void init_set(struct source_set *sources, const struct reelfs_config *config)
{
	/* A mount has no end at which to look at the accounts, so the core reports their losses */
	static const struct reelfs_set_ops ops[] = {
		{ .report = report_damage, .spare = next_source, .reads_accounts = true },
		{ .report = report_damage, .spare = next_source },
	};

	reelfs_set_init(&sources->set, config, &ops[sources->use == TO_MOUNT]);
	sources->set.config.volume_count = max_t(u32, config->volume_count, sources->paths.count);
}

static int offer_first(struct reelfs_set *set, struct reelfs_medium *medium,
		       struct reelfs_error *why)
{
	const struct reelfs_want first = { .number = 1 };
	struct source_set *sources = sources_of(set);
	int err = reelfs_volume_offer(set, &first, medium, why);
	struct reelfs_error ignored;

	if (err && why->cause == REELFS_UNLABELLED && sources->describe_unlabelled) {
		set->config.unlabelled = true;
		set->ops = NULL;	/* so it reports no damage, and opens no other source */
		if (!reelfs_volume_offer(set, &first, medium, &ignored)) {
			sources->describe_unlabelled(set, why);
			return err;
		}
	}
	if (err)
		medium->ops->release(medium);
	return err;
}

/* Begin a set with @medium, which it takes over.  After a failure there is nothing to close. */
int source_set_adopt(struct source_set *sources, const struct reelfs_config *config,
		     struct reelfs_medium *medium, struct reelfs_error *why)
{
	int err;

	init_set(sources, config);
	err = offer_first(&sources->set, medium, why);
	if (err)
		source_set_close(sources);
	return err;
}

/* The catalogue in @fd stands for every volume that it describes. */
static int open_listing(struct source_set *sources, int fd, struct reelfs_error *why)
{
	struct reelfs_set *set = &sources->set;
	const char *path = sources->paths.names[0];
	int err = catalog_read(&set->saved, fd, path, why);

	if (!err && set->config.catalog)
		err = reelfs_fail(why, -EINVAL, "this is a catalogue itself; leave out --catalog");
	if (!err)
		err = catalog_list_all(set, why);
	while (!err && sources->paths.count < set->nr_volumes)
		name_list_add(&sources->paths, path);
	return err;
}

/* Checking and repairing are about what is on the tape now, so they take no catalogue. */
static int attach_catalog(struct source_set *sources, struct reelfs_error *why)
{
	struct reelfs_set *set = &sources->set;
	const char *path = set->config.catalog;
	int fd, err;

	if (!path || set->config.checking || set->config.append)
		return 0;
	fd = open_unwrapped(&sources->opener->images, path, true, why);
	err = fd < 0 ? fd : catalog_read(&set->saved, fd, path, why);
	if (err)
		sources->culprit = path;
	/* That one would say that the source is no tape */
	return err == -EMEDIUMTYPE ? -EINVAL : err;
}

static int open_first(struct source_set *sources, struct reelfs_error *why)
{
	const bool may_be_catalog = sources->use == TO_LIST && sources->paths.count == 1;
	struct reelfs_set *set = &sources->set;
	struct reelfs_medium *medium = NULL;
	int catalog_fd = -1;
	int err = open_volume(sources, sources->paths.names[0], &medium,
			      may_be_catalog ? &catalog_fd : NULL, why);

	if (err)
		return err;
	if (catalog_fd >= 0)
		return open_listing(sources, catalog_fd, why);
	err = attach_catalog(sources, why);
	if (err) {
		medium->ops->release(medium);
		return err;
	}
	err = offer_first(set, medium, why);
	/* To fetch a file, a tape need not go to its end: that file's own labels are compared */
	if (err || (sources->use == TO_READ && medium->moves))
		return err;
	return reelfs_scan_saved(set, why);
}

static int open_mounted_file(struct source_set *sources, struct reelfs_error *why)
{
	const struct image_options options = { .container = &sources->flat.container };
	const char *path = sources->paths.names[0];
	struct reelfs_medium *medium;
	int err, fd = mounted_file_open(&sources->flat, path, &sources->set.config, why);

	if (fd < 0)
		return fd;
	err = flat_prepare(&sources->flat, &sources->set.config, why) ?:
	      image_file_open(fd, path, &options, &medium, why);
	if (err)
		close(fd);
	return err ?: offer_first(&sources->set, medium, why);
}

/* So that a slip shows before the mount is made */
static int open_later_volumes(struct source_set *sources, struct reelfs_error *why)
{
	const u32 count = sources->paths.count;
	int err = 0;

	sources->set.config.nr_next = count - 1;
	sources->waiting = must_have(calloc(count, sizeof(struct reelfs_medium *)));
	for (u32 i = 1; i < count && !err; i++)
		err = open_volume(sources, sources->paths.names[i], &sources->waiting[i], NULL,
				  why);
	if (err == -EMFILE)
		reelfs_fail(why, err, "too many open files: a mount keeps all %u volumes open; %s",
			    count, "raise the hard limit with ulimit -n");
	return err;
}

/* After a failure, which is about sources->culprit, there is nothing to close. */
int source_set_open(struct source_set *sources, const struct reelfs_config *config,
		    enum flat_kind flat, struct reelfs_error *why)
{
	int err = 0;

	init_set(sources, config);
	if (sources->use == TO_MOUNT)
		sources->set.cache_bytes = sources->keeper->store->capacity;
	else
		keep_tapes_by_asking(sources);
	sources->culprit = sources->paths.names[0];
	sources->flat = (struct flat_file){ .kind = flat };
	if (flat && flat != FLAT_MOUNTED)
		err = flat_prepare(&sources->flat, &sources->set.config, why);
	if (!err)
		err = flat == FLAT_MOUNTED ? open_mounted_file(sources, why) :
					     open_first(sources, why);
	if (!err && flat)
		err = flat_list_file(sources, why);
	if (!err && sources->use == TO_MOUNT)
		err = open_later_volumes(sources, why);
	if (err == -EIO || err == -ENOMEDIUM)
		err = mounted_file_explain(sources->culprit, err, why);
	if (err)
		source_set_close(sources);
	return err;
}

/* The paths stay the caller's. */
void source_set_close(struct source_set *sources)
{
	reelfs_set_release(&sources->set);
	sources->set = (struct reelfs_set){};
	for (u32 i = 0; sources->waiting && i < sources->paths.count; i++)
		if (sources->waiting[i])
			sources->waiting[i]->ops->release(sources->waiting[i]);
	free(sources->waiting);
	sources->waiting = NULL;
}

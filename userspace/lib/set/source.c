// SPDX-License-Identifier: GPL-2.0
/* Drives and images by their paths, and a volume set read from them. */
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "catalog_file.h"
#include "catalog_listing.h"
#include "common/cli.h"
#include "lib/drive/drive.h"
#include "common/prompt.h"
#include "source.h"
#include "lib/image/unwrap.h"

static bool asks_for_volumes;
static bool only_lists;

struct path_origin {
	struct image_origin origin;
	struct stat status;
	char path[];		/* absolute, since a program may leave its directory */
};

static int reopen_by_path(const struct image_origin *origin)
{
	const struct path_origin *known = container_of(origin, struct path_origin, origin);
	struct reelfs_error ignored;
	struct stat now;
	int err = image_path_stat(known->path, &now);

	if (err)
		return err;
	if (now.st_dev != known->status.st_dev || now.st_ino != known->status.st_ino ||
	    now.st_size != known->status.st_size ||
	    memcmp(&now.st_mtim, &known->status.st_mtim, sizeof(now.st_mtim)))
		return -ESTALE;
	return open_unwrapped(known->path, &ignored);
}

/* NULL if the path may not lead to the same bytes again */
static struct image_origin *origin_of(const char *path)
{
	char directory[PATH_MAX] = "";
	struct path_origin *known;
	struct stat status;
	size_t size;

	if (!strcmp(path, STANDARD_STREAM) || image_path_stat(path, &status) ||
	    !S_ISREG(status.st_mode) || (*path != '/' && !getcwd(directory, sizeof(directory))))
		return NULL;
	size = strlen(directory) + strlen(path) + sizeof("/");
	known = must_have(malloc(sizeof(*known) + size));
	known->origin.reopen = reopen_by_path;
	known->status = status;
	snprintf(known->path, size, "%s/%s", directory, path);
	return &known->origin;
}

static int open_for_writing(const char *path, struct reelfs_error *why)
{
	struct stat status;
	int fd = image_path_stat(path, &status);

	if (fd)
		return reelfs_fail(why, fd, "%s", strerror(-fd));
	if (!strcmp(path, STANDARD_STREAM) || !S_ISREG(status.st_mode))
		return reelfs_fail(why, -EINVAL, "only a drive or an image file can be changed");
	if (wrapping_of_path(path))
		return reelfs_fail(why, -EINVAL,
				   "only a bare image can be changed: make one with reelfs copy");
	fd = open(path, O_RDWR | O_CLOEXEC);
	if (fd < 0)
		return reelfs_fail(why, -errno, "%s", strerror(errno));
	return fd;
}

/* From now on, a source may be a catalogue, and one that is an option is checked at once. */
void source_only_list(void)
{
	only_lists = true;
}

/* -EMEDIUMTYPE says that a file is nothing that this command takes, which --each passes over. */
static int refuse_catalog(struct reelfs_error *why)
{
	if (only_lists)
		return reelfs_fail(why, -EINVAL,
				   "a catalogue is no volume of a set; name it alone, or use --each");
	return reelfs_fail(why, -EMEDIUMTYPE,
			   "this is a catalogue, which holds no data; name the tape, with --catalog for the catalogue");
}

/* If the file is a catalogue and @catalog_fd is not NULL, that is set instead of @medium. */
static int open_path(const char *path, const struct image_options *options,
		     struct reelfs_medium **medium, int *catalog_fd, struct reelfs_error *why)
{
	struct image_origin *origin;
	int fd, err;

	if (is_drive(path))
		return drive_open(path, options->writable, medium, why);
	fd = options->writable ? open_for_writing(path, why) :
				 open_unwrapped_as(path, options->container, why);
	if (fd < 0)
		return fd;
	if (holds_catalog(fd)) {
		if (catalog_fd)
			*catalog_fd = fd;
		else
			close(fd);
		return catalog_fd ? 0 : refuse_catalog(why);
	}
	err = image_file_open(fd, path, options, medium, why);
	if (err) {
		close(fd);
		return err;
	}
	origin = options->may_reopen ? origin_of(path) : NULL;
	if (origin)
		image_file_set_origin(*medium, origin);
	return 0;
}

/* An image to read may come in any way that open_unwrapped() knows. */
int source_open(const char *path, const struct image_options *options,
		struct reelfs_medium **medium, struct reelfs_error *why)
{
	return open_path(path, options, medium, NULL, why);
}

/* A slip in the last name should not show only after hours.  Returns 0, or why *@missing is. */
int find_missing_source(char *const *paths, u32 count, const char **missing)
{
	for (u32 i = 0; i < count; i++) {
		struct stat status;
		int err = image_path_stat(paths[i], &status);

		*missing = paths[i];
		if (err)
			return err;
	}
	return 0;
}

/* The same, but this ends the program. */
void require_sources(char *const *paths, u32 count)
{
	const char *missing;
	int err = find_missing_source(paths, count, &missing);

	if (err)
		die("%s: %s", missing, strerror(-err));
}

bool is_blank(struct reelfs_medium *medium)
{
	const struct reelfs_pos beginning = {};
	struct reelfs_block block;

	if (medium->ops->read(medium, &beginning, &block, false))
		return false;
	reelfs_block_put(&block);
	return block.kind == REELFS_END && !block.cause;
}

/* @why may be NULL or empty, and may open with @path already. */
void complain_about(const char *path, int err, const struct reelfs_error *why)
{
	const char *text = failure_text(err, why);

	if (strstarts(text, path) && strchr(": ", text[strlen(path)]))
		complain("%s", text);
	else
		complain("%s: %s", path, text);
}

static struct source_set *sources_of(struct reelfs_set *set)
{
	return container_of(set, struct source_set, set);
}

/* Say of each volume why files may be missing from it.  True if that is a failure. */
bool source_set_tell_faults(const struct source_set *sources)
{
	bool failed = false;

	for (u32 i = 0; i < sources->set.nr_volumes; i++) {
		const struct reelfs_volume *volume = sources->set.volumes[i];

		if (reelfs_loss_is_accepted(volume)) {
			complain("%s: warning: nothing shows that the volume ends where the image does",
				 sources->paths[i]);
		} else if (volume->account.loss) {
			complain("%s: files may be missing: %s", sources->paths[i],
				 volume->account.loss_text);
			failed = true;
		}
	}
	return failed;
}

/* The same for what lies behind the end of each volume */
void source_set_tell_notes(const struct source_set *sources)
{
	struct reelfs_error note;

	for (u32 i = 0; i < sources->set.nr_volumes; i++)
		for (unsigned int number = 0; number < REELFS_NR_NOTES; number++)
			if (reelfs_account_note(sources->set.volumes[i], number, &note))
				complain("%s: note: %s", sources->paths[i], note.text);
}

static void tell_of_damage(struct reelfs_set *set, const char *text)
{
	struct source_set *sources = sources_of(set);

	/* Damage is met again if the rest of its file is passed over in another view. */
	if (!strcmp(text, sources->last_report.text))
		return;
	reelfs_fail(&sources->last_report, 0, "%s", text);
	if (!sources->quiet)
		complain("%s", text);
}

static struct image_options options_for_images(const struct reelfs_config *config)
{
	return (struct image_options){
		.container = config->container,
		.writable = config->append,
		.may_reopen = !config->append,
	};
}

/* From now on, if the last source is a drive and the set goes on, the user is asked for more. */
void source_ask_for_volumes(void)
{
	asks_for_volumes = true;
}

static bool holds_earlier_volume(const struct source_set *sources, const char *path)
{
	for (u32 i = 0; i < sources->set.nr_volumes && is_drive(path); i++)
		if (!strcmp(sources->paths[i], path))
			return true;
	return false;
}

static struct reelfs_medium *ask_for_unnamed_volume(struct source_set *sources)
{
	const char *drive = sources->paths[sources->count - 1];
	struct name_list *paths = &sources->own_paths;
	struct reelfs_medium *medium;

	if (!asks_for_volumes || !is_drive(drive) || !prompt_is_possible())
		return NULL;
	while (paths->count < sources->count)
		name_list_add(paths, sources->paths[paths->count]);
	name_list_add(paths, drive);
	sources->paths = paths->names;
	medium = change_volume(&sources->changer, &sources->set, drive, paths->count);
	if (medium)
		sources->count++;
	return medium;
}

static struct reelfs_medium *ask_for_named_volume(struct source_set *sources, u32 number)
{
	struct reelfs_medium *medium = NULL;

	if (!sources->set.config.append && prompt_is_possible())
		medium = change_volume(&sources->changer, &sources->set, sources->paths[number - 1],
				       number);
	if (!medium)
		complain("%s: volume %u was not loaded", sources->paths[number - 1], number);
	return medium;
}

static const char *advice_for_wrong_volume(const struct reelfs_set *set)
{
	const struct reelfs_section *last = reelfs_last_section(set);

	if (last && last->continues)
		return "name all of its volumes";
	return *cli_offered_help() ? "use --each for separate tapes" : "name one tape at a time";
}

static struct reelfs_medium *open_next_volume(struct source_set *sources, u32 number)
{
	const char *path = sources->paths[number - 1];
	struct reelfs_set *set = &sources->set;
	struct reelfs_medium *medium;
	struct reelfs_error why = {};
	const struct image_options options = options_for_images(&set->config);
	int err = source_open(path, &options, &medium, &why);

	if (err) {
		complain_about(path, err, &why);
		return NULL;
	}
	/* The core would refuse it too, but knows neither its path nor our options. */
	err = set->config.append ? 0 : reelfs_volume_check(set, number, medium, &why);
	if (err == -EMEDIUMTYPE) {
		complain("%s is not the next volume of this set; %s (%s)", path,
			 advice_for_wrong_volume(set), why.text);
		medium->ops->release(medium);
		return NULL;
	}
	return medium;
}

static struct reelfs_medium *next_source(struct reelfs_set *set, u32 number)
{
	struct source_set *sources = sources_of(set);
	struct reelfs_medium *medium;

	if (number > sources->count)
		return sources->count ? ask_for_unnamed_volume(sources) : NULL;
	if (holds_earlier_volume(sources, sources->paths[number - 1]))
		medium = ask_for_named_volume(sources, number);
	else
		medium = open_next_volume(sources, number);
	sources->failed |= !medium;
	return medium;
}

static const struct reelfs_set_ops source_ops = {
	.report		= tell_of_damage,
	.reads_accounts	= true,
	.spare		= next_source,
};

static void init_set(struct source_set *sources, const struct reelfs_config *config)
{
	reelfs_set_init(&sources->set, config, &source_ops);
	sources->set.config.volume_count = max_t(u32, config->volume_count, sources->count);
}

static int offer_first(struct reelfs_set *set, struct reelfs_medium *medium,
		       struct reelfs_error *why)
{
	int err = reelfs_volume_offer(set, &(struct reelfs_want){ .number = 1 }, medium, why);

	if (err)
		reelfs_set_release(set);
	return err;
}

/* Begin a set with @medium, which stays the caller's after a failure. */
int source_set_adopt(struct source_set *sources, const struct reelfs_config *config,
		     struct reelfs_medium *medium, struct reelfs_error *why)
{
	init_set(sources, config);
	return offer_first(&sources->set, medium, why);
}

/* The catalogue in @fd stands for every volume that it describes. */
static int open_listing(struct source_set *sources, int fd, struct reelfs_error *why)
{
	struct reelfs_set *set = &sources->set;
	const char *path = sources->paths[0];
	int err = catalog_read(&set->saved, fd, path, why);

	if (!err && set->config.catalog)
		err = reelfs_fail(why, -EINVAL, "this is a catalogue itself; leave out --catalog");
	if (!err)
		err = catalog_list_all(set, why);
	if (err) {
		reelfs_set_release(set);
		return err;
	}
	while (sources->own_paths.count < set->nr_volumes)
		name_list_add(&sources->own_paths, path);
	sources->paths = sources->own_paths.names;
	sources->count = sources->own_paths.count;
	return 0;
}

/* @sources has its paths and their count.  End with reelfs_set_release(). */
int source_set_open(struct source_set *sources, const struct reelfs_config *config,
		    struct reelfs_error *why)
{
	const struct image_options options = options_for_images(config);
	struct reelfs_set *set = &sources->set;
	struct reelfs_medium *medium = NULL;
	int catalog_fd = -1;
	int err = open_path(sources->paths[0], &options, &medium,
			    only_lists && sources->count == 1 ? &catalog_fd : NULL, why);

	if (err)
		return err;
	init_set(sources, config);
	if (catalog_fd >= 0)
		return open_listing(sources, catalog_fd, why);
	catalog_attach(set);
	err = offer_first(set, medium, why);
	if (err) {
		medium->ops->release(medium);
		return err;
	}
	/* To fetch a file, a tape need not go to its end: that file's own labels are compared */
	err = only_lists || !medium->moves ? reelfs_scan_saved(set, why) : 0;
	if (err)
		reelfs_set_release(set);
	return err;
}

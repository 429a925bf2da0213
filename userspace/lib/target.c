// SPDX-License-Identifier: GPL-2.0
/* A tape or an image that is recorded from its beginning. */
#include <fcntl.h>
#include <libgen.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "core/base/date.h"

#include "cli.h"
#include "drive.h"
#include "source.h"
#include "target.h"

#define FORCE_HINT	"use --force to overwrite it"

const struct reelfs_container *parse_container(const char *name)
{
	const struct reelfs_container *container = reelfs_container_find(name);

	if (!container)
		die_of_usage("unknown container '%s': use simh, e11, tpc, aws, het or sim900",
			     name);
	return container;
}

int today(void)
{
	return time(NULL) / REELFS_SECONDS_A_DAY;
}

static const struct reelfs_container *container_by_extension(const char *path)
{
	static const struct {
		const char *extension, *container;
	} known[] = {
		{ ".aws", "aws" }, { ".het", "het" }, { ".tpc", "tpc" }, { ".e11", "e11" },
		{ ".mt", "sim900" }, { ".sim900", "sim900" },
	};
	const char *extension = strrchr(path, '.') ?: "";

	for (size_t i = 0; i < ARRAY_SIZE(known); i++)
		if (!strcasecmp(extension, known[i].extension))
			return reelfs_container_find(known[i].container);
	return reelfs_container_find("simh");
}

static int check_volume(struct reelfs_set *set, enum target_policy policy,
			struct reelfs_error *why)
{
	struct reelfs_volume *volume = set->volumes[0];
	struct reelfs_file *file;
	int err;

	volume->budget = 0;	/* sizes are of no interest: space over the data */
	err = reelfs_scan_to_position(set, REELFS_VIEW_BLOCKS, 1, &file);
	if (file && policy == TARGET_NOTHING)
		return reelfs_fail(why, -EEXIST, "volume %s holds files", volume->id);
	/* The first file may settle it, and spare the tape the rest. */
	err = err ?: reelfs_volume_check_unprotected(volume, today(), why) ?:
	      reelfs_scan_all(set, REELFS_VIEW_BLOCKS) ?:
	      reelfs_volume_check_unprotected(volume, today(), why);
	if (!err && volume->fault)
		return reelfs_fail(why, -EIO, "volume %s cannot be read to its end (%s)",
				   volume->id, volume->fault);
	return err;
}

static int check_contents(struct target *target, enum target_policy policy,
			  struct reelfs_error *why)
{
	struct source_set old = { .quiet = true };
	struct reelfs_medium *medium;
	struct reelfs_config config;
	int err = source_open(target->path, &(struct image_options){}, &medium, why);

	if (err)
		return err;
	if (is_blank(medium)) {
		medium->ops->release(medium);
		return 0;
	}
	reelfs_config_init(&config);
	err = source_set_adopt(&old, &config, medium, why);
	if (err) {
		medium->ops->release(medium);
		return reelfs_fail(why, -EEXIST, "it holds something other than a labelled volume");
	}
	snprintf(target->old_id, sizeof(target->old_id), "%s", old.set.volumes[0]->id);
	err = check_volume(&old.set, policy, why);
	reelfs_set_release(&old.set);
	return err;
}

static noreturn void die_about(const char *path, int err, const struct reelfs_error *why)
{
	complain_about(path, err, why);
	exit(EXIT_FAILURE);
}

static void require_expendable(struct target *target, enum target_policy policy)
{
	struct reelfs_error why = {};
	int err = policy == TARGET_ANYTHING ? 0 : check_contents(target, policy, &why);

	if (err == -EMEDIUMTYPE)
		die("%s exists and is not a tape image; " FORCE_HINT, target->path);
	if (err == -ENOMEDIUM || err == -EBUSY)
		die_about(target->path, err, &why);
	if (err)
		die("%s: %s; " FORCE_HINT, target->path, *why.text ? why.text : strerror(-err));
}

/* The old image stays open, and so locked, until the program ends. */
static void claim_old_image(struct target *target, const struct stat *status,
			    enum target_policy policy)
{
	struct reelfs_error why = {};
	int fd, err;

	if (!S_ISREG(status->st_mode))
		die("%s is neither a tape drive nor an image file", target->path);
	if (policy == TARGET_NOTHING)
		die("%s exists; " FORCE_HINT, target->path);
	fd = open(target->path, O_RDWR | O_CLOEXEC);
	if (fd < 0)
		die("%s: %m", target->path);
	err = image_file_lock(fd, &why);
	if (err)
		die_about(target->path, err, &why);
	if (status->st_size)
		require_expendable(target, policy);
}

static void open_image(struct target *target, struct image_options options,
		       enum target_policy policy)
{
	struct reelfs_error why = {};
	struct stat old;
	int err;

	target->is_image = true;
	target->replaces = !stat(target->path, &old);
	if (!target->replaces && errno != ENOENT)
		die("%s: %m", target->path);
	if (!target->replaces && strstarts(target->path, "/dev/") && !strchr(target->path + 5, '/'))
		die("%s: no such drive", target->path);
	if (target->replaces)
		claim_old_image(target, &old, policy);
	target->real_path = realpath(target->path, NULL) ?: must_have(strdup(target->path));

	err = pending_file_create(&target->file, target->real_path, target->replaces ? 0600 : 0666);
	if (err)
		die("cannot create %s: %s", target->path, strerror(-err));
	/* Only root can give a file away; for others the owner changes, as with any rename. */
	if (target->replaces &&
	    ((fchown(target->file.fd, old.st_uid, old.st_gid) && errno != EPERM) ||
	     (fchmod(target->file.fd, old.st_mode & ACCESSPERMS) && errno != EPERM)))
		die("cannot keep the permissions of %s: %m", target->path);

	options.writable = true;
	options.container = options.container ?: container_by_extension(target->path);
	err = image_file_open(target->file.fd, target->path, &options, &target->medium, &why);
	if (err)
		die_about(target->path, err, &why);
	target->file.fd = -1;
}

static void open_tape(struct target *target, enum target_policy policy)
{
	struct reelfs_error why = {};
	int err;

	require_expendable(target, policy);
	err = drive_open(target->path, true, &target->medium, &why);
	if (err)
		die_about(target->path, err, &why);
}

static int sync_later(struct reelfs_medium *medium)
{
	return 0;
}

/* @target must stay valid until its medium is released. */
void target_open(struct target *target, const char *path, const struct image_options *options,
		 enum target_policy policy)
{
	*target = (struct target){ .path = path, .capacity = options->capacity };
	if (is_drive(path))
		open_tape(target, policy);
	else
		open_image(target, *options, policy);

	/* The core syncs after every file, but here nothing is promised before the end. */
	target->ops = *target->medium->ops;
	target->sync = target->ops.sync;
	target->ops.sync = sync_later;
	target->medium->ops = &target->ops;
}

void target_sync(struct target *target)
{
	int err = target->sync(target->medium);
	struct stat status;

	if (err < 0)
		die("cannot write %s: %s", target->path, strerror(-err));
	if (target->is_image && target->capacity && !stat(target->file.hidden_path, &status) &&
	    (u64)status.st_size > target->capacity)
		die("a capacity of %llu bytes cannot hold the labels and a block: %s needs %llu",
		    target->capacity, target->path, (u64)status.st_size);
}

/* After target_sync() */
void target_publish(struct target *target)
{
	int err;

	if (!target->is_image)
		return;
	err = pending_file_publish(&target->file, target->real_path, target->replaces) ?:
	      sync_directory(dirname(target->real_path));
	if (err)
		die("cannot write %s: %s", target->path, strerror(-err));
	free(target->real_path);
	target->real_path = NULL;
}

// SPDX-License-Identifier: GPL-2.0
/* A tape or an image that is recorded from its beginning. */
#include <fcntl.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "core/base/date.h"

#include "cli.h"
#include "target.h"

#define FORCE_HINT	"use --force to overwrite it"

struct opener program_opener;

const struct reelfs_container *parse_container(const char *name)
{
	struct reelfs_error why = {};
	struct reelfs_config config;

	reelfs_config_init(&config);
	if (reelfs_config_set(&config, "container", name, &why))
		die_of_usage("%s", why.text);
	return config.container;
}

int today(void)
{
	return time(NULL) / REELFS_SECONDS_A_DAY;
}

const struct reelfs_container *target_container(const char *path,
						const struct image_options *options)
{
	return options->container ?: container_by_name(path) ?: reelfs_container_find("simh");
}

bool target_is_stream(const char *path)
{
	struct stat status;

	return !strcmp(path, STANDARD_STREAM) || !strcmp(path, "/dev/stdout") ||
	       (!stat(path, &status) && S_ISFIFO(status.st_mode));
}

static int check_old_files(struct reelfs_set *set, enum target_policy policy,
			   struct reelfs_error *why)
{
	struct reelfs_volume *volume = set->volumes[0];
	struct reelfs_file *file;
	int err;

	volume->budget = 0;	/* sizes are of no interest: space over the data */
	err = reelfs_scan_to_position(set, REELFS_VIEW_BLOCKS, 1, &file);
	if (file && policy == TARGET_NOTHING)
		return reelfs_fail(why, -EEXIST, "volume %s holds files", volume->id);
	/* If the first file is protected already, the tape need not be wound to its end. */
	if (!err)
		err = reelfs_volume_check_unprotected(volume, today(), why);
	if (!err)
		err = reelfs_scan_all(set, REELFS_VIEW_BLOCKS);
	if (!err)
		err = reelfs_volume_check_unprotected(volume, today(), why);
	if (!err && volume->account.loss)
		return reelfs_fail(why, -EIO, "volume %s cannot be read to its end (%s)",
				   volume->id, volume->account.loss_text);
	return err;
}

static int check_contents(struct target *target, enum target_policy policy,
			  struct reelfs_error *why)
{
	struct source_set old = { .quiet = true };
	struct reelfs_medium *medium;
	struct reelfs_config config;
	int err = source_open(&program_opener, target->path, &(struct image_options){}, &medium,
			      why);

	if (err)
		return err;
	if (is_blank(medium)) {
		medium->ops->release(medium);
		return 0;
	}
	reelfs_config_init(&config);
	if (source_set_adopt(&old, &config, medium, why))
		return reelfs_fail(why, -EEXIST, "it holds something other than a labelled volume");
	snprintf(target->old_id, sizeof(target->old_id), "%s", old.set.volumes[0]->id);
	err = check_old_files(&old.set, policy, why);
	source_set_close(&old);
	return err;
}

static noreturn void die_about(const char *path, int err, const struct reelfs_error *why)
{
	report_failure(path, err, why);
	exit(EXIT_FAILURE);
}

/* It reports a failure. */
static int check_expendable(struct target *target, enum target_policy policy)
{
	struct reelfs_error why = {};
	int err = policy == TARGET_ANYTHING ? 0 : check_contents(target, policy, &why);

	if (err == -EMEDIUMTYPE && target->is_image)
		report("%s exists and is not a tape image; " FORCE_HINT, target->path);
	else if (err == -ENOMEDIUM || err == -EBUSY)
		report_failure(target->path, err, &why);
	else if (err)
		report("%s: %s; " FORCE_HINT, target->path, failure_text(err, &why));
	return err;
}

static void claim_old_image(struct target *target, enum target_policy policy)
{
	struct reelfs_error why = {};
	int err;

	if (!S_ISREG(target->output.old.st_mode))
		die("%s is neither a tape drive nor an image file", target->path);
	if (policy == TARGET_NOTHING)
		die("%s exists; " FORCE_HINT, target->path);
	err = output_lock(&target->output, &why);
	if (err)
		die_about(target->path, err, &why);
	if (target->output.old.st_size && check_expendable(target, policy))
		exit(EXIT_FAILURE);
}

static void claim_path(struct target *target, enum target_policy policy)
{
	target->is_image = true;
	if (target->output.exists)
		claim_old_image(target, policy);
	else if (strstarts(target->path, "/dev/") && !strchr(target->path + 5, '/'))
		die("%s: no such drive", target->path);
}

static void init_target(struct target *target, const char *path)
{
	int err;

	*target = (struct target){ .path = path };
	err = output_init(&target->output, path);
	if (err)
		die("cannot create %s: %s", path, strerror(-err));
}

static void open_image(struct target *target, struct image_options options)
{
	struct reelfs_error why = {};
	int err;

	options.writable = true;
	options.container = target_container(target->path, &options);
	target->container = options.container;
	err = image_file_open(target->file.fd, target->path, &options, &target->medium, &why);
	if (err)
		die_about(target->path, err, &why);
	target->file.fd = -1;
}

/* What the program has to say then goes to the standard error, and not into the image. */
static int take_standard_output(void)
{
	int fd = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);

	if (isatty(STDOUT_FILENO))
		die("an image is not for a terminal: redirect the standard output");
	if (fd < 0 || dup2(STDERR_FILENO, STDOUT_FILENO) < 0)
		die("cannot use the standard output: %m");
	return fd;
}

static void open_stream(struct target *target, struct image_options options)
{
	bool is_output = !strcmp(target->path, STANDARD_STREAM) ||
			 !strcmp(target->path, "/dev/stdout");
	struct reelfs_error why = {};
	int fd, err;

	if (name_asks_for_wrapping(target->path))
		die("%s is a pipe, which takes a bare image: use - and a compressor", target->path);
	fd = is_output ? take_standard_output() : open(target->path, O_WRONLY | O_CLOEXEC);
	if (fd < 0)
		die("%s: %m", target->path);
	options.container = target_container(target->path, &options);
	if (is_output)
		target->path = "standard output";
	target->container = options.container;
	target->is_stream = true;
	err = image_stream_open(fd, target->path, &options, &target->medium, &why);
	if (err)
		die_about(target->path, err, &why);
}

/* It reports a failure. */
int target_try_tape(struct target *target, const char *path, enum target_policy policy)
{
	struct reelfs_error why = {};
	int err;

	init_target(target, path);
	err = check_expendable(target, policy);
	if (!err) {
		err = drive_open(&program_opener.drives, path, true, NULL, &target->medium, &why);
		if (err)
			report_failure(path, err, &why);
	}
	if (err)
		output_release(&target->output);
	return err;
}

/* @target must stay valid until its medium is released. */
void target_open(struct target *target, const char *path, const struct image_options *options,
		 enum target_policy policy)
{
	int err;

	if (is_drive(path)) {
		if (target_try_tape(target, path, policy))
			exit(EXIT_FAILURE);
		return;
	}
	init_target(target, path);
	target->capacity = options->capacity;
	if (target_is_stream(path)) {
		open_stream(target, *options);
		return;
	}
	claim_path(target, policy);
	err = output_create(&target->output, &target->file);
	if (err)
		die("cannot create %s: %s", path, strerror(-err));
	open_image(target, *options);
}

/* Likewise, but the medium is the bare image at @partial_path, to be added to where it lies. */
void target_continue(struct target *target, const char *path, const char *partial_path,
		     const struct image_options *options, enum target_policy policy)
{
	int err;

	init_target(target, path);
	claim_path(target, policy);
	err = pending_file_adopt(&target->file, partial_path);
	if (err)
		die("%s: %s", partial_path, strerror(-err));
	open_image(target, *options);
}

/* The filesystem may share the blocks between the two files. */
static int copy_contents(int from, int to)
{
	ssize_t len;

	while ((len = copy_file_range(from, NULL, to, NULL, SSIZE_MAX / 2, 0)) > 0)
		;
	if (len < 0 && (errno == EOPNOTSUPP || errno == EINVAL))
		while ((len = sendfile(to, from, NULL, INT_MAX)) > 0)
			;
	return len < 0 ? -errno : 0;
}

/*
 * As target_open(), but the medium has what is at @path, to be added to.  An image is copied, so
 * that whatever happens it is either as it was or has all the new files.
 */
void target_reopen(struct target *target, const char *path, const struct image_options *options)
{
	struct image_options writable = *options;
	struct reelfs_error why = {};
	struct stat locked, named;
	int err;

	if (is_drive(path)) {
		target_open(target, path, options, TARGET_ANYTHING);
		return;
	}
	if (target_is_stream(path) || name_asks_for_wrapping(path) || wrapping_of_path(path))
		die("%s: only a drive or a bare image can be added to; reelfs copy makes one",
		    path);
	init_target(target, path);
	if (!target->output.exists)
		die("%s: %s", path, strerror(ENOENT));
	target->capacity = options->capacity;
	claim_path(target, TARGET_ANYTHING);
	/* Another append may have replaced the file while it was being opened */
	if (fstat(target->output.lock_fd, &locked) || stat(path, &named) ||
	    locked.st_ino != named.st_ino)
		die("%s has just been replaced by another program; try again", path);
	err = output_create(&target->output, &target->file);
	if (!err)
		err = copy_contents(target->output.lock_fd, target->file.fd);
	if (err)
		die("cannot copy %s in order to add to it: %s", path, strerror(-err));
	writable.writable = true;
	/* Until it has a block of odd length, only its name tells an E11 image from SIMH's */
	if (!writable.container && container_by_name(path) == &reelfs_e11)
		writable.container = &reelfs_e11;
	err = image_file_open(target->file.fd, path, &writable, &target->medium, &why);
	if (err)
		die_about(path, err, &why);
	target->file.fd = -1;
	target->container = container_of(target->medium, struct reelfs_image, medium)->container;
}

static int report_if_failed(const struct target *target, int err)
{
	if (err < 0)
		report("cannot write %s: %s", target->path, strerror(-err));
	return min_t(int, err, 0);
}

/* It reports a failure. */
int target_try_sync(struct target *target)
{
	if (target->closed)
		return 0;
	return report_if_failed(target, target->medium->ops->sync(target->medium));
}

void target_sync(struct target *target)
{
	struct stat status;

	if (target_try_sync(target))
		exit(EXIT_FAILURE);
	if (target->is_image && target->capacity && !stat(target->file.hidden_path, &status) &&
	    (u64)status.st_size > target->capacity)
		die("a capacity of %llu bytes cannot hold the labels and a block: %s needs %llu",
		    target->capacity, target->path, (u64)status.st_size);
}

/* Sync a full volume.  An image then gives up its descriptors, for a set may have thousands. */
void target_close(struct target *target)
{
	target_sync(target);
	if (target->is_image)
		image_file_close(target->medium);
	output_unlock(&target->output);
	target->closed = true;
}

/* Compressing only now lets a drive stream, and leaves a sound image if the work stops short. */
static int wrap_target(struct target *target)
{
	int err = output_create(&target->output, &target->wrapped);

	if (err)
		return err;
	err = wrap_image(target->file.hidden_path, target->wrapped.fd, target->path);
	if (!err)
		err = pending_file_close(&target->wrapped);
	if (err)
		pending_file_discard(&target->wrapped);
	else
		target->output.file = &target->wrapped;
	return err;
}

/*
 * Give the images among @targets their names, all or none, after a sync.  It complains if it
 * fails, and an image whose output is not in place is then still pending as ->file.
 */
int targets_publish(struct target *const *targets, u32 count)
{
	struct output **outputs = must_have(calloc(count, sizeof(struct output *)));
	u32 nr_images = 0;
	int err = 0;

	for (u32 i = 0; i < count && !err; i++) {
		struct target *target = targets[i];

		if (!target->is_image)
			continue;
		target->output.file = &target->file;
		outputs[nr_images++] = &target->output;
		if (name_asks_for_wrapping(target->path))
			err = report_if_failed(target, wrap_target(target));
	}
	if (!err)
		err = outputs_put_in_place(outputs, nr_images);
	for (u32 i = 0; i < count; i++)
		if (targets[i]->output.file == &targets[i]->wrapped)
			pending_file_discard(targets[i]->output.is_in_place ? &targets[i]->file :
									      &targets[i]->wrapped);
	free(outputs);
	return err;
}

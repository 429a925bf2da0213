// SPDX-License-Identifier: GPL-2.0
/* Replacing a file, or the files of a set, by all of the new or by none. */
#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

#include "cli.h"
#include "lib/image/image.h"
#include "output.h"

#define MOST_LINKS	40	/* as in the kernel */
#define OLD_SUFFIX_LEN	(sizeof(".old-XXXXXXXX") - 1)

static int directory_len(const char *path)
{
	return basename(path) - path;
}

static char *directory_of(const char *path)
{
	return directory_len(path) ? format_string("%.*s", directory_len(path), path) :
				     must_have(strdup("."));
}

/* Unlike realpath(), this also follows a link to a file that is yet to be made. */
static char *follow_links(const char *path)
{
	char *name = must_have(strdup(path));
	char link[PATH_MAX];
	ssize_t len;

	for (int i = 0; i < MOST_LINKS && (len = readlink(name, link, sizeof(link))) > 0; i++) {
		char *next = format_string("%.*s%.*s", *link == '/' ? 0 : directory_len(name), name,
					   (int)len, link);

		free(name);
		name = next;
	}
	return name;
}

/* Find out what @path stands for; "-" is the standard output.  Release it after a failure too. */
int output_init(struct output *output, const char *path)
{
	char *directory;
	int err;

	*output = (struct output){ .path = path, .lock_fd = -1 };
	if (!strcmp(path, STANDARD_STREAM)) {
		output->exists = true;
		return fstat(STDOUT_FILENO, &output->old) ? -errno : 0;
	}
	output->real_path = follow_links(path);
	output->exists = !stat(path, &output->old);
	if (output->exists || errno != ENOENT)
		return output->exists ? 0 : -errno;
	directory = directory_of(output->real_path);
	err = stat(directory, &output->old) ? -errno : 0;
	free(directory);
	return err;
}

void output_release(struct output *output)
{
	output_unlock(output);
	free(output->real_path);
	free(output->old_path);
	output->real_path = NULL;
	output->old_path = NULL;
}

static bool is_same_inode(const struct stat *a, const struct stat *b)
{
	return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

bool outputs_are_one_file(const struct output *a, const struct output *b)
{
	return a->exists == b->exists && is_same_inode(&a->old, &b->old) &&
	       (a->exists || !strcmp(basename(a->real_path), basename(b->real_path)));
}

/* @input may be "-", or a member of an archive.  A socket or a terminal can well be both. */
bool output_is_input(const struct output *output, const char *input)
{
	struct stat status;

	return output->exists && (S_ISREG(output->old.st_mode) || S_ISFIFO(output->old.st_mode)) &&
	       stat_outer_file(input, &status) >= 0 && is_same_inode(&status, &output->old);
}

/* Keep other writers from the old file.  If it is unlocked, it is locked again to be replaced. */
int output_lock(struct output *output, struct reelfs_error *why)
{
	output->needs_lock = true;
	if (output->lock_fd >= 0)
		return 0;
	output->lock_fd = open(output->real_path, O_RDWR | O_CLOEXEC);
	if (output->lock_fd < 0)
		return reelfs_fail(why, -errno, "%s", strerror(errno));
	return image_file_lock(output->lock_fd, why);
}

void output_unlock(struct output *output)
{
	if (output->lock_fd >= 0)
		close(output->lock_fd);
	output->lock_fd = -1;
}

/* A temporary file beside the output, with the permissions of the file that it will replace */
int output_create(const struct output *output, struct pending_file *file)
{
	int err = pending_file_create(file, output->real_path, output->exists ? 0600 : 0666);

	if (err || !output->exists)
		return err;
	/* Only root can give a file away; for others the owner changes, as with any rename. */
	if ((fchown(file->fd, output->old.st_uid, output->old.st_gid) && errno != EPERM) ||
	    (fchmod(file->fd, output->old.st_mode & ACCESSPERMS) && errno != EPERM)) {
		err = -errno;
		pending_file_discard(file);
	}
	return err;
}

/* The steps of a replacement.  Each is taken for all files before the next begins. */
typedef int step_fn(struct output *output, struct reelfs_error *why);

static int sync_new_file(struct output *output, struct reelfs_error *why)
{
	return pending_file_close(output->file);
}

static int set_old_file_aside(struct output *output, struct reelfs_error *why)
{
	const char *path = output->real_path;
	int err = output->needs_lock ? output_lock(output, why) : 0;
	char *old_path;

	if (err || !output->exists)
		return err;
	old_path = format_string("%.*s.old-%08x",
				 (int)(directory_len(path) + NAME_MAX - OLD_SUFFIX_LEN), path,
				 get_random_u32());
	err = rename_unless_taken(path, old_path);
	output_unlock(output);
	if (err)
		free(old_path);
	else
		output->old_path = old_path;
	return err;
}

static int name_new_file(struct output *output, struct reelfs_error *why)
{
	bool replaces = output->exists && !output->old_path;
	int err = replaces && output->needs_lock ? output_lock(output, why) : 0;

	if (!err)
		err = pending_file_publish(output->file, output->real_path, replaces);
	output_unlock(output);
	output->is_in_place = !err;
	return err;
}

static int restore_old_file(struct output *output, struct reelfs_error *why)
{
	if (output->old_path ? rename(output->old_path, output->real_path) :
			       output->is_in_place && unlink(output->real_path))
		return -errno;
	output->is_in_place = false;
	free(output->old_path);
	output->old_path = NULL;
	return 0;
}

static int remove_old_file(struct output *output, struct reelfs_error *why)
{
	if (output->old_path && unlink(output->old_path))
		return -errno;
	free(output->old_path);
	output->old_path = NULL;
	return 0;
}

enum order { FIRST_TO_LAST, LAST_TO_FIRST };

static int take_step(struct output *const *outputs, u32 count, enum order order, step_fn *step,
		     const char *verb)
{
	for (u32 i = 0; i < count; i++) {
		struct output *output = outputs[order == FIRST_TO_LAST ? i : count - 1 - i];
		struct reelfs_error why = {};
		int err = step(output, &why);

		if (err) {
			report("cannot %s %s: %s", verb, output->path, failure_text(err, &why));
			return err;
		}
	}
	return 0;
}

static bool are_in_one_directory(const char *a, const char *b)
{
	return directory_len(a) == directory_len(b) && !strncmp(a, b, directory_len(a));
}

static int sync_names(struct output *const *outputs, u32 count)
{
	int err = 0;

	for (u32 i = 0; i < count && !err; i++) {
		char *directory = directory_of(outputs[i]->real_path);

		if (!i || !are_in_one_directory(outputs[i]->real_path, outputs[i - 1]->real_path))
			err = sync_directory(directory);
		if (err)
			report("cannot write the directory of %s: %s", outputs[i]->path,
			       strerror(-err));
		free(directory);
	}
	return err;
}

static int change_names(struct output *const *outputs, u32 count)
{
	int err = 0;

	if (count > 1)
		err = take_step(outputs, count, FIRST_TO_LAST, set_old_file_aside, "replace");
	if (!err)
		err = take_step(outputs, count, LAST_TO_FIRST, name_new_file, "write");
	if (err)
		take_step(outputs, count, LAST_TO_FIRST, restore_old_file, "restore");
	return err;
}

/* A file that is not mentioned is as it was. */
static void tell_what_stands_where(struct output *const *outputs, u32 count)
{
	for (u32 i = 0; i < count; i++) {
		if (outputs[i]->is_in_place)
			report("the new %s is in place", outputs[i]->path);
		if (outputs[i]->old_path)
			report("the old %s is kept as %s", outputs[i]->path,
			       outputs[i]->old_path);
	}
}

/* Give each ->file its name.  It reports a failure; a file not in place is still pending. */
int outputs_put_in_place(struct output *const *outputs, u32 count)
{
	int err = take_step(outputs, count, FIRST_TO_LAST, sync_new_file, "write");
	sigset_t all, before;

	if (err)
		return err;
	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &before);
	err = change_names(outputs, count);
	if (!err)
		err = sync_names(outputs, count);
	if (!err)
		err = take_step(outputs, count, FIRST_TO_LAST, remove_old_file, "remove the old");
	if (err)
		tell_what_stands_where(outputs, count);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	return err;
}

// SPDX-License-Identifier: GPL-2.0
/* A file that gets its name only once it is whole. */
#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

#include "lib/rescue/rescue.h"
#include "cli.h"
#include "interrupt.h"
#include "pending_file.h"

#define MAX_PARTIAL_NAMES	100

/* Changed by single stores, since a signal handler walks it. */
static struct pending_file *unfinished;

static void remove_unfinished(void)
{
	for (const struct pending_file *file = unfinished; file; file = file->next)
		unlink(file->hidden_path);
}

static void arrange_removal(void)
{
	static bool arranged;

	if (arranged)
		return;
	arranged = true;
	atexit(remove_unfinished);
	signal(SIGXFSZ, SIG_IGN);	/* the write fails instead */
	interrupt_set_cleanup(remove_unfinished);
}

static void forget(struct pending_file *file)
{
	struct pending_file **link = &unfinished;

	while (*link && *link != file)
		link = &(*link)->next;
	if (*link)
		__atomic_store_n(link, file->next, __ATOMIC_SEQ_CST);
	free(file->hidden_path);
	file->hidden_path = NULL;
}

/* In the directory of @path.  @file must stay valid until it is published or discarded. */
int pending_file_create(struct pending_file *file, const char *path, mode_t mode)
{
	const char *slash = strrchr(path, '/');
	int err;

	arrange_removal();
	file->hidden_path = format_string("%.*s.reelfs-%d-%08x",
					  slash ? (int)(slash + 1 - path) : 0, path,
					  getpid(), get_random_u32());
	/* Listed first, so that no signal finds it made but unlisted */
	file->next = unfinished;
	__atomic_store_n(&unfinished, file, __ATOMIC_SEQ_CST);
	file->fd = open(file->hidden_path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode);
	err = file->fd < 0 ? -errno : 0;
	if (err)
		forget(file);
	return err;
}

/* Go on with what an earlier run has kept at @path.  It stays there if this one fails too. */
int pending_file_adopt(struct pending_file *file, const char *path)
{
	arrange_removal();
	file->fd = open(path, O_RDWR | O_CLOEXEC);
	if (file->fd < 0)
		return -errno;
	file->hidden_path = must_have(strdup(path));
	return 0;
}

/* Sync it, and give up its descriptor. */
int pending_file_close(struct pending_file *file)
{
	int err;

	if (file->fd < 0)
		return 0;
	err = fsync(file->fd) ? -errno : 0;
	if (close(file->fd) && !err)
		err = -errno;
	file->fd = -1;
	return err;
}

int rename_unless_taken(const char *from, const char *to)
{
	if (!renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE))
		return 0;
	if (errno != EINVAL)
		return -errno;
	/* The filesystem cannot do both in one step. */
	if (!faccessat(AT_FDCWD, to, F_OK, AT_SYMLINK_NOFOLLOW))
		return -EEXIST;
	return rename(from, to) ? -errno : 0;
}

/* After a failure the file is still pending. */
int pending_file_publish(struct pending_file *file, const char *path, bool replace)
{
	int err = pending_file_close(file);

	if (err)
		return err;
	if (replace)
		err = rename(file->hidden_path, path) ? -errno : 0;
	else
		err = rename_unless_taken(file->hidden_path, path);
	if (!err)
		forget(file);
	return err;
}

/*
 * What was saved from a failing tape may never be read again: keep it, under a telling name.  That
 * is returned, for the caller to free.
 */
char *pending_file_name_partial(struct pending_file *file, const char *path)
{
	char *name;
	int err = -EEXIST;

	for (int number = 1; err == -EEXIST && number <= MAX_PARTIAL_NAMES; number++) {
		name = number == 1 ? format_string("%s" PARTIAL_SUFFIX, path) :
				     format_string("%s.%d" PARTIAL_SUFFIX, path, number);
		err = pending_file_publish(file, name, false);
		if (!err) {
			report("what could be read is in %s", name);
			return name;
		}
		free(name);
	}
	/* A full disk may have no room even for a name. */
	name = must_have(strdup(file->hidden_path));
	report("what could be read is in %s, which cannot be renamed: %s", name, strerror(-err));
	forget(file);
	return name;
}

void pending_file_keep_partial(struct pending_file *file, const char *path)
{
	free(pending_file_name_partial(file, path));
}

/* This does nothing to a file that has been published. */
void pending_file_discard(struct pending_file *file)
{
	if (!file->hidden_path)
		return;
	if (file->fd >= 0)
		close(file->fd);
	unlink(file->hidden_path);
	forget(file);
}

/* Make new names last.  A directory that may be written but not read cannot be synced. */
int sync_directory(const char *path)
{
	int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	int err;

	if (fd < 0)
		return errno == EACCES ? 0 : -errno;
	err = fsync(fd) && errno != EINVAL ? -errno : 0;
	close(fd);
	return err;
}

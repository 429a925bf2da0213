// SPDX-License-Identifier: GPL-2.0
/* The file that a path to an image leads to, and its outermost wrapping. */
#include <fcntl.h>
#include <unistd.h>

#include "image.h"

/* Find the real file in @path: kit.zip in kit.zip/NAME.  Returns its length, or an errno. */
int stat_outer_file(const char *path, struct stat *status)
{
	char *file = must_have(strdup(path)), *slash;
	int result;

	if (!strcmp(path, STANDARD_STREAM))
		result = fstat(STDIN_FILENO, status);
	else
		while ((result = stat(file, status)) && errno == ENOTDIR &&
		       (slash = strrchr(file, '/')))
			*slash = '\0';
	result = result ? -errno : (int)strlen(file);
	free(file);
	return result;
}

/* As stat(), of the file that holds the image.  It must be readable.  Returns 0 or an errno. */
int image_path_stat(const char *path, struct stat *status)
{
	int result = stat_outer_file(path, status);
	char *file;

	if (result < 0 || !strcmp(path, STANDARD_STREAM))
		return min_t(int, result, 0);
	file = must_have(strndup(path, result));
	result = access(file, R_OK) ? -errno : 0;
	free(file);
	return result;
}

bool is_same_version(const struct stat *a, const struct stat *b)
{
	return a->st_dev == b->st_dev && a->st_ino == b->st_ino && a->st_size == b->st_size &&
	       !memcmp(&a->st_mtim, &b->st_mtim, sizeof(a->st_mtim));
}

enum reelfs_wrapping wrapping_of_file(int fd)
{
	u8 head[REELFS_WRAPPING_HEAD];
	ssize_t len = pread(fd, head, sizeof(head), 0);

	return reelfs_wrapping_of(head, max_t(ssize_t, len, 0));
}

/* The outermost wrapping.  Anything but a regular file counts as bare, and is not opened. */
enum reelfs_wrapping wrapping_of_path(const char *path)
{
	enum reelfs_wrapping wrapping = REELFS_BARE;
	struct stat status;
	int len = stat_outer_file(path, &status), fd;
	char *file;

	if (len < 0 || !S_ISREG(status.st_mode))
		return wrapping;
	file = must_have(strndup(path, len));
	fd = open(file, O_RDONLY | O_CLOEXEC);
	free(file);
	if (fd >= 0) {
		wrapping = wrapping_of_file(fd);
		close(fd);
	}
	return wrapping;
}

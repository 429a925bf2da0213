// SPDX-License-Identifier: GPL-2.0
/* Temporary files without a name, bounded by the free space. */
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "os.h"

/* Other programs are left a tenth of the free space, or this much if that is less. */
#define MOST_LEFT_FREE	(1024ull << 20)
#define ADVICE		"set TMPDIR to a directory with more room"

/* Images are large, and /tmp is often in memory. */
static const char *scratch_directory(void)
{
	const char *chosen = secure_getenv("TMPDIR");

	if (chosen && *chosen)
		return chosen;
	return access("/var/tmp", W_OK) ? "/tmp" : "/var/tmp";
}

static int open_nameless(const char *directory)
{
	int fd = open(directory, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
	char *path;

	if (fd >= 0)
		return fd;
	/* Not every filesystem has O_TMPFILE. */
	path = format_string("%s/.reelfs-XXXXXX", directory);
	fd = mkostemp(path, O_CLOEXEC);
	if (fd < 0)
		fd = -errno;
	else
		unlink(path);
	free(path);
	return fd;
}

/* The caller closes scratch->fd. */
int scratch_create(struct scratch *scratch, struct reelfs_error *why)
{
	struct statvfs disk;

	*scratch = (struct scratch){ .fd = open_nameless(scratch_directory()), .limit = U64_MAX };
	if (scratch->fd < 0)
		return reelfs_fail(why, scratch->fd,
				   "cannot make a temporary file in %s: %s; %s",
				   scratch_directory(), strerror(-scratch->fd),
				   scratch->fd == -EMFILE ? "raise the hard limit with ulimit -n" :
							    "set TMPDIR to another directory");
	if (!fstatvfs(scratch->fd, &disk) && disk.f_blocks) {
		u64 available = (u64)disk.f_bavail * disk.f_frsize;

		scratch->limit = available - min_t(u64, available / 10, MOST_LEFT_FREE);
	}
	return 0;
}

int scratch_check_room(const struct scratch *scratch, u64 len, struct reelfs_error *why)
{
	if (len > scratch->limit - scratch->size)
		return reelfs_fail(why, -ENOSPC,
				   "it needs more than the %llu MiB of free space that %s can spare; %s",
				   scratch->limit >> 20, scratch_directory(), ADVICE);
	return 0;
}

int scratch_append(struct scratch *scratch, const void *bytes, size_t len,
		   struct reelfs_error *why)
{
	int err = scratch_check_room(scratch, len, why);
	struct rlimit file_size;

	if (err)
		return err;
	/* A write past that limit would end the process with SIGXFSZ */
	if (!getrlimit(RLIMIT_FSIZE, &file_size) && scratch->size + len > file_size.rlim_cur)
		err = -EFBIG;
	else
		err = write_fully(scratch->fd, bytes, len);
	if (err)
		return reelfs_fail(why, err, "cannot write a temporary file in %s: %s; " ADVICE,
				   scratch_directory(), strerror(-err));
	scratch->size += len;
	return 0;
}

int write_fully(int fd, const void *bytes, size_t len)
{
	for (size_t done = 0; done < len; ) {
		ssize_t put = write(fd, (const u8 *)bytes + done, len - done);

		if (put <= 0)
			return put ? -errno : -EIO;
		done += put;
	}
	return 0;
}

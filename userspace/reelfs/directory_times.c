// SPDX-License-Identifier: GPL-2.0
/* The times of extracted directories. */
#include <fcntl.h>
#include <sys/stat.h>

#include "core/base/base.h"

#include "lib/os/os.h"
#include "directory_times.h"

struct directory_time {
	char *path;
	s64 mtime;
	bool is_own;
};

void directory_times_add(struct directory_times *times, const char *path, s64 mtime, bool is_own)
{
	times->list = must_have(reelfs_grow(times->list, times->count, sizeof(*times->list)));
	times->list[times->count++] = (struct directory_time){
		must_have(strdup(path)), mtime, is_own
	};
}

static int set_times(const struct directory_times *times, bool own)
{
	int err = 0;

	for (u32 i = 0; i < times->count; i++) {
		const struct directory_time *time = &times->list[i];
		const struct timespec pair[] = {
			{ .tv_nsec = UTIME_OMIT }, { .tv_sec = time->mtime },
		};

		if (time->is_own == own &&
		    utimensat(AT_FDCWD, time->path, pair, AT_SYMLINK_NOFOLLOW) && !err)
			err = -errno;
	}
	return err;
}

int directory_times_apply(struct directory_times *times)
{
	int err = set_times(times, false), own_err = set_times(times, true);

	for (u32 i = 0; i < times->count; i++)
		free(times->list[i].path);
	free(times->list);
	*times = (struct directory_times){};
	return err ?: own_err;
}

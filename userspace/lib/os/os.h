/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The library never prints, exits or keeps process-wide state.  Whoever calls it is a task, as in
 * the kernel, and `current` is the task of this thread: it takes the messages, can be cancelled,
 * and decides what follows when memory runs out.  This folder has that, and the few containers
 * and temporary files that every layer needs.
 *
 * report	to hand the user one line, which may hold any bytes
 * scratch	a temporary file without a name, which stops short of filling the disk
 * spill	to copy what can only be read in order, such as a pipe, into a scratch file
 */
#ifndef _REELFS_OS_H
#define _REELFS_OS_H

#include <time.h>

#include "core/base/base.h"

#define CHUNK_SIZE	(128u << 10)	/* of a copy loop */

struct task {
	struct task_struct core;
	void (*report)(struct task *task, const char *text);
	void (*progress)(struct task *task, u64 bytes);
	void (*out_of_memory)(struct task *task);	/* does not return */
};

__printf(1, 2) void report(const char *format, ...);
/* @why may be NULL or empty, and may open with @subject already. */
char *describe_failure(const char *subject, int err, const struct reelfs_error *why);
void report_failure(const char *subject, int err, const struct reelfs_error *why);
void report_progress(u64 bytes);
void *must_have(void *memory);
__printf(1, 2) char *format_string(const char *format, ...);

static inline const char *failure_text(int err, const struct reelfs_error *why)
{
	return why && *why->text ? why->text : strerror(-err);
}

static inline int fail_with_errno(struct reelfs_error *why)
{
	return reelfs_fail(why, -errno, "%s", strerror(errno));
}

/* For deadlines and intervals, which setting the date must not move.  Safe in a signal handler. */
static inline u64 now_in_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000ull + now.tv_nsec / 1000000;
}

/* Each of these three is empty if it is all zeros, and owns what it holds. */
struct buffer {
	u8 *bytes;
	size_t len;
	size_t room;
};

struct name_list {
	char **names;
	u32 count;
};

struct name_map {
	void *root;
};

/* Add @len bytes, and return them for the caller to fill. */
static inline u8 *buffer_extend(struct buffer *buffer, size_t len)
{
	if (buffer->len + len >= buffer->room) {
		buffer->bytes = must_have(realloc(buffer->bytes, 2 * (buffer->len + len) + 1));
		buffer->room = 2 * (buffer->len + len) + 1;
	}
	buffer->len += len;
	return buffer->bytes + buffer->len - len;
}

static inline void buffer_add(struct buffer *buffer, const void *data, size_t len)
{
	u8 *end = buffer_extend(buffer, len);

	if (len)
		memcpy(end, data, len);
}

__printf(2, 3) void name_list_printf(struct name_list *list, const char *format, ...);
void name_list_add(struct name_list *list, const char *name);
int name_list_add_directory(struct name_list *list, const char *directory);
void name_list_free(struct name_list *list);

/* Both take the first @len bytes of @name.  A name that was never set has NULL. */
void *name_map_get(const struct name_map *map, const char *name, size_t len);
void name_map_set(struct name_map *map, const char *name, size_t len, void *value);
/* @free_value may be NULL. */
void name_map_free(struct name_map *map, void (*free_value)(void *value));

struct scratch {
	int fd;
	u64 size;
	u64 limit;
};

int scratch_create(struct scratch *scratch, struct reelfs_error *why);
int scratch_check_room(const struct scratch *scratch, u64 len, struct reelfs_error *why);
int scratch_append(struct scratch *scratch, const void *bytes, size_t len,
		   struct reelfs_error *why);
int write_fully(int fd, const void *bytes, size_t len);

#define SPILL_IS_ENOUGH	1

/*
 * A few bytes can unpack to gigabytes, so a spill is judged at intervals.  An errno fails it, and
 * SPILL_IS_ENOUGH ends it with the bytes so far.
 */
struct spill_judge {
	int (*judge)(const struct spill_judge *self, int fd, u64 size, struct reelfs_error *why);
};

struct spill_input {
	/* As read(2), but it returns an errno and fills in @why */
	ssize_t (*read)(struct spill_input *self, void *buf, size_t len, struct reelfs_error *why);
	u64 known_size;		/* or 0 */
};

/* These return the descriptor of the scratch file, or an errno. */
int spill(struct spill_input *input, const struct spill_judge *judge, struct reelfs_error *why);
int spill_descriptor(int fd, struct reelfs_error *why);

#endif

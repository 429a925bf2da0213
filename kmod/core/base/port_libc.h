/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The part of the kernel's API that the core uses, on top of the C library.
 * A program uses each set in one thread at a time, so locks do nothing.
 */
#ifndef _REELFS_PORT_LIBC_H
#define _REELFS_PORT_LIBC_H

#include <assert.h>
#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <sys/types.h>

#include <linux/types.h>

#define u8	__u8
#define u16	__u16
#define u32	__u32
#define u64	__u64
#define s64	__s64

#define U32_MAX	UINT32_MAX
#define U64_MAX	((u64)UINT64_MAX)
#define S64_MAX	((s64)INT64_MAX)

#define ATTRIBUTE(...)		__attribute__((__VA_ARGS__))
#define __printf(string, first)	ATTRIBUTE(format(printf, string, first))
#define fallthrough		__attribute__((__fallthrough__))

#define likely(condition)	__builtin_expect(!!(condition), 1)
#define unlikely(condition)	__builtin_expect(!!(condition), 0)
#define prefetch(address)	__builtin_prefetch(address)
#define prefetchw(address)	__builtin_prefetch(address, 1)

/* A program that has broken an invariant must not go on to succeed. */
static inline bool check_invariant(bool broken, const char *file, int line)
{
	if (broken)
		__assert_fail("an invariant of reelfs", file, line, NULL);
	return broken;
}

#define WARN_ON_ONCE(condition)	check_invariant(condition, __FILE__, __LINE__)

#define BIT(n)			(1UL << (n))
#define ARRAY_SIZE(array)	(sizeof(array) / sizeof(*(array)))
#define container_of(pointer, type, member) \
	((type *)((char *)(pointer) - offsetof(type, member)))

#define min_t(type, a, b)	({ type _a = (a), _b = (b); _a < _b ? _a : _b; })
#define max_t(type, a, b)	({ type _c = (a), _d = (b); _c > _d ? _c : _d; })

#define PTR_ERR(pointer)	((long)(pointer))
#define IS_ERR_OR_NULL(pointer)	((unsigned long)(pointer) + 4095 <= 4095)

#define GFP_KERNEL		0
#define GFP_KERNEL_ACCOUNT	0

static inline void *kmalloc(size_t size, int flags)
{
	return malloc(size);
}

static inline void *kzalloc(size_t size, int flags)
{
	return calloc(1, size);
}

static inline void *kvcalloc(size_t count, size_t size, int flags)
{
	return calloc(count, size);
}

static inline void kfree(const void *memory)
{
	free((void *)memory);
}

#define HUGE_PAGE_SIZE	(2u << 20)

/* Huge pages spare a fault for each 4 KiB, and suit the kernel's copying. */
static inline void *kvmalloc(size_t size, int flags)
{
	void *memory;

	if (size < HUGE_PAGE_SIZE)
		return malloc(size);
	if (posix_memalign(&memory, HUGE_PAGE_SIZE, size))
		return NULL;
	madvise(memory, size, MADV_HUGEPAGE);
	return memory;
}

#define kvzalloc	kzalloc
#define kvfree		kfree

static inline void *kmemdup(const void *source, size_t size, int flags)
{
	void *copy = malloc(size);

	return copy ? memcpy(copy, source, size) : NULL;
}

struct refcount_struct {
	unsigned int count;
};

#define refcount_t struct refcount_struct

static inline void refcount_set(refcount_t *ref, unsigned int count)
{
	ref->count = count;
}

static inline unsigned int refcount_read(const refcount_t *ref)
{
	return ref->count;
}

static inline void refcount_inc(refcount_t *ref)
{
	ref->count++;
}

static inline bool refcount_dec_and_test(refcount_t *ref)
{
	return !--ref->count;
}

struct mutex {
	char unused;
};

static inline void mutex_init(struct mutex *lock) { }
static inline void mutex_lock(struct mutex *lock) { }
static inline void mutex_unlock(struct mutex *lock) { }
static inline void lockdep_assert_held(const struct mutex *lock) { }
static inline void cond_resched(void) { }

static inline void might_lock(const struct mutex *lock) { }

static inline bool mutex_trylock(struct mutex *lock)
{
	return true;
}

struct wait_queue_head {
	char unused;
};

static inline void init_waitqueue_head(struct wait_queue_head *queue) { }
static inline void wake_up(struct wait_queue_head *queue) { }

#define TASK_KILLABLE		0
#define TASK_FREEZABLE_UNSAFE	0
#define wait_event_state(queue, condition, state)	((void)(queue), (void)(state), !(condition))

static inline int mutex_lock_killable(struct mutex *lock)
{
	return 0;
}

/* Whoever this thread works for.  Once that is cancelled, the core fails with -EINTR. */
struct task_struct {
	atomic_bool is_cancelled;
	struct task_struct *outer;	/* that it works for in turn, or NULL */
};

extern __thread struct task_struct *reelfs_current;
#define current	reelfs_current

static inline bool fatal_signal_pending(const struct task_struct *task)
{
	while (task && !task->is_cancelled)
		task = task->outer;
	return task;
}

static inline u32 get_random_u32(void)
{
	u32 value;

	return getrandom(&value, sizeof(value), GRND_NONBLOCK) == sizeof(value) ? value : 0;
}

static inline __printf(3, 4) int scnprintf(char *buf, size_t size, const char *format, ...)
{
	va_list args;
	int len;

	va_start(args, format);
	len = vsnprintf(buf, size, format, args);
	va_end(args);
	return size ? min_t(size_t, len, size - 1) : 0;
}

static inline void *memchr_inv(const void *start, int c, size_t len)
{
	const u8 *byte;

	for (byte = start; len; byte++, len--)
		if (*byte != (u8)c)
			return (void *)byte;
	return NULL;
}

static inline bool strstarts(const char *string, const char *prefix)
{
	return !strncmp(string, prefix, strlen(prefix));
}

static inline int kstrtouint(const char *text, unsigned int base, unsigned int *result)
{
	char *end;
	u64 value = strtoull(text, &end, base);

	if (!isdigit((unsigned char)*text) || *end || value > UINT_MAX)
		return -EINVAL;
	*result = value;
	return 0;
}

static inline u64 memparse(const char *text, char **end)
{
	static const char units[] = "KMGTPE";
	u64 value = strtoull(text, end, 0);
	const char *unit = **end ? strchr(units, toupper((unsigned char)**end)) : NULL;

	if (!unit)
		return value;
	++*end;
	return value << 10 * (unit - units + 1);
}

static inline int hex_to_bin(unsigned char c)
{
	if (!isxdigit(c))
		return -1;
	return isdigit(c) ? c - '0' : tolower(c) - 'a' + 10;
}

static inline u16 get_unaligned_le16(const u8 *p)
{
	return p[0] | p[1] << 8;
}

static inline u64 div_u64_rem(u64 dividend, u32 divisor, u32 *remainder)
{
	*remainder = dividend % divisor;
	return dividend / divisor;
}

static inline u32 get_unaligned_le32(const u8 *p)
{
	return get_unaligned_le16(p) | (u32)get_unaligned_le16(p + 2) << 16;
}

static inline u16 get_unaligned_be16(const u8 *p)
{
	return p[0] << 8 | p[1];
}

static inline u32 get_unaligned_be24(const u8 *p)
{
	return p[0] << 16 | get_unaligned_be16(p + 1);
}

static inline u32 get_unaligned_be32(const u8 *p)
{
	return (u32)p[0] << 24 | get_unaligned_be24(p + 1);
}

static inline void put_unaligned_le16(u16 value, u8 *p)
{
	p[0] = value;
	p[1] = value >> 8;
}

static inline void put_unaligned_le32(u32 value, u8 *p)
{
	put_unaligned_le16(value, p);
	put_unaligned_le16(value >> 16, p + 2);
}

static inline void put_unaligned_be24(u32 value, u8 *p)
{
	p[0] = value >> 16;
	p[1] = value >> 8;
	p[2] = value;
}

static inline void put_unaligned_be32(u32 value, u8 *p)
{
	p[0] = value >> 24;
	put_unaligned_be24(value, p + 1);
}

#endif

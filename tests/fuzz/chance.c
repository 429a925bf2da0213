// SPDX-License-Identifier: GPL-2.0
/*
 * What the kernel may do to the core, repeatably: refuse memory, kill a task,
 * or run another while set->lock is dropped.  The Makefile diverts the calls.
 */

#include "fuzz.h"

#define MAX_MISHAPS	24

static u32 state;
static u32 spacing, mishaps_left;
static void (*other_task)(void);
static bool scan_locked;

void chance_seed(u32 seed)
{
	state = seed;
}

u32 chance_below(u32 limit)
{
	state = state * 1664525 + 1013904223;
	return (u64)state * limit >> 32;
}

void mishaps_begin(u8 mean_spacing, void (*task)(void))
{
	spacing = mean_spacing;
	mishaps_left = spacing ? MAX_MISHAPS : 0;
	other_task = task;
}

void mishaps_end(void)
{
	mishaps_left = 0;
}

bool mishap_is_due(void)
{
	if (!mishaps_left || chance_below(spacing))
		return false;
	mishaps_left--;
	return true;
}

int mishap_while_unlocked(void)
{
	if (!mishap_is_due())
		return 0;
	if (!other_task || !chance_below(3))
		return -EINTR;
	other_task();
	return 0;
}

void *chancy_malloc(size_t size)
{
	return mishap_is_due() ? NULL : malloc(size);
}

void *chancy_calloc(size_t count, size_t size)
{
	return mishap_is_due() ? NULL : calloc(count, size);
}

ssize_t chancy_getrandom(void *buf, size_t len, unsigned int flags)
{
	memset(buf, 0, len);
	return len;
}

/* The holder is further up this stack and cannot go on, so whoever would wait is killed. */
int __wrap_reelfs_scan_lock(struct reelfs_set *set)
{
	int err = scan_locked ? -EINTR : mishap_while_unlocked();

	if (!err)
		scan_locked = true;
	return err;
}

void __wrap_reelfs_scan_unlock(struct reelfs_set *set)
{
	assert(scan_locked);
	scan_locked = false;
}

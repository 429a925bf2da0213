// SPDX-License-Identifier: GPL-2.0
/* Error messages and growing arrays. */

#include "charset.h"

#ifndef __KERNEL__
__thread struct task_struct *reelfs_current;
#endif

/* Messages quote the tape and end up on terminals, so all are cleaned here. */
void reelfs_explain(struct reelfs_error *why, const char *format, va_list args)
{
	vsnprintf(why->text, sizeof(why->text), format, args);
	reelfs_make_printable(why->text, '?');
	why->cause = REELFS_SOUND;
}

/* Fill in @why and return @err. */
int reelfs_fail(struct reelfs_error *why, int err, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	reelfs_explain(why, format, args);
	va_end(args);
	return err;
}

/* The same, for a failure that a script or a caller may need to tell from others */
int reelfs_fail_for(struct reelfs_error *why, int err, enum reelfs_cause cause,
		    const char *format, ...)
{
	va_list args;

	va_start(args, format);
	reelfs_explain(why, format, args);
	va_end(args);
	why->cause = cause;
	return err;
}

static size_t next_power_of_two(size_t bytes)
{
	size_t power = 1;

	while (power < bytes)
		power *= 2;
	return power;
}

/*
 * Make room for one more element in an array of @count.  The capacity need not be stored: it is
 * always the next power of two in bytes, which kmalloc() would round up to anyway.  Returns the
 * array, which may have moved; or NULL, with the old one intact.
 */
void *reelfs_grow(void *array, u32 count, size_t size)
{
	size_t needed = (count + 1) * size;
	void *grown;

	if (count && needed <= next_power_of_two(count * size))
		return array;
	grown = kvmalloc(next_power_of_two(needed), GFP_KERNEL);
	if (!grown)
		return NULL;
	if (count)
		memcpy(grown, array, count * size);
	kvfree(array);
	return grown;
}

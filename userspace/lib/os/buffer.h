/* SPDX-License-Identifier: GPL-2.0 */
/* Bytes that grow at their end.  All zeros is empty; free() its bytes when done. */
#ifndef _REELFS_ARCHIVES_BUFFER_H
#define _REELFS_ARCHIVES_BUFFER_H

#include "memory.h"

struct buffer {
	u8 *bytes;
	size_t len;
	size_t room;
};

/* Add @len bytes, and return them for the caller to fill. */
static inline u8 *buffer_extend(struct buffer *buffer, size_t len)
{
	if (buffer->len + len >= buffer->room) {
		buffer->room = 2 * (buffer->len + len) + 1;
		buffer->bytes = must_have(realloc(buffer->bytes, buffer->room));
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

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* Attributes from more than one source, gathered to be shown as extended attributes. */
#ifndef _REELFS_FUSE_ATTRS_H
#define _REELFS_FUSE_ATTRS_H

#include "lib/os/buffer.h"
#include "core/base/sink.h"

/* Of two with one name, the first that is put into the sink counts. */
struct attr_list {
	struct reelfs_attr_sink sink;
	struct buffer packed;
};

void attr_list_init(struct attr_list *list);
void attr_list_free(struct attr_list *list);
ssize_t attr_list_answer(const struct attr_list *list, const char *name, char *buffer, size_t size);

#endif

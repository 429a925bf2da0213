/* SPDX-License-Identifier: GPL-2.0 */
/* The payload of a bag: the files under data/.  A failure is reported, and sets ->failed. */
#ifndef _REELFS_BAG_PAYLOAD_H
#define _REELFS_BAG_PAYLOAD_H

#include <fts.h>

#include "lib/os/os.h"

#define BAG_PAYLOAD	"data"

struct payload {
	char *top;
	struct name_map earlier;	/* by path, the inode of what was there at first */
	bool failed;
};

__printf(2, 3) void payload_fail(struct payload *payload, const char *format, ...);
void payload_open(struct payload *payload, const char *directory);
void payload_make_names_utf8(struct payload *payload);
bool payload_was_there(const struct payload *payload, const FTSENT *file);
void payload_close(struct payload *payload);

/* Each file in turn, by name, and NULL at the end or after a failure.  *@tree is NULL at first. */
const FTSENT *payload_next(struct payload *payload, FTS **tree);

/* As the manifest has it: data/NAME */
static inline const char *payload_path(const struct payload *payload, const FTSENT *file)
{
	return file->fts_path + strlen(payload->top) - strlen(BAG_PAYLOAD);
}

#endif

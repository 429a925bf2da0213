/* SPDX-License-Identifier: GPL-2.0 */
/* What the commands that read a volume set share: options, the walk, and the verdict. */
#ifndef _REELFS_READING_H
#define _REELFS_READING_H

#include "lib/options.h"
#include "lib/source.h"

struct reading {
	struct source_set sources;
	struct reelfs_config config;
	struct reelfs_file *file;	/* the last that reading_next_file() gave */
	bool failed;
};

void reading_init(struct reading *reading);
int reading_option(struct reading *reading, int argc, char **argv, const struct syntax *own);
void reading_open(struct reading *reading, int argc, char **argv);
struct reelfs_file *reading_next_file(struct reading *reading);
void reading_settle(struct reading *reading, const struct reelfs_span *span);

enum delivery {
	DELIVERED_WHOLE,
	DELIVERED_PART,		/* the tape's fault; it has been reported */
	DELIVERY_REFUSED,	/* by the descriptor; see errno */
};

enum delivery reading_deliver(struct reading *reading, const struct reelfs_span *span, int fd);
void reading_check_sources(struct reading *reading);
void reading_check_volumes(struct reading *reading);
int reading_close(struct reading *reading);

#endif

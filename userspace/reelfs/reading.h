/* SPDX-License-Identifier: GPL-2.0 */
/* What the commands that read a volume set share: options, the walk, and the verdict. */
#ifndef _REELFS_READING_H
#define _REELFS_READING_H

#include "common/options.h"
#include "lib/set/source.h"
#include "lib/entry/hint.h"

#define READING_CHUNK_SIZE	(128u << 10)

/* For the commands that set may_unpack; their own options come after it. */
#define OPT_UNPACK	OPT_OWN
#define UNPACK_HELP \
	"     --unpack           show IEBCOPY, IEHMOVE, XMIT and VMS BACKUP archives as\n" \
	"                          directories of their members, by default in this view:\n" \
	"     --view readable    print for each file or member that is text, else data\n"

struct reading {
	struct source_set sources;
	struct reelfs_config config;
	struct reelfs_file *file;	/* the last that reading_next_file() gave */
	bool failed;

	bool may_unpack;		/* the command takes --unpack, and bare archives */
	bool unpack;
	bool readable;			/* in place of config.view */
	bool view_given;
	bool gives_hint;		/* on the files that are delivered, when it closes */
	enum hint hint;
	char **given;			/* the other options for reading, as --name=value */
	u32 nr_given;
};

void reading_init(struct reading *reading);
int reading_option(struct reading *reading, int argc, char **argv, const struct syntax *own);
void reading_open(struct reading *reading, int argc, char **argv);
void reading_note_idle_charset(const struct reading *reading);
void reading_allow_hint(struct reading *reading);
struct reelfs_file *reading_next_file(struct reading *reading);
void reading_settle(struct reading *reading, const struct reelfs_span *span);

enum delivery {
	DELIVERED_WHOLE,
	DELIVERED_PART,		/* the tape's fault; it has been reported */
	DELIVERY_REFUSED,	/* by the descriptor; see errno */
};

enum delivery reading_deliver(struct reading *reading, const struct reelfs_span *span, int fd);
void reading_check_sources(struct reading *reading);
void reading_note_lack_of_files(const struct reading *reading);
void reading_check_volumes(struct reading *reading);
int reading_close(struct reading *reading);

#endif

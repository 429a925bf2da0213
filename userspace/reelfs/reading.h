/* SPDX-License-Identifier: GPL-2.0 */
/* What the commands that read a volume set share: options, the walk, and the verdict. */
#ifndef _REELFS_READING_H
#define _REELFS_READING_H

#include "lib/cli.h"
#include "lib/source.h"

/* An option whose name and value are those of a mount option */
#define OPT_AS_MOUNT	(CHAR_MAX + 1)
#define OPT_OWN		(OPT_AS_MOUNT + 1)
#define MOUNT_OPTION(name)	{ name, required_argument, NULL, OPT_AS_MOUNT }

#define READING_HELP \
	"\n" \
	"A SOURCE is a drive or an image; several are the volumes of a set, in order.\n" \
	"These work as the mount options of the same names:\n" \
	"     --view VIEW        auto, data, lines, text, records or blocks\n" \
	"     --charset NAME     latin1, ascii, ibm037, ibm500, ibm1047, ibm1025, dkoi,\n" \
	"                          koi7, koi7n2 or koi8\n" \
	"     --container NAME   simh, e11, tpc, aws or sim900, instead of detecting it\n" \
	"     --recfm FORMAT, --reclen N, --blocklen N, --offset N\n" \
	"                        override HDR2, or stand in for it\n" \
	"     --labels none      take any tape as files between tape marks\n" \
	"     --errors salvage   go on past damage\n" \
	"     --sizes exact      read all of a long tape, to give exact sizes\n" \
	"     --volumes A:B:C    the volume identifiers to expect\n" \
	COMMON_HELP

struct reading {
	struct source_set sources;
	struct reelfs_config config;
	struct reelfs_file *file;	/* the last that reading_next_file() gave */
	bool failed;
};

void set_as_mount_option(struct reelfs_config *config, const char *name, const char *value);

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

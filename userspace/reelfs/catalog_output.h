/* SPDX-License-Identifier: GPL-2.0 */
/* The file that reelfs catalog writes.  The core makes most of its lines. */
#ifndef _REELFS_CATALOG_OUTPUT_H
#define _REELFS_CATALOG_OUTPUT_H

#include <sha2.h>

#include "core/reading/save.h"
#include "common/output.h"

struct catalog_output {
	struct reelfs_text_sink sink;
	struct output place;
	struct pending_file file;
	FILE *stream;
	u32 crc;			/* of what has been written */
	bool force;
	bool is_partial;		/* the drive failed, so it must not replace a whole one */

	/* All files are read before the first is described, since a volume's fault comes first */
	bool reads_data;
	char (*digests)[SHA256_DIGEST_STRING_LENGTH];	/* by position; empty if none is new */
	u32 nr_digests;
};

void catalog_output_open(struct catalog_output *output, const char *path, char **sources);
void catalog_add_digest(struct catalog_output *output, SHA2_CTX *context);
void catalog_put_digest(struct catalog_output *output, u32 position, const char *name);
bool catalog_output_close(struct catalog_output *output);

/* catalog_loss.c: what a catalogue knows that the one which is to replace it does not */
struct catalog_loss {
	u32 volumes;
	u32 files;	/* that would be missing or faulty, or lose their digests */
};

/* This sets ->taken in the volumes of @new. */
struct catalog_loss catalog_loss(const struct reelfs_saved *old, struct reelfs_saved *new);

/* catalog_mount.c: of a mounted tape, whether the module or FUSE serves it */
int catalog_save_mount(struct catalog_output *output, const char *directory);

#endif

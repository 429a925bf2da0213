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

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A digest of a tape's blocks and marks, which is the same in any container.  They are framed as
 * in a bare SIMH image without an end marker, so that sha256sum of such a copy confirms it.
 */
#ifndef _REELFS_TAPE_DIGEST_H
#define _REELFS_TAPE_DIGEST_H

#include <sha2.h>

#include "core/media/medium.h"

struct tape_digest {
	SHA2_CTX sha256;
};

void tape_digest_init(struct tape_digest *digest);
/* For each block and mark in turn */
void tape_digest_add(struct tape_digest *digest, const struct reelfs_block *block);
void tape_digest_end(struct tape_digest *digest, char text[SHA256_DIGEST_STRING_LENGTH]);

#endif

// SPDX-License-Identifier: GPL-2.0
/* A digest of a tape's blocks and marks.  Logs keep it, so the framing can never change. */
#include "tape_digest.h"

#define SIMH_BAD_CLASS	0x80000000u

void tape_digest_init(struct tape_digest *digest)
{
	SHA256Init(&digest->sha256);
}

void tape_digest_add(struct tape_digest *digest, const struct reelfs_block *block)
{
	static const u8 pad;
	u8 word[4];

	put_unaligned_le32(block->len | (block->kind == REELFS_BAD ? SIMH_BAD_CLASS : 0), word);
	SHA256Update(&digest->sha256, word, sizeof(word));
	if (block->kind == REELFS_MARK)
		return;
	if (block->len)
		SHA256Update(&digest->sha256, block->data, block->len);
	SHA256Update(&digest->sha256, &pad, block->len % 2);
	SHA256Update(&digest->sha256, word, sizeof(word));
}

void tape_digest_end(struct tape_digest *digest, char text[SHA256_DIGEST_STRING_LENGTH])
{
	SHA256End(&digest->sha256, text);
}

/* SPDX-License-Identifier: GPL-2.0 */
/* The ways in which a file transfer keeps a data set's records apart in a row of bytes. */
#ifndef _REELFS_FRAMED_H
#define _REELFS_FRAMED_H

#include "input.h"

enum framing {
	FRAMED_BY_RDW,		/* each record or segment is behind its descriptor word */
	FRAMED_BY_BDW,		/* the blocks as they were; they are handed out with their words */
	FRAMED_BY_FTP,		/* block mode, of RFC 959: a byte of flags, and two of length */
	NO_FRAMING,
};

struct framed_feed {
	struct feed feed;
	struct input *input;
	enum framing framing;
	struct buffer record;
	bool ended;
};

/* What @head would begin with in that framing; empty if it is not so framed */
struct chunk framed_first_record(enum framing framing, struct chunk head);

void framed_feed_init(struct framed_feed *framed, struct input *input, enum framing framing);
void framed_feed_release(struct framed_feed *framed);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The bytes of a tar or cpio archive, with libarchive reading from them.
 *
 * After a lost block, libarchive delivers the wrong data, seeks another header and may report
 * success.  So it is only ever put before a header that has been checked here.  A member is whole
 * only if another header or the archive's end stands where its length says.  A warning about a
 * header spoils its member.  After anything worse the reader is dropped, and a new one begins at
 * the next header that can be found.
 */
#ifndef _REELFS_UNIX_STREAM_H
#define _REELFS_UNIX_STREAM_H

#include <archive.h>
#include <archive_entry.h>
#include <locale.h>

#include "unix_header.h"

struct unix_stream {
	struct parser *parser;
	enum unix_kind kind;
	struct input *input;		/* the parser's, or else unswapped */
	struct input unswapped;
	struct feed swapper;
	struct buffer swapped_block;
	u32 block_len;			/* of the first on the tape */

	struct archive *reader;		/* NULL after damage or an end */
	locale_t utf8;
	u64 taken, given;		/* bytes that it has finished with, and has been handed */
	struct buffer handed;
	struct buffer history;		/* the last bytes that it has finished with */
	struct unix_header header;	/* of the entry in hand */
	struct reelfs_error warning;	/* about that; or empty */
	bool has_ended;
};

/* @stream must stay where it is. */
void unix_stream_init(struct unix_stream *stream, struct parser *parser, bool is_tar);
void unix_stream_release(struct unix_stream *stream);

/* The next entry, which lasts until the next call; or NULL.  Damage is the parser's fault. */
struct archive_entry *unix_stream_next(struct unix_stream *stream);
/* Add its data to the parser's member, with a gap unless that proves to be whole. */
void unix_stream_read(struct unix_stream *stream, struct archive_entry *entry);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What people want from a tape is seldom its files, but what is packed in them.  This folder
 * walks an archive once, from its start, and hands out its members one at a time.
 *
 * archive	a file that holds files: an IEBCOPY or IEHMOVE unload, an XMIT file, a saveset
 * unload	IBM's word for a library (PDS) that has been written out as one file
 * saveset	what VMS BACKUP writes
 * member	a file in an archive.  One that is an archive is entered, down to UNPACK_MAX_DEPTH
 * feed		the blocks of a tape file or a member, in order, with a gap where some are lost
 * failure	a read that did not succeed, and may next time.  It is never a gap: see feed.h
 * input	a feed as bytes or as records, for a parser
 * spool	where a member's blocks wait, since only its end shows whether it is whole and
 *		whether it is text.  A long member goes to a temporary file, not to memory
 * content	a member's blocks with their record format, which the core's views render
 *
 * The names avoid "archive_", which is libarchive's.
 */
#ifndef _REELFS_UNPACK_H
#define _REELFS_UNPACK_H

#include "core/catalog/catalog.h"
#include "member.h"

#define UNPACK_MAX_DEPTH	8
#define UNPACK_MAX_MEMBERS	1000000		/* in one tape file, nested ones included */
/* Aliases of nested archives multiply their members, so a few kilobytes could make millions. */
#define UNPACK_MAX_REPEATS	10000

struct unpacker;

/* The character set, and whether reading goes on past a gap, are those of the file's set. */
struct unpack_options {
	enum reelfs_view view;
	bool readable;			/* choose print or data for each member instead */
	bool all;			/* every format, as with --unpack=all */
};

/* Each of these returns a negative errno after a failure, and describes it in @why. */

/* *@kind is the name of a format, such as "IEBCOPY", by the first blocks of @file; or NULL. */
int unpack_kind(const struct reelfs_file *file, bool all, const char **kind,
		struct reelfs_error *why);

/* Whether a tape file without labels is an archive that ends at its mark, by its first block */
bool unpack_begins_archive(const u8 *block, u32 len);

/* An enum unpack_opening.  Unless it is UNPACK_OPENED, the caller delivers the file whole. */
int unpack_open(const struct reelfs_file *file, const struct unpack_options *options,
		struct unpacker **unpacker, const char **kind, struct reelfs_error *why);

/*
 * True with the next entry in the archive's own order; false after the end of the archive whose
 * path is empty.  The entry lasts until the next call, and until then content_reader_init() can
 * read it from its start any number of times.  The same file always gives the same entries.
 */
int unpack_next(struct unpacker *unpacker, const struct member **member, struct reelfs_error *why);

/*
 * For a caller that stops early.  Where an archive does not number its blocks, only the tape's
 * trailer shows that one has vanished, and any member may then be short: -EBADMSG.
 */
int unpack_confirm(struct unpacker *unpacker, struct reelfs_error *why);

/* On a tape without labels, an archive may take in the files that follow its first. */
bool unpack_may_cross_marks(const struct unpacker *unpacker);
u32 unpack_last_position(const struct unpacker *unpacker);

void unpack_close(struct unpacker *unpacker);

/* The readable view: print for what is text from its first byte to its last, else data */
#define READABLE_VIEW_NAME	"readable"

/* What the readable view makes of a tape file */
struct verdict {
	enum reelfs_view view;
	/*
	 * A block was unreadable, so only the rest was judged.  A drive may read that block the
	 * next time, and the caller must then not let the file pass as whole in this view.
	 */
	bool met_bad_block;
	bool has_content;	/* read that, and not the file through the core */
	struct content content;
};

/* These two return 0, or after a failed read its errno and no verdict. */

/* Set member->view, and the brackets of its content unless @config names a charset. */
int readable_judge_member(struct member *member, const struct reelfs_config *config,
			  struct reelfs_error *why);
/*
 * This reads the file up to its first byte that is not text.  Give a @spool where a second
 * reading would move a tape: if more is read than a drive keeps, and none of it is damaged, all
 * of the file is then kept there, as the verdict's content.  A file whose brackets are to be
 * changed has a content in any case, since the core's views know nothing of that.
 */
int readable_judge_file(const struct reelfs_file *file, struct spool *spool,
			struct verdict *verdict, struct reelfs_error *why);

/* A guess for a hint, by its first block alone; false if that cannot be read */
bool readable_begins_as_text(const struct reelfs_file *file);
bool readable_content_begins_as_text(const struct content *content);
bool readable_bytes_are_text(struct chunk bytes, const struct reelfs_charset *charset);

#define CONTENT_ATTR		"content"
#define UNKNOWN_CONTENT		"unknown"
#define EMPTY_CONTENT		"EMPTY"

/* What a file seems to hold */
struct identity {
	const char *word;	/* for the attribute; UNKNOWN_CONTENT also after a failed read */
	const char *advice;	/* how to get at it; may be NULL */
	bool can_be_unpacked;
};

/* These read the first few blocks; of a file, no more than @most_blocks. */
struct identity identify_file(const struct reelfs_file *file, u32 most_blocks);
struct identity identify_member(const struct member *member);

#endif

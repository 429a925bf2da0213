/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the parser of an archive format provides, and what it is given.
 *
 * A new format is one file with a struct archive_format, and a row in formats[] of unpack.c.
 * That also gives it its word for the attribute content.  It has ->needs_all set.
 *
 * Its input is one tape file, through the file's record format: without labels, input_record()
 * gives block after block.  The core joins the reels of a labelled file.  On a tape without
 * labels, an archive that has tape marks inside it, or goes on over reels, reads on with
 * parser_cross_mark().  The tape files that it enters are then no entries of their own.
 *
 * A member's blocks are its view data.  Where text has to be got out of those first, as out of
 * 36-bit words, the parser sets member.content.decode_text: see content.h.
 */
#ifndef _REELFS_PARSER_H
#define _REELFS_PARSER_H

#include "member.h"
#include "names.h"

/* The start of a file, to recognise it by */
struct head {
	struct chunk bytes;	/* HEAD_LEN or more, unless the file or its first part is shorter */
	u32 first_record;	/* its length */
	bool after_gap;		/* the true start is lost */
	struct input *input;	/* NULL unless a format may look further, with head_extend() */
};

/* How sure a format is that a file is of its kind.  The highest bid wins, or else the first. */
enum bid {
	NO_BID,
	BID_BY_FIELDS,		/* numbers fit that other data might have by chance */
	BID_BY_SIGNATURE,
};

#define HEAD_LEN	256
#define JOINED_ARCHIVE	"another archive follows it in the same file, and is left out: split the file"

/* One archive that is being read */
struct parser {
	struct input *input;
	const struct reelfs_charset *ebcdic;	/* for names and data from IBM's systems */
	const struct reelfs_charset *ascii;	/* for data from others */
	void *state;				/* the format's own */
	struct tape_feed *tape;			/* NULL within another archive */

	/* Of the archive as a whole */
	struct reelfs_error fault;		/* the first */
	struct reelfs_error note;
	struct member_attrs attrs;
	s64 mtime;
	u64 hole_bytes;

	/* What ->next() has found */
	struct member member;
	struct member_name name;
	struct spool spool;
};

/*
 * When its input fails, a parser only has to stop.  The walk sees the failure for itself, and
 * believes nothing that ->open() or ->next() has then made of it.
 */
struct archive_format {
	const char *name;
	/* Only --unpack=all opens it, and only as a tape file: within an archive it stays whole */
	bool needs_all;
	bool crosses_marks;	/* it may call parser_cross_mark() */
	bool numbers_blocks;	/* so it notices by itself where one has vanished */
	bool starts_anywhere;	/* so a later reel can be unpacked without the first */
	enum bid (*bid)(struct head *head);
	/* Read up to the first member.  Unless it opens, parser->fault says why. */
	enum unpack_opening (*open)(struct parser *parser);
	/* Read one more member, from parser_begin() on; false if there is none. */
	bool (*next)(struct parser *parser);
	/* Also after a failure to open */
	void (*close)(struct parser *parser);
};

extern const struct archive_format iebcopy_format, framed_iebcopy_format, iehmove_format,
	xmit_format, backup_format;
extern const struct archive_format cms_format, vmfplc2_format, iebupdte_format;

extern const struct archive_format tar_format, cpio_format, cpv_format;
extern const struct archive_format tops10_backup_format, dumper_format, its_dump_format;

void head_read(struct head *head, struct input *input);
void head_extend(struct head *head, u32 len);
/* The name of the format that bids highest, of all that are known; or NULL */
const char *unpack_kind_of_head(struct head *head);

/*
 * After the input has given FED_END: make the next tape file the input, from its start.  Two
 * marks in a row have an empty file between them, but those that close a reel have none.  A later
 * reel is simply the next source that the user has named, so the parser has to check its number.
 * With labels, within another archive, or after a failure, there is NO_MORE_FILES.
 */
enum crossing parser_cross_mark(struct parser *parser);
/* That file turns out to be no part of the archive: leave it to the walk.  The input ends. */
void parser_cross_back(struct parser *parser);
/*
 * How many tape marks the last parser_cross_mark() has met, whatever it returned.  0 says that
 * the image stops without one, so that the file before may be cut short.
 */
u32 parser_marks_crossed(const struct parser *parser);
/* After FED_END, for an archive that only a tape mark ends: whether the image stops without one */
bool parser_lacks_last_mark(const struct parser *parser);

__printf(2, 3) void parser_fault(struct parser *parser, const char *format, ...);
enum unpack_opening parser_refuse(struct parser *parser, const char *reason);
enum unpack_opening parser_broken(struct parser *parser, const char *cause);

/* A new member, whose blocks are those that are added to the spool from now on */
void parser_begin(struct parser *parser);
void parser_add_block(struct parser *parser, const u8 *block, u32 len);
/* Zeros that the archive leaves out on purpose */
void parser_add_hole(struct parser *parser, u64 len);
void parser_add_gap(struct parser *parser, enum member_status status, const char *cause);
/* A further name for the blocks of the last member, with its status */
void parser_begin_alias(struct parser *parser);

#endif

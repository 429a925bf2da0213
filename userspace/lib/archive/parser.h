/* SPDX-License-Identifier: GPL-2.0 */
/* What the parser of an archive format provides, and what it is given. */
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

	/* Of the archive as a whole */
	struct reelfs_error fault;		/* the first */
	struct reelfs_error note;
	struct member_attrs attrs;
	s64 mtime;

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

void head_extend(struct head *head, u32 len);

__printf(2, 3) void parser_fault(struct parser *parser, const char *format, ...);
enum unpack_opening parser_refuse(struct parser *parser, const char *reason);
enum unpack_opening parser_broken(struct parser *parser, const char *cause);

/* A new member, whose blocks are those that are added to the spool from now on */
void parser_begin(struct parser *parser);
void parser_add_block(struct parser *parser, const u8 *block, u32 len);
void parser_add_gap(struct parser *parser, enum member_status status, const char *cause);
/* A further name for the blocks of the last member, with its status */
void parser_begin_alias(struct parser *parser);

#endif

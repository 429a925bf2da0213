/* SPDX-License-Identifier: GPL-2.0 */
/* Blocks with their record format, and their bytes in a view. */
#ifndef _REELFS_CONTENT_H
#define _REELFS_CONTENT_H

#include "core/reading/walk.h"
#include "rms.h"
#include "spool.h"

/* Where IBM's text printers, compilers and code page 1047 have the square brackets */
#define TEXT_LEFT_BRACKET	0xad
#define TEXT_RIGHT_BRACKET	0xbd
/* The attribute that says that they were taken so, and its value */
#define BRACKETS_ATTR		"brackets"
#define BRACKETS_VALUE		"AD BD"

/* A tape file as a feed */
struct tape_feed {
	struct feed feed;
	const struct reelfs_file *file;
	struct reelfs_walk walk;
	const char *miscount;		/* a count or a checksum was not met */

	/* Where it is taken on to later tape files */
	const struct reelfs_file *before;	/* the last file but one, or NULL */
	u32 nr_marks;			/* at the last crossing */
	bool is_spent;			/* it has been taken back to the end of that file */
};

enum crossing {
	NO_MORE_FILES,
	TO_NEXT_FILE,
	TO_NEXT_REEL,
};

void tape_feed_init(struct tape_feed *tape, const struct reelfs_file *file);
enum crossing tape_feed_cross_mark(struct tape_feed *tape);
void tape_feed_cross_back(struct tape_feed *tape);
void tape_feed_release(struct tape_feed *tape);

/* For blocks that are mere cuts through bytes, with their own line ends */
extern const struct reelfs_format byte_stream;

/* One reading of a member's text.  It starts as zeros, but for ->given. */
struct text_decoding {
	u64 given;		/* the content's text_parameter, such as a count of characters */
	u64 own[4];		/* for the decoder, from one block to the next */
	struct buffer text;	/* it adds to this */
	bool is_binary;		/* it sets this if the readable view should give data */
};

struct content {
	struct spool_range blocks;
	const struct reelfs_file *file;	/* if not NULL, the blocks are read from it instead */
	struct reelfs_format format;
	const struct reelfs_charset *charset;
	bool text_brackets;	/* those two bytes are brackets, whatever the charset has there */
	bool from_vms;		/* the blocks are the disk's bytes, and rms finds the records */
	struct rms_layout rms;
	/*
	 * If not NULL, the views text and print show what this makes of the blocks.  It is called
	 * with each record as the format has it, and with NULL at the end or before a gap.  It adds
	 * a stream of characters in the charset, without NULs.  Lines end in LF, or NL in EBCDIC;
	 * the view makes CR LF into LF.
	 */
	void (*decode_text)(struct text_decoding *decoding, const struct chunk *record);
	u64 text_parameter;
	bool is_unix_file;	/* so it is readable as it is, whether text or not */
	bool never_text;	/* by its attributes */
	bool said_to_be_text;	/* by them: it has carriage control, or an editor's statistics */
	bool salvage;		/* reading goes on past a gap */
	bool has_gap;
};

struct content_reader {
	const struct content *content;
	struct spool_feed blocks;
	struct tape_feed tape;
	struct input input;
	struct rms_reader rms;
	bool by_rms;
	bool decodes_text;
	struct text_decoding decoding;
	enum fed after_text;		/* what the input gave, once that was no record */
	struct reelfs_render render;
	struct reelfs_charset charset;	/* a copy, where its brackets are changed */
	u16 unicode[256];
	bool joins;			/* only whole records are rendered */
	struct reelfs_batch unjoined;
	struct buffer joined;
	bool ended;
	int failure;			/* its errno, or 0 */
	struct reelfs_error why;	/* of that, or else of the first gap; or empty */
};

/* @reader must stay where it is. */
void content_reader_init(struct content_reader *reader, const struct content *content,
			 enum reelfs_view view);
void content_reader_release(struct content_reader *reader);

/*
 * The next bytes, which without @buf are only counted; 0 at the end.  If something was lost,
 * -EIO takes the place of the end; after a failure, its errno does.
 */
ssize_t content_read(struct content_reader *reader, void *buf, size_t len);
/* Or else the pieces of its records, unrendered */
enum fed content_pieces(struct content_reader *reader, struct reelfs_batch *batch);

/* How many bytes content_read() gives, and in @why, if it then fails, the cause */
u64 content_size(const struct content *content, enum reelfs_view view, struct reelfs_error *why);

enum reelfs_view content_view(const struct content *content, enum reelfs_view wanted);
const struct reelfs_format *content_byte_format(const struct content *content);

#endif

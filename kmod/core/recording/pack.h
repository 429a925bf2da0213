/* SPDX-License-Identifier: GPL-2.0 */
/*
 * From a user's bytes to records, and from records to blocks: the views and decoders reversed.
 * Input can be cut anywhere and a volume can fill at any block, so both steps can stop and go on.
 *
 * segment	the part of a spanned record that lies in one block
 * unit		a record or a segment, with the length word before it
 */
#ifndef _REELFS_PACK_H
#define _REELFS_PACK_H

#include "core/media/medium.h"
#include "core/records/view.h"

#define REELFS_MAX_DECIMAL_UNIT	9999	/* what four digits can count */
#define REELFS_MAX_IBM_UNIT	32756

/* While @ready is set, nothing is taken: record that many bytes, then reelfs_pack_next(). */
struct reelfs_packer {
	const struct reelfs_format *format;
	bool spans;		/* a record may go on in the next block */
	bool any_length;	/* the format's record length is no limit */
	bool cuts;		/* the input has no records: end one wherever it is full */
	int fill;		/* makes up a short fixed record; -1 if nothing may */

	u8 *block;
	u32 len;
	u32 ready;		/* the length of the block, once it is complete; else 0 */
	u32 unit;		/* where the open record or segment begins */
	bool open;		/* a unit has been begun */
	bool continued;		/* earlier segments of this record are out */
	u64 record_len;
	u64 records;
	u32 block_bytes;	/* of the records and segments that are complete in this block */
	u32 block_records;	/* that end in it */
	u64 first_overlong;	/* the first record beyond the format's length, or 0 */
	u64 first_empty;	/* the first record without a byte, or 0 */
	u64 longest;		/* of the records so far */
};

/* What ending a record or the input returns, unless the input is at fault */
enum reelfs_packing {
	REELFS_PACKED,
	REELFS_BLOCK_READY,	/* record that block first, and call again */
};

int reelfs_packer_init(struct reelfs_packer *packer, const struct reelfs_format *format);
ssize_t reelfs_pack(struct reelfs_packer *packer, const u8 *data, size_t len,
		    struct reelfs_error *why);
int reelfs_pack_end(struct reelfs_packer *packer, struct reelfs_error *why);
void reelfs_pack_flush(struct reelfs_packer *packer);
void reelfs_pack_next(struct reelfs_packer *packer);
struct reelfs_buffer *reelfs_pack_hand_over(struct reelfs_packer *packer, u32 len);

/* The ways in which a file can read back differently from what was taken */
enum reelfs_change {
	REELFS_DROPS_RETURN,
	REELFS_DROPS_MARK,
	REELFS_ENDS_LAST_LINE,
	REELFS_FILLS_LINE,
	REELFS_LOSES_SPACES,
	REELFS_FILLS_BLOCK,
	REELFS_CHANGES_CONTROL,
	REELFS_LEAVES_NON_ASCII,
	REELFS_LEAVES_ASCII,
	REELFS_COMPOSES_ACCENT,
	REELFS_NR_CHANGES,
};

struct reelfs_intake {
	struct reelfs_packer packer;
	enum reelfs_view view;
	const struct reelfs_charset *charset;
	bool tidy;		/* drop a byte-order mark, and the CR of CR LF */
	bool crlf;		/* a line ends in CR LF, and not with its record */
	bool only_ascii;	/* the other system spoils any other byte */
	bool has_binary;	/* with only_ascii: there was one */
	u64 first_nul;		/* the first line of converted text that has one, or 0 */
	u64 changed_at[REELFS_NR_CHANGES];	/* the first line with each, or 0 */

	u64 lines;
	u64 line_len;
	bool ends_in_space;
	bool started;
	u32 held;		/* a CR or a letter, which the next character may change; or 0 */
	bool shifted;
	bool record_due;	/* the record ends after what is pending */
	u32 piece_left;
	u8 partial[4];		/* of a character, or of a piece's word */
	u8 partial_len;
	bool lacks_words;	/* in the data view: the input is no chain of record words */
	u16 pending_at;
	u16 pending_len;
	u8 pending[256];	/* converted text that the packer has yet to take */
	short latin[256];	/* the byte for each of the first characters, or -1 */
};

void reelfs_intake_init(struct reelfs_intake *intake, enum reelfs_view view,
			const struct reelfs_charset *charset, bool full_blocks);
ssize_t reelfs_take(struct reelfs_intake *intake, const u8 *data, size_t len,
		    struct reelfs_error *why);
int reelfs_take_end(struct reelfs_intake *intake, struct reelfs_error *why);
bool reelfs_intake_had_record_words(const struct reelfs_intake *intake);

#endif

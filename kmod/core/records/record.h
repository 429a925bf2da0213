/* SPDX-License-Identifier: GPL-2.0 */
/*
 * From the blocks of a file to the bytes that a user reads.
 *
 * A tape holds blocks, but its writer meant records, which each record format packs into
 * blocks in a way of its own; and a Linux file has no boundaries at all.  So a decoder finds
 * the records in a block, and a view (view.h) says how they show as plain bytes.  A record
 * may be longer than memory and a read may stop at any byte, so none is ever held whole.
 *
 *	segment	the part of a spanned record that lies in one block
 *	word	the length before a block, record or segment: IBM's BDW, RDW and SDW,
 *		and the standard's RCW and SCW.  Elliott and PDP-10 words are the machine's own
 *	coding	how a block is divided; the format's letter means different ones on IBM and ANSI
 *	piece	the data of a record or segment, where it lies in the block
 *	batch	pieces that were decoded together
 *	stream	a file whose records are mere cuts through its bytes, and not lines
 */
#ifndef _REELFS_RECORD_H
#define _REELFS_RECORD_H

#include "core/base/base.h"

#define REELFS_PAD		'^'
#define REELFS_RCW_LEN		4	/* record control word of format D */
#define REELFS_SCW_LEN		5	/* segment control word of format S */
#define REELFS_IBM_WORD_LEN	4	/* block, record and segment words of format V */
#define REELFS_IBM_EXTENDED	0x80000000u
#define REELFS_UNKNOWN_SIZE	U64_MAX

enum reelfs_coding {
	REELFS_UNDECODABLE,
	REELFS_UNDEFINED,	/* U */
	REELFS_FIXED,		/* F */
	REELFS_DECIMAL,		/* D */
	REELFS_SEGMENTED,	/* S */
	REELFS_IBM_VARIABLE,	/* V */
	REELFS_BINARY,		/* V on an ASCII tape, where the block word is optional */
	REELFS_ELLIOTT_BLOCKS,
	REELFS_ELLIOTT_FIXED,
	REELFS_ELLIOTT_VARIABLE,
};

/* The kind of carriage control that opens each record */
enum reelfs_carriage {
	REELFS_NO_CARRIAGE,
	REELFS_ASA,
	REELFS_FORTRAN,
	REELFS_MACHINE,		/* IBM's printer commands */
	REELFS_VFC,		/* the first two of the control bytes of a VMS print file */
};

/* The checksum that the tape's writer recorded */
enum reelfs_checksum {
	REELFS_NO_CHECKSUM,
	REELFS_SECTION_CRC32C,	/* of all its blocks, in the trailer */
	REELFS_FILE_ADLER32,	/* of its true size in bytes, in the trailer */
	REELFS_BLOCK_CRC32C,	/* at the end of each block */
};

struct reelfs_charset;

struct reelfs_format {
	const struct reelfs_charset *charset;	/* where the file's own labels name one */
	u64 size;		/* true size in bytes, where the labels give it */
	u32 block_length;
	u32 record_length;
	char letter;		/* as labelled or overridden; 0 if neither */
	u8 coding;
	u8 offset_length;
	u8 checksum;
	u8 checksum_length;	/* bytes that close each block and are not data */
	u8 zero;		/* the digit, in the code of the control words */
	u8 control_length;	/* bytes that open each record and are not text */
	u8 carriage;
	u8 packed_bits;		/* of a character, if blocks may be 36-bit words: 7 or 8 */
	bool padded:1;		/* blocks may end in circumflexes */
	bool stream:1;		/* records are not lines */
	bool own_newlines:1;	/* a record may end in its line feed */
	bool return_is_newline:1;
	bool blocks_are_lines:1;	/* although it is a stream */
	bool continues_lines:1;	/* as BASIC-PLUS does, with LF CR NUL */
	bool nul_ends_text:1;	/* of its block, whose rest is rubbish */
};

/* What carries over from one block to the next. */
struct reelfs_record_state {
	u64 payload;		/* bytes of records so far */
	u32 skew;		/* of the numbers in blocks, once some were lost */
	u32 record_len;		/* so far; counted only for a decoder with a limit */
	bool in_record;
	bool is_fragment;	/* that record, or the last, has lost a segment */
	bool lost;		/* what came before is unknown, so any segment may be next */
};

/* A record or one segment of it; or, if the caller allows, a run of whole records. */
struct reelfs_piece {
	const u8 *data;
	u32 len;
	u32 records;		/* how many end here */
	bool first;
};

/* Records can be a few bytes long, so they pass from layer to layer in batches. */
struct reelfs_batch {
	u32 next;
	u32 count;
	struct reelfs_piece pieces[32];
};

struct reelfs_decoder {
	const struct reelfs_format *format;
	const u8 *block;
	u32 len;
	u32 at;
	u32 padding;		/* where the closing circumflexes begin */
	u32 number;		/* that the block should carry, if blocks do */
	u32 longest;		/* record that the view can show; 0 for any */
	bool started;
	bool runs;		/* the caller has no use for record boundaries */
	enum reelfs_cause cause;	/* of the last error */
};

/* The last two leave their cause in the decoder. */
enum reelfs_decoding {
	REELFS_DECODED,
	REELFS_BLOCK_ENDS,
	REELFS_MALFORMED,	/* the rest of the block is of no use */
	REELFS_OUT_OF_ORDER,	/* a sound segment or block, which is not consumed */
};

/* A job for reelfs_deblock(): to copy whole records out, back to back */
struct reelfs_deblocking {
	u8 *out;		/* NULL only counts them */
	size_t room;		/* all of which may be written to */
	bool newlines;		/* one after each */

	/* The results, from 0 */
	u32 len;
	u32 records;
};

void reelfs_decoder_start(struct reelfs_decoder *decoder, const u8 *block, u32 len, u32 number);
enum reelfs_decoding reelfs_decode(struct reelfs_decoder *decoder,
				   struct reelfs_record_state *state, struct reelfs_piece *piece);
enum reelfs_decoding reelfs_decode_batch(struct reelfs_decoder *decoder,
					 struct reelfs_record_state *state,
					 struct reelfs_batch *batch);
void reelfs_deblock(struct reelfs_decoder *decoder, struct reelfs_record_state *state,
		    struct reelfs_deblocking *job);
void reelfs_format_set_letter(struct reelfs_format *format, char letter, bool ebcdic);

static inline bool reelfs_format_is_fixed(const struct reelfs_format *format)
{
	return format->coding == REELFS_FIXED || format->coding == REELFS_ELLIOTT_FIXED;
}

static inline bool reelfs_format_has_words(const struct reelfs_format *format)
{
	return format->coding >= REELFS_ELLIOTT_BLOCKS;
}

static inline bool reelfs_format_spans(const struct reelfs_format *format)
{
	return format->coding == REELFS_SEGMENTED || format->coding == REELFS_IBM_VARIABLE ||
	       format->coding == REELFS_BINARY;
}

#endif

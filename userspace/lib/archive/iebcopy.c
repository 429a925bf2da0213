// SPDX-License-Identifier: GPL-2.0
/*
 * IEBCOPY unloads.  Two records, COPYR1 and COPYR2, describe the library and where it lay on
 * its disk.  The rest are disk blocks with their addresses: the directory, and then the members in
 * the disk's order.  No name comes with a member, so it is found by the TTR of its first block.
 */
#include <zlib.h>

#include "framed.h"
#include "pds.h"
#include "archive.h"

#define COPYR1_FLAGS		0
#define COPYR1_BLOCK_LENGTH	6
#define COPYR1_RECORD_LENGTH	8
#define COPYR1_RECFM		10
#define COPYR1_HEADS		26
#define COPYR1_MIN		28
#define COPYR1_MAX		72
#define FLAG_PDSE		0x01
#define FLAG_INCOMPLETE		0x80
#define FLAG_PDSE_FORMAT	0x40

#define MAX_EXTENTS		16
#define EXTENT_LEN		16
#define COPYR2_MIN		(EXTENT_LEN + MAX_EXTENTS * EXTENT_LEN)
#define COPYR2_MAX		(COPYR2_MIN + 12)
#define EXTENT_CYLINDER		6
#define EXTENT_HEAD		8
#define EXTENT_TRACKS		14

#define HEADER_LEN		12
#define HEADER_EXTENT		1
#define HEADER_CYLINDER		4
#define HEADER_HEAD		6
#define HEADER_RECORD		8
#define HEADER_KEY_LEN		9
#define HEADER_DATA_LEN		10
#define NOT_MEMBER_DATA		0x7f	/* flags of note lists and of a PDSE's attributes */

#define DIRECTORY_BLOCK_LEN	256
#define WORDS_LEN		(2 * REELFS_IBM_WORD_LEN)
#define NO_TTR			U32_MAX
#define OUT_OF_ORDER		"a block of it is repeated or out of order"

struct entry {
	u8 bytes[PDS_ENTRY_MAX];
	bool met;
	u32 rank;			/* in the directory */
};

struct disk_block {
	u8 flags;
	u32 ttr;
	u8 key_len;
	struct chunk data;
};

struct library {
	struct input *input;		/* the parser's, or else the next */
	struct input unframed;
	struct framed_feed framed;
	struct dcb dcb;
	bool is_pdse;
	u32 heads;
	s64 track_base[MAX_EXTENTS];	/* add a block's absolute track to get its TT */

	struct entry *entries;		/* by TTR, with aliases after their member */
	u32 nr_entries;
	struct entry *main, *last;	/* of the member in hand, and its name last given */
	u32 nr_sought;			/* of the entries, for those that never came */

	struct chunk record;		/* what is left of it */
	struct disk_block block;
	bool block_waits;		/* it has been looked at, but belongs to what follows */
	bool after_gap;			/* no member's block has come since one */
	struct reelfs_error cause;	/* of that gap */
};

static bool has_signature(const u8 *bytes, u32 len)
{
	return len >= COPYR1_MIN && len <= COPYR1_MAX && !memcmp(bytes + 1, "\xca\x6d\x0f", 3);
}

/*
 * An unload has the record format VS.  Without labels nothing has said so, and the first record
 * arrives still behind its BDW and RDW.
 */
static bool has_signature_in_block(const u8 *bytes, u32 len)
{
	return len > WORDS_LEN && get_unaligned_be16(bytes) == len &&
	       has_signature(bytes + WORDS_LEN, len - WORDS_LEN);
}

static enum bid iebcopy_bid(struct head *head)
{
	if (!has_signature(head->bytes.data, head->first_record) &&
	    !has_signature_in_block(head->bytes.data, head->first_record))
		return NO_BID;
	return head->after_gap ? NO_BID : BID_BY_SIGNATURE;
}

/* Off its tape, an unload is a row of bytes, and of use only if the records kept their lengths. */
static enum framing framing_of(struct chunk head)
{
	for (enum framing framing = 0; framing < NO_FRAMING; framing++) {
		struct chunk first = framed_first_record(framing, head);

		if (framing == FRAMED_BY_BDW ? has_signature_in_block(first.data, first.len) :
					       has_signature(first.data, first.len))
			return framing;
	}
	return NO_FRAMING;
}

static enum bid framed_iebcopy_bid(struct head *head)
{
	return head->after_gap || framing_of(head->bytes) == NO_FRAMING ? NO_BID : BID_BY_SIGNATURE;
}

static u32 disk_block_len(const u8 *header)
{
	return HEADER_LEN + header[HEADER_KEY_LEN] + get_unaligned_be16(header + HEADER_DATA_LEN);
}

static bool blocks_fill_record(struct chunk record)
{
	u32 at = 0;

	while (at + HEADER_LEN <= record.len)
		at += disk_block_len(record.data + at);
	return at <= record.len && !memchr_inv(record.data + at, 0, record.len - at);
}

static u32 block_ttr(const struct library *library, const u8 *header)
{
	s64 track = (s64)get_unaligned_be16(header + HEADER_CYLINDER) * library->heads +
		    get_unaligned_be16(header + HEADER_HEAD);

	if (header[HEADER_EXTENT] >= MAX_EXTENTS)
		return NO_TTR;
	track += library->track_base[header[HEADER_EXTENT]];
	return track < 0 || track > 0xffff ? NO_TTR : track << 8 | header[HEADER_RECORD];
}

static enum fed next_disk_block(struct parser *parser, struct library *library)
{
	struct chunk *record = &library->record;
	struct input *input = library->input;
	const u8 *header;

	if (library->block_waits) {
		library->block_waits = false;
		return FED_DATA;
	}
	while (record->len < HEADER_LEN) {
		enum fed fed = input_record(input, record);

		if (fed == FED_DATA && !blocks_fill_record(*record))
			fed = gap_found(&input->gap, "a record is not a row of disk blocks");
		if (fed == FED_DATA)
			continue;
		record->len = 0;
		if (fed == FED_GAP && !library->after_gap) {
			library->after_gap = true;
			library->cause = input->gap.cause;
			parser_fault(parser, "%s", library->cause.text);
		}
		return fed;
	}

	header = record->data;
	library->block = (struct disk_block){
		.flags = header[0],
		.ttr = block_ttr(library, header),
		.key_len = header[HEADER_KEY_LEN],
		.data.data = header + HEADER_LEN + header[HEADER_KEY_LEN],
		.data.len = get_unaligned_be16(header + HEADER_DATA_LEN),
	};
	record->data += disk_block_len(header);
	record->len -= disk_block_len(header);
	return FED_DATA;
}

/* False once the entry that ends the directory has come: later blocks are stale. */
static bool add_entries(struct parser *parser, struct library *library, const u8 *block)
{
	u32 used = min_t(u32, get_unaligned_be16(block), DIRECTORY_BLOCK_LEN), at = 2;

	while (at + PDS_NAME_LEN <= used) {
		const u8 *bytes = block + at;
		struct entry *entry;

		if (!memchr_inv(bytes, 0xff, PDS_NAME_LEN))
			return false;
		if (at + PDS_ENTRY_MIN > used || at + pds_entry_len(bytes) > used) {
			parser_fault(parser, "a block of the directory is malformed");
			break;
		}
		library->entries = must_have(reelfs_grow(library->entries, library->nr_entries,
							 sizeof(*entry)));
		entry = &library->entries[library->nr_entries];
		*entry = (struct entry){ .rank = library->nr_entries++ };
		memcpy(entry->bytes, bytes, pds_entry_len(bytes));
		at += pds_entry_len(bytes);
	}
	return true;
}

static int compare_entries(const void *first, const void *second)
{
	const struct entry *a = first, *b = second;

	if (pds_entry_ttr(a->bytes) != pds_entry_ttr(b->bytes))
		return (int)pds_entry_ttr(a->bytes) - (int)pds_entry_ttr(b->bytes);
	if (pds_entry_is_alias(a->bytes) != pds_entry_is_alias(b->bytes))
		return pds_entry_is_alias(a->bytes) - pds_entry_is_alias(b->bytes);
	return (int)a->rank - (int)b->rank;
}

static enum unpack_opening read_directory(struct parser *parser, struct library *library)
{
	const struct disk_block *block = &library->block;
	bool goes_on = true;
	enum fed fed;

	while (fed_goes_on(fed = next_disk_block(parser, library))) {
		if (fed == FED_GAP)
			continue;
		if (block->key_len != PDS_NAME_LEN || block->data.len != DIRECTORY_BLOCK_LEN) {
			library->block_waits = block->key_len || block->data.len;
			break;
		}
		if (goes_on)
			goes_on = add_entries(parser, library, block->data.data);
		if (library->nr_entries > UNPACK_MAX_MEMBERS)
			return parser_refuse(parser, "it has more than a million members");
	}
	if (goes_on && (fed == FED_END || !library->nr_entries))
		parser_fault(parser, "its directory is cut short");
	if (!library->nr_entries)
		return *parser->fault.text ? UNPACK_BROKEN : UNPACK_OPENED;
	qsort(library->entries, library->nr_entries, sizeof(*library->entries), compare_entries);
	return UNPACK_OPENED;
}

static enum unpack_opening read_copyr1(struct parser *parser, struct library *library)
{
	struct input *input = library->input;
	struct chunk record;
	u8 flags;

	if (input_record(input, &record) != FED_DATA)
		return parser_broken(parser, "its first record is lost");
	if (has_signature_in_block(record.data, record.len)) {
		reelfs_format_set_letter(&input->format, 'V', true);
		record = (struct chunk){ record.data + WORDS_LEN, record.len - WORDS_LEN };
	}
	if (!has_signature(record.data, record.len))
		return parser_broken(parser, "its first record is not that of an unloaded library");

	flags = record.data[COPYR1_FLAGS];
	library->is_pdse = flags & FLAG_PDSE;
	library->heads = get_unaligned_be16(record.data + COPYR1_HEADS);
	library->dcb = (struct dcb){
		.recfm = record.data[COPYR1_RECFM],
		.block_length = get_unaligned_be16(record.data + COPYR1_BLOCK_LENGTH),
		.record_length = get_unaligned_be16(record.data + COPYR1_RECORD_LENGTH),
	};
	if (flags & (FLAG_INCOMPLETE | FLAG_PDSE_FORMAT))
		return parser_refuse(parser, "it is in the PDSE format, or marked as incomplete");
	if (library->is_pdse && (library->dcb.recfm & RECFM_KIND) == RECFM_U)
		return parser_refuse(parser, "it is a PDSE of program objects");
	return UNPACK_OPENED;
}

static enum unpack_opening read_copyr2(struct parser *parser, struct library *library)
{
	struct chunk record;
	enum fed fed = input_record(library->input, &record);
	s64 tracks_before = 0;

	if (fed == FED_GAP)
		return parser_broken(parser, library->input->gap.cause.text);
	if (fed != FED_DATA || record.len < COPYR2_MIN || record.len > COPYR2_MAX)
		return parser_broken(parser, "the record of the library's extents is missing");
	for (int i = 0; i < MAX_EXTENTS; i++) {
		const u8 *extent = record.data + EXTENT_LEN * (i + 1);
		s64 first = (s64)get_unaligned_be16(extent + EXTENT_CYLINDER) * library->heads +
			    get_unaligned_be16(extent + EXTENT_HEAD);

		library->track_base[i] = tracks_before - first;
		tracks_before += get_unaligned_be16(extent + EXTENT_TRACKS);
	}
	return UNPACK_OPENED;
}

static enum unpack_opening read_heading(struct parser *parser, struct library *library)
{
	enum unpack_opening opening = read_copyr1(parser, library);

	if (opening == UNPACK_OPENED)
		opening = read_copyr2(parser, library);
	if (opening == UNPACK_OPENED)
		opening = read_directory(parser, library);
	return opening;
}

static enum unpack_opening iebcopy_open(struct parser *parser)
{
	struct library *library = must_have(calloc(1, sizeof(*library)));

	parser->state = library;
	library->input = parser->input;
	return read_heading(parser, library);
}

static enum unpack_opening framed_iebcopy_open(struct parser *parser)
{
	struct library *library = must_have(calloc(1, sizeof(*library)));
	enum framing framing = framing_of(input_peek(parser->input, HEAD_LEN));

	parser->state = library;
	if (framing == NO_FRAMING)
		return parser_broken(parser, "its first record is lost");
	framed_feed_init(&library->framed, parser->input, framing);
	input_init(&library->unframed, &library->framed.feed, &plain_blocks);
	library->input = &library->unframed;
	return read_heading(parser, library);
}

/* How many entries have a TTR below @ttr */
static u32 entries_below(const struct library *library, u32 ttr)
{
	u32 low = 0, high = library->nr_entries;

	while (low < high) {
		u32 middle = (low + high) / 2;

		if (pds_entry_ttr(library->entries[middle].bytes) < ttr)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* The member that begins at @ttr, or NULL */
static struct entry *entry_at(const struct library *library, u32 ttr)
{
	u32 index = entries_below(library, ttr);

	if (index == library->nr_entries || pds_entry_ttr(library->entries[index].bytes) != ttr)
		return NULL;
	return &library->entries[index];
}

/* The member that a block at @ttr lies in, or NULL.  A PDSE's addresses are made up. */
static struct entry *entry_around(const struct library *library, u32 ttr)
{
	u32 count = ttr == NO_TTR || library->is_pdse ? 0 : entries_below(library, ttr + 1);

	return count ? entry_at(library, pds_entry_ttr(library->entries[count - 1].bytes)) : NULL;
}

/*
 * An unload does not number its blocks.  But record numbers count up from 1 on each track, so a
 * jump in them betrays most blocks that have vanished.
 */
static bool skips_a_block(const struct library *library, u32 previous, u32 ttr)
{
	if (library->is_pdse || library->dcb.recfm & RECFM_TRACK_OVERFLOW || previous == NO_TTR ||
	    ttr == NO_TTR || ttr <= previous)
		return false;
	return ttr >> 8 == previous >> 8 ? ttr > previous + 1 : (ttr & 0xff) > 1;
}

/* A member's addresses only rise.  That of the empty block at its end need not be a true one. */
static bool ttr_goes_back(const struct library *library, u32 previous, u32 ttr)
{
	return !library->is_pdse && previous != NO_TTR && ttr <= previous;
}

/* Whether the empty block that ends the member in hand has been lost, after that at @previous */
static bool block_is_of_another(const struct library *library, u32 previous)
{
	const struct disk_block *block = &library->block;
	const struct entry *entry;

	if (library->after_gap)
		return !library->main || entry_around(library, block->ttr) != library->main;
	if (library->is_pdse || !block->data.len || block->ttr == previous + 1)
		return false;
	entry = entry_at(library, block->ttr);
	return entry && !entry->met;
}

/*
 * Some programs that imitate IEBCOPY give every block of a member the address of the first.  A
 * first block that has come twice looks the same, until a block differs from it or the empty one
 * at the end has that address too.
 */
struct first_address {
	u32 ttr;
	u32 crc;		/* of the first block */
	u32 nr_blocks;		/* in a row that have it */
	u64 last_block;		/* where the last of those begins in the spool */
	bool is_shared;		/* on purpose */
	bool is_past;
};

/* Whether the block in hand, which may be the empty one, is still at the first address */
static bool stays_at_first_address(struct parser *parser, const struct library *library,
				   struct first_address *first)
{
	struct spool_range *blocks = &parser->member.content.blocks;
	const struct disk_block *block = &library->block;
	u32 crc;

	if (first->is_past || library->is_pdse)
		return false;
	if (block->ttr != first->ttr || parser->member.status != MEMBER_OK) {
		first->is_past = true;
		if (first->nr_blocks > 1 && !first->is_shared &&
		    parser->member.status == MEMBER_OK) {
			blocks->start = first->last_block;
			parser_add_gap(parser, MEMBER_DAMAGED, OUT_OF_ORDER);
		}
		return false;
	}
	crc = crc32(0, block->data.data, block->data.len);
	if (!first->nr_blocks++)
		first->crc = crc;
	first->is_shared |= crc != first->crc;
	first->last_block = blocks->end;
	return true;
}

/* From its first block, which is in hand, to the empty one that ends it */
static void iebcopy_gather_member(struct parser *parser, struct library *library)
{
	const struct disk_block *block = &library->block;
	struct first_address first = { .ttr = block->ttr };
	u32 previous = NO_TTR;

	while (block->data.len) {
		enum fed fed;

		if (!stays_at_first_address(parser, library, &first) &&
		    ttr_goes_back(library, previous, block->ttr))
			parser_add_gap(parser, MEMBER_DAMAGED, OUT_OF_ORDER);
		if (skips_a_block(library, previous, block->ttr))
			parser_add_gap(parser, MEMBER_DAMAGED, "a block of it is missing");
		parser_add_block(parser, block->data.data, block->data.len);
		previous = block->ttr;
		library->after_gap = false;

		while ((fed = next_disk_block(parser, library)) == FED_GAP ||
		       (fed == FED_DATA && block->flags & NOT_MEMBER_DATA)) {
			if (fed == FED_GAP)
				parser_add_gap(parser, MEMBER_DAMAGED, library->cause.text);
			previous = NO_TTR;
		}
		if (fed != FED_DATA) {
			parser_add_gap(parser, MEMBER_TRUNCATED, "the archive ends inside it");
			return;
		}
		if (block_is_of_another(library, previous)) {
			parser_add_gap(parser, MEMBER_DAMAGED, "its end is missing");
			library->block_waits = true;
			return;
		}
	}
	if (!stays_at_first_address(parser, library, &first) &&
	    skips_a_block(library, previous, block->ttr))
		parser_add_gap(parser, MEMBER_DAMAGED, "a block of it is missing");
	library->after_gap = false;
}

static void iebcopy_name_member(struct parser *parser, struct library *library, struct entry *entry)
{
	entry->met = true;
	library->last = entry;
	pds_describe_blocks(parser, &library->dcb);
	pds_describe_entry(parser, entry->bytes, library->main->bytes);
}

/* For the block in hand.  False if it is only the end of something that is lost. */
static bool iebcopy_begin_member(struct parser *parser, struct library *library)
{
	const struct disk_block *block = &library->block;
	struct entry *entry = entry_at(library, block->ttr);
	bool whole = entry && !(library->is_pdse && library->after_gap);

	if (!entry && block->data.len)
		entry = entry_around(library, block->ttr);
	if (entry && entry->met)
		entry = NULL;
	if (!entry && !block->data.len)
		return false;

	parser_begin(parser);
	library->main = entry;
	if (entry) {
		iebcopy_name_member(parser, library, entry);
		if (!whole)
			parser_add_gap(parser, MEMBER_DAMAGED, library->after_gap ?
				       library->cause.text : "its beginning is missing");
		return true;
	}
	sprintf(parser->name.path, "TTR%06X", block->ttr & 0xffffff);
	pds_describe_blocks(parser, &library->dcb);
	parser->member.status = MEMBER_DAMAGED;
	reelfs_fail(&parser->member.remark, 0, "no entry of the directory names these blocks");
	return true;
}

static bool next_alias(struct parser *parser, struct library *library)
{
	struct entry *next = library->last ? library->last + 1 : NULL;

	library->last = NULL;
	if (!next || next == library->entries + library->nr_entries ||
	    pds_entry_ttr(next->bytes) != pds_entry_ttr(library->main->bytes))
		return false;
	parser_begin_alias(parser);
	iebcopy_name_member(parser, library, next);
	return true;
}

static bool next_lost_member(struct parser *parser, struct library *library)
{
	while (library->nr_sought < library->nr_entries) {
		struct entry *entry = &library->entries[library->nr_sought++];

		if (entry->met)
			continue;
		parser_begin(parser);
		library->main = entry;
		iebcopy_name_member(parser, library, entry);
		parser_add_gap(parser, MEMBER_LOST, "its blocks are not in the archive");
		return true;
	}
	return false;
}

static bool iebcopy_next(struct parser *parser)
{
	struct library *library = parser->state;
	enum fed fed;

	if (next_alias(parser, library))
		return true;
	spool_empty(&parser->spool);
	while (fed_goes_on(fed = next_disk_block(parser, library))) {
		if (fed == FED_GAP || library->block.flags & NOT_MEMBER_DATA)
			continue;
		if (iebcopy_begin_member(parser, library)) {
			iebcopy_gather_member(parser, library);
			return true;
		}
	}
	return fed == FED_END && next_lost_member(parser, library);
}

static void iebcopy_close(struct parser *parser)
{
	struct library *library = parser->state;

	input_release(&library->unframed);
	framed_feed_release(&library->framed);
	free(library->entries);
	free(library);
}

const struct archive_format iebcopy_format = {
	.name		= "IEBCOPY",
	.bid		= iebcopy_bid,
	.open		= iebcopy_open,
	.next		= iebcopy_next,
	.close		= iebcopy_close,
};

const struct archive_format framed_iebcopy_format = {
	.name		= "IEBCOPY",
	.bid		= framed_iebcopy_bid,
	.open		= framed_iebcopy_open,
	.next		= iebcopy_next,
	.close		= iebcopy_close,
};

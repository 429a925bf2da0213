// SPDX-License-Identifier: GPL-2.0
/*
 * IEHMOVE unloads.  Numbered cards carry one stream of items: a banner, the data set's label,
 * and then each directory entry with its member's blocks.  An alias has no blocks, and may name
 * any earlier member, so the spool keeps the blocks of all.
 */
#include "pds.h"

#define CARD_LEN		80
#define NUMBER_LEN		2

#define ITEM_HEADER_LEN		3
#define TTR_LEN			3
#define HAS_TTR			0x80
#define ITEM_KIND		0x3f

enum item_kind {
	ITEM_LABEL		= 0x00,
	ITEM_END		= 0x01,
	ITEM_BLOCK		= 0x02,
	ITEM_DUMMY		= 0x04,
	ITEM_ENTRY		= 0x08,
	ITEM_BANNER		= 0x0e,
	ITEM_NOTE_LIST		= 0x10,
	ITEM_MEMBER_BLOCK	= 0x20,
};

#define ENTRY_FLAGS		0xc8
#define MEMBER_BLOCK_FLAGS	0xe0

#define LABEL_DSORG		82
#define LABEL_RECFM		84
#define LABEL_BLOCK_LENGTH	86
#define LABEL_RECORD_LENGTH	88
#define LABEL_MIN		90
#define LABEL_FLAGS		142
#define FLAG_COMPRESSED		0x10
#define DSORG_SEQUENTIAL	0x40
#define DSORG_LIBRARY		0x02

/* What an alias needs of an earlier member */
struct earlier {
	u8 entry[PDS_ENTRY_MIN];
	struct spool_range blocks;
	bool whole;
	bool said_to_be_text;
};

struct unload {
	struct feed cards;
	struct input *input;
	u16 next_card;
	bool cards_lost;		/* so the next may have any number */

	struct input items;
	enum item_kind kind;
	struct chunk item;
	bool item_waits;		/* it has been looked at, but belongs to what follows */
	bool astray;			/* where the next item begins is not known */
	bool had_gap;
	bool ended;

	struct dcb dcb;
	char dsname[DSNAME_SIZE];
	bool is_library;
	struct name_map earlier;	/* by TTR */
};

static enum bid iehmove_bid(struct head *head)
{
	static const char banner[] = "THIS IS AN UNLOADED DATA SET";
	const u8 *bytes = head->bytes.data;

	if (head->after_gap || head->bytes.len < CARD_LEN || memcmp(bytes, "\0\1\0\x4b\x0e", 5))
		return NO_BID;
	for (size_t i = 0; banner[i]; i++)
		if (reelfs_ibm037.unicode[bytes[5 + i]] != banner[i])
			return NO_BID;
	return BID_BY_SIGNATURE;
}

static enum fed next_card(struct feed *feed, struct chunk *block)
{
	struct unload *unload = container_of(feed, struct unload, cards);
	struct chunk card = input_peek(unload->input, CARD_LEN);
	u16 number;

	if (card.len < CARD_LEN) {
		unload->cards_lost = true;
		return input_hand_on(unload->input, input_pass_stop(unload->input), feed);
	}
	number = get_unaligned_be16(card.data);
	if (number != unload->next_card && !unload->cards_lost) {
		unload->cards_lost = true;
		return gap_found(&feed->gap, "card %u follows card %u", number,
				 (u16)(unload->next_card - 1));
	}
	unload->cards_lost = false;
	unload->next_card = number + 1;
	input_skip(unload->input, CARD_LEN);
	*block = (struct chunk){ card.data + NUMBER_LEN, CARD_LEN - NUMBER_LEN };
	return FED_DATA;
}

/*
 * After a gap, the next entry has to be found in the stream.  A true one gives its length twice,
 * and the block that follows repeats its TTR.
 */
static bool looks_like_entry(struct chunk bytes)
{
	const u8 *entry = bytes.data + ITEM_HEADER_LEN + TTR_LEN, *next;

	if (bytes.len < ITEM_HEADER_LEN + TTR_LEN + PDS_ENTRY_MIN || bytes.data[2] != ENTRY_FLAGS ||
	    get_unaligned_be16(bytes.data) != pds_entry_len(entry))
		return false;
	next = entry + pds_entry_len(entry);
	if (next + ITEM_HEADER_LEN + TTR_LEN > bytes.data + bytes.len)
		return false;
	if (next[2] == MEMBER_BLOCK_FLAGS)
		return get_unaligned_be24(next + ITEM_HEADER_LEN) == pds_entry_ttr(entry);
	return next[2] == ENTRY_FLAGS || (next[2] & ITEM_KIND) == ITEM_NOTE_LIST ||
	       !memcmp(next, "\0\0\1", ITEM_HEADER_LEN);
}

static enum fed find_next_entry(struct unload *unload)
{
	/* A sequential data set has no entries, so the rest of it is passed over. */
	return input_search(&unload->items, 2 * (ITEM_HEADER_LEN + TTR_LEN) + PDS_ENTRY_MAX,
			    unload->is_library ? looks_like_entry : NULL);
}

static enum fed iehmove_read_item(struct unload *unload)
{
	struct input *items = &unload->items;
	struct chunk bytes = input_peek(items, ITEM_HEADER_LEN);
	u32 start = ITEM_HEADER_LEN, len = 0;

	if (bytes.len >= ITEM_HEADER_LEN) {
		len = get_unaligned_be16(bytes.data);
		start += bytes.data[2] & HAS_TTR ? TTR_LEN : 0;
		bytes = input_peek(items, start + len);
	}
	if (bytes.len < start + len)
		return input_cut_short(items);
	unload->kind = bytes.data[2] & ITEM_KIND;
	unload->item = (struct chunk){ bytes.data + start, len };
	input_skip(items, start + len);
	return FED_DATA;
}

static bool item_is_in_place(const struct unload *unload)
{
	switch (unload->kind) {
	case ITEM_ENTRY:
		return unload->is_library && unload->item.len >= PDS_ENTRY_MIN &&
		       unload->item.len >= pds_entry_len(unload->item.data);
	case ITEM_END:
		return !unload->item.len;
	case ITEM_BLOCK:
	case ITEM_DUMMY:
	case ITEM_NOTE_LIST:
	case ITEM_MEMBER_BLOCK:
		return true;
	default:
		return false;
	}
}

/* An entry or a block.  After a gap it is an entry. */
static enum fed iehmove_next_item(struct parser *parser, struct unload *unload)
{
	enum fed fed;

	if (unload->item_waits) {
		unload->item_waits = false;
		return FED_DATA;
	}
	if (unload->ended)
		return FED_END;
	fed = unload->astray ? find_next_entry(unload) : FED_DATA;
	if (fed != FED_DATA)
		return fed;
	do {
		fed = iehmove_read_item(unload);
		if (fed == FED_DATA && !item_is_in_place(unload))
			fed = gap_found(&unload->items.gap, "an item on its cards is malformed");
	} while (fed == FED_DATA && (unload->kind == ITEM_NOTE_LIST || unload->kind == ITEM_DUMMY));

	unload->astray = fed == FED_GAP;
	unload->had_gap |= fed == FED_GAP;
	unload->ended = fed == FED_DATA && unload->kind == ITEM_END;
	if (fed == FED_GAP)
		parser_fault(parser, "%s%s", unload->items.gap.cause.text,
			     unload->is_library ? "; members may be missing" : "");
	return unload->ended ? FED_END : fed;
}

static enum unpack_opening iehmove_open(struct parser *parser)
{
	struct unload *unload = must_have(calloc(1, sizeof(*unload)));
	const u8 *label;

	parser->state = unload;
	unload->cards.next = next_card;
	unload->input = parser->input;
	unload->next_card = 1;
	input_init(&unload->items, &unload->cards, &plain_blocks);

	/* The banner, and then the label */
	for (int i = 0; i < 2; i++)
		if (iehmove_read_item(unload) != FED_DATA)
			return parser_broken(parser, unload->items.gap.cause.text);
	if (unload->kind != ITEM_LABEL || unload->item.len < LABEL_MIN)
		return parser_broken(parser, "the data set's label is missing");

	label = unload->item.data;
	pds_name(parser, label, DSNAME_LEN, unload->dsname);
	member_add_text(&parser->attrs, "data_set", "%s", unload->dsname);
	unload->dcb = (struct dcb){
		.recfm = label[LABEL_RECFM],
		.block_length = get_unaligned_be16(label + LABEL_BLOCK_LENGTH),
		.record_length = get_unaligned_be16(label + LABEL_RECORD_LENGTH),
	};
	unload->is_library = label[LABEL_DSORG] & DSORG_LIBRARY;
	if (!(label[LABEL_DSORG] & (DSORG_LIBRARY | DSORG_SEQUENTIAL)))
		return parser_refuse(parser, "its data set is neither a library nor sequential");
	if (unload->item.len > LABEL_FLAGS && label[LABEL_FLAGS] & FLAG_COMPRESSED)
		return parser_refuse(parser, "it is compressed");
	return UNPACK_OPENED;
}

/* Up to the next entry */
static void iehmove_gather_blocks(struct parser *parser, struct unload *unload)
{
	enum fed fed;

	while ((fed = iehmove_next_item(parser, unload)) == FED_DATA && unload->kind != ITEM_ENTRY)
		if (unload->item.len)
			parser_add_block(parser, unload->item.data, unload->item.len);
	if (fed == FED_GAP)
		parser_add_gap(parser, MEMBER_DAMAGED, unload->items.gap.cause.text);
	unload->item_waits = fed == FED_DATA;
}

/* The first member with the TTR of @entry, which may be the one in hand */
static struct earlier *first_with_ttr(struct parser *parser, struct unload *unload, const u8 *entry)
{
	const char *ttr = (const char *)entry + PDS_NAME_LEN;
	struct earlier *first = name_map_get(&unload->earlier, ttr, TTR_LEN);

	if (first)
		return first;
	first = must_have(calloc(1, sizeof(*first)));
	memcpy(first->entry, entry, PDS_ENTRY_MIN);
	first->blocks = parser->member.content.blocks;
	first->whole = parser->member.status == MEMBER_OK;
	name_map_set(&unload->earlier, ttr, TTR_LEN, first);
	return first;
}

static void iehmove_read_member(struct parser *parser, struct unload *unload)
{
	struct spool_range *blocks = &parser->member.content.blocks;
	struct earlier *first;
	u8 entry[PDS_ENTRY_MAX];
	bool has_none;

	memcpy(entry, unload->item.data, pds_entry_len(unload->item.data));
	iehmove_gather_blocks(parser, unload);
	has_none = blocks->start == blocks->end;
	if (has_none && unload->had_gap)
		parser_add_gap(parser, MEMBER_LOST, "it may be an alias of a lost member");

	first = first_with_ttr(parser, unload, entry);
	parser->member.is_alias = has_none && first->blocks.start != first->blocks.end;
	if (has_none && first->whole) {
		parser->member.status = MEMBER_OK;
		parser->member.remark.text[0] = '\0';
		*blocks = first->blocks;
	} else if (has_none && first->blocks.start != blocks->start) {
		parser->member.status = MEMBER_DAMAGED;
		reelfs_fail(&parser->member.remark, 0, "it shares the blocks of a damaged member");
		*blocks = first->blocks;
	}
	parser->member.content.said_to_be_text = has_none && first->said_to_be_text;
	pds_describe_entry(parser, entry, first->entry);
	first->said_to_be_text |= parser->member.content.said_to_be_text;
}

static bool iehmove_next(struct parser *parser)
{
	struct unload *unload = parser->state;
	enum fed fed;

	parser_begin(parser);
	pds_describe_blocks(parser, &unload->dcb);
	if (!unload->is_library) {
		if (unload->ended || unload->had_gap)
			return false;
		memcpy(parser->name.path, unload->dsname, sizeof(unload->dsname));
		iehmove_gather_blocks(parser, unload);
		return true;
	}

	while (fed_goes_on(fed = iehmove_next_item(parser, unload))) {
		if (fed == FED_DATA && unload->kind == ITEM_ENTRY) {
			iehmove_read_member(parser, unload);
			return true;
		}
		parser_fault(parser, "it has blocks that belong to no member");
	}
	return false;
}

static void iehmove_close(struct parser *parser)
{
	struct unload *unload = parser->state;

	name_map_free(&unload->earlier, free);
	input_release(&unload->items);
	free(unload);
}

const struct archive_format iehmove_format = {
	.name		= "IEHMOVE",
	.numbers_blocks	= true,
	.bid		= iehmove_bid,
	.open		= iehmove_open,
	.next		= iehmove_next,
	.close		= iehmove_close,
};

// SPDX-License-Identifier: GPL-2.0
/*
 * What a file seems to hold, by its first blocks: a format that can be unpacked, one that is only
 * known by its signature, or text.  What fits none of them is unknown.
 */
#include "archive.h"
#include "parser.h"

#define CARD_LEN	80
#define LEAST_BCD_LEN	72
#define FRAME_BITS	0x3f	/* of a 7-track tape, without the parity */

#define DUMP_OLD_MAGIC	60011
#define DUMP_NEW_MAGIC	60012
#define DUMP_SUM	84446

struct signature {
	const char *word;
	bool (*fits)(struct head *head);
	const char *advice;
};

static bool has_at(const struct head *head, u32 at, const char *text)
{
	return head->bytes.len >= at + strlen(text) &&
	       !memcmp(head->bytes.data + at, text, strlen(text));
}

static bool begins_with_frames(const struct head *head, const char *frames)
{
	for (u32 i = 0; frames[i]; i++)
		if (i >= head->bytes.len || head->bytes.data[i] & 0x80 ||
		    (head->bytes.data[i] & FRAME_BITS) != frames[i])
			return false;
	return true;
}

static u32 integer_at(const u8 *bytes, u32 size, bool is_big_endian)
{
	if (size == 2)
		return is_big_endian ? get_unaligned_be16(bytes) : get_unaligned_le16(bytes);
	return is_big_endian ? get_unaligned_be32(bytes) : get_unaligned_le32(bytes);
}

/* A reel's header has 256 integers of @size bytes: the type 1, a magic number, and a fixed sum. */
static bool is_dump_header(struct head *head, u32 size, u32 magic_at, bool is_big_endian)
{
	u32 magic, sum = 0;

	if (head->bytes.len < HEAD_LEN || integer_at(head->bytes.data, size, is_big_endian) != 1)
		return false;
	magic = integer_at(head->bytes.data + magic_at, size, is_big_endian);
	if (magic != DUMP_OLD_MAGIC && magic != DUMP_NEW_MAGIC)
		return false;
	head_extend(head, 256 * size);
	if (head->bytes.len < 256 * size)
		return false;
	for (u32 i = 0; i < 256; i++)
		sum += integer_at(head->bytes.data + i * size, size, is_big_endian);
	return size == 2 ? (u16)sum == (u16)DUMP_SUM : sum == DUMP_SUM;
}

static bool is_unix_dump(struct head *head)
{
	return is_dump_header(head, 2, 18, false) || is_dump_header(head, 2, 18, true) ||
	       is_dump_header(head, 4, 24, false) || is_dump_header(head, 4, 24, true);
}

/* A descriptor with the reel's number, then the disk's boot block and its home block */
static bool is_bru(struct head *head)
{
	const u32 format_at = CARD_LEN + 512 + 496;

	if (head->first_record != CARD_LEN || head->bytes.data[13])
		return false;
	head_extend(head, CARD_LEN + 2 * 512);
	return has_at(head, format_at, "DECFILE11");
}

/* A header of 16 bytes, with the length of the rest and the type 2 */
static bool is_rmsbck(struct head *head)
{
	return has_at(head, 16, "BACKUP") && get_unaligned_le16(head->bytes.data + 2) == 2 &&
	       get_unaligned_le16(head->bytes.data) + 16u == head->first_record;
}

/* " LABEL  ", in the B5500's own code or in BCD */
static bool is_b5500_label(struct head *head)
{
	return head->first_record == CARD_LEN &&
	       (begins_with_frames(head, "\x30\x23\x11\x12\x15\x23\x30\x30") ||
		begins_with_frames(head, "\x10\x23\x31\x32\x35\x23\x10\x10"));
}

/* "1HDR" in BCD */
static bool is_1hdr_label(struct head *head)
{
	return head->first_record >= CARD_LEN && head->first_record <= 120 &&
	       begins_with_frames(head, "\x01\x38\x34\x29");
}

static bool is_hp_store(struct head *head)
{
	return has_at(head, 0, "STORE/RESTORE LABEL-HP/3000");
}

/*
 * An old record opens with its number, its length in words and its kind: the first is of kind 4,
 * and the second, after a tape mark, of kind 2.  A newer block opens with "LSR ", and version 1.
 */
static bool is_magsav(struct head *head)
{
	const u8 *bytes = head->bytes.data;
	u16 number, kind;

	if (head->first_record < 24)
		return false;
	number = get_unaligned_be16(bytes);
	kind = get_unaligned_be16(bytes + 4);
	if (has_at(head, 0, "LSR ") || has_at(head, 0, "\xcc\xd3\xd2\xa0"))
		return kind == 1;
	return 2u * get_unaligned_be16(bytes + 2) == head->first_record &&
	       ((number == 1 && kind == 4) || (number == 2 && kind == 2));
}

static const struct signature signatures[] = {
	{ "UNIX-DUMP", is_unix_dump, "restore(8) reads that" },
	{ "BRU", is_bru, "BRU on RSX-11M reads that" },
	{ "RMSBCK", is_rmsbck, "RMSRST on RSX-11M or RSTS/E reads that" },
	{ "B5500", is_b5500_label, "--labels none --charset b5500 --view text shows its text" },
	{ "IBM-1HDR", is_1hdr_label, "--labels none --charset bcd --view text shows its text" },
	{ "HP-STORE", is_hp_store, "RESTORE on MPE reads that" },
	{ "MAGSAV", is_magsav, "magrst reads that" },
};

static struct identity identify_by_format(struct head *head)
{
	const char *kind = head->bytes.len ? unpack_kind_of_head(head) : NULL;

	if (kind)
		return (struct identity){ kind, "reelfs extract --unpack=all opens it", true };
	for (size_t i = 0; i < ARRAY_SIZE(signatures) && head->bytes.len && !head->after_gap; i++)
		if (signatures[i].fits(head))
			return (struct identity){ signatures[i].word, signatures[i].advice, false };
	return (struct identity){ .word = UNKNOWN_CONTENT };
}

/* On 7 tracks, only text has even parity.  No other data keeps that up for a whole line. */
static bool is_bcd(struct chunk block)
{
	for (u32 i = 0; i < block.len; i++)
		if (block.data[i] & 0x80 || __builtin_parity(block.data[i]))
			return false;
	return block.len >= LEAST_BCD_LEN && memcmp(block.data, block.data + 1, block.len - 1);
}

/* Without labels, nothing gives the code or the length of a record. */
static struct identity identify_bare_text(struct chunk block)
{
	const bool is_ascii = readable_bytes_are_text(block, &reelfs_latin1);

	if (is_bcd(block))
		return (struct identity){
			"TEXT", "add --charset bcd --view text to convert it", false
		};
	if (!is_ascii && !readable_bytes_are_text(block, &reelfs_ibm037))
		return (struct identity){ .word = UNKNOWN_CONTENT };
	if (block.len % CARD_LEN || memchr(block.data, is_ascii ? '\n' : 0x15, block.len))
		return (struct identity){ "TEXT", is_ascii ? NULL :
					  "add --charset ibm037 --view text to convert it", false };
	return (struct identity){ "CARDS", is_ascii ?
		"add --recfm F --reclen 80 --view text for lines" :
		"add --recfm F --reclen 80 --charset ibm037 --view text for lines", false };
}

struct limited_feed {
	struct feed feed;
	struct tape_feed tape;
	u32 blocks_left;
};

static enum fed next_limited_block(struct feed *feed, struct chunk *block)
{
	struct limited_feed *limited = container_of(feed, struct limited_feed, feed);

	if (!limited->blocks_left)
		return FED_END;
	limited->blocks_left--;
	return limited->tape.feed.next(&limited->tape.feed, block);
}

struct identity identify_file(const struct reelfs_file *file, u32 most_blocks)
{
	const struct reelfs_section *first = file->first;
	struct limited_feed limited = {
		.feed.next = next_limited_block, .blocks_left = most_blocks,
	};
	struct identity identity = { .word = UNKNOWN_CONTENT };
	struct input input;
	struct head head;

	if (first->headless || reelfs_format_has_words(&first->format))
		return identity;
	tape_feed_init(&limited.tape, file);
	input_init(&input, &limited.feed, &first->format);
	head_read(&head, &input);
	identity = identify_by_format(&head);
	if (!head.bytes.len && !head.after_gap && !limited.tape.feed.failure.err)
		identity.word = EMPTY_CONTENT;
	else if (identity.advice || head.after_gap || !head.bytes.len)
		;
	else if (first->volume->set->config.unlabelled && !first->format.letter)
		identity = identify_bare_text((struct chunk){ head.bytes.data, head.first_record });
	else if (readable_begins_as_text(file))
		identity.word = "TEXT";
	input_release(&input);
	tape_feed_release(&limited.tape);
	return identity;
}

struct identity identify_member(const struct member *member)
{
	const struct content *content = &member->content;
	struct identity identity;
	struct spool_feed blocks;
	struct input input;
	struct head head;

	spool_feed_init(&blocks, &content->blocks);
	input_init(&input, &blocks.feed, content_byte_format(content));
	head_read(&head, &input);
	identity = identify_by_format(&head);
	if (member->link_kind)
		identity.word = "LINK";
	else if (!head.bytes.len && member->status == MEMBER_OK && !blocks.feed.failure.err)
		identity.word = EMPTY_CONTENT;
	else if (!identity.advice && readable_content_begins_as_text(content))
		identity.word = "TEXT";
	input_release(&input);
	spool_feed_release(&blocks);
	return identity;
}

// SPDX-License-Identifier: GPL-2.0
/*
 * A saveset's blocks are numbered and have CRCs, and an XOR block closes each group of them.  So
 * a bad block is simply passed over: it may come again, and if not, its number shows the hole.
 */
#include <zlib.h>

#include "saveset.h"

#define HEADER_KIND		6
#define HEADER_NUMBER		8
#define HEADER_LEVEL		32	/* from here on, an XOR block is the XOR of its group */
#define HEADER_VOLUME		34
#define HEADER_CRC		36
#define HEADER_BLOCK_SIZE	40
#define HEADER_FLAGS		44
#define HEADER_CHECKSUM		254

#define KIND_DATA		1
#define KIND_XOR		2
#define STRUCTURE_LEVEL		0x0101
#define FLAG_NO_CRC		1
#define MIN_BLOCK		2048

static u32 block_number(const u8 *block)
{
	return get_unaligned_le32(block + HEADER_NUMBER);
}

static bool is_xor_block(const u8 *block)
{
	return block && get_unaligned_le16(block + HEADER_KIND) == KIND_XOR;
}

/* The header's CRC and the block's are both computed with zeros in the two CRC fields. */
static void copy_without_crcs(u8 *header, const u8 *block)
{
	memcpy(header, block, SAVESET_HEADER_LEN);
	put_unaligned_le32(0, header + HEADER_CRC);
	put_unaligned_le16(0, header + HEADER_CHECKSUM);
}

static bool is_block_header(const u8 *block)
{
	u8 header[SAVESET_HEADER_LEN];
	u16 crc = 0;

	if (get_unaligned_le16(block) != SAVESET_HEADER_LEN || !block_number(block) ||
	    (get_unaligned_le16(block + HEADER_KIND) != KIND_DATA && !is_xor_block(block)))
		return false;
	copy_without_crcs(header, block);
	for (size_t i = 0; i < sizeof(header); i++) {
		crc ^= header[i];
		for (int bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (crc & 1 ? 0xa001 : 0);
	}
	return crc == get_unaligned_le16(block + HEADER_CHECKSUM);
}

/* 0 unless @block has the fields of a data block */
static u32 stated_block_size(const u8 *block)
{
	u32 size = get_unaligned_le32(block + HEADER_BLOCK_SIZE);

	return get_unaligned_le16(block + HEADER_LEVEL) == STRUCTURE_LEVEL && size >= MIN_BLOCK &&
	       size <= SAVESET_MAX_BLOCK ? size : 0;
}

/* The header of the first block, or of the second if the first is spoilt; else NULL */
static const u8 *first_header(struct chunk bytes)
{
	for (u32 at = 0; at + SAVESET_HEADER_LEN <= bytes.len && at <= SAVESET_MAX_BLOCK;
	     at = at ? at + 16 : MIN_BLOCK) {
		const u8 *block = bytes.data + at;

		if (stated_block_size(block) && (!at || stated_block_size(block) == at) &&
		    is_block_header(block))
			return block;
	}
	return NULL;
}

/*
 * If the first block is spoilt, only the second shows what it is.  That is looked at only where
 * blocks are long: they are then few enough for a drive's cache, which must still have them when
 * the file is read from its start.
 */
enum bid saveset_bid(struct head *head)
{
	if (!first_header(head->bytes) && head->first_record >= MIN_BLOCK)
		head_extend(head, SAVESET_MAX_BLOCK + SAVESET_HEADER_LEN);
	return first_header(head->bytes) ? BID_BY_FIELDS : NO_BID;
}

/* For an input that saveset_bid() has accepted */
void saveset_init(struct saveset *saveset, struct input *input)
{
	const u8 *header;

	*saveset = (struct saveset){
		.input = input, .group_size = -1, .next = 1, .group_start = 1,
	};
	if (!input_peek(input, 1).len && input_pass_stop(input) == FED_GAP)
		saveset->reason = input->gap.cause;
	header = first_header(input_peek(input, SAVESET_MAX_BLOCK + SAVESET_HEADER_LEN));
	/* The header has been read before, but a drive may fail the second time. */
	saveset->input_ended = !header;
	saveset->is_cut = !header;
	if (!header)
		return;
	saveset->block_size = stated_block_size(header);
	saveset->unchecked = header[HEADER_FLAGS] & FLAG_NO_CRC;
	saveset->volume = get_unaligned_le16(header + HEADER_VOLUME);
	saveset->parity = must_have(calloc(1, saveset->block_size));
}

static bool is_good_block(const struct saveset *saveset, const u8 *block)
{
	u8 header[SAVESET_HEADER_LEN];

	if (!is_block_header(block) ||
	    (!is_xor_block(block) && stated_block_size(block) != saveset->block_size))
		return false;
	if (saveset->unchecked || block[HEADER_FLAGS] & FLAG_NO_CRC)
		return true;
	copy_without_crcs(header, block);
	return get_unaligned_le32(block + HEADER_CRC) ==
	       crc32(crc32(0, header, sizeof(header)), block + sizeof(header),
		     saveset->block_size - sizeof(header));
}

/* To the next header: a block further on, unless bytes are missing as well as wrong */
static u32 length_of_bad_block(const struct saveset *saveset, struct chunk bytes)
{
	u32 size = saveset->block_size;

	if (bytes.len >= size + SAVESET_HEADER_LEN && is_block_header(bytes.data + size))
		return size;
	for (u32 at = 1; at < size && at + SAVESET_HEADER_LEN <= bytes.len; at++)
		if (is_block_header(bytes.data + at))
			return at;
	return size;
}

/*
 * A trailer counts every attempt to write a block, also one that left nothing on the tape.  So
 * blocks that it counts in excess are no loss as far as holes were made good.  One more cannot be
 * either after a closed group, since a whole group has at least two.
 */
static bool excuses_uncounted(struct saveset *saveset, u64 uncounted)
{
	bool is_closed = saveset->group_size > 0 && !saveset->group_open && !saveset->nr_waiting;

	saveset->nr_failed += uncounted;
	return uncounted && saveset->nr_failed <= (u64)saveset->nr_made_good + is_closed;
}

static void pass_gap_or_end(struct saveset *saveset, struct chunk rest)
{
	const struct gap *gap = &saveset->input->gap;

	/* A copy on a disk may be filled up with zeros. */
	if (memchr_inv(rest.data, 0, rest.len)) {
		saveset->is_cut = true;
		reelfs_fail(&saveset->reason, 0, "it is cut short");
	}
	saveset->input_ended = !fed_goes_on(input_pass_stop(saveset->input));
	if (saveset->input_ended || excuses_uncounted(saveset, gap->uncounted))
		return;
	saveset->reason = gap->cause;
	saveset->nr_bad += gap->one_block;
	saveset->is_cut |= !gap->one_block;
}

/* NULL at the end of the input.  The caller frees it. */
static u8 *read_good_block(struct saveset *saveset)
{
	u32 size = saveset->block_size;

	while (!saveset->input_ended) {
		struct chunk bytes = input_peek(saveset->input, size);

		if (bytes.len < size) {
			pass_gap_or_end(saveset, bytes);
			continue;
		}
		if (is_good_block(saveset, bytes.data)) {
			input_skip(saveset->input, size);
			if (block_number(bytes.data) > saveset->next)
				saveset->nr_failed += saveset->nr_bad;
			saveset->nr_bad = 0;
			saveset->is_cut = false;
			return must_have(kmemdup(bytes.data, size, GFP_KERNEL));
		}
		if (memchr_inv(bytes.data, 0, size)) {
			saveset->nr_bad++;
			reelfs_fail(&saveset->reason, 0, "a block fails its checksum");
		}
		bytes = input_peek(saveset->input, size + SAVESET_HEADER_LEN);
		input_skip(saveset->input, length_of_bad_block(saveset, bytes));
	}
	return NULL;
}

static u8 **window_slot(struct saveset *saveset, u64 number)
{
	return &saveset->window[number % SAVESET_WINDOW];
}

static void begin_group(struct saveset *saveset)
{
	memset(saveset->parity, 0, saveset->block_size);
	saveset->group_start = saveset->next;
	saveset->group_open = false;
}

static struct taken_block block_fingerprint(const struct saveset *saveset, const u8 *block,
					    u32 number)
{
	return (struct taken_block){
		number,
		crc32(0, block + SAVESET_HEADER_LEN, saveset->block_size - SAVESET_HEADER_LEN),
	};
}

/*
 * A number that has been seen may be a block written again after an error, or the start of
 * another saveset.  A rewrite comes soon, with the same data; that of block 1, within the first
 * group.
 */
static bool is_of_another_saveset(const struct saveset *saveset, const u8 *block)
{
	u32 number = block_number(block);
	const struct taken_block *taken = &saveset->taken[number % SAVESET_WINDOW];

	if (number >= saveset->next || is_xor_block(block))
		return false;
	if (taken->number != number)
		return taken->number > number;
	return taken->crc != block_fingerprint(saveset, block, number).crc ||
	       (number == 1 && saveset->group_start > 1 && !saveset->nr_rebuilt);
}

/* Of two good copies the first is kept. */
static void admit_block(struct saveset *saveset, u8 *block)
{
	u32 number = block_number(block);

	if (number == 1 && !is_xor_block(block) && !saveset->nr_waiting &&
	    get_unaligned_le16(block + HEADER_VOLUME) > saveset->volume) {
		saveset->next = 1;
		memset(saveset->taken, 0, sizeof(saveset->taken));
		begin_group(saveset);
	}
	if (is_of_another_saveset(saveset, block)) {
		saveset->another_follows = true;
		saveset->input_ended = true;
	}
	if (number >= saveset->next + SAVESET_WINDOW) {
		saveset->beyond = block;
	} else if (number < saveset->next || *window_slot(saveset, number)) {
		free(block);
	} else {
		saveset->nr_made_good += number == saveset->next && saveset->nr_waiting;
		*window_slot(saveset, number) = block;
		saveset->nr_waiting++;
	}
}

/* The number of the first XOR block that waits, or 0 */
static u64 waiting_xor(struct saveset *saveset)
{
	for (u32 i = 1; saveset->nr_waiting && i < SAVESET_WINDOW; i++)
		if (is_xor_block(*window_slot(saveset, saveset->next + i)))
			return saveset->next + i;
	return 0;
}

static void add_to_parity(u8 *parity, const u8 *block, u32 size)
{
	u32 at = HEADER_LEVEL;

	for (u64 sum, word; at + sizeof(sum) <= size; at += sizeof(sum)) {
		memcpy(&sum, parity + at, sizeof(sum));
		memcpy(&word, block + at, sizeof(word));
		sum ^= word;
		memcpy(parity + at, &sum, sizeof(sum));
	}
	for (; at < size; at++)
		parity[at] ^= block[at];
}

/*
 * An XOR block closes each volume, and each full group.  But a volume's last group may hold one
 * block more, and then its XOR block comes after the hole.
 */
static bool hole_is_xor(struct saveset *saveset)
{
	const u8 *after = *window_slot(saveset, saveset->next + 1);

	if (saveset->group_size <= 0 || !saveset->group_open || is_xor_block(after))
		return false;
	if (after && get_unaligned_le16(after + HEADER_VOLUME) > saveset->volume)
		return true;
	return saveset->group_start &&
	       saveset->next - saveset->group_start >= (u64)saveset->group_size;
}

/* The block that is due, if it is the only one that its group lacks; else NULL */
static u8 *rebuild_block(struct saveset *saveset)
{
	u64 last = waiting_xor(saveset);
	u8 *block;

	if (!last || !saveset->group_start ||
	    (saveset->group_size >= 0 && last - saveset->group_start > saveset->group_size + 1ull))
		return NULL;
	for (u64 number = saveset->next + 1; number < last; number++) {
		const u8 *other = *window_slot(saveset, number);

		if (!other || (saveset->group_open &&
			       get_unaligned_le16(other + HEADER_VOLUME) != saveset->volume))
			return NULL;
	}

	block = must_have(kmemdup(saveset->parity, saveset->block_size, GFP_KERNEL));
	for (u64 number = saveset->next + 1; number <= last; number++)
		add_to_parity(block, *window_slot(saveset, number), saveset->block_size);
	if (stated_block_size(block) == saveset->block_size)
		return block;
	free(block);
	return NULL;
}

/* No more can come that would fill the hole at the number that is due. */
static enum fed settle_hole(struct saveset *saveset)
{
	u64 number = saveset->next;

	if (hole_is_xor(saveset)) {
		saveset->nr_made_good++;
		saveset->next++;
		begin_group(saveset);
		return FED_DATA;
	}
	*window_slot(saveset, number) = rebuild_block(saveset);
	if (*window_slot(saveset, number)) {
		saveset->nr_waiting++;
		saveset->nr_rebuilt++;
		saveset->nr_made_good++;
		return FED_DATA;
	}

	if (!saveset->nr_waiting)
		saveset->next = block_number(saveset->beyond);
	else
		while (!*window_slot(saveset, saveset->next))
			saveset->next++;
	saveset->group_start = 0;
	reelfs_fail(&saveset->cause, 0, "saveset block %llu is lost%s%s", number,
		    *saveset->reason.text ? ": " : "", saveset->reason.text);
	saveset->reason.text[0] = '\0';
	return FED_GAP;
}

/* There is no end marker.  A saveset is whole if its last group has an XOR block, good or bad. */
static enum fed end_saveset(struct saveset *saveset)
{
	u32 due = saveset->group_size > 0 && saveset->group_open;

	saveset->ended = true;
	if (saveset->another_follows) {
		reelfs_fail(&saveset->cause, 0, JOINED_ARCHIVE);
		return FED_GAP;
	}
	if (!saveset->is_cut && saveset->nr_bad == due)
		return FED_END;
	saveset->cause = saveset->reason;
	if ((!saveset->is_cut && !saveset->nr_bad) || !*saveset->cause.text)
		reelfs_fail(&saveset->cause, 0, "it is cut short");
	return FED_GAP;
}

static u8 *take_due_block(struct saveset *saveset)
{
	const u32 number = saveset->next;
	u8 *block = *window_slot(saveset, saveset->next);

	*window_slot(saveset, saveset->next++) = NULL;
	saveset->nr_waiting--;
	if (is_xor_block(block)) {
		free(block);
		begin_group(saveset);
		return NULL;
	}
	add_to_parity(saveset->parity, block, saveset->block_size);
	saveset->taken[number % SAVESET_WINDOW] = block_fingerprint(saveset, block, number);
	saveset->group_open = true;
	saveset->volume = get_unaligned_le16(block + HEADER_VOLUME);
	return block;
}

enum fed saveset_next(struct saveset *saveset, const u8 **block)
{
	free(saveset->delivered);
	saveset->delivered = NULL;

	while (!saveset->delivered && !saveset->ended) {
		u8 *fresh = saveset->beyond;

		if (saveset->input_ended && saveset->input->feed->failure.err)
			return FED_FAILED;
		if (*window_slot(saveset, saveset->next)) {
			saveset->delivered = take_due_block(saveset);
		} else if (fresh && block_number(fresh) < saveset->next + SAVESET_WINDOW) {
			saveset->beyond = NULL;
			admit_block(saveset, fresh);
		} else if (fresh || waiting_xor(saveset) ||
			   (saveset->input_ended && saveset->nr_waiting)) {
			if (settle_hole(saveset) == FED_GAP)
				return FED_GAP;
		} else if (!saveset->input_ended) {
			fresh = read_good_block(saveset);
			if (fresh)
				admit_block(saveset, fresh);
		} else {
			return end_saveset(saveset);
		}
	}
	*block = saveset->delivered;
	return saveset->delivered ? FED_DATA : FED_END;
}

void saveset_release(struct saveset *saveset)
{
	for (int i = 0; i < SAVESET_WINDOW; i++)
		free(saveset->window[i]);
	free(saveset->beyond);
	free(saveset->delivered);
	free(saveset->parity);
}

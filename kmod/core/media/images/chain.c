// SPDX-License-Identifier: GPL-2.0
/*
 * Reading a chain of lengths.  Nothing vouches for a length, and after a wrong
 * one data is taken for lengths, so that the rest of the image would be lost.
 * But labels can be recognised anywhere.  So before the blocks between two
 * labels are read, a survey finds the second label by its look, and checks that
 * the chain leads there.  The memo of the address carries the result.
 */

#include "chain.h"

#define ID_LEN		4

#define SEARCHED_AT_ONCE	1024
#define SNIFFED_OBJECTS		20000
#define MOST_LEADING_MARKS	16
#define MOST_GUESSES		8
#define MOST_PAST_LABEL		1024	/* blocks; so that many surveys take linear time */
#define LEAST_SHARE		100	/* one byte in so many */

/* The survey's verdict, in the rest of the memo */
#define UNSURVEYED	0
#define AFTER_HEADER	1	/* and unsurveyed */
#define SOUND		2	/* up to the next label */
#define BROKEN		3	/* plus the number of good blocks before the break */
#define VERDICT		(REELFS_CHAIN_UNPADDED - 1)

struct walk {
	struct reelfs_image *image;
	const struct reelfs_chain *chain;
	bool padded;
	bool in_file;	/* between a header and a label, where two marks in a row cannot be */
};

enum label_kind {
	NO_LABEL,
	VOLUME_LABEL,
	HEADER_LABEL,
	OTHER_LABEL,
};

static u64 offset_after(const struct walk *walk, u64 offset, u32 len)
{
	return offset + walk->chain->word_len + len + (walk->padded && len & 1);
}

/* *@len is REELFS_NOT_A_LENGTH where the image ends, too. */
static int length_at(const struct walk *walk, u64 offset, u32 *len)
{
	u8 word[REELFS_MAX_LENGTH_WORD];
	int err = reelfs_image_copy(walk->image, offset, walk->chain->word_len, word);

	*len = err ? REELFS_NOT_A_LENGTH : walk->chain->length(word);
	return err == -ENODATA ? 0 : err;
}

/* The same, where the reading goes on from there */
static int peek_length(const struct walk *walk, u64 offset, u32 *len)
{
	const u8 *word;
	int err = reelfs_image_peek(walk->image, offset, walk->chain->word_len, &word);

	*len = err ? REELFS_NOT_A_LENGTH : walk->chain->length(word);
	return err == -ENODATA ? 0 : err;
}

/* Whether nothing but the container's ending is left: true, false or an errno */
static int chain_ends_at(const struct walk *walk, u64 offset)
{
	const char *ending = walk->chain->ending;
	u8 bytes[REELFS_MAX_LENGTH_WORD];
	int err;

	if (!ending || offset + strlen(ending) != walk->image->size)
		return offset == walk->image->size;
	err = reelfs_image_copy(walk->image, offset, strlen(ending), bytes);
	if (err)
		return err;
	return !memcmp(bytes, ending, strlen(ending));
}

/* In ASCII or EBCDIC */
static enum label_kind label_kind_of(const u8 *id)
{
	static const struct {
		char id[2][ID_LEN];
		u8 kind;
	} labels[] = {
		{ { "VOL", "\xe5\xd6\xd3" }, VOLUME_LABEL },
		{ { "UVL", "\xe4\xe5\xd3" }, OTHER_LABEL },
		{ { "HDR", "\xc8\xc4\xd9" }, HEADER_LABEL },
		{ { "UHL", "\xe4\xc8\xd3" }, HEADER_LABEL },
		{ { "EOF", "\xc5\xd6\xc6" }, OTHER_LABEL },
		{ { "EOV", "\xc5\xd6\xe5" }, OTHER_LABEL },
		{ { "UTL", "\xe4\xe3\xd3" }, OTHER_LABEL },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(labels); i++)
		if (!memcmp(id, labels[i].id[*id >> 7], ID_LEN - 1))
			return labels[i].kind;
	return NO_LABEL;
}

/* An enum label_kind for the object at @offset, whose length is put in *@len; or an errno */
static int label_kind_at(const struct walk *walk, u64 offset, u32 *len)
{
	u8 id[ID_LEN];
	int err = length_at(walk, offset, len);

	if (err || *len < REELFS_PLAIN_LABEL || *len == REELFS_NOT_A_LENGTH)
		return err;
	err = reelfs_image_copy(walk->image, offset + walk->chain->word_len, ID_LEN, id);
	if (err)
		return err == -ENODATA ? NO_LABEL : err;
	return label_kind_of(id);
}

/* The same, but only for what is beyond doubt: of a label's length, and in a group of labels */
static int label_at(const struct walk *walk, u64 offset)
{
	u32 len, next;
	int kind = label_kind_at(walk, offset, &len), ret;

	if (kind <= NO_LABEL)
		return kind;
	if (!reelfs_is_label_length(len))
		return NO_LABEL;
	offset = offset_after(walk, offset, len);
	if (kind == VOLUME_LABEL || offset == walk->image->size)
		return kind;
	ret = label_kind_at(walk, offset, &next);
	if (ret < 0)
		return ret;
	return ret || !next ? kind : NO_LABEL;
}

/* Move *@offset on to the next label and return its kind; without one, to the image's end. */
static int find_label(const struct walk *walk, u64 *offset)
{
	const u32 word_len = walk->chain->word_len, least = word_len + ID_LEN;
	u64 size = walk->image->size;

	while (*offset + least <= size) {
		u32 len = min_t(u64, size - *offset, SEARCHED_AT_ONCE), at;
		const u8 *bytes;
		int ret = reelfs_image_peek(walk->image, *offset, len, &bytes);

		if (ret)
			return ret;
		for (at = 0; at + least <= len; at++) {
			u32 word = walk->chain->length(bytes + at);

			if (!reelfs_is_label_length(word))
				continue;
			/* label_at() never moves the window, so bytes stays valid */
			if (label_kind_of(bytes + at + word_len))
				ret = label_at(walk, *offset + at);
			if (ret)
				break;
		}
		*offset += at;
		if (ret)
			return ret;
	}
	*offset = size;
	return NO_LABEL;
}

/* True if the chain from @offset arrives just at @goal.  Zeros in data lead anywhere, as marks. */
static int chain_leads_to(const struct walk *walk, u64 offset, u64 goal)
{
	u32 marks = 0;

	while (offset < goal) {
		int ret = goal == walk->image->size ? chain_ends_at(walk, offset) : false;
		u32 len;

		if (ret)
			return ret;
		ret = peek_length(walk, offset, &len);
		if (ret || len == REELFS_NOT_A_LENGTH)
			return ret;
		if (walk->in_file && marks >= 2)
			return false;
		marks = len ? 0 : marks + 1;
		offset = offset_after(walk, offset, len);
	}
	return offset == goal;
}

/*
 * The chain from @offset misses @label.  A length is believed if it repeats the one
 * before; or, where they vary, if it and the next are near those of the first blocks.
 * Returns the verdict, or an errno.
 */
static int find_break(const struct walk *walk, u64 offset, u64 label)
{
	u32 before = 0, len, next, limit, good;
	bool fixed;
	int err = length_at(walk, offset, &len);

	if (err)
		return err;
	if (len == REELFS_NOT_A_LENGTH)
		return BROKEN;
	err = length_at(walk, offset_after(walk, offset, len), &next);
	fixed = len == next;
	limit = fixed ? len : 2 * min_t(u32, len, next);

	for (good = 0; !err && len && next != REELFS_NOT_A_LENGTH; good++) {
		bool repeats = len == before || (fixed && !good);

		if (!repeats && (fixed || !next || len > limit || next > limit))
			break;
		offset = offset_after(walk, offset, len);
		if (offset > label || good == VERDICT - BROKEN)
			break;
		before = len;
		len = next;
		err = peek_length(walk, offset_after(walk, offset, len), &next);
	}
	return err ? err : (int)(BROKEN + good);
}

/* True if a mark and a label come just after the block at @offset, of @len bytes */
static int ends_file(const struct walk *walk, u64 offset, u32 len)
{
	u64 mark = offset_after(walk, offset, len);
	int err = length_at(walk, mark, &len);

	if (err)
		return err;
	return len ? false : label_at(walk, offset_after(walk, mark, 0));
}

/*
 * Blocks of one length vouch for each other, so what looks like a label in them, or
 * in a last one of another length, is data.  Move *@offset past those, or else by 1.
 */
static int pass_equal_blocks(const struct walk *walk, u64 *offset)
{
	u64 at = (*offset)++;
	u32 first, len;
	int ret = peek_length(walk, at, &first);

	if (ret || first == REELFS_NOT_A_LENGTH)
		return ret;
	do {
		at = offset_after(walk, at, first);
		ret = peek_length(walk, at, &len);
		/* After a lost mark, a label may be as long as the blocks */
		if (!ret)
			ret = label_at(walk, at);
		if (ret || !len || len == REELFS_NOT_A_LENGTH)
			return min_t(int, ret, 0);
		ret = len == first ? true : ends_file(walk, at, len);
		if (ret > 0)
			*offset = offset_after(walk, at, len);
	} while (len == first);
	return min_t(int, ret, 0);
}

/*
 * The chain from @offset misses @label.  True if its first mark is followed by a trailer all the
 * same: the file is then sound, and holds a part of another image.
 */
static int passes_to_trailer(const struct walk *walk, u64 offset, u64 label)
{
	u32 passed = 0, len;
	int ret;

	do {
		ret = peek_length(walk, offset, &len);
		if (ret || len == REELFS_NOT_A_LENGTH)
			return ret;
		offset = offset_after(walk, offset, len);
		passed += offset > label;
	} while (len && passed <= MOST_PAST_LABEL);
	ret = len ? NO_LABEL : label_at(walk, offset);
	return ret < 0 ? ret : ret == OTHER_LABEL;
}

/* Returns the verdict on the blocks from @start to the next label, or an errno. */
static int chain_survey(struct walk *walk, u64 start)
{
	u64 label = start;
	int kind, ret = pass_equal_blocks(walk, &label);

	if (ret)
		return ret;
	kind = find_label(walk, &label);
	if (kind < 0)
		return kind;
	walk->in_file &= kind > VOLUME_LABEL;
	ret = chain_leads_to(walk, start, label);
	if (!ret && walk->chain->padded) {
		walk->padded = !walk->padded;
		ret = chain_leads_to(walk, start, label);
		if (ret <= 0)
			walk->padded = !walk->padded;
	}
	if (!ret && kind > VOLUME_LABEL)
		ret = passes_to_trailer(walk, start, label);
	if (ret < 0)
		return ret;
	/* A volume label within a block opens another image, which is data of the outer image */
	return ret || kind <= VOLUME_LABEL ? SOUND : find_break(walk, start, label);
}

/* True, with *@resume, if the block at @start is as long as the one after it, whatever it says */
static int find_equal_block(const struct walk *walk, u64 start, u64 label, u64 *resume)
{
	u32 len, found, guesses = 0;

	for (len = 1; len <= 0xffff && guesses < MOST_GUESSES; len++) {
		int ret;

		*resume = offset_after(walk, start, len);
		if (*resume >= label)
			break;
		ret = peek_length(walk, *resume, &found);
		if (!ret && found == len) {
			ret = chain_leads_to(walk, *resume, label);
			guesses++;
		}
		if (ret)
			return ret;
	}
	return false;
}

/* Move *@offset past the broken block there: to the next block, or else the next mark or label. */
static int pass_break(const struct walk *walk, u64 *offset)
{
	const u64 start = *offset, word_len = walk->chain->word_len;
	u64 label = start + 1;
	int ret = find_label(walk, &label);
	u32 len = 1;

	if (ret >= 0)
		ret = find_equal_block(walk, start, label, offset);
	if (ret)
		return min_t(int, ret, 0);
	if (label >= start + 2 * word_len)
		ret = length_at(walk, label - word_len, &len);
	*offset = len ? label : label - word_len;
	return ret;
}

/* Read the object at *@offset and move on, as far as its length can be believed. */
static int chain_read_object(const struct walk *walk, u64 *offset, u32 len,
			     struct reelfs_block *block)
{
	struct reelfs_image *image = walk->image;
	int err = 0;

	if (len == REELFS_NOT_A_LENGTH)
		return *offset + walk->chain->word_len > image->size ? -ENODATA :
			reelfs_found(block, REELFS_END, REELFS_BROKEN_FRAME);
	if (len)
		err = reelfs_image_lend(image, *offset + walk->chain->word_len, len, block);
	else
		reelfs_found(block, REELFS_MARK, REELFS_SOUND);
	if (!err)
		*offset = offset_after(walk, *offset, len);
	return err;
}

int reelfs_chain_read(struct reelfs_image *image, u64 *address, struct reelfs_block *block)
{
	const struct reelfs_chain *chain = image->container->chain;
	u32 memo = reelfs_address_memo(*address), len;
	struct walk walk = {
		.image = image,
		.chain = chain,
		.padded = chain->padded && !(memo & REELFS_CHAIN_UNPADDED),
		.in_file = (memo & VERDICT) == AFTER_HEADER || (memo & VERDICT) == BROKEN,
	};
	u64 offset = reelfs_address_offset(*address);
	int verdict = memo & VERDICT, ret = chain_ends_at(&walk, offset);

	if (ret > 0 && offset < image->size)
		image->medium.has_end_marker = true;
	if (ret)
		return ret < 0 ? ret : reelfs_found(block, REELFS_END, REELFS_SOUND);
	ret = peek_length(&walk, offset, &len);
	if (!ret)
		ret = label_at(&walk, offset);
	if (ret < 0)
		return ret;
	if (ret)
		verdict = ret == HEADER_LABEL ? AFTER_HEADER : UNSURVEYED;
	else if (verdict < SOUND && len)
		verdict = chain_survey(&walk, offset);
	ret = len ? false : reelfs_header_text_at(image, offset + chain->word_len);
	if (verdict < 0 || ret < 0)
		return min_t(int, verdict, ret);

	if (verdict == BROKEN || ret) {
		reelfs_found(block, REELFS_BAD, REELFS_BROKEN_FRAME);
		ret = pass_break(&walk, &offset);
		verdict = UNSURVEYED;
	} else {
		ret = chain_read_object(&walk, &offset, len, block);
		verdict -= verdict > BROKEN;
	}
	if (!ret)
		*address = reelfs_address(offset, verdict | (walk.padded == chain->padded ? 0 :
							     REELFS_CHAIN_UNPADDED));
	return ret;
}

/*
 * True if the first block is a label, and there is more to vouch for its length: a label after it,
 * or that the length is a usual one and is not repeated after the block, as it would be in SIMH.
 */
static int opens_with_label(const struct walk *walk)
{
	u32 len = 0, next, marks;
	u64 offset = 0;
	int ret = 0;

	for (marks = 0; marks <= MOST_LEADING_MARKS && !ret && !len; marks++) {
		ret = label_kind_at(walk, offset, &len);
		offset = offset_after(walk, offset, len);
	}
	if (ret <= 0)
		return ret;
	ret = label_kind_at(walk, offset, &next);
	if (ret || !reelfs_is_label_length(len))
		return ret;
	return walk->chain->word_len != sizeof(u32) || (next != len && next != REELFS_NOT_A_LENGTH);
}

/*
 * True if there are both blocks and marks, and they end just where the file does.  Zeros lead
 * there as marks in any container, so the blocks must explain more than a trifle of it.
 */
static int fills_image(const struct walk *walk)
{
	u32 blocks = 0, marks = 0, len;
	u64 offset = 0, bytes = 0;

	while (blocks + marks < SNIFFED_OBJECTS) {
		int ret = chain_ends_at(walk, offset);

		if (ret)
			return ret < 0 ? ret : marks && bytes * LEAST_SHARE > offset;
		ret = length_at(walk, offset, &len);
		if (ret || len == REELFS_NOT_A_LENGTH)
			return ret;
		bytes += len;
		blocks += !!len;
		marks += !len;
		offset = offset_after(walk, offset, len);
	}
	return offset <= walk->image->size && marks && marks <= blocks;
}

/* Almost any file can be read as a chain of lengths, so there must be more to it. */
int reelfs_chain_sniff(struct reelfs_image *image, const struct reelfs_chain *chain)
{
	struct walk walk = { .image = image, .chain = chain, .padded = chain->padded };
	int ret = opens_with_label(&walk);

	if (!ret)
		ret = fills_image(&walk);
	walk.padded = false;
	if (!ret && chain->padded)
		ret = fills_image(&walk);
	return min_t(int, ret, true);
}

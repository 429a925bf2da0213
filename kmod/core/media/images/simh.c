// SPDX-License-Identifier: GPL-2.0
/*
 * SIMH and E11 images: each block between two copies of a 32-bit word that
 * holds its class and length; the second is called its twin here.  SIMH pads an
 * odd block with one byte, E11 does not, and some writers pad to four bytes.
 * Some have big-endian words.
 */

#include "chain.h"

#define WORD		4
#define TAPE_MARK	0x00000000u
#define HALF_GAP	0xfffeffffu
#define END_OF_MEDIUM	0xffffffffu
#define CLASS_OF(word)	((word) >> 28)
#define LENGTH(word)	((word) & 0x0fffffff)

#define CLASS_GOOD	0x0u
#define CLASS_MARKER	0x7u
#define CLASS_BAD	0x8u
#define CLASS_RESERVED	0xfu	/* markers too: gaps and the end of the medium */
#define NOTHING_READ	(CLASS_BAD << 28)

#define SNIFFED_WORDS	65536
#define SNIFFED_FRAMES	4
#define LONGEST_PRIVATE	0xffff	/* record that is taken as evidence of the container */

static u32 get_word(const struct reelfs_image *image, const u8 *bytes)
{
	return image->container == &reelfs_simh_be ? get_unaligned_be32(bytes) :
						     get_unaligned_le32(bytes);
}

static void put_word(const struct reelfs_image *image, u32 word, u8 *bytes)
{
	if (image->container == &reelfs_simh_be)
		put_unaligned_be32(word, bytes);
	else
		put_unaligned_le32(word, bytes);
}

static u32 padding(u32 len, u32 alignment)
{
	return -len & (alignment - 1);
}

static int word_at(struct reelfs_image *image, u64 offset, u32 *word)
{
	u8 bytes[WORD];
	int err = reelfs_image_copy(image, offset, WORD, bytes);

	*word = err ? 0 : get_word(image, bytes);
	return err;
}

/* The same, where the reading goes on from there */
static int peek_word(struct reelfs_image *image, u64 offset, u32 *word)
{
	const u8 *bytes;
	int err = reelfs_image_peek(image, offset, WORD, &bytes);

	*word = err ? 0 : get_word(image, bytes);
	return err;
}

static int word_is(struct reelfs_image *image, u64 offset, u32 expected)
{
	u32 word;
	int err = word_at(image, offset, &word);

	if (err)
		return err == -ENODATA ? false : err;
	return word == expected;
}

/* The length of a marker that stands for nothing on the tape, else 0 */
static u32 filler_len(u32 word)
{
	if (word == HALF_GAP)
		return WORD / 2;
	if (word == END_OF_MEDIUM)
		return 0;
	return CLASS_OF(word) == CLASS_MARKER || CLASS_OF(word) == CLASS_RESERVED ? WORD : 0;
}

/*
 * True, with *@end, if the frame that @word opens at @start is closed by its twin.
 * No word can match with two amounts of padding, so each block tells for itself
 * which its writer used.
 */
static int frame_end(struct reelfs_image *image, u64 start, u32 word, u64 *end)
{
	static const u8 alignments[] = { 2, 1, WORD };
	size_t i;

	for (i = 0; i < ARRAY_SIZE(alignments); i++) {
		u32 alignment = image->container == &reelfs_e11 ? 1 : alignments[i];
		u64 twin = start + WORD + LENGTH(word) + padding(word, alignment);
		int ret = word_is(image, twin, word);

		*end = twin + WORD;
		if (ret > 0 && i)
			image->alignment = alignment;
		if (ret)
			return ret;
	}
	return false;
}

/* True if, after a few tape marks, a whole frame or the end of the image is at @offset */
static int is_sound_at(struct reelfs_image *image, u64 offset)
{
	int marks;

	for (marks = 0; marks <= 3; marks++, offset += WORD) {
		u64 end;
		u32 word;
		int err = word_at(image, offset, &word);

		if (err)
			return err == -ENODATA ? offset == image->size : err;
		if (word == END_OF_MEDIUM)
			return offset + WORD == image->size;
		if (word != TAPE_MARK)
			return frame_end(image, offset, word, &end);
	}
	return 0;
}

static bool fits_length(u64 distance, u32 len)
{
	return distance == len || distance == len + padding(len, 2) ||
	       distance == len + padding(len, WORD);
}

/* True if @word at @offset closes the broken frame at @start: one of the two is still right. */
static int ends_broken_frame(struct reelfs_image *image, u64 start, u32 claimed, u64 offset,
			     u32 word)
{
	u64 distance = offset - start - WORD;

	if (distance && (fits_length(distance, LENGTH(word)) || fits_length(distance, claimed)))
		return is_sound_at(image, offset + WORD);
	return 0;
}

/* True if @word at @offset opens a frame that holds a label, as far as a container can tell */
static int opens_label(struct reelfs_image *image, u64 offset, u32 word)
{
	int ret = reelfs_is_label_length(word) ? word_is(image, offset + WORD + word, word) : false;

	if (ret <= 0 || word == REELFS_PLAIN_LABEL)
		return ret;
	return reelfs_header_text_at(image, offset + WORD);
}

/* Go on at the label at @offset, or at the mark before it. */
static int resume_at_label(struct reelfs_image *image, u64 *address, u64 offset,
			   struct reelfs_block *block)
{
	int ret = offset - *address >= 2 * WORD ? word_is(image, offset - WORD, TAPE_MARK) : 0;

	if (ret < 0)
		return ret;
	*address = ret ? offset - WORD : offset;
	return reelfs_found(block, REELFS_BAD, REELFS_BROKEN_FRAME);
}

/*
 * Find the end of the broken frame that @opening begins, or else the next label.
 * But where the image may simply stop within the frame, a label proves nothing:
 * the block may be part of another image.
 */
static int simh_resync(struct reelfs_image *image, u64 *address, u32 opening,
		       struct reelfs_block *block)
{
	u64 start = *address, offset;
	bool may_be_cut = (opening & ~NOTHING_READ) <= REELFS_MAX_BLOCK &&
			  start + 2 * WORD + LENGTH(opening) + (opening & 1) > image->size;
	u32 claimed = may_be_cut ? 0 : LENGTH(opening);
	bool passed_label = false;

	for (offset = start + WORD; offset < start + REELFS_RESYNC_RANGE; offset++) {
		u32 word;
		int ret = peek_word(image, offset, &word);

		if (ret == -ENODATA && (passed_label || !may_be_cut))
			break;
		if (ret)
			return ret;
		ret = ends_broken_frame(image, start, claimed, offset, word);
		if (ret > 0) {
			*address = offset + WORD;
			return reelfs_found(block, REELFS_BAD, REELFS_BROKEN_FRAME);
		}
		if (!ret)
			ret = opens_label(image, offset, word);
		if (ret < 0)
			return ret;
		if (ret && !may_be_cut)
			return resume_at_label(image, address, offset, block);
		passed_label |= ret;
	}
	return reelfs_found(block, REELFS_END, REELFS_BROKEN_FRAME);
}

/* In a P7B image, four blanks read as a long private record, and four others as its twin. */
static bool is_likely_word(u32 word)
{
	return CLASS_OF(word) == CLASS_GOOD || CLASS_OF(word) == CLASS_BAD ||
	       LENGTH(word) <= LONGEST_PRIVATE;
}

/* True if a whole frame is at @offset, or after a few tape marks there */
static int frame_follows(struct reelfs_image *image, u64 offset)
{
	u32 word = TAPE_MARK;
	int marks, err = 0;
	u64 end;

	for (marks = 0; marks <= 3 && word == TAPE_MARK && !err; marks++, offset += WORD)
		err = word_at(image, offset, &word);
	if (err || word == TAPE_MARK)
		return err == -ENODATA ? false : err;
	return is_likely_word(word) ? frame_end(image, offset - WORD, word, &end) : false;
}

/*
 * Anything may follow the marker for the end of the medium, such as a recovery
 * service's report.  But if blocks do, to stop in silence would lose them.
 */
static int simh_read_end_marker(struct reelfs_image *image, u64 *address,
				struct reelfs_block *block)
{
	struct reelfs_medium *medium = &image->medium;
	u64 resume = *address + WORD;
	int ret = frame_follows(image, resume);

	medium->has_end_marker = true;
	medium->after_marker = image->size - resume;
	if (!ret) {
		/* An emulator puts the marker over whatever was there, even a length */
		resume = *address;
		ret = simh_resync(image, &resume, END_OF_MEDIUM, block);
		if (!ret && block->kind != REELFS_BAD)
			return reelfs_found(block, REELFS_END, REELFS_SOUND);
	}
	if (ret < 0)
		return ret;

	if (!medium->pass_marker)
		return reelfs_found(block, REELFS_END, REELFS_BEHIND_MARKER);
	*address = resume;
	return reelfs_found(block, REELFS_BAD, REELFS_PAST_MARKER);
}

static int simh_read_frame(struct reelfs_image *image, u64 start, u32 word,
			   struct reelfs_block *block)
{
	int err = 0;

	if (LENGTH(word) > REELFS_MAX_BLOCK)
		return reelfs_found(block, REELFS_BAD, REELFS_BLOCK_TOO_LONG);
	if (LENGTH(word))
		err = reelfs_image_lend(image, start + WORD, LENGTH(word), block);
	if (!err && CLASS_OF(word) == CLASS_BAD)
		reelfs_found(block, REELFS_BAD, REELFS_FLAGGED);
	return err;
}

static int simh_read(struct reelfs_image *image, u64 *address, struct reelfs_block *block)
{
	for (;;) {
		u64 start = *address, end;
		u32 word;
		int ret = peek_word(image, start, &word);

		if (ret)
			return ret;
		if (word == END_OF_MEDIUM)
			return simh_read_end_marker(image, address, block);
		if (word == TAPE_MARK) {
			ret = reelfs_header_text_at(image, start + WORD);
			if (ret)
				return ret < 0 ? ret : simh_resync(image, address, word, block);
			*address += WORD;
			return reelfs_found(block, REELFS_MARK, REELFS_SOUND);
		}
		if (filler_len(word)) {
			*address += filler_len(word);
			continue;
		}

		ret = frame_end(image, start, word, &end);
		if (ret < 0)
			return ret;
		if (!ret && word != NOTHING_READ)
			return simh_resync(image, address, word, block);
		/* Some writers give a bad block that has no bytes no twin either */
		*address = ret ? end : start + WORD;
		if (CLASS_OF(word) == CLASS_GOOD || CLASS_OF(word) == CLASS_BAD)
			return simh_read_frame(image, start, word, block);
	}
}

/*
 * One sound frame will do, unless the image reads better as leading lengths alone:
 * there, the length of the second label passes for the twin of the first's.
 * If the first frame is broken, it may have been a label's, with a sound one after it.
 */
static int simh_sniff(struct reelfs_image *image)
{
	int frames = 0, i, ret = 0;
	u64 offset = 0, end;

	for (i = 0; i < SNIFFED_WORDS && frames < SNIFFED_FRAMES && offset < image->size; i++) {
		u32 word;

		ret = peek_word(image, offset, &word);
		if (ret)
			break;
		if (word == END_OF_MEDIUM)
			return frames || offset + WORD == image->size;
		if (word == TAPE_MARK || word == NOTHING_READ) {
			offset += WORD;
		} else if (filler_len(word)) {
			offset += filler_len(word);
		} else {
			ret = is_likely_word(word) ? frame_end(image, offset, word, &end) : false;
			if (ret <= 0)
				break;
			offset = end;
			frames++;
		}
	}
	if (ret < 0 && ret != -ENODATA)
		return ret;
	if (frames == SNIFFED_FRAMES || offset >= image->size)
		return true;
	if (!frames)
		return frame_follows(image, offset + 2 * WORD + REELFS_PLAIN_LABEL);
	ret = reelfs_chain_sniff(image, image->container == &reelfs_simh_be ?
				 reelfs_length32_be.chain : reelfs_length32.chain);
	return ret < 0 ? ret : !ret;
}

static int simh_write(struct reelfs_image *image, u64 *address, const struct reelfs_block *block)
{
	u32 pad = padding(block->len, image->container == &reelfs_e11 ? 1 : image->alignment ?: 2);
	u32 word = block->len | (block->kind == REELFS_BAD ? CLASS_BAD << 28 : 0);
	u32 len = block->kind == REELFS_MARK ? WORD : WORD + block->len + pad + WORD;
	u8 *frame = reelfs_image_scratch(image, len);
	int err;

	if (!frame)
		return -ENOMEM;
	put_word(image, word, frame);
	if (block->len) {
		memcpy(frame + WORD, block->data, block->len);
		memset(frame + WORD + block->len, 0, pad);
	}
	put_word(image, word, frame + len - WORD);
	err = reelfs_image_append(image, frame, len);
	if (!err)
		*address = image->size;
	return err;
}

const struct reelfs_container reelfs_simh = {
	.name		= "simh",
	.max_block	= REELFS_MAX_BLOCK,
	.sniff		= simh_sniff,
	.read		= simh_read,
	.write		= simh_write,
};

const struct reelfs_container reelfs_e11 = {
	.name		= "e11",
	.max_block	= REELFS_MAX_BLOCK,
	.read		= simh_read,
	.write		= simh_write,
};

const struct reelfs_container reelfs_simh_be = {
	.name		= "simhbe",
	.max_block	= REELFS_MAX_BLOCK,
	.sniff		= simh_sniff,
	.read		= simh_read,
	.write		= simh_write,
};

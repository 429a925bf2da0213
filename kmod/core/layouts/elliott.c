// SPDX-License-Identifier: GPL-2.0
/*
 * An Elliott 900 reel: a header block, data, and an EOF label, with no tape
 * marks.  Each label block in between starts a sub-file.
 */

#include "core/dialects/dialect.h"
#include "core/dialects/elliott.h"
#include "layout.h"

#define LETTERS_EO	04557	/* in the top twelve bits of word 2 */

struct label_block {
	struct reelfs_label label;
	struct reelfs_pos next;
	u32 number;
	u32 words;
};

static bool is_label_block(const struct reelfs_block *block)
{
	return block->kind == REELFS_DATA && !elliott_block_fault(block->data, block->len) &&
	       elliott_word(block->data, 1) & ELLIOTT_IS_LABEL;
}

static bool is_eof(const struct label_block *found)
{
	return elliott_label_word(&found->label, ELLIOTT_NAME) >> 6 == LETTERS_EO;
}

/* True if there is a label block at @at */
static int elliott_read_label(struct reelfs_volume *volume, const struct reelfs_pos *at,
			      struct label_block *found)
{
	const u32 skipped = ELLIOTT_HEAD_WORDS * ELLIOTT_FRAMES;
	struct reelfs_block block;
	u32 end, i;
	int ret = reelfs_volume_read(volume, at, &block, false);

	*found = (struct label_block){ .next = block.next };
	if (!ret && is_label_block(&block)) {
		found->number = elliott_word(block.data, 0);
		found->words = ELLIOTT_LENGTH(elliott_word(block.data, 1));
		end = min_t(u32, found->words, ELLIOTT_LABEL_WORDS) * ELLIOTT_FRAMES;
		for (i = skipped; i < end; i++)
			found->label.bytes[i - skipped] = block.data[i] & ELLIOTT_FRAME_MASK;
		ret = true;
	}
	reelfs_block_put(&block);
	return ret;
}

static void account_for_label(struct reelfs_volume *volume, const struct reelfs_pos *at)
{
	const struct reelfs_stretch label = { .start = *at, .blocks = 1 };

	reelfs_account_add(volume, REELFS_OF_LABELS, &label);
}

static u32 reel_number(const struct reelfs_volume *volume)
{
	return elliott_label_word(volume->labels.label, ELLIOTT_REEL);
}

static int elliott_identify(struct reelfs_volume *volume)
{
	if (!volume->labels.count)
		return -EINVAL;
	volume->dialect = &reelfs_elliott;
	volume->charset = &reelfs_sir;
	volume->charset_is_fixed = true;	/* six-bit frames can be in no other code */
	elliott_label_text(volume->labels.label, ELLIOTT_NAME, ELLIOTT_NAME_WORDS, volume->id);
	return 0;
}

static int elliott_open(struct reelfs_volume *volume, struct reelfs_error *why)
{
	struct label_block header;
	int ret = elliott_read_label(volume, &volume->next, &header);

	if (ret < 0)
		return ret;
	if (!ret || header.number != 1 || header.words <= ELLIOTT_SERIAL)
		return REELFS_OTHER_LAYOUT;
	return reelfs_labels_add(&volume->labels, header.label.bytes) ?:
	       elliott_identify(volume) ?: REELFS_THIS_LAYOUT;
}

/* True if the reel is as MTINIT left it */
static int is_scratch(struct reelfs_volume *volume, const struct label_block *header)
{
	struct label_block second;
	int ret;

	if (strcmp(volume->id, "SCRATCH"))
		return false;
	ret = elliott_read_label(volume, &header->next, &second);
	return ret <= 0 ? ret : is_eof(&second) && second.number == 2;
}

static int elliott_read_header(struct reelfs_volume *volume, struct reelfs_section **found)
{
	bool sub_file = volume->next.block;
	struct reelfs_section *section;
	struct label_block label;
	int ret = elliott_read_label(volume, &volume->next, &label);

	if (ret < 0)
		return ret;
	/* A label block was here when the volume was opened, or the last section closed */
	if (!ret)
		return -EIO;
	ret = sub_file ? 0 : is_scratch(volume, &label);
	if (ret > 0)
		reelfs_account_close(volume, REELFS_BY_DUMMY_LABEL, &label.next);
	if (ret)
		return min_t(int, ret, 0);
	account_for_label(volume, &volume->next);

	section = reelfs_section_alloc(volume);
	if (!section || reelfs_labels_add(&section->header, volume->labels.label->bytes) ||
	    (sub_file && reelfs_labels_add(&section->header, label.label.bytes))) {
		reelfs_section_free(section);
		return -ENOMEM;
	}
	section->start = label.next;
	section->first_number = label.number + 1;
	section->headless = !sub_file && reel_number(volume) > 1;
	reelfs_section_describe(section);
	*found = section;
	return 0;
}

static int elliott_ends_data(struct reelfs_section *section, const struct reelfs_pos *at,
			     const struct reelfs_block *block)
{
	return is_label_block(block);
}

static int elliott_close(struct reelfs_section *section, const struct reelfs_pos *after,
			 enum reelfs_cause cause)
{
	struct reelfs_volume *volume = section->volume;
	struct label_block label;
	int ret = after ? elliott_read_label(volume, after, &label) : 0;
	u32 expected;

	if (ret < 0)
		return ret;
	if (!ret) {
		reelfs_section_cut_short(section, cause ?: REELFS_NO_EOF_LABEL);
		reelfs_volume_cut_short(section, cause);
		return 0;
	}

	expected = section->first_number + after->block - section->start.block;
	if (label.number != (expected & ELLIOTT_WORD_MASK))
		section->fault = REELFS_LABEL_NUMBER;
	volume->next = *after;
	if (is_eof(&label)) {
		account_for_label(volume, after);
		reelfs_account_close(volume, REELFS_BY_END_LABEL, after);
	}
	/* Nothing marks the last reel: only the user can say that another follows */
	section->continues = volume->done && reel_number(volume) &&
			     volume->number < volume->set->config.volume_count;
	return 0;
}

static int elliott_check_next(const struct reelfs_section *last, const struct reelfs_section *first,
			      struct reelfs_error *why)
{
	const struct reelfs_volume *before = last->volume, *volume = first->volume;

	if (strcmp(before->id, volume->id))
		return reelfs_fail(why, -EMEDIUMTYPE, "the reel holds file %s, not %s", volume->id,
				   before->id);
	if (elliott_label_word(before->labels.label, ELLIOTT_GENERATION) !=
	    elliott_label_word(volume->labels.label, ELLIOTT_GENERATION))
		return reelfs_fail(why, -EMEDIUMTYPE, "the reel holds another generation of %s",
				   volume->id);
	if (!reel_number(before) || reel_number(volume) != reel_number(before) + 1)
		return reelfs_fail(why, -EMEDIUMTYPE, "reel %u of %s does not follow reel %u",
				   reel_number(volume), volume->id, reel_number(before));
	return 0;
}

/* A reel has no set identifier, but a name and a generation; and nothing marks the last reel. */
static void elliott_rank(const struct reelfs_section *section, struct reelfs_rank *rank)
{
	const struct reelfs_volume *volume = section->volume;

	scnprintf(rank->set_id, sizeof(rank->set_id), "%s/%u", volume->id,
		  elliott_label_word(volume->labels.label, ELLIOTT_GENERATION));
	memcpy(rank->file_id, volume->id, sizeof(rank->file_id));
	rank->section = reel_number(volume);
	rank->may_continue = true;
}

const struct reelfs_layout reelfs_elliott_layout = {
	.name		= "elliott",
	.open		= elliott_open,
	.identify	= elliott_identify,
	.read_header	= elliott_read_header,
	.ends_data	= elliott_ends_data,
	.close		= elliott_close,
	.check_next	= elliott_check_next,
	.rank		= elliott_rank,
};

// SPDX-License-Identifier: GPL-2.0
/* What a DOS-11 label says.  RSTS/E, RSX's FLX and XXDP write them too. */

#include "core/base/date.h"
#include "core/base/sink.h"
#include "dialect.h"
#include "dos11.h"

enum dos11_word {
	DOS11_NAME,
	DOS11_NAME_END,
	DOS11_TYPE,
	DOS11_OWNER,
	DOS11_PROTECTION,
	DOS11_DATE,
	DOS11_EXTRA,	/* three more characters of the name, XXDP's count of blocks, or 0 */
	DOS11_WORDS
};

#define RADIX			40
#define LEAST_NAME		(RADIX * RADIX)		/* that begins with no blank */
#define RADIX50_LIMIT		(RADIX * RADIX * RADIX)
#define USUAL_PROTECTION	0233
#define XXDP_CONTIGUOUS		0x8000	/* in the date */
#define XXDP_LINK_LEN		2
#define DAYS_A_YEAR		1000	/* in the date */
#define FIRST_YEAR		1970

static u32 dos11_word(const u8 *label, enum dos11_word index)
{
	return get_unaligned_le16(label + 2 * index);
}

static bool has_day(u32 date)
{
	return date % DAYS_A_YEAR >= 1 && date % DAYS_A_YEAR <= 366;
}

bool dos11_is_label(const struct reelfs_block *block)
{
	static const char cpv_label[] = "\x7a\xd3\xc2\xd3";	/* has 12 bytes too */
	const u8 *label = block->data;
	u32 date;

	if (block->kind != REELFS_DATA ||
	    (block->len != 2 * DOS11_WORDS && block->len != 2 * DOS11_EXTRA) ||
	    !memcmp(label, cpv_label, strlen(cpv_label)))
		return false;
	if (dos11_word(label, DOS11_NAME) < LEAST_NAME ||
	    dos11_word(label, DOS11_NAME) >= RADIX50_LIMIT ||
	    dos11_word(label, DOS11_NAME_END) >= RADIX50_LIMIT ||
	    dos11_word(label, DOS11_TYPE) >= RADIX50_LIMIT ||
	    dos11_word(label, DOS11_PROTECTION) > 0xff)
		return false;
	date = dos11_word(label, DOS11_DATE);
	return !(date & ~XXDP_CONTIGUOUS) || has_day(date) || has_day(date & ~XXDP_CONTIGUOUS);
}

static const u8 *label_of(const struct reelfs_section *section)
{
	static const u8 none[2 * DOS11_WORDS];

	return section->header.count ? section->header.label->bytes : none;
}

/*
 * FLX fills a short last block up to a label's length with NULs, and that may pass for one.  So
 * among the data of @before, a label needs an owner too, and a protection that is to be expected.
 */
bool dos11_is_surely_label(const struct reelfs_block *block, const struct reelfs_section *before)
{
	const u8 *own = label_of(before);
	u32 protection;

	if (!dos11_is_label(block) || !dos11_word(block->data, DOS11_OWNER))
		return false;
	protection = dos11_word(block->data, DOS11_PROTECTION);
	if (protection != dos11_word(own, DOS11_PROTECTION))
		return protection == USUAL_PROTECTION;
	return protection || dos11_word(block->data, DOS11_OWNER) == dos11_word(own, DOS11_OWNER);
}

static bool has_long_name(const u8 *label)
{
	u32 extra = dos11_word(label, DOS11_EXTRA);

	return dos11_word(label, DOS11_NAME_END) % RADIX && extra >= LEAST_NAME &&
	       extra < RADIX50_LIMIT;
}

static bool is_xxdp(const u8 *label)
{
	return !dos11_word(label, DOS11_PROTECTION) && dos11_word(label, DOS11_EXTRA) &&
	       !has_long_name(label);
}

static char *put_radix50(char *out, u32 word)
{
	static const char characters[] = " ABCDEFGHIJKLMNOPQRSTUVWXYZ$.%0123456789";

	*out++ = characters[word / RADIX / RADIX % RADIX];
	*out++ = characters[word / RADIX % RADIX];
	*out++ = characters[word % RADIX];
	return out;
}

static char *without_blanks(const char *start, char *end)
{
	while (end > start && end[-1] == ' ')
		end--;
	return end;
}

static bool dos11_name(const struct reelfs_section *section, char *name)
{
	const u8 *label = label_of(section);
	char *end = name;

	if (!section->header.count)
		return false;
	end = put_radix50(end, dos11_word(label, DOS11_NAME));
	end = put_radix50(end, dos11_word(label, DOS11_NAME_END));
	if (has_long_name(label))
		end = put_radix50(end, dos11_word(label, DOS11_EXTRA));
	end = without_blanks(name, end);
	*end++ = '.';
	end = put_radix50(end, dos11_word(label, DOS11_TYPE));
	*without_blanks(name, end) = '\0';
	return true;
}

/* Other writers set the top bit in any date from 2003 on. */
static bool dos11_date(const u8 *label, int *date)
{
	u32 word = dos11_word(label, DOS11_DATE);

	if (is_xxdp(label) || !has_day(word))
		word &= ~XXDP_CONTIGUOUS;
	*date = reelfs_date_of_ordinal(FIRST_YEAR + word / DAYS_A_YEAR, word % DAYS_A_YEAR);
	return has_day(word);
}

static bool dos11_mtime(const struct reelfs_section *section, s64 *seconds)
{
	int date;

	if (!dos11_date(label_of(section), &date))
		return false;
	*seconds = (s64)date * REELFS_SECONDS_A_DAY;
	return true;
}

static bool dos11_number(const struct reelfs_section *section, enum reelfs_field_id id, u64 *number)
{
	if (id != REELFS_BLOCK_COUNT || !is_xxdp(label_of(section)))
		return false;
	*number = dos11_word(label_of(section), DOS11_EXTRA);
	return true;
}

static void dos11_format(const struct reelfs_section *section, struct reelfs_format *format)
{
	const u8 *label = label_of(section);

	format->padded = false;
	format->continues_lines = true;
	if (is_xxdp(label) && !(dos11_word(label, DOS11_DATE) & XXDP_CONTIGUOUS)) {
		format->control_length = XXDP_LINK_LEN;
		format->nul_ends_text = true;
	}
}

static void dos11_attrs(const struct reelfs_section *section, struct reelfs_attr_sink *sink)
{
	const u8 *label = label_of(section);
	u32 owner = dos11_word(label, DOS11_OWNER);
	char text[sizeof("NAMENAME9.TYP")];
	int date;

	if (!dos11_name(section, text))
		return;
	reelfs_attr_text(sink, "file_id", text);
	if (dos11_date(label, &date))
		reelfs_attr_date(sink, "created", date);
	scnprintf(text, sizeof(text), "[%o,%o]", owner >> 8, owner & 0xff);
	reelfs_attr_text(sink, "owner", text);
	reelfs_attr_number(sink, "protection", dos11_word(label, DOS11_PROTECTION));
}

const struct reelfs_dialect reelfs_dos11 = {
	.name		= "dos11",
	.lacks_hdr2	= true,
	.binary_labels	= true,
	.format		= dos11_format,
	.file_name	= dos11_name,
	.number		= dos11_number,
	.mtime		= dos11_mtime,
	.attrs		= dos11_attrs,
};

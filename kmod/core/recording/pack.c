// SPDX-License-Identifier: GPL-2.0
/* Records into blocks.  A record is built in place, so none is held beside its block. */

#include "core/dialects/ibm.h"
#include "pack.h"

static bool is_ibm(const struct reelfs_packer *packer)
{
	return packer->format->coding == REELFS_IBM_VARIABLE;
}

static u32 prefix_len(const struct reelfs_packer *packer)
{
	return packer->format->offset_length + (is_ibm(packer) ? REELFS_IBM_WORD_LEN : 0);
}

static u32 word_len(const struct reelfs_packer *packer)
{
	switch (packer->format->coding) {
	case REELFS_DECIMAL:
		return REELFS_RCW_LEN;
	case REELFS_SEGMENTED:
		return REELFS_SCW_LEN;
	case REELFS_IBM_VARIABLE:
		return REELFS_IBM_WORD_LEN;
	default:
		return 0;
	}
}

static u64 longest_record(const struct reelfs_packer *packer)
{
	const struct reelfs_format *format = packer->format;

	if (format->coding == REELFS_UNDEFINED)
		return format->block_length;
	if (!format->record_length || packer->any_length)
		return U64_MAX;
	return format->record_length - (format->coding == REELFS_SEGMENTED ? 0 : word_len(packer));
}

/* What the open record or segment can still take */
static u32 room_in_unit(const struct reelfs_packer *packer)
{
	u32 most = packer->format->block_length - packer->unit;

	if (packer->spans)
		most = min_t(u32, most, is_ibm(packer) ? REELFS_MAX_IBM_UNIT :
							 REELFS_MAX_DECIMAL_UNIT);
	return min_t(u64, most - (packer->len - packer->unit),
		     longest_record(packer) - packer->record_len);
}

int reelfs_packer_init(struct reelfs_packer *packer, const struct reelfs_format *format)
{
	packer->format = format;
	packer->block = kvmalloc(format->block_length, GFP_KERNEL);
	if (!packer->block)
		return -ENOMEM;
	packer->len = prefix_len(packer);
	memset(packer->block, ' ', packer->len);
	return 0;
}

static void finish_block(struct reelfs_packer *packer, u32 len)
{
	if (is_ibm(packer))
		put_unaligned_be32(len > REELFS_IBM_SMALL_BLOCK ? len | REELFS_IBM_EXTENDED :
				   len << 16, packer->block);
	packer->ready = len;
}

/* The block has been recorded.  A record that did not fit it moves to the next. */
void reelfs_pack_next(struct reelfs_packer *packer)
{
	u32 carried = packer->len - packer->ready;

	packer->unit = prefix_len(packer);
	memmove(packer->block + packer->unit, packer->block + packer->ready, carried);
	packer->len = packer->unit + carried;
	packer->ready = 0;
	packer->block_bytes = 0;
	packer->block_records = 0;
}

/*
 * As reelfs_pack_next(), but return the block that was ready, padded to @len bytes.  A full
 * one is not copied: the packer goes on in new memory.  NULL without memory, with no change.
 */
struct reelfs_buffer *reelfs_pack_hand_over(struct reelfs_packer *packer, u32 len)
{
	u32 size = packer->format->block_length, ready = packer->ready;
	bool is_short = len < size / 2;
	struct reelfs_buffer *buffer = reelfs_buffer_alloc(is_short ? len : size);

	if (!buffer)
		return NULL;
	if (is_short) {
		memcpy(buffer->bytes, packer->block, ready);
	} else {
		u8 *full = packer->block;

		packer->block = buffer->bytes;
		buffer->bytes = full;
		memcpy(packer->block, full, prefix_len(packer));
		memcpy(packer->block + ready, full + ready, packer->len - ready);
	}
	memset(buffer->bytes + ready, REELFS_PAD, len - ready);
	reelfs_pack_next(packer);
	return buffer;
}

/* False if the block has no room for another record, and is ready instead */
static bool open_unit(struct reelfs_packer *packer)
{
	const struct reelfs_format *format = packer->format;
	u32 least = word_len(packer) + 1;

	if (packer->ready)
		return false;
	if (packer->open)
		return true;
	if (!word_len(packer))
		least = longest_record(packer);
	if (format->block_length - packer->len < least && packer->len > prefix_len(packer)) {
		finish_block(packer, packer->len);
		return false;
	}
	packer->unit = packer->len;
	packer->len += word_len(packer);
	packer->open = true;
	return true;
}

static void put_digits(u8 *out, u32 value)
{
	int i;

	for (i = 3; i >= 0; i--, value /= 10)
		out[i] = '0' + value % 10;
}

static void close_unit(struct reelfs_packer *packer, bool last)
{
	u8 *word = packer->block + packer->unit;
	u32 len = packer->len - packer->unit;

	switch (packer->format->coding) {
	case REELFS_DECIMAL:
		put_digits(word, len);
		break;
	case REELFS_SEGMENTED:
		word[0] = packer->continued ? (last ? '3' : '2') : (last ? '0' : '1');
		put_digits(word + 1, len);
		break;
	case REELFS_IBM_VARIABLE:
		put_unaligned_be32(len << 16 | packer->continued << 9 | !last << 8, word);
		break;
	}
	packer->block_bytes += len - word_len(packer);
	packer->block_records += last;
	packer->open = false;
	packer->continued = !last;
}

static int complete_fixed(struct reelfs_packer *packer, struct reelfs_error *why)
{
	const struct reelfs_format *format = packer->format;
	u32 missing = format->record_length - packer->record_len;

	if (missing && packer->fill < 0)
		return reelfs_fail(why, -EINVAL,
				   "record %llu has %llu bytes, but " OPTION_WITH("recfm", "F")
				   " needs %u",
				   packer->records + 1, packer->record_len, format->record_length);
	memset(packer->block + packer->len, packer->fill, missing);
	packer->len += missing;
	if (format->padded &&
	    !memchr_inv(packer->block + packer->unit, REELFS_PAD, format->record_length))
		return reelfs_fail(why, -EINVAL,
				   "record %llu is all circumflexes, which "
				   OPTION_WITH("recfm", "F") " reads as padding; use "
				   OPTION_WITH("recfm", "D"),
				   packer->records + 1);
	return 0;
}

/* End the record.  Returns an enum reelfs_packing, or -EINVAL. */
int reelfs_pack_end(struct reelfs_packer *packer, struct reelfs_error *why)
{
	if (!open_unit(packer))
		return REELFS_BLOCK_READY;
	if (packer->format->coding == REELFS_UNDEFINED && !packer->record_len)
		return reelfs_fail(why, -EINVAL,
				   "record %llu is empty, which " OPTION_WITH("recfm", "U")
				   " cannot hold; use " OPTION_WITH("recfm", "V"),
				   packer->records + 1);
	if (packer->format->coding == REELFS_FIXED && complete_fixed(packer, why))
		return -EINVAL;
	close_unit(packer, true);
	if (packer->any_length && !packer->first_overlong &&
	    packer->record_len + word_len(packer) > packer->format->record_length)
		packer->first_overlong = packer->records + 1;
	if (!packer->record_len && !packer->first_empty)
		packer->first_empty = packer->records + 1;
	packer->longest = max_t(u64, packer->longest, packer->record_len);
	packer->record_len = 0;
	packer->records++;
	return REELFS_PACKED;
}

/* Add to the record.  Returns how much was taken, which is 0 if a block is ready, or -EINVAL. */
ssize_t reelfs_pack(struct reelfs_packer *packer, const u8 *data, size_t len,
		    struct reelfs_error *why)
{
	if (!open_unit(packer))
		return 0;
	if (packer->record_len == longest_record(packer))
		return reelfs_fail(why, -EINVAL,
				   "line or record %llu is too long: the record length allows %llu bytes; raise "
				   OPTION("reclen"),
				   packer->records + 1, packer->record_len);
	len = min_t(size_t, len, room_in_unit(packer));
	if (!len) {
		if (packer->spans)
			close_unit(packer, false);
		finish_block(packer, packer->spans ? packer->len : packer->unit);
		return 0;
	}

	memcpy(packer->block + packer->len, data, len);
	packer->len += len;
	packer->record_len += len;
	if (packer->cuts && !room_in_unit(packer) && reelfs_pack_end(packer, why) < 0)
		return -EINVAL;
	return len;
}

/* Make a short block of the records that are complete, or can be made so. */
void reelfs_pack_flush(struct reelfs_packer *packer)
{
	struct reelfs_error unused;
	u32 len;

	if (packer->ready)
		return;
	if (packer->open && packer->cuts && packer->format->coding != REELFS_FIXED)
		reelfs_pack_end(packer, &unused);
	len = packer->open ? packer->unit : packer->len;
	if (len > prefix_len(packer))
		finish_block(packer, len);
}

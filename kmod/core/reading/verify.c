// SPDX-License-Identifier: GPL-2.0
/* Holding a section to the sizes and checksums that its labels give.  None of this moves a tape. */

#include "core/base/checksum.h"
#include "core/dialects/dialect.h"
#include "core/dialects/own_label.h"
#include "verify.h"

#define ADLER_MODULUS	65521

/* The trailer's totals hold only then: salvage leaves bytes out, and recfm= makes other records. */
static bool is_read_as_written(const struct reelfs_config *config)
{
	return !config->salvage &&
	       (config->append || (!config->record_format[0] &&
				   config->record_length == REELFS_NOT_GIVEN &&
				   config->offset_length == REELFS_NOT_GIVEN));
}

/* Whether the header is of format 2, whose totals come to the section's size in @view */
bool reelfs_trailer_will_give_size(const struct reelfs_section *section, enum reelfs_view view)
{
	const struct reelfs_format *format = &section->format;

	return format->checksum == REELFS_SECTION_CRC32C &&
	       is_read_as_written(&section->volume->set->config) &&
	       (view == REELFS_VIEW_DATA || (view == REELFS_VIEW_LINES && !format->own_newlines));
}

static u64 size_by_totals(const struct reelfs_section *section, enum reelfs_view view)
{
	struct reelfs_totals totals;

	if (!section->closed || !reelfs_trailer_will_give_size(section, view) ||
	    !reelfs_own_totals(section, &totals))
		return REELFS_UNKNOWN_SIZE;
	if (view == REELFS_VIEW_DATA)
		return totals.bytes;
	return totals.records == REELFS_UNKNOWN_SIZE ? totals.records :
						       totals.bytes + totals.records;
}

/* The size in @view by a saved catalogue or the trailer's totals, or REELFS_UNKNOWN_SIZE */
u64 reelfs_trailer_size(const struct reelfs_section *section, enum reelfs_view view)
{
	u64 saved = reelfs_saved_size(section, view);

	return saved == REELFS_UNKNOWN_SIZE ? size_by_totals(section, view) : saved;
}

/* The size by the header or the trailer, which stat may give out before the data has been read */
u64 reelfs_labelled_size(const struct reelfs_section *section, enum reelfs_view view)
{
	if (section->format.size == REELFS_UNKNOWN_SIZE ||
	    reelfs_saved_size(section, view) != REELFS_UNKNOWN_SIZE)
		return reelfs_trailer_size(section, view);
	return view == REELFS_VIEW_DATA && !section->prev ? section->format.size :
							    REELFS_UNKNOWN_SIZE;
}

/* Why @block must be left out */
enum reelfs_cause reelfs_verify_block(const struct reelfs_format *format,
				      const struct reelfs_block *block)
{
	u32 len = block->len - format->checksum_length;

	if (format->checksum != REELFS_BLOCK_CRC32C || block->len < format->checksum_length ||
	    reelfs_crc32c(0, block->data, len) == get_unaligned_le32(block->data + len))
		return REELFS_SOUND;
	return REELFS_BLOCK_CHECKSUM;
}

/* The checksum of the place after @block, which lies @at this one */
u32 reelfs_checksum_after(const struct reelfs_format *format, const struct reelfs_place *at,
			  const struct reelfs_block *block)
{
	if (format->checksum == REELFS_SECTION_CRC32C)
		return reelfs_crc32c(at->checksum, block->data, block->len);
	if (format->checksum == REELFS_FILE_ADLER32 && at->bytes < format->size)
		return reelfs_adler32(at->checksum, block->data,
				      min_t(u64, block->len, format->size - at->bytes));
	return at->checksum;
}

/* Enstore began its sums at 0 until 2019, and has begun them at the standard's 1 since. */
static bool is_either_adler32(u32 labelled, u32 from_zero, u64 size)
{
	u32 low = (from_zero & 0xffff) + 1, high = from_zero >> 16;
	u32 rest;

	div_u64_rem(size, ADLER_MODULUS, &rest);
	return labelled == from_zero ||
	       labelled == ((high + rest) % ADLER_MODULUS << 16 | low % ADLER_MODULUS);
}

static bool labelled_adler32(const struct reelfs_section *section, u32 *checksum)
{
	return section->format.checksum == REELFS_FILE_ADLER32 && section->dialect->adler32 &&
	       !section->prev && !section->continues &&
	       section->dialect->adler32(section, checksum);
}

/* @section must have been read without a gap up to its @end, here and in the next function. */
enum reelfs_cause reelfs_verify_checksum(const struct reelfs_section *section,
					 const struct reelfs_place *end)
{
	struct reelfs_totals totals;
	u32 adler32;

	if (section->format.checksum == REELFS_SECTION_CRC32C &&
	    reelfs_own_totals(section, &totals) && totals.checksum != end->checksum)
		return REELFS_WRONG_CHECKSUM;
	if (labelled_adler32(section, &adler32) && end->bytes >= section->format.size &&
	    !is_either_adler32(adler32, end->checksum, section->format.size))
		return REELFS_WRONG_CHECKSUM;
	return REELFS_SOUND;
}

enum reelfs_cause reelfs_verify_size(const struct reelfs_section *section, enum reelfs_view view,
				     u64 size)
{
	u64 saved = reelfs_saved_size(section, view), labelled = size_by_totals(section, view);

	if (saved != REELFS_UNKNOWN_SIZE && saved != size)
		return REELFS_OTHER_SIZE;
	if (labelled != REELFS_UNKNOWN_SIZE && labelled != size)
		return REELFS_WRONG_SIZE;
	return REELFS_SOUND;
}

/* The trailer's checksum, with the name of its algorithm */
bool reelfs_labelled_checksum(const struct reelfs_section *section, char text[REELFS_CHECKSUM_SIZE])
{
	struct reelfs_totals totals;
	u32 adler32;

	if (reelfs_own_totals(section, &totals))
		return scnprintf(text, REELFS_CHECKSUM_SIZE, "crc32c:%08x", totals.checksum);
	return labelled_adler32(section, &adler32) &&
	       scnprintf(text, REELFS_CHECKSUM_SIZE, "adler32:%08x", adler32);
}

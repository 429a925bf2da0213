// SPDX-License-Identifier: GPL-2.0
/* RMS records from the bytes of a sequential file. */
#include "rms.h"

#define COUNT_LEN	2
#define END_OF_BLOCK	0xffff
#define MAX_RECORD	32767
#define STREAM_PIECE	32768

static void rms_skip(struct rms_reader *rms, struct input *input, u32 len)
{
	len = min_t(u32, len, input_peek(input, len).len);
	input_skip(input, len);
	rms->offset += len;
}

static u32 left_in_block(const struct rms_reader *rms)
{
	return RMS_BLOCK - rms->offset % RMS_BLOCK;
}

/* Nothing marks where a record begins, so the bytes after a gap cannot be framed. */
static enum fed rms_give_up(struct rms_reader *rms, struct input *input)
{
	if (input->stop == FED_FAILED)
		return FED_FAILED;
	rms->layout.framing = RMS_UNFRAMED;
	if (rms->malformed)
		return gap_found(&input->gap, "its RMS records are malformed");
	return input->stop == FED_GAP ? FED_GAP : FED_END;
}

static enum fed rms_take_record(struct rms_reader *rms, struct input *input, u32 skipped, u32 len,
				struct reelfs_piece *piece)
{
	struct chunk bytes = input_peek(input, skipped + len + (len & 1));
	u32 taken = min_t(u32, bytes.len, skipped + len + (len & 1));

	if (bytes.len < skipped + len) {
		rms->malformed = bytes.len && input->stop == FED_END;
		return rms_give_up(rms, input);
	}
	*piece = (struct reelfs_piece){
		.data = bytes.data + skipped, .len = len, .records = 1, .first = true,
	};
	input_skip(input, taken);
	rms->offset += taken;
	return FED_DATA;
}

static enum fed rms_next_fixed(struct rms_reader *rms, struct input *input,
			       struct reelfs_piece *piece)
{
	u32 size = rms->layout.record_size;

	if (rms->layout.within_blocks && size <= RMS_BLOCK && size > left_in_block(rms))
		rms_skip(rms, input, left_in_block(rms));
	return rms_take_record(rms, input, 0, size, piece);
}

static enum fed rms_next_counted(struct rms_reader *rms, struct input *input,
				 struct reelfs_piece *piece)
{
	for (;;) {
		struct chunk bytes = input_peek(input, COUNT_LEN);
		u32 count = bytes.len < COUNT_LEN ? 0 : get_unaligned_le16(bytes.data);

		if (count <= MAX_RECORD)
			return rms_take_record(rms, input, COUNT_LEN, count, piece);
		if (count != END_OF_BLOCK) {
			rms->malformed = true;
			return rms_give_up(rms, input);
		}
		rms_skip(rms, input, left_in_block(rms));
	}
}

static enum fed rms_next_of_stream(struct rms_reader *rms, struct input *input,
				   struct reelfs_piece *piece)
{
	enum rms_framing framing = rms->layout.framing;
	/* Two more, to see a CR LF whole and to know whether the file ends with the piece */
	struct chunk bytes = input_peek(input, STREAM_PIECE + 2);
	u32 len = min_t(u32, bytes.len, STREAM_PIECE);
	const u8 *end = memchr(bytes.data, framing == RMS_ENDED_BY_CR ? '\r' : '\n',
			       min_t(u32, bytes.len, STREAM_PIECE + 1));

	if (!bytes.len) {
		rms->in_record = false;
		return input_pass_stop(input);
	}
	*piece = (struct reelfs_piece){ .data = bytes.data, .len = len, .first = !rms->in_record };
	if (end) {
		len = end + 1 - bytes.data;
		piece->len = len - 1;
		if (framing == RMS_ENDED_BY_CR_LF && piece->len && end[-1] == '\r')
			piece->len--;
	}
	piece->records = end || (rms->close_last && len == bytes.len);
	rms->in_record = !piece->records;
	input_skip(input, len);
	return FED_DATA;
}

enum fed rms_next_piece(struct rms_reader *rms, struct input *input, struct reelfs_piece *piece)
{
	switch (rms->layout.framing) {
	case RMS_UNFRAMED:
		return FED_END;
	case RMS_FIXED_RECORDS:
		return rms_next_fixed(rms, input, piece);
	case RMS_COUNTED_RECORDS:
		return rms_next_counted(rms, input, piece);
	default:
		return rms_next_of_stream(rms, input, piece);
	}
}

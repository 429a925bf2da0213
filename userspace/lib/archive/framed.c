// SPDX-License-Identifier: GPL-2.0
/* Records from a row of bytes.  Only lengths lead from one to the next, so a gap is the end. */
#include "framed.h"

#define SEGMENT_NOT_LAST	0x01
#define SEGMENT_NOT_FIRST	0x02

#define FTP_HEADER_LEN		3
#define FTP_END_OF_RECORD	0x80
#define FTP_END_OF_FILE		0x40
#define FTP_SUSPECT		0x20
#define FTP_RESTART_MARKER	0x10	/* its bytes are no data */
#define FTP_RESERVED		0x0f

/* A header and the bytes that it counts: a record, or a part of one */
struct frame {
	u32 len;		/* with the header */
	u32 data_at;
	bool ends_record;
	bool ends_file;
	bool is_suspect;
};

static u32 frame_header_len(enum framing framing)
{
	return framing == FRAMED_BY_FTP ? FTP_HEADER_LEN : REELFS_IBM_WORD_LEN;
}

/* False if @header cannot be the next, which depends on whether a record is open. */
static bool parse_frame(enum framing framing, const u8 *header, bool in_record, struct frame *frame)
{
	if (framing == FRAMED_BY_FTP) {
		*frame = (struct frame){
			.len = FTP_HEADER_LEN + get_unaligned_be16(header + 1),
			.data_at = FTP_HEADER_LEN,
			.ends_record = header[0] & (FTP_END_OF_RECORD | FTP_END_OF_FILE),
			.ends_file = header[0] & FTP_END_OF_FILE,
			.is_suspect = header[0] & FTP_SUSPECT,
		};
		if (header[0] & FTP_RESTART_MARKER)
			frame->data_at = frame->len;
		return !(header[0] & FTP_RESERVED);
	}
	*frame = (struct frame){
		.len = get_unaligned_be16(header),
		.data_at = framing == FRAMED_BY_RDW ? REELFS_IBM_WORD_LEN : 0,
		.ends_record = !(header[2] & SEGMENT_NOT_LAST),
	};
	return frame->len >= REELFS_IBM_WORD_LEN && !header[3] &&
	       (header[2] & ~SEGMENT_NOT_LAST) == (in_record ? SEGMENT_NOT_FIRST : 0);
}

struct chunk framed_first_record(enum framing framing, struct chunk head)
{
	struct frame frame;

	if (head.len < frame_header_len(framing) ||
	    !parse_frame(framing, head.data, false, &frame) || frame.len > head.len)
		return (struct chunk){};
	return (struct chunk){ head.data + frame.data_at, frame.len - frame.data_at };
}

/* Add its data to the record.  Between records, the end of the input or zeros are FED_END. */
static enum fed take_frame(struct framed_feed *framed, bool in_record, struct frame *frame)
{
	struct input *input = framed->input;
	u32 header_len = frame_header_len(framed->framing);
	struct chunk bytes = input_peek(input, header_len);

	if (!in_record && !memchr_inv(bytes.data, 0, min_t(u32, bytes.len, header_len)))
		return bytes.len < header_len ? input_pass_stop(input) : FED_END;
	if (bytes.len < header_len)
		return input_cut_short(input);
	if (!parse_frame(framed->framing, bytes.data, in_record, frame) ||
	    framed->record.len > REELFS_MAX_BLOCK)
		return gap_found(&input->gap, "the length of a record is malformed");
	if (frame->is_suspect)
		return gap_found(&input->gap, "the transfer has marked a record as suspect");
	bytes = input_peek(input, frame->len);
	if (bytes.len < frame->len)
		return input_cut_short(input);
	buffer_add(&framed->record, bytes.data + frame->data_at, frame->len - frame->data_at);
	input_skip(input, frame->len);
	return FED_DATA;
}

static enum fed framed_feed_next(struct feed *feed, struct chunk *record)
{
	struct framed_feed *framed = container_of(feed, struct framed_feed, feed);
	struct frame frame = { .ends_record = true };

	if (framed->ended)
		return feed->failure.err ? FED_FAILED : FED_END;
	framed->record.len = 0;
	do {
		bool in_record = framed->framing == FRAMED_BY_FTP ? framed->record.len :
								    !frame.ends_record;
		enum fed fed = take_frame(framed, in_record, &frame);

		framed->ended = fed != FED_DATA || frame.ends_file;
		if (fed != FED_DATA)
			return input_hand_on(framed->input, fed, feed);
	} while (!frame.ends_record);
	*record = (struct chunk){ framed->record.bytes, framed->record.len };
	return FED_DATA;
}

void framed_feed_init(struct framed_feed *framed, struct input *input, enum framing framing)
{
	*framed = (struct framed_feed){
		.feed.next = framed_feed_next, .input = input, .framing = framing,
	};
}

void framed_feed_release(struct framed_feed *framed)
{
	free(framed->record.bytes);
}

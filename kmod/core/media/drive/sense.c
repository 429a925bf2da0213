// SPDX-License-Identifier: GPL-2.0
/*
 * Sense data, which comes in fixed format or as descriptors.  Drives set the flags
 * for a mark, a length and the end of the medium along with errors too, so the key
 * and the code alone decide what an answer means.
 */

#include "sense.h"

#define DESCRIPTOR_FORMAT	0x72
#define DEFERRED		0x01
#define HEADER_LEN		8
#define INFO_DESCRIPTOR		0x00
#define STREAM_DESCRIPTOR	0x04
#define KEY_RECOVERED		0x1
#define ASCQ_MARK		0x01

#define ANY	0x100

static const char not_ready[] = "the drive is not ready yet; try again in a moment";
static const char no_tape[] = "there is no tape in the drive; load one";
static const char cleaning[] = "a cleaning cartridge is in the drive; load a tape after it";
static const char encrypted[] =
	"the tape is encrypted; give the drive its key first, for example with stenc";
static const char density[] =
	"the drive cannot use a tape of this density or format; set that, or use another drive";

const char reelfs_worm_refusal[] =
	"the cartridge is WORM, and the drive does not let this part of it be written again";

/* The first row that fits counts.  An answer that fits none is a failure. */
static const struct meaning {
	u16 key, asc, ascq;
	enum reelfs_answer answer;
	int err;
	const char *text;	/* NULL for that of the cause, if there is one */
} meanings[] = {
	/* These mean the same under every key that drives have chosen for them */
	{ ANY, 0x30, 0x07, REELFS_DISTURBED, -ENOMEDIUM,
	  "the cleaning cartridge in the drive is used up; take it out, and load a tape" },
	{ 0x2, 0x30, 0x03, REELFS_NOT_READY_YET, -EIO, cleaning },
	{ ANY, 0x30, 0x03, REELFS_DISTURBED, -ENOMEDIUM, cleaning },
	{ 0x7, 0x30, 0x0c, REELFS_REFUSED, -EROFS, reelfs_worm_refusal },
	{ ANY, 0x30, 0x0d, REELFS_REFUSED, -EIO,
	  "the WORM cartridge fails the drive's check against tampering" },
	{ ANY, 0x30, ANY,  REELFS_REFUSED, -EMEDIUMTYPE, density },

	/* NO SENSE */
	{ 0x0, 0x00, 0x00, REELFS_DONE, 0, NULL },
	{ 0x0, 0x00, 0x01, REELFS_DONE, 0, NULL },		/* a mark */
	{ 0x0, 0x00, 0x02, REELFS_DONE, 0, NULL },		/* the early warning */
	{ 0x0, 0x00, 0x04, REELFS_LOAD_POINT, 0, NULL },
	{ 0x0, 0x00, 0x05, REELFS_END_OF_DATA, 0, NULL },
	{ 0x0, 0x00, 0x07, REELFS_DONE, 0, NULL },		/* a programmed early warning */
	{ 0x0, 0x00, 0x17, REELFS_DONE, 0, NULL },		/* it wants cleaning */
	{ 0x0, 0x5d, ANY,  REELFS_DONE, 0, NULL },		/* a TapeAlert */
	{ 0x0, 0x82, 0x82, REELFS_DONE, 0, NULL },		/* HP: it wants cleaning */

	/* RECOVERED ERROR */
	{ 0x1, ANY,  ANY,  REELFS_DONE, 0, NULL },

	/* NOT READY */
	{ 0x2, 0x04, 0x02, REELFS_NEEDS_LOAD, -ENOMEDIUM, no_tape },
	{ 0x2, 0x04, 0x03, REELFS_DISTURBED, -ENOMEDIUM,
	  "the drive needs an operator; load a tape, and put it online" },
	{ 0x2, 0x3a, ANY,  REELFS_DISTURBED, -ENOMEDIUM, no_tape },
	{ 0x2, 0x53, ANY,  REELFS_DISTURBED, -ENOMEDIUM,
	  "the drive could not thread the tape; load it again" },
	{ 0x2, ANY,  ANY,  REELFS_NOT_READY_YET, -EIO, not_ready },

	/* MEDIUM ERROR */
	{ 0x3, 0x00, 0x02, REELFS_PHYSICAL_END, 0, NULL },
	{ 0x3, 0x14, 0x03, REELFS_END_NOT_FOUND, 0, "the end of data is not found" },
	{ 0x3, 0x14, ANY,  REELFS_NOTHING_FOUND, 0, NULL },
	{ 0x3, 0x3b, 0x00, REELFS_NOTHING_FOUND, 0, NULL },
	{ 0x3, 0x50, 0x00, REELFS_CANNOT_APPEND, 0,
	  "the drive cannot add to a recording that breaks off; repair a copy of the tape" },
	{ 0x3, 0x0c, ANY,  REELFS_DAMAGE, 0, "the drive cannot write on the tape (medium error)" },
	{ 0x3, ANY,  ANY,  REELFS_DAMAGE, 0, NULL },

	/* HARDWARE ERROR, which is how some drives report that they could not space */
	{ 0x4, 0x3b, 0x00, REELFS_DAMAGE, 0, NULL },

	/* ILLEGAL REQUEST */
	{ 0x5, ANY,  ANY,  REELFS_UNSUPPORTED, 0, NULL },

	/* UNIT ATTENTION */
	{ 0x6, 0x2a, ANY,  REELFS_HARMLESS_ATTENTION, 0, NULL },	/* parameters changed */
	{ 0x6, 0x3f, 0x0e, REELFS_HARMLESS_ATTENTION, 0, NULL },	/* other units changed */
	{ 0x6, 0x5d, ANY,  REELFS_HARMLESS_ATTENTION, 0, NULL },	/* a TapeAlert */
	{ 0x6, ANY,  ANY,  REELFS_RESET_OR_NEW_TAPE, -EIO,
	  "the drive was reset, or its tape was changed" },

	/* DATA PROTECT */
	{ 0x7, 0x74, ANY,  REELFS_REFUSED, -ENOKEY, encrypted },
	{ 0x7, 0x27, ANY,  REELFS_REFUSED, -EROFS, "the tape is write-protected" },
	{ 0x7, 0x00, 0x00, REELFS_REFUSED, -EROFS, "the tape is write-protected" },

	/* BLANK CHECK */
	{ 0x8, 0x00, 0x00, REELFS_END_OF_DATA, 0, NULL },
	{ 0x8, 0x00, 0x05, REELFS_END_OF_DATA, 0, NULL },
	{ 0x8, 0x14, 0x03, REELFS_END_NOT_FOUND, 0, "the end of data is not found" },
	{ 0x8, 0x14, ANY,  REELFS_NOTHING_FOUND, 0, NULL },

	/* VOLUME OVERFLOW */
	{ 0xd, ANY,  ANY,  REELFS_PHYSICAL_END, 0, NULL },
};

static const struct meaning unknown = {
	.answer = REELFS_DISTURBED, .err = -EIO, .text = "the drive failed",
};

/* The command was not done either. */
static const struct meaning deferred = {
	.answer = REELFS_DISTURBED, .err = -EIO, .text = "an earlier write did not reach the tape",
};

static bool code_fits(u16 wanted, u8 code)
{
	return wanted == ANY || wanted == code;
}

static const struct meaning *meaning_of(const struct reelfs_sense *sense)
{
	const struct meaning *row;

	if (sense->deferred)
		return &deferred;
	for (row = meanings; row < meanings + ARRAY_SIZE(meanings); row++)
		if (code_fits(row->key, sense->key) && code_fits(row->asc, sense->asc) &&
		    code_fits(row->ascq, sense->ascq))
			return row;
	return &unknown;
}

static enum reelfs_cause cause_of_answer(enum reelfs_answer answer)
{
	switch (answer) {
	case REELFS_PHYSICAL_END:
		return REELFS_TAPE_RUNS_OUT;
	case REELFS_END_NOT_FOUND:
		return REELFS_NO_END_OF_DATA;
	case REELFS_DAMAGE:
	case REELFS_NOTHING_FOUND:
		return REELFS_MEDIUM_ERROR;
	default:
		return REELFS_SOUND;
	}
}

/* No transfer or count is wider than 32 bits, and drives differ in extending the sign. */
static void take_info(struct reelfs_sense *sense, bool valid, const u8 *low_word)
{
	sense->has_info = valid;
	sense->info = valid ? (int)get_unaligned_be32(low_word) : 0;
}

/* Both of these return the stream flags. */
static u8 parse_fixed(const u8 *bytes, unsigned int len, struct reelfs_sense *sense)
{
	sense->key = bytes[REELFS_SENSE_FLAGS] & 0x0f;
	if (len > REELFS_SENSE_ASCQ) {
		sense->asc = bytes[REELFS_SENSE_ASC];
		sense->ascq = bytes[REELFS_SENSE_ASCQ];
	}
	take_info(sense, bytes[0] & REELFS_SENSE_INFO_VALID, bytes + REELFS_SENSE_INFO);
	return bytes[REELFS_SENSE_FLAGS] & 0xe0;
}

static u8 parse_descriptors(const u8 *bytes, unsigned int len, struct reelfs_sense *sense)
{
	unsigned int at;
	u8 flags = 0;

	sense->key = bytes[1] & 0x0f;
	sense->asc = bytes[2];
	sense->ascq = bytes[3];
	for (at = HEADER_LEN; at + 2 <= len && at + 2 + bytes[at + 1] <= len;
	     at += 2 + bytes[at + 1]) {
		const u8 *descriptor = bytes + at;

		if (descriptor[0] == INFO_DESCRIPTOR && descriptor[1] >= 10)
			take_info(sense, descriptor[2] & REELFS_SENSE_INFO_VALID, descriptor + 8);
		else if (descriptor[0] == STREAM_DESCRIPTOR && descriptor[1] >= 2)
			flags = descriptor[3] & 0xe0;
	}
	return flags;
}

/*
 * The length of the block that a READ of @request bytes has met.  A drive reports every block that
 * is not as long as the request, so without a report a residual means lost bytes.  Some adapters
 * always give a residual of 0, so the sense data is preferred.  Returns 0 if neither tells.
 */
u32 reelfs_sense_block_length(const struct reelfs_sense *sense, u32 request)
{
	if (!sense->wrong_length && !sense->empty)
		return request;
	if (sense->has_info)
		return sense->info && sense->info < request ? request - sense->info : 0;
	return sense->residual ? request - sense->residual : 0;
}

/* False if @bytes is no sense data.  @sense comes zeroed, but for the residual. */
bool reelfs_sense_parse(const u8 *bytes, unsigned int len, struct reelfs_sense *sense)
{
	const struct meaning *meaning;
	u8 flags;

	if (len < HEADER_LEN || (bytes[0] & 0x7c) != REELFS_SENSE_FIXED)
		return false;
	len = min_t(unsigned int, len, HEADER_LEN + bytes[REELFS_SENSE_MORE]);
	if ((bytes[0] & 0x7f) >= DESCRIPTOR_FORMAT)
		flags = parse_descriptors(bytes, len, sense);
	else
		flags = parse_fixed(bytes, len, sense);
	sense->deferred = bytes[0] & DEFERRED;

	meaning = meaning_of(sense);
	sense->answer = meaning->answer;
	sense->err = meaning->err;
	sense->cause = cause_of_answer(sense->answer);
	sense->text = meaning->text;
	if (!sense->text && sense->cause)
		sense->text = reelfs_cause_text(sense->cause);
	if (sense->answer != REELFS_DONE)
		return true;

	sense->recovered = sense->key == KEY_RECOVERED;
	sense->empty = !sense->key && !sense->asc && !sense->ascq && !flags;
	sense->mark = flags & REELFS_SENSE_MARK || (!sense->asc && sense->ascq == ASCQ_MARK);
	sense->end_of_medium = flags & REELFS_SENSE_END_OF_MEDIUM;
	sense->wrong_length = flags & REELFS_SENSE_WRONG_LENGTH;
	return true;
}

// SPDX-License-Identifier: GPL-2.0
/* Checks that write.  Each leaves a map of how its recording begins. */
#include "trial.h"

#define MARK		0	/* among the lengths of blocks */
#define LEAST_ECMA_13	18
#define STREAM_BLOCK	(256u << 10)
#define STREAM_BYTES	(1024u << 20)
#define STREAM_MS	10000

/* In the reply to READ POSITION */
#define COUNTS_UNKNOWN		0x34	/* in byte 0: of blocks, of bytes, or the position */
#define BUFFERED_OBJECTS	13

/* The head is at @address.  Record blocks and marks there, within the drive's limits. */
static int record(struct trial *trial, u32 address, const u32 *lengths, size_t count)
{
	const struct reelfs_medium *medium = &trial->tape.medium;
	int outcome = SELFTEST_HOLDS;

	trial->count = address;
	for (size_t i = 0; i < count && !outcome; i++) {
		u32 len = min_t(u32, max_t(u32, lengths[i], medium->min_block), medium->max_block);

		outcome = trial_write(trial, lengths[i] == MARK ? MARK : len,
				      &trial->map[trial->count], NULL);
		trial->count += !outcome;
	}
	return outcome;
}

#define RECORD(trial, address, ...) \
	record(trial, address, (const u32[]){ __VA_ARGS__ }, \
	       sizeof((const u32[]){ __VA_ARGS__ }) / sizeof(u32))

static int read_back(struct trial *trial)
{
	return trial_flush(trial) ?: trial_go_to(trial, trial->count);
}

/* The shape of a labelled volume with a file and an empty one, after a look at what was there */
int check_writing(struct trial *trial)
{
	struct summary old;
	int outcome = trial_rewind(trial);

	/* Only for the report: drives differ in what they say of a new tape */
	if (!outcome && !trial->tape.medium.open_reel)
		trial_read(trial, &old);
	trial->seen.text[0] = '\0';
	outcome = trial_rewind(trial) ?:
		  RECORD(trial, 0, 80, 80, 2048, 80, MARK, 2048, 2048, 2048, 2048, 2048, 2048, 800,
			 MARK, 80, 80, MARK, 80, MARK, MARK, 80, MARK, MARK) ?: trial_flush(trial);
	trial->map_is_whole = true;
	if (outcome)
		trial->count = 0;
	return outcome ? SELFTEST_FAILS : SELFTEST_HOLDS;
}

int check_immediate_marks(struct trial *trial)
{
	return trial->head.ssc.sync_marks ? SELFTEST_LACKS : SELFTEST_HOLDS;
}

/* A new file goes over the second closing mark. */
int check_appending(struct trial *trial)
{
	int outcome = trial_go_to(trial, trial->count) ?: trial_space(trial, false, -1) ?:
		      RECORD(trial, trial->count - 1, 80, MARK, 2048, MARK, MARK) ?:
		      read_back(trial);

	return outcome ? SELFTEST_FAILS : SELFTEST_HOLDS;
}

/* Short of cutting the power, only the drive's own count shows what its buffer holds. */
int check_flushing(struct trial *trial)
{
	struct reelfs_ssc *ssc = &trial->head.ssc;
	const u8 *reply = ssc->transport->buffer;
	u64 address;

	if (trial_start_over(trial) ?: RECORD(trial, 0, 80, 2048, 2048) ?: trial_flush(trial))
		return SELFTEST_FAILS;
	if (!reelfs_ssc_position(ssc, &address) && address != REELFS_NO_ADDRESS &&
	    !(reply[0] & COUNTS_UNKNOWN) && get_unaligned_be24(reply + BUFFERED_OBJECTS))
		return trial_saw(trial, SELFTEST_FAILS, "%u blocks are still in the drive's buffer",
				 get_unaligned_be24(reply + BUFFERED_OBJECTS));
	return RECORD(trial, 3, 2048, MARK, 80, MARK, MARK) ?: read_back(trial);
}

/* The recording is shorter than the one before it. */
int check_overwriting(struct trial *trial)
{
	int outcome = trial_start_over(trial) ?: RECORD(trial, 0, 80, MARK, MARK) ?:
		      read_back(trial);
	struct summary found;

	if (outcome || !trial->tape.medium.finds_end)
		return outcome;
	/* An end that is reported as an error has had a check of its own */
	if (trial_read(trial, &found))
		return trial_saw(trial, SELFTEST_HOLDS, "%s", "");
	return trial_compare(trial, &found, &(struct summary){ .kind = REELFS_END });
}

/* Blocks of these @lengths, up to the first that is refused.  The others have to be right. */
static int try_lengths(struct trial *trial, const u32 *lengths, size_t count)
{
	int outcome = trial_start_over(trial) ?: RECORD(trial, 0, 80) ?:
		      record(trial, 1, lengths, count);

	if (outcome == SELFTEST_FAILS)
		return outcome;
	return RECORD(trial, trial->count, MARK, MARK) ?: read_back(trial) ?: outcome;
}

/* Some wide buses and USB bridges round a length up to two or four bytes. */
int check_odd_blocks(struct trial *trial)
{
	static const u32 lengths[] = { 81, 82, 83, 2047, 4097, 32759 };

	return try_lengths(trial, lengths, ARRAY_SIZE(lengths));
}

int check_short_blocks(struct trial *trial)
{
	const u32 least = min_t(u32, trial->head.ssc.drive_min ?: U32_MAX, LEAST_ECMA_13);
	const u32 lengths[] = { LEAST_ECMA_13, least, 80 };

	return try_lengths(trial, lengths, ARRAY_SIZE(lengths)) ?:
	       trial_saw(trial, SELFTEST_HOLDS, "down to %u bytes", trial->map[2].len);
}

int check_long_blocks(struct trial *trial)
{
	static const u32 lengths[] = { 32760, 65535, 256u << 10, (512u << 10) + 1, 1u << 20 };
	size_t count = 1;

	while (count < ARRAY_SIZE(lengths) && lengths[count - 1] < trial->tape.medium.max_block)
		count++;
	return try_lengths(trial, lengths, count) ?:
	       trial_saw(trial, SELFTEST_HOLDS, "up to %u bytes", trial->map[count].len);
}

/* The longest block of the check before, which the drive has taken, up to STREAM_BLOCK */
static u32 stream_block(const struct trial *trial)
{
	u32 len = 2048;

	for (u32 i = 0; i < trial->count; i++)
		if (trial->map[i].len <= STREAM_BLOCK)
			len = max_t(u32, len, trial->map[i].len);
	return min_t(u32, len, trial->tape.medium.max_block);
}

static int write_stream(struct trial *trial, u32 len, struct buffer *objects)
{
	struct selftest *test = trial->test;
	const u64 deadline = now_in_ms() + STREAM_MS;
	int outcome = SELFTEST_HOLDS;
	bool near_end = false;
	struct summary object;

	while (!outcome && !near_end && test->streamed < (test->stream_size ?: STREAM_BYTES) &&
	       (test->stream_size || now_in_ms() < deadline)) {
		outcome = trial_write(trial, len, &object, &near_end);
		buffer_add(objects, &object, sizeof(object));
		test->streamed += len;
	}
	return outcome ?: trial_write(trial, MARK, &object, NULL) ?: trial_flush(trial);
}

static int read_stream(struct trial *trial, const struct buffer *objects)
{
	const struct summary *due = (const struct summary *)objects->bytes;
	int outcome = SELFTEST_HOLDS;
	struct summary found;

	for (size_t i = 0; i < objects->len / sizeof(*due) && !outcome; i++)
		outcome = trial_read(trial, &found) ?: trial_compare(trial, &found, &due[i]);
	return outcome;
}

int check_streaming(struct trial *trial)
{
	const u32 len = stream_block(trial);
	struct buffer objects = {};
	int outcome = trial_start_over(trial) ?: RECORD(trial, 0, 80);
	u64 start = now_in_ms(), bytes;
	double writing;

	outcome = outcome ?: write_stream(trial, len, &objects);
	bytes = trial->test->streamed;
	writing = speed_since(start, bytes);
	outcome = outcome ?: trial_go_to(trial, 1);
	start = now_in_ms();
	outcome = outcome ?: read_stream(trial, &objects);
	free(objects.bytes);
	return outcome ?: trial_saw(trial, SELFTEST_HOLDS,
				    "%.1f MB, written at %.1f MB/s and read at %.1f MB/s",
				    bytes / 1e6, writing, speed_since(start, bytes));
}

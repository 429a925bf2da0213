// SPDX-License-Identifier: GPL-2.0
/* Checksums of what is written to a medium, and reading it back against them. */
#include "core/base/checksum.h"

#include "common/interrupt.h"
#include "common/progress.h"
#include "lib/os/os.h"
#include "transcript.h"

/* A writer goes back only to a label or a mark, so each of those has to begin a run */
#define LONGEST_LABEL_GROUP	64
#define LONGEST_RUN		1024

struct run {
	struct reelfs_pos start;
	u32 objects;
	u32 crc;
};

struct transcript {
	struct reelfs_medium_ops ops;
	const struct reelfs_medium_ops *real_ops;
	struct run *runs;
	u32 nr_runs;
};

/* The length is summed too, and a tape mark has none. */
static u32 sum_object(u32 crc, const struct reelfs_block *block)
{
	u32 len = block->kind == REELFS_DATA ? block->len : 0;

	crc = reelfs_crc32c(crc, (const u8 *)&len, sizeof(len));
	return len ? reelfs_crc32c(crc, block->data, len) : crc;
}

static bool goes_on_with(const struct run *run, const struct reelfs_pos *at,
			 const struct reelfs_block *block)
{
	return block->kind == REELFS_DATA && at->block >= LONGEST_LABEL_GROUP &&
	       run->objects < LONGEST_RUN && at->file == run->start.file &&
	       at->block == run->start.block + run->objects;
}

static void note_object(struct transcript *transcript, const struct reelfs_pos *at,
			const struct reelfs_block *block)
{
	u32 count = transcript->nr_runs;
	struct run *runs = transcript->runs;

	/* Writing erases all that follows */
	while (count && reelfs_pos_cmp(&runs[count - 1].start, at) >= 0)
		count--;
	if (!count || !goes_on_with(&runs[count - 1], at, block)) {
		runs = must_have(reelfs_grow(runs, count, sizeof(*runs)));
		runs[count++] = (struct run){ .start = *at };
	}
	runs[count - 1].objects++;
	runs[count - 1].crc = sum_object(runs[count - 1].crc, block);
	transcript->runs = runs;
	transcript->nr_runs = count;
}

static int write_and_note(struct reelfs_medium *medium, struct reelfs_pos *at,
			  const struct reelfs_block *block)
{
	struct transcript *transcript = container_of(medium->ops, struct transcript, ops);
	const struct reelfs_pos pos = *at;
	int ret = transcript->real_ops->write(medium, at, block);

	if (ret >= 0)
		note_object(transcript, &pos, block);
	return ret;
}

struct transcript *transcript_begin(struct reelfs_medium *medium)
{
	struct transcript *transcript = must_have(calloc(1, sizeof(*transcript)));

	transcript->real_ops = medium->ops;
	transcript->ops = *medium->ops;
	transcript->ops.write = write_and_note;
	medium->ops = &transcript->ops;
	return transcript;
}

static int compare_run(const struct run *run, struct reelfs_medium *medium,
		       struct reelfs_error *why)
{
	struct reelfs_block block = { .next = run->start };
	u32 crc = 0;

	for (u32 i = 0; i < run->objects; i++) {
		const struct reelfs_pos at = block.next;
		int err = interrupt_is_pending() ? -EINTR :
						   medium->ops->read(medium, &at, &block, true);

		if (err)
			return reelfs_fail(why, err, "%s", strerror(-err));
		crc = sum_object(crc, &block);
		progress_add(block.len);
		reelfs_block_put(&block);
		if (block.kind == REELFS_BAD || block.kind == REELFS_END)
			return reelfs_fail(why, -EIO, "%s",
					   block.cause ? reelfs_cause_text(block.cause) :
							 "the recording ends too soon");
	}
	return crc == run->crc ? 0 : reelfs_fail(why, -EIO, "it differs from what was written");
}

int transcript_compare(const struct transcript *transcript, struct reelfs_medium *medium,
		       struct reelfs_pos *where, struct reelfs_error *why)
{
	int err = 0;

	for (u32 i = 0; i < transcript->nr_runs && !err; i++) {
		*where = transcript->runs[i].start;
		err = compare_run(&transcript->runs[i], medium, why);
	}
	return err;
}

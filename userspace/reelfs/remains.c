// SPDX-License-Identifier: GPL-2.0
/*
 * Recording on a used tape leaves the end of the older recording in place, after the new closing
 * marks.  These remains are no part of the volume, but an archivist must not throw the tape away
 * unaware of them.
 */
#include "core/layouts/group.h"
#include "lib/cli.h"
#include "lib/progress.h"
#include "remains.h"

struct remains {
	u64 blocks, bytes;
	char volume_id[REELFS_TEXT_SIZE];	/* of the first VOL1 among them */
};

static void look_for_volume(struct remains *remains, const struct reelfs_block *block)
{
	for (int ebcdic = 0; ebcdic < 2 && !*remains->volume_id; ebcdic++) {
		const struct reelfs_labels labels = {
			.label = (struct reelfs_label *)block->data, .count = 1, .ebcdic = ebcdic,
		};

		if (reelfs_label_kind(block->data, block->len, ebcdic) == REELFS_VOLUME_GROUP)
			reelfs_field_text(&labels, &reelfs_standard_fields[REELFS_VOLUME_ID],
					  ebcdic ? &reelfs_ibm037 : &reelfs_latin1,
					  remains->volume_id);
	}
}

static int count_remains(struct reelfs_volume *volume, struct remains *remains)
{
	struct reelfs_block block = { .next = volume->end };

	do {
		const struct reelfs_pos at = block.next;
		int err = reelfs_volume_read(volume, &at, &block, true);

		if (err)
			return err;
		if (block.kind == REELFS_DATA)
			look_for_volume(remains, &block);
		remains->blocks += block.kind == REELFS_DATA || block.kind == REELFS_BAD;
		remains->bytes += block.len;
		progress_add(block.len);
		reelfs_block_put(&block);
	} while (block.kind != REELFS_END);
	return 0;
}

/* A fault of the volume may say already that something follows, with better advice than ours. */
static bool fault_tells_of_more(const struct reelfs_volume *volume)
{
	return volume->account.loss && strstr(volume->account.loss_text, " follow");
}

static void note_remains_of(struct reelfs_volume *volume, const char *path)
{
	struct reelfs_medium *medium = volume->medium;
	struct remains remains = {};
	int err;

	medium->pass_marker = false;
	err = count_remains(volume, &remains);
	if (remains.blocks && !fault_tells_of_more(volume))
		complain("%s: note: %s%llu bytes in %llu block%s follow the end of the volume; %s",
			 path, err ? "at least " : "", remains.bytes, remains.blocks,
			 remains.blocks == 1 ? "" : "s",
			 volume->first || *remains.volume_id ? "--labels none shows them" :
			 "--errors salvage lists any files there, and --labels none shows all");
	if (*remains.volume_id)
		complain("%s: note: a second volume, %s, follows this one", path,
			 remains.volume_id);
	if (medium->after_marker && !volume->account.loss)
		complain("%s: note: %llu bytes follow the end-of-medium marker; see tail -c %llu",
			 path, medium->after_marker, medium->after_marker);
}

/*
 * Call this once the whole set has been scanned.  A drive that cannot tell where its data ends
 * is not sent to look: it could run the tape off its reel.
 */
void note_remains(struct source_set *sources)
{
	for (u32 i = 0; i < sources->set.nr_volumes; i++) {
		struct reelfs_volume *volume = sources->set.volumes[i];

		if (volume->medium->finds_end && (volume->end.file || volume->end.block))
			note_remains_of(volume,
					i < sources->count ? sources->paths[i] : volume->id);
	}
}

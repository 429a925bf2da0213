// SPDX-License-Identifier: GPL-2.0
/* From an input to a simulated drive, and from that to a medium with a cache. */

#include "drive.h"

#define CACHE_UNIT	64

static struct drive *drive_of(struct reelfs_medium *medium)
{
	return container_of(medium, struct drive, tape.medium);
}

static int drive_read(struct reelfs_medium *medium, const struct reelfs_pos *at,
		      struct reelfs_block *block, bool ahead)
{
	struct drive *drive = drive_of(medium);

	if (reelfs_cache_read(&drive->stored.cache, at, block))
		return 0;
	return reelfs_cache_fetch(&drive->stored.cache, &drive->head, at, block);
}

static int drive_space(struct reelfs_medium *medium, struct reelfs_pos *at)
{
	struct drive *drive = drive_of(medium);

	if (reelfs_cache_space(&drive->stored.cache, at))
		return REELFS_PAST_MARK;
	return reelfs_head_space(&drive->head, at);
}

static int drive_write(struct reelfs_medium *medium, struct reelfs_pos *at,
		       const struct reelfs_block *block)
{
	struct drive *drive = drive_of(medium);

	return reelfs_cache_write(&drive->stored.cache, &drive->head, at, block, false);
}

static int drive_sync(struct reelfs_medium *medium)
{
	struct drive *drive = drive_of(medium);

	return reelfs_cache_sync(&drive->stored.cache, &drive->head);
}

/* The drive outlives a mount. */
static void drive_release(struct reelfs_medium *medium)
{
}

static const struct reelfs_medium_ops medium_ops = {
	.read		= drive_read,
	.space		= drive_space,
	.write		= drive_write,
	.sync		= drive_sync,
	.release	= drive_release,
};

/* The objects of the first reel, as far as they fit.  False if it is no image. */
static bool record_reel(struct cartridge *cartridge, struct rack *rack)
{
	struct reelfs_block block = {};
	struct reelfs_medium *medium;

	if (rack_load(rack, 1, false, &medium))
		return false;
	while (cartridge->count < MAX_TAPE_OBJECTS) {
		const struct reelfs_pos at = block.next;

		if (medium->ops->read(medium, &at, &block, true) || block.kind == REELFS_END)
			break;
		if (block.kind == REELFS_BAD) {
			cartridge_add(cartridge, (const u8 *)"?", 1);
			cartridge->objects[cartridge->count - 1].flaw = UNREADABLE;
		} else {
			cartridge_add(cartridge, block.data, block.len);
		}
		reelfs_block_put(&block);
	}
	medium->ops->release(medium);
	return true;
}

static void follow_script(struct drive *drive, const struct script *script)
{
	static const u32 endings[] = {
		SENSE_END_OF_DATA, SENSE_NO_END_OF_DATA, SENSE_END_NOT_FOUND, SENSE_PHYSICAL_END,
	};
	struct cartridge *ours = &drive->ours;

	drive->traits = get_unaligned_le16(script->traits);
	/* Together these two could come to the right addresses by chance */
	if (drive->traits & UNNUMBERED_MARKS)
		drive->traits &= ~DOUBLED_ADDRESSES;
	/* Without an address, nothing shows whether the write at the warning was done */
	if (drive->traits & (LACKS_POSITION | UNNUMBERED_MARKS | DOUBLED_ADDRESSES | HIDDEN_SENSE))
		drive->traits &= ~DEFERS_AT_WARNING;
	/* Through st the mode page cannot be had, and drive_st.c looks at a block instead */
	if (drive->traits & HIDDEN_SENSE)
		drive->traits &= ~PROTECTS_BLOCKS;
	drive->warning = script->warning ?: MAX_TAPE_OBJECTS;
	ours->ending = drive->traits & OPEN_REEL ? SENSE_PHYSICAL_END :
						   endings[script->ending % ARRAY_SIZE(endings)];
	for (u32 i = 0; i < MAX_FLAWS; i++) {
		u32 first = script->flaws[i].first, end = first + 1 + script->flaws[i].count % 16;

		for (u32 at = first; at < end && at < ours->count; at++)
			ours->objects[at].flaw = ours->objects[at].flaw ?:
						 script->flaws[i].kind % NR_FLAWS;
	}
}

/* The first reel of @rack is the tape, and a second is the script.  End with drive_free(). */
bool drive_init(struct drive *drive, struct rack *rack, u8 room)
{
	const struct bytes *given = &rack->reels[1];
	struct script script = {};

	*drive = (struct drive){ .loaded = &drive->ours };
	if (!record_reel(&drive->ours, rack))
		return false;
	if (given->len >= sizeof(script)) {
		memcpy(&script, given->data, sizeof(script));
		drive->upsets = (struct bytes){
			given->data + sizeof(script), given->len - sizeof(script)
		};
	}
	follow_script(drive, &script);
	while (drive->other.count < min_t(u32, drive->ours.count + 2, MAX_TAPE_OBJECTS))
		cartridge_add(&drive->other, (const u8 *)&rack->nr_reels, 1);
	drive->other.ending = SENSE_END_OF_DATA;

	transport_init(drive);
	drive->tape.medium.ops = &medium_ops;
	drive->store.capacity = CACHE_UNIT * room;
	stored_tape_init(&drive->stored, &drive->store);
	drive_reset(drive, SENSE_NEW_TAPE);
	return true;
}

int drive_load(struct drive *drive, bool writable)
{
	int ret;

	do
		ret = reelfs_head_load(&drive->head, &drive->tape, writable);
	while (ret == REELFS_STILL_LOADING);
	return ret;
}

void drive_free(struct drive *drive)
{
	reelfs_ssc_restore_modes(&drive->head.ssc);
	reelfs_ssc_unload(&drive->head.ssc);
	reelfs_cache_clear(&drive->stored.cache);
	reelfs_tape_release(&drive->tape);
	cartridge_cut(&drive->ours, 0);
	cartridge_cut(&drive->other, 0);
	free(drive->transport.buffer);
}

// SPDX-License-Identifier: GPL-2.0
/* The commands of the simulated drive, as SSC has them and as its traits change them. */

#include "drive.h"

#define FIXED_BLOCK_LEN		512
#define DENSITY_OPEN_REEL	0x03
#define DENSITY_LTO		0x58
#define PROTECTION_PAGE		8	/* where it begins in the mode data */
#define PROTECTION_METHOD	(PROTECTION_PAGE + 4)

static const struct answer done, unsupported = { .code = SENSE_UNSUPPORTED };

/* A reset or a change of tape */
void drive_reset(struct drive *drive, u32 attention)
{
	tape_lose_buffer(drive);
	drive->at = 0;
	drive->block_len = drive->traits & FIXED_BLOCKS ? FIXED_BLOCK_LEN : 0;
	drive->protects = drive->traits & PROTECTS_BLOCKS;
	drive->attention = attention;
}

static struct answer read_block(struct drive *drive, struct reelfs_command *command)
{
	struct answer answer = tape_read(drive);
	const u32 request = command->len;
	u8 *buffer = drive->transport.buffer;
	const struct bytes *block;
	u32 len;

	command->residual = request;
	if (answer.code != SENSE_NONE && answer.code != SENSE_RECOVERED)
		return (struct answer){ answer.code, 0, request };
	if (is_mark(drive->last_read))
		return (struct answer){ answer.code ?: SENSE_MARK, REELFS_SENSE_MARK, request };

	block = &drive->last_read->bytes;
	len = block->len + (drive->protects ? PROTECTION_LEN : 0);
	memset(buffer, '?', min_t(u32, len, request));
	if (!(drive->traits & IS_TGT) || len >= request || 2 * len <= request)
		memcpy(buffer, block->data, min_t(u32, block->len, request));
	command->residual = request - min_t(u32, len, request);
	if (len != request)
		answer = (struct answer){ answer.code, REELFS_SENSE_WRONG_LENGTH, request - len };
	return answer;
}

static struct answer write_marks(struct drive *drive, const u8 *cdb)
{
	bool immediate = cdb[1];
	struct answer answer;

	if (immediate && drive->traits & WAITS_FOR_MARKS)
		return unsupported;
	assert(cdb[4] <= 1);
	answer = cdb[4] ? tape_write(drive, NULL, 0) : done;
	if (!immediate)
		drive->buffered = 0;
	return answer;
}

static u32 address_of(const struct drive *drive, u32 at)
{
	u32 address = at;

	for (u32 i = 0; i < at && drive->traits & UNNUMBERED_MARKS; i++)
		address -= is_mark(&drive->loaded->objects[i]);
	return drive->traits & DOUBLED_ADDRESSES ? 2 * address : address;
}

static struct answer locate(struct drive *drive, u32 address)
{
	u32 to = 0;

	if (drive->traits & LACKS_LOCATE)
		return unsupported;
	while (to <= drive->loaded->count && address_of(drive, to) < address)
		to++;
	return tape_locate(drive, to);
}

static struct answer sense_modes(const struct drive *drive, u8 *data)
{
	data[REELFS_MODE_DESCRIPTOR_LEN] = 8;
	data[REELFS_MODE_DENSITY] = drive->traits & OPEN_REEL ? DENSITY_OPEN_REEL : DENSITY_LTO;
	put_unaligned_be24(drive->block_len, data + REELFS_MODE_BLOCK_LEN);
	return done;
}

static struct answer sense_protection(const struct drive *drive, u8 *data)
{
	if (!(drive->traits & PROTECTS_BLOCKS))
		return unsupported;
	memcpy(data + PROTECTION_PAGE, "\x4a\xf0", 2);
	data[PROTECTION_METHOD] = drive->protects;
	return done;
}

static struct answer obey_with_tape(struct drive *drive, struct reelfs_command *command)
{
	const u8 *cdb = command->cdb;
	u8 *data = drive->transport.buffer;

	if (drive->unthreaded)
		return (struct answer){ .code = SENSE_NEEDS_LOAD };
	switch (cdb[0]) {
	case REELFS_TEST_UNIT_READY:
		return done;
	case REELFS_REWIND:
		return tape_locate(drive, 0);
	case REELFS_READ_6:
		assert(get_unaligned_be24(cdb + 2) == command->len);
		return read_block(drive, command);
	case REELFS_WRITE_6:
		assert(get_unaligned_be24(cdb + 2) == command->len);
		return tape_write(drive, command->direct ?: data, command->len);
	case REELFS_WRITE_FILEMARKS:
		return write_marks(drive, cdb);
	case REELFS_SPACE:
		return tape_space(drive, cdb[1], (int)(get_unaligned_be24(cdb + 2) << 8) >> 8);
	case REELFS_LOCATE_10:
		return locate(drive, get_unaligned_be32(cdb + 3));
	default:
		assert(cdb[0] == REELFS_READ_POSITION);
		memset(data, 0, command->len);
		put_unaligned_be32(address_of(drive, drive->at), data + REELFS_POSITION_ADDRESS);
		return drive->traits & LACKS_POSITION ? unsupported : done;
	}
}

struct answer drive_obey(struct drive *drive, struct reelfs_command *command)
{
	u8 *data = drive->transport.buffer;

	switch (command->cdb[0]) {
	case REELFS_READ_BLOCK_LIMITS:
	case REELFS_PREVENT_ALLOW:
	case REELFS_RESERVE_6:
	case REELFS_RELEASE_6:
		return done;
	case REELFS_MODE_SENSE_6:
		return sense_modes(drive, data);
	case REELFS_MODE_SELECT_6:
		drive->block_len = get_unaligned_be24(data + REELFS_MODE_BLOCK_LEN);
		return done;
	case REELFS_MODE_SENSE_10:
		return sense_protection(drive, data);
	case REELFS_MODE_SELECT_10:
		drive->protects = data[PROTECTION_METHOD];
		return done;
	case REELFS_LOAD_UNLOAD:
		drive->unthreaded = !command->cdb[4];
		return tape_locate(drive, 0);
	default:
		return obey_with_tape(drive, command);
	}
}

// SPDX-License-Identifier: GPL-2.0
/* The SCSI stream commands that reelfs uses. */

#include <linux/blkdev.h>
#include <linux/uio.h>
#include <scsi/scsi_proto.h>

#include "device.h"

#define MOTION_TIMEOUT	(4 * 60 * 60 * HZ)
#define STATUS_TIMEOUT	(15 * 60 * HZ)
#define MAX_ATTENTIONS	8	/* that a drive may have queued */
/* The block layer maps no more pages than this for one command */
#define MAX_MAPPED	(UIO_MAXIOV * 4096)

#define LOCATE_10	0x2b
#define IMMEDIATE	0x01
#define SPACE_MARKS	0x01
#define PAGE_FORMAT	0x10

#define POSITION_LEN		20
#define POSITION_INVALID	0x06	/* unknown, or too large for the field */

/* A mode parameter header and one block descriptor */
#define MODE_LEN		12
#define MODE_FLAGS		2
#define MODE_WRITE_PROTECT	0x80
#define MODE_DESCRIPTOR_LEN	3
#define MODE_DENSITY		4
#define MODE_BLOCKS		5
#define MODE_BLOCK_LEN		9

/* For commands of which only success matters */
static int verdict(int err, const struct reelfs_sense *sense)
{
	if (err)
		return err;
	return reelfs_sense_is_good(sense) ? 0 : -EIO;
}

static int order(struct reelfs_device *device, const u8 *cdb, bool out, u32 len, int timeout)
{
	struct reelfs_sense sense;
	int err = reelfs_device_execute(device, cdb, out, len, timeout, &sense);

	return verdict(err, &sense);
}

/* The reply is in the buffer, with zeros for what the drive did not send. */
static int inquire(struct reelfs_device *device, const u8 *cdb, u32 len)
{
	struct reelfs_sense sense;
	int err;

	memset(device->buffer, 0, len);
	err = reelfs_device_execute(device, cdb, false, len, STATUS_TIMEOUT, &sense);
	/* Some USB bridges make up the length with rubbish */
	memset(device->buffer + len - sense.residual, 0, sense.residual);
	return verdict(err, &sense);
}

int reelfs_ssc_test_ready(struct reelfs_device *device)
{
	static const u8 cdb[6] = { TEST_UNIT_READY };
	int tries = MAX_ATTENTIONS, err;

	do {
		err = order(device, cdb, false, 0, STATUS_TIMEOUT);
	} while (err == -ERESTART && --tries);
	return err == -ERESTART ? -EAGAIN : err;
}

static int read_limits(struct reelfs_device *device)
{
	static const u8 cdb[6] = { READ_BLOCK_LIMITS };
	struct request_queue *queue = device->sdev->request_queue;
	u32 segment = min_t(u32, queue_max_segment_size(queue), PAGE_SIZE << REELFS_CHUNK_ORDER);
	u64 queue_limit = min((u64)queue_max_hw_sectors(queue) << SECTOR_SHIFT,
			      (u64)queue_max_segments(queue) * segment);
	const u8 *reply = device->buffer;
	int err = inquire(device, cdb, 6);
	u32 limit = err ? 0 : get_unaligned_be24(reply + 1);

	/* Its name can be changed, but not its limits: granules of 512, yet a least of 4 */
	device->is_tgt = !strncmp(device->sdev->vendor, "IET ", 4) ||
			 (!err && reply[0] == 9 && get_unaligned_be16(reply + 4) == 4);
	device->max_transfer = min_t(u64, queue_limit, min_not_zero(limit, (u32)MAX_MAPPED));
	return err == -EOPNOTSUPP ? 0 : err;
}

/* Returns the length that was set before. */
static int set_block_length(struct reelfs_device *device, u32 len)
{
	static const u8 sense_cdb[6] = { MODE_SENSE, 0, 0, 0, MODE_LEN };
	u8 select_cdb[6] = { MODE_SELECT, PAGE_FORMAT, 0, 0, MODE_LEN };
	int err = inquire(device, sense_cdb, MODE_LEN);
	u8 *mode = device->buffer;
	u32 before;

	if (err)
		return err == -EOPNOTSUPP ? 0 : err;
	device->write_protected = mode[MODE_FLAGS] & MODE_WRITE_PROTECT;
	device->density = mode[MODE_DENSITY];
	before = mode[MODE_DESCRIPTOR_LEN] < 8 ? len : get_unaligned_be24(mode + MODE_BLOCK_LEN);
	if (before == len)
		return before;

	/* The density and the buffering stay as they are */
	mode[0] = 0;
	mode[1] = 0;
	mode[MODE_FLAGS] &= ~MODE_WRITE_PROTECT;
	mode[MODE_DESCRIPTOR_LEN] = 8;
	put_unaligned_be24(0, mode + MODE_BLOCKS);
	put_unaligned_be24(len, mode + MODE_BLOCK_LEN);
	err = order(device, select_cdb, true, MODE_LEN, STATUS_TIMEOUT);
	if (err == -EOPNOTSUPP) {
		/* SCSI-1 drives know no page format */
		select_cdb[1] = 0;
		err = order(device, select_cdb, true, MODE_LEN, STATUS_TIMEOUT);
	}
	return err ?: before;
}

/* After every load and reset.  -EOPNOTSUPP if the drive has only fixed blocks. */
int reelfs_ssc_set_up(struct reelfs_device *device)
{
	int ret = read_limits(device) ?: set_block_length(device, 0);

	if (ret > 0 && !device->fixed_block)
		device->fixed_block = ret;
	return min(ret, 0);
}

void reelfs_ssc_restore(struct reelfs_device *device)
{
	if (device->fixed_block)
		set_block_length(device, device->fixed_block);
}

int reelfs_ssc_rewind(struct reelfs_device *device)
{
	static const u8 cdb[6] = { REZERO_UNIT };

	return order(device, cdb, false, 0, MOTION_TIMEOUT);
}

int reelfs_ssc_unload(struct reelfs_device *device)
{
	static const u8 cdb[6] = { START_STOP };

	return order(device, cdb, false, 0, MOTION_TIMEOUT);
}

/* The number of blocks and marks before the head; -EOPNOTSUPP if the drive cannot say */
int reelfs_ssc_position(struct reelfs_device *device, u64 *address)
{
	static const u8 cdb[10] = { READ_POSITION };
	int err = inquire(device, cdb, POSITION_LEN);

	if (err)
		return err;
	if (device->buffer[0] & POSITION_INVALID)
		return -EOPNOTSUPP;
	*address = get_unaligned_be32(device->buffer + 4);
	return 0;
}

int reelfs_ssc_locate(struct reelfs_device *device, u32 address, struct reelfs_sense *sense)
{
	u8 cdb[10] = { LOCATE_10 };

	put_unaligned_be32(address, cdb + 3);
	return reelfs_device_execute(device, cdb, false, 0, MOTION_TIMEOUT, sense);
}

static int move(struct reelfs_device *device, u8 opcode, u8 flags, u32 count, u32 len,
		struct reelfs_sense *sense)
{
	u8 cdb[6] = { opcode, flags };

	put_unaligned_be24(count, cdb + 2);
	return reelfs_device_execute(device, cdb, opcode == WRITE_6, len, MOTION_TIMEOUT, sense);
}

int reelfs_ssc_space(struct reelfs_device *device, bool marks, int count,
		     struct reelfs_sense *sense)
{
	return move(device, SPACE, marks ? SPACE_MARKS : 0, count, 0, sense);
}

int reelfs_ssc_read(struct reelfs_device *device, u32 len, struct reelfs_sense *sense)
{
	return move(device, READ_6, 0, len, len, sense);
}

int reelfs_ssc_write(struct reelfs_device *device, u32 len, struct reelfs_sense *sense)
{
	return move(device, WRITE_6, 0, len, len, sense);
}

/* A count of 0 waits until all is on the tape.  Others do not, so that the tape keeps moving. */
int reelfs_ssc_write_marks(struct reelfs_device *device, u32 count, struct reelfs_sense *sense)
{
	if (count && !device->sync_marks) {
		int err = move(device, WRITE_FILEMARKS, IMMEDIATE, count, 0, sense);

		if (err != -EOPNOTSUPP)
			return err;
		device->sync_marks = true;
	}
	return move(device, WRITE_FILEMARKS, 0, count, 0, sense);
}

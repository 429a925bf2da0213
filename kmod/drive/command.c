// SPDX-License-Identifier: GPL-2.0
/* One SCSI command through the block layer, and the rest of what the core asks of a transport. */

#include <linux/blk-mq.h>
#include <linux/uio.h>
#include <scsi/scsi_cmnd.h>

#include "device.h"

/* The block layer maps no more pages than this for one command */
#define MAX_MAPPED	(UIO_MAXIOV * 4096)
/* For a direct buffer before the common one, and for the tail of reelfs_map_bytes() */
#define SPARE_SEGMENTS	2

static enum rq_end_io_ret scsi_request_done(REELFS_END_IO_ARGS)
{
	complete(request->end_io_data);
	return RQ_END_IO_NONE;
}

static void send_and_wait(struct reelfs_device *device, struct request *request,
			  const struct reelfs_command *wanted)
{
	struct scsi_cmnd *command = blk_mq_rq_to_pdu(request);
	DECLARE_COMPLETION_ONSTACK(done);

	command->cmd_len = reelfs_cdb_len(wanted);
	memcpy(command->cmnd, wanted->cdb, command->cmd_len);
	request->timeout = wanted->timeout * HZ;
	command->allowed = 0;
	request->rq_flags |= RQF_QUIET;
	request->end_io = scsi_request_done;
	request->end_io_data = &done;
	blk_execute_rq_nowait(request, true);

	if (wanted->cdb[0] == REELFS_READ_6)
		reelfs_device_prepare_direct(device);
	/* A command can take an hour, and TASK_IDLE keeps the hung task detector quiet */
	wait_for_completion_state(&done, TASK_IDLE);
}

static int take_answer(struct reelfs_device *device, const struct scsi_cmnd *command,
		       struct reelfs_command *answer)
{
	struct scsi_device *sdev = device->sdev;

	answer->residual = command->resid_len;
	if (!command->result)
		return 0;
	device->failures++;
	answer->host_status = host_byte(command->result);
	answer->status = command->result & 0xff;
	memcpy(answer->sense, command->sense_buffer,
	       min(REELFS_SENSE_LEN, SCSI_SENSE_BUFFERSIZE));
	return !scsi_device_online(sdev) || sdev->sdev_state == SDEV_CANCEL ? -ENODEV : 0;
}

static int device_execute(struct reelfs_transport *transport, struct reelfs_command *command)
{
	struct reelfs_device *device = reelfs_to_device(transport);
	struct request *request;
	int err;

	request = scsi_alloc_request(device->sdev->request_queue,
				     command->out ? REQ_OP_DRV_OUT : REQ_OP_DRV_IN, 0);
	err = PTR_ERR_OR_ZERO(request);
	if (!err) {
		if (command->direct)
			err = reelfs_map_bytes(request, command->direct, command->len);
		else
			err = reelfs_device_map(device, request, command->len,
						command->cdb[0] == REELFS_READ_6);
		if (!err) {
			send_and_wait(device, request, command);
			err = take_answer(device, blk_mq_rq_to_pdu(request), command);
		}
		blk_mq_free_request(request);
	}
	if (!err || err == -ENOMEM)
		return err;
	reelfs_count_error(device->stats);
	dev_warn_ratelimited(&device->sdev->sdev_gendev, "reelfs: command %#x: %s (error %d)\n",
			     command->cdb[0],
			     err == -ENODEV ? "the drive is gone" : "it cannot be sent", -err);
	return err == -ENODEV ? err : -EIO;
}

/* The SCSI layer counts the commands that end with anything to report, whoever sent them. */
static bool device_missed_answer(struct reelfs_transport *transport)
{
	struct reelfs_device *device = reelfs_to_device(transport);
	int expected = device->failures;

	device->failures = atomic_read(&device->sdev->ioerr_cnt);
	return device->failures != expected;
}

static bool device_is_called_off(struct reelfs_transport *transport)
{
	return READ_ONCE(reelfs_to_device(transport)->called_off);
}

/* Adapters take few segments, so the pages must be adjacent, with one segment to spare. */
static bool device_can_send_direct(struct reelfs_transport *transport,
				   const struct reelfs_block *block)
{
	return block->buffer && !is_vmalloc_addr(block->data) && block->len > PAGE_SIZE &&
	       block->len <= transport->max_transfer / 2 && PAGE_ALIGNED(block->data);
}

static void device_pause(struct reelfs_transport *transport)
{
	schedule_timeout_idle(msecs_to_jiffies(REELFS_PAUSE_MS));
}

static void device_note_answer(struct reelfs_transport *transport, u8 opcode,
			       const struct reelfs_sense *sense)
{
	struct reelfs_device *device = reelfs_to_device(transport);

	if (sense->recovered || (sense->answer == REELFS_DISTURBED && sense->err == -EIO))
		reelfs_count_error(device->stats);
	/* What comes with an errno is logged with the operation that it ends */
	if (sense->text && !sense->err)
		dev_warn_ratelimited(&device->sdev->sdev_gendev,
				     "reelfs: command %#x: %s, sense %x/%02x/%02x\n", opcode,
				     sense->text, sense->key, sense->asc, sense->ascq);
}

static void device_note_read(struct reelfs_transport *transport, const struct reelfs_pos *at,
			     const struct reelfs_block *block)
{
	reelfs_count_read(reelfs_to_device(transport)->stats, at, block);
}

static void device_note_write(struct reelfs_transport *transport, const struct reelfs_pos *at,
			      const struct reelfs_block *block)
{
	reelfs_count_write(reelfs_to_device(transport)->stats, at, block);
}

static void device_note_seek(struct reelfs_transport *transport, const struct reelfs_pos *from,
			     const struct reelfs_pos *to)
{
	reelfs_count_seek(reelfs_to_device(transport)->stats, from, to);
}

static const struct reelfs_transport_ops device_ops = {
	.execute	= device_execute,
	.grow_buffer	= reelfs_device_grow_buffer,
	.keep_block	= reelfs_device_keep_block,
	.missed_answer	= device_missed_answer,
	.is_called_off	= device_is_called_off,
	.pause		= device_pause,
	.can_send_direct = device_can_send_direct,
	.note_answer	= device_note_answer,
	.note_read	= device_note_read,
	.note_write	= device_note_write,
	.note_seek	= device_note_seek,
};

/* After reelfs_device_find() */
void reelfs_device_init_transport(struct reelfs_device *device)
{
	struct request_queue *queue = device->sdev->request_queue;
	u32 segment = min_t(u32, queue_max_segment_size(queue), PAGE_SIZE << REELFS_CHUNK_ORDER);
	u64 limit;

	device->segments = max(queue_max_segments(queue) - SPARE_SEGMENTS, 1);
	limit = min((u64)queue_max_hw_sectors(queue) << SECTOR_SHIFT,
		    (u64)device->segments * rounddown_pow_of_two(segment));
	device->transport.ops = &device_ops;
	device->transport.max_transfer = min_t(u64, limit, MAX_MAPPED);
	device->transport.names_tgt = !strncmp(device->sdev->vendor, "IET ", 4);
}

// SPDX-License-Identifier: GPL-2.0
/* One SCSI command, and what its outcome means.  None is retried: a second READ would skip. */

#include <linux/blk-mq.h>
#include <scsi/scsi_cmnd.h>

#include "device.h"

static int sense_errno(struct reelfs_device *device, const struct reelfs_sense *sense)
{
	switch (sense->key) {
	case NO_SENSE:
	case BLANK_CHECK:
	case MEDIUM_ERROR:
		return 0;
	case RECOVERED_ERROR:
		reelfs_count_error(device->stats);
		return 0;
	case UNIT_ATTENTION:
		device->disturbed = true;
		return -ERESTART;
	case NOT_READY:
		device->disturbed = true;
		return sense->asc == 0x04 && (sense->ascq == 0x01 || sense->ascq == 0x07) ?
			-EAGAIN : -ENOMEDIUM;
	case ILLEGAL_REQUEST:
		return -EOPNOTSUPP;
	case DATA_PROTECT:
		return -EROFS;
	case VOLUME_OVERFLOW:
		return -ENOSPC;
	default:
		return -EIO;
	}
}

static int outcome(struct reelfs_device *device, const struct scsi_cmnd *command,
		   struct reelfs_sense *sense)
{
	struct scsi_device *sdev = device->sdev;
	int result = command->result;

	if (!result)
		return 0;
	if (host_byte(result) != DID_RESET && scsi_status_is_check_condition(result) &&
	    reelfs_sense_parse(command->sense_buffer, SCSI_SENSE_BUFFERSIZE, sense)) {
		/* A deferred error is that of an earlier write, and this command was not done */
		return sense->deferred ? -EIO : sense_errno(device, sense);
	}
	if (!scsi_device_online(sdev) || sdev->sdev_state == SDEV_CANCEL)
		return -ENODEV;
	if (host_byte(result) != DID_RESET)
		return -EIO;
	device->disturbed = true;
	return -ERESTART;
}

static void report(struct reelfs_device *device, u8 opcode, int err, int result,
		   const struct reelfs_sense *sense)
{
	if (err == -EIO || err == -ENODEV) {
		reelfs_count_error(device->stats);
		device->disturbed = true;
	} else if (sense->key != MEDIUM_ERROR) {
		return;
	}
	dev_warn_ratelimited(&device->sdev->sdev_gendev,
			     "reelfs: command %#x: %s, result %#x, sense %x/%02x/%02x\n", opcode,
			     err == -ENODEV ? "the drive is gone" :
			     err ? "the drive failed" : "medium error",
			     result, sense->key, sense->asc, sense->ascq);
}

static enum rq_end_io_ret end_request(struct request *request, blk_status_t status)
{
	complete(request->end_io_data);
	return RQ_END_IO_NONE;
}

static void send_and_wait(struct reelfs_device *device, struct request *request, const u8 *cdb)
{
	struct scsi_cmnd *command = blk_mq_rq_to_pdu(request);
	DECLARE_COMPLETION_ONSTACK(done);

	command->cmd_len = COMMAND_SIZE(cdb[0]);
	memcpy(command->cmnd, cdb, command->cmd_len);
	command->allowed = 0;
	request->rq_flags |= RQF_QUIET;
	request->end_io = end_request;
	request->end_io_data = &done;
	blk_execute_rq_nowait(request, true);

	if (cdb[0] == READ_6)
		reelfs_device_prepare_landing(device);
	/* An hour of this is no hung task */
	wait_for_completion_state(&done, TASK_IDLE);
}

/* Send @cdb, with @len bytes going @out to the drive or coming from it. */
int reelfs_device_execute(struct reelfs_device *device, const u8 *cdb, bool out, u32 len,
			  int timeout, struct reelfs_sense *sense)
{
	struct request *request = scsi_alloc_request(device->sdev->request_queue,
						     out ? REQ_OP_DRV_OUT : REQ_OP_DRV_IN, 0);
	int result = PTR_ERR_OR_ZERO(request) ?:
		     reelfs_device_map(device, request, len, cdb[0] == READ_6);
	int err = result == -ENOMEM || result == -ENODEV ? result : -EIO;

	*sense = (struct reelfs_sense){};
	if (!result) {
		const struct scsi_cmnd *command = blk_mq_rq_to_pdu(request);

		request->timeout = timeout;
		send_and_wait(device, request, cdb);
		result = command->result;
		sense->residual = min(command->resid_len, len);
		err = outcome(device, command, sense);
	}
	if (!IS_ERR(request))
		blk_mq_free_request(request);
	report(device, cdb[0], err, result, sense);
	return err;
}

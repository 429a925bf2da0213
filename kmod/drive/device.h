/* SPDX-License-Identifier: GPL-2.0 */
/* A SCSI tape drive: claimed from st, and sent commands.  For one thread at a time. */
#ifndef _REELFS_DEVICE_H
#define _REELFS_DEVICE_H

#include <linux/path.h>
#include <scsi/scsi_device.h>

#include "sense.h"
#include "stats.h"

/* Adapters take few segments, so a large buffer is built of large pieces */
#define REELFS_CHUNK_ORDER	4

struct reelfs_device {
	struct file *node;
	struct scsi_device *sdev;
	struct reelfs_stats *stats;

	u8 *buffer;
	u32 buffer_size;
	struct reelfs_buffer *landing;	/* for the next block, or NULL */
	struct reelfs_buffer *next_landing;
	u32 landing_size;	/* of both; 0 for none */
	u32 landed;		/* bytes of the last command that went there */

	u32 max_transfer;
	u32 fixed_block;	/* that the drive was set to; 0 for variable */
	u8 density;
	bool write_protected;
	bool is_tgt;		/* wrong bytes, if a block fills more than half of a request */
	bool disturbed;		/* reset, or a tape went in or out; for the user to clear */
	bool sync_marks;	/* it has refused to write marks without waiting */
};

/* claim.c */
int reelfs_device_claim(struct reelfs_device *device, const struct path *path, const char *name,
			struct reelfs_error *why);
void reelfs_device_release(struct reelfs_device *device);

/* buffer.c */
int reelfs_device_grow_buffer(struct reelfs_device *device, u32 size);
void reelfs_device_free_buffers(struct reelfs_device *device);
int reelfs_device_map(struct reelfs_device *device, struct request *request, u32 len,
		      bool is_block);
void reelfs_device_prepare_landing(struct reelfs_device *device);
void reelfs_device_drop_landings(struct reelfs_device *device);
const u8 *reelfs_device_received(struct reelfs_device *device, u32 len);
struct reelfs_buffer *reelfs_device_keep(struct reelfs_device *device, const u8 *bytes, u32 len);

/*
 * command.c.  Errors: -ERESTART after a unit attention, with the command not done;
 * -EAGAIN while the drive is becoming ready; -ENOMEDIUM; -EOPNOTSUPP for a
 * command that it lacks; -EROFS; -ENOSPC; -ENODEV; -ENOMEM; else -EIO.  What
 * the tape itself has to say, medium errors included, is left in @sense.
 */
int reelfs_device_execute(struct reelfs_device *device, const u8 *cdb, bool out, u32 len,
			  int timeout, struct reelfs_sense *sense);

/* ssc.c, with the same errors */
int reelfs_ssc_test_ready(struct reelfs_device *device);
int reelfs_ssc_set_up(struct reelfs_device *device);
void reelfs_ssc_restore(struct reelfs_device *device);
int reelfs_ssc_rewind(struct reelfs_device *device);
int reelfs_ssc_unload(struct reelfs_device *device);
int reelfs_ssc_position(struct reelfs_device *device, u64 *address);
int reelfs_ssc_locate(struct reelfs_device *device, u32 address, struct reelfs_sense *sense);
int reelfs_ssc_space(struct reelfs_device *device, bool marks, int count,
		     struct reelfs_sense *sense);
int reelfs_ssc_read(struct reelfs_device *device, u32 len, struct reelfs_sense *sense);
int reelfs_ssc_write(struct reelfs_device *device, u32 len, struct reelfs_sense *sense);
int reelfs_ssc_write_marks(struct reelfs_device *device, u32 count, struct reelfs_sense *sense);

#define REELFS_MAX_SPACE	0x7fffff

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's transport: a drive claimed from st, and sent commands.  For the worker. */
#ifndef _REELFS_DEVICE_H
#define _REELFS_DEVICE_H

#include <linux/path.h>
#include <scsi/scsi_device.h>

#include "core/media/drive/sense.h"
#include "core/media/drive/transport.h"
#include "stats.h"

/* Adapters take few segments, so a large buffer is built of large pieces */
#define REELFS_CHUNK_ORDER	4

struct reelfs_device {
	struct reelfs_transport transport;
	struct scsi_device *sdev;
	struct path path;		/* of the node, which is opened in the name of... */
	const struct cred *cred;	/* ...the mounter */
	struct file *node;		/* NULL until then */
	struct reelfs_stats *stats;
	int failures;			/* what sdev->ioerr_cnt should be */
	bool called_off;		/* the scheduler's, under the drive's lock */

	u32 segments;			/* of the adapter's, how many the buffer may take */
	u32 buffer_size;
	/* A direct buffer takes one block from the drive, and then goes to the cache uncopied */
	struct reelfs_buffer *direct;	/* for the next block, or NULL */
	struct reelfs_buffer *next_direct;
	u32 direct_size;		/* of both; 0 for none */
	u32 direct_len;			/* bytes of the last command that went there */
};

static inline struct reelfs_device *reelfs_to_device(struct reelfs_transport *transport)
{
	return container_of(transport, struct reelfs_device, transport);
}

/* claim.c */
int reelfs_device_find(struct reelfs_device *device, const struct path *path, const char *name,
		       bool writable, struct reelfs_error *why);
int reelfs_device_open(struct reelfs_device *device);
void reelfs_device_close(struct reelfs_device *device);

/* buffer.c */
int reelfs_device_grow_buffer(struct reelfs_transport *transport, u32 size);
void reelfs_device_free_buffers(struct reelfs_device *device);
int reelfs_map_bytes(struct request *request, const u8 *bytes, u32 len);
int reelfs_device_map(struct reelfs_device *device, struct request *request, u32 len,
		      bool is_block);
void reelfs_device_prepare_direct(struct reelfs_device *device);
void reelfs_device_drop_direct(struct reelfs_device *device);
struct reelfs_buffer *reelfs_device_keep_block(struct reelfs_transport *transport, u32 len);

/* command.c */
void reelfs_device_init_transport(struct reelfs_device *device);

#endif

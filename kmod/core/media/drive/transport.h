/* SPDX-License-Identifier: GPL-2.0 */
/* The way to a drive: all that differs between the module and the programs. */
#ifndef _REELFS_TRANSPORT_H
#define _REELFS_TRANSPORT_H

#include "core/media/medium.h"

#define REELFS_SENSE_LEN	96
#define REELFS_PAUSE_MS		250

enum reelfs_opcode {
	REELFS_TEST_UNIT_READY		= 0x00,
	REELFS_REWIND			= 0x01,
	REELFS_READ_BLOCK_LIMITS	= 0x05,
	REELFS_READ_6			= 0x08,
	REELFS_WRITE_6			= 0x0a,
	REELFS_WRITE_FILEMARKS		= 0x10,
	REELFS_SPACE			= 0x11,
	REELFS_MODE_SELECT_6		= 0x15,
	REELFS_RESERVE_6		= 0x16,
	REELFS_RELEASE_6		= 0x17,
	REELFS_MODE_SENSE_6		= 0x1a,
	REELFS_LOAD_UNLOAD		= 0x1b,
	REELFS_PREVENT_ALLOW		= 0x1e,
	REELFS_LOCATE_10		= 0x2b,
	REELFS_READ_POSITION		= 0x34,
	REELFS_MODE_SELECT_10		= 0x55,
	REELFS_MODE_SENSE_10		= 0x5a,
};

#define REELFS_STATUS_CHECK_CONDITION	0x02
#define REELFS_STATUS_RESERVED		0x18	/* RESERVATION CONFLICT */

/* In byte 1 of WRITE FILEMARKS: do not wait for the tape */
#define REELFS_IMMEDIATE		0x01

/* The reply to READ POSITION */
#define REELFS_POSITION_LEN		20
#define REELFS_POSITION_INVALID		0x06	/* in byte 0: unknown, or too large */
#define REELFS_POSITION_ADDRESS		4

/* The data of MODE SENSE(6) and MODE SELECT(6): a header and one block descriptor */
#define REELFS_MODE_LEN			12
#define REELFS_MODE_FLAGS		2
#define REELFS_MODE_WRITE_PROTECT	0x80
#define REELFS_MODE_DESCRIPTOR_LEN	3
#define REELFS_MODE_DENSITY		4
#define REELFS_MODE_BLOCKS		5
#define REELFS_MODE_BLOCK_LEN		9

struct reelfs_command {
	u8 cdb[10];
	u32 len;		/* of the data, which is in the transport's buffer */
	const u8 *direct;	/* or else here, where can_send_direct() has allowed it */
	bool out;		/* the data goes to the drive */
	u32 timeout;		/* seconds */

	/* The answer.  All zeros is success. */
	u8 host_status;		/* the adapter's verdict: Linux's DID_ codes */
	u8 status;
	bool unexplained;	/* it failed, and st keeps the sense data to itself */
	u32 residual;
	u8 sense[REELFS_SENSE_LEN];
};

static inline unsigned int reelfs_cdb_len(const struct reelfs_command *command)
{
	return command->cdb[0] < 0x20 ? 6 : 10;
}

struct reelfs_sense;
struct reelfs_transport;

struct reelfs_transport_ops {
	/* Send it once: a repeated READ would skip a block.  An errno says that no answer came. */
	int (*execute)(struct reelfs_transport *transport, struct reelfs_command *command);
	/* Make the buffer hold @size bytes.  What was in it may be lost. */
	int (*grow_buffer)(struct reelfs_transport *transport, u32 size);
	/* A reference-counted buffer that holds the block just read; NULL without memory */
	struct reelfs_buffer *(*keep_block)(struct reelfs_transport *transport, u32 len);
	/*
	 * A drive reports a reset or a new tape only once, to whoever asks first.  True if
	 * another program may have been told since the last call.
	 */
	bool (*missed_answer)(struct reelfs_transport *transport);
	/* True if nobody waits for the outcome any more */
	bool (*is_called_off)(struct reelfs_transport *transport);
	/* Sleep for REELFS_PAUSE_MS */
	void (*pause)(struct reelfs_transport *transport);

	/* True if @block can be written from where it lies, without a copy.  May be NULL. */
	bool (*can_send_direct)(struct reelfs_transport *transport,
				const struct reelfs_block *block);

	/* For counters and the log.  Each may be NULL. */
	void (*note_answer)(struct reelfs_transport *transport, u8 opcode,
			    const struct reelfs_sense *sense);
	void (*note_read)(struct reelfs_transport *transport, const struct reelfs_pos *at,
			  const struct reelfs_block *block);
	void (*note_write)(struct reelfs_transport *transport, const struct reelfs_pos *at,
			   const struct reelfs_block *block);
	void (*note_seek)(struct reelfs_transport *transport, const struct reelfs_pos *from,
			  const struct reelfs_pos *to);
};

struct reelfs_transport {
	const struct reelfs_transport_ops *ops;
	u8 *buffer;		/* a page at least */
	u32 max_transfer;
	/* If longer READs are costly, the length to ask for unless a block needs more; else 0 */
	u32 usual_request;
	bool names_tgt;		/* the drive's vendor string is that of the tgt emulator */
};

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * RMS is the record layer of VMS.  A saveset keeps a file as the blocks of its disk, so the
 * records have to be found in those as RMS would find them.
 */
#ifndef _REELFS_RMS_H
#define _REELFS_RMS_H

#include "input.h"

#define RMS_BLOCK	512

enum rms_framing {
	RMS_UNFRAMED,		/* no file of RMS, or none whose records can be had */
	RMS_FIXED_RECORDS,
	RMS_COUNTED_RECORDS,
	RMS_ENDED_BY_LF,
	RMS_ENDED_BY_CR_LF,
	RMS_ENDED_BY_CR,
};

struct rms_layout {
	enum rms_framing framing;
	u16 record_size;	/* of fixed records; not 0 */
	bool within_blocks;	/* no record crosses a disk block */
};

struct rms_reader {
	struct rms_layout layout;
	u64 offset;
	bool in_record;
	bool close_last;	/* a stream's last record counts as whole without its terminator */
	bool malformed;
};

enum fed rms_next_piece(struct rms_reader *rms, struct input *input, struct reelfs_piece *piece);

#endif

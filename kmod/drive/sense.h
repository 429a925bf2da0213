/* SPDX-License-Identifier: GPL-2.0 */
/* What a tape drive has to say about a command. */
#ifndef _REELFS_SENSE_H
#define _REELFS_SENSE_H

#include <linux/types.h>
#include <scsi/scsi_proto.h>

struct reelfs_sense {
	u8 key;
	u8 asc;
	u8 ascq;
	bool deferred;		/* it is about an earlier write */
	bool empty;		/* the drive had something to report, but it was lost */
	bool mark;
	bool end_of_data;
	bool end_of_medium;	/* or the early warning of it */
	bool wrong_length;
	bool has_info;
	s64 info;
	u32 residual;
};

bool reelfs_sense_parse(const u8 *bytes, int len, struct reelfs_sense *sense);

static inline bool reelfs_sense_is_good(const struct reelfs_sense *sense)
{
	return sense->key == NO_SENSE || sense->key == RECOVERED_ERROR;
}

#endif

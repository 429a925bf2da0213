/* SPDX-License-Identifier: GPL-2.0 */
/* A drive's st node, and SCSI commands carried out on it. */
#ifndef _REELFS_DRIVE_ST_H
#define _REELFS_DRIVE_ST_H

#include "core/media/drive/transport.h"

struct st_node {
	const char *path;
	int flags;
	int fd;
	u8 *buffer;		/* for the data of commands */
	bool is_tgt;
	bool refuses_sg_io;

	/* For commands that st's own calls carry out */
	u32 longest_read;	/* that st accepts; 0 until it has refused one */
	bool writing;		/* st would add a tape mark if it were closed now */
	bool tried_immediate;	/* whether the drive writes marks without waiting */
	bool lacks_immediate;
	bool near_end;
	bool checked_protection;
};

int st_open(struct st_node *node);
int st_operate(struct st_node *node, int operation, int count);
int st_stop_writing(struct st_node *node);
int st_imitate(struct st_node *node, struct reelfs_command *command);
void st_finish(struct st_node *node);

#endif

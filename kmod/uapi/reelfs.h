/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/* Requests for volumes.  See Documentation/netlink.md.  Numbers here never change. */
#ifndef _UAPI_REELFS_H
#define _UAPI_REELFS_H

#include <linux/ioctl.h>

#define REELFS_SUPER_MAGIC	0x5245454c	/* "REEL" */

/* On any directory of a mount: ask for the set's next volume, and wait for it */
#define REELFS_IOC_NEXT_VOLUME		_IO('R', 0xf0)
/* The same, for programs and modules that know only this number, which is fsl_mc's too */
#define REELFS_IOC_NEXT_VOLUME_OLD	_IO('R', 0xe0)

#define REELFS_GENL_NAME	"reelfs"
#define REELFS_GENL_VERSION	1
#define REELFS_GENL_GROUP	"requests"

enum reelfs_command {
	REELFS_CMD_UNSPEC,
	REELFS_CMD_REQUEST,	/* to the group, and in a dump: a volume is wanted */
	REELFS_CMD_DONE,	/* to the group: request ID is over, with ERROR */
	REELFS_CMD_LIST,	/* dump the pending requests */
	REELFS_CMD_REPLY,	/* ID: the tape is loaded, or here is IMAGE_FD */
	REELFS_CMD_CANCEL,	/* ID */
};

enum reelfs_attribute {
	REELFS_A_UNSPEC,
	REELFS_A_ID,		/* u32 */
	REELFS_A_MOUNT_MAJOR,	/* u32: with the minor, st_dev of the mount */
	REELFS_A_MOUNT_MINOR,	/* u32 */
	REELFS_A_DEVICE,	/* string: the source of the mount */
	REELFS_A_DRIVE,		/* flag: that source is a drive */
	REELFS_A_VOLUME_NUMBER,	/* u32: from 1, the volume that was mounted */
	REELFS_A_VOLUME_ID,	/* string, if known */
	REELFS_A_REASON,	/* u32: enum reelfs_reason */
	REELFS_A_MESSAGE,	/* string: the reason, for a person */
	REELFS_A_ATTEMPT,	/* u32: from 1, and one more after each wrong volume */
	REELFS_A_WRITE,		/* flag: the volume will be written on */
	/* The first header of the wanted volume, as far as it is known */
	REELFS_A_SET_ID,	/* string */
	REELFS_A_FILE_ID,	/* string */
	REELFS_A_SEQUENCE,	/* u32 */
	REELFS_A_SECTION,	/* u32 */
	REELFS_A_IMAGE_FD,	/* u32: a descriptor of the sender; read-write for WRITE */
	REELFS_A_ERROR,		/* u32: 0 if answered, ECANCELED, ETIMEDOUT or EINTR */

	__REELFS_A_COUNT
};

#define REELFS_A_MAX	(__REELFS_A_COUNT - 1)

enum reelfs_reason {
	REELFS_REASON_NEXT = 1,	/* the set goes on */
	REELFS_REASON_EARLIER,	/* a volume seen before is needed again */
	REELFS_REASON_FRESH,	/* recording needs an initialised, empty volume */
	REELFS_REASON_WRONG,	/* the last answer was not the volume asked for */
};

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The SCSI stream commands (SSC) that reelfs uses.  What the drive says about the tape,
 * medium errors included, is a result, and is left in a struct reelfs_sense.  A failure is
 * one of these, explained in ssc->why:
 *
 *   -ENOMEDIUM, -EROFS, -ENOKEY (encrypted), -EMEDIUMTYPE (another density),
 *   -EBADE (reserved by another host), -EIO
 *
 * The transport adds -EINTR, -ENOMEM and -ENODEV, which need no explanation.
 */
#ifndef _REELFS_SSC_H
#define _REELFS_SSC_H

#include "sense.h"
#include "transport.h"

#define REELFS_MAX_SPACE	0x7fffff

/* The control data protection mode page */
#define REELFS_PROTECTION_LEN	32

/*
 * A setback is a failure that passes by itself.  It unwinds the operation as -EIO, like any
 * other.  Whoever can begin the operation again asks reelfs_ssc_setback() whether to do so.
 */
enum reelfs_setback {
	REELFS_NO_SETBACK,
	REELFS_SETBACK_RESET,		/* or a new tape, or a suspicion of either */
	REELFS_SETBACK_NOT_READY,
};

struct reelfs_ssc {
	struct reelfs_transport *transport;
	struct reelfs_error why;
	enum reelfs_setback setback;	/* since the last command was sent */

	u32 max_transfer;
	u32 drive_max, drive_min;	/* its own limits on a block; 0 if it names none */
	u8 density;
	bool write_protected;
	bool write_once;	/* a WORM cartridge; known only if it is to be written */
	bool may_be_write_once;	/* it is, or st hides that */
	bool is_tgt;		/* wrong bytes, if a block fills more than half of a request */
	bool sync_marks;	/* it has refused to write marks without waiting */
	bool door_locked;
	bool may_be_reserved;	/* by us, so it is to be released */
	bool leave_unloaded;	/* a tape that is in the drive unthreaded has been put out */

	/* Set here, and cleared by the head once it has made sure of the tape */
	bool disturbed;		/* a reset or a failure, or a tape went in or out */
	bool unexplained;	/* a move has failed, and st hides whether that was the cause */

	/* Modes that the drive was found in, to be restored */
	u32 fixed_block;
	bool was_protecting;
	u8 protection[REELFS_PROTECTION_LEN];
};

/* @ret is what a command, or an operation made of commands, has just returned. */
static inline enum reelfs_setback reelfs_ssc_setback(const struct reelfs_ssc *ssc, int ret)
{
	return ret == -EIO ? ssc->setback : REELFS_NO_SETBACK;
}

/* ssc.c */
extern const char reelfs_cause_is_hidden[];
extern const char reelfs_st_cannot_open[];

int reelfs_ssc_test_ready(struct reelfs_ssc *ssc);
int reelfs_ssc_make_ready(struct reelfs_ssc *ssc);
int reelfs_ssc_lock_door(struct reelfs_ssc *ssc, bool lock);
int reelfs_ssc_reserve(struct reelfs_ssc *ssc);
void reelfs_ssc_release(struct reelfs_ssc *ssc);
int reelfs_ssc_rewind(struct reelfs_ssc *ssc);
int reelfs_ssc_unload(struct reelfs_ssc *ssc);
int reelfs_ssc_locate(struct reelfs_ssc *ssc, u32 address, struct reelfs_sense *sense);
int reelfs_ssc_space(struct reelfs_ssc *ssc, bool marks, int count, struct reelfs_sense *sense);
int reelfs_ssc_read(struct reelfs_ssc *ssc, u32 len, struct reelfs_sense *sense);
int reelfs_ssc_write(struct reelfs_ssc *ssc, const struct reelfs_block *block,
		     struct reelfs_sense *sense);
int reelfs_ssc_flush(struct reelfs_ssc *ssc, struct reelfs_sense *sense);
int reelfs_ssc_fail(struct reelfs_ssc *ssc, const struct reelfs_sense *sense);
int reelfs_ssc_suspect_reset(struct reelfs_ssc *ssc, const char *cause);

/* These return -EOPNOTSUPP for a command that the drive lacks. */
int reelfs_ssc_inquire(struct reelfs_ssc *ssc, struct reelfs_command *command);
int reelfs_ssc_send(struct reelfs_ssc *ssc, struct reelfs_command *command);
int reelfs_ssc_position(struct reelfs_ssc *ssc, u64 *address);

/* modes.c */
int reelfs_ssc_set_modes(struct reelfs_ssc *ssc);
int reelfs_ssc_sense_worm(struct reelfs_ssc *ssc);
void reelfs_ssc_restore_modes(struct reelfs_ssc *ssc);

#endif

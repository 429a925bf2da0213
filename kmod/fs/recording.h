/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The life of a file that is being recorded.
 *
 * A trailer tells every later reader that the file is whole, so it is written only if
 * every write succeeded and the writer closed the file of its own accord.  Any other
 * file gets a trailer that marks it as truncated.  Many programs ignore what close(2)
 * returns, so from then on syncfs(2) fails as well.
 *
 * Flushing and closing may need a fresh volume, for which an exiting process could
 * neither wait nor be killed; and a signal to somebody's sync(2) must not break off a
 * write to the tape.  So they are left to a worker.
 *
 * recording	one new file, from its creation to its last close
 * recorder	the worker, of which a mount with append has one
 */
#ifndef _REELFS_RECORDING_H
#define _REELFS_RECORDING_H

#include "reelfs.h"

#define REELFS_BOUNCE_SIZE	(128u << 10)

struct reelfs_recording;

/* How long to wait for the worker, which goes on if the wait ends early.  A kill ends any. */
enum reelfs_haste {
	REELFS_UNTIL_DONE,
	REELFS_UNLESS_ASKING,	/* not for an operator; nor do those that follow */
	REELFS_UNDER_S_UMOUNT,	/* only briefly, once another task wants that lock */
	REELFS_EXITING,		/* for a minute: no signal reaches an exiting task */
	REELFS_BRIEFLY,
};

/* Long enough for a healthy drive to take a few labels, and short enough to pass for a delay */
#define REELFS_BRIEF_WAIT	(3 * HZ)

enum reelfs_closing {
	REELFS_FINISHED,
	REELFS_WRITER_KILLED,
	REELFS_OPEN_FAILED,	/* no program has had the file, so none is lost */
};

struct reelfs_recorder *reelfs_recorder_start(struct reelfs_sb_info *sbi);
int reelfs_recorder_finish(struct reelfs_recorder *recorder, enum reelfs_haste haste);
void reelfs_recorder_stop(struct reelfs_recorder *recorder);
int reelfs_recorder_flush_closed(struct reelfs_sb_info *sbi, enum reelfs_haste haste);
int reelfs_recorder_await_file(struct inode *inode);

struct reelfs_recording *reelfs_recording_begin(struct inode *inode, const char *name);
void reelfs_recording_put(struct reelfs_recording *rec);

void *reelfs_recording_get_bounce(struct reelfs_recording *rec);
void reelfs_recording_put_bounce(struct reelfs_recording *rec, void *bounce);
ssize_t reelfs_recording_write(struct reelfs_recording *rec, struct kiocb *iocb, const void *bytes,
			       size_t len);
void reelfs_recording_skip_to(struct reelfs_recording *rec, loff_t pos);
void reelfs_recording_write_failed(struct reelfs_recording *rec, int err, bool reported);
bool reelfs_recording_last_written_by(struct reelfs_recording *rec, pid_t process);
bool reelfs_recording_writer_is_dying(struct reelfs_recording *rec);
bool reelfs_recording_has_begun(struct reelfs_recording *rec);

int reelfs_recording_fsync(struct reelfs_recording *rec);
int reelfs_recording_close_duplicate(struct reelfs_recording *rec, enum reelfs_haste haste);
int reelfs_recording_close(struct reelfs_recording *rec, enum reelfs_closing how,
			   enum reelfs_haste haste);
int reelfs_recording_sync(struct reelfs_sb_info *sbi);

/* By the inode that reelfs_recording_begin() was given; -EPERM once the file is closed */
int reelfs_recording_set_field(struct inode *inode, const char *name, const char *value);
int reelfs_recording_setattr(struct inode *inode, const struct iattr *attr);

#endif

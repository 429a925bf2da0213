// SPDX-License-Identifier: GPL-2.0
/*
 * A tape drive as a medium, through the st driver.  Positions are counted in
 * marks and blocks, which every drive can space over; many cannot locate.
 */
#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/mtio.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <linux/major.h>

#include "cli.h"
#include "drive.h"
#include "recent.h"

/* How much a read asks for.  The least is within the limit of every drive. */
#define LEAST_REQUEST	65535u
#define AMPLE_REQUEST	(2u << 20)
#define MAX_REQUEST	(REELFS_MAX_BLOCK - 1)	/* the length in a command has 24 bits */

#define MAX_SPACE_COUNT	0x7fffff
/* After so many unreadable blocks in a row, the drive is taken to be getting nowhere. */
#define MAX_BAD_RUN	64

struct drive {
	struct reelfs_medium medium;
	int fd;
	int fixed_length;		/* the mode that it was found in; 0 for variable */
	struct reelfs_pos head;
	bool lost;			/* head is unknown */
	bool near_end;
	bool owes_mark;			/* at the head; see drive_write() */
	u32 ample;			/* the largest request known to work; 0 before the first */
	u32 longest;			/* block so far */
	u32 bad_run;
	u8 *transfer;
	struct recent recent;
};

static struct drive *drive_of(struct reelfs_medium *medium)
{
	return container_of(medium, struct drive, medium);
}

static int operate(struct drive *drive, int operation, int count)
{
	struct mtop command = { .mt_op = operation, .mt_count = count };

	if (drive->fd < 0)
		return -ENOMEDIUM;
	return ioctl(drive->fd, MTIOCTOP, &command) ? -errno : 0;
}

static struct mtget status_of(struct drive *drive)
{
	struct mtget status = {};

	ioctl(drive->fd, MTIOCGET, &status);
	return status;
}

static bool at_end_of_data(struct drive *drive)
{
	return GMT_EOD(status_of(drive).mt_gstat);
}

static int space(struct drive *drive, int operation, u32 count)
{
	int err = 0;

	while (count && !err) {
		u32 step = min_t(u32, count, MAX_SPACE_COUNT);

		err = operate(drive, operation, step);
		count -= step;
	}
	return err;
}

/* Implementations disagree on where spacing back over marks ends, so that is done by rewinding. */
static int go_to_file(struct drive *drive, u32 file)
{
	if (!drive->lost && file > drive->head.file)
		return space(drive, MTFSF, file - drive->head.file);
	/* After a reset st refuses all but a rewind.  The tape may be another by then: give up. */
	return operate(drive, MTNOP, 1) ?: operate(drive, MTREW, 1) ?: space(drive, MTFSF, file);
}

static int go_to(struct drive *drive, const struct reelfs_pos *to)
{
	int err;

	if (drive->lost || to->file != drive->head.file)
		err = go_to_file(drive, to->file) ?: space(drive, MTFSR, to->block);
	else if (to->block >= drive->head.block)
		err = space(drive, MTFSR, to->block - drive->head.block);
	else
		err = space(drive, MTBSR, drive->head.block - to->block);
	drive->head = *to;
	drive->lost = err;
	return err;
}

/* Twice the longest block to be expected: some drives garble one that fills more than half. */
static u32 request_size(const struct drive *drive)
{
	u32 expected = drive->medium.expected_block;

	if (!expected)
		return drive->ample;
	expected = min_t(u32, max_t(u32, expected, drive->longest), MAX_REQUEST);
	return min_t(u32, max_t(u32, 2 * expected, LEAST_REQUEST), drive->ample);
}

/*
 * Some drives report the end of the recording without a residue, which st takes
 * for a block that fills the request.  That is -ENODATA here.
 */
static ssize_t transfer(struct drive *drive, u32 size)
{
	ssize_t len = read(drive->fd, drive->transfer, size);
	long state = len == size ? status_of(drive).mt_gstat : 0;

	if (GMT_EOD(state) || GMT_EOT(state))
		return -ENODATA;
	return len < 0 ? -errno : len;
}

static ssize_t transfer_again(struct drive *drive, u32 size)
{
	return operate(drive, MTBSR, 1) ?: transfer(drive, size);
}

/* st does not tell the limits of drive and adapter: try them where a rewind costs nothing. */
static ssize_t transfer_first(struct drive *drive)
{
	ssize_t len = transfer(drive, AMPLE_REQUEST);

	drive->ample = AMPLE_REQUEST;
	while (len < 0 && len != -ENOMEM && len != -ENODATA && drive->ample > LEAST_REQUEST) {
		drive->ample = max_t(u32, drive->ample / 2, LEAST_REQUEST);
		len = operate(drive, MTREW, 1) ?: transfer(drive, drive->ample);
	}
	return len;
}

static bool may_be_garbled(ssize_t len, u32 size)
{
	return len > size / 2 && len < size;
}

/* The length of the next block, which is read again if the request did not suit it */
static ssize_t transfer_block(struct drive *drive)
{
	ssize_t len = drive->ample ? transfer(drive, request_size(drive)) : transfer_first(drive);
	u32 size = request_size(drive);

	while (len == -ENOMEM || (may_be_garbled(len, size) && size < drive->ample)) {
		if (size == MAX_REQUEST)
			return -EOVERFLOW;
		size = size < drive->ample ? drive->ample : min_t(u32, 2 * size, MAX_REQUEST);
		len = transfer_again(drive, size);
		if (size > drive->ample && len < 0 && len != -ENOMEM)
			return -EOVERFLOW;
		drive->ample = max_t(u32, drive->ample, size);
	}
	/* Drives with a low limit are real ones, which garble nothing, and deserve no reversal. */
	if (may_be_garbled(len, size) && size >= AMPLE_REQUEST / 2)
		len = transfer_again(drive, len);
	if (len > drive->longest)
		drive->longest = len;
	return len;
}

/* tgt calls it an error to space exactly to the end of the recording, but not to read up to it. */
static int go_to_write(struct drive *drive, const struct reelfs_pos *to)
{
	struct reelfs_pos before = { .file = to->file, .block = to->block - 1 };
	int err = go_to(drive, to);

	if (err != -EIO || !to->block)
		return err;
	drive->lost = go_to(drive, &before) || transfer_block(drive) <= 0;
	drive->head = *to;
	return drive->lost ? err : 0;
}

static void passed(struct drive *drive, struct reelfs_block *block)
{
	block->next = drive->head;
	reelfs_pos_step(&block->next, block->kind);
	recent_add(&drive->recent, &drive->head, block);
	drive->head = block->next;
	drive->bad_run = block->kind == REELFS_BAD ? drive->bad_run + 1 : 0;
}

static void passed_bad_block(struct drive *drive)
{
	passed(drive, &(struct reelfs_block){
		.kind = REELFS_BAD,
		.cause = "the drive cannot read the block",
	});
}

static void reached_end(struct drive *drive, const char *cause)
{
	passed(drive, &(struct reelfs_block){ .kind = REELFS_END, .cause = cause });
}

/* Take what transfer_block() gave. */
static int take(struct drive *drive, ssize_t len)
{
	struct reelfs_block block = { .kind = len ? REELFS_DATA : REELFS_MARK, .len = len };

	if (len == -ENODATA || (!len && at_end_of_data(drive))) {
		reached_end(drive, NULL);
		drive->lost = len;
		return 0;
	}
	if (len < 0)
		return len;
	if (len) {
		block.buffer = must_have(reelfs_buffer_alloc(len));
		block.data = memcpy(block.buffer->bytes, drive->transfer, len);
	}
	passed(drive, &block);
	return 0;
}

/* The first of the two failures may yet have been a bad block, the last on the tape. */
static void take_end_of_data(struct drive *drive)
{
	int err = operate(drive, MTBSR, 1);
	ssize_t len = err ?: transfer_block(drive);

	if (!err && len == -EIO)
		passed_bad_block(drive);
	reached_end(drive, NULL);
	drive->lost = len <= 0;
}

/*
 * Reading gives EIO both for a bad block and, unless a mark came last, for the
 * end of the recording.  Spacing tells them apart, but has to be undone.
 */
static int take_two_failures(struct drive *drive)
{
	int err = operate(drive, MTFSR, 1);
	struct mtget status = status_of(drive);

	if (err && GMT_EOD(status.mt_gstat)) {
		take_end_of_data(drive);
		return 0;
	}
	if (err && status.mt_fileno != (long)drive->head.file + 1)
		return err;
	err = operate(drive, err ? MTBSF : MTBSR, 1);
	if (err)
		return err;

	passed_bad_block(drive);
	passed_bad_block(drive);
	if (drive->bad_run >= MAX_BAD_RUN) {
		reached_end(drive, "the drive can read nothing more");
		drive->lost = true;
	}
	return 0;
}

/* Read at least the object at the head, into drive->recent. */
static int fetch(struct drive *drive)
{
	ssize_t len = transfer_block(drive);

	if (len != -EIO)
		return take(drive, len);
	len = transfer_block(drive);
	if (len == -EIO)
		return take_two_failures(drive);
	if (len >= 0 || len == -ENODATA)
		passed_bad_block(drive);
	return take(drive, len);
}

static int record_once(struct drive *drive, const struct reelfs_block *block)
{
	ssize_t len;

	if (block->kind == REELFS_MARK)
		return operate(drive, MTWEOF, 1);
	len = write(drive->fd, block->data, block->len);
	if (len < 0)
		return -errno;
	return len == block->len ? 0 : -EIO;
}

static int record(struct drive *drive, const struct reelfs_block *block)
{
	int err = record_once(drive, block);

	/* Past the early warning, st refuses every other write without trying it. */
	if (err == -ENOSPC) {
		drive->near_end = true;
		err = record_once(drive, block);
	}
	reelfs_pos_step(&drive->head, block->kind);
	drive->lost = err;
	return err;
}

static int pay_mark(struct drive *drive)
{
	if (!drive->owes_mark)
		return 0;
	drive->owes_mark = false;
	return record(drive, &(struct reelfs_block){ .kind = REELFS_MARK });
}

static int drive_read(struct reelfs_medium *medium, const struct reelfs_pos *at,
		      struct reelfs_block *block, bool ahead)
{
	struct drive *drive = drive_of(medium);
	const struct reelfs_block *found = recent_find(&drive->recent, at);

	if (fatal_signal_pending(current))
		return -EINTR;
	if (!found) {
		int err = pay_mark(drive) ?: go_to(drive, at) ?: fetch(drive);

		if (err) {
			drive->lost = true;
			return err;
		}
		found = recent_find(&drive->recent, at);
	}
	*block = *found;
	if (block->buffer)
		refcount_inc(&block->buffer->refs);
	return 0;
}

static int drive_space(struct reelfs_medium *medium, struct reelfs_pos *at)
{
	struct reelfs_pos after = { .file = at->file + 1 };
	struct drive *drive = drive_of(medium);
	int err = pay_mark(drive);

	if (err)
		return err;
	/* If the mark has been passed already, it is there. */
	if (drive->lost || drive->head.file < after.file) {
		err = go_to(drive, &after);
		if (err)
			return at_end_of_data(drive) ? REELFS_NO_MARK : err;
	}
	*at = after;
	return 0;
}

/*
 * The second of two marks is put off: if the next file is recorded in its place,
 * the tape need not go back over it.
 */
static int drive_write(struct reelfs_medium *medium, struct reelfs_pos *at,
		       const struct reelfs_block *block)
{
	struct drive *drive = drive_of(medium);
	int order = reelfs_pos_cmp(at, &drive->head);
	int err;

	if (block->kind != REELFS_MARK && (block->kind != REELFS_DATA || !block->len))
		return -EOPNOTSUPP;
	recent_clear(&drive->recent);
	drive->owes_mark &= order > 0;
	drive->near_end &= order >= 0;

	err = pay_mark(drive) ?: go_to_write(drive, at);
	if (!err && block->kind == REELFS_MARK && !at->block)
		drive->owes_mark = true;
	else if (!err)
		err = record(drive, block);
	if (err)
		return err;
	reelfs_pos_step(at, block->kind);
	return drive->near_end ? REELFS_NEAR_END : 0;
}

/* Writing no marks empties the drive's buffer. */
static int drive_sync(struct reelfs_medium *medium)
{
	struct drive *drive = drive_of(medium);
	int err = pay_mark(drive);

	if (err)
		return err;
	err = operate(drive, MTWEOF, 0);
	return err == -ENOSPC ? operate(drive, MTWEOF, 0) : err;
}

static void close_node(struct drive *drive, bool unload)
{
	if (drive->fixed_length)
		operate(drive, MTSETBLK, drive->fixed_length);
	/* If that fails, somebody will have to press the button */
	if (unload)
		operate(drive, MTOFFL, 1);
	if (drive->fd >= 0)
		close(drive->fd);
	drive->fd = -1;
	drive->lost = true;
	recent_clear(&drive->recent);
}

int drive_eject(struct reelfs_medium *medium)
{
	int err = medium->writable ? drive_sync(medium) : 0;

	close_node(drive_of(medium), true);
	return err;
}

static void drive_release(struct reelfs_medium *medium)
{
	struct drive *drive = drive_of(medium);

	close_node(drive, false);
	free(drive->transfer);
	free(drive);
}

static const struct reelfs_medium_ops drive_ops = {
	.read		= drive_read,
	.space		= drive_space,
	.write		= drive_write,
	.sync		= drive_sync,
	.release	= drive_release,
};

bool is_drive(const char *path)
{
	struct stat status;

	return !stat(path, &status) && S_ISCHR(status.st_mode) &&
	       major(status.st_rdev) == SCSI_TAPE_MAJOR;
}

/* st waits for a drive that is becoming ready, but just as long for an empty one. */
static int open_when_ready(struct drive *drive, const char *path, int flags)
{
	long state;

	drive->fd = open(path, flags | O_NONBLOCK);
	if (drive->fd < 0)
		return -errno;
	state = status_of(drive).mt_gstat;
	if (GMT_ONLINE(state) && !(GMT_WR_PROT(state) && (flags & O_RDWR)))
		return 0;
	close(drive->fd);
	if (GMT_ONLINE(state))
		return -EROFS;
	if (GMT_DR_OPEN(state))
		return -ENOMEDIUM;
	drive->fd = open(path, flags);
	return drive->fd < 0 ? -errno : 0;
}

static const char *why_not_open(int err)
{
	switch (err) {
	case -ENOMEDIUM:
		return "no tape is in the drive: load one";
	case -EBUSY:
		return "the drive is busy: unmount it, or stop the program that has it";
	case -EROFS:
		return "the tape is write-protected";
	default:
		return strerror(-err);
	}
}

int drive_open(const char *path, bool writable, struct reelfs_medium **medium,
	       struct reelfs_error *why)
{
	struct drive *drive = must_have(calloc(1, sizeof(*drive)));
	int err = open_when_ready(drive, path, (writable ? O_RDWR : O_RDONLY) | O_CLOEXEC);

	if (err) {
		free(drive);
		return reelfs_fail(why, err, "%s", why_not_open(err));
	}
	drive->medium.ops = &drive_ops;
	drive->medium.moves = true;
	drive->medium.writable = writable;
	drive->medium.max_block = MAX_REQUEST;
	/* Aligned, so that st reads straight into it.  Pages that no block reaches cost nothing. */
	drive->transfer = must_have(aligned_alloc(getpagesize(), REELFS_MAX_BLOCK));

	err = operate(drive, MTREW, 1);
	drive->fixed_length = status_of(drive).mt_dsreg & MT_ST_BLKSIZE_MASK;
	drive->medium.finds_end =
		reelfs_density_finds_end(status_of(drive).mt_dsreg >> MT_ST_DENSITY_SHIFT);
	if (!err && drive->fixed_length)
		err = operate(drive, MTSETBLK, 0);
	if (err) {
		drive_release(&drive->medium);
		return reelfs_fail(why, err, "cannot rewind and select variable blocks: %s",
				   strerror(-err));
	}
	*medium = &drive->medium;
	return 0;
}

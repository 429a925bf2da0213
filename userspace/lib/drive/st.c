// SPDX-License-Identifier: GPL-2.0
/*
 * st allows SG_IO only with CAP_SYS_RAWIO, and only for what fits the adapter's list of
 * pages.  Otherwise a command is imitated with read(2), write(2) and MTIOCTOP, and its
 * sense data is made up from st's status.  That shows marks, lengths and most ends of
 * data.  Every other failure is passed on as unexplained, for the core to look into.
 */
#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/mtio.h>
#include <unistd.h>

#include "core/media/drive/sense.h"

#include "st.h"

#define LEAST_READ	65535u	/* within the limit of every drive */
#define CHECKSUM_LEN	4

#ifndef MTWEOFI
#define MTWEOFI		35	/* since Linux 2.6.37, but not in glibc's header */
#endif

/* Key, code and qualifier */
enum made_up_sense {
	SENSE_NONE		= 0x00000,
	SENSE_NOT_READY		= 0x20400,
	SENSE_NO_MEDIUM		= 0x23a00,
	SENSE_UNSUPPORTED	= 0x52000,
	SENSE_WRITE_PROTECTED	= 0x72700,
	SENSE_END_OF_DATA	= 0x80005,
	SENSE_OVERFLOW		= 0xd0002,
};

static int fake_sense(struct reelfs_command *command, enum made_up_sense code, u8 flags, int info)
{
	u8 *sense = command->sense;

	command->status = REELFS_STATUS_CHECK_CONDITION;
	sense[0] = REELFS_SENSE_FIXED | REELFS_SENSE_INFO_VALID;
	sense[REELFS_SENSE_FLAGS] = code >> 16 | flags;
	put_unaligned_be32(info, sense + REELFS_SENSE_INFO);
	sense[REELFS_SENSE_MORE] = REELFS_SENSE_ASCQ - REELFS_SENSE_MORE;
	sense[REELFS_SENSE_ASC] = code >> 8;
	sense[REELFS_SENSE_ASCQ] = code;
	return 0;
}

static int answer_errno(struct reelfs_command *command, int err)
{
	if (err == -ENOMEDIUM)
		return fake_sense(command, SENSE_NO_MEDIUM, 0, 0);
	if (err == -ENODEV || err == -ENXIO || err == -EBADF)
		return -ENODEV;
	command->unexplained = err;
	return 0;
}

int st_operate(struct st_node *node, int operation, int count)
{
	struct mtop request = { .mt_op = operation, .mt_count = count };

	return ioctl(node->fd, MTIOCTOP, &request) ? -errno : 0;
}

static struct mtget st_status(struct st_node *node)
{
	struct mtget status = { .mt_fileno = -1, .mt_blkno = -1 };

	ioctl(node->fd, MTIOCGET, &status);
	return status;
}

/* Without O_NONBLOCK, st would wait minutes for a drive that is empty or not ready. */
int st_open(struct st_node *node)
{
	node->tried_immediate = false;
	node->fd = open(node->path, node->flags | O_NONBLOCK | O_CLOEXEC);
	if (node->fd < 0)
		return -errno;
	/* After a reset, st refuses all but a rewind */
	if (st_operate(node, MTNOP, 1) == -EIO)
		st_operate(node, MTREW, 1);
	return 0;
}

/* Past the early warning, st refuses every other call without trying it. */
static int write_marks(struct st_node *node, int operation, int count)
{
	int err = st_operate(node, operation, count);

	if (err == -ENOSPC) {
		node->near_end = true;
		err = st_operate(node, operation, count);
	}
	node->writing &= !!err;
	return err;
}

/* After a write, st adds a tape mark of its own when it rewinds or closes. */
int st_stop_writing(struct st_node *node)
{
	int err = node->writing ? write_marks(node, MTWEOF, 0) : 0;

	/* The first call may only have collected the error of the last write */
	if (err)
		write_marks(node, MTWEOF, 0);
	node->writing = false;
	return err;
}

/* st looks at the drive only when its node is opened. */
static int st_reopen(struct st_node *node)
{
	close(node->fd);
	return st_open(node);
}

static int imitate_test_unit_ready(struct st_node *node, struct reelfs_command *command)
{
	int err = st_reopen(node);
	long state = st_status(node).mt_gstat;

	if (err || GMT_ONLINE(state))
		return answer_errno(command, err);
	return fake_sense(command, GMT_DR_OPEN(state) ? SENSE_NO_MEDIUM : SENSE_NOT_READY, 0, 0);
}

static int imitate_mode_sense(struct st_node *node)
{
	struct mtget status = st_status(node);
	u8 *mode = node->buffer;

	memset(mode, 0, REELFS_MODE_LEN);
	mode[REELFS_MODE_FLAGS] = GMT_WR_PROT(status.mt_gstat) ? REELFS_MODE_WRITE_PROTECT : 0;
	mode[REELFS_MODE_DESCRIPTOR_LEN] = 8;
	mode[REELFS_MODE_DENSITY] = status.mt_dsreg >> MT_ST_DENSITY_SHIFT;
	put_unaligned_be24(status.mt_dsreg & MT_ST_BLKSIZE_MASK, mode + REELFS_MODE_BLOCK_LEN);
	return 0;
}

static int imitate_read_position(struct st_node *node)
{
	struct mtpos position = {};

	memset(node->buffer, 0, REELFS_POSITION_LEN);
	if (ioctl(node->fd, MTIOCPOS, &position))
		node->buffer[0] = REELFS_POSITION_INVALID;
	put_unaligned_be32(position.mt_blkno, node->buffer + REELFS_POSITION_ADDRESS);
	return 0;
}

/* Once st has seen an end, it answers reads by itself until the tape has been told to move. */
static void forget_end(struct st_node *node, const struct mtget *status)
{
	if (GMT_EOD(status->mt_gstat) || GMT_EOT(status->mt_gstat))
		st_operate(node, MTFSR, 0);
}

static int imitate_space(struct st_node *node, struct reelfs_command *command)
{
	int count = (int)(get_unaligned_be24(command->cdb + 2) << 8) >> 8;
	const struct mtget before = st_status(node);
	bool marks = command->cdb[1], met_mark;
	struct mtget after;
	int err;

	if (count < 0)
		err = st_operate(node, marks ? MTBSF : MTBSR, -count);
	else
		err = st_operate(node, marks ? MTFSF : MTFSR, count);
	if (err != -EIO)
		return answer_errno(command, err);

	after = st_status(node);
	forget_end(node, &after);
	if (GMT_EOD(after.mt_gstat)) {
		if (marks && before.mt_fileno >= 0 && after.mt_fileno > before.mt_fileno)
			count -= after.mt_fileno - before.mt_fileno;
		return fake_sense(command, SENSE_END_OF_DATA, 0, count);
	}
	/* st's count of files may be unknown, and then only its count of blocks shows a mark */
	if (count < 0)
		met_mark = after.mt_fileno == before.mt_fileno - 1;
	else
		met_mark = !after.mt_blkno &&
			   (before.mt_blkno || after.mt_fileno > before.mt_fileno);
	if (met_mark && !marks)
		return fake_sense(command, SENSE_NONE, REELFS_SENSE_MARK, count);
	return answer_errno(command, err);
}

static u8 times_alpha(u8 symbol)
{
	return symbol << 1 ^ (symbol & 0x80 ? 0x1d : 0);
}

/* Logical block protection appends a CRC32C, or the Reed-Solomon check of ECMA-319. */
static bool ends_in_checksum(const u8 *data, u32 len)
{
	u32 castagnoli = U32_MAX, reed_solomon = 0;

	if (len <= CHECKSUM_LEN || !memchr_inv(data, 0, len))
		return false;
	len -= CHECKSUM_LEN;
	for (u32 i = 0; i < len; i++) {
		u8 feedback = data[i] ^ reed_solomon >> 24, outer = 0x38, middle = 0xcf;

		castagnoli ^= data[i];
		reed_solomon = reed_solomon << 8 ^ feedback;
		for (int bit = 0; bit < 8; bit++) {
			castagnoli = castagnoli >> 1 ^ (castagnoli & 1 ? 0x82f63b78 : 0);
			if (feedback >> bit & 1)
				reed_solomon ^= (u32)outer << 24 | middle << 16 | outer << 8;
			outer = times_alpha(outer);
			middle = times_alpha(middle);
		}
	}
	return get_unaligned_le32(data + len) == ~castagnoli ||
	       get_unaligned_be32(data + len) == reed_solomon;
}

/* st does not tell the limits of drive and adapter, but refuses a read beyond them unsent. */
static ssize_t read_within_limit(struct st_node *node, u32 *size)
{
	for (;;) {
		ssize_t len;

		*size = min_t(u32, *size, node->longest_read ?: U32_MAX);
		len = read(node->fd, node->buffer, *size);
		if (len >= 0)
			return len;
		if ((errno != EINVAL && errno != EOVERFLOW && errno != EBUSY) ||
		    *size <= LEAST_READ)
			return -errno;
		/* Limits are powers of two, as a rule */
		node->longest_read = max_t(u32, BIT(31 - __builtin_clz(*size - 1)), LEAST_READ);
	}
}

/* tgt garbles a block that fills more than half of a request, and this one may have shrunk. */
static ssize_t read_block(struct st_node *node, u32 *size)
{
	u32 asked = *size;
	ssize_t len = read_within_limit(node, size);
	int err;

	if (!node->is_tgt || *size == asked || len <= *size / 2 || len == *size)
		return len;
	err = st_operate(node, MTBSR, 1);
	if (err)
		return err;
	return read(node->fd, node->buffer, len) == len ? len : -EIO;
}

/*
 * read(2) gives 0 for a mark, for the end of data after one, and for a medium error that
 * comes with a flag.  Only a mark sets the block number to 0 and reports no end.
 */
static int imitate_read(struct st_node *node, struct reelfs_command *command)
{
	u32 size = command->len, longer = min_t(u32, 2 * size, REELFS_MAX_BLOCK - 1);
	ssize_t len = read_block(node, &size);
	const struct mtget status = len <= 0 || len == size ? st_status(node) : (struct mtget){};
	bool at_end = GMT_EOD(status.mt_gstat) || GMT_EOT(status.mt_gstat);

	forget_end(node, &status);
	if (len == -ENOMEM)
		return fake_sense(command, SENSE_NONE, REELFS_SENSE_WRONG_LENGTH,
				  command->len - (size < command->len || longer == size ?
						  REELFS_MAX_BLOCK : longer));
	if (len < 0)
		return answer_errno(command, len);
	/* tgt reports its end of data without a residue, which st takes for a full block */
	if (at_end && (len ? node->is_tgt : GMT_EOD(status.mt_gstat) && status.mt_blkno < 0))
		return fake_sense(command, SENSE_END_OF_DATA, 0, command->len);
	if (at_end || (!len && status.mt_blkno))
		return answer_errno(command, -EIO);
	if (!len)
		return fake_sense(command, SENSE_NONE, REELFS_SENSE_MARK, command->len);

	/* The mode page cannot be had through st, so only a block shows this */
	if (node->refuses_sg_io && !node->checked_protection && ends_in_checksum(node->buffer, len))
		return -EPERM;
	node->checked_protection = true;
	command->residual = command->len - len;
	if (!command->residual)
		return 0;
	return fake_sense(command, SENSE_NONE, REELFS_SENSE_WRONG_LENGTH, command->residual);
}

/*
 * A drive without a buffer refuses MTWEOFI, and st gives the same EIO for that as for an earlier
 * write that has failed.  So it is tried with no mark before the first write, just after a call
 * that collects whatever else the drive has to report.
 */
static int try_immediate(struct st_node *node)
{
	int err = node->tried_immediate ? 0 : write_marks(node, MTWEOF, 0);

	if (err || node->tried_immediate)
		return err;
	node->tried_immediate = true;
	node->lacks_immediate = write_marks(node, MTWEOFI, 0);
	return 0;
}

static int write_block(struct st_node *node, u32 len)
{
	ssize_t done = write(node->fd, node->buffer, len);

	node->writing = true;
	if (done < 0 && errno == ENOSPC) {
		node->near_end = true;
		done = write(node->fd, node->buffer, len);
	}
	if (done < 0)
		return -errno;
	return done == len ? 0 : -EIO;
}

static int answer_write(struct st_node *node, struct reelfs_command *command, int err)
{
	if (err == -ENOSPC)
		return fake_sense(command, SENSE_OVERFLOW, REELFS_SENSE_END_OF_MEDIUM,
				  command->len);
	if (err == -EACCES)
		return fake_sense(command, SENSE_WRITE_PROTECTED, 0, 0);
	if (!err && node->near_end)
		return fake_sense(command, SENSE_NONE, REELFS_SENSE_END_OF_MEDIUM, 0);
	return answer_errno(command, err);
}

static int imitate_write(struct st_node *node, struct reelfs_command *command)
{
	bool is_block = command->cdb[0] == REELFS_WRITE_6;
	bool immediate = !is_block && command->cdb[1] & REELFS_IMMEDIATE;
	int err = is_block || immediate ? try_immediate(node) : 0;

	if (err)
		return answer_write(node, command, err);
	if (immediate && node->lacks_immediate)
		return fake_sense(command, SENSE_UNSUPPORTED, 0, 0);
	err = is_block ? write_block(node, command->len) :
			 write_marks(node, immediate ? MTWEOFI : MTWEOF, command->cdb[4]);
	/* The length is beyond the drive's limits, so st has not sent the block */
	if (is_block && err == -EINVAL)
		return fake_sense(command, SENSE_UNSUPPORTED, 0, 0);
	return answer_write(node, command, err);
}

/* For a transfer that SG_IO has refused: st may not know what the drive has been told since. */
static int prepare_transfer(struct st_node *node)
{
	struct mtget status;

	if (node->refuses_sg_io || node->writing)
		return 0;
	/* The drive was still getting ready when the node was opened */
	if (!GMT_ONLINE(st_status(node).mt_gstat) && st_reopen(node))
		return -ENODEV;
	status = st_status(node);
	return status.mt_dsreg & MT_ST_BLKSIZE_MASK ? st_operate(node, MTSETBLK, 0) : 0;
}

/* As the execute operation of a transport.  -EPERM says that the drive adds checksums. */
int st_imitate(struct st_node *node, struct reelfs_command *command)
{
	const u8 *cdb = command->cdb;
	int err = prepare_transfer(node);

	if (err)
		return answer_errno(command, err);
	if (cdb[0] == REELFS_WRITE_6 || cdb[0] == REELFS_WRITE_FILEMARKS)
		return imitate_write(node, command);
	err = st_stop_writing(node);
	if (err)
		return answer_errno(command, err);

	switch (cdb[0]) {
	case REELFS_TEST_UNIT_READY:
		return imitate_test_unit_ready(node, command);
	case REELFS_MODE_SENSE_6:
		return imitate_mode_sense(node);
	case REELFS_MODE_SELECT_6:
		err = st_operate(node, MTSETBLK,
				 get_unaligned_be24(node->buffer + REELFS_MODE_BLOCK_LEN));
		return err ? fake_sense(command, SENSE_UNSUPPORTED, 0, 0) : 0;
	case REELFS_PREVENT_ALLOW:
		return answer_errno(command, st_operate(node, cdb[4] ? MTLOCK : MTUNLOCK, 1));
	case REELFS_LOAD_UNLOAD:
		return answer_errno(command, st_operate(node, cdb[4] ? MTLOAD : MTOFFL, 1));
	case REELFS_READ_POSITION:
		return imitate_read_position(node);
	case REELFS_READ_6:
		return imitate_read(node, command);
	}

	node->near_end = false;
	switch (cdb[0]) {
	case REELFS_REWIND:
		return answer_errno(command, st_operate(node, MTREW, 1));
	case REELFS_LOCATE_10:
		return answer_errno(command, st_operate(node, MTSEEK, get_unaligned_be32(cdb + 3)));
	case REELFS_SPACE:
		return imitate_space(node, command);
	default:
		return fake_sense(command, SENSE_UNSUPPORTED, 0, 0);
	}
}

/*
 * st has not seen the moves that SG_IO made, and would go on reporting the place where it
 * was opened.  After a seek, even one that fails, it admits that it does not know.
 */
void st_finish(struct st_node *node)
{
	struct mtpos position = {};

	st_stop_writing(node);
	if (!node->refuses_sg_io) {
		ioctl(node->fd, MTIOCPOS, &position);
		st_operate(node, MTSEEK, position.mt_blkno);
	}
}

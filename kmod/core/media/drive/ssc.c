// SPDX-License-Identifier: GPL-2.0
/* Sending commands, and judging the answers. */

#include "ssc.h"

#define MOTION_TIMEOUT	(4 * 60 * 60)
#define STATUS_TIMEOUT	(15 * 60)
#define MAX_ATTENTIONS	8	/* that a drive may have queued */
#define HOST_RESET	0x08	/* DID_RESET */

#define KEY_DATA_PROTECT	0x7

#define SPACE_MARKS	0x01
#define LOAD		0x01

const char reelfs_cause_is_hidden[] =
	"the drive failed, and st tells why only to root or a program with CAP_SYS_RAWIO";

/* -N keeps the reset from spreading to the bus, and st's own node cannot be opened meanwhile */
#define RESERVED_BY_ANOTHER \
	"reserved by another host; if that has crashed, run sg_reset -N -d on the drive's /dev/sgN"

/* st tests the drive as its node is opened, and has only EIO for a reservation conflict. */
const char reelfs_st_cannot_open[] =
	"the drive has failed, or is " RESERVED_BY_ANOTHER;

static enum reelfs_setback setback_of(const struct reelfs_sense *sense)
{
	if (sense->answer == REELFS_RESET_OR_NEW_TAPE)
		return REELFS_SETBACK_RESET;
	if (sense->answer == REELFS_NOT_READY_YET)
		return REELFS_SETBACK_NOT_READY;
	return REELFS_NO_SETBACK;
}

/* Explain an answer that the caller has no use for, and return an errno. */
int reelfs_ssc_fail(struct reelfs_ssc *ssc, const struct reelfs_sense *sense)
{
	int err = sense->err ?: -EIO;

	if (sense->unexplained)
		return reelfs_fail(&ssc->why, err, "%s", reelfs_cause_is_hidden);
	if (sense->answer == REELFS_PHYSICAL_END)
		return reelfs_fail(&ssc->why, -ENOSPC, "the tape is full");
	/* Drives differ in the code with which they protect what is on a WORM cartridge */
	if (ssc->write_once && sense->key == KEY_DATA_PROTECT && err != -ENOKEY)
		return reelfs_fail(&ssc->why, -EROFS, "%s", reelfs_worm_refusal);
	if (err != -EIO || setback_of(sense))
		return reelfs_fail(&ssc->why, err, "%s", sense->text);
	return reelfs_fail(&ssc->why, err, "%s (sense %x/%02x/%02x)",
			   sense->text ?: "the drive refuses a command", sense->key, sense->asc,
			   sense->ascq);
}

/* Fail as if the drive had announced a reset, so that the tape is checked before the next try. */
int reelfs_ssc_suspect_reset(struct reelfs_ssc *ssc, const char *cause)
{
	ssc->disturbed = true;
	ssc->setback = REELFS_SETBACK_RESET;
	return reelfs_fail(&ssc->why, -EIO, "%s", cause);
}

/*
 * Empty sense data may have told of a mark, an end or an error, so the head could be anywhere.
 * Only a READ that has brought a short block needs no more explanation.
 */
static bool hides_outcome(const struct reelfs_command *command, const struct reelfs_sense *sense)
{
	if (!sense->empty || command->timeout != MOTION_TIMEOUT)
		return false;
	return command->cdb[0] != REELFS_READ_6 || !sense->residual ||
	       sense->residual == command->len;
}

/* Some adapters pass on sense data along with an error of their own.  It cannot be trusted. */
static int judge_answer(struct reelfs_ssc *ssc, const struct reelfs_command *command,
			struct reelfs_sense *sense)
{
	sense->residual = min_t(u32, command->residual, command->len);
	if (command->unexplained) {
		sense->answer = REELFS_DAMAGE;
		sense->cause = REELFS_READ_FAILED;
		sense->text = reelfs_cause_text(sense->cause);
		sense->unexplained = true;
		return 0;
	}
	if (!command->host_status && !command->status)
		return 0;
	if (command->status == REELFS_STATUS_RESERVED) {
		sense->answer = REELFS_DISTURBED;
		sense->err = -EBADE;
		return reelfs_fail(&ssc->why, sense->err, "the drive is " RESERVED_BY_ANOTHER);
	}
	if (command->host_status || command->status != REELFS_STATUS_CHECK_CONDITION ||
	    !reelfs_sense_parse(command->sense, sizeof(command->sense), sense) ||
	    hides_outcome(command, sense)) {
		sense->answer = command->host_status == HOST_RESET ? REELFS_RESET_OR_NEW_TAPE :
								     REELFS_DISTURBED;
		sense->err = -EIO;
		return reelfs_fail(&ssc->why, sense->err,
				   "the drive gave no answer (adapter status %#x, SCSI status %#x); check its cable",
				   command->host_status, command->status);
	}
	return sense->err ? reelfs_ssc_fail(ssc, sense) : 0;
}

static int run_command(struct reelfs_ssc *ssc, const struct reelfs_command *request,
		       struct reelfs_sense *sense)
{
	struct reelfs_transport *transport = ssc->transport;
	int tries = MAX_ATTENTIONS, err;

	ssc->setback = REELFS_NO_SETBACK;
	do {
		struct reelfs_command command = *request;

		*sense = (struct reelfs_sense){};
		command.timeout = request->timeout ?: STATUS_TIMEOUT;
		err = transport->ops->execute(transport, &command);
		if (err) {
			/* Only -ENOMEM proves that the drive did not get the command */
			ssc->disturbed |= err != -ENOMEM;
			return err;
		}
		err = judge_answer(ssc, &command, sense);
		if (transport->ops->note_answer)
			transport->ops->note_answer(transport, command.cdb[0], sense);
	} while (sense->answer == REELFS_HARMLESS_ATTENTION && --tries);

	ssc->setback = setback_of(sense);
	if (ssc->setback || sense->answer == REELFS_DISTURBED || sense->answer == REELFS_NEEDS_LOAD)
		ssc->disturbed = true;
	return tries ? err : reelfs_ssc_fail(ssc, sense);
}

/* For commands of which only success matters */
static int require_done(struct reelfs_ssc *ssc, const struct reelfs_command *command,
			struct reelfs_sense *sense)
{
	int err = run_command(ssc, command, sense);

	if (err || sense->answer == REELFS_DONE || sense->answer == REELFS_LOAD_POINT)
		return err;
	return sense->answer == REELFS_UNSUPPORTED ? -EOPNOTSUPP : reelfs_ssc_fail(ssc, sense);
}

int reelfs_ssc_send(struct reelfs_ssc *ssc, struct reelfs_command *command)
{
	struct reelfs_sense sense;

	return require_done(ssc, command, &sense);
}

/* The reply is in the buffer, with zeros for what the drive did not send. */
int reelfs_ssc_inquire(struct reelfs_ssc *ssc, struct reelfs_command *command)
{
	int err = ssc->transport->ops->grow_buffer(ssc->transport, command->len);
	u8 *reply = ssc->transport->buffer;
	struct reelfs_sense sense;

	if (err)
		return err;
	memset(reply, 0, command->len);
	err = require_done(ssc, command, &sense);
	/* Some USB bridges make up the length with rubbish */
	memset(reply + command->len - sense.residual, 0, sense.residual);
	return err;
}

static int test_unit_ready(struct reelfs_ssc *ssc, struct reelfs_sense *sense)
{
	static const struct reelfs_command command = { .cdb = { REELFS_TEST_UNIT_READY } };
	int tries = MAX_ATTENTIONS, err;

	do {
		err = run_command(ssc, &command, sense);
	} while (ssc->setback == REELFS_SETBACK_RESET && --tries);
	/* What is wrong with the tape shows when it is read, and may not stop it being written */
	if (sense->answer == REELFS_REFUSED && sense->key != 0x2)
		return 0;
	/* A drive that announces one reset after another is still starting up */
	if (ssc->setback)
		ssc->setback = REELFS_SETBACK_NOT_READY;
	return err;
}

int reelfs_ssc_test_ready(struct reelfs_ssc *ssc)
{
	struct reelfs_sense sense;

	return test_unit_ready(ssc, &sense);
}

static int load_or_unload(struct reelfs_ssc *ssc, u8 flags)
{
	return reelfs_ssc_send(ssc, &(struct reelfs_command){
		.cdb = { REELFS_LOAD_UNLOAD, 0, 0, 0, flags }, .timeout = MOTION_TIMEOUT,
	});
}

/* Like reelfs_ssc_test_ready(), but thread a tape that is in the drive and not loaded. */
int reelfs_ssc_make_ready(struct reelfs_ssc *ssc)
{
	struct reelfs_sense sense;
	int err = test_unit_ready(ssc, &sense);

	if (sense.answer != REELFS_NEEDS_LOAD)
		ssc->leave_unloaded = false;
	if (sense.answer != REELFS_NEEDS_LOAD || ssc->leave_unloaded)
		return err;
	err = load_or_unload(ssc, LOAD);
	return err == -EINTR ? err : test_unit_ready(ssc, &sense);
}

/* Take or give up a hold on the drive.  No unit attention may keep it from being given up. */
static int change_hold(struct reelfs_ssc *ssc, const struct reelfs_command *command, bool take)
{
	int tries = take ? 1 : MAX_ATTENTIONS, err;
	struct reelfs_sense sense;

	do {
		err = run_command(ssc, command, &sense);
	} while (ssc->setback == REELFS_SETBACK_RESET && --tries);
	return err;
}

/* A drive that has no lock is used without. */
int reelfs_ssc_lock_door(struct reelfs_ssc *ssc, bool lock)
{
	const struct reelfs_command command = { .cdb = { REELFS_PREVENT_ALLOW, 0, 0, 0, lock } };
	int err = change_hold(ssc, &command, lock);

	if (!err)
		ssc->door_locked = lock;
	return err;
}

/*
 * Keep other hosts from moving the tape, where the drive allows that.  A reset ends this kind
 * of reservation, so a crash leaves none that is hard to clear.  A drive with persistent
 * reservations refuses it even to their holder: if that is another host, the next command fails.
 */
int reelfs_ssc_reserve(struct reelfs_ssc *ssc)
{
	int err = change_hold(ssc, &(struct reelfs_command){ .cdb = { REELFS_RESERVE_6 } }, true);

	ssc->may_be_reserved = err != -EBADE;
	if (err != -EBADE)
		return err;
	ssc->why.text[0] = '\0';
	return 0;
}

void reelfs_ssc_release(struct reelfs_ssc *ssc)
{
	if (ssc->may_be_reserved)
		change_hold(ssc, &(struct reelfs_command){ .cdb = { REELFS_RELEASE_6 } }, false);
	ssc->may_be_reserved = false;
}

int reelfs_ssc_unload(struct reelfs_ssc *ssc)
{
	int err = reelfs_ssc_lock_door(ssc, false);

	if (err)
		return err;
	err = reelfs_ssc_test_ready(ssc);
	if (err)
		return err;
	return load_or_unload(ssc, 0);
}

/* The number of blocks and marks before the head, or REELFS_NO_ADDRESS */
int reelfs_ssc_position(struct reelfs_ssc *ssc, u64 *address)
{
	const u8 *reply = ssc->transport->buffer;
	int err = reelfs_ssc_inquire(ssc, &(struct reelfs_command){
		.cdb = { REELFS_READ_POSITION }, .len = REELFS_POSITION_LEN,
	});

	*address = REELFS_NO_ADDRESS;
	if (!err && !(reply[0] & REELFS_POSITION_INVALID))
		*address = get_unaligned_be32(reply + REELFS_POSITION_ADDRESS);
	/* Some drives answer with the last medium error again, and then the address is unknown */
	return err == -EIO && !ssc->disturbed ? 0 : err;
}

/* Every loop that moves the tape comes through here, and so can be called off. */
static int move_tape(struct reelfs_ssc *ssc, struct reelfs_command *command,
		     struct reelfs_sense *sense)
{
	int err;

	*sense = (struct reelfs_sense){};
	if (ssc->transport->ops->is_called_off(ssc->transport))
		return -EINTR;
	command->timeout = MOTION_TIMEOUT;
	err = run_command(ssc, command, sense);
	if (command->cdb[0] != REELFS_READ_6)
		ssc->unexplained |= sense->unexplained;
	return err;
}

int reelfs_ssc_rewind(struct reelfs_ssc *ssc)
{
	struct reelfs_sense sense;
	int err = move_tape(ssc, &(struct reelfs_command){ .cdb = { REELFS_REWIND } }, &sense);

	if (err || sense.answer == REELFS_DONE || sense.answer == REELFS_LOAD_POINT)
		return err;
	return reelfs_ssc_fail(ssc, &sense);
}

int reelfs_ssc_locate(struct reelfs_ssc *ssc, u32 address, struct reelfs_sense *sense)
{
	struct reelfs_command command = { .cdb = { REELFS_LOCATE_10 } };

	put_unaligned_be32(address, command.cdb + 3);
	return move_tape(ssc, &command, sense);
}

int reelfs_ssc_space(struct reelfs_ssc *ssc, bool marks, int count, struct reelfs_sense *sense)
{
	struct reelfs_command command = { .cdb = { REELFS_SPACE, marks ? SPACE_MARKS : 0 } };

	put_unaligned_be24(count, command.cdb + 2);
	return move_tape(ssc, &command, sense);
}

int reelfs_ssc_read(struct reelfs_ssc *ssc, u32 len, struct reelfs_sense *sense)
{
	struct reelfs_command command = { .cdb = { REELFS_READ_6 }, .len = len };
	int err = ssc->transport->ops->grow_buffer(ssc->transport, len);

	if (err)
		return err;
	put_unaligned_be24(len, command.cdb + 2);
	return move_tape(ssc, &command, sense);
}

static int write_marks(struct reelfs_ssc *ssc, u8 flags, u8 count, struct reelfs_sense *sense)
{
	const struct reelfs_command command = {
		.cdb = { REELFS_WRITE_FILEMARKS, flags, 0, 0, count }, .timeout = MOTION_TIMEOUT,
	};

	return run_command(ssc, &command, sense);
}

/* A mark is written without waiting for it, so that the tape keeps moving. */
int reelfs_ssc_write(struct reelfs_ssc *ssc, const struct reelfs_block *block,
		     struct reelfs_sense *sense)
{
	struct reelfs_transport *transport = ssc->transport;
	struct reelfs_command command = {
		.cdb = { REELFS_WRITE_6 }, .len = block->len, .out = true,
		.timeout = MOTION_TIMEOUT,
	};
	int err;

	if (block->kind == REELFS_MARK) {
		if (!ssc->sync_marks) {
			err = write_marks(ssc, REELFS_IMMEDIATE, 1, sense);
			if (err || sense->answer != REELFS_UNSUPPORTED)
				return err;
			ssc->sync_marks = true;
		}
		return write_marks(ssc, 0, 1, sense);
	}
	if (transport->ops->can_send_direct && transport->ops->can_send_direct(transport, block)) {
		command.direct = block->data;
	} else {
		err = transport->ops->grow_buffer(transport, block->len);
		if (err)
			return err;
		memcpy(transport->buffer, block->data, block->len);
	}
	put_unaligned_be24(block->len, command.cdb + 2);
	return run_command(ssc, &command, sense);
}

/* Wait until all that has been written is on the tape. */
int reelfs_ssc_flush(struct reelfs_ssc *ssc, struct reelfs_sense *sense)
{
	return write_marks(ssc, 0, 0, sense);
}

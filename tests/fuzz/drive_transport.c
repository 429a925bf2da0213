// SPDX-License-Identifier: GPL-2.0
/*
 * The way to the simulated drive, on which the script upsets commands and answers.  Most upsets
 * leave a sign, so that the core has no excuse for a wrong block.  The rest are lies: after
 * one, only a checksum can tell.
 */

#include "drive.h"

#define PAGE		4096
#define SHORT_REQUEST	64
#define SHORT_TRANSFER	150
#define HOST_RESET	0x08
#define STATUS_BUSY	0x08
#define KEY(code)	((code) >> 16 & 0xf)

enum upset_kind {
	/* These happen before the command */
	UPSET_RESET,
	UPSET_SWAP,
	UPSET_ATTENTION,
	UPSET_NOT_READY,
	UPSET_UNTHREAD,
	UPSET_DECAY,		/* the object in front of the head gets a flaw */
	UPSET_CALL_OFF,
	/* These take its place */
	UPSET_NO_MEMORY,
	UPSET_REFUSAL,		/* with any sense that says so */
	UPSET_LOST_WRITES,
	UPSET_SLIP,		/* a move fails, and ends anywhere near */
	/* These spoil its answer */
	UPSET_NO_ANSWER,
	UPSET_ADAPTER,
	UPSET_LOST_SENSE,
	UPSET_SHORT_TRANSFER,
	UPSET_UNKNOWN_POSITION,
	UPSET_RESIDUAL,		/* a lie, unless the sense gives the length too */
	LIE_POSITION,
	LIE_SENSE,
	LIE_REPLY,
	NR_UPSETS
};

static struct drive *drive_of(struct reelfs_transport *transport)
{
	return container_of(transport, struct drive, transport);
}

/* What st makes of an answer, for a program without CAP_SYS_RAWIO */
static bool is_hidden(const struct drive *drive, const struct answer *answer)
{
	u32 key = KEY(answer->code);

	if (answer->code == SENSE_END_OF_DATA || answer->code == SENSE_UNSUPPORTED)
		return false;
	return drive->traits & HIDDEN_SENSE && key > 2 && key != KEY(SENSE_OVERFLOW);
}

static void put_answer(const struct drive *drive, struct reelfs_command *command,
		       struct answer answer)
{
	u8 valid = answer.left ? REELFS_SENSE_INFO_VALID : 0, *sense = command->sense;
	bool deferred = answer.code & SENSE_DEFERRED;

	if (!answer.code && !answer.flags)
		return;
	command->unexplained = is_hidden(drive, &answer);
	command->status = REELFS_STATUS_CHECK_CONDITION;
	if (KEY(answer.code) == KEY(SENSE_READ_ERROR) && drive->traits & FLAGS_ERRORS)
		answer.flags |= REELFS_SENSE_WRONG_LENGTH | REELFS_SENSE_END_OF_MEDIUM;
	if (drive->traits & DESCRIPTOR_SENSE) {
		const u8 descriptors[] = {
			0x72 | deferred, [REELFS_SENSE_MORE] = 16,
			0x00, 10, valid, [20] = 0x04, 2, 0, answer.flags,
		};

		memcpy(sense, descriptors, sizeof(descriptors));
		put_unaligned_be24(answer.code & ~SENSE_DEFERRED, sense + 1);
		put_unaligned_be32(answer.left, sense + 16);
		return;
	}
	sense[0] = REELFS_SENSE_FIXED | valid | deferred;
	sense[REELFS_SENSE_FLAGS] = KEY(answer.code) | answer.flags;
	put_unaligned_be32(answer.left, sense + REELFS_SENSE_INFO);
	sense[REELFS_SENSE_MORE] = 10;
	sense[REELFS_SENSE_ASC] = answer.code >> 8;
	sense[REELFS_SENSE_ASCQ] = answer.code;
}

static struct answer any_answer(const u8 *detail)
{
	return (struct answer){
		.code = get_unaligned_be24(detail) & 0x1fffff,
		.flags = detail[0] & 0xe0,
		.left = (short)get_unaligned_be16(detail + 3),
	};
}

/* The keys that say only that a command was not done, and nothing of the tape or the drive */
static bool is_refusal(const struct answer *answer)
{
	u32 key = KEY(answer->code);

	return answer->code & SENSE_DEFERRED || key == 0x2 || key == 0x6 || key == 0x7 ||
	       (key >= 0x9 && key != KEY(SENSE_OVERFLOW));
}

static bool writes(const struct reelfs_command *command)
{
	return command->cdb[0] == REELFS_WRITE_6 || command->cdb[0] == REELFS_WRITE_FILEMARKS;
}

static bool moves(const struct reelfs_command *command)
{
	return writes(command) || command->cdb[0] == REELFS_READ_6 ||
	       command->cdb[0] == REELFS_SPACE || command->cdb[0] == REELFS_LOCATE_10;
}

/*
 * Another program takes the news.  Nothing can keep that from coming just before a write, and
 * an unknown tape cannot be told from another.
 */
static void disturb(struct drive *drive, const struct reelfs_command *command, bool swap,
		    bool overheard)
{
	drive_reset(drive, swap ? SENSE_NEW_TAPE : SENSE_RESET);
	if (swap && drive->tape.nr_samples)
		drive->loaded = drive->loaded == &drive->ours ? &drive->other : &drive->ours;
	if (overheard && !writes(command)) {
		drive->attention = 0;
		drive->overheard = true;
	}
}

static void upset_drive(struct drive *drive, const struct reelfs_command *command,
			enum upset_kind kind, u8 detail)
{
	struct object *next = &drive->loaded->objects[drive->at];

	if (kind == UPSET_RESET || kind == UPSET_SWAP)
		disturb(drive, command, kind == UPSET_SWAP, detail & 1);
	if (kind == UPSET_ATTENTION && !drive->attention && !(drive->traits & HIDDEN_SENSE))
		drive->attention = SENSE_MODES_CHANGED;
	if (kind == UPSET_NOT_READY)
		drive->not_ready = 1 + detail;
	if (kind == UPSET_UNTHREAD) {
		tape_locate(drive, 0);
		drive->unthreaded = true;
	}
	if (kind == UPSET_DECAY && drive->at < drive->loaded->count && !next->flaw)
		next->flaw = UNREADABLE + detail % (RECOVERED - UNREADABLE + 1);
	drive->called_off |= kind == UPSET_CALL_OFF;
}

/* After a reset, st refuses every command until the node is opened again or the tape rewound. */
static struct answer take_attention(struct drive *drive, u8 opcode)
{
	const struct answer answer = { .code = drive->attention };
	bool through_st = drive->traits & HIDDEN_SENSE;

	if (!through_st || opcode == REELFS_TEST_UNIT_READY || opcode == REELFS_REWIND)
		drive->attention = 0;
	return through_st && opcode == REELFS_TEST_UNIT_READY ? (struct answer){} : answer;
}

static struct answer answer_of(struct drive *drive, struct reelfs_command *command,
			       enum upset_kind kind, const u8 *detail)
{
	const struct answer any = any_answer(detail);
	u8 opcode = command->cdb[0];

	if (drive->attention)
		return take_attention(drive, opcode);
	if (drive->not_ready) {
		drive->not_ready--;
		return (struct answer){ .code = SENSE_NOT_READY };
	}
	if (kind == UPSET_REFUSAL && is_refusal(&any) && !(drive->traits & HIDDEN_SENSE))
		return any;
	if (kind == UPSET_LOST_WRITES && drive->buffered) {
		tape_lose_buffer(drive);
		if (!(detail[0] & 1))
			return (struct answer){ .code = SENSE_WRITE_ERROR | SENSE_DEFERRED };
		drive->overheard = true;
	}
	if (kind == UPSET_SLIP && (opcode == REELFS_SPACE || opcode == REELFS_LOCATE_10)) {
		tape_locate(drive, max_t(int, drive->at + detail[0] % 5 - 2, 0));
		return (struct answer){ SENSE_POSITIONING, 0, detail[1] };
	}
	return drive_obey(drive, command);
}

static void spoil_answer(struct drive *drive, struct reelfs_command *command,
			 enum upset_kind kind, const u8 *detail)
{
	bool is_position = command->cdb[0] == REELFS_READ_POSITION;
	bool has_block = command->cdb[0] == REELFS_READ_6 && command->residual < command->len;
	u8 *data = drive->transport.buffer;

	if (kind == UPSET_ADAPTER && detail[0] % 3)
		command->host_status = detail[0] % 3 == 1 ? HOST_RESET : detail[1] | 1;
	else if (kind == UPSET_ADAPTER)
		command->status = STATUS_BUSY;
	if (kind == UPSET_LOST_SENSE && command->status)
		memset(command->sense, 0, sizeof(command->sense));
	if (kind == UPSET_LOST_SENSE && moves(command) && detail[0] & 1)
		command->sense[0] = REELFS_SENSE_FIXED;
	if (kind == UPSET_SHORT_TRANSFER && has_block && !(drive->traits & NO_RESIDUAL)) {
		u32 arrived = detail[0] % (command->len - command->residual);

		data[arrived] ^= 0xff;
		command->residual = command->len - arrived;
	}
	if (kind == UPSET_UNKNOWN_POSITION && is_position)
		memset(data, 0x04, command->len);
	if (kind == UPSET_RESIDUAL) {
		command->residual = get_unaligned_be32(detail);
		drive->has_lied |= command->cdb[0] != REELFS_READ_6;
	}
	if (kind == LIE_POSITION && is_position)
		data[REELFS_POSITION_ADDRESS + 3 - detail[0] % 4] += detail[1];
	if (kind == LIE_SENSE) {
		put_answer(drive, command, any_answer(detail));
		command->sense[detail[5] % 32] ^= detail[5] & 0xe0;
	}
	if (kind == LIE_REPLY && command->len && !command->out)
		data[detail[0] % command->len] = detail[1];
	drive->has_lied |= kind >= LIE_POSITION && kind < NR_UPSETS;
}

/* Returns NR_UPSETS if none is due. */
static enum upset_kind take_upset(struct drive *drive, struct upset *upset)
{
	if (drive->upsets.len < sizeof(*upset) || drive->since_upset++ < *drive->upsets.data)
		return NR_UPSETS;
	memcpy(upset, drive->upsets.data, sizeof(*upset));
	drive->upsets.data += sizeof(*upset);
	drive->upsets.len -= sizeof(*upset);
	drive->since_upset = 0;
	return upset->kind % NR_UPSETS;
}

void trace(const char *format, ...)
{
	static int is_wanted = -1;
	va_list args;

	if (is_wanted < 0)
		is_wanted = !!getenv("FUZZ_TRACE");
	va_start(args, format);
	if (is_wanted)
		vfprintf(stderr, format, args);
	va_end(args);
}

static int execute(struct reelfs_transport *transport, struct reelfs_command *command)
{
	struct drive *drive = drive_of(transport);
	struct upset upset = {};
	enum upset_kind kind = take_upset(drive, &upset);
	struct answer answer;

	assert(command->timeout && command->len <= transport->max_transfer);
	assert(command->direct || command->len <= drive->buffer_size);
	if (kind == UPSET_NO_MEMORY) {
		trace("command %02x is not sent\n", command->cdb[0]);
		return -ENOMEM;
	}
	upset_drive(drive, command, kind, upset.detail[0]);
	answer = answer_of(drive, command, kind, upset.detail);
	put_answer(drive, command, answer);
	if (drive->traits & NO_RESIDUAL)
		command->residual = 0;
	spoil_answer(drive, command, kind, upset.detail);
	trace("command %02x %08x%04x upset %d: sense %06x/%02x/%d, residual %u, head at %u\n",
	      command->cdb[0], get_unaligned_be32(command->cdb + 1),
	      get_unaligned_be16(command->cdb + 5), kind < NR_UPSETS ? (int)kind : -1,
	      answer.code, answer.flags, answer.left, command->residual, drive->at);
	return kind == UPSET_NO_ANSWER ? -EINTR : 0;
}

static int grow_buffer(struct reelfs_transport *transport, u32 size)
{
	struct drive *drive = drive_of(transport);

	if (size <= drive->buffer_size)
		return 0;
	if (drive->buffer_size && mishap_is_due())
		return -ENOMEM;
	free(transport->buffer);
	transport->buffer = calloc(1, size);
	drive->buffer_size = size;
	return 0;
}

/* After the bytes comes the object that they were read from. */
static struct reelfs_buffer *keep_block(struct reelfs_transport *transport, u32 len)
{
	const struct object *source = drive_of(transport)->last_read;
	struct reelfs_buffer *buffer = reelfs_buffer_alloc(len + sizeof(source));

	if (buffer) {
		memcpy(buffer->bytes, transport->buffer, len);
		memcpy(buffer->bytes + len, &source, sizeof(source));
	}
	return buffer;
}

/* That tells blocks apart even if their bytes are the same. */
const struct object *drive_source_of(const struct reelfs_block *block)
{
	const struct object *source;

	memcpy(&source, block->data + block->len, sizeof(source));
	return source;
}

static bool missed_answer(struct reelfs_transport *transport)
{
	struct drive *drive = drive_of(transport);
	bool overheard = drive->overheard;

	drive->overheard = false;
	return overheard;
}

static bool is_called_off(struct reelfs_transport *transport)
{
	struct drive *drive = drive_of(transport);
	bool called_off = drive->called_off;

	drive->called_off = false;
	return called_off;
}

static void pause_briefly(struct reelfs_transport *transport)
{
}

static bool can_send_direct(struct reelfs_transport *transport, const struct reelfs_block *block)
{
	return block->len & 1;
}

void transport_init(struct drive *drive)
{
	static const struct reelfs_transport_ops ops = {
		.execute	= execute,
		.grow_buffer	= grow_buffer,
		.keep_block	= keep_block,
		.missed_answer	= missed_answer,
		.is_called_off	= is_called_off,
		.pause		= pause_briefly,
		.can_send_direct = can_send_direct,
	};
	struct reelfs_transport *transport = &drive->transport;

	*transport = (struct reelfs_transport){
		.ops = &ops,
		.max_transfer = drive->traits & SHORT_TRANSFERS ? SHORT_TRANSFER : 4 * PAGE,
		.usual_request = drive->traits & SHORT_REQUESTS ? SHORT_REQUEST : 0,
		.names_tgt = drive->traits & IS_TGT,
	};
	grow_buffer(transport, PAGE);
	drive->head.ssc.transport = transport;
}

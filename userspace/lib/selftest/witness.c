// SPDX-License-Identifier: GPL-2.0
/*
 * Every command and its answer, for the report.  A checksum would give a short block away to
 * anyone who guesses at it, so blocks are only numbered.  A replay needs no more than that.
 */
#include "core/base/checksum.h"
#include "trial.h"

static struct witness *witness_of(struct reelfs_transport *transport)
{
	return container_of(transport, struct witness, transport);
}

static struct reelfs_transport *inner_of(struct reelfs_transport *transport)
{
	return witness_of(transport)->inner;
}

static u32 number_block(struct witness *witness, u32 len)
{
	char name[24];
	int name_len = snprintf(name, sizeof(name), "%x %x", len,
				reelfs_crc32c(0, witness->transport.buffer, len));
	uintptr_t number = (uintptr_t)name_map_get(&witness->numbers, name, name_len);

	if (!number) {
		number = ++witness->nr_blocks;
		name_map_set(&witness->numbers, name, name_len, (void *)number);
	}
	return number;
}

/* An adapter that gives no residual seems to have moved more than the block. */
static u32 bytes_moved(const struct reelfs_command *command)
{
	u32 moved = command->len - min_t(u32, command->residual, command->len);
	struct reelfs_sense sense = { .residual = command->len - moved };

	if (command->out)
		return command->len;
	if (command->unexplained || command->host_status)
		return 0;
	if (!command->status)
		return moved;
	if (!reelfs_sense_parse(command->sense, sizeof(command->sense), &sense) ||
	    sense.answer != REELFS_DONE || sense.mark)
		return 0;
	return min_t(u32, moved, reelfs_sense_block_length(&sense, command->len));
}

static int witness_execute(struct reelfs_transport *transport, struct reelfs_command *command)
{
	struct witness *witness = witness_of(transport);
	struct selftest_exchange exchange = { .command = command };
	u64 start = now_in_ms();

	exchange.err = witness->inner->ops->execute(witness->inner, command);
	exchange.ms = now_in_ms() - start;
	exchange.len = exchange.err ? 0 : bytes_moved(command);
	if (command->cdb[0] != REELFS_READ_6 && command->cdb[0] != REELFS_WRITE_6)
		exchange.bytes = transport->buffer;
	else if (exchange.len)
		exchange.block = number_block(witness, exchange.len);
	witness->test->note_exchange(witness->test, &exchange);
	return exchange.err;
}

static int witness_grow_buffer(struct reelfs_transport *transport, u32 size)
{
	struct reelfs_transport *inner = inner_of(transport);
	int err = inner->ops->grow_buffer(inner, size);

	transport->buffer = inner->buffer;
	return err;
}

static struct reelfs_buffer *witness_keep_block(struct reelfs_transport *transport, u32 len)
{
	return inner_of(transport)->ops->keep_block(inner_of(transport), len);
}

/* The checks find out for themselves where the head is, and a replay has no other programs. */
static bool witness_missed_answer(struct reelfs_transport *transport)
{
	return false;
}

static bool witness_is_called_off(struct reelfs_transport *transport)
{
	return inner_of(transport)->ops->is_called_off(inner_of(transport));
}

static void witness_pause(struct reelfs_transport *transport)
{
	inner_of(transport)->ops->pause(inner_of(transport));
}

static void witness_note_answer(struct reelfs_transport *transport, u8 opcode,
				const struct reelfs_sense *sense)
{
	if (sense->answer == REELFS_RESET_OR_NEW_TAPE || sense->answer == REELFS_NOT_READY_YET ||
	    sense->err == -ENOMEDIUM || (sense->err == -EBADE && opcode != REELFS_RESERVE_6))
		witness_of(transport)->lost_tape = true;
}

static const struct reelfs_transport_ops witness_ops = {
	.execute	= witness_execute,
	.grow_buffer	= witness_grow_buffer,
	.keep_block	= witness_keep_block,
	.missed_answer	= witness_missed_answer,
	.is_called_off	= witness_is_called_off,
	.pause		= witness_pause,
	.note_answer	= witness_note_answer,
};

void witness_init(struct witness *witness, struct reelfs_transport *inner, struct selftest *test)
{
	*witness = (struct witness){ .transport = *inner, .inner = inner, .test = test };
	witness->transport.ops = &witness_ops;
}

void witness_release(struct witness *witness)
{
	name_map_free(&witness->numbers, NULL);
}

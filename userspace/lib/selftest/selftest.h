/* SPDX-License-Identifier: GPL-2.0 */
/*
 * reelfs rests on what SSC says of drives, and a given drive or adapter may depart from that.
 * This folder tries each thing that is assumed.  It sends the core's own commands, but does
 * without its recovery, which would hide a departure.
 *
 * assumption	one thing that a drive is to do, with what follows if it does not
 * trial	the state of one run
 * map		the objects that are known to lie at the beginning of the tape
 * exchange	a command with its answer
 */
#ifndef _REELFS_SELFTEST_H
#define _REELFS_SELFTEST_H

#include "core/media/drive/sense.h"
#include "core/media/drive/transport.h"
#include "lib/os/os.h"

enum selftest_outcome {
	SELFTEST_HOLDS,
	SELFTEST_LACKS,		/* it does not hold, but no data is at risk */
	SELFTEST_FAILS,
	SELFTEST_UNTRIED,
};

enum selftest_verdict {
	SELFTEST_NEITHER,
	SELFTEST_SAFE_TO_READ,
	SELFTEST_SAFE_TO_WRITE,		/* and to read */
};

struct selftest_finding {
	const char *name;
	const char *assumption;
	enum selftest_outcome outcome;
	const char *seen;		/* may be empty */
	const char *consequence;	/* empty unless it lacks or fails */
};

/* Nothing here tells what a block holds. */
struct selftest_exchange {
	const struct reelfs_command *command;
	int err;		/* no answer came */
	u64 ms;
	const u8 *bytes;	/* that a command other than READ and WRITE has moved */
	u32 len;		/* of those, or else of the block, as far as it was moved */
	u32 block;		/* equal blocks have the same number, from 1; 0 for none */
};

struct selftest {
	const char *path;
	bool read_only;
	u64 stream_size;	/* 0: as much as a few seconds allow */
	void (*note_exchange)(struct selftest *test, const struct selftest_exchange *exchange);
	void (*note_finding)(struct selftest *test, const struct selftest_finding *finding);
	/* Write what the tape is to be left with.  @medium can do nothing else. */
	int (*leave_tape)(struct selftest *test, struct reelfs_medium *medium);

	/* Results */
	enum selftest_verdict verdict;
	u64 streamed;		/* as stream_size, this makes another run send the same commands */
};

/* A drive that fails the test is a result.  An errno says that the test could not be finished. */
int selftest_run(struct selftest *test, struct reelfs_error *why);

#endif

// SPDX-License-Identifier: GPL-2.0
/* The assumptions, in the order in which they are tried, and the verdict. */
#include "lib/drive/drive.h"
#include "trial.h"

#define LABEL_LEN	80
#define USUAL_BLOCK	32760

enum assumption_flag {
	WRITES		= 1 << 0,	/* it is left out of the read-only form */
	ONLY_READ_ONLY	= 1 << 1,
	SPARES_READING	= 1 << 2,	/* if it fails, only writing is unsafe */
	NEEDS_MAP	= 1 << 3,
	PROVES_MAP	= 1 << 4,	/* if it fails, the map is of no use */
	ESSENTIAL	= 1 << 5,	/* no drive is called safe with this untried */
};

struct assumption {
	const char *name;
	const char *text;
	int (*check)(struct trial *trial);
	unsigned int flags;
	const char *if_lacking;		/* NULL if that is as bad as failing */
	const char *if_failing;		/* NULL if it can only lack */
};

static int check_limits(struct trial *trial)
{
	const struct reelfs_ssc *ssc = &trial->head.ssc;
	enum selftest_outcome outcome = SELFTEST_HOLDS;

	if (!ssc->drive_max)
		return trial_saw(trial, SELFTEST_LACKS, "the drive names none");
	if (ssc->drive_max < USUAL_BLOCK)
		outcome = SELFTEST_LACKS;
	if (ssc->drive_min > LABEL_LEN || ssc->drive_max < LABEL_LEN)
		outcome = SELFTEST_FAILS;
	return trial_saw(trial, outcome, "%u to %u bytes", ssc->drive_min, ssc->drive_max);
}

static int check_command(struct trial *trial, struct reelfs_command *command)
{
	int err = reelfs_ssc_send(&trial->head.ssc, command);

	if (err == -EOPNOTSUPP)
		return SELFTEST_LACKS;
	return trial_answer(trial, err, NULL) ? SELFTEST_LACKS : SELFTEST_HOLDS;
}

static int check_reservation(struct trial *trial)
{
	return check_command(trial, &(struct reelfs_command){ .cdb = { REELFS_RESERVE_6 } });
}

static int check_door_lock(struct trial *trial)
{
	return check_command(trial, &(struct reelfs_command){
		.cdb = { REELFS_PREVENT_ALLOW, [4] = 1 },
	});
}

static const char wrong_bytes[] = "Files may come out wrong.";
static const char wrong_place[] = "Blocks may be read from the wrong place, or written there.";

static const struct assumption variable_blocks = {
	"variable_blocks", "The drive can be set to blocks of any length",
	.if_failing = "reelfs cannot use this drive.",
};

static const struct assumption assumptions[] = {
	{ "block_limits", "Its limits allow labels and the usual blocks", check_limits,
	  SPARES_READING, "Long blocks may be refused. Without root, st hides the limits.",
	  "Labels cannot be written." },
	{ "reservation", "It can be reserved", check_reservation, 0,
	  "If the drive is shared, keep other hosts off it. Only root can reserve a drive.", NULL },
	{ "door_lock", "Its door can be locked", check_door_lock, 0,
	  "A tape can be taken out while it is in use. reelfs notices that, and fails.", NULL },
	{ "reading", "The beginning of the tape can be read", check_survey,
	  ONLY_READ_ONLY | PROVES_MAP | ESSENTIAL,
	  "The tape may be damaged. Only what lies before that place is used here.",
	  "The drive or the tape is at fault. Try another tape." },
	{ "writing", "Blocks and tape marks can be written", check_writing,
	  WRITES | PROVES_MAP | SPARES_READING, NULL,
	  "Nothing can be recorded. Try another tape; --read-only tries the reading alone." },
	{ "blocks", "Each block is read with its own length and bytes", check_block_bytes,
	  NEEDS_MAP | PROVES_MAP | ESSENTIAL, NULL, wrong_bytes },
	{ "marks", "Tape marks are read where they are", check_mark_places,
	  NEEDS_MAP | PROVES_MAP | ESSENTIAL, NULL, "Files may be cut short, joined or missed." },
	{ "long_request", "Asking for more than a block gives just that block", check_long_request,
	  NEEDS_MAP | ESSENTIAL, "None: reelfs knows this fault of tgt, and avoids it.",
	  wrong_bytes },
	{ "short_request", "Asking for less than a block is reported", check_short_request,
	  NEEDS_MAP | ESSENTIAL, NULL, "Long blocks may be cut short without a word." },
	{ "space_blocks", "It spaces forwards over blocks", check_space_blocks,
	  NEEDS_MAP | ESSENTIAL, NULL, wrong_place },
	{ "space_blocks_back", "It spaces backwards over blocks", check_space_blocks_back,
	  NEEDS_MAP | ESSENTIAL, NULL, wrong_place },
	{ "stop_at_mark", "Spacing over blocks stops at a tape mark", check_stop_at_mark, NEEDS_MAP,
	  "Less may be recovered around damage.", wrong_place },
	{ "space_marks", "It spaces forwards over tape marks", check_space_marks,
	  NEEDS_MAP | ESSENTIAL, NULL, wrong_place },
	{ "space_marks_back", "It spaces backwards over tape marks", check_space_marks_back,
	  NEEDS_MAP, "Going back to an earlier file may take a rewind.", wrong_place },
	{ "positions", "It tells its position, counting blocks and marks", check_positions,
	  NEEDS_MAP, "reelfs counts for itself, and takes longer to get past damage.",
	  wrong_place },
	{ "locate", "LOCATE goes to a position", check_locate, NEEDS_MAP,
	  "reelfs spaces instead, which is slower.", wrong_place },
	{ "end_of_data", "It reports the end of the data", check_end_of_data, NEEDS_MAP,
	  "A whole tape may be taken for a damaged one. Give reelfs copy a number of --marks.",
	  "Older recordings may pass for a part of the tape." },
	{ "immediate_marks", "A tape mark can be written without stopping", check_immediate_marks,
	  WRITES | NEEDS_MAP, "The tape stops three times for each file, so small files are slow.",
	  NULL },
	{ "appending", "A file can be added over the closing mark", check_appending,
	  WRITES | NEEDS_MAP | SPARES_READING, NULL,
	  "Adding a file may fail, or spoil the one before it." },
	{ "flushing", "A flush empties the drive's buffer, and adds nothing", check_flushing,
	  WRITES | NEEDS_MAP | SPARES_READING, NULL,
	  "A file that was reported as recorded may not be whole on the tape." },
	{ "overwriting", "Writing does away with all that followed", check_overwriting,
	  WRITES | NEEDS_MAP | SPARES_READING, NULL, "Old files may show after new ones." },
	{ "odd_blocks", "Blocks of odd lengths come back as written", check_odd_blocks,
	  WRITES | NEEDS_MAP, "Recording a file that needs such a block fails.", wrong_bytes },
	{ "short_blocks", "Short blocks come back as written", check_short_blocks,
	  WRITES | NEEDS_MAP, "Recording a file that ends in such a block fails.", wrong_bytes },
	{ "long_blocks", "Long blocks come back as written", check_long_blocks, WRITES | NEEDS_MAP,
	  "Use shorter blocks. Tapes with such long ones may not be readable here.", wrong_bytes },
	{ "streaming", "A long run of blocks comes back as written", check_streaming,
	  WRITES | NEEDS_MAP, NULL, "Large files may fail or come out wrong. Clean the drive." },
};

static void conclude(struct trial *trial, const struct assumption *assumption,
		     enum selftest_outcome outcome)
{
	struct selftest *test = trial->test;
	struct selftest_finding finding = {
		assumption->name, assumption->text, outcome, trial->seen.text, "",
	};

	if (outcome == SELFTEST_LACKS && assumption->if_lacking) {
		finding.consequence = assumption->if_lacking;
	} else if (outcome == SELFTEST_LACKS || outcome == SELFTEST_FAILS) {
		finding.outcome = SELFTEST_FAILS;
		finding.consequence = assumption->if_failing;
		test->verdict = min_t(int, test->verdict, assumption->flags & SPARES_READING ?
				      SELFTEST_SAFE_TO_READ : SELFTEST_NEITHER);
	} else if (outcome == SELFTEST_UNTRIED && assumption->flags & ESSENTIAL) {
		test->verdict = SELFTEST_NEITHER;
	}
	test->note_finding(test, &finding);
}

static int try_assumptions(struct trial *trial, struct reelfs_error *why)
{
	const unsigned int left_out = trial->test->read_only ? WRITES : ONLY_READ_ONLY;
	bool has_map = false;

	for (size_t i = 0; i < ARRAY_SIZE(assumptions); i++) {
		const struct assumption *assumption = &assumptions[i];
		int outcome = SELFTEST_UNTRIED;

		if (assumption->flags & left_out)
			continue;
		trial->seen.text[0] = '\0';
		if (has_map || !(assumption->flags & NEEDS_MAP)) {
			outcome = assumption->check(trial);
			if (assumption->flags & PROVES_MAP)
				has_map = trial->count && outcome != SELFTEST_FAILS;
		}
		if (fatal_signal_pending(current))
			return reelfs_fail(why, -EINTR, "the test was interrupted");
		if (trial->witness.lost_tape)
			return reelfs_fail(why, -EIO,
					   "the drive was reset, or lost its tape; start again");
		conclude(trial, assumption, outcome);
	}
	return 0;
}

static int write_in_turn(struct reelfs_medium *medium, struct reelfs_pos *at,
			 const struct reelfs_block *block)
{
	struct trial *trial = container_of(medium, struct trial, tape.medium);
	struct reelfs_sense sense;
	int err = reelfs_ssc_write(&trial->head.ssc, block, &sense);

	return trial_answer(trial, err, &sense) ? -EIO : REELFS_WRITTEN;
}

static void leave_tape(struct trial *trial)
{
	static const struct reelfs_medium_ops ops = { .write = write_in_turn };
	struct selftest *test = trial->test;

	trial->tape.medium.ops = &ops;
	if (trial->has_written &&
	    (trial_start_over(trial) || test->leave_tape(test, &trial->tape.medium) ||
	     trial_flush(trial))) {
		report("%s: the tape cannot be initialised again: %s", test->path,
		       trial->seen.text);
		test->verdict = min_t(int, test->verdict, SELFTEST_SAFE_TO_READ);
	}
	trial_rewind(trial);
}

static int load_tape(struct trial *trial)
{
	struct reelfs_head *head = &trial->head;
	int pauses = REELFS_READY_PAUSES, ret;

	while ((ret = reelfs_head_load(head, &trial->tape, !trial->test->read_only)) ==
	       REELFS_STILL_LOADING && pauses--) {
		if (fatal_signal_pending(current))
			return -EINTR;
		head->ssc.transport->ops->pause(head->ssc.transport);
	}
	return ret == REELFS_STILL_LOADING ? -ENOMEDIUM : ret;
}

static int run_trial(struct trial *trial, struct reelfs_error *why)
{
	const struct reelfs_medium *medium = &trial->tape.medium;
	struct selftest *test = trial->test;
	int err = load_tape(trial);

	if (err && err != -EOPNOTSUPP)
		return reelfs_fail(why, err, "%s", failure_text(err, &trial->head.ssc.why));
	if (!err && !test->read_only && (!medium->writable || medium->write_once))
		return reelfs_fail(why, -EROFS, "the tape is %s; load another, or use --read-only",
				   medium->write_once ? "WORM" : "write-protected");

	test->verdict = test->read_only ? SELFTEST_SAFE_TO_READ : SELFTEST_SAFE_TO_WRITE;
	conclude(trial, &variable_blocks, trial_answer(trial, err, NULL));
	if (err)
		return 0;
	trial->witness.lost_tape = false;
	err = try_assumptions(trial, why);
	if (!err)
		leave_tape(trial);
	return err;
}

int selftest_run(struct selftest *test, struct reelfs_error *why)
{
	struct reelfs_transport *transport;
	struct trial *trial;
	int err = drive_connect(test->path, !test->read_only, &transport, why);

	if (err)
		return err;
	trial = must_have(calloc(1, sizeof(*trial)));
	trial->test = test;
	witness_init(&trial->witness, transport, test);
	trial->head.ssc.transport = &trial->witness.transport;

	err = run_trial(trial, why);
	if (err)
		test->verdict = SELFTEST_NEITHER;
	reelfs_ssc_restore_modes(&trial->head.ssc);
	drive_disconnect(transport);
	witness_release(&trial->witness);
	reelfs_tape_release(&trial->tape);
	free(trial);
	return err;
}

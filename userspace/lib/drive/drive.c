// SPDX-License-Identifier: GPL-2.0
/* A tape drive as a medium for the programs: the core's drive layer, over a helper. */
#include <sys/sysmacros.h>

#include <linux/major.h>

#include "core/media/drive/head.h"

#include "drive.h"
#include "helper.h"

/* Enough that looking at labels or at a block again moves no tape */
#define OWN_STORE_BYTES	(64u << 20)

struct drive {
	struct reelfs_tape tape;
	struct reelfs_head head;	/* without a transport, once the node is closed */
	char *path;
	struct reelfs_error last_report;
	struct stored_tape stored;
	struct block_store own_store;
	struct drive_keeper *keeper;	/* may be NULL */
	struct drive_history *history;
	struct drive *next_open;

	bool holds_writes;
	struct reelfs_block *held;	/* from the load point on, each with a buffer */
	u32 nr_held;
};

static struct drive *drive_of(struct reelfs_medium *medium)
{
	return container_of(medium, struct drive, tape.medium);
}

/* The cause of @err, which the head has just returned; empty if the errno says all */
static const char *cause_of(const struct drive *drive, int err)
{
	if (err == -EPERM)
		return "the drive adds checksums to blocks; turning that off takes CAP_SYS_RAWIO";
	return err == -EINTR || err == -ENOSPC ? "" : drive->head.ssc.why.text;
}

static void report_once(struct drive *drive, const char *text)
{
	if (!*text || !strcmp(text, drive->last_report.text))
		return;
	reelfs_fail(&drive->last_report, 0, "%s", text);
	report("%s: %s", drive->path, text);
}

/* A medium passes on only an errno, which cannot name the cause. */
static int explained(struct drive *drive, int ret)
{
	if (ret < 0)
		report_once(drive, cause_of(drive, ret));
	return ret;
}

static int begin_use(struct drive *drive, const struct reelfs_pos *at)
{
	struct reelfs_medium *medium = &drive->tape.medium;
	int err = drive->keeper ? drive->keeper->before_use(drive->keeper, medium, at) : 0;

	if (!err && !drive_is_open(medium))
		return -ENOMEDIUM;
	return err;
}

static int end_use(struct drive *drive, int ret, const struct reelfs_block *block)
{
	explained(drive, ret);
	if (drive->keeper && drive->keeper->after_use)
		drive->keeper->after_use(drive->keeper, &drive->tape.medium, ret, block);
	return ret;
}

/* The object at @at, if writes are being held.  Beyond them, all is as good as erased. */
static struct reelfs_block held_at(const struct drive *drive, const struct reelfs_pos *at)
{
	for (u32 i = 0; i < drive->nr_held; i++)
		if (reelfs_pos_cmp(at, &drive->held[i].next) < 0)
			return drive->held[i];
	return (struct reelfs_block){ .kind = REELFS_END, .next = *at };
}

static int hold_write(struct drive *drive, struct reelfs_pos *at, const struct reelfs_block *block)
{
	struct reelfs_block copy = { .kind = block->kind, .len = block->len };

	if (block->len) {
		copy.buffer = must_have(reelfs_buffer_alloc(block->len));
		copy.data = memcpy(copy.buffer->bytes, block->data, block->len);
	}
	copy.next = reelfs_pos_after(at, block->kind);
	drive->held = must_have(reallocarray(drive->held, drive->nr_held + 1, sizeof(copy)));
	drive->held[drive->nr_held++] = copy;
	*at = copy.next;
	return REELFS_WRITTEN;
}

/* Record what is held before @end, so that no later failure costs it, and forget the rest. */
static int end_holding(struct drive *drive, const struct reelfs_pos *end)
{
	struct reelfs_pos at = {};
	int ret = 0;

	for (u32 i = 0; i < drive->nr_held; i++) {
		if (ret >= 0 && reelfs_pos_cmp(&at, end) < 0)
			ret = reelfs_cache_write(&drive->stored.cache, &drive->head, &at,
						 &drive->held[i], true);
		reelfs_block_put(&drive->held[i]);
	}
	if (ret >= 0 && at.address)
		ret = reelfs_cache_sync(&drive->stored.cache, &drive->head);
	free(drive->held);
	drive->held = NULL;
	drive->nr_held = 0;
	drive->holds_writes = false;
	return explained(drive, min_t(int, ret, 0));
}

void drive_hold_writes(struct reelfs_medium *medium)
{
	struct drive *drive = drive_of(medium);

	drive->holds_writes = drive->head.ssc.may_be_write_once;
}

static int drive_read(struct reelfs_medium *medium, const struct reelfs_pos *at,
		      struct reelfs_block *block, bool ahead)
{
	struct drive *drive = drive_of(medium);
	int err;

	if (fatal_signal_pending(current))
		return -EINTR;
	if (drive->holds_writes) {
		*block = held_at(drive, at);
		if (block->buffer)
			reelfs_buffer_get(block->buffer);
		return 0;
	}
	if (!reelfs_cache_read(&drive->stored.cache, at, block)) {
		err = begin_use(drive, at);
		if (err)
			return err;
		err = reelfs_cache_fetch(&drive->stored.cache, &drive->head, at, block);
		if (end_use(drive, err, err ? NULL : block))
			return err;
	}
	drive->stored.store->walked += block_cost(block);
	return 0;
}

static int drive_space(struct reelfs_medium *medium, struct reelfs_pos *at)
{
	struct drive *drive = drive_of(medium);

	while (drive->holds_writes) {
		struct reelfs_block block = held_at(drive, at);

		*at = block.next;
		if (block.kind != REELFS_DATA)
			return block.kind == REELFS_MARK ? REELFS_PAST_MARK : REELFS_NO_MARK;
	}
	if (reelfs_cache_space(&drive->stored.cache, at))
		return REELFS_PAST_MARK;
	return begin_use(drive, at) ?: end_use(drive, reelfs_head_space(&drive->head, at), NULL);
}

static int drive_write(struct reelfs_medium *medium, struct reelfs_pos *at,
		       const struct reelfs_block *block)
{
	struct drive *drive = drive_of(medium);
	int err;

	if (block->kind != REELFS_MARK && (block->kind != REELFS_DATA || !block->len))
		return -EOPNOTSUPP;
	if (block->len > medium->max_block)
		return -EMSGSIZE;
	if (!drive_is_open(medium))
		return -ENOMEDIUM;
	if (drive->holds_writes && held_at(drive, at).kind == REELFS_END)
		return hold_write(drive, at, block);
	err = end_holding(drive, at);
	if (err)
		return err;
	return explained(drive, reelfs_cache_write(&drive->stored.cache, &drive->head, at, block,
						   false));
}

static int drive_sync(struct reelfs_medium *medium)
{
	struct drive *drive = drive_of(medium);

	if (!drive_is_open(medium))
		return -ENOMEDIUM;
	return end_holding(drive, &(struct reelfs_pos){ .file = U32_MAX }) ?:
	       explained(drive, reelfs_cache_sync(&drive->stored.cache, &drive->head));
}

static void remember_closing(const struct drive *drive, bool unload)
{
	const struct reelfs_tape *tape = &drive->tape;
	struct drive_history *history = drive->history;

	free(history->path);
	history->path = strdup(drive->path);
	history->ejected = unload || drive->head.ssc.leave_unloaded;
	history->nr_samples = unload || tape->medium.writable ? 0 :
			      min_t(u32, tape->nr_samples, REELFS_FIRST_SAMPLES);
	memcpy(history->samples, tape->samples, sizeof(history->samples));
}

static bool was_closed_last(const struct drive *drive)
{
	return drive->history->path && !strcmp(drive->history->path, drive->path);
}

static struct drive **link_to(const struct drive *drive)
{
	struct drive **link = &drive->history->open;

	while (*link != drive)
		link = &(*link)->next_open;
	return link;
}

/* Leave the drive in the modes that it was found in.  The helper unlocks and releases it. */
static void close_node(struct drive *drive, bool unload)
{
	struct reelfs_ssc *ssc = &drive->head.ssc;

	if (!ssc->transport)
		return;
	*link_to(drive) = drive->next_open;

	remember_closing(drive, unload);
	reelfs_ssc_restore_modes(ssc);
	/* If that fails, somebody will have to press the button */
	if (unload)
		reelfs_ssc_unload(ssc);
	helper_stop(ssc->transport);
	ssc->transport = NULL;
	if (drive->stored.store == &drive->own_store)
		reelfs_cache_clear(&drive->stored.cache);
}

/* The next command of a script must not find a drive busy, so this closes any that is open. */
void drive_history_release(struct drive_history *history)
{
	while (history->open)
		close_node(history->open, false);
	free(history->path);
	history->path = NULL;
}

void drive_close(struct reelfs_medium *medium)
{
	close_node(drive_of(medium), false);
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

	end_holding(drive, &(struct reelfs_pos){});
	close_node(drive, false);
	reelfs_cache_clear(&drive->stored.cache);
	reelfs_tape_release(&drive->tape);
	free(drive->path);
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

static int load_when_ready(struct drive *drive, bool writable)
{
	struct reelfs_ssc *ssc = &drive->head.ssc;
	int pauses = REELFS_READY_PAUSES, ret;

	ssc->leave_unloaded = was_closed_last(drive) && drive->history->ejected;
	while ((ret = reelfs_head_load(&drive->head, &drive->tape, writable)) ==
	       REELFS_STILL_LOADING && pauses--) {
		const char *cause = ssc->why.text;
		char *notice = format_string("waiting: %.*s", (int)strcspn(cause, ";"), cause);

		report_once(drive, notice);
		free(notice);
		ssc->transport->ops->pause(ssc->transport);
		if (fatal_signal_pending(current))
			return -EINTR;
	}
	return ret == REELFS_STILL_LOADING ? -ENOMEDIUM : ret;
}

static int check_same_as_looked_at(struct drive *drive)
{
	const struct drive_history *history = drive->history;
	struct reelfs_tape *tape = &drive->tape;

	if (!was_closed_last(drive) || !history->nr_samples)
		return 0;
	memcpy(tape->samples, history->samples, sizeof(history->samples));
	tape->nr_samples = history->nr_samples;
	tape->is_doubted = true;
	return reelfs_head_recognise(&drive->head, tape);
}

static int refuse_tape(const struct drive *drive, int err, struct reelfs_error *why)
{
	const char *cause = cause_of(drive, err);

	/* To our callers, -EMEDIUMTYPE says that a file is no tape image */
	if (err == -EMEDIUMTYPE)
		err = -EIO;
	return reelfs_fail(why, err == -EBADE ? -EBUSY : err, "%s",
			   *cause ? cause : strerror(-err));
}

/* The first block shows whether the drive can read the tape.  A writer may not care. */
static int take_tape(struct drive *drive, bool writable, struct reelfs_error *why)
{
	struct reelfs_block first = {};
	int err = load_when_ready(drive, writable);

	if (!err && writable && !drive->tape.medium.writable)
		return reelfs_fail(why, -EROFS, "the tape is write-protected");
	if (!err)
		err = writable ? check_same_as_looked_at(drive) :
				 reelfs_cache_fetch(&drive->stored.cache, &drive->head,
						    &(struct reelfs_pos){}, &first);
	reelfs_block_put(&first);
	return err ? refuse_tape(drive, err, why) : 0;
}

int drive_connect(const char *path, bool writable, struct reelfs_transport **transport,
		  struct reelfs_error *why)
{
	int err = helper_start(path, writable, transport);

	if (err == -EBUSY)
		return reelfs_fail(why, err,
				   "the drive is busy: unmount it, or stop the program that has it");
	if (err == -EIO)
		return reelfs_fail(why, -EBUSY, "%s", reelfs_st_cannot_open);
	return err ? reelfs_fail(why, err, "%s", strerror(-err)) : 0;
}

void drive_disconnect(struct reelfs_transport *transport)
{
	helper_stop(transport);
}

int drive_open(struct drive_history *history, const char *path, bool writable,
	       struct drive_keeper *keeper, struct reelfs_medium **medium,
	       struct reelfs_error *why)
{
	struct reelfs_transport *transport;
	struct drive *drive;
	int err = drive_connect(path, writable, &transport, why);

	if (err)
		return err;
	drive = must_have(calloc(1, sizeof(*drive)));
	drive->path = must_have(strdup(path));
	drive->tape.medium.ops = &drive_ops;
	drive->head.ssc.transport = transport;
	drive->own_store.capacity = OWN_STORE_BYTES;
	stored_tape_init(&drive->stored,
			 keeper && keeper->store ? keeper->store : &drive->own_store);
	drive->keeper = keeper;
	drive->history = history;
	drive->next_open = history->open;
	history->open = drive;

	err = take_tape(drive, writable, why);
	if (err)
		drive_release(&drive->tape.medium);
	else
		*medium = &drive->tape.medium;
	return err;
}

/*
 * @opened has the labels of @medium, whose tape has been out.  @medium takes over its node, and
 * goes on with all that it has learnt.  After a failure, the node stays with @opened.
 */
int drive_resume(struct reelfs_medium *medium, struct reelfs_medium *opened,
		 struct reelfs_error *why)
{
	struct drive *drive = drive_of(medium), *from = drive_of(opened);
	int err = reelfs_head_recognise(&from->head, &drive->tape);

	if (err) {
		from->head.tape = &from->tape;
		return refuse_tape(from, err, why);
	}
	drive->head = from->head;
	from->head.ssc.transport = NULL;
	drive->next_open = from->next_open;
	*link_to(from) = drive;
	return 0;
}

int drive_find_last_trailer(struct reelfs_medium *medium, struct reelfs_pos *at)
{
	struct drive *drive = drive_of(medium);

	return explained(drive, reelfs_head_find_last_trailer(&drive->head, at));
}

void drive_drop_cache(struct reelfs_medium *medium)
{
	reelfs_cache_clear(&drive_of(medium)->stored.cache);
}

const char *drive_path(struct reelfs_medium *medium)
{
	return drive_of(medium)->path;
}

bool drive_is_open(struct reelfs_medium *medium)
{
	return drive_of(medium)->head.ssc.transport;
}

struct reelfs_pos drive_position(struct reelfs_medium *medium)
{
	return drive_of(medium)->head.pos;
}

bool drive_needs_seek(struct reelfs_medium *medium, const struct reelfs_pos *at)
{
	struct drive *drive = drive_of(medium);

	return drive_is_open(medium) && !reelfs_head_is_at(&drive->head, at) &&
	       !reelfs_cache_has(&drive->stored.cache, at);
}

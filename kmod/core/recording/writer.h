/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A program writes a stream of bytes, but a tape needs labelled files of records in blocks,
 * can only be added to at its end, and may run out in the middle of a file.  This folder does
 * that work: it initialises a volume, adds files after the last one, and closes a volume
 * that a crash has left open.  No file that is not whole ever gets a trailer that says it is.
 *
 * draft	the labels and the record format of a new file, before any of it is recorded
 * intake	turns the bytes of a view into records
 * packer	turns records into blocks
 * queue	holds blocks until the medium has taken them
 * writer	drives those four for one file, and begins a new file section on each volume
 * to cut	to end a file with a trailer that marks it as unfinished
 * backlog	with flush=sync, the closed files that may not be on the medium yet
 *
 * @today is in days since 1970.  Fields have the names and values of the attributes.
 */
#ifndef _REELFS_WRITER_H
#define _REELFS_WRITER_H

#include "core/dialects/own_label.h"
#include "core/reading/volume.h"

#define REELFS_MAX_SEQUENCE	9999	/* HDR1 numbers a file in four digits */

struct reelfs_writer;

/* A volume label group: made with defaults, changed field by field, then recorded. */
int reelfs_volume_labels_init(struct reelfs_labels *labels, bool ibm);
int reelfs_volume_labels_set(struct reelfs_labels *labels, const char *name, const char *value,
			     struct reelfs_error *why);
int reelfs_initialise(struct reelfs_medium *medium, const struct reelfs_labels *labels);

bool reelfs_volume_is_unclosed(const struct reelfs_volume *volume);

/* These scan the set to its end. */
int reelfs_scan_to_end(struct reelfs_set *set, struct reelfs_error *why);
int reelfs_check_appendable(struct reelfs_set *set, int today, struct reelfs_error *why);
int reelfs_repair(struct reelfs_set *set, struct reelfs_error *why);

/*
 * One writer at a time.  set->config gives the view that its bytes come in, the
 * charset and the record format.  If it says that the volume is unlabelled, a file is its
 * blocks and a tape mark, cannot go on to another volume, and is erased if it is cut.
 * After -ENOMEDIUM, offer a fresh volume and repeat the call.  After any other failure of
 * write, flush or close, cut the file.
 * A killed task cannot wait for the medium, so it leaves cutting and freeing to another.
 */
int reelfs_writer_open(struct reelfs_set *set, const char *name, int today,
		       struct reelfs_writer **writer, struct reelfs_error *why);
int reelfs_writer_set(struct reelfs_writer *writer, const char *name, const char *value,
		      struct reelfs_error *why);
struct reelfs_origin *reelfs_writer_origin(struct reelfs_writer *writer);
void reelfs_writer_expect_records(struct reelfs_writer *writer, u64 longest);
void reelfs_writer_tidy_lines(struct reelfs_writer *writer);
ssize_t reelfs_write(struct reelfs_writer *writer, const void *buf, size_t len,
		     struct reelfs_error *why);
int reelfs_writer_flush(struct reelfs_writer *writer, struct reelfs_error *why);
int reelfs_writer_close(struct reelfs_writer *writer, struct reelfs_error *why);
void reelfs_writer_cut(struct reelfs_writer *writer, int err);
void reelfs_writer_free(struct reelfs_writer *writer);

int reelfs_backlog_flush(struct reelfs_set *set, struct reelfs_error *why);

/* Whether the set takes no more files, because the medium has lost some of what it accepted */
static inline bool reelfs_backlog_has_failed(const struct reelfs_set *set)
{
	return set->config.flush_on_sync && reelfs_last_volume(set)->medium->lost_writes;
}

#endif

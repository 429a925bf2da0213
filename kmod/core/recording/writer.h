/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Recording: initialising a volume, and adding files after the last one.
 * @today is in days since 1970.  Names and values are those of the attributes.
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

/* These scan the set to its end. */
int reelfs_check_appendable(struct reelfs_set *set, int today, struct reelfs_error *why);
int reelfs_repair(struct reelfs_set *set, struct reelfs_error *why);

/*
 * One writer at a time.  set->config gives the view that its bytes come in, the
 * charset and the record format.  After -ENOMEDIUM, offer a fresh volume and
 * repeat the call.  Any other failure of write, flush or close is final.
 */
int reelfs_writer_open(struct reelfs_set *set, const char *name, int today,
		       struct reelfs_writer **writer, struct reelfs_error *why);
int reelfs_writer_set(struct reelfs_writer *writer, const char *name, const char *value,
		      struct reelfs_error *why);
struct reelfs_origin *reelfs_writer_origin(struct reelfs_writer *writer);
void reelfs_writer_tidy_lines(struct reelfs_writer *writer);
ssize_t reelfs_write(struct reelfs_writer *writer, const void *buf, size_t len,
		     struct reelfs_error *why);
int reelfs_writer_flush(struct reelfs_writer *writer, struct reelfs_error *why);
int reelfs_writer_close(struct reelfs_writer *writer, struct reelfs_error *why);
void reelfs_writer_cut(struct reelfs_writer *writer, int err);
void reelfs_writer_free(struct reelfs_writer *writer);

#endif

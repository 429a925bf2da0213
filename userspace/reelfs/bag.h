/* SPDX-License-Identifier: GPL-2.0 */
/* A BagIt bag (RFC 8493) around what extract has written. */
#ifndef _REELFS_BAG_H
#define _REELFS_BAG_H

#include "bag_payload.h"
#include "imaging_logs.h"
#include "reading.h"
#include "survey.h"

/* The caller sets the first four, and zeroes the rest. */
struct bag {
	struct reading *reading;
	const struct name_list *chosen;
	const struct name_list *info;	/* the user's lines */
	struct imaging_logs *known_logs;

	const char *directory;
	struct payload payload;
	FILE *log;			/* of the extraction's messages, which name what is lost */
	char *messages;
	size_t messages_len;
	struct name_list accounts;	/* a line for each volume */
	bool has_loss;
	struct survey_row row;		/* for the report */
	char *checked_accounts;		/* as JSON */
	struct name_list logs;
	int log_fd;			/* of the one that is being copied */
	struct buffer tag_digests;
	u64 nr_bytes, nr_files;
	struct name_list foreign;	/* files of the payload that were not extracted now */
};

/* Add the line for --info @argument.  One that cannot be a line ends the program. */
void bag_add_info(struct name_list *info, const char *argument);
void bag_keep_messages(struct bag *bag);
/* Those that return false have reported why. */
bool bag_prepare(struct bag *bag, const char *directory, bool force);
/* Before reading_close() */
void bag_take_accounts(struct bag *bag);
/* After it, since the sources are opened again */
bool bag_seal(struct bag *bag);
void bag_release(struct bag *bag);

#endif

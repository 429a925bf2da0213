/* SPDX-License-Identifier: GPL-2.0 */
/* The record of how an image was made.  reelfs-log(5) has its format. */
#ifndef _REELFS_RESCUE_LOG_H
#define _REELFS_RESCUE_LOG_H

#include "common/json.h"
#include "common/output.h"
#include "common/tape_digest.h"
#include "lib/rescue/rescue.h"

/* A source or the result */
struct logged_tape {
	const char *path;
	char sha256[SHA256_DIGEST_STRING_LENGTH];
	bool sums_blocks;	/* since it is no regular file */
	struct tape_digest blocks;
	struct pass_observer observer;
	struct rescue_log *log;
};

/* Objects in a row of which all the same can be said */
struct logged_run {
	struct reelfs_pos start;
	u64 blocks, marks;
	u32 supplier;
	u8 standing, ground;
	u8 *parts;		/* what each source has had there */
};

/* All zeros is no log, for which every function here does nothing. */
struct rescue_log {
	struct output output;
	struct pending_file file;
	struct json json;
	struct logged_tape *sources, result;
	u32 nr_sources;
	struct logged_run run;
	struct reelfs_pos at;	/* in the result */
	u64 totals[NR_STANDINGS];
};

enum log_policy { LOG_IS_NEW, LOG_REPLACES, LOG_GROWS };

/* These two end the program if they fail.  @command is as typed, from the command's name on. */
void rescue_log_open(struct rescue_log *log, const char *path, enum log_policy policy,
		     const struct name_list *command);
void rescue_log_name_tapes(struct rescue_log *log, const char *const *sources, u32 count,
			   const char *target);
/* @pass reads that source, if any, and may write the result. */
void rescue_log_observe(struct rescue_log *log, u32 source, struct pass *pass);
/* @sources gives the number, from 0, of each of the merge's reads; NULL if it is the same. */
void rescue_log_merge(struct rescue_log *log, const struct merge *merge, const u32 *sources);
/* @result_path is NULL if there is no result.  A failure is reported. */
int rescue_log_close(struct rescue_log *log, const char *result_path, bool is_finished);

#endif

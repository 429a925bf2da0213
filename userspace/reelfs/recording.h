/* SPDX-License-Identifier: GPL-2.0 */
/* A volume set that is being recorded, which gains a volume whenever one is full. */
#ifndef _REELFS_RECORDING_H
#define _REELFS_RECORDING_H

#include "core/recording/writer.h"

#include "common/cli.h"
#include "common/fields.h"
#include "lib/set/set.h"
#include "common/target.h"

struct transcript;

struct recording {
	/* What the user asks for */
	struct reelfs_config config;
	struct image_options image;
	enum target_policy policy;
	struct name_list paths;		/* of the first volumes; the rest are derived */
	struct name_list volume_ids;	/* likewise */
	struct field_list volume_fields;
	struct field_list file_fields;
	bool ibm;
	bool appends;			/* the first volume exists, and keeps its files */
	bool verifies;
	char *const *inputs;		/* the files to record, in order */
	u32 nr_inputs;

	struct source_set volumes;
	struct reelfs_labels labels;	/* of the newest volume */
	struct target **targets;
	struct transcript **transcripts;	/* one for each target, if it verifies */
	u32 nr_targets;
	struct reelfs_writer *writer;	/* of the file being recorded, or NULL */
	u32 nr_earlier;			/* files of the set that were there before */
	u32 nr_closed;			/* files that the writer has taken whole */
};

int recording_open_file(struct recording *recording, const char *name, struct reelfs_error *why);
int recording_close_file(struct recording *recording, struct reelfs_error *why);

/* These end the program if they fail. */
void recording_reopen(struct recording *recording);
void recording_prepare(struct recording *recording);
void recording_start(struct recording *recording);
void recording_add_volume(struct recording *recording);
void recording_stop_if_interrupted(struct recording *recording);
void recording_finish(struct recording *recording);
noreturn void recording_abandon(struct recording *recording);

#endif

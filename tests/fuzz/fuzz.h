/* SPDX-License-Identifier: GPL-2.0 */
/* A libFuzzer target for the core and the archives.  inputs.py makes what it takes. */
#ifndef _REELFS_FUZZ_H
#define _REELFS_FUZZ_H

#include <assert.h>

#include "core/media/images/image.h"
#include "core/reading/scan.h"

#define MAX_REELS	8
#define MAX_FILES	8	/* that are read; any number are listed */
#define SEPARATOR	"<NEXT REEL>"

enum job {
	JOB_READ,	/* the body is images, with a separator between them */
	JOB_RECORD,	/* the body is a name, a NUL, and a file's bytes */
	JOB_APPEND,	/* the body is an image to repair and add to */
	JOB_UNPACK,	/* as for JOB_READ, with archives in the files */
	JOB_FORGE,	/* as for JOB_READ; the last part may be the text of a catalogue */
	JOB_HEAD,	/* the body is an image, a separator, and a script: see drive.h */
	JOB_DRIVE,	/* as for JOB_HEAD, but the tape is mounted */
	NR_JOBS
};

#define FLAG_SALVAGE	BIT(0)
#define FLAG_UNLABELLED	BIT(1)
#define FLAG_EXACT	BIT(2)
#define FLAG_DRIVE	BIT(3)
#define FLAG_IBM	BIT(4)
#define FLAG_FLUSH	BIT(5)
#define FLAG_CATALOG	BIT(6)

/* An input is this and then a body.  Zero always means the default. */
struct choices {
	u8 job;
	u8 flags;
	u8 container;
	u8 charset;
	u8 view;
	u8 record_format;
	u8 record_length;
	u8 block_length;
	u8 offset_length;
	u8 room;	/* of a reel that is recorded, of a cache, or before a drive spaces */
	u8 mishaps;	/* the mean number of chances from one to the next */
	u8 seed;
};

struct bytes {
	u8 *data;
	size_t len;
};

/* What a span reads as */
struct readout {
	struct bytes bytes;
	int end;	/* 0, or the error after them */
	size_t withheld;	/* of a record whose RDW waits for a missing volume */
};

/* What a set reads as, from first to last and undisturbed */
struct survey {
	u32 nr_files;
	struct {
		char name[REELFS_MAX_NAME + 1];
		u32 volume;
		struct reelfs_pos start;
		struct readout view[REELFS_NR_VIEWS];
	} files[MAX_FILES];
};

/* The reels of a set, and the set while it is mounted */
struct rack {
	struct reelfs_set set;
	struct bytes reels[MAX_REELS];
	u32 nr_reels;
	const struct reelfs_container *container;
	u64 capacity;
	bool in_drive;
	struct bytes catalog;	/* to mount with, unless it is empty */
};

#define FIRST_VIEW	REELFS_VIEW_DATA

/* Whether a call may have failed by a mishap alone, and can be repeated */
static inline bool gave_up(ssize_t ret)
{
	return ret == -EINTR || ret == -ENOMEM;
}

/* libFuzzer's side */
int fuzz_one(const u8 *data, size_t len) __asm__("LLVMFuzzerTestOneInput");
size_t mutate(u8 *data, size_t len, size_t room, u32 seed) __asm__("LLVMFuzzerCustomMutator");
size_t mutate_bytes(u8 *data, size_t len, size_t room) __asm__("LLVMFuzzerMutate");

/* bytes.c */
void bytes_add(struct bytes *bytes, const void *data, size_t len);
bool bytes_start_with(const struct bytes *bytes, const struct bytes *prefix);
bool bytes_equal(const struct bytes *a, const struct bytes *b);
bool is_utf8(const void *text, size_t len);
u64 join_pieces(const struct bytes *pieces, struct bytes *data, bool with_lengths);

/* chance.c */
void chance_seed(u32 seed);
u32 chance_below(u32 limit);
void mishaps_begin(u8 spacing, void (*other_task)(void));
void mishaps_end(void);
bool mishap_is_due(void);
int mishap_while_unlocked(void);

/* rack.c */
int rack_load(struct rack *rack, u32 number, bool writable, struct reelfs_medium **medium);
int rack_mount_medium(struct rack *rack, const struct reelfs_config *config,
		      struct reelfs_medium *medium);
int rack_mount(struct rack *rack, const struct reelfs_config *config);
void rack_free(struct rack *rack);

/* survey.c */
void read_span(const struct reelfs_span *span, struct readout *content);
int survey_take(struct survey *survey, struct rack *rack, const struct reelfs_config *config);
void survey_free(struct survey *survey);

/* catalog.c */
void check_catalog(struct reelfs_set *set);
u64 count_losses(struct reelfs_set *set);

/* saved.c */
bool saved_take(struct rack *rack, const struct reelfs_config *config);
void saved_seal(struct bytes *text);
int saved_load(struct reelfs_set *set, const struct bytes *text, struct reelfs_error *why);

/* tree.c */
void check_tree(struct reelfs_set *set);

/* The jobs */
void job_read(struct rack *rack, const struct reelfs_config *config,
	      const struct choices *choices);
void job_record(struct rack *rack, const struct reelfs_config *config,
		const struct choices *choices, const struct bytes *body);
void job_append(struct rack *rack);
void job_forge(struct rack *rack, const struct reelfs_config *config,
	       const struct choices *choices);
void job_head(struct rack *rack, const struct choices *choices);
void job_drive(struct rack *rack, const struct choices *choices);
void job_unpack(struct rack *rack, const struct reelfs_config *config);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A worn tape fails in other places each time, so several reads together may have all of it.  But
 * a drive may drop or repeat a block, lose a whole group to one error, or report noise as a block.
 * So reads are first aligned by their content, and only then compared or merged.
 *
 * object	a block or a tape mark
 * flag		a block that could not be read, kept in its place and marked as bad.  It may stand
 *		for any number of objects, or for none
 * read		the objects that one pass over a tape has given
 * column	one place on the tape, with the object that each read has there, if any
 * run		identical blocks in a row, among which a place cannot be told
 * landmark	a block that occurs only once, and so shows the place
 * seam		where no read goes from one landmark to the next without a flag.  Blocks that all
 *		have lost would be missing there unnoticed, so a flag is put at it
 */
#ifndef _REELFS_MERGE_H
#define _REELFS_MERGE_H

#include "lib/set/set.h"

#define NO_INDEX	U32_MAX

/* A block or a tape mark that has been read, and where its bytes are kept */
struct object {
	struct reelfs_medium *medium;
	struct reelfs_pos pos;
	u64 digest;
	u32 len;
	u32 block_count;	/* that an EOF1 or EOV1 gives; else 0 */
	u8 kind;		/* enum reelfs_object */
	u8 label;		/* enum reelfs_label_kind */
	bool is_name;		/* a label that names its volume or file; HDR2 and others recur */
	bool is_single;		/* flagged, and the drive has told that it is just one block */
	bool is_assumed;	/* taken over from another read, and spaced over on the tape */
};

/* All zeros is empty. */
struct objects {
	struct object *at;
	size_t count;
};

/* objects.c */
struct object object_of(const struct reelfs_block *block, struct reelfs_medium *medium,
			const struct reelfs_pos *pos);
int object_fetch(const struct object *object, struct reelfs_block *block);
void objects_add(struct objects *objects, const struct object *object);
size_t objects_count(const struct objects *objects, enum reelfs_object kind);
bool objects_are_closed(const struct objects *objects);
int objects_order(const struct objects *a, const struct objects *b);

/* @object may be NULL, here and in the next three. */
static inline bool object_is_good(const struct object *object)
{
	return object && object->kind != REELFS_BAD;
}

static inline bool object_is_flag(const struct object *object)
{
	return object && object->kind == REELFS_BAD;
}

/* A flag equals nothing. */
static inline bool objects_equal(const struct object *a, const struct object *b)
{
	return object_is_good(a) && b && a->kind == b->kind && a->len == b->len &&
	       a->digest == b->digest;
}

static inline bool object_may_be_landmark(const struct object *object)
{
	return object && object->kind == REELFS_DATA && (!object->label || object->is_name);
}

/* Where blocks occur, by their digests.  It takes as many as it was made for. */
struct census {
	struct census_entry *entries;
	size_t mask;
};

void census_init(struct census *census, size_t most);
void census_add(struct census *census, const struct object *object, u32 place);
/* The block's one place; NO_INDEX if it has none, or several */
u32 census_place(const struct census *census, const struct object *object);
bool census_has(const struct census *census, const struct object *object);
void census_free(struct census *census);

/* align.c */
struct alignment {
	const struct objects *reads;
	u32 nr_reads;
	u32 *cells;		/* for each column, an index into each read, or NO_INDEX */
	u32 nr_columns;
};

void align(struct alignment *alignment, const struct objects *reads, u32 nr_reads);
void alignment_free(struct alignment *alignment);

static inline const struct object *aligned(const struct alignment *alignment, u32 column, u32 read)
{
	u32 index = alignment->cells[(size_t)column * alignment->nr_reads + read];

	return index == NO_INDEX ? NULL : &alignment->reads[read].at[index];
}

/* kinship.c */
struct mismatch {
	u32 read, other;
	struct reelfs_pos pos;	/* in @read, of a block that differs */
};

bool are_different_tapes(const struct alignment *alignment, struct mismatch *mismatch);

/* What a merge makes of a column */
enum standing { CONFIRMED, SEEN_ONCE, DISPUTED, LOST, LEFT_OUT, NR_STANDINGS };

/* What has decided, where the reads are not alike */
enum ground { BY_NOTHING, BY_GOOD_COPY, BY_MAJORITY, BY_LABELS, BY_COUNT, BY_CHECKSUM };

/* Whether the tape has an object there at all */
enum presence { PRESENT, OPPOSED, TIED, ABSENT };

struct choice {
	u32 read;		/* that supplies the bytes */
	u8 presence;		/* OPPOSED is present, against a minority */
	u8 ground;
	bool is_contested;	/* good copies differ */
	bool is_tied;		/* and none of them has won */
	bool is_landmark;
	bool follows_seam;
	bool is_counted;	/* it is data of a file that meets its trailer's count */
	bool is_unplaced;	/* in a run, where no read is known to have seen this very block */
};

struct merge {
	struct alignment alignment;
	bool is_retry;			/* a flag yields to a sound read, or it could never go */
	struct choice *choices;		/* for each column */
	struct objects result;
	u32 *columns;			/* of each object of the result; NO_INDEX for a seam */
};

static inline bool is_kept(const struct merge *merge, u32 column)
{
	return merge->choices[column].presence < TIED;
}

static inline const struct object *chosen(const struct merge *merge, u32 column)
{
	return aligned(&merge->alignment, column, merge->choices[column].read);
}

/* @other may lie outside the columns. */
static inline bool merge_is_alike(const struct merge *merge, u32 column, u32 other)
{
	return other < merge->alignment.nr_columns &&
	       objects_equal(chosen(merge, column), chosen(merge, other));
}

static inline bool merge_is_in_run(const struct merge *merge, u32 column)
{
	return merge_is_alike(merge, column, column - 1) ||
	       merge_is_alike(merge, column, column + 1);
}

/* merge.c.  The caller has aligned the reads.  A dispute keeps the bytes of the first. */
int merge_decide(struct merge *merge);
enum standing merge_standing(const struct merge *merge, u32 column);
void merge_free(struct merge *merge);

/* The steps of that, in vote.c, by_labels.c, seam.c, by_checksum.c and runs.c */
void decide_by_votes(struct merge *merge);
void decide_by_labels(struct merge *merge);
void close_seams(struct merge *merge, u32 start, u32 end);
int decide_by_checksums(struct merge *merge);
void dispute_runs(struct merge *merge);

/* contents.c: the files that objects hold.  An address in it is an index into the objects. */
struct contents {
	struct reelfs_medium medium;
	const struct objects *objects;
	struct source_set sources;
};

int contents_open(struct contents *contents, const struct objects *objects);
struct reelfs_section *contents_section_at(const struct contents *contents, size_t index);
size_t contents_data_end(const struct contents *contents, const struct reelfs_section *section);
int contents_verify(struct reelfs_section *section, enum reelfs_cause *fault);
void contents_close(struct contents *contents);

#endif

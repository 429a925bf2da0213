/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the PDP-10's archives share: TOPS-10 BACKUP, DUMPER and ITS DUMP.
 *
 * word		36 bits, held in a u64.  Bit 0 is the highest
 * frame	a byte on the tape.  A word takes five on 9 tracks (core-dump mode), and six on 7
 * record	a fixed number of words with a header.  A tape block holds one or more
 */
#ifndef _REELFS_PDP10_H
#define _REELFS_PDP10_H

#include "parser.h"

#define WORD_ONES		0777777777777ull
#define PDP10_BIT(n)		(1ull << (35 - (n)))
#define CORE_DUMP_FRAMES	5
#define SEVEN_TRACK_FRAMES	6
#define PAGE_WORDS		512
#define UNKNOWN_COUNT		U64_MAX

static inline u32 left_half(u64 word)
{
	return word >> 18;
}

static inline u32 right_half(u64 word)
{
	return word & 0777777;
}

/* pdp10_words.c */

void words_from_frames(u64 *words, const u8 *frames, u32 nr_words, u32 frames_per_word);
/* How many words @count bytes of @size bits take.  A size that cannot be is taken as 36. */
u64 words_for_bytes(u64 count, u64 size);
/* 7-bit text up to a NUL, or as much as fits in @size; returns its length */
size_t words_to_string(char *out, size_t size, const u64 *words, u32 nr_words);
/* Days since 1858 and a fraction of a day, or for TENEX seconds.  0 leaves *@time alone. */
void word_to_time(u64 word, bool is_tenex, s64 *time);

/* Text of the archive's own as an attribute, unless it is empty */
void words_add_attr(struct member_attrs *attrs, const char *name, const u64 *words, u32 nr_words);
/* A new member that is made of words, whose text is all their 7-bit characters */
void words_begin_member(struct parser *parser);
void words_add(struct parser *parser, const u64 *words, u32 nr_words);
/* Say what the member's bytes are.  Of text, no more than @count characters are then given. */
void words_describe_bytes(struct member *member, u64 size, u64 count);
void words_end_in_control_c(struct member *member);
/*
 * Versions come in rising order, and the highest is to have the plain name.  So give the member
 * its version as a suffix if the next one, which is @next, supersedes it.
 */
void yield_name_to_higher(struct member_name *name, const struct member_name *next);

/* pdp10_records.c */

#define MAX_RECORD_WORDS	544
#define MAX_BLOCK_RECORDS	25	/* as many as fit in 64 KiB */

enum record_worth {
	RECORD_RUBBISH,
	RECORD_SPOILT,		/* its header fits the format, but its checksum fails */
	RECORD_UNCHECKED,	/* its writer made no checksum */
	RECORD_VERIFIED,
};

struct record_rules {
	u32 nr_words;
	u32 number_word;
	enum record_worth (*judge)(const u64 *record);
	bool (*repeats)(const u64 *earlier, const u64 *later);
};

/* Blocks without one good record, between two that have some */
struct bad_blocks {
	u32 count;
	struct reelfs_error cause;	/* of the first */
};

struct record_block {
	u32 count;
	struct bad_blocks before;
	bool is_good[MAX_BLOCK_RECORDS];
	u64 words[MAX_BLOCK_RECORDS][MAX_RECORD_WORDS];
};

struct records {
	struct parser *parser;
	const struct record_rules *rules;
	u32 frames_per_word;		/* 0 until a good record has shown it */
	struct record_block blocks[2], *block, *ahead;
	u32 taken;			/* of ->block */
	bool ended;

	const u64 *record;		/* the last that was given; it lasts until the next */
	struct bad_blocks passed;	/* just before that, or before the end */
	u64 nr_bad;			/* blocks that were passed over or mended, in all */
	struct reelfs_error loss;	/* the last */
};

enum bid records_bid(struct head *head, const struct record_rules *rules);
/* @records must be zeros, and stay where it is. */
void records_init(struct records *records, struct parser *parser, const struct record_rules *rules);
/*
 * One good copy of each record.  A block that has none is passed over, since it may have been
 * written again: only the caller can tell, by the numbers.  While the archive @is_unfinished,
 * this reads on across tape marks and reels.
 */
enum fed records_next(struct records *records, bool is_unfinished);
/* Record a fault of the archive, which the member in hand may share; returns FED_GAP. */
__printf(2, 3) enum fed records_lost(struct records *records, const char *format, ...);
enum fed records_out_of_sequence(struct records *records, u64 last);
/* Once there are no more: say what became of the bad blocks. */
void records_finish(struct records *records);

#endif

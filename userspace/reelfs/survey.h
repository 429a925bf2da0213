/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A survey says what is on a shelf, with one row for each tape or set.  survey_row.c learns a row
 * from a check of its tape, and survey_threads.c does so for many at once.  survey.c prints the
 * rows for terminals and scripts, and report.c as a page for people.
 */
#ifndef _REELFS_SURVEY_H
#define _REELFS_SURVEY_H

#include "findings.h"

#define DATE_SIZE	sizeof("YYYY-MM-DD")

/* Zeroed at first.  What is unknown stays NULL or empty. */
struct survey_row {
	const struct name_list *sources;
	enum reelfs_cause cause;	/* why it is not whole */
	char *message;			/* the same in words */
	const char *container;		/* NULL if the tape could not be opened */
	const char *dialect;
	struct name_list volume_ids;
	struct name_list missing;	/* a description of each volume that it lacks */
	struct name_list unsurveyed;	/* a sentence on each that lies behind one of its own */
	char earliest[DATE_SIZE], latest[DATE_SIZE];	/* of its files */
	u32 nr_files;
	u64 nr_bytes;
	struct name_list contents;
	struct name_list digests;	/* of each volume, or else of none */
	char digest[SHA256_DIGEST_STRING_LENGTH];
	const char *duplicate_of;

	/* Only for a report */
	bool is_for_report;
	char *details;			/* HTML */
	struct name_list notes;		/* the first messages */
	u32 nr_notes;
};

struct survey {
	struct survey_row *rows;
	u32 count;
	u32 nr_others;			/* files that are no tapes */
};

struct survey_totals {
	u32 images, whole, duplicates;
	u64 files, bytes;
};

/* @text is empty if there is no date. */
static inline void put_date(char text[DATE_SIZE], time_t time)
{
	struct tm fields;

	if (!time || !gmtime_r(&time, &fields) || !strftime(text, DATE_SIZE, "%F", &fields))
		*text = '\0';
}

/* survey_row.c */
void survey_row_learn(struct survey_row *row, struct reelfs *tape, struct findings *findings);
void survey_row_refuse(struct survey_row *row, const struct reelfs *tape);
void survey_row_note(void *row, const char *text);	/* for reelfs_on_report() */
void survey_row_free(struct survey_row *row);
struct survey_totals survey_add_up(const struct survey *survey);
/* The caller frees these two. */
char *survey_row_dates(const struct survey_row *row);
char *join_names(const struct name_list *list, const char *separator);

/* survey_threads.c fills in each row from its sources, with the options of @model. */
void survey_read_all(struct survey *survey, const struct reelfs *model);

/* report_tape.c writes the details of a row. */
void report_begin_tape(FILE *out, const struct reelfs_set *set, const struct findings *findings);
void report_begin_entries(FILE *out);
void report_put_entry(FILE *out, struct reelfs_entry *entry, s64 size, bool is_exact);
void report_end_entries(FILE *out);

/* report.c */
void report_write(FILE *out, const struct survey *survey);

#endif

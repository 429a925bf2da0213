// SPDX-License-Identifier: GPL-2.0
/* What a survey says of one tape or set. */
#include "core/base/date.h"
#include "core/dialects/dialect.h"
#include "core/layouts/layout.h"
#include "core/reading/verdict.h"

#include "reading.h"
#include "survey.h"

#define MOST_NOTES	20

/* The first reason stands.  Takes over @message. */
static void fail_row(struct survey_row *row, enum reelfs_cause cause, char *message)
{
	if (row->cause) {
		free(message);
		return;
	}
	row->cause = cause;
	row->message = message ?: must_have(strdup(reelfs_cause_text(cause)));
}

static void judge(struct survey_row *row, const struct reelfs *tape,
		  const struct findings *findings)
{
	const enum reelfs_cause cause = reelfs_set_cause(&tape->sources.set) ?: tape_cause(tape);

	for (u32 i = 0; i < findings->count && !row->cause; i++) {
		const struct reelfs_finding *loss = &findings->kept[i].first;

		if (loss->severity != REELFS_HARMLESS)
			fail_row(row, cause ?: REELFS_NOT_READ_TO_END,
				 format_string("%s%s%s", loss->name, *loss->name ? ": " : "",
					       loss->text));
	}
	if (cause)
		fail_row(row, cause, NULL);
}

/* Labels do not name the neighbours of a volume, so each is described by what it must hold. */
static void name_missing_volume(struct survey_row *row, const struct reelfs_section *section,
				int step)
{
	char part[sizeof("section 18446744073709551615")];
	u64 number;

	if (reelfs_section_number(section, REELFS_SECTION, &number) && number && number + step)
		snprintf(part, sizeof(part), "section %llu", number + step);
	else
		snprintf(part, sizeof(part), "%s", step < 0 ? "the beginning" : "the rest");
	name_list_printf(&row->missing, "the volume %s %s, with %s of %s",
			 step < 0 ? "before" : "after", reelfs_volume_name(section->volume), part,
			 section->file->name);
}

/* Some writers do not count from 1.  But a set that is named after this volume began on it. */
static void miss_earlier_files(struct survey_row *row, const struct reelfs_section *first)
{
	const char *volume = reelfs_volume_name(first->volume);
	struct reelfs_rank rank;

	reelfs_section_rank(first, &rank);
	if (rank.sequence <= 1 || (*rank.set_id && !strcmp(rank.set_id, first->volume->id)))
		return;
	name_list_printf(&row->missing, "the volume before %s, with file %llu of the set", volume,
			 rank.sequence - 1);
	fail_row(row, REELFS_NUMBERS_MISSING,
		 format_string("volume %s begins with file %llu of its set", volume,
			       rank.sequence));
}

static void add_content(struct survey_row *row, const char *word)
{
	for (u32 i = 0; i < row->contents.count; i++)
		if (!strcmp(row->contents.names[i], word))
			return;
	name_list_add(&row->contents, word);
}

/* The reels of two months' backups may differ in nothing else.  A recording may pass midnight. */
static void doubt_joins(struct survey_row *row, const struct reelfs_file *file)
{
	for (const struct reelfs_section *part = file->first; part->next; part = part->next) {
		const s64 before = reelfs_section_mtime(part);
		const s64 after = reelfs_section_mtime(part->next);

		if (before && after && llabs(after - before) > REELFS_SECONDS_A_DAY)
			fail_row(row, REELFS_WRONG_VOLUME,
				 format_string("%s has another date on volume %s than on %s, %s",
					       file->name, reelfs_volume_name(part->next->volume),
					       reelfs_volume_name(part->volume),
					       "so they may be of two sets"));
	}
}

static void learn_files(struct survey_row *row, const struct reelfs_set *set)
{
	const struct reelfs_section *last = reelfs_last_section(set);
	s64 earliest = 0, latest = 0;

	for (u32 i = 0; i < set->nr_files; i++) {
		const struct reelfs_file *file = set->files[i];
		const s64 mtime = reelfs_section_mtime(file->first);

		if (file->first->is_older)
			continue;
		row->nr_files++;
		doubt_joins(row, file);
		if (mtime && (!earliest || mtime < earliest))
			earliest = mtime;
		if (mtime && (!latest || mtime > latest))
			latest = mtime;
		if (!file->first->volume->medium->moves)
			add_content(row, identify_file(file, U32_MAX).word);
	}
	put_date(row->earliest, earliest);
	put_date(row->latest, latest);
	if (last && set->files[0]->first->headless)
		name_missing_volume(row, set->files[0]->first, -1);
	else if (last)
		miss_earlier_files(row, set->files[0]->first);
	if (last && last->continues)
		name_missing_volume(row, last, 1);
}

/* That of a set is made from those of its volumes, each as a line of text. */
static void learn_digests(struct survey_row *row, const struct reelfs_set *set,
			  struct findings *findings)
{
	char text[SHA256_DIGEST_STRING_LENGTH];
	SHA2_CTX of_set;

	SHA256Init(&of_set);
	for (u32 i = 0; i < set->nr_volumes && findings_digest(findings, set->volumes[i], text);
	     i++) {
		name_list_add(&row->digests, text);
		SHA256Update(&of_set, (const u8 *)text, strlen(text));
		SHA256Update(&of_set, (const u8 *)"\n", 1);
	}
	if (row->digests.count != row->sources->count)
		name_list_free(&row->digests);
	else if (row->digests.count == 1)
		memcpy(row->digest, text, sizeof(text));
	else
		SHA256End(&of_set, row->digest);
}

static void fail_with_tape(struct survey_row *row, const struct reelfs *tape)
{
	fail_row(row, tape->error.cause ?: REELFS_NOT_READ_TO_END,
		 must_have(strdup(reelfs_error_text(tape))));
}

/* @file, and any members.  To measure a member shows whether its records are sound. */
static void learn_entries_of(struct survey_row *row, struct reelfs *tape, struct reelfs_file *file,
			     FILE *details)
{
	struct reelfs_entry *entry;
	int ret;

	walk_only(tape, file);
	while ((ret = reelfs_next_entry(tape, &entry)) > 0) {
		const enum reelfs_kind kind = reelfs_entry_kind(entry);
		const bool has_size = kind == REELFS_KIND_FILE &&
				      !file->first->volume->medium->moves;
		int is_exact = false;
		uint64_t size = 0;

		if (has_size && reelfs_entry_size(entry, &size, &is_exact) && tape->failed)
			fail_with_tape(row, tape);
		if (details && (kind == REELFS_KIND_FILE || kind == REELFS_KIND_ARCHIVE))
			report_put_entry(details, entry, has_size ? (s64)size : -1, is_exact);
	}
	if (ret)
		fail_with_tape(row, tape);
}

/*
 * An archive can show a loss that the tape does not, above all on one without labels.  A tape in a
 * drive is not worth another pass for that.
 */
static void learn_entries(struct survey_row *row, struct reelfs *tape, FILE *details)
{
	const struct table_options tables = tape->tables;
	const bool unpacks = tape->unpacks, readable = tape->readable;
	struct reelfs_set *set = &tape->sources.set;

	/* A row is of the tape, whatever a bag has taken from it */
	tape->unpacks = !set->volumes[0]->medium->moves;
	tape->unpacks_all = tape->unpacks;
	tape->readable = false;
	tape->tables = (struct table_options){};
	set->config.view = REELFS_VIEW_DATA;
	if (details)
		report_begin_entries(details);
	for (u32 i = 0; i < set->nr_files; i++) {
		if (set->files[i]->first->is_older)
			continue;
		learn_entries_of(row, tape, set->files[i], details);
		/* An archive may have taken in further files */
		i = tape->walk.file->position - 1;
	}
	if (details)
		report_end_entries(details);
	walk_abandon(tape);
	tape->tables = tables;
	tape->unpacks = unpacks;
	tape->readable = readable;
}

/* @tape is open, and @findings have been gathered from it.  A tape in a drive is not moved. */
void survey_row_learn(struct survey_row *row, struct reelfs *tape, struct findings *findings)
{
	const struct reelfs_set *set = &tape->sources.set;
	const struct reelfs_medium *medium = set->volumes[0]->medium;
	const struct reelfs_image *image = container_of(medium, struct reelfs_image, medium);
	FILE *details;
	size_t len;

	judge(row, tape, findings);
	row->container = medium->moves ? "drive" : reelfs_container_name(image->container);
	row->dialect = set->volumes[0]->dialect->name;
	for (u32 i = 0; i < set->nr_volumes; i++) {
		name_list_add(&row->volume_ids, set->volumes[i]->id);
		row->nr_bytes += set->volumes[i]->bytes;
		if (*set->volumes[i]->account.next_volume_id)
			name_list_printf(&row->unsurveyed, "%s also holds a volume %s",
					 row->sources->names[i],
					 set->volumes[i]->account.next_volume_id);
	}
	learn_digests(row, set, findings);
	if (!*row->digest && !medium->moves)
		fail_row(row, REELFS_NOT_READ_TO_END, NULL);
	learn_files(row, set);

	details = row->is_for_report ? must_have(open_memstream(&row->details, &len)) : NULL;
	if (details)
		report_begin_tape(details, set, findings);
	if (set->nr_files && (details || !row->cause) && (findings->complete || !medium->moves))
		learn_entries(row, tape, details);
	if (details && (ferror(details) || fclose(details)))
		must_have(NULL);
}

/* For a tape that could not be opened */
void survey_row_refuse(struct survey_row *row, const struct reelfs *tape)
{
	fail_row(row, tape->error.cause ?: REELFS_CANNOT_OPEN,
		 must_have(strdup(refusal_text(tape))));
	name_list_free(&row->notes);
	row->nr_notes = 0;
}

void survey_row_note(void *data, const char *text)
{
	struct survey_row *row = data;

	if (row->is_for_report && row->nr_notes++ < MOST_NOTES)
		name_list_add(&row->notes, text);
}

void survey_row_free(struct survey_row *row)
{
	name_list_free(&row->volume_ids);
	name_list_free(&row->missing);
	name_list_free(&row->unsurveyed);
	name_list_free(&row->contents);
	name_list_free(&row->digests);
	name_list_free(&row->notes);
	free(row->message);
	free(row->details);
}

struct survey_totals survey_add_up(const struct survey *survey)
{
	struct survey_totals totals = {};

	for (u32 i = 0; i < survey->count; i++) {
		const struct survey_row *row = &survey->rows[i];

		totals.images += row->sources->count;
		totals.whole += !row->cause;
		totals.duplicates += !!row->duplicate_of;
		totals.files += row->nr_files;
		totals.bytes += row->nr_bytes;
	}
	return totals;
}

char *survey_row_dates(const struct survey_row *row)
{
	if (!strcmp(row->earliest, row->latest))
		return must_have(strdup(row->earliest));
	return format_string("%s to %s", row->earliest, row->latest);
}

char *join_names(const struct name_list *list, const char *separator)
{
	struct buffer joined = {};

	for (u32 i = 0; i < list->count; i++) {
		buffer_add(&joined, separator, i ? strlen(separator) : 0);
		buffer_add(&joined, list->names[i], strlen(list->names[i]));
	}
	buffer_add(&joined, "", 1);
	return (char *)joined.bytes;
}

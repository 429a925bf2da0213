// SPDX-License-Identifier: GPL-2.0
/* What a survey says of one tape or set. */
#include "core/dialects/dialect.h"
#include "core/reading/verdict.h"

#include "reading.h"
#include "survey.h"

#define MOST_NOTES	20

static void judge(struct survey_row *row, const struct reelfs *tape,
		  const struct findings *findings)
{
	const struct reelfs_finding *loss = NULL;

	for (u32 i = findings->count; i--; )
		if (findings->kept[i].first.severity != REELFS_HARMLESS)
			loss = &findings->kept[i].first;
	row->cause = reelfs_set_cause(&tape->sources.set) ?: tape_cause(tape);
	if (!row->cause && loss)
		row->cause = REELFS_NOT_READ_TO_END;
	if (loss)
		row->message = format_string("%s%s%s", loss->name, *loss->name ? ": " : "",
					     loss->text);
	else if (row->cause)
		row->message = must_have(strdup(reelfs_cause_text(row->cause)));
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

static void put_date(char text[DATE_SIZE], time_t time)
{
	struct tm fields;

	if (!time || !gmtime_r(&time, &fields) || !strftime(text, DATE_SIZE, "%F", &fields))
		*text = '\0';
}

static void add_content(struct survey_row *row, const char *word)
{
	for (u32 i = 0; i < row->contents.count; i++)
		if (!strcmp(row->contents.names[i], word))
			return;
	name_list_add(&row->contents, word);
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

/* @tape is open, and @findings have been gathered from it.  A tape in a drive is not moved. */
void survey_row_learn(struct survey_row *row, struct reelfs *tape, struct findings *findings)
{
	const struct reelfs_set *set = &tape->sources.set;
	const struct reelfs_medium *medium = set->volumes[0]->medium;
	const struct reelfs_image *image = container_of(medium, struct reelfs_image, medium);

	judge(row, tape, findings);
	row->container = medium->moves ? "drive" : reelfs_container_name(image->container);
	row->dialect = set->volumes[0]->dialect->name;
	for (u32 i = 0; i < set->nr_volumes; i++) {
		name_list_add(&row->volume_ids, set->volumes[i]->id);
		row->nr_bytes += set->volumes[i]->bytes;
	}
	learn_digests(row, set, findings);
	if (!row->cause && !*row->digest && !medium->moves) {
		row->cause = REELFS_NOT_READ_TO_END;
		row->message = must_have(strdup(reelfs_cause_text(row->cause)));
	}
	learn_files(row, set);
	if (row->is_for_report)
		row->details = report_describe_tape(tape, findings);
}

/* For a tape that could not be opened */
void survey_row_refuse(struct survey_row *row, const struct reelfs *tape)
{
	row->cause = tape->error.cause ?: REELFS_CANNOT_OPEN;
	row->message = must_have(strdup(refusal_text(tape)));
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

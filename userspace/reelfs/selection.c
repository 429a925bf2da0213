// SPDX-License-Identifier: GPL-2.0
/* Matching names against -f, and finding the nearest when none matches. */
#include <fnmatch.h>

#include "lib/cli.h"
#include "selection.h"

#define WILDCARDS	"*?["
#define NR_NEAREST	3
#define MOST_COMPARED	96	/* bytes of a name */

/* One argument of -f */
struct wish {
	char *text;
	bool is_pattern;
	bool any_case;
	bool spent;		/* the first walk settled it, so the second skips its files */
	bool met;		/* something has matched it */
	bool met_as_name;	/* literally, so no later tape file can */
	bool met_as_file;	/* and that was no directory, so nothing more can */

	/* While it is not met */
	char *other_case;	/* the first name that differs only in that */
	bool is_ambiguous;
	struct {
		char *name;
		u32 distance;
	} nearest[NR_NEAREST];
};

static struct wish *add_wish(struct selection *selection, const char *text)
{
	struct wish *wish;

	selection->wishes = must_have(reallocarray(selection->wishes, selection->count + 1,
						   sizeof(*wish)));
	wish = &selection->wishes[selection->count++];
	*wish = (struct wish){ .text = must_have(strdup(text)) };
	return wish;
}

void selection_add_name(struct selection *selection, const char *name)
{
	add_wish(selection, name);
}

void selection_add(struct selection *selection, const char *text)
{
	struct wish *wish = add_wish(selection, text);

	for (size_t len = strlen(text); len > 1 && text[len - 1] == '/'; len--)
		wish->text[len - 1] = '\0';
	wish->is_pattern = strpbrk(text, WILDCARDS);
}

bool selection_has_patterns(const struct selection *selection)
{
	for (size_t i = 0; i < selection->count; i++)
		if (selection->wishes[i].is_pattern)
			return true;
	return false;
}

void selection_know_name(struct selection *selection, const char *name)
{
	for (size_t i = 0; i < selection->count; i++)
		if (!strcmp(selection->wishes[i].text, name))
			selection->wishes[i].is_pattern = false;
}

void selection_know_version(struct selection *selection, const char *name, u32 version)
{
	char *in_full = format_string("%s;%u", name, version);

	for (size_t i = 0; i < selection->count; i++)
		if (!strcmp(selection->wishes[i].text, in_full))
			selection->wishes[i].text[strlen(name)] = '\0';
	free(in_full);
}

void selection_free(struct selection *selection)
{
	for (size_t i = 0; i < selection->count; i++) {
		struct wish *wish = &selection->wishes[i];

		free(wish->text);
		free(wish->other_case);
		for (int j = 0; j < NR_NEAREST; j++)
			free(wish->nearest[j].name);
	}
	free(selection->wishes);
	*selection = (struct selection){};
}

/* Whether @text is @name, or a directory that it is in */
static bool leads_to(const char *text, const char *name, bool any_case)
{
	size_t len = strlen(text);

	return len && !(any_case ? strncasecmp : strncmp)(text, name, len) &&
	       (!name[len] || name[len] == '/');
}

static bool fits_pattern(const struct wish *wish, const char *name, bool any_case)
{
	return wish->is_pattern &&
	       !fnmatch(wish->text, name, FNM_LEADING_DIR | (any_case ? FNM_CASEFOLD : 0));
}

/* The fewest edits, letter case aside, that make @text a part of @name; or all of it. */
static u32 edit_distance(const char *text, const char *name, bool whole)
{
	size_t text_len = strnlen(text, MOST_COMPARED), name_len = strlen(name);
	u32 row[MOST_COMPARED + 1], least = text_len;

	for (size_t i = 0; i <= text_len; i++)
		row[i] = i;
	for (size_t j = 0; j < name_len; j++) {
		u32 diagonal = row[0];

		row[0] += whole;
		for (size_t i = 1; i <= text_len; i++) {
			u32 changed = diagonal + (tolower((u8)text[i - 1]) != tolower((u8)name[j]));

			diagonal = row[i];
			row[i] = min_t(u32, min_t(u32, row[i], row[i - 1]) + 1, changed);
		}
		least = min_t(u32, least, row[text_len]);
	}
	return whole ? row[text_len] : least;
}

/* People type a part of a name, and IBM's labels keep only the end of one: so either may be cut. */
static void note_nearness(struct wish *wish, const char *name)
{
	u32 distance = edit_distance(wish->text, name, false);
	int at = NR_NEAREST;

	for (int i = 0; i < NR_NEAREST; i++)
		if (wish->nearest[i].name && !strcmp(wish->nearest[i].name, name))
			return;
	if (strlen(name) > 3 && strcasestr(wish->text, name))
		distance = min_t(u32, distance, 1);
	distance = distance << 16 | edit_distance(wish->text, name, true);
	while (at && (!wish->nearest[at - 1].name || distance < wish->nearest[at - 1].distance))
		at--;
	if (at == NR_NEAREST)
		return;
	free(wish->nearest[NR_NEAREST - 1].name);
	memmove(wish->nearest + at + 1, wish->nearest + at,
		(NR_NEAREST - 1 - at) * sizeof(*wish->nearest));
	wish->nearest[at].name = must_have(strdup(name));
	wish->nearest[at].distance = distance;
}

static void note_other_case(struct wish *wish, const char *name)
{
	size_t len = strlen(wish->text);

	if (fits_pattern(wish, name, true))
		wish->other_case = wish->other_case ?: must_have(strdup(wish->text));
	else if (!leads_to(wish->text, name, true))
		return;
	else if (!wish->other_case)
		wish->other_case = must_have(strndup(name, len));
	else if (strncmp(wish->other_case, name, len))
		wish->is_ambiguous = true;
}

static enum match match_wish(struct wish *wish, const char *name, bool is_directory)
{
	if (leads_to(wish->text, name, false)) {
		bool exact = !strcmp(wish->text, name);

		wish->met = true;
		wish->met_as_name = true;
		wish->met_as_file |= exact && !is_directory;
		wish->is_pattern = false;
		return exact ? MATCH_EXACT : MATCH_LOOSE;
	}
	if (fits_pattern(wish, name, wish->any_case)) {
		wish->met = true;
		return MATCH_LOOSE;
	}
	if (!wish->met && !wish->spent) {
		note_other_case(wish, name);
		note_nearness(wish, name);
	}
	return MATCH_NONE;
}

enum match selection_take(struct selection *selection, const char *name, bool is_directory)
{
	enum match best = selection->count ? MATCH_NONE : MATCH_LOOSE;
	bool taken_before = false;

	for (size_t i = 0; i < selection->count; i++) {
		enum match match = match_wish(&selection->wishes[i], name, is_directory);

		taken_before |= match && selection->wishes[i].spent;
		best = max_t(enum match, best, match);
	}
	return taken_before ? MATCH_NONE : best;
}

/* In any letter case.  @directory is empty for the top. */
bool selection_reaches_into(const struct selection *selection, const char *directory)
{
	size_t len = strlen(directory);

	for (size_t i = 0; i < selection->count; i++) {
		const struct wish *wish = &selection->wishes[i];
		size_t fixed = wish->is_pattern ? strcspn(wish->text, WILDCARDS "\\") : SIZE_MAX;

		if (wish->spent || wish->met_as_file)
			continue;
		if (!len || leads_to(directory, wish->text, true) ||
		    leads_to(wish->text, directory, true) ||
		    (fixed <= len && !strncasecmp(wish->text, directory, fixed)))
			return true;
	}
	return !selection->count;
}

bool selection_is_done(const struct selection *selection, bool between_files)
{
	for (size_t i = 0; i < selection->count; i++) {
		const struct wish *wish = &selection->wishes[i];

		if (!wish->spent && !(between_files ? wish->met_as_name : wish->met_as_file))
			return false;
	}
	return selection->count;
}

bool selection_try_other_case(struct selection *selection)
{
	bool worth_it = false;

	for (size_t i = 0; i < selection->count; i++) {
		struct wish *wish = &selection->wishes[i];

		wish->spent = wish->met || !wish->other_case || wish->is_ambiguous;
		if (wish->spent)
			continue;
		free(wish->text);
		wish->text = must_have(strdup(wish->other_case));
		wish->any_case = true;
		worth_it = true;
	}
	return worth_it;
}

bool selection_is_met(const struct selection *selection)
{
	for (size_t i = 0; i < selection->count; i++)
		if (!selection->wishes[i].met)
			return false;
	return true;
}

void selection_suggest(struct selection *selection, const char *name)
{
	for (size_t i = 0; i < selection->count; i++)
		if (!selection->wishes[i].met)
			note_nearness(&selection->wishes[i], name);
}

static void complain_of_wish(const struct wish *wish, bool unpacking)
{
	const char *advice = unpacking || strchr(wish->text, '/') ?
		"'reelfs ls --unpack' shows the names of members" : "'reelfs ls' shows the names";
	char *names = must_have(strdup(""));
	int count = 0;

	/* Beside a good guess, a far worse one is only noise. */
	while (count < NR_NEAREST && wish->nearest[count].name &&
	       wish->nearest[count].distance >> 16 <= (wish->nearest[0].distance >> 16) + 1) {
		char *more = format_string("%s%s%s", names, count ? ", " : "",
					   wish->nearest[count].name);

		free(names);
		names = more;
		count++;
	}
	if (wish->is_ambiguous)
		complain("%s: no such file, and several in another letter case: %s", wish->text,
			 names);
	else if (count)
		complain("%s: no such file on the tape; the nearest %s %s; %s", wish->text,
			 count > 1 ? "names are" : "name is", names, advice);
	else
		complain("%s: no such file on the tape; %s", wish->text, advice);
	free(names);
}

void selection_complain(const struct selection *selection, bool unpacking)
{
	for (size_t i = 0; i < selection->count; i++)
		if (!selection->wishes[i].met)
			complain_of_wish(&selection->wishes[i], unpacking);
}

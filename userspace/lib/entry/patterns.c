// SPDX-License-Identifier: GPL-2.0
/* Matching names against -f, and finding the nearest when none matches. */
#include <fnmatch.h>

#include "core/base/base.h"

#include "lib/os/os.h"
#include "patterns.h"

#define WILDCARDS	"*?["
#define NR_NEAREST	3
#define MOST_COMPARED	96	/* bytes of a name */
/* To find the nearest names takes a pass over all, so only so many failures get them. */
#define MOST_ADVISED	10

/* One argument of -f */
struct pattern {
	char *text;
	bool has_wildcards;
	bool any_case;
	bool spent;		/* the first walk settled it, so the second skips its files */
	bool met;		/* something has matched it */
	bool met_as_name;	/* literally, so no later tape file can */
	bool met_as_file;	/* and that was no directory, so nothing more can */

	/* While it is not met */
	char *other_case;	/* the first name that differs only in that */
	bool is_ambiguous;
};

/* A pattern may be in several lists. */
struct pattern_list {
	struct pattern *pattern;
	struct pattern_list *next;
};

struct near_name {
	const char *name;
	u32 distance;
};

static struct pattern_list *prepend_pattern(struct pattern *pattern, struct pattern_list *next)
{
	struct pattern_list *list = must_have(malloc(sizeof(*list)));

	*list = (struct pattern_list){ pattern, next };
	return list;
}

static void free_pattern_list(void *first)
{
	for (struct pattern_list *list = first, *next; list; list = next) {
		next = list->next;
		free(list);
	}
}

/* The maps are keyed so, since they also serve to find another letter case. */
static char *in_lower_case(const char *name)
{
	char *lower = must_have(strdup(name));

	for (char *c = lower; *c; c++)
		*c = tolower((u8)*c);
	return lower;
}

static void add_to_map(struct name_map *map, const char *key, size_t len, struct pattern *pattern)
{
	name_map_set(map, key, len, prepend_pattern(pattern, name_map_get(map, key, len)));
}

static void index_pattern(struct selection *selection, struct pattern *pattern)
{
	char *key = in_lower_case(pattern->text);

	add_to_map(&selection->by_text, key, strlen(key), pattern);
	for (const char *slash = key; (slash = strchr(slash, '/')); slash++)
		add_to_map(&selection->by_directory, key, slash - key, pattern);
	free(key);
}

/* The patterns whose text is @name in some letter case, or once was */
static const struct pattern_list *patterns_like(const struct selection *selection, const char *name)
{
	char *key = in_lower_case(name);
	const struct pattern_list *list = name_map_get(&selection->by_text, key, strlen(key));

	free(key);
	return list;
}

static struct pattern *add_pattern(struct selection *selection, const char *text, size_t len)
{
	struct pattern *pattern = must_have(calloc(1, sizeof(*pattern)));

	pattern->text = must_have(strndup(text, len));
	selection->patterns = must_have(reelfs_grow(selection->patterns, selection->count,
						    sizeof(*selection->patterns)));
	selection->patterns[selection->count++] = pattern;
	index_pattern(selection, pattern);
	return pattern;
}

void selection_add_name(struct selection *selection, const char *name)
{
	add_pattern(selection, name, strlen(name));
}

void selection_add(struct selection *selection, const char *text)
{
	size_t len = strlen(text);
	struct pattern *pattern;

	while (len > 1 && text[len - 1] == '/')
		len--;
	pattern = add_pattern(selection, text, len);
	pattern->has_wildcards = strpbrk(text, WILDCARDS);
	if (pattern->has_wildcards)
		selection->wild = prepend_pattern(pattern, selection->wild);
}

bool selection_has_wildcards(const struct selection *selection)
{
	for (const struct pattern_list *at = selection->wild; at; at = at->next)
		if (at->pattern->has_wildcards)
			return true;
	return false;
}

void selection_know_name(struct selection *selection, const char *name)
{
	for (const struct pattern_list *at = patterns_like(selection, name); at; at = at->next)
		if (!strcmp(at->pattern->text, name))
			at->pattern->has_wildcards = false;
}

void selection_know_version(struct selection *selection, const char *name, u32 version)
{
	char *in_full = format_string("%s;%u", name, version);

	for (const struct pattern_list *at = patterns_like(selection, in_full); at; at = at->next) {
		if (!strcmp(at->pattern->text, in_full)) {
			at->pattern->text[strlen(name)] = '\0';
			index_pattern(selection, at->pattern);
		}
	}
	free(in_full);
}

void selection_free(struct selection *selection)
{
	for (size_t i = 0; i < selection->count; i++) {
		free(selection->patterns[i]->text);
		free(selection->patterns[i]->other_case);
		free(selection->patterns[i]);
	}
	free(selection->patterns);
	free_pattern_list(selection->wild);
	name_map_free(&selection->by_text, free_pattern_list);
	name_map_free(&selection->by_directory, free_pattern_list);
	name_list_free(&selection->seen);
	*selection = (struct selection){};
}

/* Whether @text is @name, or a directory that it is in */
static bool leads_to(const char *text, const char *name, bool any_case)
{
	size_t len = strlen(text);

	return len && !(any_case ? strncasecmp : strncmp)(text, name, len) &&
	       (!name[len] || name[len] == '/');
}

static bool fits_wildcards(const struct pattern *pattern, const char *name, bool any_case)
{
	return pattern->has_wildcards &&
	       !fnmatch(pattern->text, name, FNM_LEADING_DIR | (any_case ? FNM_CASEFOLD : 0));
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
static void note_nearness(struct near_name nearest[NR_NEAREST], const char *text, const char *name)
{
	u32 distance = edit_distance(text, name, false);
	int at = NR_NEAREST;

	for (int i = 0; i < NR_NEAREST; i++)
		if (nearest[i].name && !strcmp(nearest[i].name, name))
			return;
	if (strlen(name) > 3 && strcasestr(text, name))
		distance = min_t(u32, distance, 1);
	distance = distance << 16 | edit_distance(text, name, true);
	while (at && (!nearest[at - 1].name || distance < nearest[at - 1].distance))
		at--;
	if (at == NR_NEAREST)
		return;
	memmove(nearest + at + 1, nearest + at, (NR_NEAREST - 1 - at) * sizeof(*nearest));
	nearest[at] = (struct near_name){ name, distance };
}

static void note_other_case(struct pattern *pattern, const char *name)
{
	size_t len = strlen(pattern->text);

	if (fits_wildcards(pattern, name, true))
		pattern->other_case = pattern->other_case ?: must_have(strdup(pattern->text));
	else if (!leads_to(pattern->text, name, true))
		return;
	else if (!pattern->other_case)
		pattern->other_case = must_have(strndup(name, len));
	else if (strncmp(pattern->other_case, name, len))
		pattern->is_ambiguous = true;
}

static enum match match_pattern(struct pattern *pattern, const char *name, bool is_directory)
{
	if (leads_to(pattern->text, name, false)) {
		bool exact = !strcmp(pattern->text, name);

		pattern->met = true;
		pattern->met_as_name = true;
		pattern->met_as_file |= exact && !is_directory;
		pattern->has_wildcards = false;
		return exact ? MATCH_EXACT : MATCH_LOOSE;
	}
	if (fits_wildcards(pattern, name, pattern->any_case)) {
		pattern->met = true;
		return MATCH_LOOSE;
	}
	if (!pattern->met && !pattern->spent)
		note_other_case(pattern, name);
	return MATCH_NONE;
}

/* The length of the next directory of @path after the one of length @len, or else of all @path */
static size_t next_part(const char *path, size_t len)
{
	return strchrnul(path + len + 1, '/') - path;
}

struct offer {
	const char *name;
	bool is_directory;
	enum match best;
	bool taken_before;
};

static void offer_to(const struct pattern_list *list, struct offer *offer)
{
	for (; list; list = list->next) {
		enum match match = match_pattern(list->pattern, offer->name, offer->is_directory);

		offer->taken_before |= match && list->pattern->spent;
		offer->best = max_t(enum match, offer->best, match);
	}
}

/* Every name is compared with every wildcard, so drop those that have proved to be names. */
static void prune_wild(struct selection *selection)
{
	for (struct pattern_list **link = &selection->wild; *link; ) {
		struct pattern_list *list = *link;

		if (list->pattern->has_wildcards) {
			link = &list->next;
		} else {
			*link = list->next;
			free(list);
		}
	}
}

/* A pattern that is settled stays so throughout a walk, so each search goes on from the last. */
static void count_settled(struct selection *selection)
{
	struct pattern **patterns = selection->patterns;
	const size_t count = selection->count;
	size_t *met = &selection->leading_met, *named = &selection->leading_named;
	size_t *done = &selection->leading_done;

	while (*met < count && patterns[*met]->met)
		++*met;
	while (*named < count && (patterns[*named]->spent || patterns[*named]->met_as_name))
		++*named;
	while (*done < count && (patterns[*done]->spent || patterns[*done]->met_as_file))
		++*done;
}

enum match selection_take(struct selection *selection, const char *name, bool is_directory)
{
	struct offer offer = { .name = name, .is_directory = is_directory };
	char *key;

	if (!selection->count)
		return MATCH_LOOSE;
	key = in_lower_case(name);
	for (size_t len = 0; key[len]; ) {
		len = next_part(key, len);
		offer_to(name_map_get(&selection->by_text, key, len), &offer);
	}
	free(key);
	prune_wild(selection);
	offer_to(selection->wild, &offer);
	count_settled(selection);
	selection_suggest(selection, name);
	return offer.taken_before ? MATCH_NONE : offer.best;
}

static bool any_reaches_into(const struct pattern_list *list, const char *directory)
{
	size_t len = strlen(directory);

	for (; list; list = list->next) {
		const struct pattern *pattern = list->pattern;
		size_t fixed = pattern->has_wildcards ? strcspn(pattern->text, WILDCARDS "\\") :
							SIZE_MAX;

		if (pattern->spent || pattern->met_as_file)
			continue;
		if (leads_to(directory, pattern->text, true) ||
		    leads_to(pattern->text, directory, true) ||
		    (fixed <= len && !strncasecmp(pattern->text, directory, fixed)))
			return true;
	}
	return false;
}

/* In any letter case.  @directory is empty for the top. */
bool selection_reaches_into(const struct selection *selection, const char *directory)
{
	bool reaches;
	char *key;

	if (!selection->count || !*directory)
		return !selection_is_done(selection, false);
	key = in_lower_case(directory);
	reaches = any_reaches_into(selection->wild, directory) ||
		  any_reaches_into(name_map_get(&selection->by_directory, key, strlen(key)),
				   directory);
	for (size_t len = 0; key[len] && !reaches; ) {
		len = next_part(key, len);
		reaches = any_reaches_into(name_map_get(&selection->by_text, key, len), directory);
	}
	free(key);
	return reaches;
}

bool selection_is_done(const struct selection *selection, bool between_files)
{
	return selection->count && selection->count ==
	       (between_files ? selection->leading_named : selection->leading_done);
}

bool selection_try_other_case(struct selection *selection)
{
	bool worth_it = false;

	for (size_t i = 0; i < selection->count; i++) {
		struct pattern *pattern = selection->patterns[i];

		pattern->spent = pattern->met || !pattern->other_case || pattern->is_ambiguous;
		if (pattern->spent)
			continue;
		free(pattern->text);
		pattern->text = must_have(strdup(pattern->other_case));
		pattern->any_case = true;
		worth_it = true;
	}
	count_settled(selection);
	return worth_it;
}

bool selection_is_met(const struct selection *selection)
{
	return selection->leading_met == selection->count;
}

/* Whether pattern @index has matched something */
bool selection_has_met(const struct selection *selection, size_t index)
{
	return selection->patterns[index]->met;
}

void selection_suggest(struct selection *selection, const char *name)
{
	if (!selection_is_met(selection))
		name_list_add(&selection->seen, name);
}

/* The names that are most like @text, with commas between.  Returns how many. */
static int list_nearest(const struct name_list *seen, const char *text, char **names)
{
	struct near_name nearest[NR_NEAREST] = {};
	int count = 0;

	for (u32 i = 0; i < seen->count; i++)
		note_nearness(nearest, text, seen->names[i]);
	*names = must_have(strdup(""));
	/* Beside a good guess, a far worse one is only noise. */
	while (count < NR_NEAREST && nearest[count].name &&
	       nearest[count].distance >> 16 <= (nearest[0].distance >> 16) + 1) {
		char *more = format_string("%s%s%s", *names, count ? ", " : "",
					   nearest[count].name);

		free(*names);
		*names = more;
		count++;
	}
	return count;
}

/* Why pattern @index has matched nothing, for the caller to free; NULL if it has matched. */
char *selection_describe_miss(const struct selection *selection, size_t index, size_t nr_earlier,
			      bool unpacking)
{
	const struct pattern *pattern = selection->patterns[index];
	const char *advice = unpacking || strchr(pattern->text, '/') ?
		"'reelfs ls --unpack' shows the names of members" : "'reelfs ls' shows the names";
	const struct name_list none = {};
	char *names, *text;
	int count;

	if (pattern->met)
		return NULL;
	count = list_nearest(nr_earlier < MOST_ADVISED ? &selection->seen : &none, pattern->text,
			     &names);
	if (pattern->is_ambiguous)
		text = format_string("%s: no such file, and several in another letter case%s%s",
				     pattern->text, count ? ": " : "", names);
	else if (count)
		text = format_string("%s: no such file on the tape; the nearest %s %s; %s",
				     pattern->text, count > 1 ? "names are" : "name is", names,
				     advice);
	else
		text = format_string("%s: no such file on the tape; %s", pattern->text, advice);
	free(names);
	return text;
}

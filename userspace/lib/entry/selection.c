// SPDX-License-Identifier: GPL-2.0
/* Matching names against -f, and finding the nearest when none matches. */
#include <fnmatch.h>

#include "core/base/base.h"

#include "common/cli.h"
#include "selection.h"

#define WILDCARDS	"*?["
#define NR_NEAREST	3
#define MOST_COMPARED	96	/* bytes of a name */
/* To find the nearest names takes a pass over all, so only so many failures get them. */
#define MOST_ADVISED	10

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
};

/* A wish may be in several lists. */
struct wish_list {
	struct wish *wish;
	struct wish_list *next;
};

struct near_name {
	const char *name;
	u32 distance;
};

static struct wish_list *prepend_wish(struct wish *wish, struct wish_list *next)
{
	struct wish_list *list = must_have(malloc(sizeof(*list)));

	*list = (struct wish_list){ wish, next };
	return list;
}

static void free_wish_list(void *first)
{
	for (struct wish_list *list = first, *next; list; list = next) {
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

static void add_to_map(struct name_map *map, const char *key, size_t len, struct wish *wish)
{
	name_map_set(map, key, len, prepend_wish(wish, name_map_get(map, key, len)));
}

static void index_wish(struct selection *selection, struct wish *wish)
{
	char *key = in_lower_case(wish->text);

	add_to_map(&selection->by_text, key, strlen(key), wish);
	for (const char *slash = key; (slash = strchr(slash, '/')); slash++)
		add_to_map(&selection->by_directory, key, slash - key, wish);
	free(key);
}

/* The wishes whose text is @name in some letter case, or once was */
static const struct wish_list *wishes_like(const struct selection *selection, const char *name)
{
	char *key = in_lower_case(name);
	const struct wish_list *list = name_map_get(&selection->by_text, key, strlen(key));

	free(key);
	return list;
}

static struct wish *add_wish(struct selection *selection, const char *text, size_t len)
{
	struct wish *wish = must_have(calloc(1, sizeof(*wish)));

	wish->text = must_have(strndup(text, len));
	selection->wishes = must_have(reelfs_grow(selection->wishes, selection->count,
						  sizeof(*selection->wishes)));
	selection->wishes[selection->count++] = wish;
	index_wish(selection, wish);
	return wish;
}

void selection_add_name(struct selection *selection, const char *name)
{
	add_wish(selection, name, strlen(name));
}

void selection_add(struct selection *selection, const char *text)
{
	size_t len = strlen(text);
	struct wish *wish;

	while (len > 1 && text[len - 1] == '/')
		len--;
	wish = add_wish(selection, text, len);
	wish->is_pattern = strpbrk(text, WILDCARDS);
	if (wish->is_pattern)
		selection->patterns = prepend_wish(wish, selection->patterns);
}

bool selection_has_patterns(const struct selection *selection)
{
	for (const struct wish_list *at = selection->patterns; at; at = at->next)
		if (at->wish->is_pattern)
			return true;
	return false;
}

void selection_know_name(struct selection *selection, const char *name)
{
	for (const struct wish_list *at = wishes_like(selection, name); at; at = at->next)
		if (!strcmp(at->wish->text, name))
			at->wish->is_pattern = false;
}

void selection_know_version(struct selection *selection, const char *name, u32 version)
{
	char *in_full = format_string("%s;%u", name, version);

	for (const struct wish_list *at = wishes_like(selection, in_full); at; at = at->next) {
		if (!strcmp(at->wish->text, in_full)) {
			at->wish->text[strlen(name)] = '\0';
			index_wish(selection, at->wish);
		}
	}
	free(in_full);
}

void selection_free(struct selection *selection)
{
	for (size_t i = 0; i < selection->count; i++) {
		free(selection->wishes[i]->text);
		free(selection->wishes[i]->other_case);
		free(selection->wishes[i]);
	}
	free(selection->wishes);
	free_wish_list(selection->patterns);
	name_map_free(&selection->by_text, free_wish_list);
	name_map_free(&selection->by_directory, free_wish_list);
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
	if (!wish->met && !wish->spent)
		note_other_case(wish, name);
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

static void offer_to(const struct wish_list *list, struct offer *offer)
{
	for (; list; list = list->next) {
		enum match match = match_wish(list->wish, offer->name, offer->is_directory);

		offer->taken_before |= match && list->wish->spent;
		offer->best = max_t(enum match, offer->best, match);
	}
}

/* Every name is compared with every pattern, so drop those that have proved to be names. */
static void prune_patterns(struct selection *selection)
{
	for (struct wish_list **link = &selection->patterns; *link; ) {
		struct wish_list *list = *link;

		if (list->wish->is_pattern) {
			link = &list->next;
		} else {
			*link = list->next;
			free(list);
		}
	}
}

/* A wish that is settled stays so throughout a walk, so each search goes on from the last. */
static void count_settled(struct selection *selection)
{
	struct wish **wishes = selection->wishes;
	const size_t count = selection->count;
	size_t *met = &selection->leading_met, *named = &selection->leading_named;
	size_t *done = &selection->leading_done;

	while (*met < count && wishes[*met]->met)
		++*met;
	while (*named < count && (wishes[*named]->spent || wishes[*named]->met_as_name))
		++*named;
	while (*done < count && (wishes[*done]->spent || wishes[*done]->met_as_file))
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
	prune_patterns(selection);
	offer_to(selection->patterns, &offer);
	count_settled(selection);
	selection_suggest(selection, name);
	return offer.taken_before ? MATCH_NONE : offer.best;
}

static bool any_reaches_into(const struct wish_list *list, const char *directory)
{
	size_t len = strlen(directory);

	for (; list; list = list->next) {
		const struct wish *wish = list->wish;
		size_t fixed = wish->is_pattern ? strcspn(wish->text, WILDCARDS "\\") : SIZE_MAX;

		if (wish->spent || wish->met_as_file)
			continue;
		if (leads_to(directory, wish->text, true) ||
		    leads_to(wish->text, directory, true) ||
		    (fixed <= len && !strncasecmp(wish->text, directory, fixed)))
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
	reaches = any_reaches_into(selection->patterns, directory) ||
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
		struct wish *wish = selection->wishes[i];

		wish->spent = wish->met || !wish->other_case || wish->is_ambiguous;
		if (wish->spent)
			continue;
		free(wish->text);
		wish->text = must_have(strdup(wish->other_case));
		wish->any_case = true;
		worth_it = true;
	}
	count_settled(selection);
	return worth_it;
}

bool selection_is_met(const struct selection *selection)
{
	return selection->leading_met == selection->count;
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

static void complain_of_wish(const struct wish *wish, const struct name_list *seen, bool unpacking)
{
	const char *advice = unpacking || strchr(wish->text, '/') ?
		"'reelfs ls --unpack' shows the names of members" : "'reelfs ls' shows the names";
	char *names;
	int count = list_nearest(seen, wish->text, &names);

	if (wish->is_ambiguous)
		complain("%s: no such file, and several in another letter case%s%s", wish->text,
			 count ? ": " : "", names);
	else if (count)
		complain("%s: no such file on the tape; the nearest %s %s; %s", wish->text,
			 count > 1 ? "names are" : "name is", names, advice);
	else
		complain("%s: no such file on the tape; %s", wish->text, advice);
	free(names);
}

void selection_complain(const struct selection *selection, bool unpacking)
{
	static const struct name_list none;
	size_t failures = 0;

	for (size_t i = 0; i < selection->count; i++)
		if (!selection->wishes[i]->met)
			complain_of_wish(selection->wishes[i],
					 failures++ < MOST_ADVISED ? &selection->seen : &none,
					 unpacking);
}

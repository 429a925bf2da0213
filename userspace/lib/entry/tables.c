// SPDX-License-Identifier: GPL-2.0
/* The options `fields` and `when`, and the entries that they turn into tables. */
#include <fnmatch.h>
#include <unistd.h>

#include "entry.h"

static const char *const extensions[NR_TABLE_VIEWS] = {
	[TABLE_CSV] = ".csv", [TABLE_SHEET] = ".csv", [TABLE_JSONL] = ".jsonl",
	[TABLE_FORTRAN] = "",
};

static int add_source(struct table_options *tables, const char *value, struct reelfs_error *why)
{
	const char *equals = access(value, F_OK) ? strchr(value, '=') : NULL;
	const char *path = equals ? equals + 1 : value;
	struct table_source source = {};
	struct reelfs_error cause;
	int err;

	for (u32 i = 0; !equals && i < tables->nr_sources; i++)
		if (!tables->sources[i].pattern)
			return reelfs_fail(why, -EINVAL, "two layouts are for all files: %s",
					   "write --fields PATTERN=FILE");
	err = layout_load(path, &source.layout, &cause);
	if (err)
		return reelfs_fail(why, err, "%s: %s", path, cause.text);
	if (equals)
		source.pattern = must_have(strndup(value, equals - value));
	tables->sources = must_have(reelfs_grow(tables->sources, tables->nr_sources,
						sizeof(source)));
	tables->sources[tables->nr_sources++] = source;
	return true;
}

int tables_set_option(struct reelfs *tape, const char *name, const char *value,
		      struct reelfs_error *why)
{
	struct table_options *tables = &tape->tables;
	const bool is_fields = !strcmp(name, "fields");

	if (tape->takes_only_tapes)
		return false;
	if (value && !strcmp(name, "view")) {
		enum table_view view = TABLE_FORTRAN;

		while (view && strcmp(value, table_view_names[view]))
			view--;
		/* A name that is refused changes nothing */
		if (!view && reelfs_view_find(value) < 0 && strcmp(value, READABLE_VIEW_NAME))
			return false;
		tables->view = view;
		if (tables->view) {
			tape->view_choice = DEFAULT_VIEW;
			tape->config.view = REELFS_VIEW_AUTO;
		}
		return !!tables->view;
	}
	if (!is_fields && strcmp(name, "when"))
		return false;
	if (!value)
		return reelfs_fail(why, -EINVAL, "the option %s needs a value", name);
	if (is_fields)
		return add_source(tables, value, why);
	name_list_add(&tables->rules, value);
	return true;
}

enum table_view tables_view(const struct reelfs *tape)
{
	if (tape->tables.view)
		return tape->tables.view;
	return tape->tables.nr_sources && tape->view_choice != NAMED_VIEW ? TABLE_CSV : NO_TABLE;
}

/* A rule is for each layout that has its group. */
static int apply_rule(struct table_options *tables, const char *text, struct reelfs_error *why)
{
	struct reelfs_error cause = { .text = "it needs --fields" };
	bool is_applied = false;
	int err = -ENOENT;

	for (u32 i = 0; i < tables->nr_sources && (!err || err == -ENOENT); i++) {
		err = rules_add(&tables->sources[i].rules, tables->sources[i].layout, text, &cause);
		is_applied |= !err;
	}
	if (is_applied && (!err || err == -ENOENT))
		return 0;
	return reelfs_fail(why, -EINVAL, "--when %s: %s", text, cause.text);
}

/* The options come in any order, so they are put together when a tape is opened. */
int tables_prepare(struct reelfs *tape, struct reelfs_config *config, struct reelfs_error *why)
{
	struct table_options *tables = &tape->tables;
	const struct layout *only = tables->nr_sources == 1 ? tables->sources->layout : NULL;
	int err = 0;

	if (tables->view && tables->view != TABLE_FORTRAN && !tables->nr_sources)
		return reelfs_fail(why, -EINVAL, "the view %s needs a layout: give --fields FILE",
				   table_view_names[tables->view]);
	for (u32 i = 0; i < tables->nr_sources; i++)
		rules_free(&tables->sources[i].rules);
	for (u32 i = 0; !err && i < tables->rules.count; i++)
		err = apply_rule(tables, tables->rules.names[i], why);
	/* A copybook of one record says how long that is */
	if (config && only && !only->is_list && !only->items[0]->varies &&
	    !only->items[0]->members->choice && config->record_length == REELFS_NOT_GIVEN &&
	    (!*config->record_format || *config->record_format == 'F'))
		config->record_length = only->length;
	return err;
}

/* After a walk to the end.  A slip in a pattern would leave a file as it is, in silence. */
void tables_report_unused(const struct reelfs *tape)
{
	for (u32 i = 0; i < tape->tables.nr_sources && tables_view(tape); i++)
		if (tape->tables.sources[i].pattern && !tape->tables.sources[i].is_used &&
		    tables_view(tape) != TABLE_FORTRAN)
			report("warning: the pattern %s of --fields has matched no file",
			       tape->tables.sources[i].pattern);
}

void tables_free(struct table_options *tables)
{
	for (u32 i = 0; i < tables->nr_sources; i++) {
		free(tables->sources[i].pattern);
		rules_free(&tables->sources[i].rules);
		layout_free(tables->sources[i].layout);
	}
	free(tables->sources);
	name_list_free(&tables->rules);
}

static struct table_source *source_for(const struct reelfs *tape, const char *name)
{
	struct table_source *fallback = NULL;

	for (u32 i = 0; i < tape->tables.nr_sources; i++) {
		struct table_source *source = &tape->tables.sources[i];

		if (!source->pattern)
			fallback = source;
		else if (!strcasecmp(source->pattern, name) ||
			 !fnmatch(source->pattern, name, FNM_LEADING_DIR | FNM_CASEFOLD))
			return source;
	}
	return fallback;
}

static u32 count_kinds(const struct reelfs *tape, const struct table_source *source)
{
	return tables_view(tape) == TABLE_CSV || tables_view(tape) == TABLE_SHEET ?
	       source->rules.nr_kinds : 0;
}

u32 tables_most_parts(const struct reelfs *tape)
{
	u32 most = 1;

	for (u32 i = 0; i < tape->tables.nr_sources; i++)
		most = max_t(u32, most, count_kinds(tape, &tape->tables.sources[i]));
	return most;
}

void tables_name_parts(const struct reelfs *tape, const char *name, struct name_list *parts)
{
	const enum table_view view = tables_view(tape);
	const struct table_source *source = view ? source_for(tape, name) : NULL;

	*parts = (struct name_list){};
	for (u32 i = 0; source && i < count_kinds(tape, source); i++)
		name_list_printf(parts, "%s.%s%s", name, rules_kind_name(&source->rules, i),
				 extensions[view]);
	if (!parts->count && (source || view == TABLE_FORTRAN))
		name_list_printf(parts, "%s%s", name, extensions[view]);
}

static bool take_part(struct reelfs_entry *entry, u32 first)
{
	struct entry_table *table = &entry->table;

	for (u32 i = first; i < table->parts.count; i++) {
		if (!table->matches[i])
			continue;
		table->part = i;
		free(entry->name);
		entry->name = must_have(strdup(table->parts.names[i]));
		entry->match = table->matches[i];
		return true;
	}
	return false;
}

static enum match match_part(struct reelfs_entry *entry, const char *name)
{
	if (!strcmp(name, entry->name))
		return entry->match;
	return max_t(int, entry->match, selection_take(&entry->tape->walk.selection, name, false));
}

/*
 * The entry is a file, and has been offered to the selection by its own name.  If it is a table,
 * either name chooses it.  A search is for one entry, so it takes all kinds in one table.
 */
void table_offer(struct reelfs_entry *entry)
{
	struct entry_table *table = &entry->table;
	struct reelfs *tape = entry->tape;
	enum match whole = MATCH_NONE;

	if (entry->member && entry->member->link_kind)
		return;
	tables_name_parts(tape, entry->name, &table->parts);
	if (!table->parts.count)
		return;
	table->view = tables_view(tape);
	table->subject = must_have(strdup(entry->name));
	table->matches = must_have(calloc(table->parts.count, sizeof(*table->matches)));
	if (table->view != TABLE_FORTRAN) {
		table->source = source_for(tape, entry->name);
		table->source->is_used = true;
		table->by_kind = count_kinds(tape, table->source);
	}
	if (table->by_kind && tape->walk.is_search) {
		struct name_list one = {};

		name_list_printf(&one, "%s%s", entry->name, extensions[table->view]);
		whole = match_part(entry, one.names[0]);
		table->by_kind = !whole;
		name_list_free(whole ? &table->parts : &one);
		if (whole)
			table->parts = one;
	}
	for (u32 i = 0; i < table->parts.count; i++)
		table->matches[i] = whole ?: match_part(entry, table->parts.names[i]);
	take_part(entry, 0);
}

/* Make the entry its next part that is selected, if there is one. */
bool table_next_part(struct reelfs_entry *entry)
{
	return take_part(entry, entry->table.part + 1);
}

/* Its stream of records is left to the caller. */
void table_end_pass(struct entry_table *table)
{
	for (u32 i = 0; table->outputs && i < table->parts.count; i++) {
		free(table->outputs[i].bytes);
		if (table->stores[i].fd >= 0)
			close(table->stores[i].fd);
	}
	free(table->outputs);
	free(table->stores);
	free(table->window.bytes.bytes);
	free(table->window.joined.bytes);
	rows_free(table->rows);
}

void table_release(struct entry_table *table)
{
	table_end_pass(table);
	name_list_free(&table->parts);
	free(table->matches);
	free(table->subject);
}

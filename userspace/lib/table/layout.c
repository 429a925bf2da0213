// SPDX-License-Identifier: GPL-2.0
/* The tree of items: their offsets by IBM's rules, the limits, and names that are unique. */
#include "layout.h"

const char *const field_type_names[NR_TYPES] = {
	[TYPE_GROUP] = "group",		[TYPE_TEXT] = "text",
	[TYPE_HEX] = "hex",		[TYPE_NUMBER] = "number",
	[TYPE_ZONED] = "zoned",		[TYPE_PACKED] = "packed",
	[TYPE_INT_BE] = "int-be",	[TYPE_INT_LE] = "int-le",
	[TYPE_UINT_BE] = "uint-be",	[TYPE_UINT_LE] = "uint-le",
	[TYPE_IBM_FLOAT] = "ibm-float",	[TYPE_VAX_F] = "vax-f",
	[TYPE_VAX_D] = "vax-d",		[TYPE_VAX_G] = "vax-g",
	[TYPE_IEEE_BE] = "ieee-be",	[TYPE_IEEE_LE] = "ieee-le",
	[TYPE_EDITED] = "edited",	[TYPE_SIGNLESS_PACKED] = "signless-packed",
};

void parse_begin(struct parse *parse, const char *text)
{
	*parse = (struct parse){ .text = text };
	parse->layout = must_have(calloc(1, sizeof(*parse->layout)));
	layout_add(parse, NULL, NULL, 1);
}

int refuse_line(struct parse *parse, u32 line, const char *format, ...)
{
	struct reelfs_error cause;
	va_list args;

	va_start(args, format);
	reelfs_explain(&cause, format, args);
	va_end(args);
	parse->failed_line = line;
	return reelfs_fail(&parse->why, -EINVAL, "line %u: %s", line, cause.text);
}

int refuse_item(struct parse *parse, const struct item *item, const char *format, ...)
{
	struct reelfs_error cause;
	va_list args;

	va_start(args, format);
	reelfs_explain(&cause, format, args);
	va_end(args);
	return refuse_line(parse, item->line, "%.64s: %s", item_name(item), cause.text);
}

/* As the last member of @parent.  NULL after a refusal. */
struct item *layout_add(struct parse *parse, struct item *parent, const char *name, u32 line)
{
	struct layout *layout = parse->layout;
	struct item *item;

	if (layout->nr_items > LAYOUT_MAX_ITEMS) {
		refuse_line(parse, line, "the layout has over %u items", LAYOUT_MAX_ITEMS);
		return NULL;
	}
	if (name && strlen(name) > LAYOUT_MAX_NAME) {
		refuse_line(parse, line, "a name has over %u bytes", LAYOUT_MAX_NAME);
		return NULL;
	}
	item = must_have(malloc(sizeof(*item)));
	*item = (struct item){ .number = layout->nr_items, .line = line, .parent = parent };
	if (name && *name && strcasecmp(name, "FILLER"))
		item->name = must_have(strdup(name));
	layout->items = must_have(reelfs_grow(layout->items, layout->nr_items, sizeof(item)));
	layout->items[layout->nr_items++] = item;
	if (parent) {
		*(parent->members ? &parent->last_member->next : &parent->members) = item;
		parent->last_member = item;
	}
	return item;
}

/* A column of remarks is harmless, but one that was meant for the scale is not. */
void layout_report_notes(const struct layout *layout)
{
	for (u32 i = 0; i < layout->unused_columns.count; i++)
		report("note: the column '%s' of the list of fields is not used",
		       layout->unused_columns.names[i]);
}

void layout_free(struct layout *layout)
{
	if (!layout)
		return;
	for (u32 i = 0; i < layout->nr_items; i++) {
		struct item *item = layout->items[i];

		free(item->symbols);
		free(item->name);
		free(item->picture);
		free(item->key);
		free(item->column);
		free(item->counter_name);
		free(item);
	}
	name_list_free(&layout->unused_columns);
	free(layout->items);
	free(layout);
}

/* @name may be qualified, as GROUP.NAME.  As in COBOL, groups in between may be left out. */
bool item_is_named(const struct item *item, const char *name, size_t len)
{
	const size_t own = item->name ? strlen(item->name) : 0;

	if (!own || own > len || strncasecmp(item->name, name + len - own, own))
		return false;
	if (own == len)
		return true;
	if (name[len - own - 1] != '.')
		return false;
	for (len -= own + 1; (item = item->parent); ) {
		const size_t outer = item->name ? strlen(item->name) : 0;

		if (outer && outer <= len && (outer == len || name[len - outer - 1] == '.') &&
		    !strncasecmp(item->name, name + len - outer, outer))
			return item_is_named(item, name, len);
	}
	return false;
}

bool item_holds(const struct item *group, const struct item *item)
{
	while (item && item != group)
		item = item->parent;
	return item;
}

const struct item *item_record(const struct item *item)
{
	while (item->parent->parent)
		item = item->parent;
	return item;
}

/* Whether each table that @field is in has @user in the same element */
bool item_has_one_value_for(const struct item *field, const struct item *user)
{
	while (field && !field->occurs)
		field = field->parent;
	return !field || item_holds(field, user->parent);
}

/* Of several fields with the name, the nearest before the table is its counter. */
static int find_counter(struct parse *parse, struct item *table)
{
	const char *name = table->counter_name;
	const struct item *record = item_record(table), *found = NULL;
	const size_t len = strlen(name);

	for (u32 i = table->number; i-- > record->number; ) {
		const struct item *item = parse->layout->items[i], *shared = table->parent;

		if (!item_is_named(item, name, len))
			continue;
		if (!found) {
			found = item;
			continue;
		}
		while (!item_holds(shared, found))
			shared = shared->parent;
		if (item_holds(shared, item))
			return refuse_item(parse, table, "DEPENDING ON %s fits lines %u and %u",
					   name, item->line, found->line);
	}
	if (!found)
		return refuse_item(parse, table, "DEPENDING ON %s: %s", name,
				   "no earlier field of the record has that name");
	if (!item_is_numeric(found) || found->scale || !item_has_one_value_for(found, table))
		return refuse_item(parse, table, "DEPENDING ON %s: that is no single integer",
				   name);
	table->counter = found;
	return 0;
}

/* What is summed up over an item and its members */
struct extent {
	u64 end;
	u64 unrolled;
	u64 column_bytes;
	u32 alignment;		/* the largest */
};

struct placing {
	struct parse *parse;
	u32 dimensions;
	u32 moves_by;		/* the lengths of the elements that may be absent, ORed */
};

static u64 aligned(u64 offset, u32 alignment)
{
	return alignment ? (offset + alignment - 1) / alignment * alignment : offset;
}

static int place_item(struct placing *placing, struct item *item, u64 offset, struct extent *own);

/* IBM puts the slack for a group's first field before the group. */
static u32 leading_alignment(const struct item *item)
{
	while (item->members)
		item = item->members;
	return item->alignment;
}

static int place_members(struct placing *placing, struct item *group, struct extent *sum)
{
	u32 moves_before_choice = 0;

	for (struct item *item = group->members; item; item = item->next) {
		const u32 alignment = leading_alignment(item);
		u64 offset = aligned(sum->end, alignment);
		struct extent own;
		int err;

		if (item->choice == item)
			moves_before_choice = placing->moves_by;
		if (placing->parse->layout->is_list)
			offset = item->offset;
		else if (item->choice && item->choice != item)
			offset = item->choice->offset;
		if (offset != aligned(offset, alignment))
			return refuse_item(placing->parse, item,
					   "SYNC needs slack here, which REDEFINES forbids");
		err = place_item(placing, item, offset, &own);
		if (err)
			return err;
		/* What follows a choice lies behind its longest alternative, whatever the counts */
		if (item->choice)
			placing->moves_by = moves_before_choice;
		group->nr_columns += item->nr_columns;
		group->varies |= item->varies;
		sum->end = max_t(u64, sum->end, own.end);
		sum->alignment = max_t(u32, sum->alignment, own.alignment);
		sum->unrolled += own.unrolled;
		sum->column_bytes += own.column_bytes;
	}
	return 0;
}

static int check_limits(struct parse *parse, const struct item *item, u64 nr_columns,
			const struct extent *extent)
{
	if (!item->name && item->members)
		item = item->last_member;
	if (extent->end > LAYOUT_MAX_LENGTH || extent->column_bytes > LAYOUT_MAX_LENGTH)
		return refuse_item(parse, item, "the layout is over the limit of %u MiB",
				   LAYOUT_MAX_LENGTH >> 20);
	if (nr_columns > LAYOUT_MAX_COLUMNS)
		return refuse_item(parse, item, "the layout has over %u columns",
				   LAYOUT_MAX_COLUMNS);
	if (extent->unrolled > LAYOUT_MAX_UNROLLED)
		return refuse_item(parse, item, "the tables hold over %u items",
				   LAYOUT_MAX_UNROLLED);
	return 0;
}

static int place_item(struct placing *placing, struct item *item, u64 offset, struct extent *own)
{
	struct parse *parse = placing->parse;
	const u64 count = item->occurs ?: 1;
	u64 length = item->length;
	int err = item->counter_name ? find_counter(parse, item) : 0;

	if (err)
		return err;
	*own = (struct extent){ .end = offset, .unrolled = 1, .alignment = item->alignment };
	item->offset = min_t(u64, offset, U32_MAX);
	item->moves = placing->moves_by;
	if (item->alignment && placing->moves_by % item->alignment)
		return refuse_item(parse, item, "SYNC is not supported after a table that varies");
	placing->dimensions += !!item->occurs;
	if (placing->dimensions > LAYOUT_MAX_DIMENSIONS)
		return refuse_item(parse, item, "tables are nested over %u deep",
				   LAYOUT_MAX_DIMENSIONS);
	if (item->members) {
		err = place_members(placing, item, own) ?:
		      check_limits(parse, item, item->nr_columns, own);
		if (err)
			return err;
		length = aligned(own->end - offset, item->occurs ? own->alignment : 0);
	} else if (item->name) {
		item->nr_columns = 1;
		own->column_bytes = length;
	}
	placing->dimensions -= !!item->occurs;

	own->end = offset + length * count;
	own->column_bytes *= count;
	if (item->name || item->members)
		own->unrolled *= count;
	err = check_limits(parse, item, item->nr_columns * count, own);
	item->length = length;
	item->nr_columns *= count;
	item->varies |= !!item->counter;
	if (item->counter)
		placing->moves_by |= length;
	/* In its later elements, every member comes after the tables of the earlier ones */
	for (u32 i = item->number + 1; item->occurs && item->varies &&
	     i < parse->layout->nr_items && item_holds(item, parse->layout->items[i]); i++)
		parse->layout->items[i]->moves = true;
	return err;
}

/* Count one more use of @name, and return the count.  Databases ignore the case of a column. */
static uintptr_t count_use(struct name_map *uses, const char *name, int more)
{
	char *folded = must_have(strdup(name));
	uintptr_t count;

	for (char *c = folded; *c; c++)
		if (*c >= 'a' && *c <= 'z')
			*c -= 'a' - 'A';
	count = (uintptr_t)name_map_get(uses, folded, strlen(folded)) + more;
	name_map_set(uses, folded, strlen(folded), (void *)count);
	free(folded);
	return count;
}

static char *unique_name(struct name_map *uses, const char *name)
{
	char *unique = must_have(strdup(name));

	for (unsigned long number = count_use(uses, name, 1); number > 1;
	     number = count_use(uses, name, 1)) {
		free(unique);
		unique = format_string("%s~%lu", name, number);
		if (count_use(uses, unique, 1) == 1)
			break;
	}
	return unique;
}

/* The members of a filler belong to the object that the filler is in. */
static void give_keys(struct item *group, struct name_map *uses)
{
	for (struct item *item = group->members; item; item = item->next) {
		struct name_map inner = {};

		if (item->name || (item->occurs && item->members))
			item->key = unique_name(uses, item_name(item));
		give_keys(item, item->name ? &inner : uses);
		name_map_free(&inner, NULL);
	}
}

/* Fields that share a name gain the name of a group, one group at a time. */
static void give_columns(struct layout *layout)
{
	const struct item **named_by = must_have(calloc(layout->nr_items, sizeof(*named_by)));
	bool has_grown = true;

	for (u32 i = 0; i < layout->nr_items; i++) {
		named_by[i] = layout->items[i];
		if (named_by[i]->name && !named_by[i]->members)
			layout->items[i]->column = must_have(strdup(named_by[i]->key));
	}
	while (has_grown) {
		struct name_map uses = {};

		has_grown = false;
		for (u32 i = 0; i < layout->nr_items; i++)
			if (layout->items[i]->column)
				count_use(&uses, layout->items[i]->column, 1);
		for (u32 i = 0; i < layout->nr_items; i++) {
			const struct item *group = named_by[i]->parent;
			char *column = layout->items[i]->column;

			while (group && !group->name)
				group = group->parent;
			if (!column || !group || count_use(&uses, column, 0) == 1)
				continue;
			layout->items[i]->column = format_string("%s.%s", group->key, column);
			named_by[i] = group;
			has_grown = true;
			free(column);
		}
		name_map_free(&uses, NULL);
	}
	free(named_by);
}

/* Each field has its type and length. */
int layout_finish(struct parse *parse)
{
	struct placing placing = { .parse = parse };
	struct layout *layout = parse->layout;
	struct item *top = layout->items[0];
	struct name_map uses = {};
	struct extent extent;
	int err = place_item(&placing, top, 0, &extent);

	if (err)
		return err;
	if (!top->nr_columns)
		return refuse_line(parse, layout->items[layout->nr_items - 1]->line,
				   "no record has a field with a name");
	layout->length = top->length;
	give_keys(top, &uses);
	name_map_free(&uses, NULL);
	give_columns(layout);
	return 0;
}

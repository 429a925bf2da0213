// SPDX-License-Identifier: GPL-2.0
/*
 * A layout as a flat array of steps.  Tables are unrolled, and only what a view shows or a record
 * decides gets a step.  So the CSV of a plain layout is one loop over its fields.
 */
#include "plan.h"

struct compiler {
	struct plan *plan;
	const struct rules *rules;
	const struct item *kind;
	bool is_json;
	u32 *subscripts;	/* for each item that is a table, from 0 */
	u32 nr_columns;
};

static u32 current_offset(const struct compiler *compiler, const struct item *item)
{
	u32 offset = item->offset;

	for (; item; item = item->parent)
		offset += compiler->subscripts[item->number] * item->length;
	return offset;
}

static const char *json_key(struct plan *plan, const struct item *item)
{
	char **key = &plan->keys[item->number];

	if (!*key) {
		*key = must_have(malloc(MOST_ESCAPED * strlen(item->key) + sizeof("\"\":")));
		memcpy(quote_for_json(*key, stpcpy(*key, item->key)), ":", sizeof(":"));
	}
	return *key;
}

/* Returns its index, for end_step().  Its key is that of @keyed, which may be NULL. */
static u32 begin_step(struct compiler *compiler, int kind, const struct item *item,
		      const struct item *keyed)
{
	struct plan *plan = compiler->plan;
	struct step step = {
		.kind = kind, .item = item, .offset = current_offset(compiler, item),
		.nr_columns = compiler->nr_columns,
	};

	if (compiler->is_json && keyed) {
		step.key = json_key(plan, keyed);
		step.key_len = strlen(step.key);
	}
	plan->longest_row += step.key_len + sizeof("null,");
	if (kind == STEP_FIELD && item->name) {
		plan->longest_row += item_is_numeric(item) ? NUMBER_SIZE :
				     MOST_ESCAPED * item->length;
		compiler->nr_columns++;
	}
	plan->steps = must_have(reelfs_grow(plan->steps, plan->nr_steps, sizeof(step)));
	plan->steps[plan->nr_steps] = step;
	return plan->nr_steps++;
}

static void end_step(struct compiler *compiler, u32 index)
{
	struct step *step = &compiler->plan->steps[index];

	step->size = compiler->plan->nr_steps - index;
	step->nr_columns = compiler->nr_columns - step->nr_columns;
}

static void compile_members(struct compiler *compiler, const struct item *group);
static void compile_item(struct compiler *compiler, const struct item *item, bool has_key);

/* The only record is the row's own object, and the members of a filler join the one around it. */
static void compile_element(struct compiler *compiler, const struct item *item, bool has_key)
{
	const bool is_only_record = item->level == 1 && !item->choice;
	const bool is_object = compiler->is_json &&
			       (item->occurs || (item->name && !is_only_record));
	u32 step;

	if (item->members && !is_object) {
		compile_members(compiler, item);
	} else if (item->members || item->name) {
		step = begin_step(compiler, item->members ? STEP_OBJECT : STEP_FIELD, item,
				  has_key ? item : NULL);
		compile_members(compiler, item);
		end_step(compiler, step);
	}
}

/* Whether each member of a table that is a filler can be an array of its own */
static bool can_transpose(const struct item *table)
{
	for (const struct item *item = table->members; item; item = item->next)
		if (item->choice || item->varies || item->moves || (!item->name && item->members))
			return false;
	return !table->name;
}

/* With @member, the elements hold only that. */
static void compile_table(struct compiler *compiler, const struct item *table,
			  const struct item *member, bool has_key)
{
	const bool has_step = compiler->is_json || table->counter;
	const bool is_shown = table->name || table->nr_columns;
	u32 *subscript = &compiler->subscripts[table->number], step = 0;

	if (has_step)
		step = begin_step(compiler, STEP_TABLE, table,
				  has_key && is_shown ? member ?: table : NULL);
	if (table->counter)
		compiler->plan->steps[step].counter = (struct place){
			table->counter, current_offset(compiler, table->counter),
		};
	for (; (table->name || table->members) && *subscript < table->occurs; ++*subscript) {
		if (member)
			compile_item(compiler, member, false);
		else
			compile_element(compiler, table, false);
	}
	*subscript = 0;
	if (has_step)
		end_step(compiler, step);
}

static void compile_item(struct compiler *compiler, const struct item *item, bool has_key)
{
	if (!item->name && !item->nr_columns && !item->varies)
		return;
	if (!item->occurs) {
		compile_element(compiler, item, has_key);
	} else if (compiler->is_json && item->nr_columns && can_transpose(item)) {
		for (const struct item *member = item->members; member; member = member->next)
			if (member->name)
				compile_table(compiler, item, member, true);
	} else {
		compile_table(compiler, item, NULL, has_key);
	}
}

static void add_tests(struct compiler *compiler, const struct item *first, struct step *choice)
{
	const struct rules *rules = compiler->rules;
	struct plan *plan = compiler->plan;

	choice->first_test = plan->nr_tests;
	for (u32 i = 0; i < rules->count; i++) {
		const struct rule *rule = &rules->all[i];
		const struct item *item = rule->alternative;

		while (item && item->choice != first)
			item = item->parent;
		if (!item || !rule_chooses(rules, rule, item))
			continue;
		plan->tests = must_have(reelfs_grow(plan->tests, plan->nr_tests,
						    sizeof(*plan->tests)));
		plan->tests[plan->nr_tests++] = (struct test){
			{ rule->field, current_offset(compiler, rule->field) }, rule, item,
		};
	}
	choice->nr_tests = plan->nr_tests - choice->first_test;
}

/* Returns the item after the last alternative. */
static const struct item *compile_choice(struct compiler *compiler, const struct item *first)
{
	const struct item *item, *kind = compiler->kind;
	const u32 choice = begin_step(compiler, STEP_CHOICE, first, NULL);

	add_tests(compiler, first, &compiler->plan->steps[choice]);
	for (item = first; item && item->choice == first; item = item->next) {
		u32 step;

		if (kind && kind->choice == first && kind != item)
			continue;
		step = begin_step(compiler, STEP_ALTERNATIVE, item, NULL);
		compile_item(compiler, item, true);
		end_step(compiler, step);
	}
	end_step(compiler, choice);
	return item;
}

static void compile_members(struct compiler *compiler, const struct item *group)
{
	for (const struct item *item = group->members; item; ) {
		if (item->choice) {
			item = compile_choice(compiler, item);
		} else {
			compile_item(compiler, item, true);
			item = item->next;
		}
	}
}

void plan_compile(struct plan *plan, const struct row_options *options, const struct item *kind)
{
	const struct layout *layout = options->layout;
	struct compiler compiler = {
		.plan = plan, .rules = options->rules, .kind = kind,
		.is_json = options->view == TABLE_JSONL,
		.subscripts = must_have(calloc(layout->nr_items, sizeof(u32))),
	};

	*plan = (struct plan){
		.keys = must_have(calloc(layout->nr_items, sizeof(*plan->keys))),
		.nr_keys = layout->nr_items,
		.longest_row = NUMBER_SIZE,
	};
	compile_members(&compiler, layout->items[0]);
	free(compiler.subscripts);
}

void plan_release(struct plan *plan)
{
	for (u32 i = 0; i < plan->nr_keys; i++)
		free(plan->keys[i]);
	free(plan->keys);
	free(plan->steps);
	free(plan->tests);
}

/* NAME or NAME(1,2), for the caller to free.  The subscripts follow from the offset. */
char *step_name(const struct step *step)
{
	const struct item *tables[LAYOUT_MAX_DIMENSIONS] = {};
	char subscripts[LAYOUT_MAX_DIMENSIONS * sizeof("16777216,")] = "", *end = subscripts;
	u32 distance = step->offset - step->item->offset, count = 0;

	for (const struct item *item = step->kind == STEP_FIELD ? step->item : step->item->parent;
	     item; item = item->parent)
		if (item->occurs)
			tables[count++] = item;
	while (count--) {
		end += sprintf(end, "%u%c", distance / tables[count]->length + 1,
			       count ? ',' : ')');
		distance %= tables[count]->length;
	}
	return format_string("%s%s%s", step->item->column ?: item_name(step->item),
			     *subscripts ? "(" : "", subscripts);
}

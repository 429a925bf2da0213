// SPDX-License-Identifier: GPL-2.0
/* What --when says: which alternative holds, by the value of a field. */
#include "plan.h"

static int find_group(const struct layout *layout, const char *name, const struct item **found,
		      struct reelfs_error *why)
{
	*found = NULL;
	for (u32 i = 0; i < layout->nr_items; i++) {
		const struct item *item = layout->items[i];

		if (!item_is_named(item, name, strlen(name)))
			continue;
		if (*found)
			return reelfs_fail(why, -EINVAL, "%s fits lines %u and %u: write GROUP.%s",
					   name, (*found)->line, item->line, name);
		*found = item;
	}
	return *found ? 0 : reelfs_fail(why, -ENOENT, "the layout has no group %s", name);
}

/* Each kind of record often has its own type field, under one name.  The nearest is meant. */
static int find_field(const struct layout *layout, const char *name, int len, struct rule *rule,
		      struct reelfs_error *why)
{
	for (const struct item *scope = rule->alternative; scope && !rule->field;
	     scope = scope->parent) {
		for (u32 i = 0; i < layout->nr_items; i++) {
			const struct item *item = layout->items[i], *other = rule->field;

			if (!item_is_named(item, name, len) || !item_holds(scope, item))
				continue;
			if (other && (other->offset != item->offset ||
				      other->length != item->length ||
				      other->type != item->type))
				return reelfs_fail(why, -EINVAL,
						   "%.*s fits lines %u and %u: write GROUP.%.*s",
						   len, name, other->line, item->line, len, name);
			rule->field = other ?: item;
		}
	}
	if (!rule->field)
		return reelfs_fail(why, -EINVAL, "the layout has no field %.*s", len, name);
	if (!item_has_one_value_for(rule->field, rule->alternative))
		return reelfs_fail(why, -EINVAL, "%.*s is in a table, and has no single value", len,
				   name);
	if (rule->field->moves &&
	    (rule->field->members || rule->field->number > rule->alternative->choice->number))
		return reelfs_fail(why, -EINVAL, "%.*s follows a table that varies, %s", len, name,
				   "so it must be a field that comes before the alternatives");
	return 0;
}

/* 1.50 and 1.5 are one number. */
static char *trim_decimals(char *start, char *end)
{
	if (!memchr(start, '.', end - start) || memchr(start, 'e', end - start))
		return end;
	while (end[-1] == '0')
		end--;
	return end - (end[-1] == '.');
}

static int read_value(struct rule *rule, const char *text, size_t len, struct reelfs_error *why)
{
	const struct item *field = rule->field;
	char number[NUMBER_SIZE], *end;

	rule->is_hex = len >= 3 && toupper((u8)*text) == 'X' && text[1] == '\'' &&
		       text[len - 1] == '\'';
	if (rule->is_hex) {
		if (len - 3 != 2 * field->length ||
		    strspn(text + 2, "0123456789ABCDEFabcdef") != len - 3)
			return reelfs_fail(why, -EINVAL, "%s takes %u hexadecimal digits",
					   field->name, 2 * field->length);
		text += 2;
		len -= 3;
	} else if (item_is_numeric(field) && len) {
		end = put_written_number(number, text, len, 0);
		if (!end)
			return reelfs_fail(why, -EINVAL, "%s is a number, and %.*s is none",
					   field->name, (int)len, text);
		text = number;
		len = trim_decimals(number, end) - number;
	}
	while (len && text[len - 1] == ' ')
		len--;
	rule->value = must_have(strndup(text, len));
	return 0;
}

static bool is_in_table(const struct item *item)
{
	while ((item = item->parent) && !item->occurs)
		;
	return item;
}

/* The kinds are the alternatives of the first choice that is made once in each record. */
static void list_kinds(struct rules *rules)
{
	const struct item *choice = NULL;

	for (u32 i = 0; i < rules->count; i++) {
		const struct item *own = rules->all[i].alternative->choice;

		if (!is_in_table(own) && (!choice || own->number < choice->number))
			choice = own;
	}
	rules->kinds = must_have(realloc(rules->kinds, rules->count * sizeof(*rules->kinds)));
	rules->nr_kinds = 0;
	for (const struct item *item = choice; item && item->choice == choice; item = item->next) {
		bool is_named = false;

		for (u32 i = 0; i < rules->count; i++) {
			if (rules->all[i].alternative != item)
				continue;
			/* The kind must be known before the record is read */
			if (rules->all[i].field->moves) {
				rules->nr_kinds = 0;
				return;
			}
			is_named = true;
		}
		if (is_named)
			rules->kinds[rules->nr_kinds++] = item;
	}
}

int rules_add(struct rules *rules, const struct layout *layout, const char *text,
	      struct reelfs_error *why)
{
	const char *equals = strchr(text, '='), *colon = equals ? strchr(equals, ':') : NULL;
	struct rule rule = {};
	int err;

	if (!colon)
		return reelfs_fail(why, -EINVAL, "write FIELD=VALUE:GROUP");
	/* A value may hold a colon, and so may a name with a tag such as :PFX: */
	while ((err = find_group(layout, colon + 1, &rule.group, why)) == -ENOENT &&
	       strchr(colon + 1, ':'))
		colon = strchr(colon + 1, ':');
	if (err)
		return err;
	for (rule.alternative = rule.group; rule.alternative && !rule.alternative->choice; )
		rule.alternative = rule.alternative->parent;
	if (!rule.alternative)
		return reelfs_fail(why, -EINVAL, "%s is no alternative: %s", colon + 1,
				   "it has no part in a REDEFINES, nor is it one of several 01s");
	err = find_field(layout, text, equals - text, &rule, why) ?:
	      read_value(&rule, equals + 1, colon - equals - 1, why);
	for (u32 i = 0; !err && i < rules->count; i++) {
		const struct rule *other = &rules->all[i];

		if (other->field == rule.field && !strcmp(other->value, rule.value) &&
		    other->alternative != rule.alternative &&
		    other->alternative->choice == rule.alternative->choice)
			err = reelfs_fail(why, -EINVAL, "that value chooses %s already",
					  other->group->name);
	}
	if (err) {
		free(rule.value);
		return err;
	}
	rules->all = must_have(reelfs_grow(rules->all, rules->count, sizeof(rule)));
	rules->all[rules->count++] = rule;
	list_kinds(rules);
	return 0;
}

const char *rules_kind_name(const struct rules *rules, u32 kind)
{
	const struct rule *rule = rules->all;

	while (rule->alternative != rules->kinds[kind])
		rule++;
	return (rule->alternative->name ? rule->alternative : rule->group)->key;
}

void rules_free(struct rules *rules)
{
	for (u32 i = 0; i < rules->count; i++)
		free(rules->all[i].value);
	free(rules->all);
	free(rules->kinds);
	*rules = (struct rules){};
}

/* A group holds only if those around it do, so it decides them too, unless they have own rules. */
bool rule_chooses(const struct rules *rules, const struct rule *rule,
		  const struct item *alternative)
{
	if (rule->alternative == alternative)
		return true;
	if (!item_holds(alternative, rule->alternative) || rule->field->moves ||
	    !item_has_one_value_for(rule->field, alternative))
		return false;
	for (u32 i = 0; i < rules->count; i++)
		if (rules->all[i].alternative->choice == alternative->choice)
			return false;
	return true;
}

/* @scratch has room for the value of the rule's field. */
bool rule_is_met(const struct rule *rule, const u8 *bytes, const struct reelfs_charset *charset,
		 char *scratch)
{
	const struct item *field = rule->field;
	const bool is_number = !rule->is_hex && item_is_numeric(field);
	char *end = rule->is_hex ? put_hex(scratch, bytes, field->length) :
				   put_value(scratch, field, bytes, charset);

	if (end && is_number)
		end = trim_decimals(scratch, end);
	/* Some writers fill text with NULs, which no argument can hold */
	while (end && end > scratch && (!end[-1] || end[-1] == ' '))
		end--;
	if (!end || (size_t)(end - scratch) != strlen(rule->value))
		return false;
	if (rule->is_hex || field->type == TYPE_HEX)
		return !strncasecmp(scratch, rule->value, end - scratch);
	return !strncmp(scratch, rule->value, end - scratch);
}

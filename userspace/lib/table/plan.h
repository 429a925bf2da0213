/* SPDX-License-Identifier: GPL-2.0 */
/* rules.c reads what --when says, plan.c unrolls a layout into steps, and rows.c takes them. */
#ifndef _REELFS_TABLE_PLAN_H
#define _REELFS_TABLE_PLAN_H

#include "value.h"

/* No character takes more in any view than JSON's \u0000. */
#define MOST_ESCAPED	6

struct rule {
	const struct item *field;
	const struct item *group;	/* as it was named */
	const struct item *alternative;	/* the innermost that holds the group */
	char *value;			/* as the field's is written */
	bool is_hex;			/* or else its bytes, in hexadecimal */
};

/* Whether @rule decides the choice of which @alternative is one, and for that one */
bool rule_chooses(const struct rules *rules, const struct rule *rule,
		  const struct item *alternative);
bool rule_is_met(const struct rule *rule, const u8 *bytes, const struct reelfs_charset *charset,
		 char *scratch);

/* Where a step finds a counter, or the field of a rule */
struct place {
	const struct item *field;
	u32 offset;
};

/* An alternative that holds if its field has the rule's value */
struct test {
	struct place place;
	const struct rule *rule;
	const struct item *alternative;
};

/* All but a field are followed by the steps that they hold. */
struct step {
	enum { STEP_FIELD, STEP_OBJECT, STEP_TABLE, STEP_CHOICE, STEP_ALTERNATIVE } kind;
	u32 size;		/* in steps, with itself */
	u32 nr_columns;
	u32 offset;		/* with every table full */
	const struct item *item;
	const char *key;	/* in JSON, with its quotes and colon; or NULL */
	u32 key_len;
	u32 first_test, nr_tests;	/* of a choice */
	struct place counter;		/* of a table that varies */
};

struct plan {
	struct step *steps;
	u32 nr_steps;
	struct test *tests;
	u32 nr_tests;
	char **keys;		/* for each item */
	u32 nr_keys;
	size_t longest_row;
};

/* With @kind, the other alternatives of its choice are left out. */
void plan_compile(struct plan *plan, const struct row_options *options, const struct item *kind);
void plan_release(struct plan *plan);
char *step_name(const struct step *step);

/* quoting.c.  These make the text from @start to @end a value of the view, where it lies. */
char *quote_for_json(char *start, char *end);
bool looks_like_formula(const char *start, const char *end);

#endif

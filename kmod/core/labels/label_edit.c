// SPDX-License-Identifier: GPL-2.0
/* Making labels, and checking what a user wants in them. */

#include "core/base/date.h"
#include "label.h"

#define FIRST_YEAR	1960	/* 19yy has no century digit, so 1959 would read back as 2059 */
#define LAST_YEAR	2099

bool reelfs_is_a_character(u8 c)
{
	return (c >= ' ' && c <= 'Z' && !strchr("#$@", c)) || c == '_';
}

/* Copy ASCII @text to @out in the code of @labels, and fill up with spaces. */
static void label_put_text(const struct reelfs_labels *labels, u8 *out, size_t len,
			   const char *text)
{
	while (len--) {
		u8 c = *text ? *text++ : ' ';

		*out++ = labels->ebcdic ? reelfs_charset_encode(reelfs_ibm037.unicode, c) : c;
	}
}

int reelfs_labels_append(struct reelfs_labels *labels, const char *text)
{
	u8 bytes[REELFS_LABEL_LEN];

	label_put_text(labels, bytes, sizeof(bytes), text);
	return reelfs_labels_add(labels, bytes);
}

void reelfs_field_put(struct reelfs_labels *labels, const struct reelfs_field *field,
		      const char *text)
{
	const struct reelfs_label *label;

	label = field->len ? reelfs_labels_find(labels, field->label) : NULL;
	if (label)
		label_put_text(labels,
			       labels->label[label - labels->label].bytes + field->start - 1,
			       field->len, text);
}

/* Digits beyond the width of the field are lost, from the left. */
void reelfs_field_put_number(struct reelfs_labels *labels, const struct reelfs_field *field,
			     u64 number)
{
	char digits[sizeof("18446744073709551615")];
	int len = scnprintf(digits, sizeof(digits), "%020llu", number);

	reelfs_field_put(labels, field, digits + len - min_t(int, field->len, len));
}

static int field_supply_text(struct reelfs_labels *labels, const struct reelfs_field *field,
			     const char *value, struct reelfs_error *why)
{
	const char *c;

	for (c = value; *c; c++)
		if (!reelfs_is_a_character(*c) && !(labels->ebcdic && strchr("#$@", *c)))
			return reelfs_fail(why, -EINVAL,
					   "%s may hold only capitals, digits, spaces and !\"%%&'()*+,-./:;<=>?_",
					   field->name);
	reelfs_field_put(labels, field, value);
	return 0;
}

static int field_supply_number(struct reelfs_labels *labels, const struct reelfs_field *field,
			       const char *value, struct reelfs_error *why)
{
	u64 number = 0;

	do {
		if (*value < '0' || *value > '9')
			return reelfs_fail(why, -EINVAL, "%s must be a number", field->name);
		number = number * 10 + *value - '0';
	} while (*++value);
	if (!number && field == &reelfs_standard_fields[REELFS_GENERATION])
		return reelfs_fail(why, -EINVAL, "generations count from 1");
	reelfs_field_put_number(labels, field, number);
	return 0;
}

static int field_supply_date(struct reelfs_labels *labels, const struct reelfs_field *field,
			     const char *value, struct reelfs_error *why)
{
	char text[sizeof("cyyddd")] = " 00000";
	int date, year = 0, day;

	if (*value) {
		if (reelfs_date_parse(value, &date))
			reelfs_date_to_ordinal(date, &year, &day);
		if (year < FIRST_YEAR || year > LAST_YEAR)
			return reelfs_fail(why, -EINVAL, "%s must be YYYY-MM-DD, from %d to %d",
					   field->name, FIRST_YEAR, LAST_YEAR);
		scnprintf(text, sizeof(text), "%c%02d%03d", year < 2000 ? ' ' : '0', year % 100,
			  day);
	}
	reelfs_field_put(labels, field, text);
	return 0;
}

/* Set a field from the text of its attribute. */
int reelfs_field_supply(struct reelfs_labels *labels, const struct reelfs_field *field,
			const char *value, struct reelfs_error *why)
{
	if (!field->len)
		return reelfs_fail(why, -EINVAL, "these labels have no %s", field->name);
	if (field->kind == REELFS_DATE)
		return field_supply_date(labels, field, value, why);
	if (strlen(value) > field->len)
		return reelfs_fail(why, -EINVAL, "%s is longer than %u characters", field->name,
				   field->len);
	if (field->kind == REELFS_NUMBER)
		return field_supply_number(labels, field, value, why);
	return field_supply_text(labels, field, value, why);
}

/*
 * Add or replace the user label that @name, such as "UHLA" or "UHLA.2", stands
 * for.  @value is its contents, or the whole label as its attribute shows it.
 */
int reelfs_labels_supply(struct reelfs_labels *labels, const char *name, const char *value,
			 struct reelfs_error *why)
{
	char id[REELFS_LABEL_ID_LEN + 1] = "";
	const struct reelfs_field contents = { .label = id, .start = 5, .len = 76 };
	u8 text[REELFS_LABEL_LEN + 1] = "";
	size_t len = REELFS_LABEL_ID_LEN;
	bool repeated;
	int err;

	if (strlen(name) < len || !reelfs_is_a_character(name[3]) ||
	    (name[len] && name[len] != '.'))
		return reelfs_fail(why, -EINVAL,
				   "%s is not the name of a label, such as UHLA or UVL1", name);
	repeated = name[len];
	memcpy(id, name, len);
	memcpy(text, name, len);
	if (strstarts(value, id))
		value += len;

	while (*value) {
		u32 c;
		int used = reelfs_utf8_get((const u8 *)value, strlen(value), &c);

		if (used <= 0 || c > 0xff || len == REELFS_LABEL_LEN)
			return reelfs_fail(why, -EINVAL, "%s holds at most 76 Latin-1 characters",
					   id);
		text[len++] = c;
		value += used;
	}

	if (!repeated && reelfs_labels_find(labels, id)) {
		reelfs_field_put(labels, &contents, (char *)text + REELFS_LABEL_ID_LEN);
		return 0;
	}
	err = reelfs_labels_append(labels, (char *)text);
	if (err == -E2BIG)
		return reelfs_fail(why, err, "too many labels: a group holds at most %d",
				   REELFS_MAX_LABELS);
	return err;
}

// SPDX-License-Identifier: GPL-2.0
/* Label groups, and reading their fields. */

#include "label.h"

#define OLDEST_TAPE	60	/* a two-digit year below this is 20yy, not 19yy */

/* Identifiers, digits and dates use only characters on which the national codes agree. */
static const struct reelfs_charset *invariant_charset(bool ebcdic)
{
	return ebcdic ? &reelfs_ibm037 : &reelfs_latin1;
}

/* Groups are small and many, so each takes just the memory that it needs. */
int reelfs_labels_add(struct reelfs_labels *labels, const u8 *bytes)
{
	struct reelfs_label *grown;

	if (labels->count == REELFS_MAX_LABELS)
		return -E2BIG;
	grown = kmalloc((labels->count + 1) * sizeof(*grown), GFP_KERNEL);
	if (!grown)
		return -ENOMEM;
	if (labels->count)
		memcpy(grown, labels->label, labels->count * sizeof(*grown));
	memcpy(grown[labels->count++].bytes, bytes, REELFS_LABEL_LEN);
	kfree(labels->label);
	labels->label = grown;
	return 0;
}

void reelfs_labels_free(struct reelfs_labels *labels)
{
	kfree(labels->label);
	labels->label = NULL;
	labels->count = 0;
}

bool reelfs_labels_equal(const struct reelfs_labels *a, const struct reelfs_labels *b)
{
	return a->count == b->count &&
	       (!a->count || !memcmp(a->label, b->label, a->count * sizeof(*a->label)));
}

/* The identifier and number of a label, in printable ASCII */
void reelfs_label_id(const u8 *bytes, bool ebcdic, char id[REELFS_LABEL_ID_LEN + 1])
{
	int i;

	for (i = 0; i < REELFS_LABEL_ID_LEN; i++) {
		u16 c = invariant_charset(ebcdic)->unicode[bytes[i]];

		id[i] = c > ' ' && c < 0x7f ? c : '_';
	}
	id[i] = '\0';
}

/*
 * A trailer repeats the header under other names.  So HDRn also finds EOFn and EOVn, and UHLa
 * finds UTLa.
 */
const struct reelfs_label *reelfs_labels_find(const struct reelfs_labels *labels, const char *id)
{
	char found[REELFS_LABEL_ID_LEN + 1];
	int i;

	for (i = 0; i < labels->count; i++) {
		reelfs_label_id(labels->label[i].bytes, labels->ebcdic, found);
		if (found[3] != id[3])
			continue;
		if (!strcmp(found, id) || (strstarts(id, "HDR") && strstarts(found, "EO")) ||
		    (strstarts(id, "UHL") && strstarts(found, "UTL")))
			return &labels->label[i];
	}
	return NULL;
}

static bool all_digits(const u8 *text, size_t len)
{
	while (len && isdigit(text[len - 1]))
		len--;
	return !len;
}

/*
 * Some programs print the years since 1900 with "%02d".  From 2000 on, that makes a date seven
 * characters long, and pushes the rest of the label along.  This moves it back.  A sound label
 * is safe: in it, no date is followed by a digit, a space and a digit.
 */
static void mend_long_date(u8 *label, enum reelfs_field_id id)
{
	u8 *date = label + reelfs_standard_fields[id].start - 1;

	if (date[0] != ' ' || date[1] != '1' || !all_digits(date + 2, 5) || date[7] != ' ' ||
	    !isdigit(date[8]))
		return;
	date[0] = '0';
	memmove(date + 1, date + 2, label + REELFS_LABEL_LEN - (date + 2));
	label[REELFS_LABEL_LEN - 1] = ' ';
}

/* The field as recorded.  False only if it, or its label, is missing. */
bool reelfs_field_bytes(const struct reelfs_labels *labels, const struct reelfs_field *field,
			u8 out[REELFS_LABEL_LEN])
{
	const struct reelfs_label *label;

	label = field->len ? reelfs_labels_find(labels, field->label) : NULL;
	if (!label)
		return false;
	memcpy(out, label->bytes, REELFS_LABEL_LEN);
	if (!labels->ebcdic && !strcmp(field->label, "HDR1")) {
		mend_long_date(out, REELFS_CREATED);
		mend_long_date(out, REELFS_EXPIRES);
	}
	memmove(out, out + field->start - 1, field->len);
	return true;
}

/* The field in ISO 8859-1, with NULs as spaces */
static bool field_as_latin1(const struct reelfs_labels *labels, const struct reelfs_field *field,
			    u8 out[REELFS_LABEL_LEN])
{
	int i;

	if (!reelfs_field_bytes(labels, field, out))
		return false;
	for (i = 0; i < field->len; i++)
		out[i] = invariant_charset(labels->ebcdic)->unicode[out[i]] ?: ' ';
	return !(field->flags & REELFS_ZERO_IS_BLANK) || memchr_inv(out, '0', field->len);
}

/* As UTF-8 without trailing spaces.  It may hold control characters, but no NUL. */
bool reelfs_field_text(const struct reelfs_labels *labels, const struct reelfs_field *field,
		       const struct reelfs_charset *charset, char out[REELFS_TEXT_SIZE])
{
	u8 bytes[REELFS_LABEL_LEN];
	size_t len, i;

	out[0] = '\0';
	if (!field_as_latin1(labels, field, bytes) || !reelfs_field_bytes(labels, field, bytes))
		return false;
	len = reelfs_to_utf8(charset, bytes, field->len, out);
	while (len && (out[len - 1] == ' ' || !out[len - 1]))
		len--;
	out[len] = '\0';
	for (i = 0; i < len; i++)
		out[i] = out[i] ?: '_';
	return len;
}

static u64 parse_digits(const u8 *digits, size_t len)
{
	u64 number = 0;

	while (len--)
		number = number * 10 + *digits++ - '0';
	return number;
}

bool reelfs_field_number(const struct reelfs_labels *labels, const struct reelfs_field *field,
			 u64 *number)
{
	u8 text[REELFS_LABEL_LEN];
	size_t start = 0, end = field->len;

	if (!field_as_latin1(labels, field, text))
		return false;
	while (start < end && text[start] == ' ')
		start++;
	while (start < end && text[end - 1] == ' ')
		end--;
	if (start == end || !all_digits(text + start, end - start))
		return false;
	*number = parse_digits(text + start, end - start);
	return true;
}

/*
 * The year and its day, from a date that is written cyyddd.  False if it is not, or is all
 * zeros, which means none.  *@day may be 0, since some writers count from there.
 */
bool reelfs_field_ordinal(const struct reelfs_labels *labels, const struct reelfs_field *field,
			  int *year, int *day)
{
	u8 text[REELFS_LABEL_LEN];

	if (!field_as_latin1(labels, field, text) || !all_digits(text + 2, 4))
		return false;
	/* One writer counts the decade on past '9' through ASCII, so that ":0" is 2000. */
	if (text[1] < '0' || text[1] > (text[0] == ' ' ? '?' : '9'))
		return false;
	*year = parse_digits(text + 1, 2);
	*day = parse_digits(text + 3, 3);
	if ((!*year && !*day) || *day > 366)
		return false;

	if (text[0] == ' ')
		*year += *year < OLDEST_TAPE ? 2000 : 1900;
	else if (text[0] == '0' || text[0] == '1')
		*year += 2000 + 100 * (text[0] - '0');
	else
		return false;
	return true;
}

char reelfs_field_char(const struct reelfs_labels *labels, const struct reelfs_field *field)
{
	u8 text[REELFS_LABEL_LEN];

	return field_as_latin1(labels, field, text) ? text[0] : ' ';
}

bool reelfs_field_starts(const struct reelfs_labels *labels, const struct reelfs_field *field,
			 const char *prefix)
{
	u8 text[REELFS_LABEL_LEN];

	return field_as_latin1(labels, field, text) && strlen(prefix) <= field->len &&
	       !memcmp(text, prefix, strlen(prefix));
}

/* If both groups lack the field, it counts as equal. */
bool reelfs_field_equal(const struct reelfs_labels *a, const struct reelfs_labels *b,
			const struct reelfs_field *field)
{
	u8 in_a[REELFS_LABEL_LEN], in_b[REELFS_LABEL_LEN];
	bool has_a = field_as_latin1(a, field, in_a), has_b = field_as_latin1(b, field, in_b);

	return has_a == has_b && (!has_a || !memcmp(in_a, in_b, field->len));
}

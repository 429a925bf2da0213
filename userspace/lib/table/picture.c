// SPDX-License-Identifier: GPL-2.0
/* The type, length and scale of a field, from its picture and usage.  Sizes are IBM's. */
#include "layout.h"

#define MOST_BINARY_DIGITS	18
#define MOST_SYMBOLS		(NUMBER_MAX_LENGTH + 2)
#define SYMBOLS			"AXNG9SVPZ*+-$,./B0E"

/* CR is written out as C and R, and DB as D and b, so that each byte has a symbol. */
struct picture {
	u32 counts[128];
	u32 total;
	char symbols[MOST_SYMBOLS + 1];		/* the first of them */
};

static u32 count_of(const struct picture *picture, const char *symbols)
{
	u32 count = 0;

	while (*symbols)
		count += picture->counts[(u8)*symbols++];
	return count;
}

static bool has_only(const struct picture *picture, const char *symbols)
{
	return count_of(picture, symbols) == picture->total;
}

static void add_symbols(struct picture *picture, char symbol, u32 count)
{
	for (u32 i = picture->total; i < picture->total + count && i < MOST_SYMBOLS; i++)
		picture->symbols[i] = symbol;
	picture->counts[(u8)symbol] += count;
	picture->total += count;
}

static bool read_picture(struct picture *picture, const char *text, bool has_decimal_comma)
{
	while (*text && picture->total <= LAYOUT_MAX_LENGTH) {
		char symbol = toupper((u8)*text++), *end;
		unsigned long count = 1;

		if ((symbol == 'C' && toupper((u8)*text) == 'R') ||
		    (symbol == 'D' && toupper((u8)*text) == 'B')) {
			add_symbols(picture, symbol, 1);
			add_symbols(picture, symbol == 'C' ? 'R' : 'b', 1);
			text++;
			continue;
		}
		/* The pound and yen signs, which many code pages have in the dollar's place */
		if ((u8)symbol == 0xc2 && ((u8)*text == 0xa3 || (u8)*text == 0xa5)) {
			symbol = '$';
			text++;
		}
		if (!strchr(SYMBOLS, symbol))
			return false;
		if (*text == '(') {
			count = strtoul(text + 1, &end, 10);
			if (!isdigit((u8)text[1]) || *end != ')' || !count ||
			    count > LAYOUT_MAX_LENGTH)
				return false;
			text = end + 1;
		}
		if (has_decimal_comma && (symbol == '.' || symbol == ','))
			symbol ^= '.' ^ ',';
		add_symbols(picture, symbol, count);
	}
	return !*text;
}

/* False if S, V or P stands where it cannot.  @digits has the symbols that can hold a digit. */
static bool find_scale(const struct picture *picture, const char *digits, int *scale)
{
	const char *at = picture->symbols + (picture->symbols[0] == 'S');
	u32 nr_digits = 0, zeros_before = 0, zeros_after = 0;
	bool is_fraction = false;

	*scale = 0;
	for (; *at && *at != 'E'; at++) {
		if (*at == 'S' || (strchr("V.", *at) && (is_fraction || zeros_before)))
			return false;
		if (strchr("V.", *at)) {
			is_fraction = true;
		} else if (*at == 'P') {
			if (nr_digits && is_fraction)
				return false;
			++*(nr_digits ? &zeros_after : &zeros_before);
		} else if (strchr(digits, *at)) {
			if (zeros_after)
				return false;
			nr_digits++;
			*scale += is_fraction || zeros_before;
		}
	}
	*scale += (int)zeros_before - (int)zeros_after;
	return nr_digits && !(zeros_before && zeros_after);
}

/*
 * A date such as 99/99/99 is no quantity.  And in 9.999,99 or ZZ9,99 the comma is probably the
 * decimal point, by a clause that is not in the copybook.  As text, neither can be wrong.
 */
static bool is_better_as_text(const struct picture *picture)
{
	const char *comma = strrchr(picture->symbols, ',');
	const char *point = strpbrk(picture->symbols, ".V");
	const char *hyphen = strchr(picture->symbols + strcspn(picture->symbols, "9Z*"), '-');

	if (count_of(picture, "/") || has_only(picture, "9B0") || count_of(picture, ".") > 1 ||
	    (hyphen && strpbrk(hyphen, "9Z*") && !count_of(picture, "E")))
		return true;
	if (!comma)
		return false;
	return point ? point < comma : strspn(comma + 1, "9Z*") != 3 &&
				       strspn(comma + 1, "9Z*+-$") != 3;
}

static bool describe_edited(struct item *item, const struct picture *picture)
{
	char digits[] = "9Z*\0", *out;

	item->length = picture->total - count_of(picture, "SVP");
	if (is_better_as_text(picture)) {
		item->type = TYPE_TEXT;
		return true;
	}
	item->type = count_of(picture, "E") ? TYPE_NUMBER : TYPE_EDITED;
	/* A sign or currency symbol that is repeated floats, and its places can hold digits */
	for (const char *symbol = "+-$"; *symbol && item->type == TYPE_EDITED; symbol++)
		if (picture->counts[(u8)*symbol] > 1)
			digits[3] = *symbol;
	out = must_have(calloc(1, sizeof(picture->symbols)));
	item->symbols = out;
	for (const char *symbol = picture->symbols; *symbol; symbol++)
		if (!strchr("SVP", *symbol))
			*out++ = *symbol == digits[3] ? 'F' : *symbol;
	return item->length <= NUMBER_MAX_LENGTH && picture->total <= MOST_SYMBOLS &&
	       find_scale(picture, digits, &item->scale);
}

/* Micro Focus's COMP-X takes as few bytes as hold all the digits. */
static u32 least_bytes(u32 digits, bool is_signed)
{
	u64 largest = 1;
	u32 bytes = 1;

	while (digits--)
		largest *= 10;
	while (bytes < 8 && (largest - 1) >> (8 * bytes - is_signed))
		bytes++;
	return bytes;
}

static int describe_number(struct parse *parse, struct item *item, const struct clauses *clauses,
			   const struct picture *picture)
{
	const u32 digits = count_of(picture, "9");
	const enum usage usage = clauses->usage;

	item->is_signed = count_of(picture, "S") || clauses->owns_sign;
	if (count_of(picture, "9P") > LAYOUT_MAX_DIGITS)
		return refuse_item(parse, item, "over %u digits are not supported",
				   LAYOUT_MAX_DIGITS);
	if (!find_scale(picture, "9", &item->scale))
		return refuse_item(parse, item, "the picture %s is not valid", item->picture);
	if (usage <= USAGE_NATIONAL) {
		item->type = TYPE_ZONED;
		item->sign_leads = item->is_signed && clauses->sign_leads;
		item->sign_is_separate = item->is_signed && clauses->sign_is_separate;
		item->length = digits + item->sign_is_separate;
	} else if (clauses->sign_is_separate && clauses->owns_sign) {
		return refuse_item(parse, item, "SIGN SEPARATE needs the usage DISPLAY");
	} else if (usage == USAGE_SIGNLESS_PACKED && !item->is_signed) {
		item->type = TYPE_SIGNLESS_PACKED;
		item->length = (digits + 1) / 2;
	} else if (usage == USAGE_PACKED || usage == USAGE_SIGNLESS_PACKED) {
		item->type = TYPE_PACKED;
		item->length = digits / 2 + 1;
	} else if (digits > MOST_BINARY_DIGITS) {
		return refuse_item(parse, item,
				   "a binary number of over %u digits is not supported",
				   MOST_BINARY_DIGITS);
	} else {
		item->type = item->is_signed ? TYPE_INT_BE : TYPE_UINT_BE;
		item->is_native = usage == USAGE_NATIVE_BINARY;
		item->length = usage == USAGE_LEAST_BINARY ? least_bytes(digits, item->is_signed) :
			       digits <= 4 ? 2 : digits <= 9 ? 4 : 8;
		if (clauses->is_synchronized && usage != USAGE_LEAST_BINARY)
			item->alignment = min_t(u32, item->length, 4);
	}
	return 0;
}

static void describe_without_picture(struct item *item, const struct clauses *clauses)
{
	const enum usage usage = clauses->usage;

	item->is_native = usage <= USAGE_LONG_FLOAT;
	item->type = item->is_native ? TYPE_IBM_FLOAT : TYPE_HEX;
	item->length = usage == USAGE_LONG_FLOAT || usage == USAGE_LONG_ADDRESS ? 8 : 4;
	if (clauses->is_synchronized)
		item->alignment = usage == USAGE_LONG_FLOAT ? 8 : 4;
}

int describe_field(struct parse *parse, struct item *item, const struct clauses *clauses)
{
	const enum usage usage = clauses->usage;
	struct picture picture = {};
	bool is_valid = true, is_number;
	int err = 0;

	if (!item->picture && usage < USAGE_SHORT_FLOAT)
		return refuse_item(parse, item, "it has neither a picture nor members");
	if (item->picture && !read_picture(&picture, item->picture, item->has_decimal_comma))
		return refuse_item(parse, item, "the picture %s is not supported", item->picture);
	is_number = has_only(&picture, "9SVP");

	if (usage >= USAGE_SHORT_FLOAT && is_number) {
		describe_without_picture(item, clauses);
	} else if (is_number && usage != USAGE_DBCS) {
		err = describe_number(parse, item, clauses, &picture);
	} else if (usage == USAGE_LEAST_BINARY && has_only(&picture, "X") && picture.total <= 8) {
		item->type = TYPE_UINT_BE;
		item->length = picture.total;
	} else if (count_of(&picture, "G") || usage == USAGE_DBCS) {
		is_valid = has_only(&picture, "GNB");
		item->type = TYPE_HEX;
		item->length = 2 * picture.total;
	} else if (usage > USAGE_DBCS && (clauses->owns_usage || !count_of(&picture, "AXN"))) {
		return refuse_item(parse, item, "its usage does not go with the picture %s",
				   item->picture);
	} else if (clauses->sign_is_separate && clauses->owns_sign) {
		return refuse_item(parse, item, "SIGN does not go with the picture %s",
				   item->picture);
	} else if (count_of(&picture, "AXN")) {
		is_valid = has_only(&picture, count_of(&picture, "N") ? "NB0/" : "AX9B0/");
		item->type = TYPE_TEXT;
		item->length = picture.total;
	} else {
		is_valid = describe_edited(item, &picture);
	}
	if (!is_valid)
		return refuse_item(parse, item, "the picture %s is not valid", item->picture);
	item->is_national = item->type != TYPE_HEX &&
			    (usage == USAGE_NATIONAL || count_of(&picture, "N"));
	item->length <<= item->is_national;
	return err;
}

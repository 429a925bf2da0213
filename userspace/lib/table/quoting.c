// SPDX-License-Identifier: GPL-2.0
/* Text as a value of CSV or JSON.  Little of it needs escapes, so it is widened in place. */
#include "plan.h"

/* Spreadsheets pass over blanks and control characters before they look. */
bool looks_like_formula(const char *start, const char *end)
{
	if (start < end && (*start == '\t' || *start == '\r'))
		return true;
	while (start < end && (u8)*start <= ' ')
		start++;
	return start < end && (*start == '=' || *start == '+' || *start == '-' || *start == '@');
}

char *quote_for_csv(char *start, char *end, bool for_sheet)
{
	const bool is_disarmed = for_sheet && looks_like_formula(start, end);
	bool is_quoted = false;
	size_t nr_quotes = 0;
	char *out, *new_end;

	for (const char *c = start; c < end; c++) {
		/* Some locales split cells at a semicolon or a tab */
		is_quoted |= *c == ',' || *c == '"' || (u8)*c < ' ' || (for_sheet && *c == ';');
		nr_quotes += *c == '"';
	}
	if (!is_quoted && !is_disarmed)
		return end;
	new_end = end + nr_quotes + is_disarmed + 2;
	out = new_end;
	*--out = '"';
	while (end > start) {
		*--out = *--end;
		if (*out == '"')
			*--out = '"';
	}
	if (is_disarmed)
		*--out = '\'';
	*--out = '"';
	return new_end;
}

/* Some readers end a line at U+0085, which EBCDIC has as a byte. */
static bool is_next_line(const char *start, const char *c)
{
	return (u8)*c == REELFS_NEXT_LINE && c > start && (u8)c[-1] == 0xc2;
}

char *quote_for_json(char *start, char *end)
{
	char *new_end = end + 2, *out;

	for (const char *c = start; c < end; c++)
		new_end += (u8)*c < ' ' ? MOST_ESCAPED - 1 : is_next_line(start, c) ?
			   MOST_ESCAPED - 2 : *c == '"' || *c == '\\';
	out = new_end;
	*--out = '"';
	while (end > start) {
		const u8 c = *--end;

		if (c < ' ' || is_next_line(start, end)) {
			end -= c == REELFS_NEXT_LINE;
			out -= MOST_ESCAPED;
			put_hex(mempcpy(out, "\\u00", 4), &c, 1);
			continue;
		}
		*--out = c;
		if (c == '"' || c == '\\')
			*--out = '\\';
	}
	*--out = '"';
	return new_end;
}

// SPDX-License-Identifier: GPL-2.0
/* The one way in which text gets into a page. */
#include "escape.h"
#include "html.h"

void html_put(FILE *out, const char *before, const char *text, const char *after)
{
	char *safe = escape(text ?: "");

	fputs(before, out);
	for (const char *c = safe; *c; c++) {
		if (strchr("&<>\"'", *c))
			fprintf(out, "&#%d;", *c);
		else
			putc(*c, out);
	}
	fputs(after, out);
	free(safe);
}

void html_put_number(FILE *out, unsigned long long number)
{
	if (number >= 1000)
		html_put_number(out, number / 1000);
	fprintf(out, number >= 1000 ? ",%03llu" : "%llu", number % 1000);
}

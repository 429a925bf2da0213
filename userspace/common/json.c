// SPDX-License-Identifier: GPL-2.0
/* Strings in JSON. */
#include <stdio.h>

#include "json.h"

/* @escaped comes from escape_bytes(), and so is valid UTF-8. */
void json_write_string(FILE *out, const char *escaped)
{
	putc_unlocked('"', out);
	for (const unsigned char *c = (const unsigned char *)escaped; *c; c++) {
		if (*c == '"' || *c == '\\')
			putc_unlocked('\\', out);
		if (*c < ' ')
			fprintf(out, "\\u%04x", *c);
		else
			putc_unlocked(*c, out);
	}
	putc_unlocked('"', out);
}

void json_print_string(const char *escaped)
{
	json_write_string(stdout, escaped);
}

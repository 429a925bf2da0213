// SPDX-License-Identifier: GPL-2.0
/* JSON on the standard output. */
#include <stdio.h>

#include "json.h"

/* @escaped comes from escape_bytes(), and so is valid UTF-8. */
void json_print_string(const char *escaped)
{
	putchar_unlocked('"');
	for (const unsigned char *c = (const unsigned char *)escaped; *c; c++) {
		if (*c == '"' || *c == '\\')
			putchar_unlocked('\\');
		if (*c < ' ')
			printf("\\u%04x", *c);
		else
			putchar_unlocked(*c);
	}
	putchar_unlocked('"');
}

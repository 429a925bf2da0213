/* SPDX-License-Identifier: GPL-2.0 */
/* Text that may hold any bytes, in a page that a browser will only display. */
#ifndef _REELFS_HTML_H
#define _REELFS_HTML_H

#include <stdio.h>

/* @before and @after are markup, and ours.  @text may be NULL for none. */
void html_put(FILE *out, const char *before, const char *text, const char *after);
/* With commas between the thousands */
void html_put_number(FILE *out, unsigned long long number);

#endif

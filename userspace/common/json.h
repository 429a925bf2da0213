/* SPDX-License-Identifier: GPL-2.0 */
/* For JSON that is printed piece by piece, because it is too long or too deep for a table. */
#ifndef _REELFS_JSON_H
#define _REELFS_JSON_H

#include <stdio.h>

void json_write_string(FILE *out, const char *escaped);
void json_print_string(const char *escaped);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* JSON on the standard output, where it is too long or too deep for a table. */
#ifndef _REELFS_JSON_H
#define _REELFS_JSON_H

void json_print_string(const char *escaped);

#endif

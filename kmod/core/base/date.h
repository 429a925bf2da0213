/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A date is a count of days since 1970-01-01.  Labels use the ordinal form instead: a year, and
 * a day of that year from 1.
 */
#ifndef _REELFS_DATE_H
#define _REELFS_DATE_H

#include "base.h"

#define REELFS_SECONDS_A_DAY	86400
#define REELFS_DATE_SIZE	sizeof("YYYY-MM-DD")

int reelfs_date_of_ordinal(int year, int day_of_year);
void reelfs_date_to_ordinal(int date, int *year, int *day_of_year);
bool reelfs_date_make(int year, int month, int day, int *date);
bool reelfs_date_parse(const char *text, int *date);
int reelfs_date_print(int date, char *out);

#endif

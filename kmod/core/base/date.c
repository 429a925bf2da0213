// SPDX-License-Identifier: GPL-2.0
/* Dates from 1900 on.  The kernel and the C library share no calendar functions. */

#include "date.h"

#define FIRST_YEAR	1900
#define LEAP_DAYS_BEFORE_1970	477

static bool is_leap_year(int year)
{
	return year % 4 == 0 && (year % 100 || year % 400 == 0);
}

static int days_in_month(int year, int month)
{
	static const u8 days[] = { 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31 };

	return days[month - 1] + (month == 2 && is_leap_year(year));
}

static int date_of_new_year(int year)
{
	int past = year - 1;

	return (year - 1970) * 365 + past / 4 - past / 100 + past / 400 - LEAP_DAYS_BEFORE_1970;
}

/* Some writers record day 0, or day 366 in a year of 365.  Such a date is kept within its year. */
int reelfs_date_of_ordinal(int year, int day_of_year)
{
	day_of_year = min_t(int, day_of_year, 365 + is_leap_year(year));
	return date_of_new_year(year) + max_t(int, day_of_year, 1) - 1;
}

void reelfs_date_to_ordinal(int date, int *year, int *day_of_year)
{
	*year = FIRST_YEAR + (date - date_of_new_year(FIRST_YEAR)) / 366;
	while (date_of_new_year(*year + 1) <= date)
		++*year;
	*day_of_year = date - date_of_new_year(*year) + 1;
}

bool reelfs_date_make(int year, int month, int day, int *date)
{
	if (year < FIRST_YEAR || month < 1 || month > 12 || day < 1 ||
	    day > days_in_month(year, month))
		return false;
	while (--month)
		day += days_in_month(year, month);
	*date = reelfs_date_of_ordinal(year, day);
	return true;
}

bool reelfs_date_parse(const char *text, int *date)
{
	static const char pattern[] = "9999-99-99";
	int parts[3] = {}, *part = parts;
	size_t i;

	for (i = 0; pattern[i]; i++) {
		if (pattern[i] == '-' && text[i] == '-')
			part++;
		else if (pattern[i] == '9' && text[i] >= '0' && text[i] <= '9')
			*part = *part * 10 + text[i] - '0';
		else
			return false;
	}
	return !text[i] && reelfs_date_make(parts[0], parts[1], parts[2], date);
}

/* @out has REELFS_DATE_SIZE bytes. */
int reelfs_date_print(int date, char *out)
{
	int year, month = 1, day;

	reelfs_date_to_ordinal(date, &year, &day);
	while (day > days_in_month(year, month))
		day -= days_in_month(year, month++);
	return scnprintf(out, REELFS_DATE_SIZE, "%04d-%02d-%02d", year, month, day);
}

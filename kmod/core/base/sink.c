// SPDX-License-Identifier: GPL-2.0
/* The kinds of value that an attribute can have, as text. */

#include "date.h"
#include "sink.h"

void reelfs_attr_text(struct reelfs_attr_sink *sink, const char *name, const char *value)
{
	sink->put(sink, name, value, strlen(value), false);
}

void reelfs_attr_number(struct reelfs_attr_sink *sink, const char *name, u64 value)
{
	char text[sizeof("18446744073709551615")];

	sink->put(sink, name, text, scnprintf(text, sizeof(text), "%llu", value), true);
}

void reelfs_attr_date(struct reelfs_attr_sink *sink, const char *name, int date)
{
	char text[REELFS_DATE_SIZE];

	sink->put(sink, name, text, reelfs_date_print(date, text), false);
}

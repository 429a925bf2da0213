// SPDX-License-Identifier: GPL-2.0
/*
 * Saying which volume a file lacks.  The core numbers volumes from the first that it was given,
 * so to whoever holds only the second reel, its "volume 2" would be the third.  A volume that is
 * missing is therefore named by the one at hand, and by the file section that is on that.
 */
#include "core/dialects/dialect.h"

#include "set.h"

static const char *describe_lack(const struct reelfs_section *section, const char *verb,
				 const char *neighbour, struct reelfs_error *text)
{
	const char *id = section->volume->id;
	char holds[64] = "";
	u64 number;

	if (reelfs_section_number(section, REELFS_SECTION, &number) && number)
		snprintf(holds, sizeof(holds), ", which holds its section %llu", number);
	reelfs_fail(text, 0, "the file %s volume %s%s: name the %s volume too", verb,
		    *id ? id : "(unnamed)", holds, neighbour);
	return text->text;
}

const char *missing_volume_before(const struct reelfs_section *first, struct reelfs_error *text)
{
	return describe_lack(first, "begins before", "previous", text);
}

const char *missing_volume_after(const struct reelfs_section *last, struct reelfs_error *text)
{
	return describe_lack(last, "continues after", "next", text);
}

// SPDX-License-Identifier: GPL-2.0
/* The policy of sizes. */

#include "sizes.h"

#define NONE	REELFS_NO_EFFORT
#define CHEAP	REELFS_IF_CHEAP
#define TRAILER	REELFS_TO_TRAILER
#define VOLUMES	REELFS_ON_ALL_VOLUMES
#define BOUND	REELFS_TO_BOUND
#define END	REELFS_TO_END

/*
 * VOLUMES, BOUND and END may wait for an operator.
 * Reading counts as cheap on an image, in the first REELFS_MEASURED_BYTES of a tape, everywhere
 * with sizes=exact, and nowhere with sizes=lazy: see reelfs_section_allowance().
 */
static const u8 efforts[REELFS_NR_PURPOSES][3 * 2] = {
	/*			     auto	       exact		 lazy
	 *			     image    tape     image    tape     image    tape
	 */
	[REELFS_FOR_LOOKUP]	 = { CHEAP,   CHEAP,   VOLUMES, VOLUMES, NONE,    NONE },
	[REELFS_FOR_OPEN]	 = { CHEAP,   NONE,    CHEAP,   NONE,    NONE,    NONE },
	[REELFS_FOR_STAT]	 = { TRAILER, TRAILER, VOLUMES, VOLUMES, NONE,    NONE },
	/* The tape would have to come back from the trailer for the reader */
	[REELFS_FOR_STAT_IN_USE] = { CHEAP,   CHEAP,   VOLUMES, VOLUMES, NONE,    NONE },
	[REELFS_FOR_FSTAT]	 = { BOUND,   BOUND,   VOLUMES, VOLUMES, NONE,    NONE },
	[REELFS_FOR_PADDER]	 = { END,     END,     END,     END,     NONE,    NONE },
	[REELFS_FOR_RELAY]	 = { END,     END,     END,     END,     END,     END },
	/* Some attributes come from the trailer, but none is worth moving a tape for */
	[REELFS_FOR_ATTRIBUTES]	 = { TRAILER, NONE,    TRAILER, NONE,    TRAILER, NONE },
	[REELFS_FOR_LISTING]	 = { TRAILER, TRAILER, TRAILER, TRAILER, TRAILER, TRAILER },
};

enum reelfs_effort reelfs_size_effort(enum reelfs_purpose purpose,
				      const struct reelfs_config *config, bool on_tape)
{
	return efforts[purpose][2 * config->sizes + on_tape];
}

/*
 * Where a file ends before the size that stat gave, these archivers fill it up with zeros and
 * exit with 0.  Until then they make the same calls as wc, which has to succeed, and their stat
 * is that of find, which must not wait for an operator.  Only their names set them apart.
 */
bool reelfs_program_pads(const struct reelfs_config *config, const char *name)
{
	return config->sizes != REELFS_SIZES_LAZY &&
	       (!strcmp(name, "cpio") || !strcmp(name, "bsdtar") || !strcmp(name, "bsdcpio"));
}

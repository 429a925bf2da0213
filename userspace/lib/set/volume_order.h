/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Users name the images of a volume set with a wildcard, and a shell sorts them 1, 10, 2.  So
 * each image's place in its set is read from its labels: which file sections it begins and ends
 * with.  This only proposes an order; the core checks each volume as it is read.
 */
#ifndef _REELFS_VOLUME_ORDER_H
#define _REELFS_VOLUME_ORDER_H

#include "core/catalog/options.h"

struct section_place {
	char *file_id;
	u64 sequence, section;
};

/* All zeros is unknown, as it stays for a drive or an image whose labels cannot be read. */
struct volume_place {
	bool is_empty;			/* it is labelled and undamaged, but has no files */
	char *set_id;
	struct section_place first;
	struct section_place last;	/* only after PLACE_OF_BOTH_ENDS */
	bool may_continue;		/* likewise: its last file may go on, on another */
};

enum place_extent { PLACE_OF_BEGINNING, PLACE_OF_BOTH_ENDS };

int volume_place_read(struct volume_place *place, const char *path,
		      const struct reelfs_config *config, enum place_extent extent);
void volume_place_free(struct volume_place *place);
bool volume_is_later(const struct volume_place *place);
bool volumes_share_set(const struct volume_place *a, const struct volume_place *b);
bool volume_follows(const struct volume_place *before, const struct volume_place *after);
void put_volumes_in_order(char **paths, u32 count, const struct reelfs_config *config);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* A saved catalogue as a set of its own, which can be listed with no tape but has no data. */
#ifndef _REELFS_CATALOG_LISTING_H
#define _REELFS_CATALOG_LISTING_H

#include "core/catalog/catalog.h"

int catalog_list_all(struct reelfs_set *set, struct reelfs_error *why);
bool is_catalog_listing(const struct reelfs_set *set);

#endif

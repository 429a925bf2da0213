/* SPDX-License-Identifier: GPL-2.0 */
/* Making a section visible to users. */
#ifndef _REELFS_LISTING_H
#define _REELFS_LISTING_H

#include "core/catalog/catalog.h"

int reelfs_section_list(struct reelfs_section *section);
int reelfs_lost_label_matters(struct reelfs_section *section);

#endif

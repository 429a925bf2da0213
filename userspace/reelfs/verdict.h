/* SPDX-License-Identifier: GPL-2.0 */
/* The core's verdict on a set, and the account of each volume, as JSON. */
#ifndef _REELFS_JSON_VERDICT_H
#define _REELFS_JSON_VERDICT_H

#include "core/catalog/catalog.h"

/* End an object that has other members.  @found is what the command has met beyond the core. */
void verdict_end_json(const struct reelfs_set *set, bool all_was_read, enum reelfs_cause found);
/* A whole object, for a source that cannot be opened */
void verdict_print_refusal(int err, const struct reelfs_error *why);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A DOS-11 label is one block of seven little-endian words, or six: a name and a type in RADIX-50,
 * the owner, the protection and a date.  It is kept in a struct reelfs_label, filled up with
 * zeros, as the only one of its section's header.  A section that has lost it has none.
 */
#ifndef _REELFS_DIALECTS_DOS11_H
#define _REELFS_DIALECTS_DOS11_H

#include "core/catalog/catalog.h"

bool dos11_is_label(const struct reelfs_block *block);
bool dos11_is_surely_label(const struct reelfs_block *block, const struct reelfs_section *before);

#endif

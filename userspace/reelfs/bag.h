/* SPDX-License-Identifier: GPL-2.0 */
/* A BagIt bag (RFC 8493) around what extract has written.  These end the program if they fail. */
#ifndef _REELFS_BAG_H
#define _REELFS_BAG_H

#include "bag_payload.h"
#include "reading.h"

void bag_prepare(const char *directory, bool force);
/* Before reading_close() */
void bag_take_accounts(const struct reelfs_set *set);
/* After it, since the sources are opened again */
void bag_seal(const char *directory, const struct reading *reading, const struct name_list *chosen,
	      bool is_bare, bool complete);

#endif

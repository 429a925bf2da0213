/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A fragment is what damage has left of a spanned record.  Salvage keeps its bytes, but in the
 * views that show where records end it would pass for a whole one.  There it is left out.
 */
#ifndef _REELFS_FRAGMENTS_H
#define _REELFS_FRAGMENTS_H

#include "walk.h"

static inline bool reelfs_omits_fragments(const struct reelfs_section *section,
					  enum reelfs_view view)
{
	return (view == REELFS_VIEW_RECORDS || view == REELFS_VIEW_RDW) &&
	       section->volume->set->config.salvage && reelfs_format_spans(&section->format);
}

int reelfs_decode_unless_fragment(const struct reelfs_walk *walk, struct reelfs_decoder *decoder,
				  struct reelfs_record_state *state, struct reelfs_batch *batch);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* Carriage control: what a line printer does with its paper before and after each record. */
#ifndef _REELFS_CARRIAGE_H
#define _REELFS_CARRIAGE_H

#include "core/base/charset.h"
#include "record.h"

/* Where the print head stands */
enum reelfs_print_head {
	REELFS_ABOVE_PAGE,	/* nothing has been printed, so the first advance reaches line 1 */
	REELFS_ON_NEW_LINE,
	REELFS_IN_LINE,		/* after text */
	REELFS_RETURNED,	/* to the start of a line that has text: more would overprint it */
};

/* One motion, as text: so many line feeds, and then maybe a form feed or a carriage return */
struct reelfs_motion {
	u8 lines;
	u8 then;
};

/* What the control bytes of one record ask for */
struct reelfs_printing {
	struct reelfs_motion before, after;
	bool silent;		/* the record only moves the paper */
};

/* @control is NULL if the record is too short for it.  @head is an enum reelfs_print_head. */
void reelfs_carriage_print(enum reelfs_carriage carriage, const u8 *control,
			   const struct reelfs_charset *charset, u8 *head,
			   struct reelfs_printing *printing);
u32 reelfs_carriage_bound(enum reelfs_carriage carriage);

static inline bool reelfs_head_on_text(enum reelfs_print_head head)
{
	return head == REELFS_IN_LINE || head == REELFS_RETURNED;
}

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A volume is complete only on evidence: something must show where its recording ends, and all
 * before that must have been explained.  The scan enters both in the volume's account, and every
 * front takes its verdict from there.
 *
 * loss		why whole files may be missing.  Damage within a file is that file's fault
 */
#ifndef _REELFS_ACCOUNT_H
#define _REELFS_ACCOUNT_H

#include "core/media/medium.h"

struct reelfs_volume;

struct reelfs_account {
	enum reelfs_cause loss;		/* the first that was met */
	char loss_text[160];
};

void reelfs_account_lose(struct reelfs_volume *volume, enum reelfs_cause cause);
__printf(3, 4) void reelfs_account_explain(struct reelfs_volume *volume, enum reelfs_cause cause,
					   const char *format, ...);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Long work shows its progress in one line on the terminal, which is rewritten in place.  Call
 * progress_clear() before printing anything else.
 */
#ifndef _REELFS_PROGRESS_H
#define _REELFS_PROGRESS_H

#include "core/base/port.h"

void progress_start(void);
void progress_stop(void);
void progress_subject(const char *name);
void progress_add(u64 bytes);
void progress_clear(void);

#endif

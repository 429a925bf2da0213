/* SPDX-License-Identifier: GPL-2.0 */
/* A line on the terminal that shows how long work is going. */
#ifndef _REELFS_PROGRESS_H
#define _REELFS_PROGRESS_H

#include "core/base/port.h"

void progress_start(void);
void progress_stop(void);
void progress_subject(const char *name);
void progress_add(u64 bytes);
void progress_clear(void);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Hours of copying must not be lost to Ctrl-C.  So a program can defer the signals that would
 * end it: its reading then fails with -EINTR, it saves what it has, and only then ends.
 */
#ifndef _REELFS_INTERRUPT_H
#define _REELFS_INTERRUPT_H

#include "core/base/port.h"

void interrupt_set_cleanup(void (*cleanup)(void));
void interrupt_defer(void);
void interrupt_defer_sparing_media(void);
bool interrupt_is_pending(void);
void interrupt_acknowledge(void);
void interrupt_end_if_pending(void);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* The signals by which a user ends a program, and putting that end off to save its work. */
#ifndef _REELFS_INTERRUPT_H
#define _REELFS_INTERRUPT_H

#include "core/base/port.h"

void interrupt_set_cleanup(void (*cleanup)(void));
void interrupt_defer(void);
void interrupt_acknowledge(void);
void interrupt_renew(void);
void interrupt_end_if_pending(void);

#endif

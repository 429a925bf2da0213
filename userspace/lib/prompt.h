/* SPDX-License-Identifier: GPL-2.0 */
/* Asking for a tape on the terminal, which the standard streams need not be. */
#ifndef _REELFS_PROMPT_H
#define _REELFS_PROMPT_H

#include "core/base/port.h"

bool prompt_is_possible(void);
bool prompt_for_tape(const char *drive, const char *wanted);

#endif

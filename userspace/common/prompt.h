/* SPDX-License-Identifier: GPL-2.0 */
/* Asking for a tape on the terminal itself, since the standard streams may be carrying data. */
#ifndef _REELFS_PROMPT_H
#define _REELFS_PROMPT_H

#include "core/base/port.h"

bool prompt_is_possible(void);
bool prompt_for_tape(const char *drive, const char *wanted);
const char *prompt_for_volume(void *data, const char *source, uint32_t volume, const char *id);

#endif

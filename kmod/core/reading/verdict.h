/* SPDX-License-Identifier: GPL-2.0 */
/* Why a file or a whole set is not complete, as far as it has been read; or REELFS_SOUND. */
#ifndef _REELFS_VERDICT_H
#define _REELFS_VERDICT_H

#include "span.h"

enum reelfs_cause reelfs_span_cause(const struct reelfs_span *span);
enum reelfs_cause reelfs_volume_cause(const struct reelfs_volume *volume);
enum reelfs_cause reelfs_set_cause(const struct reelfs_set *set);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* The attributes of a volume or a file: what its labels say, and what reading has shown of it. */
#ifndef _REELFS_ATTR_H
#define _REELFS_ATTR_H

#include "core/base/sink.h"
#include "core/reading/span.h"

int reelfs_volume_attrs(const struct reelfs_volume *volume, struct reelfs_attr_sink *sink);
int reelfs_span_attrs(const struct reelfs_span *span, struct reelfs_attr_sink *sink);

#endif

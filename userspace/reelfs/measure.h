/* SPDX-License-Identifier: GPL-2.0 */
/* The longest record of an input, which a header must give before any of it is recorded. */
#ifndef _REELFS_MEASURE_H
#define _REELFS_MEASURE_H

#include "core/records/view.h"

bool measure_records(int fd, enum reelfs_view view, const struct reelfs_charset *charset,
		     u64 *longest);

#endif

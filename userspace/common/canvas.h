/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Drawing on a terminal.  Text from a tape may hold any bytes, yet a picture needs to know
 * how many columns it takes.  So text is first turned into cells, one for each column.
 */
#ifndef _REELFS_CANVAS_H
#define _REELFS_CANVAS_H

#include <wchar.h>

#include "core/base/port.h"

/* The standard output */
struct canvas {
	u32 width;	/* in columns */
	u32 column;	/* where the next cell goes */
	bool unicode;	/* else only ASCII is shown */
	bool colour;
};

bool canvas_open(struct canvas *canvas);
wchar_t *canvas_cells(const struct canvas *canvas, const char *text, u32 *count);
void canvas_put(struct canvas *canvas, const wchar_t *cells, u32 count, bool alarming);
__printf(3, 4) void canvas_phrase(struct canvas *canvas, u32 gap, const char *format, ...);
void canvas_end_line(struct canvas *canvas);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* The views text and print, for view.c alone. */
#ifndef _REELFS_TEXT_H
#define _REELFS_TEXT_H

#include "view.h"

void reelfs_text_start(struct reelfs_render *render, const struct reelfs_piece *piece);
void reelfs_text_finish(struct reelfs_render *render);
void reelfs_text_flush(struct reelfs_render *render);
size_t reelfs_text_convert(struct reelfs_render *render, u8 *out, size_t room);
size_t reelfs_text_whole_records(struct reelfs_render *render, u8 *out, size_t room);

#endif

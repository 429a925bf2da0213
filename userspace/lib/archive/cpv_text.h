/* SPDX-License-Identifier: GPL-2.0 */
/* The text of a CP-V file: a line to each record, or compressed into codes of six bits. */
#ifndef _REELFS_CPV_TEXT_H
#define _REELFS_CPV_TEXT_H

#include "content.h"

/* @unicode becomes the table of @charset. */
void cpv_make_charset(struct reelfs_charset *charset, u16 unicode[256]);
bool cpv_is_compressed(struct chunk record);

/* For a content's decode_text */
void cpv_decode_line(struct text_decoding *decoding, const struct chunk *record);
void cpv_expand_text(struct text_decoding *decoding, const struct chunk *record);

#endif

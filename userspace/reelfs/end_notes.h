/* SPDX-License-Identifier: GPL-2.0 */
/* Showing the notes that follow an image's end marker, such as a shop's report on its recovery. */
#ifndef _REELFS_END_NOTES_H
#define _REELFS_END_NOTES_H

#include "common/json.h"
#include "lib/set/set.h"

void end_notes_print(FILE *out, const struct reelfs_set *set);
void end_notes_put_json(struct json *json, const struct reelfs_volume *volume);

#endif

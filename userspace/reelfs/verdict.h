/* SPDX-License-Identifier: GPL-2.0 */
/* The core's verdict on a set, and the account of each volume, as JSON. */
#ifndef _REELFS_JSON_VERDICT_H
#define _REELFS_JSON_VERDICT_H

#include "lib/entry/entry.h"
#include "common/json.h"

/* Both add members to the object that is open.  The second is for a tape that cannot be opened. */
void verdict_put_json(struct json *json, const struct reelfs *tape);
void verdict_put_refusal(struct json *json, const struct reelfs *tape);

#endif

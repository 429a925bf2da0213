/* SPDX-License-Identifier: GPL-2.0 */
/* JSON that is written as it is made, since a listing can have millions of rows. */
#ifndef _REELFS_JSON_H
#define _REELFS_JSON_H

#include "core/base/port.h"

/* Start with the stream, and zeros. */
struct json {
	FILE *out;
	u32 depth;
	enum { JSON_AT_START, JSON_AFTER_VALUE, JSON_AFTER_OBJECT } place;
};

/* @key is NULL outside an object.  It is ours, and needs no escaping. */
void json_open(struct json *json, const char *key, char bracket);
void json_close(struct json *json, char bracket);
/* @text is JSON as it stands, such as a number. */
void json_literal(struct json *json, const char *key, const char *text);
void json_number(struct json *json, const char *key, u64 value);
void json_boolean(struct json *json, const char *key, bool value);
/* These write null for what is empty.  @escaped comes from escape_bytes(). */
void json_escaped(struct json *json, const char *key, const char *escaped);
void json_text(struct json *json, const char *key, const char *text);

#endif

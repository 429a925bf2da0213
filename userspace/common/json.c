// SPDX-License-Identifier: GPL-2.0
/* The one writer of JSON, laid out as util-linux does it. */
#include "escape.h"
#include "json.h"
#include "progress.h"

#define INDENT	3

static void begin_line(const struct json *json)
{
	putc_unlocked('\n', json->out);
	for (u32 i = 0; i < INDENT * json->depth; i++)
		putc_unlocked(' ', json->out);
}

static void begin_value(struct json *json, const char *key, bool is_object)
{
	if (json->out == stdout)
		progress_clear();
	if (json->place != JSON_AT_START)
		putc_unlocked(',', json->out);
	/* Between the objects of an array stands "},{" */
	if (json->depth && (key || !is_object || json->place != JSON_AFTER_OBJECT))
		begin_line(json);
	if (key) {
		putc_unlocked('"', json->out);
		fputs_unlocked(key, json->out);
		fputs_unlocked("\": ", json->out);
	}
	json->place = JSON_AFTER_VALUE;
}

void json_open(struct json *json, const char *key, char bracket)
{
	begin_value(json, key, bracket == '{');
	putc_unlocked(bracket, json->out);
	json->depth++;
	json->place = JSON_AT_START;
}

void json_close(struct json *json, char bracket)
{
	json->depth--;
	if (json->place != JSON_AT_START)
		begin_line(json);
	putc_unlocked(bracket, json->out);
	json->place = bracket == '}' ? JSON_AFTER_OBJECT : JSON_AFTER_VALUE;
	if (!json->depth)
		putc_unlocked('\n', json->out);
}

void json_literal(struct json *json, const char *key, const char *text)
{
	begin_value(json, key, false);
	fputs_unlocked(text, json->out);
}

void json_number(struct json *json, const char *key, u64 value)
{
	begin_value(json, key, false);
	fprintf(json->out, "%llu", value);
}

void json_boolean(struct json *json, const char *key, bool value)
{
	json_literal(json, key, value ? "true" : "false");
}

void json_escaped(struct json *json, const char *key, const char *escaped)
{
	json_literal(json, key, *escaped ? "\"" : "null");
	for (const unsigned char *c = (const unsigned char *)escaped; *c; c++) {
		if (*c == '"' || *c == '\\')
			putc_unlocked('\\', json->out);
		if (*c < ' ')
			fprintf(json->out, "\\u%04x", *c);
		else
			putc_unlocked(*c, json->out);
	}
	if (*escaped)
		putc_unlocked('"', json->out);
}

void json_text(struct json *json, const char *key, const char *text)
{
	char *escaped = escape_bytes(text, strlen(text), true);

	json_escaped(json, key, escaped);
	free(escaped);
}

// SPDX-License-Identifier: GPL-2.0
/* The attributes of a member, kept by value so that a caller can copy them. */
#include "core/base/date.h"

#include "member.h"

const char *const member_status_names[] = {
	[MEMBER_OK]		= "ok",
	[MEMBER_UNSAVED]	= "unsaved",
	[MEMBER_TRUNCATED]	= "truncated",
	[MEMBER_DAMAGED]	= "damaged",
	[MEMBER_LOST]		= "lost",
	[MEMBER_UNREAD]		= "unread",
};

static void member_add_attr(struct member_attrs *attrs, const char *name, const char *value,
			    bool is_number)
{
	size_t len = 1 + strlen(name) + 1 + strlen(value) + 1;
	char *at = attrs->packed + attrs->len;

	if (!*value || len > sizeof(attrs->packed) - attrs->len)
		return;
	*at++ = is_number;
	stpcpy(stpcpy(at, name) + 1, value);
	attrs->len += len;
}

void member_add_text(struct member_attrs *attrs, const char *name, const char *format, ...)
{
	char value[sizeof(attrs->packed)];
	va_list args;

	va_start(args, format);
	vsnprintf(value, sizeof(value), format, args);
	va_end(args);
	member_add_attr(attrs, name, value, false);
}

void member_add_number(struct member_attrs *attrs, const char *name, u64 value)
{
	char text[sizeof("18446744073709551615")];

	snprintf(text, sizeof(text), "%llu", value);
	member_add_attr(attrs, name, text, true);
}

void member_add_date(struct member_attrs *attrs, const char *name, int date)
{
	char text[REELFS_DATE_SIZE];

	reelfs_date_print(date, text);
	member_add_attr(attrs, name, text, false);
}

void member_add_attrs(struct member_attrs *attrs, const struct member_attrs *more)
{
	if (more->len > sizeof(attrs->packed) - attrs->len)
		return;
	memcpy(attrs->packed + attrs->len, more->packed, more->len);
	attrs->len += more->len;
}

static const char *after(const char *text)
{
	return text + strlen(text) + 1;
}

bool member_has_attr(const struct member_attrs *attrs, const char *name)
{
	for (const char *at = attrs->packed; at < attrs->packed + attrs->len;
	     at = after(after(at + 1)))
		if (!strcmp(at + 1, name))
			return true;
	return false;
}

void member_put_attrs(const struct member_attrs *attrs, struct reelfs_attr_sink *sink)
{
	for (const char *at = attrs->packed; at < attrs->packed + attrs->len;
	     at = after(after(at + 1)))
		sink->put(sink, at + 1, after(at + 1), strlen(after(at + 1)), *at);
}

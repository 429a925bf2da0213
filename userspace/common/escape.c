// SPDX-License-Identifier: GPL-2.0
/* Any bytes as UTF-8 that a terminal will only display. */
#include "core/base/charset.h"

#include "escape.h"
#include "lib/os/os.h"

#define ESCAPE_LEN	(sizeof("\\xff") - 1)

static bool needs_escape(u32 c, bool for_json)
{
	/* JSON has its own notation for these, which a parser undoes. */
	if (c < ' ')
		return !c || !for_json;
	return c >= 0x7f && c < 0xa0;
}

char *escape_bytes(const char *bytes, size_t len, bool for_json)
{
	char *result = must_have(malloc(len * ESCAPE_LEN + 1));
	const u8 *in = (const u8 *)bytes, *end = in + len;
	char *out = result;

	while (in < end) {
		u32 c;
		int size = reelfs_utf8_get(in, end - in, &c);

		if (size <= 0 || needs_escape(c, for_json)) {
			out += sprintf(out, "\\x%02x", *in++);
		} else {
			out = mempcpy(out, in, size);
			in += size;
		}
	}
	*out = '\0';
	return result;
}

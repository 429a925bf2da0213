// SPDX-License-Identifier: GPL-2.0
/* Results as one line of text. */

#include "transcript.h"

struct transcript *transcript_new(struct kunit *test)
{
	struct transcript *out = kunit_kzalloc(test, sizeof(*out), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, out);
	return out;
}

void transcript_add(struct transcript *out, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	out->len += vscnprintf(out->text + out->len, sizeof(out->text) - out->len, format, args);
	va_end(args);
}

/* Control characters, but for the line feed, are shown as {0d}. */
void transcript_add_bytes(struct transcript *out, const u8 *bytes, size_t len)
{
	for (; len; len--, bytes++)
		transcript_add(out, *bytes < ' ' && *bytes != '\n' ? "{%02x}" : "%c", *bytes);
}

/* As <EIO>; nothing for success */
void transcript_add_error(struct transcript *out, int err)
{
	static const char *const names[] = {
		[EILSEQ] = "EILSEQ", [EINVAL] = "EINVAL", [EIO] = "EIO",
		[EMEDIUMTYPE] = "EMEDIUMTYPE", [ENOMEDIUM] = "ENOMEDIUM",
	};

	if (err >= 0)
		return;
	if (-err < ARRAY_SIZE(names) && names[-err])
		transcript_add(out, "<%s>", names[-err]);
	else
		transcript_add(out, "<%d>", err);
}

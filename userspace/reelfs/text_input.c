// SPDX-License-Identifier: GPL-2.0
/* Text files as editors save them. */
#include <unistd.h>

#include "text_input.h"

/* A binary file fails as bad text does, and the cure for bad text would corrupt it. */
#define IF_NOT_TEXT	"if this is not text, use --view data"

/* UTF-32LE comes first, since its mark begins with that of UTF-16LE. */
static const struct {
	const char *encoding, *mark;
	size_t len;
} byte_order_marks[] = {
	{ "UTF-32LE", "\xff\xfe\0\0", 4 }, { "UTF-32BE", "\0\0\xfe\xff", 4 },
	{ "UTF-16LE", "\xff\xfe", 2 }, { "UTF-16BE", "\xfe\xff", 2 },
};

void text_input_open(struct text_input *input, int fd)
{
	*input = (struct text_input){ .fd = fd };
}

void text_input_close(struct text_input *input)
{
	if (input->encoding)
		iconv_close(input->converter);
}

/* A whole chunk, so that nothing depends on how a pipe cuts its bytes */
static ssize_t fill_raw(struct text_input *input, struct reelfs_error *why)
{
	size_t len = input->held;

	while (len < sizeof(input->raw)) {
		ssize_t got = read(input->fd, input->raw + len, sizeof(input->raw) - len);

		if (got < 0)
			return reelfs_fail(why, -errno, "%s", strerror(errno));
		if (!got)
			break;
		len += got;
	}
	return len;
}

static int find_encoding(struct text_input *input, size_t len, struct reelfs_error *why)
{
	for (size_t i = 0; i < ARRAY_SIZE(byte_order_marks); i++) {
		if (len < byte_order_marks[i].len ||
		    memcmp(input->raw, byte_order_marks[i].mark, byte_order_marks[i].len))
			continue;
		input->converter = iconv_open("UTF-8", byte_order_marks[i].encoding);
		if (input->converter == (iconv_t)-1)
			return reelfs_fail(why, -errno, "it is in %s: convert it to UTF-8 first",
					   byte_order_marks[i].encoding);
		input->encoding = byte_order_marks[i].encoding;
		break;
	}
	return 0;
}

static ssize_t convert(struct text_input *input, size_t len, struct reelfs_error *why)
{
	char *in = input->raw, *out = input->converted;
	size_t room = sizeof(input->converted);
	bool is_last = len < sizeof(input->raw);

	if (iconv(input->converter, &in, &len, &out, &room) == (size_t)-1 &&
	    (errno != EINVAL || is_last))
		return reelfs_fail(why, -EBADMSG,
				   "it begins as %s, but is not that throughout; " IF_NOT_TEXT,
				   input->encoding);
	input->held = len;
	memmove(input->raw, in, len);
	return out - input->converted;
}

/* The length of the next part, which is at *@text; 0 at the end; or an errno */
ssize_t text_input_read(struct text_input *input, const u8 **text, struct reelfs_error *why)
{
	ssize_t len = fill_raw(input, why);
	char *part;
	int err;

	if (len <= 0)
		return len;
	err = input->begun ? 0 : find_encoding(input, len, why);
	if (err)
		return err;
	part = input->encoding ? input->converted : input->raw;
	if (input->encoding)
		len = convert(input, len, why);
	if (len < 0)
		return len;

	/* Beside line feeds, a return is a part of its line, as for overprinting. */
	if (!input->begun)
		input->returns_end_lines = !memchr(part, '\n', len) && memchr(part, '\r', len - 1);
	input->begun = true;
	if (input->returns_end_lines && memchr(part, '\n', len))
		return reelfs_fail(why, -EBADMSG,
				   "its lines end first in CR and later in LF: make them alike; "
				   IF_NOT_TEXT);
	for (ssize_t i = 0; input->returns_end_lines && i < len; i++)
		if (part[i] == '\r')
			part[i] = '\n';
	*text = (const u8 *)part;
	return len;
}

/* What to add to the core's refusal of a character.  A code page cannot be guessed. */
const char *text_input_advice(enum reelfs_cause cause)
{
	if (cause == REELFS_LONE_ACCENT)
		return "that accent cannot be joined to a letter, so only --charset utf8 keeps it";
	if (cause == REELFS_NOT_IN_CHARSET)
		return "choose another --charset; " IF_NOT_TEXT;
	return IF_NOT_TEXT "; if it is, convert it first, as with iconv -f CP1252 -t UTF-8";
}

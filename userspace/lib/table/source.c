// SPDX-License-Identifier: GPL-2.0
/* The file that holds a layout: its encoding, whether it is a list, and where its margins are. */
#include <fcntl.h>
#include <unistd.h>

#include "layout.h"

#define CARD_LEN	80
#define END_OF_DOS_FILE	0x1a

/* Every layout has digits, and those of EBCDIC are rare bytes in any other text. */
static bool is_ebcdic(const u8 *bytes, size_t len)
{
	long lead = 0;

	for (size_t i = 0; i < len; i++)
		lead += (bytes[i] >= 0xf0 && bytes[i] <= 0xf9) - !!isdigit(bytes[i]);
	return lead > 0;
}

/* What word processors and PDF files make of plain characters.  0 is for none. */
static u32 plain_character(u32 c)
{
	if (c == 0xa0 || c == '\f' || c == 0x202f || c == 0x3000 || (c >= 0x2000 && c <= 0x200a))
		return ' ';
	if ((c >= 0x2010 && c <= 0x2013) || c == 0x2212)
		return '-';
	if (c == 0x2018 || c == 0x2019)
		return '\'';
	if (c == 0x201c || c == 0x201d)
		return '"';
	if (c == 0xfeff || c == 0x200b || c == END_OF_DOS_FILE)
		return 0;
	return c > 0xffff || (c >= 0xd800 && c <= 0xdfff) || !c ? REELFS_NO_CHARACTER : c;
}

/* UTF-16 with its mark, EBCDIC, or else UTF-8 in which a stray byte is Latin-1 */
static char *decode_text(const u8 *bytes, size_t len)
{
	const bool is_little = len >= 2 && bytes[0] == 0xff && bytes[1] == 0xfe;
	const bool is_wide = is_little || (len >= 2 && bytes[0] == 0xfe && bytes[1] == 0xff);
	const bool ebcdic = !is_wide && is_ebcdic(bytes, len);
	const bool is_cards = !is_wide && !(len % CARD_LEN) && !memchr(bytes, '\r', len) &&
			      (ebcdic ? !memchr(bytes, 0x15, len) && !memchr(bytes, 0x25, len) :
					!memchr(bytes, '\n', len));
	struct buffer text = {};
	u32 c, last = 0;

	for (size_t at = 0; at + is_wide < len; last = c) {
		int taken = is_wide ? 2 : ebcdic ? 1 : reelfs_utf8_get(bytes + at, len - at, &c);
		u8 utf8[REELFS_UTF8_MAX] = {};

		if (is_wide)
			c = bytes[at + is_little] << 8 | bytes[at + !is_little];
		else if (ebcdic || taken <= 0)
			c = (ebcdic ? &reelfs_ibm037 : &reelfs_latin1)->unicode[bytes[at]];
		at += max_t(int, taken, 1);
		if (c == '\r' || (c == REELFS_NEXT_LINE && (ebcdic || taken > 1)))
			buffer_add(&text, "\n", 1);
		else if (plain_character(c) && !(c == '\n' && last == '\r'))
			buffer_add(&text, utf8, reelfs_utf8_put(plain_character(c), utf8));
		if (is_cards && !(at % CARD_LEN))
			buffer_add(&text, "\n", 1);
	}
	buffer_add(&text, "\n", sizeof("\n"));
	return (char *)text.bytes;
}

static const struct item *next_field(const struct layout *layout, u32 *index)
{
	while (*index < layout->nr_items && layout->items[*index]->members)
		++*index;
	return *index < layout->nr_items ? layout->items[(*index)++] : NULL;
}

/* The line of the first field in which they differ, or 0 */
static u32 first_difference(const struct layout *first, const struct layout *second)
{
	for (u32 i = 0, j = 0; ; ) {
		const struct item *a = next_field(first, &i), *b = next_field(second, &j);

		if (!a || !b)
			return a || b ? (a ?: b)->line : first->length == second->length ? 0 : 1;
		if (a->line != b->line || a->offset != b->offset || a->length != b->length ||
		    a->type != b->type || a->scale != b->scale || a->occurs != b->occurs ||
		    a->sign_leads != b->sign_leads || a->is_signed != b->is_signed)
			return min_t(u32, a->line, b->line);
	}
}

/*
 * Nothing says where a copybook's margins are, so it is read in several ways, and must not have two
 * meanings.  But a reading that lacks the last period yields to one that has it, since the margin
 * has cut that entry.  Compilers allow a star in the sequence field, so it makes a comment there
 * only if nothing else works.  Of the refusals, the one that came furthest is the likeliest to
 * name the real cause.
 */
static int parse_any_margins(struct parse *best, const char *text, const char *part)
{
	static const struct margins ways[] = {
		{ .star_is_comment = true },
		{ .has_sequence = true, .has_tag = true },
		{ .has_sequence = true },
		{ .has_sequence = true, .has_tag = true, .star_is_comment = true },
		{ .has_sequence = true, .star_is_comment = true },
	};
	int result = -EINVAL;

	*best = (struct parse){};
	for (size_t i = 0; i < ARRAY_SIZE(ways); i++) {
		struct parse parse;
		bool is_better;
		u32 line = 0;
		int err;

		if (!result && ways[i].star_is_comment && ways[i].has_tag)
			break;
		parse_begin(&parse, text);
		err = parse_copybook(&parse, &ways[i], part);
		if (result)
			is_better = !err || parse.failed_line + (i == 1) > best->failed_line;
		else
			is_better = !err && best->lacks_last_period && !parse.lacks_last_period;
		if (!err && !result && best->lacks_last_period == parse.lacks_last_period)
			line = first_difference(best->layout, parse.layout);
		if (is_better) {
			layout_free(best->layout);
			*best = parse;
			result = err;
		} else {
			layout_free(parse.layout);
		}
		if (line)
			return refuse_line(best, line, "this has one meaning as cards, and %s: %s",
					   "another with wider margins",
					   "keep the code, and only that, in columns 8 to 72");
	}
	return result;
}

int layout_parse(const u8 *bytes, size_t len, const char *part, struct layout **layout,
		 struct reelfs_error *why)
{
	char *text = decode_text(bytes, len);
	struct parse parse;
	int err;

	parse_begin(&parse, text);
	err = part ? -ENOENT : parse_field_list(&parse);
	if (err == -ENOENT) {
		const struct parse list = parse;

		layout_free(parse.layout);
		err = parse_any_margins(&parse, text, part);
		if (err && list.failed_line)
			parse.why = list.why;
	}
	free(text);
	*layout = err ? NULL : parse.layout;
	if (err) {
		layout_free(parse.layout);
		*why = parse.why;
	}
	return err;
}

static int read_file(const char *path, struct buffer *bytes, struct reelfs_error *why)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC), err = 0;
	ssize_t got;

	if (fd < 0)
		return fail_with_errno(why);
	do {
		got = read(fd, buffer_extend(bytes, CHUNK_SIZE), CHUNK_SIZE);
		bytes->len -= CHUNK_SIZE - max_t(ssize_t, got, 0);
	} while (got > 0 && bytes->len <= LAYOUT_MAX_FILE);
	if (got < 0)
		err = fail_with_errno(why);
	else if (got)
		err = reelfs_fail(why, -EFBIG, "it is over the limit of %u MiB for a layout",
				  LAYOUT_MAX_FILE >> 20);
	close(fd);
	return err;
}

int layout_load(const char *path, struct layout **layout, struct reelfs_error *why)
{
	const char *mark = access(path, F_OK) ? strrchr(path, '#') : NULL;
	char *file = must_have(strndup(path, mark ? (size_t)(mark - path) : strlen(path)));
	struct buffer bytes = {};
	int err;

	*layout = NULL;
	err = read_file(file, &bytes, why) ?:
	      layout_parse(bytes.bytes, bytes.len, mark ? mark + 1 : NULL, layout, why);
	free(bytes.bytes);
	free(file);
	return err;
}

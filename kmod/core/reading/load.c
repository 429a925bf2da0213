// SPDX-License-Identifier: GPL-2.0
/*
 * Parsing a saved catalogue.  It is read a line at a time, so its text is never held whole.
 * Lines, keys and flags that this release does not know are passed over: see the manual.
 */

#include "core/base/checksum.h"
#include "core/layouts/layout.h"
#include "scan.h"

#define MAX_LINE	4096
#define BUFFER_SIZE	(64u << 10)
#define MAX_TEXT_BYTES	(4ull << 30)
#define MAX_FAULT_LEN	150
/* So that the sizes of all the sections of a file add up to a valid offset */
#define MAX_SIZE	((u64)256 << 40)
/* So that counting on from a position cannot overflow */
#define MAX_COUNT	(U32_MAX - 16)
#define MAX_OBJECT	(U64_MAX / 2)
#define MAX_ADDRESS	(REELFS_NO_ADDRESS - 1)

struct parser {
	struct reelfs_saved *saved;
	struct reelfs_saved_volume *volume;	/* the latest */
	struct reelfs_saved_section *section;	/* the latest of that volume, or NULL */
	const char *path;
	struct reelfs_error *why;
	u64 nr_lines;
	u32 nr_volumes, nr_sections, nr_labels;
	u32 crc;				/* of the lines before this one */
	bool ended;
	u8 ebcdic['~' + 1];			/* of each printable character */
};

static int refuse_line(struct parser *parser, const char *cause)
{
	return reelfs_fail(parser->why, -EINVAL, "%s, line %llu: %s; save the catalogue again",
			   parser->path, parser->nr_lines, cause);
}

static int refuse_amount(struct parser *parser, const char *what, u32 limit)
{
	return reelfs_fail(parser->why, -E2BIG, "%s has more %s than the limit of %u", parser->path,
			   what, limit);
}

/* Cut *@text at the first @separator, and return what was before it.  NULL once it is used up. */
static char *take_until(char **text, char separator)
{
	char *word = *text, *end = strchr(word, separator);

	if (!*word)
		return NULL;
	*text = end ? end + 1 : word + strlen(word);
	if (end)
		*end = '\0';
	return word;
}

/* Take "KEY=VALUE" off *@text.  Returns the key, or NULL at the end. */
static const char *take_pair(char **text, char **value)
{
	*value = take_until(text, ' ');
	if (!*value)
		return NULL;
	return take_until(value, '=') ?: "";
}

/* The index of @word in @words, or -1 */
static int find_word(const char *const *words, const char *word)
{
	int i;

	for (i = 0; words[i]; i++)
		if (!strcmp(words[i], word))
			return i;
	return -1;
}

static int parse_number(struct parser *parser, const char *text, u32 base, u64 most, u64 *number)
{
	*number = 0;
	do {
		int digit = hex_to_bin(*text);

		if (digit < 0 || (u32)digit >= base)
			return refuse_line(parser, "a number is malformed");
		if (__builtin_mul_overflow(*number, base, number) ||
		    __builtin_add_overflow(*number, digit, number) || *number > most)
			return refuse_line(parser, "a number is too large");
	} while (*++text);
	return 0;
}

static int parse_count(struct parser *parser, const char *text, u32 most, u32 *count)
{
	u64 number;
	int err = parse_number(parser, text, 10, most, &number);

	*count = number;
	return err;
}

/* The byte that two hexadecimal digits stand for, or -1 */
static int hex_byte(const char *digits)
{
	int high = hex_to_bin(digits[0]), low = high < 0 ? -1 : hex_to_bin(digits[1]);

	return low < 0 ? -1 : high << 4 | low;
}

static int parse_options(struct parser *parser, char *text)
{
	struct reelfs_saved *saved = parser->saved;
	struct reelfs_error ignored;
	const char *key;
	char *value;

	while ((key = take_pair(&text, &value))) {
		const char *meant = strcmp(key, "charset") ? value :
				    reelfs_charset_name_from_record(value);

		if (find_word(reelfs_saved_options, key) < 0 ||
		    reelfs_config_set(&saved->options, key, meant, &ignored))
			saved->unknown_options = true;
	}
	return 0;
}

/* The identifier is there for people.  It is worked out from the labels again, as names are. */
static int parse_volume(struct parser *parser, char *text)
{
	struct reelfs_saved_volume *volume;

	if (++parser->nr_volumes > REELFS_MAX_VOLUMES)
		return refuse_amount(parser, "volumes", REELFS_MAX_VOLUMES);
	volume = kzalloc(sizeof(*volume), GFP_KERNEL);
	if (!volume)
		return -ENOMEM;
	*(parser->volume ? &parser->volume->next : &parser->saved->first) = volume;
	volume->layout = &reelfs_labelled_layout;
	parser->volume = volume;
	parser->section = NULL;
	return 0;
}

static int parse_layout(struct parser *parser, char *text)
{
	const struct reelfs_layout *const *layout = reelfs_layouts;

	while (*layout && strcmp((*layout)->name, text))
		layout++;
	if (!*layout)
		return refuse_line(parser, "this release does not know the layout");
	parser->volume->layout = *layout;
	return 0;
}

static int parse_file(struct parser *parser, char *text)
{
	struct reelfs_saved_section *section;

	if (++parser->nr_sections > REELFS_MAX_FILES + parser->nr_volumes - 1)
		return refuse_amount(parser, "files", REELFS_MAX_FILES);
	section = kmalloc(sizeof(*section), GFP_KERNEL);
	if (!section)
		return -ENOMEM;
	*section = (struct reelfs_saved_section){
		.header_at = { REELFS_NO_ADDRESS, REELFS_NO_ADDRESS },
		.trailer_at = { REELFS_NO_ADDRESS, REELFS_NO_ADDRESS },
		.readable = REELFS_UNKNOWN_SIZE,
		.records = REELFS_UNKNOWN_SIZE,
		.blocks = REELFS_UNKNOWN_SIZE,
		.first_crc = REELFS_NO_CRC,
		.crc = REELFS_NO_CRC,
	};
	memset(section->size, 0xff, sizeof(section->size));
	*(parser->section ? &parser->section->next : &parser->volume->first) = section;
	parser->section = section;
	return 0;
}

static int parse_flags(struct parser *parser, char *text)
{
	u8 *flags = parser->section ? &parser->section->flags : &parser->volume->flags;
	const char *word;

	while ((word = take_until(&text, ' '))) {
		int flag = find_word(reelfs_saved_flags, word);

		if (flag >= 0)
			*flags |= BIT(flag);
	}
	return 0;
}

static int parse_fault(struct parser *parser, char *text)
{
	char **fault = parser->section ? &parser->section->fault : &parser->volume->fault;
	size_t len = strnlen(text, MAX_FAULT_LEN);

	if (*fault || !len)
		return refuse_line(parser, "a fault is repeated or empty");
	text[len] = '\0';
	reelfs_make_printable(text, '?');
	*fault = kmemdup(text, strlen(text) + 1, GFP_KERNEL);
	return *fault ? 0 : -ENOMEM;
}

/* Add the label that @text spells to @labels, which have these @flags. */
static int add_label(struct parser *parser, struct reelfs_labels *labels, u8 flags,
		     const char *text)
{
	u8 bytes[REELFS_LABEL_LEN];
	size_t len;

	labels->ebcdic = parser->volume->flags & BIT(REELFS_SAVED_EBCDIC);
	labels->packed = flags & BIT(REELFS_SAVED_PACKED);
	for (len = 0; *text && len < sizeof(bytes); len++) {
		int byte = -1;

		if (text[0] == '\\' && text[1] == 'x')
			byte = hex_byte(text + 2);
		else if (*text != '\\' && *text >= ' ' && *text <= '~')
			byte = labels->ebcdic ? parser->ebcdic[(u8)*text] : *text;
		if (byte < 0)
			return refuse_line(parser, "a label has a malformed character");
		bytes[len] = byte;
		text += *text == '\\' ? strlen("\\x00") : 1;
	}
	if (*text)
		return refuse_line(parser, "a label is too long");
	memset(bytes + len, labels->ebcdic ? parser->ebcdic[' '] : ' ', sizeof(bytes) - len);

	if (labels->count == REELFS_MAX_LABELS)
		return refuse_amount(parser, "labels in a group", REELFS_MAX_LABELS);
	if (++parser->nr_labels > REELFS_MAX_SET_LABELS)
		return refuse_amount(parser, "labels", REELFS_MAX_SET_LABELS);
	return reelfs_labels_add(labels, bytes);
}

static int parse_volume_label(struct parser *parser, char *text)
{
	return add_label(parser, &parser->volume->labels, parser->volume->flags, text);
}

static int parse_header(struct parser *parser, char *text)
{
	return add_label(parser, &parser->section->header, parser->section->flags, text);
}

static int parse_trailer(struct parser *parser, char *text)
{
	return add_label(parser, &parser->section->trailer, 0, text);
}

static int parse_behind(struct parser *parser, char *text)
{
	struct reelfs_stretch *older = &parser->volume->older;
	const char *key;
	char *value;
	int err = 0;

	while (!err && (key = take_pair(&text, &value))) {
		if (!strcmp(key, "blocks"))
			err = parse_number(parser, value, 10, MAX_OBJECT, &older->blocks);
		else if (!strcmp(key, "bytes"))
			err = parse_number(parser, value, 10, MAX_OBJECT, &older->bytes);
		else if (!strcmp(key, "tape_file"))
			err = parse_count(parser, value, MAX_COUNT, &older->start.file);
		else if (!strcmp(key, "block"))
			err = parse_count(parser, value, MAX_COUNT, &older->start.block);
		else if (!strcmp(key, "notes"))
			err = parse_number(parser, value, 10, MAX_OBJECT,
					   &parser->volume->note_bytes);
	}
	return err;
}

static int parse_next_volume(struct parser *parser, char *text)
{
	scnprintf(parser->volume->next_volume_id, REELFS_TEXT_SIZE, "%s", text);
	reelfs_make_printable(parser->volume->next_volume_id, '?');
	return 0;
}

static int parse_position(struct parser *parser, char *text)
{
	struct reelfs_saved_section *section = parser->section;
	const char *key;
	char *value;
	int err = 0;

	section->has_position = true;
	while (!err && (key = take_pair(&text, &value))) {
		u64 *address = NULL;

		if (!strcmp(key, "tape_file"))
			err = parse_count(parser, value, MAX_COUNT, &section->tape_file);
		else if (!strcmp(key, "block"))
			err = parse_count(parser, value, MAX_COUNT, &section->block);
		else if (!strcmp(key, "object"))
			address = &section->header_at.object;
		else if (!strcmp(key, "image"))
			address = &section->header_at.image;
		else if (!strcmp(key, "trailer_object"))
			address = &section->trailer_at.object;
		else if (!strcmp(key, "trailer_image"))
			address = &section->trailer_at.image;
		if (address)
			err = parse_number(parser, value, 10,
					   strstr(key, "object") ? MAX_OBJECT : MAX_ADDRESS,
					   address);
	}
	return err;
}

static int parse_data(struct parser *parser, char *text)
{
	struct reelfs_saved_section *section = parser->section;
	const char *key;
	char *value;
	int err = 0;

	while (!err && (key = take_pair(&text, &value))) {
		if (!strcmp(key, "view"))
			section->view = max_t(int, reelfs_view_find(value), REELFS_VIEW_AUTO);
		else if (!strcmp(key, "blocks"))
			err = parse_number(parser, value, 10, MAX_COUNT, &section->blocks);
		else if (!strcmp(key, "longest"))
			err = parse_count(parser, value, REELFS_MAX_BLOCK, &section->longest);
		else if (!strcmp(key, "records"))
			err = parse_number(parser, value, 10, MAX_SIZE, &section->records);
		else if (!strcmp(key, "readable"))
			err = parse_number(parser, value, 10, MAX_SIZE, &section->readable);
		else if (!strcmp(key, "first_crc32c"))
			err = parse_number(parser, value, 16, U32_MAX, &section->first_crc);
		else if (!strcmp(key, "crc32c"))
			err = parse_number(parser, value, 16, U32_MAX, &section->crc);
	}
	return err;
}

static int parse_size(struct parser *parser, char *text)
{
	const char *key;
	char *value;
	int err = 0;

	while (!err && (key = take_pair(&text, &value))) {
		int view = reelfs_view_find(key);

		if (view > REELFS_VIEW_AUTO)
			err = parse_number(parser, value, 10, MAX_SIZE,
					   &parser->section->size[view]);
	}
	return err;
}

static int parse_sha256(struct parser *parser, char *text)
{
	int i;

	for (i = 0; i < REELFS_SHA256_LEN; i++) {
		int byte = hex_byte(text + 2 * i);

		if (byte < 0)
			return refuse_line(parser, "a digest is malformed");
		parser->section->sha256[i] = byte;
	}
	parser->section->has_sha256 = true;
	return 0;
}

static int parse_end(struct parser *parser, char *text)
{
	u64 crc;
	int err = parse_number(parser, take_until(&text, ' ') ?: "", 16, U32_MAX, &crc);

	if (err)
		return err;
	if (crc != parser->crc)
		return reelfs_fail(parser->why, -EINVAL,
				   "%s has been changed since it was saved; save the catalogue again",
				   parser->path);
	parser->ended = true;
	return 0;
}

/* What has to have come before a line */
enum scope {
	ANYWHERE,
	IN_VOLUME,
	IN_FILE,
};

static const struct {
	const char *word;
	enum scope scope;
	int (*parse)(struct parser *parser, char *text);
} line_kinds[] = {
	{ "header", IN_FILE, parse_header },
	{ "trailer", IN_FILE, parse_trailer },
	{ "file", IN_VOLUME, parse_file },
	{ "position", IN_FILE, parse_position },
	{ "data", IN_FILE, parse_data },
	{ "size", IN_FILE, parse_size },
	{ "sha256", IN_FILE, parse_sha256 },
	{ "flags", IN_VOLUME, parse_flags },
	{ "fault", IN_VOLUME, parse_fault },
	{ "options", ANYWHERE, parse_options },
	{ "volume", ANYWHERE, parse_volume },
	{ "layout", IN_VOLUME, parse_layout },
	{ "label", IN_VOLUME, parse_volume_label },
	{ "behind", IN_VOLUME, parse_behind },
	{ "next-volume", IN_VOLUME, parse_next_volume },
	{ "end", IN_VOLUME, parse_end },
};

static int parse_statement(struct parser *parser, char *line)
{
	const char *word = take_until(&line, ' ');
	enum scope scope = parser->section ? IN_FILE : parser->volume ? IN_VOLUME : ANYWHERE;
	size_t i;

	if (parser->ended)
		return refuse_line(parser, "more follows the end");
	for (i = 0; i < ARRAY_SIZE(line_kinds); i++) {
		if (strcmp(line_kinds[i].word, word))
			continue;
		if (line_kinds[i].scope > scope)
			return refuse_line(parser, "it belongs to no volume or file");
		return line_kinds[i].parse(parser, line);
	}
	return 0;
}

static int refuse_other_file(struct parser *parser)
{
	return reelfs_fail(parser->why, -EINVAL, "%s is not a catalogue; reelfs catalog makes one",
			   parser->path);
}

static int parse_first_line(struct parser *parser, const char *line)
{
	u32 version;

	if (!strstarts(line, REELFS_SAVED_MAGIC) ||
	    kstrtouint(line + strlen(REELFS_SAVED_MAGIC), 10, &version) || !version)
		return refuse_other_file(parser);
	if (version > REELFS_SAVED_VERSION)
		return reelfs_fail(parser->why, -EINVAL,
				   "%s is a catalogue of version %u, which needs a later reelfs",
				   parser->path, version);
	return 0;
}

/* @line has @len bytes, and room for one more. */
static int parse_line(struct parser *parser, char *line, size_t len)
{
	u32 crc;
	int err;

	if (len && line[len - 1] == '\r')
		len--;
	line[len] = '\n';
	crc = reelfs_crc32c(parser->crc, (u8 *)line, len + 1);
	line[len] = '\0';

	if (parser->nr_lines++ && (!len || *line == '#') && len <= MAX_LINE)
		return 0;
	if (parser->nr_lines == 1)
		err = parse_first_line(parser, line);
	else if (len > MAX_LINE || strlen(line) != len)
		err = refuse_line(parser, "it is too long, or is not text");
	else
		err = parse_statement(parser, line);
	parser->crc = crc;
	return err;
}

/* @buffer has BUFFER_SIZE bytes, and one more. */
static int parse_text(struct parser *parser, struct reelfs_saved_input *input, char *buffer)
{
	size_t held = 0;
	u64 total = 0;

	for (;;) {
		ssize_t len = input->read(input, buffer + held, BUFFER_SIZE - held);
		char *line = buffer, *end;

		if (fatal_signal_pending(current))
			return -EINTR;
		if (len < 0)
			return reelfs_fail(parser->why, len, "cannot read %s (error %d)",
					   parser->path, (int)-len);
		total += len;
		if (total > MAX_TEXT_BYTES)
			return refuse_amount(parser, "gibibytes", MAX_TEXT_BYTES >> 30);
		for (held += len; (end = memchr(line, '\n', held)); line = end + 1) {
			int err = parse_line(parser, line, end - line);

			if (err)
				return err;
			held -= end + 1 - line;
		}
		/* What is left is the last line, or one that is too long and will be refused */
		if (!len || held > MAX_LINE + 1)
			return held ? parse_line(parser, line, held) : 0;
		memmove(buffer, line, held);
		cond_resched();
	}
}

/* @path is for messages.  After success, *@saved is for reelfs_saved_free(). */
int reelfs_saved_parse(struct reelfs_saved_input *input, const char *path,
		       struct reelfs_saved **saved, struct reelfs_error *why)
{
	struct parser parser = { .path = path, .why = why };
	char *buffer = kvmalloc(BUFFER_SIZE + 1, GFP_KERNEL);
	int err = -ENOMEM, c;

	/* Encoding searches a table, which is too slow for each character of a million labels */
	for (c = ' '; c <= '~'; c++)
		parser.ebcdic[c] = reelfs_charset_encode(reelfs_ibm037.unicode, c);
	parser.saved = kzalloc(sizeof(*parser.saved), GFP_KERNEL);
	if (buffer && parser.saved) {
		reelfs_config_init(&parser.saved->options);
		err = parse_text(&parser, input, buffer);
	}
	kvfree(buffer);
	if (!err && !parser.nr_lines)
		err = refuse_other_file(&parser);
	if (!err && !parser.ended)
		err = reelfs_fail(why, -EINVAL, "%s is cut short; save the catalogue again", path);
	if (err)
		reelfs_saved_free(parser.saved);
	else
		*saved = parser.saved;
	return err;
}

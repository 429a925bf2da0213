// SPDX-License-Identifier: GPL-2.0
/* From the lines of COBOL text to its words, literals and periods. */
#include "layout.h"

#define INDICATOR	6	/* columns count from 0 here */
#define RIGHT_MARGIN	72
#define TAB_STOP	8

struct splitter {
	struct words *words;
	const struct margins *margins;
	u32 line;
	bool in_word;		/* the last word may go on */
	bool in_brackets;
	char quote;		/* that opened the literal which goes on, or 0 */
	size_t start;		/* of the last word's text */
};

static struct word *last_word(const struct words *words)
{
	return (struct word *)(words->list.bytes + words->list.len) - 1;
}

static void begin_word(struct splitter *splitter, int kind)
{
	const struct word word = { .kind = kind, .line = splitter->line };

	buffer_add(&splitter->words->list, &word, sizeof(word));
	splitter->start = splitter->words->texts.len;
	splitter->in_word = true;
}

/* A period, comma or semicolon is punctuation only at the end of a word. */
static void end_word(struct splitter *splitter)
{
	struct buffer *texts = &splitter->words->texts;
	bool is_plain, has_period;
	u32 line;

	if (!splitter->in_word)
		return;
	line = last_word(splitter->words)->line;
	is_plain = last_word(splitter->words)->kind == WORD_PLAIN;
	has_period = is_plain && texts->bytes[texts->len - 1] == '.';
	if (is_plain && strchr(".,;", texts->bytes[texts->len - 1]))
		texts->len--;
	if (is_plain && texts->len == splitter->start)
		splitter->words->list.len -= sizeof(struct word);
	else
		buffer_add(texts, "", 1);
	if (has_period) {
		begin_word(splitter, WORD_PERIOD);
		last_word(splitter->words)->line = line;
		buffer_add(texts, ".", sizeof("."));
	}
	splitter->in_word = false;
	splitter->in_brackets = false;
	splitter->quote = 0;
}

static void split_code(struct splitter *splitter, const char *code, const char *end)
{
	struct buffer *texts = &splitter->words->texts;

	/* Blanks at the end are no part of a word that the next line continues */
	while (end > code && end[-1] == ' ')
		end--;
	for (; code < end; code++) {
		if (splitter->quote) {
			buffer_add(texts, code, 1);
			if (*code == splitter->quote)
				end_word(splitter);
		} else if (*code == '\'' || *code == '"') {
			/* Up to two letters, as in X'00', belong to the literal */
			if (texts->len - splitter->start > 2)
				end_word(splitter);
			if (!splitter->in_word)
				begin_word(splitter, WORD_LITERAL);
			last_word(splitter->words)->kind = WORD_LITERAL;
			splitter->quote = *code;
			buffer_add(texts, code, 1);
		} else if (*code == '*' && code + 1 < end && code[1] == '>') {
			return;
		} else if (*code != ' ') {
			if (!splitter->in_word)
				begin_word(splitter, WORD_PLAIN);
			if (*code == '(' || *code == ')')
				splitter->in_brackets = *code == '(';
			buffer_add(texts, code, 1);
		} else if (!splitter->in_brackets) {
			end_word(splitter);
		}
	}
}

static const char *find_column(const char *line, u32 column)
{
	for (; *line && column; column--)
		while ((*++line & 0xc0) == 0x80)
			;
	return line;
}

/* Free format that is cut as cards would lose a short entry, or take one for a debugging line. */
static bool has_entry_in_sequence(const char *line, char indicator)
{
	const char *level = line + strspn(line, " ");
	const size_t digits = strspn(level, "0123456789");
	const char *name = level + digits + strspn(level + digits, " ");
	const char *period = strchr(name, '.');

	return digits && digits <= 2 && level[digits] == ' ' && name <= line + INDICATOR &&
	       isalpha((u8)*name) && (toupper(indicator) == 'D' ||
				      (period && period < line + INDICATOR));
}

/* False if it is no card, though it should be */
static bool split_line(struct splitter *splitter, const char *line)
{
	const struct margins *margins = splitter->margins;
	const char *end = find_column(line, margins->has_tag ? RIGHT_MARGIN : U32_MAX);
	const char *code = margins->has_sequence ? find_column(line, INDICATOR) : line;
	const char *first = line + strspn(line, " ");
	/* Copybooks that no compiler has seen may have a level number in the indicator's column */
	const bool has_indicator = margins->has_sequence && *code &&
				   !(code == first && isdigit((u8)*code));
	const char indicator = has_indicator ? *code++ : ' ';

	if ((margins->star_is_comment && *first == '*') || indicator == '*' || indicator == '/' ||
	    (*first == '/' && first == line + INDICATOR) || !strncasecmp(first, ">>SOURCE", 8))
		return true;
	if (margins->has_sequence && (!strchr(" -Dd", indicator) ||
				      has_entry_in_sequence(line, indicator)))
		return false;
	code += strspn(code, " ");
	if (code >= end || *code == '*' || toupper(indicator) == 'D')
		return true;
	if (indicator != '-')
		end_word(splitter);
	else if (splitter->quote && *code == splitter->quote)
		code++;
	split_code(splitter, code, end);
	return true;
}

/* Copy one line, with blanks for its tabs, and return the next. */
static const char *expand_line(struct buffer *line, const char *text)
{
	u32 column = 0;

	for (line->len = 0; *text != '\n'; text++) {
		do {
			buffer_add(line, *text == '\t' ? " " : text, 1);
			column += (*text & 0xc0) != 0x80;
		} while (*text == '\t' && column % TAB_STOP);
	}
	buffer_add(line, "", 1);
	return text + 1;
}

const struct word *split_words(struct words *words, const char *text, const struct margins *margins)
{
	struct splitter splitter = { .words = words, .margins = margins };
	struct buffer line = {};
	bool is_sound = true;
	struct word *word;

	*words = (struct words){};
	while (*text && is_sound) {
		text = expand_line(&line, text);
		splitter.line++;
		is_sound = split_line(&splitter, (char *)line.bytes);
	}
	free(line.bytes);
	end_word(&splitter);
	if (is_sound && words->list.len)
		splitter.line = last_word(words)->line;
	begin_word(&splitter, is_sound ? WORD_END : WORD_BAD_CARD);
	buffer_add(&words->texts, "", 1);

	text = (char *)words->texts.bytes;
	for (word = (struct word *)words->list.bytes; word <= last_word(words); word++) {
		word->text = text;
		text += strlen(text) + 1;
	}
	return (struct word *)words->list.bytes;
}

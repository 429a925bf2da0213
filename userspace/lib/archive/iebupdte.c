// SPDX-License-Identifier: GPL-2.0
/*
 * IEBUPDTE decks: cards, of which those that begin with "./" are statements.  ADD opens a member.
 * A deck with a statement that needs an old library stays whole, and that may be its last card.
 * So all of it is read, into the spool, before the first member is handed out.
 */
#include "archive.h"
#include "pds.h"

#define CARD_LEN	80
#define CONTINUED_AT	71	/* if that is not blank */
#define GOES_ON_AT	15
#define EBCDIC_SPACE	0x40

/* In a statement's comment: vvmm-created-changed-hhmm-lines-at first-changed-user */
#define STATISTICS_AT	21
#define STATISTICS_FORM	"9999-99999-99999-9999-99999-99999-99999"

struct statement {
	const u8 *card;
	char text[CONTINUED_AT + 1];	/* in ASCII */
	const char *verb, *operands;	/* in that; each ends at a blank */
	bool is_continued;
};

/* A name in the library */
struct addition {
	u8 entry[PDS_ENTRY_MAX];	/* as its directory would have it */
	u32 main;			/* the addition that has the cards, which may be this one */
	struct spool_range cards;
	enum member_status status;
	char *remark;			/* NULL if it is whole */
	char *numbering;		/* the operands of its NUMBER statement, or NULL */
};

struct deck {
	struct buffer additions;
	u32 count, next;

	/* While it is being read */
	u32 main;
	bool in_member;
	bool is_continued;		/* the last card */
	bool lacks_name;		/* the last addition, so far */
	u64 cards, counted;		/* of the member, and by its statistics or 0 */
};

static struct addition *addition_at(const struct deck *deck, u32 index)
{
	return (struct addition *)deck->additions.bytes + index;
}

static const char *next_word(const char *text)
{
	text += strcspn(text, " ");
	return text + strspn(text, " ");
}

/* False if @card is none.  The "./" runs into the statement's label, if it has one. */
static bool read_statement(const u8 *card, struct statement *statement)
{
	if (memcmp(card, "\x4b\x61", 2))
		return false;
	for (int i = 0; i < CONTINUED_AT; i++) {
		u16 c = reelfs_ibm037.unicode[card[i]];

		statement->text[i] = c >= ' ' && c < 0x7f ? c : '?';
	}
	statement->text[CONTINUED_AT] = '\0';
	statement->card = card;
	statement->verb = next_word(statement->text);
	statement->operands = next_word(statement->verb);
	statement->is_continued = card[CONTINUED_AT] != EBCDIC_SPACE;
	return true;
}

static bool has_verb(const struct statement *statement, const char *verb)
{
	return strcspn(statement->verb, " ") == strlen(verb) && strstarts(statement->verb, verb);
}

/* Copy the value of the operand NAME into a directory entry; false if there is none that fits. */
static bool find_name(const struct statement *statement, u8 *entry)
{
	const char *operand = statement->operands;
	size_t len;

	while (!strstarts(operand, "NAME=")) {
		operand += strcspn(operand, ", ");
		if (*operand++ != ',')
			return false;
	}
	operand += strlen("NAME=");
	len = strcspn(operand, ", ");
	if (!len || len > PDS_NAME_LEN)
		return false;
	memcpy(entry, statement->card + (operand - statement->text), len);
	return true;
}

static enum bid iebupdte_bid(struct head *head)
{
	struct statement first;
	u8 name[PDS_NAME_LEN];

	if (head->after_gap || !head->first_record || head->first_record % CARD_LEN ||
	    !read_statement(head->bytes.data, &first) || !has_verb(&first, "ADD"))
		return NO_BID;
	return first.is_continued || find_name(&first, name) ? BID_BY_SIGNATURE : NO_BID;
}

static u8 to_bcd(const char *digits)
{
	return (digits[0] - '0') << 4 | (digits[1] - '0');
}

static u32 decimal(const char *digits, int len)
{
	u32 value = 0;

	while (len--)
		value = value * 10 + *digits++ - '0';
	return value;
}

/* From yyddd to 0cyydddF */
static void pack_date(const char *digits, u8 *packed)
{
	packed[0] = digits[0] < '6';
	packed[1] = to_bcd(digits);
	packed[2] = to_bcd(digits + 2);
	packed[3] = (digits[4] - '0') << 4 | 0xf;
}

/* Give @entry the statistics of @statement, if it has any.  Returns their count of lines, or 0. */
static u32 take_statistics(const struct statement *statement, u8 *entry)
{
	static const char form[] = STATISTICS_FORM;
	const char *text = statement->text + STATISTICS_AT;
	u8 *data = entry + PDS_ENTRY_MIN;

	for (size_t i = 0; form[i]; i++)
		if (form[i] == '9' ? !isdigit(text[i]) : text[i] != form[i])
			return 0;
	entry[PDS_ENTRY_MIN - 1] = ISPF_LONG_LEN / 2;
	data[ISPF_VERSION] = decimal(text, 2);
	data[ISPF_LEVEL] = decimal(text + 2, 2);
	pack_date(text + 5, data + ISPF_CREATED);
	pack_date(text + 11, data + ISPF_CHANGED);
	data[ISPF_HOUR] = to_bcd(text + 17);
	data[ISPF_MINUTE] = to_bcd(text + 19);
	for (int i = 0; i < 3; i++)
		put_unaligned_be32(decimal(text + 22 + 6 * i, 5), data + ISPF_LONG_COUNTS + 4 * i);
	memcpy(data + ISPF_USER, statement->card + STATISTICS_AT + sizeof(form), ISPF_USER_LEN);
	return get_unaligned_be32(data + ISPF_LONG_COUNTS);
}

static struct addition *add_name(struct deck *deck, const struct statement *statement)
{
	struct addition *addition = (void *)buffer_extend(&deck->additions, sizeof(*addition));

	*addition = (struct addition){ .main = deck->main };
	deck->count++;
	deck->lacks_name = !find_name(statement, addition->entry);
	return addition;
}

static void end_member(struct parser *parser, struct deck *deck)
{
	const struct member *member = &parser->member;
	struct addition *addition;

	if (!deck->in_member)
		return;
	if (deck->counted && deck->cards != deck->counted)
		parser_add_gap(parser, MEMBER_DAMAGED,
			       "it has more or fewer lines than its statistics count");
	addition = addition_at(deck, deck->main);
	addition->cards = member->content.blocks;
	addition->status = member->status;
	if (member->status != MEMBER_OK)
		addition->remark = must_have(strdup(member->remark.text));
	deck->in_member = false;
}

/* Numbers would overwrite the last columns of the cards, which may be the only copy. */
static void note_numbering(struct parser *parser, struct deck *deck,
			   const struct statement *statement)
{
	struct addition *addition = deck->in_member ? addition_at(deck, deck->main) : NULL;

	reelfs_fail(&parser->note, 0, "the cards are not numbered as its statements ask");
	if (addition && !addition->numbering)
		addition->numbering = must_have(strndup(statement->operands,
							strcspn(statement->operands, " ")));
}

/* Returns why the deck stays whole, or NULL. */
static const char *obey_statement(struct parser *parser, struct deck *deck,
				  const struct statement *statement)
{
	if (deck->count >= UNPACK_MAX_MEMBERS)
		return "it has more than a million members";
	if (has_verb(statement, "ADD") || has_verb(statement, "REPL")) {
		end_member(parser, deck);
		parser_begin(parser);
		deck->main = deck->count;
		deck->in_member = true;
		deck->cards = 0;
		deck->counted = take_statistics(statement, add_name(deck, statement)->entry);
	} else if (has_verb(statement, "ALIAS") && deck->in_member) {
		add_name(deck, statement)->entry[PDS_ENTRY_MIN - 1] = PDS_ALIAS;
	} else if (has_verb(statement, "ENDUP")) {
		end_member(parser, deck);
	} else if (has_verb(statement, "NUMBER")) {
		note_numbering(parser, deck, statement);
	} else {
		return "it does more than add members";
	}
	return NULL;
}

/* What may follow ENDUP and be left out: fill, or the end of a job */
static bool is_empty_card(const u8 *card)
{
	u32 start = !memcmp(card, "\x61\x5c", 2) || !memcmp(card, "\x61\x61", 2) ? 2 : 0;

	return !memchr_inv(card, 0, CARD_LEN) ||
	       !memchr_inv(card + start, EBCDIC_SPACE, CONTINUED_AT - start);
}

/* Returns why the deck stays whole, or NULL. */
static const char *take_card(struct parser *parser, struct deck *deck, const u8 *card)
{
	struct statement statement;
	bool is_statement = read_statement(card, &statement);
	bool goes_on = is_statement && deck->is_continued &&
		       statement.verb == statement.text + GOES_ON_AT;

	deck->is_continued = is_statement && statement.is_continued;
	if (goes_on) {
		statement.operands = statement.verb;
		if (deck->lacks_name)
			deck->lacks_name = !find_name(&statement,
						      addition_at(deck, deck->count - 1)->entry);
		return NULL;
	}
	if (deck->lacks_name)
		return "a statement names no member";
	if (is_statement)
		return obey_statement(parser, deck, &statement);
	if (!deck->in_member)
		return is_empty_card(card) ? NULL : "it has cards that belong to no member";
	parser_add_block(parser, card, CARD_LEN);
	deck->cards++;
	return NULL;
}

static enum unpack_opening iebupdte_open(struct parser *parser)
{
	struct deck *deck = must_have(calloc(1, sizeof(*deck)));
	const char *refusal = NULL;
	struct chunk cards;
	enum fed fed;

	parser->state = deck;
	while (!refusal && fed_goes_on(fed = input_record(parser->input, &cards))) {
		if (fed == FED_GAP) {
			const char *cause = parser->input->gap.cause.text;

			parser_fault(parser, "%s; members may be missing", cause);
			if (deck->in_member)
				parser_add_gap(parser, MEMBER_DAMAGED, cause);
		} else if (!cards.len || cards.len % CARD_LEN) {
			refusal = "it has a record that is not of whole cards";
		}
		for (u32 at = 0; fed == FED_DATA && at < cards.len && !refusal; at += CARD_LEN)
			refusal = take_card(parser, deck, cards.data + at);
	}
	if (refusal || deck->lacks_name)
		return parser_refuse(parser, refusal ?: "a statement names no member");
	if (deck->in_member && parser_lacks_last_mark(parser)) {
		parser_add_gap(parser, MEMBER_TRUNCATED, "the image ends without a tape mark");
		parser_fault(parser, "the image ends without a tape mark; members may be missing");
	}
	end_member(parser, deck);
	return UNPACK_OPENED;
}

static bool iebupdte_next(struct parser *parser)
{
	static const struct dcb cards = { .recfm = RECFM_F, .record_length = CARD_LEN };
	struct member *member = &parser->member;
	struct deck *deck = parser->state;
	const struct addition *own, *first;

	if (deck->next == deck->count)
		return false;
	own = addition_at(deck, deck->next++);
	first = addition_at(deck, own->main);
	parser_begin(parser);
	pds_describe_blocks(parser, &cards);
	pds_describe_entry(parser, own->entry, first->entry);
	if (first->numbering)
		member_add_text(&member->attrs, "numbering", "%s", first->numbering);
	member->is_alias = own != first;
	member->content.blocks = first->cards;
	member->content.said_to_be_text |= pds_entry_len(first->entry) > PDS_ENTRY_MIN;
	member->content.has_gap = first->remark;
	member->status = first->status;
	if (first->remark)
		reelfs_fail(&member->remark, 0, "%s", first->remark);
	return true;
}

static void iebupdte_close(struct parser *parser)
{
	struct deck *deck = parser->state;

	for (u32 i = 0; i < deck->count; i++) {
		free(addition_at(deck, i)->remark);
		free(addition_at(deck, i)->numbering);
	}
	free(deck->additions.bytes);
	free(deck);
}

const struct archive_format iebupdte_format = {
	.name		= "IEBUPDTE",
	.needs_all	= true,
	.bid		= iebupdte_bid,
	.open		= iebupdte_open,
	.next		= iebupdte_next,
	.close		= iebupdte_close,
};

// SPDX-License-Identifier: GPL-2.0
/* What all parsers do: gather a member, and say what is wrong. */
#include "core/media/images/image.h"

#include "parser.h"

/* A few bytes can describe a sparse file of any size, and its holes go into the spool. */
#ifndef MOST_HOLE_BYTES
#define MOST_HOLE_BYTES	(16ull << 30)
#endif
#define HOLE_STEP	10240	/* whole disk blocks, and whole words of five frames */

void head_read(struct head *head, struct input *input)
{
	*head = (struct head){ .input = input };
	if (!input_peek(input, 1).len)
		head->after_gap = input_pass_stop(input) == FED_GAP;
	head->first_record = input_peek(input, 1).len;
	head->bytes = input_peek(input, HEAD_LEN);
}

void head_extend(struct head *head, u32 len)
{
	if (head->input)
		head->bytes = input_peek(head->input, len);
}

bool parser_lacks_last_mark(const struct parser *parser)
{
	const struct reelfs_section *last = parser->tape ? parser->tape->file->last : NULL;
	const struct reelfs_container *chosen = last ? last->volume->set->config.container : NULL;

	/* A flat file has no marks at all */
	if (!last || (chosen && !strcmp(reelfs_container_name(chosen), "flat")))
		return false;
	return last->closed && last->volume->done && last == last->volume->last &&
	       last->volume->account.sums[REELFS_OF_MARKS].blocks == last->end_file;
}

void parser_fault(struct parser *parser, const char *format, ...)
{
	va_list args;

	if (*parser->fault.text)
		return;
	va_start(args, format);
	reelfs_explain(&parser->fault, format, args);
	va_end(args);
}

enum unpack_opening parser_refuse(struct parser *parser, const char *reason)
{
	reelfs_fail(&parser->fault, 0, "%s", reason);
	return UNPACK_REFUSED;
}

enum unpack_opening parser_broken(struct parser *parser, const char *cause)
{
	parser_fault(parser, "%s", cause);
	return UNPACK_BROKEN;
}

void parser_begin_alias(struct parser *parser)
{
	parser->member.kind = REELFS_KIND_FILE;
	parser->member.mtime = parser->mtime;
	parser->member.version = 0;
	parser->member.is_alias = true;
	parser->member.attrs.len = 0;
	parser->name.path[0] = '\0';
	parser->name.version = 0;
}

void parser_begin(struct parser *parser)
{
	struct member *member = &parser->member;
	u64 start = spool_size(&parser->spool);

	parser_begin_alias(parser);
	member->is_alias = false;
	member->link_kind = NO_LINK;
	member->has_mode = false;
	member->status = MEMBER_OK;
	member->remark.text[0] = '\0';
	member->content = (struct content){
		.blocks = { &parser->spool, start, start },
		.format = plain_blocks,
		.charset = parser->ascii,
	};
}

void parser_add_block(struct parser *parser, const u8 *block, u32 len)
{
	struct member *member = &parser->member;
	struct spool *spool = &parser->spool;

	spool_add(spool, block, len);
	member->content.blocks.end = spool_size(spool);
	if (spool->failed && member->status == MEMBER_OK)
		parser_add_gap(parser, MEMBER_TRUNCATED, spool->why.text);
}

void parser_add_hole(struct parser *parser, u64 len)
{
	static const u8 zeros[HOLE_STEP];

	if (len > MOST_HOLE_BYTES - parser->hole_bytes) {
		parser_add_gap(parser, MEMBER_DAMAGED, "its holes are over the limit of 16 GiB");
		return;
	}
	parser->hole_bytes += len;
	for (u64 at = 0; at < len && !parser->spool.failed; at += HOLE_STEP)
		parser_add_block(parser, zeros, min_t(u64, len - at, HOLE_STEP));
}

/* The member keeps its first cause, and its last status. */
void parser_add_gap(struct parser *parser, enum member_status status, const char *cause)
{
	struct member *member = &parser->member;

	if (member->status == MEMBER_OK)
		reelfs_fail(&member->remark, 0, "%s", cause);
	member->status = status;
	member->content.has_gap = true;
	spool_add_gap(&parser->spool);
	member->content.blocks.end = spool_size(&parser->spool);
}

static void restart_input(struct input *input)
{
	const struct reelfs_format format = input->format;

	input_release(input);
	input_init(input, input->feed, &format);
}

enum crossing parser_cross_mark(struct parser *parser)
{
	enum crossing crossing = parser->tape ? tape_feed_cross_mark(parser->tape) : NO_MORE_FILES;

	if (crossing != NO_MORE_FILES)
		restart_input(parser->input);
	return crossing;
}

void parser_cross_back(struct parser *parser)
{
	if (parser->input->feed->failure.err)
		return;
	tape_feed_cross_back(parser->tape);
	restart_input(parser->input);
}

u32 parser_marks_crossed(const struct parser *parser)
{
	return parser->tape ? parser->tape->nr_marks : 1;
}

// SPDX-License-Identifier: GPL-2.0
/* Recognising an archive, and walking it and those within it. */
#include "core/dialects/dialect.h"

#include "lib/set/set.h"
#include "archive.h"
#include "parser.h"
#include "feed.h"

static const struct archive_format *const formats[] = {
	&iebcopy_format,
	&framed_iebcopy_format,
	&iehmove_format,
	&xmit_format,
	&backup_format,
	&cms_format,
	&vmfplc2_format,
	&iebupdte_format,
	&tar_format,
	&cpio_format,
	&cpv_format,
	&tops10_backup_format,
	&dumper_format,
	&its_dump_format,
};

/* An archive that is open */
struct level {
	struct level *outer;
	u32 depth;
	const struct archive_format *format;
	struct spool_feed blocks;	/* of a nested one */
	struct input input;
	struct parser parser;
	struct names names;
	char *path;
	bool is_repeat;			/* it is an alias, or lies within one */
	bool ended;
};

struct unpacker {
	struct unpack_options options;
	struct tape_feed tape;
	struct level *level;		/* the innermost */
	char *path;			/* of the last entry */
	char *link;			/* its target, if it is a symbolic link */
	u32 nr_names;
	u32 nr_repeats;			/* of those, the ones within aliases */
	struct failure failure;		/* which ends the walk */
};

static const struct archive_format *archive_format_of(struct head *head, bool all)
{
	const struct archive_format *winner = NULL;
	enum bid highest = NO_BID;

	/* A further bid might move a tape for nothing */
	for (size_t i = 0; i < ARRAY_SIZE(formats) && highest < BID_BY_SIGNATURE; i++) {
		enum bid bid = all || !formats[i]->needs_all ? formats[i]->bid(head) : NO_BID;

		if (bid > highest) {
			highest = bid;
			winner = formats[i];
		}
	}
	return winner;
}

const char *unpack_kind_of_head(struct head *head)
{
	const struct archive_format *format = archive_format_of(head, true);

	return format ? format->name : NULL;
}

bool unpack_begins_archive(const u8 *block, u32 len)
{
	struct head head = { .bytes = { block, len }, .first_record = len };

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if (formats[i]->needs_all && !formats[i]->crosses_marks && formats[i]->bid(&head))
			return true;
	return false;
}

/* Returns an enum unpack_opening, which is UNPACK_OPENED if there is a *@found; or an errno. */
static int recognise_archive(struct feed *feed, const struct reelfs_format *format, bool looks_on,
			     bool all, const struct archive_format **found,
			     struct reelfs_error *why)
{
	struct input input;
	struct head head;

	input_init(&input, feed, format);
	head_read(&head, &input);
	head.input = looks_on ? &input : NULL;
	*found = archive_format_of(&head, all);
	if (feed->failure.err)
		*found = NULL;
	input_release(&input);

	if (feed->failure.err)
		return failure_report(&feed->failure, why);
	if (*found)
		return UNPACK_OPENED;
	if (!input.met_bad_block || (!head.after_gap && head.bytes.len >= HEAD_LEN))
		return UNPACK_NO_ARCHIVE;
	return reelfs_fail(why, UNPACK_UNRECOGNISABLE, "cannot tell whether it is an archive: %s",
			   input.gap.cause.text);
}

static int recognise_file(struct tape_feed *tape, bool all, const struct archive_format **found,
			  struct reelfs_error *why)
{
	const struct reelfs_section *first = tape->file->first;
	int ret;

	*found = NULL;
	if ((first->headless && !first->volume->set->config.salvage) ||
	    reelfs_format_has_words(&first->format))
		return UNPACK_NO_ARCHIVE;
	ret = recognise_archive(&tape->feed, &first->format, true, all, found, why);
	/* On a later reel, what looks like an archive is as a rule a piece of a larger file */
	if (*found && first->headless && !(*found)->starts_anywhere) {
		*found = NULL;
		return UNPACK_NO_ARCHIVE;
	}
	return ret;
}

int unpack_kind(const struct reelfs_file *file, bool all, const char **kind,
		struct reelfs_error *why)
{
	const struct archive_format *format;
	struct tape_feed tape;
	int ret;

	tape_feed_init(&tape, file);
	ret = recognise_file(&tape, all, &format, why);
	tape_feed_release(&tape);
	*kind = format ? format->name : NULL;
	return min_t(int, ret, 0);
}

/* An archive keeps the code of the system that made it, whatever tape it has travelled on. */
static void choose_charsets(struct parser *parser, const struct reelfs_volume *volume)
{
	const struct reelfs_charset *charset = reelfs_data_charset(volume);

	parser->ebcdic = charset->ebcdic ? charset : &reelfs_ibm037;
	parser->ascii = charset->ebcdic ? &reelfs_latin1 : charset;
}

static void leave_level(struct unpacker *unpacker)
{
	struct level *level = unpacker->level;

	unpacker->level = level->outer;
	if (level->parser.state)
		level->format->close(&level->parser);
	spool_release(&level->parser.spool);
	input_release(&level->input);
	spool_feed_release(&level->blocks);
	names_release(&level->names);
	free(level->path);
	free(level);
}

static struct level *add_level(struct unpacker *unpacker, const char *path, s64 mtime)
{
	struct level *level = must_have(calloc(1, sizeof(*level)));

	level->outer = unpacker->level;
	level->depth = level->outer ? level->outer->depth + 1 : 1;
	level->path = must_have(strdup(path));
	level->parser.input = &level->input;
	level->parser.mtime = mtime;
	choose_charsets(&level->parser, unpacker->tape.file->first->volume);
	spool_init(&level->parser.spool);
	unpacker->level = level;
	return level;
}

/* The level has its format and its input.  It is left again unless it opens. */
static int open_level(struct unpacker *unpacker, struct reelfs_error *why)
{
	struct level *level = unpacker->level;
	struct parser *parser = &level->parser;
	int opening;

	member_add_text(&parser->attrs, "archive", "%s", level->format->name);
	if (level->depth > UNPACK_MAX_DEPTH)
		opening = parser_refuse(parser, "archives are nested more than 8 deep");
	else if (level->is_repeat && unpacker->nr_repeats >= UNPACK_MAX_REPEATS)
		opening = parser_broken(parser, "aliases repeat over the limit of 10,000 members");
	else
		opening = level->format->open(parser);
	if (opening == UNPACK_BROKEN && level->input.met_bad_block)
		opening = UNPACK_UNREADABLE;
	if (level->input.feed->failure.err)
		opening = failure_report(&level->input.feed->failure, why);
	if (opening == UNPACK_OPENED)
		return opening;
	if (opening >= 0)
		reelfs_fail(why, 0, "this %s archive cannot be unpacked, and stays whole: %s",
			    level->format->name, parser->fault.text);
	leave_level(unpacker);
	return opening;
}

int unpack_open(const struct reelfs_file *file, const struct unpack_options *options,
		struct unpacker **opened, const char **kind, struct reelfs_error *why)
{
	struct unpacker *unpacker = must_have(calloc(1, sizeof(*unpacker)));
	const struct archive_format *format;
	int opening;

	unpacker->options = *options;
	tape_feed_init(&unpacker->tape, file);
	opening = recognise_file(&unpacker->tape, options->all, &format, why);
	*kind = format ? format->name : NULL;
	if (format) {
		struct level *level = add_level(unpacker, "", reelfs_section_mtime(file->first));

		level->format = format;
		level->parser.tape = &unpacker->tape;
		input_init(&level->input, &unpacker->tape.feed, &file->first->format);
		if (file->first->headless)
			missing_volume_before(file->first, &level->parser.fault);
		opening = open_level(unpacker, why);
	}
	*opened = opening == UNPACK_OPENED ? unpacker : NULL;
	if (!*opened)
		unpack_close(unpacker);
	return opening;
}

static int enter_member(struct unpacker *unpacker, const struct member *member,
			struct reelfs_error *why)
{
	const struct reelfs_format *bytes = content_byte_format(&member->content);
	const struct archive_format *format;
	struct spool_feed blocks;
	struct level *level;
	int ret;

	spool_feed_init(&blocks, &member->content.blocks);
	ret = recognise_archive(&blocks.feed, bytes, false, false, &format, why);
	spool_feed_release(&blocks);
	if (!format)
		return ret;

	level = add_level(unpacker, member->path, member->mtime);
	level->format = format;
	level->is_repeat = member->is_alias || level->outer->is_repeat;
	spool_feed_init(&level->blocks, &member->content.blocks);
	input_init(&level->input, &level->blocks.feed, bytes);
	return open_level(unpacker, why);
}

static void claim_member_path(struct unpacker *unpacker, struct level *level)
{
	struct member *member = &level->parser.member;
	u32 before = level->names.count;
	const char *path = names_claim(&level->names, &level->parser.name,
				       member->kind == REELFS_KIND_DIRECTORY);

	unpacker->nr_names += max_t(u32, level->names.count - before, 1);
	unpacker->nr_repeats += level->is_repeat;
	free(unpacker->path);
	unpacker->path = format_string("%s%s%s", level->path, *level->path ? "/" : "", path);
	member->path = unpacker->path;
	member->version = member->kind == REELFS_KIND_FILE ? level->parser.name.version : 0;
	member->archive = level->format->name;
	member->archive_mtime = level->parser.mtime;
}

static void confine_link(struct unpacker *unpacker, struct member *member)
{
	bool leads_out;

	if (member->status != MEMBER_OK)
		member->link_kind = NO_LINK;
	if (member->link_kind != SYMBOLIC_LINK)
		return;
	free(unpacker->link);
	unpacker->link = link_resolve(member->path, member->link, &leads_out);
	if (leads_out)
		reelfs_fail(&member->remark, 0,
			    "note: the link to %s would lead out, so it starts at the archive's top",
			    member->link);
	member->link = unpacker->link;
}

static int enter_or_choose_view(struct unpacker *unpacker, struct member *member,
				struct reelfs_error *why)
{
	const struct reelfs_config *config = &unpacker->tape.file->first->volume->set->config;
	struct content *content = &member->content;
	int opening = UNPACK_UNRECOGNISABLE;

	content->charset = config->charset ?: content->charset;
	content->salvage = config->salvage;
	member->view = REELFS_VIEW_DATA;
	if (member->status != MEMBER_UNREAD)
		opening = enter_member(unpacker, member, why);
	if (opening < 0)
		return opening;
	if (opening == UNPACK_OPENED) {
		member->kind = REELFS_KIND_ARCHIVE;
		return 0;
	}
	/* A sound copy of a damaged archive is a sound member, but the failure must show. */
	if (opening == UNPACK_BROKEN)
		parser_fault(&unpacker->level->parser, "%s could not be unpacked", member->path);
	if (opening != UNPACK_NO_ARCHIVE && member->status == MEMBER_OK)
		member->remark = *why;

	if (!unpacker->options.readable)
		member->view = content_view(content, unpacker->options.view);
	else if (opening == UNPACK_NO_ARCHIVE)
		return readable_judge_member(member, config, why);
	return 0;
}

/*
 * What follows an archive's last record should be padding, of any length and content.  But
 * another archive may have been joined to it, and the tape may still show damage.
 */
static void drain_input(struct level *level)
{
	struct parser *parser = &level->parser;
	struct input *input = &level->input;

	for (;;) {
		struct head head = { .bytes = input_peek(input, HEAD_LEN) };
		u32 len = head.bytes.len;

		head.bytes.len = min_t(u32, len, HEAD_LEN);
		if (len && archive_format_of(&head, false))
			parser_fault(parser, JOINED_ARCHIVE);
		if (len)
			input_skip(input, *parser->fault.text ? len : 1);
		else if (input_pass_stop(input) == FED_GAP)
			parser_fault(parser, "%s", input->gap.cause.text);
		else
			return;
	}
}

/* The tape has lost a block, and the archive cannot tell from which member. */
static bool doubts_all(const struct unpacker *unpacker, const struct level *outermost)
{
	return unpacker->tape.miscount && !outermost->format->numbers_blocks;
}

static int end_level(struct unpacker *unpacker, struct level *level, struct reelfs_error *why)
{
	struct parser *parser = &level->parser;
	struct member *member = &parser->member;

	drain_input(level);
	if (level->input.feed->failure.err)
		return failure_report(&level->input.feed->failure, why);
	level->ended = true;
	parser_begin(parser);
	member->kind = REELFS_KIND_ARCHIVE_END;
	member->path = level->path;
	member->archive = level->format->name;
	member->archive_mtime = parser->mtime;
	member->attrs = parser->attrs;
	member->view = REELFS_VIEW_DATA;
	member->status = *parser->fault.text ? MEMBER_DAMAGED : MEMBER_OK;
	member->remark = *parser->fault.text ? parser->fault : parser->note;
	member->doubts_all = !level->outer && doubts_all(unpacker, level);
	if (member->doubts_all) {
		member->status = MEMBER_DAMAGED;
		unpack_confirm(unpacker, &member->remark);
	}
	return 0;
}

/*
 * The parser has stopped at a failure.  The blocks that it had of a member may be all that
 * can ever be read, so they are handed out, though with no verdict on them.
 */
static bool keep_unread_member(struct parser *parser, const struct failure *failure)
{
	struct member *member = &parser->member;
	const struct spool_range *blocks = &member->content.blocks;

	if (member->kind != REELFS_KIND_FILE || blocks->start == blocks->end)
		return false;
	parser_add_gap(parser, MEMBER_UNREAD, failure->why.text);
	member->remark = failure->why;
	return true;
}

/* The entry is left in the level's parser. */
static int read_entry(struct unpacker *unpacker, struct level *level, struct reelfs_error *why)
{
	const struct failure *failure = &level->input.feed->failure;
	struct parser *parser = &level->parser;
	bool found = !failure->err && level->format->next(parser);

	if (failure->err && !(found && keep_unread_member(parser, failure)))
		return failure_report(failure, why);
	if (!found)
		return end_level(unpacker, level, why);
	if (unpacker->nr_names >= UNPACK_MAX_MEMBERS) {
		parser_fault(parser, "members beyond the first million are left out");
		return end_level(unpacker, level, why);
	}
	claim_member_path(unpacker, level);
	confine_link(unpacker, &parser->member);
	if (parser->member.kind != REELFS_KIND_FILE)
		return 0;
	return enter_or_choose_view(unpacker, &parser->member, why);
}

int unpack_next(struct unpacker *unpacker, const struct member **member, struct reelfs_error *why)
{
	struct failure *failure = &unpacker->failure;
	struct level *level = unpacker->level;

	if (level->ended && !level->outer)
		return false;
	if (level->ended)
		leave_level(unpacker);
	level = unpacker->level;
	if (!failure->err)
		failure->err = read_entry(unpacker, level, &failure->why);
	*member = failure->err ? NULL : &level->parser.member;
	return failure_report(failure, why) ?: true;
}

int unpack_confirm(struct unpacker *unpacker, struct reelfs_error *why)
{
	const struct level *outermost = unpacker->level;
	struct feed *feed = &unpacker->tape.feed;
	struct chunk block;

	while (outermost->outer)
		outermost = outermost->outer;
	while (!outermost->format->numbers_blocks && fed_goes_on(feed->next(feed, &block)))
		;
	if (feed->failure.err)
		return failure_report(&feed->failure, why);
	if (!doubts_all(unpacker, outermost))
		return 0;
	return reelfs_fail(why, -EBADMSG, "%s, so any member may lack a part",
			   unpacker->tape.miscount);
}

bool unpack_may_cross_marks(const struct unpacker *unpacker)
{
	return unpacker->level->format->crosses_marks &&
	       unpacker->tape.file->first->volume->set->config.unlabelled;
}

u32 unpack_last_position(const struct unpacker *unpacker)
{
	return unpacker->tape.file->position;
}

void unpack_close(struct unpacker *unpacker)
{
	while (unpacker->level)
		leave_level(unpacker);
	tape_feed_release(&unpacker->tape);
	free(unpacker->path);
	free(unpacker->link);
	free(unpacker);
}

// SPDX-License-Identifier: GPL-2.0
/* The record format of a new file: what was asked for, the rest by default, and all of it sound. */

#include "core/dialects/ibm.h"
#include "draft.h"
#include "pack.h"

#define CARD_LEN		80
#define INTERCHANGE_BLOCK	2048	/* what every system with ASCII labels can read */
#define MAX_LABELLED_LENGTH	99999

static u32 given_or(u32 option, u32 otherwise)
{
	return option == REELFS_NOT_GIVEN ? otherwise : option;
}

static int plan_letter(struct reelfs_draft *draft, struct reelfs_error *why)
{
	const char *asked = draft->config.record_format;
	const struct reelfs_preset *preset = draft->config.preset;
	bool ibm = draft->header.ebcdic;
	char letter = asked[0];

	if (!letter && preset && !ibm)
		letter = preset->formats[0];
	/* Format U would ignore the length, and lose the bounds of the records */
	if (!letter && preset && draft->view == REELFS_VIEW_DATA &&
	    given_or(draft->config.record_length, 0))
		letter = 'F';
	if (!letter && draft->view == REELFS_VIEW_DATA)
		letter = ibm ? 'U' : 'D';
	if (!letter && draft->view == REELFS_VIEW_RDW)
		letter = ibm ? 'V' : 'S';
	if (!letter)
		letter = draft->view == REELFS_VIEW_RECORDS ? 'S' : 'D';
	draft->spans = letter == 'S' || ((letter == 'V' || letter == 'D') && strchr(asked, 'S'));

	if (letter == 'D' || letter == 'S')
		letter = ibm ? 'V' : draft->spans ? 'S' : 'D';
	else if (letter != 'F' && !ibm)
		return reelfs_fail(why, -EINVAL,
				   "ECMA-13 has no " OPTION_WITH("recfm", "%c")
				   ": use F, D or S", letter);
	if (preset && !strchr(preset->formats, letter))
		return reelfs_fail(why, -EINVAL,
				   "%s cannot read " OPTION_WITH("recfm", "%c")
				   ": use %c%s", preset->name,
				   letter, preset->formats[0], preset->formats[1] ? " or F" : "");
	reelfs_format_set_letter(&draft->format, letter, ibm);
	draft->format.padded = !ibm && draft->padding != REELFS_PAD_FULL;
	/* Only labels tell a reader that circumflexes after fixed records are padding */
	if (letter == 'F' && draft->config.unlabelled && draft->padding != REELFS_PAD_EVEN)
		draft->format.padded = false;
	draft->format.stream = draft->padding == REELFS_PAD_FULL ||
			       (draft->view == REELFS_VIEW_DATA && letter != 'F');
	return 0;
}

/* What a block needs beside the bytes that the record length counts */
static u32 overhead(const struct reelfs_draft *draft)
{
	return draft->format.letter == 'V' ? REELFS_IBM_WORD_LEN : draft->format.offset_length;
}

static u32 default_block(const struct reelfs_draft *draft, u32 max_block)
{
	const struct reelfs_format *format = &draft->format;
	bool for_others = !draft->header.ebcdic &&
			  (draft->config.record_format[0] || !format->stream);
	u32 len = for_others ? INTERCHANGE_BLOCK : REELFS_IBM_SMALL_BLOCK;

	if (draft->config.preset)
		len = draft->config.preset->block_length;
	len = min_t(u32, len, max_block);
	if (format->letter == 'F' && format->record_length && len > overhead(draft))
		len -= (len - overhead(draft)) % format->record_length;
	/* With an even number of records, no full block needs padding */
	if (format->letter == 'F' && draft->padding == REELFS_PAD_EVEN && len % 2 &&
	    len > format->record_length)
		len -= format->record_length;
	return draft->spans ? len : max_t(u32, len, overhead(draft) + format->record_length);
}

/* IEBGENER refuses to copy to a data set whose record length is less than the label's. */
static void fit_record_length(struct reelfs_draft *draft)
{
	struct reelfs_format *format = &draft->format;
	u64 needed = draft->longest_record + REELFS_IBM_WORD_LEN;

	if (format->letter == 'V' && !format->record_length && draft->longest_record &&
	    needed <= REELFS_MAX_IBM_UNIT &&
	    (draft->spans || needed <= format->block_length - overhead(draft)))
		format->record_length = needed;
}

static int plan_record(struct reelfs_draft *draft, struct reelfs_error *why)
{
	struct reelfs_format *format = &draft->format;
	u32 least = 1, most = format->block_length - overhead(draft);

	if (format->letter == 'D' || format->letter == 'V')
		least += REELFS_RCW_LEN;
	if (draft->spans) {
		most = MAX_LABELLED_LENGTH;
		/* OS/VS1 refuses a length of zero, and means "any" by the highest */
		draft->any_length = draft->header.ebcdic &&
				    (!format->record_length || format->record_length == most);
		if (!format->record_length && draft->header.ebcdic)
			format->record_length = REELFS_MAX_IBM_UNIT;
		if (!format->record_length)
			return 0;
	} else if (format->letter == 'U') {
		format->record_length = 0;
		return 0;
	} else if (format->letter != 'F') {
		most = min_t(u32, most, format->letter == 'D' ? REELFS_MAX_DECIMAL_UNIT :
								REELFS_MAX_IBM_UNIT);
		format->record_length = format->record_length ?: most;
	}
	most = min_t(u32, most, MAX_LABELLED_LENGTH);
	if (format->record_length < least || format->record_length > most)
		return reelfs_fail(why, -EINVAL,
				   OPTION_WITH("reclen", "%u") " does not suit "
				   OPTION_WITH("recfm", "%c") " and " OPTION_WITH("blocklen", "%u")
				   ": use %u to %u",
				   format->record_length, format->letter, format->block_length,
				   least, most);
	if (draft->header.ebcdic && format->letter == 'F')
		format->block_length -= format->block_length % format->record_length;
	return 0;
}

/* The system reads nothing but full blocks, so each is one record. */
static int plan_full_blocks(struct reelfs_draft *draft, struct reelfs_error *why)
{
	const struct reelfs_config *config = &draft->config;
	u32 len = config->preset->block_length;

	if (draft->view != REELFS_VIEW_TEXT && draft->view != REELFS_VIEW_DATA)
		return reelfs_fail(why, -EINVAL,
				   "%s has no records: use " OPTION_WITH("view", "text") " or "
				   OPTION_WITH("view", "data"),
				   config->preset->name);
	if (given_or(config->block_length, len) != len ||
	    given_or(config->record_length, len) != len)
		return reelfs_fail(why, -EINVAL, "%s reads only blocks and records of %u bytes",
				   config->preset->name, len);
	draft->format.block_length = len;
	draft->format.record_length = len;
	return 0;
}

/* @max_block is the medium's limit. */
int reelfs_draft_plan(struct reelfs_draft *draft, u32 max_block, struct reelfs_error *why)
{
	const struct reelfs_config *config = &draft->config;
	const struct reelfs_preset *preset = config->preset;
	struct reelfs_format *format = &draft->format;
	u32 least;
	int err;

	draft->view = config->view;
	if (draft->view == REELFS_VIEW_AUTO)
		draft->view = preset ? REELFS_VIEW_TEXT : REELFS_VIEW_DATA;
	draft->padding = preset ? preset->padding : REELFS_PAD_SHORT;
	if (draft->view >= REELFS_VIEW_BLOCKS && draft->view != REELFS_VIEW_RDW)
		return reelfs_fail(why, -EINVAL,
				   "files cannot be written with " OPTION_WITH("view", "%s")
				   "; use data, lines, text, records or rdw",
				   reelfs_view_names[draft->view]);
	*format = (struct reelfs_format){ .offset_length = given_or(config->offset_length, 0) };
	if (format->offset_length && draft->header.ebcdic)
		return reelfs_fail(why, -EINVAL, "IBM labels have no offset field");
	if (format->offset_length && preset)
		return reelfs_fail(why, -EINVAL, "%s reads no offset field", preset->name);
	err = plan_letter(draft, why);
	if (err)
		return err;
	if (draft->padding == REELFS_PAD_FULL)
		return plan_full_blocks(draft, why);
	if (preset)
		max_block = min_t(u32, max_block, preset->max_block);

	format->record_length = given_or(config->record_length,
					 format->letter == 'F' ? CARD_LEN : 0);
	format->block_length = given_or(config->block_length, default_block(draft, max_block));
	least = max_t(u32, REELFS_MIN_BLOCK,
		      overhead(draft) + (format->letter == 'F' ? 0 : REELFS_SCW_LEN) + 1);
	if (!draft->header.ebcdic)
		max_block = min_t(u32, max_block, MAX_LABELLED_LENGTH);
	if (format->block_length < least || format->block_length > max_block)
		return reelfs_fail(why, -EINVAL,
				   OPTION_WITH("blocklen", "%u")
				   " cannot be recorded here: use %u to %u",
				   format->block_length, least, max_block);
	/* Leave room for the padding: beside as many fixed records as were asked for, if it can */
	if (draft->padding == REELFS_PAD_EVEN && format->block_length % 2)
		format->block_length += format->letter == 'F' &&
					format->block_length < max_block ? 1 : -1;
	fit_record_length(draft);
	return plan_record(draft, why);
}

// SPDX-License-Identifier: GPL-2.0
/* Saying at once how a new file will differ from what went in, and how to avoid that. */

#include "core/dialects/dialect.h"
#include "warn.h"

#define IF_NOT_TEXT	"; if this is not text, use " OPTION_WITH("view", "data")
#define FOR_ANOTHER_NAME "; for another name, rename it or " SET_FILE_ID

/* The warnings about a whole file.  They are numbered on from those of enum reelfs_change. */
enum {
	OVERLONG_RECORD = REELFS_NR_CHANGES,
	EMPTY_RECORD,
	BINARY_DATA,
	NUL_IN_TEXT,
	RECORD_WORDS,
};

/* Each follows "line N" */
static const char *const explanations[REELFS_NR_CHANGES] = {
	[REELFS_DROPS_RETURN] = "ends in CR LF, and the CR is dropped" IF_NOT_TEXT,
	[REELFS_DROPS_MARK] = "begins with a byte-order mark, which is dropped" IF_NOT_TEXT,
	[REELFS_ENDS_LAST_LINE] = "has no line end, and will read back with one" IF_NOT_TEXT,
	[REELFS_FILLS_LINE] =
		"is filled up with spaces; read it with " OPTION_WITH("view", "text")
		", or record it with " OPTION_WITH("recfm", "D"),
	[REELFS_LOSES_SPACES] =
		"ends in spaces, which will read back as filling; " OPTION_WITH("recfm", "D")
		" would keep them",
	[REELFS_CHANGES_CONTROL] =
		"has a control character that will not read back as it is" IF_NOT_TEXT,
	[REELFS_LEAVES_NON_ASCII] =
		"is not ASCII, and is not converted; for that, use " OPTION_WITH("view", "text")
		" and " OPTION_WITH("charset", "NAME")
		IF_NOT_TEXT,
	[REELFS_LEAVES_ASCII] =
		"is not converted to EBCDIC; for that, use " OPTION_WITH("view", "text"),
	[REELFS_COMPOSES_ACCENT] =
		"has an accent apart from its letter; the two will read back as one character",
};

/* True once for each @warning */
static bool is_news(u32 *told, int warning)
{
	bool was_told = *told & BIT(warning);

	*told |= BIT(warning);
	return !was_told;
}

static bool differs_only_in_case(const char *id, const char *name)
{
	while (*name && toupper((u8)*name) == *id) {
		name++;
		id++;
	}
	return !*name && (!*id || !strcmp(id, "."));
}

static size_t count_alphanumerics(const char *text)
{
	size_t count = 0;

	for (; *text; text++)
		count += (u8)*text < 0x80 && isalnum((u8)*text);
	return count;
}

/* DEC's names keep only letters and digits; the others have a byte for each character. */
static bool name_was_cut(const struct reelfs_draft *draft, const char *id)
{
	size_t characters = 0;
	const char *c;

	if (draft->config.preset && draft->config.preset->stem_len)
		return count_alphanumerics(draft->name) > count_alphanumerics(id);
	for (c = draft->name; *c; c++)
		characters += (*c & 0xc0) != 0x80;
	return characters > reelfs_dialect_field(draft->dialect, REELFS_FILE_ID)->len;
}

/* The greatest of the changes that made @id of the name */
static const char *change_of_name(const struct reelfs_draft *draft, const char *id)
{
	bool is_dec = draft->config.preset && draft->config.preset->stem_len;

	if (draft->id_numbered)
		return "with a number, to differ from an earlier file";
	if (name_was_cut(draft, id))
		return is_dec ? "cut to the length that it allows" : "cut to 17 characters";
	if (!differs_only_in_case(id, draft->name))
		return is_dec ? "with only letters, digits and one dot" :
				"without the characters that labels cannot hold";
	return id[0] == '.' ? "whose first dot will read back as _" : "in capitals";
}

/* Our own labels bring any name back, but other systems see only HDR1; IBM's have no others. */
void reelfs_warn_of_name(struct reelfs_set *set, const struct reelfs_draft *draft)
{
	char id[REELFS_TEXT_SIZE];

	if (!reelfs_draft_renames(draft, id) || draft->id_supplied || draft->config.unlabelled)
		return;
	if (draft->dialect != &reelfs_native)
		reelfs_report(set, "%s: warning: it is recorded as %s, %s" FOR_ANOTHER_NAME,
			      draft->name, id, change_of_name(draft, id));
	else if (draft->config.preset && !differs_only_in_case(id, draft->name))
		reelfs_report(set, "%s: warning: %s will see it as %s, %s" FOR_ANOTHER_NAME,
			      draft->name, draft->config.preset->name, id,
			      change_of_name(draft, id));
}

static bool has_underscore(const struct reelfs_labels *labels)
{
	return labels->count && memchr(labels->label, '_', labels->count * sizeof(*labels->label));
}

/* We put none there ourselves, but the user may have. */
void reelfs_warn_of_underscores(struct reelfs_set *set, const struct reelfs_draft *draft)
{
	if (draft->dialect == &reelfs_ibm_ascii &&
	    (has_underscore(&reelfs_last_volume(set)->labels) || has_underscore(&draft->header) ||
	     has_underscore(&draft->user_trailer)))
		reelfs_report(set,
			      "%s: warning: its labels or the volume's have an underscore, for which z/OS rejects a volume",
			      draft->name);
}

/* Without a format or a system, the user wants the bytes back and no records. */
void reelfs_warn_of_record_words(struct reelfs_set *set, const struct reelfs_draft *draft,
				 const struct reelfs_intake *intake, u32 *told)
{
	if ((draft->config.record_format[0] || draft->config.preset) &&
	    draft->format.letter != 'F' && reelfs_intake_had_record_words(intake) &&
	    is_news(told, RECORD_WORDS))
		reelfs_report(set,
			      "%s: warning: it holds records behind record words, whose boundaries are lost; to keep them, use "
			      OPTION_WITH("view", "rdw"),
			      draft->name);
}

void reelfs_warn_of_changes(struct reelfs_set *set, const struct reelfs_draft *draft,
			    const struct reelfs_intake *intake, u32 *told)
{
	int change;

	for (change = 0; change < REELFS_NR_CHANGES; change++) {
		if (!intake->changed_at[change] || !is_news(told, change))
			continue;
		if (change == REELFS_FILLS_BLOCK)
			reelfs_report(set,
				      "%s: warning: it is filled up with NULs to a multiple of %u bytes",
				      draft->name, draft->format.block_length);
		else
			reelfs_report(set, "%s: warning: line %llu %s", draft->name,
				      intake->changed_at[change], explanations[change]);
	}
	if (intake->packer.first_overlong && draft->format.record_length == REELFS_MAX_IBM_UNIT &&
	    is_news(told, OVERLONG_RECORD))
		reelfs_report(set,
			      "%s: warning: record %llu is longer than the labels say, so MVS will refuse it; use "
			      OPTION_WITH("reclen", "99999"),
			      draft->name, intake->packer.first_overlong);
	if (intake->packer.first_empty && draft->spans && draft->format.letter == 'V' &&
	    is_news(told, EMPTY_RECORD))
		reelfs_report(set,
			      "%s: warning: record %llu is empty, which stops IEBGENER when it reblocks spanned records; use "
			      OPTION_WITH("recfm", "VB"),
			      draft->name, intake->packer.first_empty);
	if (intake->has_binary && is_news(told, BINARY_DATA))
		reelfs_report(set,
			      "%s: warning: it has binary data or other bytes that are not ASCII text, which MVS will spoil as it translates them; use "
			      OPTION_WITH("for", "mvs"),
			      draft->name);
	/* A system's name implies text, and a table of small numbers passes for UTF-8 */
	if (intake->first_nul && draft->config.preset && !intake->only_ascii &&
	    is_news(told, NUL_IN_TEXT))
		reelfs_report(set,
			      "%s: warning: line %llu has a NUL, as binary data does, but is taken for text; to keep the bytes, use "
			      OPTION_WITH("view", "data") " or " OPTION_WITH("view", "rdw"),
			      draft->name, intake->first_nul);
}

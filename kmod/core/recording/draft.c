// SPDX-License-Identifier: GPL-2.0
/* The labels of a new file: the defaults, and what a user may change. */

#include "core/base/date.h"
#include "core/base/sink.h"
#include "core/dialects/dialect.h"
#include "core/dialects/ibm.h"
#include "draft.h"
#include "writer.h"

#define EXTENSION_LEN	3
#define IDENTITY_DIGITS	12

static const struct reelfs_field *field_of(const struct reelfs_draft *draft,
					   enum reelfs_field_id id)
{
	return reelfs_dialect_field(draft->dialect, id);
}

/* Append up to @most letters and digits of the @len bytes at @from. */
static size_t add_alphanumerics(char *to, const char *from, size_t len, size_t most)
{
	size_t done = 0;

	for (; len && done < most; len--, from++)
		if ((u8)*from < 0x80 && isalnum((u8)*from))
			to[done++] = toupper((u8)*from);
	return done;
}

/* DEC's systems take only letters and digits, as STEM.EXT. */
static void fold_dec_name(const char *name, size_t stem_len, char *id)
{
	const char *dot = strrchr(name + 1, '.') ?: name + strlen(name);
	size_t len = add_alphanumerics(id, name, dot - name, stem_len);

	if (!len)
		id[len++] = 'X';
	id[len++] = '.';
	len += add_alphanumerics(id + len, dot, strlen(dot), EXTENSION_LEN);
	id[len] = '\0';
}

/*
 * The name in the capitals that labels allow.  IBM keeps the end of a long one, everyone else
 * the start.
 */
static void fold_name(const struct reelfs_draft *draft, char id[REELFS_MAX_NAME + 1])
{
	size_t most = field_of(draft, REELFS_FILE_ID)->len, len = 0;
	bool ibm = draft->header.ebcdic;
	/* z/OS rejects a volume of version 3 that has an underscore in a label */
	char substitute = draft->dialect == &reelfs_ibm_ascii ? '-' : '_';
	const char *c;

	if (draft->config.preset && draft->config.preset->stem_len) {
		fold_dec_name(draft->name, draft->config.preset->stem_len, id);
		return;
	}
	for (c = draft->name; *c; c++) {
		u8 upper = *c >= 'a' && *c <= 'z' ? *c - 'a' + 'A' : *c;

		if ((reelfs_is_a_character(upper) && upper != '_') || (ibm && strchr("#$@", upper)))
			id[len++] = upper;
		else if ((upper & 0xc0) != 0x80)
			id[len++] = substitute;
	}
	if (ibm && len > most)
		memmove(id, id + len - most, most);
	id[min_t(size_t, len, most)] = '\0';
	if (id[0] == ' ')
		id[0] = substitute;
}

static bool is_id_taken(const struct reelfs_draft *draft, const struct reelfs_set *set)
{
	const struct reelfs_field *field = field_of(draft, REELFS_FILE_ID);
	u32 i;

	for (i = 0; i < set->nr_files; i++)
		if (reelfs_field_equal(reelfs_section_labels(set->files[i]->first, field),
				       &draft->header, field))
			return true;
	return false;
}

/*
 * On another system, files of one name overwrite each other or have the volume rejected.  So the
 * stem of a later @id ends in the file's sequence @number, or in the next number that is free.
 */
static void make_id_distinct(struct reelfs_draft *draft, const struct reelfs_set *set,
			     const char *id, u32 number)
{
	const struct reelfs_field *field = field_of(draft, REELFS_FILE_ID);
	const char *extension = strrchr(id, '.');
	char text[REELFS_LABEL_LEN], digits[REELFS_NUMBER_SIZE];
	int room;

	if (!extension || strlen(extension) > field->len / 2u)
		extension = id + strlen(id);
	room = draft->config.preset->stem_len ?: field->len - strlen(extension);
	while (is_id_taken(draft, set)) {
		int kept = room - (int)scnprintf(digits, sizeof(digits), "%u", number++);

		kept = max_t(int, 0, min_t(int, kept, extension - id));
		scnprintf(text, sizeof(text), "%.*s%s%s", kept, id, digits, extension);
		reelfs_field_put(&draft->header, field, text);
		draft->id_numbered = true;
		cond_resched();
	}
}

static int put_default_fields(struct reelfs_draft *draft, const struct reelfs_set *set, int today,
			      struct reelfs_error *why)
{
	const struct reelfs_section *last = reelfs_last_section(set);
	const struct reelfs_preset *preset = draft->config.preset;
	struct reelfs_labels *header = &draft->header;
	char text[REELFS_MAX_NAME + 1];
	u64 sequence = 0;

	if (last && !reelfs_section_number(last, REELFS_SEQUENCE, &sequence))
		sequence = set->nr_files;
	if (sequence >= REELFS_MAX_SEQUENCE)
		return reelfs_fail(why, -ENOSPC,
				   "%s cannot be added: labels can number only %u files; begin another volume set, or pack the files with tar",
				   draft->name, REELFS_MAX_SEQUENCE);
	reelfs_field_put_number(header, field_of(draft, REELFS_SEQUENCE), sequence + 1);

	if (!last || !reelfs_own_identity(last, &draft->identity))
		draft->identity = (u64)get_random_u32() << 32 | get_random_u32();

	fold_name(draft, text);
	reelfs_field_put(header, field_of(draft, REELFS_FILE_ID), text);
	if (preset)
		make_id_distinct(draft, set, text, sequence + 1);
	if (last)
		reelfs_section_text(last, field_of(draft, REELFS_SET_ID), text);
	reelfs_field_put(header, field_of(draft, REELFS_SET_ID), last ? text : set->volumes[0]->id);
	reelfs_field_put_number(header, field_of(draft, REELFS_GENERATION), 1);
	reelfs_field_put_number(header, field_of(draft, REELFS_GENERATION_VERSION), 0);
	reelfs_field_put_number(header, field_of(draft, REELFS_BLOCK_COUNT), 0);
	reelfs_field_put(header, field_of(draft, REELFS_FILE_ACCESS), header->ebcdic ? "0" : "");
	reelfs_field_put(header, field_of(draft, REELFS_FILE_WRITER),
			 preset && preset->system_code ? preset->system_code : REELFS_WRITER_ID);
	reelfs_field_supply(header, field_of(draft, REELFS_EXPIRES), "", why);

	/* A clock that labels cannot express leaves the date unspecified */
	reelfs_field_supply(header, field_of(draft, REELFS_CREATED), "", why);
	reelfs_date_print(today, text);
	reelfs_field_supply(header, field_of(draft, REELFS_CREATED), text, why);
	return 0;
}

/* Without labels, the options choose between IBM's record formats and those of the standard. */
static bool has_ibm_formats(const struct reelfs_set *set)
{
	const struct reelfs_config *config = &set->config;

	if (!config->unlabelled)
		return reelfs_last_volume(set)->labels.ebcdic;
	if (config->preset)
		return config->preset->ebcdic;
	if (config->charset && config->charset->ebcdic)
		return true;
	if (config->record_format[0])
		return strchr("VU", config->record_format[0]);
	return config->view == REELFS_VIEW_AUTO || config->view == REELFS_VIEW_DATA ||
	       config->view == REELFS_VIEW_RDW;
}

/* @draft is zeroed, and needs reelfs_draft_free() even after a failure. */
int reelfs_draft_init(struct reelfs_draft *draft, const struct reelfs_set *set, const char *name,
		      int today, struct reelfs_error *why)
{
	bool ebcdic = has_ibm_formats(set);
	int err;

	if (!*name || strlen(name) > REELFS_MAX_NAME)
		return reelfs_fail(why, -ENAMETOOLONG, "a file's name must have 1 to %u bytes",
				   REELFS_MAX_NAME);
	memcpy(draft->name, name, strlen(name));
	draft->dialect = ebcdic ? &reelfs_ibm : &reelfs_native;
	if (!ebcdic && set->config.preset && set->config.preset->ibm_ascii)
		draft->dialect = &reelfs_ibm_ascii;
	draft->config = set->config;
	draft->header.ebcdic = ebcdic;
	draft->user_header.ebcdic = ebcdic;
	draft->user_trailer.ebcdic = ebcdic;
	err = reelfs_labels_append(&draft->header, "HDR1");
	if (err)
		return err;
	err = reelfs_labels_append(&draft->header, "HDR2");
	if (err)
		return err;
	return put_default_fields(draft, set, today, why);
}

void reelfs_draft_free(struct reelfs_draft *draft)
{
	reelfs_labels_free(&draft->header);
	reelfs_labels_free(&draft->user_header);
	reelfs_labels_free(&draft->user_trailer);
}

static int set_user_label(struct reelfs_draft *draft, const char *name, const char *value,
			  struct reelfs_error *why)
{
	struct reelfs_labels *labels = name[1] == 'H' ? &draft->user_header : &draft->user_trailer;

	if (!strstarts(name, "UHL") && !strstarts(name, "UTL"))
		return reelfs_fail(why, -EPERM, "only UHL and UTL labels can be given to a file");
	/* The group also has up to nine labels of our own */
	if (labels->count == REELFS_MAX_LABELS - 9)
		return reelfs_fail(why, -E2BIG,
				   "%s is too many: a header or trailer takes %u user labels",
				   name, REELFS_MAX_LABELS - 9);
	return reelfs_labels_supply(labels, name, value, why);
}

static int set_field(struct reelfs_draft *draft, const struct reelfs_set *set,
		     enum reelfs_field_id id, const char *value, struct reelfs_error *why)
{
	const struct reelfs_field *field = field_of(draft, id);
	char text[REELFS_TEXT_SIZE];

	if (!(field->flags & REELFS_SUPPLIED))
		return reelfs_fail(why, -EPERM, "%s cannot be set", field->name);
	reelfs_field_text(&draft->header, field, reelfs_label_charset(set->volumes[0]), text);
	if (id == REELFS_SET_ID && set->nr_files && strcmp(text, value))
		return reelfs_fail(why, -EINVAL, "the files of this set have the set_id %s", text);
	draft->id_supplied |= id == REELFS_FILE_ID;
	return reelfs_field_supply(&draft->header, field, value, why);
}

/* The identity is random, unless the user wants the same image from the same files each time. */
static int supply_identity(struct reelfs_draft *draft, const struct reelfs_set *set,
			   const char *value, struct reelfs_error *why)
{
	const struct reelfs_section *last = reelfs_last_section(set);
	u64 identity = 0, before;
	int i;

	for (i = 0; i < IDENTITY_DIGITS && hex_to_bin(value[i]) >= 0; i++)
		identity = identity << 4 | hex_to_bin(value[i]);
	if (!i || value[i])
		return reelfs_fail(why, -EINVAL, "set_identity takes 1 to %u hexadecimal digits",
				   IDENTITY_DIGITS);
	if (last && reelfs_own_identity(last, &before) && before != identity)
		return reelfs_fail(why, -EINVAL,
				   "the files of this set have the set_identity %012llx", before);
	draft->identity = identity;
	return 0;
}

int reelfs_draft_set(struct reelfs_draft *draft, const struct reelfs_set *set, const char *name,
		     const char *value, struct reelfs_error *why)
{
	static const char *const options[REELFS_NR_FIELDS] = {
		[REELFS_RECORD_FORMAT]	= "recfm",
		[REELFS_BLOCK_LENGTH]	= "blocklen",
		[REELFS_RECORD_LENGTH]	= "reclen",
		[REELFS_OFFSET_LENGTH]	= "offset",
	};
	int id;

	if (strstarts(name, REELFS_LABEL_PREFIX))
		return set_user_label(draft, name + strlen(REELFS_LABEL_PREFIX), value, why);
	if (!strcmp(name, "set_identity"))
		return supply_identity(draft, set, value, why);
	for (id = REELFS_FILE_ID; id < REELFS_NR_FIELDS; id++) {
		if (strcmp(name, field_of(draft, id)->name))
			continue;
		return options[id] ? reelfs_config_set(&draft->config, options[id], value, why) :
				     set_field(draft, set, id, value, why);
	}
	return reelfs_fail(why, -EOPNOTSUPP, "%s is not a field that can be set; see reelfs(5)",
			   name);
}

static void put_ibm_hdr2(struct reelfs_draft *draft)
{
	const struct reelfs_format *format = &draft->format;
	bool blocked = format->letter == 'V' ||
		       (format->letter == 'F' && format->block_length > format->record_length);

	if (format->block_length > REELFS_IBM_SMALL_BLOCK) {
		reelfs_field_put_number(&draft->header, field_of(draft, REELFS_BLOCK_LENGTH), 0);
		reelfs_field_put_number(&draft->header, &reelfs_ibm_large_block,
					format->block_length);
	}
	reelfs_field_put(&draft->header, &reelfs_ibm_block_attribute,
			 draft->spans ? "R" : blocked ? "B" : "");
	reelfs_field_put(&draft->header, &reelfs_form_control,
			 strchr(draft->config.record_format, 'A') ? "A" :
			 strchr(draft->config.record_format, 'M') ? "M" : "");
}

/* Whether the name is lost if only HDR1 is read.  @id becomes what HDR1 has. */
bool reelfs_draft_renames(const struct reelfs_draft *draft, char id[REELFS_TEXT_SIZE])
{
	reelfs_field_text(&draft->header, field_of(draft, REELFS_FILE_ID),
			  draft->header.ebcdic ? &reelfs_ibm037 : &reelfs_latin1, id);
	return strcmp(id, draft->name) || id[0] == '.';
}

/* Complete the header, once the format has been planned.  Text is converted to @charset. */
int reelfs_draft_finish(struct reelfs_draft *draft, const struct reelfs_charset *charset)
{
	const struct reelfs_format *format = &draft->format;
	struct reelfs_labels *header = &draft->header;
	char id[REELFS_TEXT_SIZE];
	int err;

	reelfs_field_put(header, field_of(draft, REELFS_RECORD_FORMAT),
			 (char []){ format->letter, '\0' });
	reelfs_field_put_number(header, field_of(draft, REELFS_BLOCK_LENGTH), format->block_length);
	reelfs_field_put_number(header, field_of(draft, REELFS_RECORD_LENGTH),
				format->record_length);
	reelfs_field_put_number(header, field_of(draft, REELFS_OFFSET_LENGTH),
				format->offset_length);
	if (draft->dialect != &reelfs_native)
		put_ibm_hdr2(draft);
	else if (format->stream)
		reelfs_field_put(header, &reelfs_form_control, "M");

	err = reelfs_own_label_add(header, draft->identity,
				   draft->view == REELFS_VIEW_TEXT ? charset : NULL);
	if (!err && draft->dialect == &reelfs_native && reelfs_draft_renames(draft, id))
		err = reelfs_own_name_add(header, draft->name);
	if (err)
		return err;
	return reelfs_labels_extend(header, &draft->user_header);
}

// SPDX-License-Identifier: GPL-2.0
/* Reading and making the labels of format 2. */

#include "core/base/sink.h"
#include "dialect.h"
#include "own_label.h"

#define TAG		"REELFS2"
#define MODE_BITS	07777
#define MOST_SECONDS	99999999999LL
#define MOST_RECORDS	999999999999ULL

/* A true name is in base 32, because hexadecimal would need more labels than are left */
#define FIRST_NAME_LABEL	'4'
#define NAME_DIGITS		"ABCDEFGHIJKLMNOPQRSTUVWXYZ234567"
#define BITS_A_DIGIT		5

#define FIELD(first, length)	{ .label = "HDR3", .start = first, .len = length }

static const struct reelfs_field tag_field = FIELD(5, 7);
static const struct reelfs_field identity_field = FIELD(12, 12);
static const struct reelfs_field sign_field = FIELD(24, 1);
static const struct reelfs_field seconds_field = FIELD(25, 11);
static const struct reelfs_field mode_field = FIELD(36, 4);
static const struct reelfs_field charset_field = FIELD(40, 7);
static const struct reelfs_field bytes_field = FIELD(47, 14);
static const struct reelfs_field records_field = FIELD(61, 12);
/* In a header, that of the section before: it ties each volume to the one that it follows */
static const struct reelfs_field checksum_field = FIELD(73, 8);

static bool is_own(const struct reelfs_labels *labels)
{
	return reelfs_field_starts(labels, &tag_field, TAG);
}

static const struct reelfs_charset *code_of(const struct reelfs_labels *labels)
{
	return labels->ebcdic ? &reelfs_ibm037 : &reelfs_latin1;
}

/* False unless the field is all digits of @base, or if the labels are another writer's */
static bool get_number(const struct reelfs_labels *labels, const struct reelfs_field *field,
		       int base, u64 *number)
{
	u8 bytes[REELFS_LABEL_LEN];
	int i;

	if (!is_own(labels) || !reelfs_field_bytes(labels, field, bytes))
		return false;
	for (*number = 0, i = 0; i < field->len; i++) {
		u16 c = code_of(labels)->unicode[bytes[i]];
		int digit = c < 0x80 ? hex_to_bin(c) : -1;

		if (digit < 0 || digit >= base)
			return false;
		*number = *number * base + digit;
	}
	return true;
}

static bool get_text(const struct reelfs_section *section, const struct reelfs_field *field,
		     char text[REELFS_TEXT_SIZE])
{
	const struct reelfs_labels *labels = reelfs_group_with(section, field->label);

	return reelfs_field_text(labels, field, code_of(labels), text);
}

bool reelfs_has_own_system_code(const struct reelfs_labels *labels)
{
	return reelfs_written_by(labels, REELFS_WRITER_ID) ||
	       reelfs_written_by(labels, REELFS_DEC_WRITER_ID);
}

bool reelfs_has_own_label(const struct reelfs_section *section)
{
	return is_own(reelfs_group_with(section, tag_field.label));
}

bool reelfs_own_identity(const struct reelfs_section *section, u64 *identity)
{
	const struct reelfs_labels *labels = reelfs_group_with(section, tag_field.label);

	return get_number(labels, &identity_field, 16, identity);
}

bool reelfs_own_totals(const struct reelfs_section *section, struct reelfs_totals *totals)
{
	const struct reelfs_labels *trailer = &section->trailer;
	u64 checksum;

	if (!get_number(trailer, &bytes_field, 10, &totals->bytes) ||
	    !get_number(trailer, &checksum_field, 16, &checksum))
		return false;
	if (!get_number(trailer, &records_field, 10, &totals->records))
		totals->records = REELFS_UNKNOWN_SIZE;
	totals->checksum = checksum;
	return true;
}

/* cp -p sets times and modes after the data, so the last label that has been seen counts. */
void reelfs_own_origin(const struct reelfs_section *section, struct reelfs_origin *origin)
{
	const struct reelfs_labels *labels;
	u64 seconds = 0, mode = 0;

	if (section->file)
		section = section->file->last;
	labels = is_own(&section->trailer) ? &section->trailer : &section->header;
	origin->has_mtime = get_number(labels, &seconds_field, 10, &seconds);
	origin->mtime = reelfs_field_char(labels, &sign_field) == '-' ? -seconds : seconds;
	origin->has_mode = get_number(labels, &mode_field, 8, &mode);
	origin->mode = mode;
}

/* The code that text was converted to, or NULL */
const struct reelfs_charset *reelfs_own_charset(const struct reelfs_section *section)
{
	char name[REELFS_TEXT_SIZE];

	if (!reelfs_has_own_label(section) || !get_text(section, &charset_field, name))
		return NULL;
	return reelfs_charset_find(reelfs_charset_name_from_record(name));
}

bool reelfs_own_name(const struct reelfs_section *section, char *name)
{
	char id[] = { 'H', 'D', 'R', FIRST_NAME_LABEL, '\0' };
	const struct reelfs_field field = { .label = id, .start = 5, .len = 76 };
	char text[REELFS_TEXT_SIZE];
	u32 bits = 0, nr_bits = 0;
	size_t len = 0;
	const char *c;

	for (; id[3] <= '9' && get_text(section, &field, text); id[3]++) {
		for (c = text; *c; c++) {
			static const char digits[] = NAME_DIGITS;
			const char *digit = strchr(digits, *c);

			if (!digit)
				return false;
			bits = bits << BITS_A_DIGIT | (digit - digits);
			nr_bits += BITS_A_DIGIT;
			if (nr_bits < 8)
				continue;
			nr_bits -= 8;
			name[len] = bits >> nr_bits;
			if (!name[len++])
				return false;
		}
	}
	name[len] = '\0';
	return len;
}

/* False if the labels show that @first, on a later volume, was not recorded after @last. */
bool reelfs_own_label_follows(const struct reelfs_section *last, const struct reelfs_section *first)
{
	struct reelfs_totals totals;
	u64 before, after, link;
	bool has_before = reelfs_own_identity(last, &before);
	bool has_after = reelfs_own_identity(first, &after);

	if (has_before && has_after && before != after)
		return false;
	if (!last->continues)
		return true;
	/* One writer records all the sections of a file */
	if (has_before != has_after)
		return has_before ? first->header_damaged : last->header_damaged;
	return !reelfs_own_totals(last, &totals) ||
	       !get_number(&first->header, &checksum_field, 16, &link) || link == totals.checksum;
}

/* Whether header and trailer differ in the record format or the name, which no checksum covers */
static bool labels_disagree(const struct reelfs_section *section)
{
	char id[] = "HDR2";
	const struct reelfs_field contents = { .label = id, .start = 5, .len = 76 };

	for (; id[3] <= '9'; id[3]++) {
		bool in_header = reelfs_labels_find(&section->header, id);

		if (!reelfs_labels_find(&section->trailer, id) ||
		    (!in_header && section->header_damaged))
			continue;
		if (!in_header || !reelfs_field_equal(&section->header, &section->trailer,
						      id[3] == '3' ? &charset_field : &contents))
			return true;
	}
	return false;
}

/* Why a finished section of format 2, whose trailer has just been read, is in doubt */
enum reelfs_cause reelfs_own_fault(const struct reelfs_section *section)
{
	struct reelfs_totals totals;

	if (!is_own(&section->header) && !is_own(&section->trailer))
		return REELFS_SOUND;
	if (!reelfs_own_totals(section, &totals) ||
	    (section->file && section->format.checksum != REELFS_SECTION_CRC32C))
		return REELFS_CHECKSUM_LOST;
	if (labels_disagree(section))
		return REELFS_LABELS_DISAGREE;
	return REELFS_SOUND;
}

void reelfs_own_attrs(const struct reelfs_section *section, struct reelfs_attr_sink *sink)
{
	char text[sizeof("-9223372036854775808")];
	struct reelfs_origin origin;
	u64 identity;

	/* An attribute may be listed only once */
	if (section->dialect->has_unix_attrs || !reelfs_own_identity(section, &identity))
		return;
	scnprintf(text, sizeof(text), "%012llx", identity);
	reelfs_attr_text(sink, "set_identity", text);
	reelfs_own_origin(section, &origin);
	if (origin.has_mtime)
		sink->put(sink, "unix_mtime", text,
			  scnprintf(text, sizeof(text), "%lld", (long long)origin.mtime), true);
	scnprintf(text, sizeof(text), "%04o", origin.mode);
	if (origin.has_mode)
		reelfs_attr_text(sink, "unix_mode", text);
}

static __printf(3, 4) void put_formatted(struct reelfs_labels *labels,
					 const struct reelfs_field *field, const char *format, ...)
{
	char text[REELFS_LABEL_LEN + 1], *c;
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	for (c = text; *c; c++)
		*c = toupper((u8)*c);
	if (is_own(labels))
		reelfs_field_put(labels, field, text);
}

/* Add HDR3 after HDR2.  @charset is NULL unless the data is converted text. */
int reelfs_own_label_add(struct reelfs_labels *header, u64 identity,
			 const struct reelfs_charset *charset)
{
	const char *name = charset ? reelfs_charset_name_to_record(charset->name) : NULL;
	int err = reelfs_labels_append(header, "HDR3" TAG);

	put_formatted(header, &identity_field, "%012llx", identity & 0xffffffffffffULL);
	if (name && strlen(name) <= charset_field.len)
		put_formatted(header, &charset_field, "%s", name);
	return err;
}

/* Add the labels that hold @name, after HDR3. */
int reelfs_own_name_add(struct reelfs_labels *header, const char *name)
{
	char number = FIRST_NAME_LABEL;
	u32 bits = 0;
	int nr_bits = 0, err = 0;

	while ((*name || nr_bits > 0) && !err) {
		char text[REELFS_LABEL_LEN + 1] = "";
		size_t len = scnprintf(text, sizeof(text), "HDR%c", number++);

		while (len < REELFS_LABEL_LEN && (*name || nr_bits > 0)) {
			/* The last digit is filled up with zeros, which do not count */
			int spare = nr_bits - BITS_A_DIGIT;
			u32 digit;

			if (spare < 0 && *name) {
				bits = bits << 8 | (u8)*name++;
				spare += 8;
			}
			digit = spare < 0 ? bits << -spare : bits >> spare;
			text[len++] = NAME_DIGITS[digit & 31];
			nr_bits = spare;
		}
		err = reelfs_labels_append(header, text);
	}
	return err;
}

void reelfs_own_put_origin(struct reelfs_labels *labels, const struct reelfs_origin *origin)
{
	long long mtime = origin->mtime;

	if (origin->has_mtime && mtime >= -MOST_SECONDS && mtime <= MOST_SECONDS) {
		put_formatted(labels, &sign_field, mtime < 0 ? "-" : "+");
		put_formatted(labels, &seconds_field, "%011lld", mtime < 0 ? -mtime : mtime);
	}
	if (origin->has_mode)
		put_formatted(labels, &mode_field, "%04o", origin->mode & MODE_BITS);
}

void reelfs_own_put_totals(struct reelfs_labels *trailer, const struct reelfs_totals *totals)
{
	put_formatted(trailer, &bytes_field, "%014llu", totals->bytes);
	if (totals->records <= MOST_RECORDS)
		put_formatted(trailer, &records_field, "%012llu", totals->records);
	put_formatted(trailer, &checksum_field, "%08x", totals->checksum);
}

void reelfs_own_put_link(struct reelfs_labels *header, u32 checksum_before)
{
	put_formatted(header, &checksum_field, "%08x", checksum_before);
}

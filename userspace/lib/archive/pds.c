// SPDX-License-Identifier: GPL-2.0
/* A member from IBM's systems: its record format, its name, and ISPF's statistics. */
#include "core/base/date.h"

#include "pds.h"

#define RECFM_BLOCKED	0x10
#define RECFM_SPANNED	0x08
#define RECFM_ASA	0x04
#define RECFM_MACHINE	0x02
#define EBCDIC_SPACE	0x40

/* Without its padding, and never a path.  @out has REELFS_UTF8_MAX bytes for each, and one. */
void pds_name(const struct parser *parser, const u8 *ebcdic, u32 len, char *out)
{
	size_t done;

	while (len && (ebcdic[len - 1] == EBCDIC_SPACE || !ebcdic[len - 1]))
		len--;
	done = reelfs_to_utf8(parser->ebcdic, ebcdic, len, out);
	for (size_t i = 0; i < done; i++)
		if (!out[i] || out[i] == '/')
			out[i] = '_';
	reelfs_make_printable(out, '_');
}

void pds_describe_blocks(struct parser *parser, const struct dcb *dcb)
{
	struct member *member = &parser->member;
	struct reelfs_format *format = &member->content.format;
	u8 recfm = dcb->recfm, kind = recfm & RECFM_KIND;
	char letter = kind == RECFM_F ? 'F' : kind == RECFM_V ? 'V' : 'U';

	member->content.charset = parser->ebcdic;
	reelfs_format_set_letter(format, letter, true);
	format->block_length = dcb->block_length;
	format->record_length = dcb->record_length;
	if (recfm & (RECFM_ASA | RECFM_MACHINE))
		format->carriage = recfm & RECFM_ASA ? REELFS_ASA : REELFS_MACHINE;
	member_add_text(&member->attrs, "recfm", "%c%s%s%s", letter,
			recfm & RECFM_BLOCKED ? "B" : "", recfm & RECFM_SPANNED ? "S" : "",
			recfm & RECFM_ASA ? "A" : recfm & RECFM_MACHINE ? "M" : "");
	if (dcb->record_length)
		member_add_number(&member->attrs, "record_length", dcb->record_length);
}

/* Packed as 0cyydddF */
static bool ispf_date(const u8 *packed, int *date)
{
	int year = from_bcd(packed[1]), tens = from_bcd(packed[2]), units = packed[3] >> 4;
	int day = tens * 10 + units, sign = packed[3] & 0xf;

	if (packed[0] > 1 || year < 0 || tens < 0 || units > 9 || day < 1 || day > 366 ||
	    (sign != 0xf && sign != 0xc))
		return false;
	*date = reelfs_date_of_ordinal(1900 + 100 * packed[0] + year, day);
	return true;
}

/* Load modules keep other things in the user data, so the digits have to make sense. */
static void describe_ispf(struct parser *parser, const u8 *data, u32 len)
{
	static const char *const counts[] = { "ispf_lines", "ispf_initial", "ispf_modified" };
	int hour = from_bcd(data[ISPF_HOUR]), minute = from_bcd(data[ISPF_MINUTE]);
	int second = from_bcd(data[ISPF_SECOND]), created, changed;
	struct member_attrs *attrs = &parser->member.attrs;
	char user[ISPF_USER_LEN * REELFS_UTF8_MAX + 1];

	if (!ispf_date(data + ISPF_CHANGED, &changed) || hour < 0 || hour > 23 || minute < 0 ||
	    minute > 59)
		return;
	parser->member.content.said_to_be_text = true;
	/* Early versions kept no seconds. */
	if (second < 0 || second > 59)
		second = 0;
	parser->member.mtime = (s64)changed * REELFS_SECONDS_A_DAY + (hour * 60 + minute) * 60 +
			       second;
	if (ispf_date(data + ISPF_CREATED, &created))
		member_add_date(attrs, "created", created);
	member_add_text(attrs, "ispf_version", "%02u.%02u", data[ISPF_VERSION], data[ISPF_LEVEL]);
	pds_name(parser, data + ISPF_USER, ISPF_USER_LEN, user);
	member_add_text(attrs, "ispf_user", "%s", user);
	for (size_t i = 0; i < ARRAY_SIZE(counts); i++)
		member_add_number(attrs, counts[i], len == ISPF_LONG_LEN ?
				  get_unaligned_be32(data + ISPF_LONG_COUNTS + 4 * i) :
				  get_unaligned_be16(data + ISPF_COUNTS + 2 * i));
}

/* @main_entry is the first with the same TTR, and may be @entry itself. */
void pds_describe_entry(struct parser *parser, const u8 *entry, const u8 *main_entry)
{
	u32 len = pds_entry_len(entry) - PDS_ENTRY_MIN;
	char name[PDS_NAME_SIZE];

	pds_name(parser, entry, PDS_NAME_LEN, parser->name.path);
	if (pds_entry_is_alias(entry) && !pds_entry_is_alias(main_entry)) {
		pds_name(parser, main_entry, PDS_NAME_LEN, name);
		member_add_text(&parser->member.attrs, "alias_of", "%s", name);
	}
	if (len == ISPF_LEN || len == ISPF_LONG_LEN)
		describe_ispf(parser, entry + PDS_ENTRY_MIN, len);
}

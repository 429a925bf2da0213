// SPDX-License-Identifier: GPL-2.0
/*
 * VMS BACKUP savesets.  The blocks, which saveset.c provides, hold records: a summary, and then
 * for each file its attributes and its disk blocks.
 */
#include "core/base/date.h"

#include "saveset.h"

#define BLOCK_FILE_NAME		92	/* of the file in progress, behind its length */
#define BLOCK_FILE_NAME_MAX	127

#define RECORD_HEADER_LEN	16
#define RECORD_TYPE		2
#define RECORD_FLAGS		4
#define RECORD_ADDRESS		8
#define FLAG_BAD_DATA		1
#define FLAG_DIRECTORY		2

enum record_type {
	RECORD_SUMMARY		= 1,
	RECORD_FILE		= 3,
	RECORD_DATA		= 4,
	RECORD_PHYSICAL_VOLUME	= 5,
	RECORD_DISK_BLOCKS	= 6,
	RECORD_DISK_BLOCKS_576	= 9,
};

enum attribute_key {
	KEY_COMMAND		= 2,
	KEY_DATE		= 6,
	KEY_GROUP_SIZE		= 14,
	KEY_FILE_NAME		= 42,
	KEY_ALLOCATION		= 46,
	KEY_CHARACTERISTICS	= 51,
	KEY_RECORD_ATTRIBUTES	= 52,
	KEY_CREATED		= 54,
	KEY_REVISED		= 55,
	KEY_OLD_ENCRYPTION	= 81,
	KEY_ENCRYPTION		= 100,
};

#define IS_NOBACKUP		0x0002
#define IS_DIRECTORY		0x2000

/* Offsets in a file's record attributes, which VMS calls the FAT */
#define FAT_TYPE		0
#define FAT_BITS		1
#define FAT_RECORD_SIZE		2
#define FAT_END_BLOCK		8	/* the high word first */
#define FAT_FIRST_FREE		12
#define FAT_VFC_SIZE		15
#define FAT_MAX_RECORD		16
#define FAT_LEN			18
#define BIT_FORTRAN		0x01
#define BIT_LINE_END		0x02
#define BIT_PRINT		0x04
#define BIT_WITHIN_BLOCKS	0x08
#define FORMAT_VFC		3
#define DEFAULT_VFC_SIZE	2

#define TICKS_A_SECOND		10000000
#define SECONDS_TO_1970		3506716800ll	/* from 17 November 1858 */
#define MAX_COMMAND_SHOWN	511
#define UNKNOWN_SIZE		U64_MAX

struct record {
	u16 type;
	u32 flags;
	u32 address;
	struct chunk body;
};

struct backup {
	struct saveset saveset;
	const u8 *block;
	u32 at;				/* in it; 0 when the next block is due */
	struct record record;
	bool record_waits;		/* it has been looked at, but belongs to what follows */
	bool after_gap;			/* no file or data record has come since one */
	struct reelfs_error cause;	/* of that gap */
	const char *refusal;

	/* The file in hand */
	char spec[MEMBER_NAME_SIZE / 2];
	u32 characteristics;
	u64 size;
	u64 allocated;			/* bytes; 0 if not known */
	bool is_sequential;		/* else its size is only the least that was saved */
	u64 reached;
};

/* The value of @key in a summary or a file record; its data is NULL if there is none. */
static struct chunk find_attribute(struct chunk body, u16 key)
{
	for (u32 at = 2; at + 4 <= body.len; ) {
		struct chunk value = { body.data + at + 4, get_unaligned_le16(body.data + at) };
		u16 found = get_unaligned_le16(body.data + at + 2);

		at += 4 + value.len;
		if (!found || at > body.len)
			break;
		if (found == key)
			return value;
	}
	return (struct chunk){};
}

static u64 attribute_number(struct chunk body, u16 key)
{
	struct chunk value = find_attribute(body, key);
	u64 number = 0;

	for (u32 i = min_t(u32, value.len, sizeof(number)); i--; )
		number = number << 8 | value.data[i];
	return number;
}

static void copy_text(char *out, size_t size, struct chunk value)
{
	size_t len = min_t(size_t, value.len, size - 1);

	for (size_t i = 0; i < len; i++)
		out[i] = value.data[i] ?: '_';
	out[len] = '\0';
}

/* False for the zero that stands for none, and for years that no calendar here has */
static bool attribute_time(struct chunk body, u16 key, s64 *seconds)
{
	s64 time = (s64)(attribute_number(body, key) / TICKS_A_SECOND) - SECONDS_TO_1970;
	s64 days = time / REELFS_SECONDS_A_DAY;

	if (days <= reelfs_date_of_ordinal(1900, 1) || days >= reelfs_date_of_ordinal(9999, 1))
		return false;
	*seconds = time;
	return true;
}

/*
 * Whether @command has /DATA_FORMAT=COMPRESS.  DCL lets both words be shortened, takes a colon
 * for the equals sign, and allows blanks and parentheses around the value.
 */
static bool asks_for_compression(const char *command)
{
	bool quoted = false;

	for (; *command; command++) {
		const char *name, *value;
		size_t len;

		quoted ^= *command == '"';
		if (quoted || *command != '/')
			continue;
		name = command + 1 + strspn(command + 1, " \t");
		len = strcspn(name, "=:/ \t");
		value = name + len + strspn(name + len, " \t");
		if (len < 2 || strncasecmp(name, "DATA_FORMAT", len) ||
		    (*value != '=' && *value != ':'))
			continue;
		value += 1 + strspn(value + 1, " \t(");
		if (*value == 'C' || *value == 'c')
			return true;
	}
	return false;
}

/* The summary describes the saveset.  It opens each volume, so this may be called again. */
static void read_summary(struct parser *parser, struct backup *backup)
{
	struct chunk body = backup->record.body;
	struct chunk command = find_attribute(body, KEY_COMMAND);
	char *text = must_have(malloc(command.len + 1));

	if (find_attribute(body, KEY_GROUP_SIZE).data)
		backup->saveset.group_size = (u16)attribute_number(body, KEY_GROUP_SIZE);
	attribute_time(body, KEY_DATE, &parser->mtime);
	if (find_attribute(body, KEY_ENCRYPTION).data ||
	    find_attribute(body, KEY_OLD_ENCRYPTION).data)
		backup->refusal = "it is encrypted";

	copy_text(text, command.len + 1, command);
	if (asks_for_compression(text))
		backup->refusal = "it is compressed";
	text[min_t(u32, command.len, MAX_COMMAND_SHOWN)] = '\0';
	reelfs_make_printable(text, '?');
	if (!parser->attrs.len)
		member_add_text(&parser->attrs, "command", "%s", text);
	free(text);
}

static enum fed backup_note_gap(struct parser *parser, struct backup *backup, const char *cause)
{
	backup->at = 0;
	backup->after_gap = true;
	reelfs_fail(&backup->cause, 0, "%s", cause);
	parser_fault(parser, "%s; files may be missing", cause);
	return FED_GAP;
}

static enum fed backup_read_record(struct parser *parser, struct backup *backup)
{
	u32 size = backup->saveset.block_size;
	const u8 *header;

	if (!backup->at || backup->at + RECORD_HEADER_LEN > size) {
		enum fed fed = saveset_next(&backup->saveset, &backup->block);

		backup->at = 0;
		if (fed == FED_GAP)
			return backup_note_gap(parser, backup, backup->saveset.cause.text);
		if (fed != FED_DATA)
			return fed;
		backup->at = SAVESET_HEADER_LEN;
	}
	header = backup->block + backup->at;
	backup->record = (struct record){
		.type = get_unaligned_le16(header + RECORD_TYPE),
		.flags = get_unaligned_le32(header + RECORD_FLAGS),
		.address = get_unaligned_le32(header + RECORD_ADDRESS),
		.body = { header + RECORD_HEADER_LEN, get_unaligned_le16(header) },
	};
	backup->at += RECORD_HEADER_LEN + backup->record.body.len;
	/* A filler record, of type 0, may overrun the block: nothing is lost by that. */
	if (backup->at > size && backup->record.type)
		return backup_note_gap(parser, backup, "a record runs past the end of its block");
	return FED_DATA;
}

/* A file record or a data record */
static enum fed backup_next_record(struct parser *parser, struct backup *backup)
{
	enum fed fed;

	if (backup->record_waits) {
		backup->record_waits = false;
		return FED_DATA;
	}
	while (!backup->refusal && (fed = backup_read_record(parser, backup)) == FED_DATA) {
		switch (backup->record.type) {
		case RECORD_FILE:
		case RECORD_DATA:
			return FED_DATA;
		case RECORD_SUMMARY:
			read_summary(parser, backup);
			break;
		case RECORD_PHYSICAL_VOLUME:
		case RECORD_DISK_BLOCKS:
		case RECORD_DISK_BLOCKS_576:
			backup->refusal = "it is a physical copy of a disk";
			break;
		}
	}
	if (!backup->refusal)
		return fed;
	parser_fault(parser, "the rest cannot be unpacked: %s", backup->refusal);
	return FED_END;
}

static enum unpack_opening backup_open(struct parser *parser)
{
	struct backup *backup = must_have(calloc(1, sizeof(*backup)));
	enum fed fed;

	parser->state = backup;
	saveset_init(&backup->saveset, parser->input);
	do {
		fed = backup_next_record(parser, backup);
	} while (fed == FED_GAP);

	if (backup->refusal)
		return parser_refuse(parser, backup->refusal);
	backup->record_waits = fed == FED_DATA;
	return fed == FED_END && *parser->fault.text ? UNPACK_BROKEN : UNPACK_OPENED;
}

/* The value of @digits hexadecimal ones, or -1 */
static int hex_value(const char *text, int digits)
{
	int value = 0;

	for (int i = 0; i < digits; i++) {
		if (hex_to_bin(text[i]) < 0)
			return -1;
		value = value << 4 | hex_to_bin(text[i]);
	}
	return value;
}

/* The character that ODS-5 has written after a circumflex */
static u16 ods5_unescape(const char **text)
{
	const char *at = *text;

	if (*at == 'U' && hex_value(at + 1, 4) >= 0) {
		*text += 5;
		return hex_value(at + 1, 4);
	}
	if (hex_value(at, 2) >= 0) {
		*text += 2;
		return hex_value(at, 2);
	}
	++*text;
	return *at == '_' ? ' ' : (u8)*at;
}

/* [DIR.SUB]NAME.EXT;3 is version 3 of DIR/SUB/NAME.EXT.  No byte becomes more than two. */
static void name_from_spec(const char *spec, struct member_name *name)
{
	bool in_directory = *spec == '[' || *spec == '<';
	char *out = name->path, *component = out;

	for (spec += in_directory; *spec; ) {
		u16 c = (u8)*spec++;

		if (in_directory && strchr(".]>", c)) {
			in_directory = c == '.';
			*out = '\0';
			if (component == name->path &&
			    (!*component || !strcmp(component, "000000")))
				out = component;
			else
				*out++ = '/';
			component = out;
			continue;
		}
		if (c == ';' && !in_directory && !spec[strspn(spec, "0123456789")]) {
			name->version = strtoul(spec, NULL, 10);
			break;
		}
		if (c == '^' && *spec)
			c = ods5_unescape(&spec);
		out += reelfs_utf8_put(c && c != '/' ? c : '_', (u8 *)out);
	}
	*out = '\0';
}

static void describe_records(struct member *member, const u8 *fat)
{
	static const struct {
		const char *name;
		enum rms_framing framing;
		char letter;
	} formats[] = {
		{ "undefined", RMS_UNFRAMED, 'U' }, { "fixed", RMS_FIXED_RECORDS, 'F' },
		{ "variable", RMS_COUNTED_RECORDS, 'D' }, { "vfc", RMS_COUNTED_RECORDS, 'D' },
		{ "stream", RMS_ENDED_BY_CR_LF, 'U' }, { "stream-lf", RMS_ENDED_BY_LF, 'U' },
		{ "stream-cr", RMS_ENDED_BY_CR, 'U' },
	};
	static const char *const organisations[] = { "sequential", "relative", "indexed" };
	u8 type = fat[FAT_TYPE] & 0xf, organisation = fat[FAT_TYPE] >> 4, bits = fat[FAT_BITS];
	u16 size = get_unaligned_le16(fat + FAT_RECORD_SIZE) ?:
		   get_unaligned_le16(fat + FAT_MAX_RECORD);
	struct content *content = &member->content;
	struct reelfs_format *format = &content->format;

	if (type >= ARRAY_SIZE(formats) || organisation >= ARRAY_SIZE(organisations))
		return;
	member_add_text(&member->attrs, "rms_format", "%s", formats[type].name);
	member_add_text(&member->attrs, "rms_organisation", "%s", organisations[organisation]);
	member_add_number(&member->attrs, "rms_attributes", bits);
	member_add_number(&member->attrs, "rms_record_size", size);

	reelfs_format_set_letter(format, formats[type].letter, false);
	format->stream = false;
	format->record_length = size;
	if (organisation || (formats[type].framing == RMS_FIXED_RECORDS && !size))
		return;
	content->rms = (struct rms_layout){ formats[type].framing, size, bits & BIT_WITHIN_BLOCKS };
	content->never_text = !(bits & (BIT_FORTRAN | BIT_LINE_END | BIT_PRINT));
	content->said_to_be_text = !content->never_text;
	if (type == FORMAT_VFC)
		format->control_length = fat[FAT_VFC_SIZE] ?: DEFAULT_VFC_SIZE;
	if (bits & BIT_FORTRAN)
		format->carriage = REELFS_FORTRAN;
	else if (bits & BIT_PRINT && format->control_length >= DEFAULT_VFC_SIZE)
		format->carriage = REELFS_VFC;
}

/* RMS keeps no end at all for some files that are not sequential. */
static u64 size_of_file(const u8 *fat)
{
	u64 end_block = (u32)get_unaligned_le16(fat + FAT_END_BLOCK) << 16 |
			get_unaligned_le16(fat + FAT_END_BLOCK + 2);
	u64 size = (end_block - 1) * RMS_BLOCK + get_unaligned_le16(fat + FAT_FIRST_FREE);

	return !end_block || (!size && fat[FAT_TYPE] >> 4) ? UNKNOWN_SIZE : size;
}

static void backup_begin_file(struct parser *parser, struct backup *backup, struct chunk spec)
{
	spool_empty(&parser->spool);
	parser_begin(parser);
	parser->member.content.from_vms = true;
	copy_text(backup->spec, sizeof(backup->spec), spec);
	name_from_spec(backup->spec, &parser->name);
	if (parser->name.version)
		member_add_number(&parser->member.attrs, "version", parser->name.version);
	backup->characteristics = 0;
	backup->size = UNKNOWN_SIZE;
	backup->allocated = 0;
	backup->is_sequential = true;
	backup->reached = 0;
}

static void read_file_record(struct parser *parser, struct backup *backup)
{
	struct chunk body = backup->record.body, fat = find_attribute(body, KEY_RECORD_ATTRIBUTES);
	struct member *member = &parser->member;
	char *extension;

	backup_begin_file(parser, backup, find_attribute(body, KEY_FILE_NAME));
	backup->after_gap = false;
	backup->characteristics = attribute_number(body, KEY_CHARACTERISTICS);
	if (attribute_time(body, KEY_CREATED, &member->mtime))
		member_add_date(&member->attrs, "created", member->mtime / REELFS_SECONDS_A_DAY);
	attribute_time(body, KEY_REVISED, &member->mtime);

	if (backup->characteristics & IS_DIRECTORY || backup->record.flags & FLAG_DIRECTORY) {
		member->kind = REELFS_KIND_DIRECTORY;
		extension = strrchr(parser->name.path, '.');
		if (extension && !strcasecmp(extension, ".DIR"))
			*extension = '\0';
	} else if (fat.len < FAT_LEN) {
		member->status = MEMBER_DAMAGED;
		reelfs_fail(&member->remark, 0, "its attributes are missing");
	} else {
		describe_records(member, fat.data);
		backup->size = size_of_file(fat.data);
		backup->is_sequential = !(fat.data[FAT_TYPE] >> 4);
		backup->allocated = (u32)attribute_number(body, KEY_ALLOCATION) * (u64)RMS_BLOCK;
	}
}

/* Each block names the file that goes on in it, which helps if that file's record is lost. */
static struct chunk file_of_block(const struct backup *backup)
{
	const u8 *counted = backup->block + BLOCK_FILE_NAME;
	u32 len = min_t(u32, counted[0], BLOCK_FILE_NAME_MAX);

	return (struct chunk){ counted + 1, len };
}

/* BACKUP saves all the blocks of a relative or indexed file, wherever its end is said to be. */
static u64 expected_size(const struct backup *backup)
{
	if (backup->is_sequential)
		return backup->size;
	return backup->allocated ?: UNKNOWN_SIZE;
}

static bool record_is_of_another(const struct backup *backup)
{
	const struct record *record = &backup->record;
	struct chunk name = file_of_block(backup);

	if (record->type == RECORD_FILE)
		return true;
	return backup->after_gap &&
	       ((record->address - 1ull) * RMS_BLOCK < backup->reached ||
		backup->reached >= expected_size(backup) ||
		strncmp(backup->spec, (const char *)name.data, name.len));
}

static void add_data_record(struct parser *parser, struct backup *backup)
{
	const struct record *record = &backup->record;
	u64 offset = (u64)(record->address - 1) * RMS_BLOCK;
	u64 end = backup->is_sequential ? backup->size : UNKNOWN_SIZE;

	backup->after_gap = false;
	if (parser->member.kind == REELFS_KIND_DIRECTORY || backup->reached >= end)
		return;
	if (offset != backup->reached)
		parser_add_gap(parser, MEMBER_DAMAGED, "some of its blocks are missing");
	if (record->flags & FLAG_BAD_DATA)
		parser_add_gap(parser, MEMBER_DAMAGED, "BACKUP could not read all of it");
	if (offset < end)
		parser_add_block(parser, record->body.data,
				 min_t(u64, record->body.len, end - offset));
	backup->reached = offset + record->body.len;
}

/* BACKUP leaves out the data of files so marked, and of those that are the disk's structure. */
static bool is_unsaved(const struct backup *backup)
{
	static const char *const structure[] = { "INDEXF", "BITMAP", "BADBLK", "BADLOG" };
	char spec[sizeof("[000000]INDEXF.SYS;1")];

	for (size_t i = 0; i < ARRAY_SIZE(structure); i++) {
		snprintf(spec, sizeof(spec), "[000000]%s.SYS;1", structure[i]);
		if (!strcmp(spec, backup->spec))
			return true;
	}
	return backup->characteristics & IS_NOBACKUP;
}

/* Whether as much has come of the file in hand as its attributes promise */
static bool has_all_blocks(const struct backup *backup)
{
	u64 expected = expected_size(backup), reached = backup->reached;

	if (expected == UNKNOWN_SIZE)
		return backup->size == UNKNOWN_SIZE || reached >= backup->size;
	/* Some programs set a file's end beyond its blocks.  With all of those, it is whole. */
	return reached >= expected || (reached && reached == backup->allocated);
}

static void backup_gather_file(struct parser *parser, struct backup *backup)
{
	bool is_file = parser->member.kind == REELFS_KIND_FILE;
	enum fed fed;

	while (fed_goes_on(fed = backup_next_record(parser, backup))) {
		if (fed == FED_GAP) {
			if (is_file && backup->reached < expected_size(backup))
				parser_add_gap(parser, MEMBER_DAMAGED, backup->cause.text);
		} else if (!record_is_of_another(backup)) {
			add_data_record(parser, backup);
		} else {
			backup->record_waits = true;
			break;
		}
	}

	if (!is_file || has_all_blocks(backup))
		return;
	if (!backup->reached && parser->member.status == MEMBER_OK && is_unsaved(backup))
		parser_add_gap(parser, MEMBER_UNSAVED, "BACKUP saved its name, but not its data");
	else if (fed == FED_END)
		parser_add_gap(parser, MEMBER_TRUNCATED, "the saveset ends inside it");
	else
		parser_add_gap(parser, MEMBER_DAMAGED, "the saveset holds less than its size");
}

static bool backup_next(struct parser *parser)
{
	struct backup *backup = parser->state;
	enum fed fed;

	while (fed_goes_on(fed = backup_next_record(parser, backup))) {
		if (fed == FED_GAP)
			continue;
		if (backup->record.type == RECORD_FILE) {
			read_file_record(parser, backup);
		} else {
			backup_begin_file(parser, backup, file_of_block(backup));
			parser_add_gap(parser, MEMBER_DAMAGED, "its beginning is lost");
			add_data_record(parser, backup);
		}
		backup_gather_file(parser, backup);
		/* The top directory is listed in itself. */
		if (parser->member.kind == REELFS_KIND_FILE || strcmp(parser->name.path, "000000"))
			return true;
	}
	if (backup->saveset.nr_rebuilt)
		reelfs_fail(&parser->note, 0, "blocks rebuilt from their redundancy groups: %u",
			    backup->saveset.nr_rebuilt);
	return false;
}

static void backup_close(struct parser *parser)
{
	struct backup *backup = parser->state;

	saveset_release(&backup->saveset);
	free(backup);
}

const struct archive_format backup_format = {
	.name		= "BACKUP",
	.numbers_blocks	= true,
	.starts_anywhere = true,
	.bid		= saveset_bid,
	.open		= backup_open,
	.next		= backup_next,
	.close		= backup_close,
};

// SPDX-License-Identifier: GPL-2.0
/*
 * A flat file as a tape without labels that has one file.  It is read as a container that makes up
 * blocks, so pipes, compression, views and archives all work on it as on any tape.
 */
#include "core/dialects/dialect.h"

#include "set.h"

#define FLAT_BLOCK	32760u
#define SEGMENT_GOES_ON	0x0100
#define SEGMENT_IS_LATE	0x0200

static const struct flat_file *flat_of(const struct reelfs_image *image)
{
	return container_of(image->container, struct flat_file, container);
}

static int lend(struct reelfs_image *image, u64 *address, u32 len, struct reelfs_block *block)
{
	int err = reelfs_image_lend(image, *address, len, block);

	if (!err)
		*address += len;
	return err;
}

/* Whole records of format F, or else mere bytes.  A part of a record is an image cut short. */
static int read_fixed(struct reelfs_image *image, u64 *address, struct reelfs_block *block)
{
	const u32 unit = flat_of(image)->letter == 'F' ? flat_of(image)->record_length : 1;
	u32 len = min_t(u64, image->size - *address, max_t(u32, FLAT_BLOCK, unit)) / unit * unit;

	return len ? lend(image, address, len, block) : -ENODATA;
}

/* Nothing leads past a wrong length, so all the rest is one bad block. */
static int give_up(struct reelfs_image *image, u64 *address, struct reelfs_block *block)
{
	*address = image->size;
	return reelfs_found(block, REELFS_BAD, flat_of(image)->letter == 'V' ?
			    REELFS_BAD_RECORD_WORD : REELFS_BAD_RECORD_LENGTH);
}

/* A record of format D or a segment of format S, behind its length in four digits */
static int read_decimal(struct reelfs_image *image, u64 *address, struct reelfs_block *block)
{
	const u32 word_len = flat_of(image)->letter == 'S' ? REELFS_SCW_LEN : REELFS_RCW_LEN;
	const u8 *word;
	u32 len = 0;
	int err = reelfs_image_peek(image, *address, word_len, &word);

	if (err)
		return err;
	/* The digits end in their value in both ASCII and EBCDIC; the decoder checks the rest */
	for (u32 i = word_len - REELFS_RCW_LEN; i < word_len; i++)
		len = 10 * len + (word[i] & 0xf);
	return len < word_len ? give_up(image, address, block) : lend(image, address, len, block);
}

/* @body becomes a block of format V, behind an extended block word. */
static int make_variable_block(const u8 *body, u32 len, struct reelfs_block *block)
{
	struct reelfs_buffer *buffer = reelfs_buffer_alloc(REELFS_IBM_WORD_LEN + len);

	if (!buffer)
		return -ENOMEM;
	put_unaligned_be32(REELFS_IBM_EXTENDED | (REELFS_IBM_WORD_LEN + len), buffer->bytes);
	memcpy(buffer->bytes + REELFS_IBM_WORD_LEN, body, len);
	return reelfs_found_data(block, buffer, REELFS_IBM_WORD_LEN + len);
}

/* Records of format V behind their record words, as many as make a block */
static int read_variable(struct reelfs_image *image, u64 *address, struct reelfs_block *block)
{
	const u32 most = min_t(u64, image->size - *address, UINT16_MAX);
	const u8 *bytes;
	u32 len = 0;
	int err = most < REELFS_IBM_WORD_LEN ? -ENODATA :
					       reelfs_image_peek(image, *address, most, &bytes);

	while (!err && len + REELFS_IBM_WORD_LEN <= most) {
		const u32 next = get_unaligned_be16(bytes + len);
		const bool is_word = next >= REELFS_IBM_WORD_LEN && bytes[len + 2] <= 3 &&
				     !bytes[len + 3];

		if (!is_word && !len)
			return give_up(image, address, block);
		if (!is_word || len + next > most)
			break;
		len += next;
	}
	if (!err)
		err = len ? make_variable_block(bytes, len, block) : -ENODATA;
	if (!err)
		*address += len;
	return err;
}

/*
 * One piece of the view records.  That of a record of format F or U was a part of a block, and
 * becomes one.  Any other becomes a segment of format V; the address remembers an open record.
 */
static int read_piece(struct reelfs_image *image, u64 *address, struct reelfs_block *block)
{
	u64 offset = reelfs_address_offset(*address);
	const u8 *bytes;
	bool goes_on;
	u32 len;
	int err = reelfs_image_peek(image, offset, REELFS_PIECE_WORD_LEN, &bytes);

	if (err)
		return err;
	goes_on = get_unaligned_be32(bytes) & REELFS_PIECE_CONTINUES;
	len = get_unaligned_be32(bytes) & ~REELFS_PIECE_CONTINUES;
	if (strchr("FU", flat_of(image)->letter)) {
		err = reelfs_image_lend(image, offset + REELFS_PIECE_WORD_LEN, len, block);
	} else {
		if (len > UINT16_MAX - REELFS_IBM_WORD_LEN)
			return give_up(image, address, block);
		err = reelfs_image_peek(image, offset, REELFS_PIECE_WORD_LEN + len, &bytes) ?:
		      make_variable_block(bytes, REELFS_PIECE_WORD_LEN + len, block);
		if (!err)
			put_unaligned_be32((REELFS_IBM_WORD_LEN + len) << 16 |
					   (goes_on ? SEGMENT_GOES_ON : 0) |
					   (reelfs_address_memo(*address) ? SEGMENT_IS_LATE : 0),
					   block->buffer->bytes + REELFS_IBM_WORD_LEN);
	}
	if (!err)
		*address = reelfs_address(offset + REELFS_PIECE_WORD_LEN + len, goes_on);
	return err;
}

/* Make @config read the file that @flat, which has its kind, describes. */
int flat_prepare(struct flat_file *flat, struct reelfs_config *config, struct reelfs_error *why)
{
	const bool has_length = config->record_length != REELFS_NOT_GIVEN && config->record_length;

	/* It would be taken off each block, and those are made up */
	if (flat->kind != FLAT_ARCHIVE && config->offset_length != REELFS_NOT_GIVEN &&
	    config->offset_length)
		return reelfs_fail(why, -EINVAL,
				   "a flat file has no blocks: leave out " OPTION("offset"));
	flat->letter = config->record_format[0] ?: has_length ? 'F' : 'U';
	flat->record_length = config->record_length;
	flat->container = (struct reelfs_container){ .name = "flat", .read = read_fixed };
	if (flat->letter == 'D' && strchr(config->record_format, 'S'))
		flat->letter = 'S';
	if (flat->kind == FLAT_ARCHIVE)
		flat->letter = 'U';
	else if (flat->kind == FLAT_MOUNTED)
		flat->container.read = read_piece;
	else if (flat->letter == 'V')
		flat->container.read = read_variable;
	else if (flat->letter == 'D' || flat->letter == 'S')
		flat->container.read = read_decimal;
	else if (flat->letter == 'F' && !has_length)
		return reelfs_fail(why, -EINVAL, "a flat file of format F needs " OPTION("reclen"));
	config->container = &flat->container;
	config->unlabelled = true;
	return 0;
}

static bool flat_name(const struct reelfs_section *section, char *name)
{
	const struct name_list *paths = &sources_of(section->volume->set)->paths;

	return paths->count && strcmp(paths->names[0], STANDARD_STREAM) &&
	       scnprintf(name, REELFS_RAW_NAME_SIZE, "%s", basename(paths->names[0]));
}

static bool flat_mtime(const struct reelfs_section *section, s64 *seconds)
{
	*seconds = sources_of(section->volume->set)->flat.mtime;
	return true;
}

static void flat_format(const struct reelfs_section *section, struct reelfs_format *format)
{
	format->padded = false;
}

static const struct reelfs_dialect flat_dialect = {
	.name		= "none",
	.exact_names	= true,
	.file_name	= flat_name,
	.mtime		= flat_mtime,
	.format		= flat_format,
};

/* A mount's own views know more of each dialect.  These are the rules that all share. */
static void describe_as_mounted(const struct flat_file *flat, struct reelfs_format *format,
				struct reelfs_config *config)
{
	if (!flat->charset->ebcdic && flat->form_control == 'A')
		format->carriage = REELFS_FORTRAN;
	if (!flat->charset->ebcdic && flat->form_control == 'M' && flat->letter != 'F')
		format->stream = true;
	config->view = reelfs_view_resolve(config->view, format);
}

/* @sources has its volume.  Find the file on that, and say how the made-up blocks are coded. */
int flat_list_file(struct source_set *sources, struct reelfs_error *why)
{
	struct reelfs_set *set = &sources->set;
	struct flat_file *flat = &sources->flat;
	struct reelfs_format *format;
	struct reelfs_file *file;
	struct stat status;
	int err;

	if (flat->kind != FLAT_ARCHIVE && !image_path_stat(sources->culprit, &status))
		flat->mtime = status.st_mtime;
	set->volumes[0]->dialect = &flat_dialect;
	set->volumes[0]->charset = flat->charset ?: set->volumes[0]->charset;
	err = reelfs_scan_to_position(set, REELFS_VIEW_BLOCKS, 1, &file);
	if (err)
		return reelfs_fail(why, err, "%s", strerror(-err));
	if (!file)
		return reelfs_fail(why, -EMEDIUMTYPE, "it holds no whole record");
	format = &file->first->format;
	if (flat->kind == FLAT_MOUNTED)
		describe_as_mounted(flat, format, &set->config);
	if (flat->letter == 'V' || (flat->kind == FLAT_MOUNTED && !strchr("FU", flat->letter))) {
		format->coding = REELFS_IBM_VARIABLE;
		format->padded = false;
	}
	return 0;
}

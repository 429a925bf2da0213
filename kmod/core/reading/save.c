// SPDX-License-Identifier: GPL-2.0
/* The lines of a saved catalogue.  load.c parses them. */

#include "core/catalog/index.h"
#include "core/dialects/dialect.h"
#include "core/layouts/layout.h"
#include "save.h"
#include "verdict.h"

/* Room for a label in which every byte is escaped, and so for any name */
#define PIECE_SIZE	(4 * REELFS_LABEL_LEN + 16)

/* Names and faults may hold anything, so control characters are replaced. */
static __printf(2, 3) void put_text(struct reelfs_text_sink *sink, const char *format, ...)
{
	char text[PIECE_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	reelfs_make_printable(text, '?');
	sink->put(sink, text, strlen(text));
}

static void end_line(struct reelfs_text_sink *sink)
{
	sink->put(sink, "\n", 1);
}

static void put_line(struct reelfs_text_sink *sink, const char *word, const char *text)
{
	put_text(sink, "%s%s%s", word, *text ? " " : "", text);
	end_line(sink);
}

/* U64_MAX stands for what is not known, of sizes, addresses and checksums alike. */
static void put_number(struct reelfs_text_sink *sink, const char *key, u64 number)
{
	if (number != U64_MAX)
		put_text(sink, " %s=%llu", key, number);
}

static void put_crc(struct reelfs_text_sink *sink, const char *key, u64 crc)
{
	if (crc != REELFS_NO_CRC)
		put_text(sink, " %s=%08llx", key, crc);
}

static void put_flags(struct reelfs_text_sink *sink, unsigned int flags)
{
	int flag;

	if (!flags)
		return;
	put_text(sink, "flags");
	for (flag = 0; flag < REELFS_NR_SAVED_FLAGS; flag++)
		if (flags & BIT(flag))
			put_text(sink, " %s", reelfs_saved_flags[flag]);
	end_line(sink);
}

static void put_labels(struct reelfs_text_sink *sink, const char *word,
		       const struct reelfs_labels *labels)
{
	const u16 *unicode = (labels->ebcdic ? &reelfs_ibm037 : &reelfs_latin1)->unicode;
	char text[PIECE_SIZE];
	int i, at;

	for (i = 0; i < labels->count; i++) {
		size_t len = scnprintf(text, sizeof(text), "%s ", word);

		for (at = 0; at < REELFS_LABEL_LEN; at++) {
			u8 byte = labels->label[i].bytes[at];
			u16 c = unicode[byte];

			if (c >= ' ' && c <= '~' && c != '\\')
				text[len++] = c;
			else
				len += scnprintf(text + len, sizeof(text) - len, "\\x%02x", byte);
		}
		while (text[len - 1] == ' ')
			len--;
		text[len++] = '\n';
		sink->put(sink, text, len);
	}
}

void reelfs_save_options(const struct reelfs_set *set, struct reelfs_text_sink *sink)
{
	const char *const *name;

	put_text(sink, "options");
	for (name = reelfs_saved_options; *name; name++) {
		const struct reelfs_option *option = reelfs_option_find(*name);
		char number[REELFS_NUMBER_SIZE];
		const char *value = option->show(&set->config, option, number);

		if (value && !strcmp(*name, "charset"))
			put_text(sink, " %s=%s", *name, reelfs_charset_name_to_record(value));
		else if (value && !set->config.append)	/* or it describes new files */
			put_text(sink, " %s=%s", *name, value);
	}
	end_line(sink);
}

/* The lines that come before those of its sections */
void reelfs_save_volume(const struct reelfs_volume *volume, struct reelfs_text_sink *sink)
{
	const struct reelfs_stretch *older = &volume->account.sums[REELFS_OF_OLDER_DATA];
	u64 note_bytes = volume->account.sums[REELFS_OF_NOTES].bytes;

	put_line(sink, "volume", volume->id);
	put_line(sink, "layout", volume->layout->name);
	put_flags(sink, volume->charset->ebcdic << REELFS_SAVED_EBCDIC |
			volume->labels.packed << REELFS_SAVED_PACKED);
	put_labels(sink, "label", &volume->labels);
	if (volume->account.loss)
		put_line(sink, "fault", volume->account.loss_text);
	else if (!volume->done || volume->open)
		put_line(sink, "fault", "the volume was not read to its end for the catalogue");
	if (older->blocks || note_bytes) {
		put_text(sink, "behind blocks=%llu bytes=%llu tape_file=%u block=%u notes=%llu",
			 older->blocks, older->bytes, older->start.file, older->start.block,
			 note_bytes);
		end_line(sink);
	}
	if (volume->account.next_volume_id[0])
		put_line(sink, "next-volume", volume->account.next_volume_id);
}

/* Why @section, as read in @view, is not sound; or NULL */
static const char *fault_of(struct reelfs_section *section, enum reelfs_view view,
			    enum reelfs_status *status)
{
	struct reelfs_extent extent;
	struct reelfs_span span;

	reelfs_span_of_section(&span, section, view);
	reelfs_span_extent(&span, &extent);
	*status = extent.status;
	if (!section->closed || section->recording)
		return "the file was not read to its end for the catalogue";
	if (extent.status < REELFS_TRUNCATED)
		return NULL;
	return reelfs_fault_text(section, reelfs_span_cause(&span));
}

static void put_address(struct reelfs_text_sink *sink, const char *prefix,
			const struct reelfs_volume *volume, const struct reelfs_pos *at,
			const struct reelfs_saved_address *saved)
{
	u64 object = reelfs_volume_object(volume, at);

	if (saved && object == REELFS_NO_ADDRESS)
		object = saved->object;
	if (object != REELFS_NO_ADDRESS)
		put_text(sink, " %sobject=%llu", prefix, object);
	if (!volume->medium->moves)
		put_text(sink, " %simage=%llu", prefix, at->address);
}

/* Only if header, data and trailer are three tape files, with nothing else in them */
static void put_position(struct reelfs_text_sink *sink, const struct reelfs_section *section)
{
	const struct reelfs_pos *header = &section->header_at, *trailer = &section->trailer_at;
	const struct reelfs_saved_section *saved = section->saved;

	if (!section->header_intact || section->start.file != header->file + 1 ||
	    trailer->file != header->file + 2 || trailer->block || section->file->first->headless ||
	    section->flags_are != REELFS_FLAGS_UNJUDGED || section->is_older)
		return;
	put_text(sink, "position tape_file=%u block=%u", header->file, header->block);
	put_address(sink, "", section->volume, header, saved ? &saved->header_at : NULL);
	put_address(sink, "trailer_", section->volume, trailer, saved ? &saved->trailer_at : NULL);
	end_line(sink);
}

/* The end of @section in @view, if reading has got there; or NULL */
static const struct reelfs_cursor *measured_end(const struct reelfs_section *section,
						enum reelfs_view view)
{
	const struct reelfs_index *index = reelfs_index_find(section, view);

	return index && index->complete && !index->failed ? &index->furthest : NULL;
}

static void put_data(struct reelfs_text_sink *sink, const struct reelfs_section *section,
		     enum reelfs_view view)
{
	const struct reelfs_index *index = reelfs_index_find(section, view);
	const struct reelfs_cursor *end = measured_end(section, view);
	const struct reelfs_saved_section *saved = section->saved;
	bool counted = section->end_block != REELFS_UNKNOWN_BLOCK;
	u64 first_crc = saved ? saved->first_crc : REELFS_NO_CRC;
	u64 crc = saved ? saved->crc : REELFS_NO_CRC;

	put_text(sink, "data view=%s", reelfs_view_names[view]);
	if (reelfs_blocks_are_counted(section)) {
		put_number(sink, "blocks", section->blocks);
		put_number(sink, "longest", section->longest);
	}
	if (end && view != REELFS_VIEW_BLOCKS)
		put_number(sink, "records", end->records);
	else if (saved && reelfs_saved_size(section, view) != REELFS_UNKNOWN_SIZE)
		put_number(sink, "records", saved->records);
	if (index && index->failed)
		put_number(sink, "readable", index->furthest.offset);
	if (section->nr_summed)
		first_crc = section->first_crc;
	if (counted && section->nr_summed && section->nr_summed == section->blocks)
		crc = section->crc;
	put_crc(sink, "first_crc32c", first_crc);
	put_crc(sink, "crc32c", crc);
	end_line(sink);
}

/* The size in @view, from a reading in @read_in if that tells; or REELFS_UNKNOWN_SIZE */
static u64 size_in(const struct reelfs_section *section, enum reelfs_view view,
		   enum reelfs_view read_in)
{
	const struct reelfs_cursor *end = measured_end(section, view);

	if (end)
		return end->offset;
	end = measured_end(section, read_in);
	if (!end || reelfs_index_find(section, read_in)->nr_gaps)
		return reelfs_saved_size(section, view);
	if (view == REELFS_VIEW_BLOCKS)
		return end->place.bytes;
	/* The count of bytes in records may run on from one section to the next */
	if (read_in != REELFS_VIEW_BLOCKS && !section->prev && !section->continues &&
	    !reelfs_format_has_words(&section->format)) {
		if (view == REELFS_VIEW_DATA)
			return end->record.payload;
		if (view == REELFS_VIEW_LINES && !section->format.own_newlines)
			return end->record.payload + end->records;
	}
	return reelfs_saved_size(section, view);
}

static void put_sizes(struct reelfs_text_sink *sink, const struct reelfs_section *section,
		      enum reelfs_view read_in)
{
	enum reelfs_view view;

	put_text(sink, "size");
	for (view = REELFS_VIEW_DATA; view < REELFS_NR_VIEWS; view++)
		put_number(sink, reelfs_view_names[view], size_in(section, view, read_in));
	end_line(sink);
}

static enum reelfs_view view_of(const struct reelfs_section *section)
{
	return reelfs_view_resolve(section->volume->set->config.view, &section->format);
}

/*
 * Whether the catalogue in use has the digest of its file, which then need not be read again.
 * Never for a file on several volumes: a later one may have been rewritten.
 */
bool reelfs_has_saved_digest(const struct reelfs_section *section)
{
	const struct reelfs_saved_section *saved = section->saved;

	return saved && saved->has_sha256 && saved->view == view_of(section) && !section->prev &&
	       !section->continues &&
	       reelfs_saved_size(section, saved->view) != REELFS_UNKNOWN_SIZE;
}

static void put_saved_digest(struct reelfs_text_sink *sink, const struct reelfs_section *section)
{
	const u8 *digest = section->saved->sha256;
	int i;

	put_text(sink, "sha256 ");
	for (i = 0; i < REELFS_SHA256_LEN; i += sizeof(u32))
		put_text(sink, "%08x", get_unaligned_be32(digest + i));
	put_text(sink, " %s", section->file->name);
	end_line(sink);
}

/* @section is listed.  Its status is that in the set's view. */
void reelfs_save_section(struct reelfs_section *section, struct reelfs_text_sink *sink)
{
	enum reelfs_view view = view_of(section);
	enum reelfs_status status;
	const char *fault = fault_of(section, view, &status);

	put_line(sink, "file", section->file->name);
	put_flags(sink, section->header.packed << REELFS_SAVED_PACKED |
			section->continues << REELFS_SAVED_CONTINUES |
			section->headless << REELFS_SAVED_HEADLESS |
			section->header_damaged << REELFS_SAVED_HEADER_DAMAGED |
			(status == REELFS_TRUNCATED) << REELFS_SAVED_TRUNCATED |
			section->is_older << REELFS_SAVED_OLDER);
	put_labels(sink, "header", &section->header);
	put_labels(sink, "trailer", &section->trailer);
	if (fault)
		put_line(sink, "fault", fault);
	else
		put_position(sink, section);
	put_data(sink, section, view);
	put_sizes(sink, section, view);
	if (!fault && reelfs_has_saved_digest(section))
		put_saved_digest(sink, section);
}

/* Keeps one part of the text */
struct part_sink {
	struct reelfs_text_sink sink;
	u64 skip;		/* bytes that are yet to come before it */
	char *buffer;
	size_t size;
	size_t len;
};

static void put_in_part(struct reelfs_text_sink *sink, const char *text, size_t len)
{
	struct part_sink *part = container_of(sink, struct part_sink, sink);
	size_t skipped = min_t(u64, part->skip, len);

	part->skip -= skipped;
	len = min_t(size_t, len - skipped, REELFS_SAVED_PART - part->len);
	if (len && part->len + len <= part->size)
		memcpy(part->buffer + part->len, text + skipped, len);
	part->len += len;
}

/*
 * As getxattr(2), for the name REELFS_SAVED_ATTR + @part: of the root without @volume, of a
 * volume's directory without @position, and else of the file in that directory.
 * Whoever saves a catalogue asks for the root's first, so from then on all data is summed.
 */
ssize_t reelfs_saved_attr(struct reelfs_set *set, const struct reelfs_volume *volume,
			  u32 position, const char *part, char *buffer, size_t size)
{
	struct part_sink kept = { .sink.put = put_in_part, .buffer = buffer, .size = size };
	u32 number;

	if (kstrtouint(part, 10, &number) || (position && !volume))
		return -ENODATA;
	set->sums_data |= !volume;
	kept.skip = (u64)number * REELFS_SAVED_PART;
	if (position)
		reelfs_save_section(reelfs_file_section(set->files[position - 1], volume),
				    &kept.sink);
	else if (volume)
		reelfs_save_volume(volume, &kept.sink);
	else
		reelfs_save_options(set, &kept.sink);
	if (!kept.len)
		return -ENODATA;
	return size && kept.len > size ? -ERANGE : (ssize_t)kept.len;
}

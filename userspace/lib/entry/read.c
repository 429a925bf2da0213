// SPDX-License-Identifier: GPL-2.0
/*
 * An entry's bytes and records.  Those of a tape file come from the core's reader, and those of a
 * member or a spooled file from its content.  Either way, the end succeeds only if all was there.
 */
#include "core/reading/leap.h"
#include "core/reading/verdict.h"

#include "entry.h"

#define MOST_RECORD	BIT(30)

static struct view_reader *open_view(struct reelfs_entry *entry, enum reelfs_view view)
{
	struct view_reader *opened = must_have(calloc(1, sizeof(*opened)));
	const struct reelfs_section *first = entry->file->first;
	struct reelfs_error lack;
	struct reelfs_span span;

	opened->view = view;
	opened->from_core = !entry->verdict.has_content;
	reelfs_span_of_file(&span, entry->file, view);
	if (opened->from_core) {
		reelfs_reader_init(&opened->reader, &span);
		/* Without salvage, the core refuses such a file, and says so. */
		if (first->headless && first->volume->set->config.salvage)
			report("%s: %s", entry->name, missing_volume_before(first, &lack));
		return opened;
	}
	/* For the attributes that count its records */
	if (!entry->member && !first->volume->medium->moves)
		tape_settle(entry->tape, &span);
	content_reader_init(&opened->content, &entry->verdict.content, view);
	return opened;
}

static int explain_failure(struct reelfs_entry *entry, const struct reelfs_reader *reader, int err)
{
	const struct reelfs_section *last = entry->file->last;
	const struct reelfs_index *index = reader->index;
	struct reelfs *tape = entry->tape;
	struct reelfs_error why = reader->why;

	why.cause = reelfs_span_cause(&reader->span) ?: why.cause;
	if (err == -ENOMEDIUM && reader->want.number > last->volume->number)
		tape_fail(tape, REELFS_GOES_ON_LATER, "%s: %s", entry->name,
			  missing_volume_after(last, &why));
	else if (err == -ENOMEDIUM && reader->want.number)
		tape_fail(tape, REELFS_NOT_READ_TO_END,
			  "%s: volume %s is needed again, and is not loaded", entry->name,
			  tape->sources.set.volumes[reader->want.number - 1]->id);
	else
		tape_fail_about(tape, entry->name, err, &why);

	/* Only past a bad block is there surely more to be read */
	if (!tape->has_suggested_salvage && !tape->sources.set.config.salvage && index &&
	    index->nr_gaps && index->gaps[0].unreadable) {
		report("note: a file stops at its first bad block; %s reads on past it",
		       OPTION_WITH("errors", "salvage"));
		tape->has_suggested_salvage = true;
	}
	return REELFS_FAILED;
}

/* Salvage reads on to the end, but what it skipped is missing all the same. */
static int check_intact(struct reelfs_entry *entry, const struct reelfs_span *span)
{
	struct reelfs_extent extent;

	reelfs_span_extent(span, &extent);
	if (extent.status != REELFS_OK)
		return tape_fail(entry->tape, reelfs_span_cause(span) ?: REELFS_GOES_ON_LATER,
				 "%s: the file is %s, and parts of it may be missing", entry->name,
				 reelfs_status_names[extent.status]);
	if (entry->verdict.met_bad_block || entry->opening == UNPACK_UNRECOGNISABLE)
		return tape_fail(entry->tape, REELFS_READ_FAILED,
				 "%s: a block could be read only at the second try, too late to choose the view",
				 entry->name);
	return 0;
}

/* A content can be read only from its start. */
static ssize_t read_content_at(struct reelfs_entry *entry, struct view_reader *opened, u64 offset,
			       void *buffer, size_t len)
{
	ssize_t got = 1;

	if (offset < opened->offset) {
		content_reader_release(&opened->content);
		content_reader_init(&opened->content, &entry->verdict.content, opened->view);
		opened->offset = 0;
	}
	while (got > 0 && opened->offset < offset) {
		got = content_read(&opened->content, NULL,
				   min_t(u64, offset - opened->offset, INT_MAX));
		opened->offset += max_t(ssize_t, got, 0);
	}
	if (got > 0) {
		got = content_read(&opened->content, buffer, len);
		opened->offset += max_t(ssize_t, got, 0);
	}
	return got;
}

static s64 read_view(struct reelfs_entry *entry, struct view_reader *opened, u64 offset,
		     void *buffer, size_t len)
{
	ssize_t got = opened->from_core ?
		      reelfs_read_anywhere(&opened->reader, offset, buffer, len) :
		      read_content_at(entry, opened, offset, buffer, len);
	int ret;

	if (got > 0) {
		report_progress(got);
		return got;
	}
	if (!opened->from_core)
		return entry_conclude(entry, &opened->content.why, opened->content.failure);
	ret = got ? explain_failure(entry, &opened->reader, got) :
		    check_intact(entry, &opened->reader.span);
	entry->outcome = ret ? READ_IN_PART : READ_WHOLE;
	return ret;
}

static int require_bytes(struct reelfs_entry *entry)
{
	if (entry->kind == REELFS_KIND_DIRECTORY || entry->kind == REELFS_KIND_ARCHIVE_END)
		return tape_fail(entry->tape, REELFS_WRONG_CALL, "%s is a directory", entry->name);
	if (entry->member && entry->member->link_kind)
		return tape_fail(entry->tape, REELFS_NO_SUCH_FILE,
				 "%s is a link to %s, and has no bytes of its own", entry->name,
				 entry->member->link);
	return entry_judge(entry);
}

s64 entry_read(struct reelfs_entry *entry, u64 offset, void *buffer, size_t len)
{
	if (!buffer || !len || offset > S64_MAX)
		return tape_fail(entry->tape, REELFS_WRONG_CALL,
				 "give a buffer with room, and an offset below 2^63");
	if (require_bytes(entry))
		return REELFS_FAILED;
	if (!entry->bytes)
		entry->bytes = open_view(entry, entry->verdict.view);
	return read_view(entry, entry->bytes, offset, buffer, min_t(size_t, len, INT_MAX));
}

/* Have @len bytes at the start of the entry's window on its records.  Returns as read_view(). */
static s64 fill_window(struct reelfs_entry *entry, size_t len)
{
	struct record_window *window = &entry->window;
	struct buffer *bytes = &window->bytes;

	while (bytes->len - window->at < len) {
		s64 got;

		bytes->len -= window->at;
		if (window->at)
			memmove(bytes->bytes, bytes->bytes + window->at, bytes->len);
		window->at = 0;
		got = read_view(entry, entry->records, window->offset,
				buffer_extend(bytes, CHUNK_SIZE), CHUNK_SIZE);
		bytes->len -= CHUNK_SIZE - max_t(s64, got, 0);
		if (got <= 0)
			return got;
		window->offset += got;
	}
	return true;
}

/* The view records has the boundaries, and comes with all the checks that any view does. */
int entry_next_record(struct reelfs_entry *entry, const void **record, size_t *len)
{
	struct record_window *window = &entry->window;
	struct buffer *joined = &window->joined;
	u32 word;

	if (require_bytes(entry))
		return REELFS_FAILED;
	if (entry->member &&
	    content_view(&entry->member->content, REELFS_VIEW_RECORDS) != REELFS_VIEW_RECORDS)
		return tape_fail(entry->tape, REELFS_NO_FORMAT, "%s has no records that are known",
				 entry->name);
	if (!entry->records)
		entry->records = open_view(entry, REELFS_VIEW_RECORDS);
	if (!window->in_record)
		joined->len = 0;
	do {
		s64 ret = fill_window(entry, REELFS_PIECE_WORD_LEN);

		if (ret <= 0)
			return ret;
		word = get_unaligned_be32(window->bytes.bytes + window->at);
		*len = word & ~REELFS_PIECE_CONTINUES;
		if (joined->len + *len > MOST_RECORD)
			return tape_fail(entry->tape, REELFS_NOT_READ_TO_END,
					 "%s: a record is over the limit of 1 GiB; %s", entry->name,
					 "the view records has it in pieces");
		ret = fill_window(entry, REELFS_PIECE_WORD_LEN + *len);
		if (ret <= 0)
			return ret;
		*record = window->bytes.bytes + window->at + REELFS_PIECE_WORD_LEN;
		window->at += REELFS_PIECE_WORD_LEN + *len;
		window->in_record = word & REELFS_PIECE_CONTINUES;
		if (joined->len || window->in_record)
			buffer_add(joined, *record, *len);
	} while (window->in_record);
	if (joined->len) {
		*record = joined->bytes;
		*len = joined->len;
	}
	return true;
}

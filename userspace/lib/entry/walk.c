// SPDX-License-Identifier: GPL-2.0
/* Files and members as one row of entries, and their bytes. */
#include "lib/archive/bare.h"

#include "common/progress.h"
#include "lib/os/scratch.h"
#include "walk.h"

static const struct reelfs_set *set_of(const struct walk *walk)
{
	return &walk->reading->sources.set;
}

void walk_start(struct walk *walk, struct reading *reading)
{
	struct reelfs_set *set = &reading->sources.set;

	walk->reading = reading;
	if (!walk->selection.count || set->volumes[0]->medium->moves)
		return;
	/* Only chosen files are wanted, so do not decode the others for their sizes or damage. */
	set->skims = true;
	if (!selection_has_patterns(&walk->selection))
		return;
	/* A name such as [1,2]A.B is no pattern if a file has it.  The walk reports any failure. */
	reelfs_scan_all(set, REELFS_VIEW_BLOCKS);
	for (u32 i = 0; i < set->nr_files; i++)
		selection_know_name(&walk->selection, set->files[i]->name);
}

static void name_entry(struct walk *walk, const char *path)
{
	const char *source = walk->reading->sources.paths[0];
	const char *file = walk->entry.file->name;

	free(walk->name);
	if (!is_bare_archive(set_of(walk)))
		walk->name = format_string("%s%s%s", file, *path ? "/" : "", path);
	else if (*path || walk->unpacker)
		walk->name = must_have(strdup(path));
	else
		walk->name = must_have(strdup(strcmp(source, "-") ? basename(source) : file));
	walk->entry.name = walk->name;
}

static void complain_of_archive(struct walk *walk, const char *name, const char *prefix,
				const char *text)
{
	complain("%s: %s%s", *name ? name : walk->reading->sources.paths[0], prefix, text);
}

static void close_archive(struct walk *walk)
{
	unpack_close(walk->unpacker);
	walk->unpacker = NULL;
}

/* The tape file in hand cannot be read on, or has turned out not to be whole. */
static void fail_file(struct walk *walk, const char *prefix, const struct reelfs_error *why)
{
	name_entry(walk, "");
	complain_of_archive(walk, walk->name, prefix, why->text);
	walk->reading->failed = true;
}

/* Stop early in an archive, because all that was wanted from it has been found. */
static void leave_archive(struct walk *walk)
{
	struct reelfs_error why;

	if (unpack_confirm(walk->unpacker, &why) && !(walk->repeating && walk->reading->failed))
		fail_file(walk, "", &why);
	close_archive(walk);
}

/* Damage concerns the user if it may have hidden something that was asked for. */
static void report_archive_end(struct walk *walk)
{
	const struct entry *entry = &walk->entry;
	const struct member *end = entry->member;
	bool damaged = end->status != MEMBER_OK;

	if ((walk->repeating && (walk->reading->failed || !damaged)) ||
	    !(entry->match || end->doubts_all ||
	      selection_reaches_into(&walk->selection, entry->name)))
		return;
	if (*end->remark.text)
		complain_of_archive(walk, entry->name,
				    damaged ? "the archive is damaged: " : "note: ",
				    end->remark.text);
	walk->reading->failed |= damaged || entry->file->first->header_damaged;
}

static bool step_in_archive(struct walk *walk)
{
	struct entry *entry = &walk->entry;
	struct reelfs_error why;
	int ret;

	if (selection_is_done(&walk->selection, false)) {
		leave_archive(walk);
		return false;
	}
	ret = unpack_next(walk->unpacker, &entry->member, &why);
	if (ret < 0)
		fail_file(walk, "the rest of the archive was not read: ", &why);
	if (ret <= 0) {
		close_archive(walk);
		return false;
	}
	name_entry(walk, entry->member->path);
	if (entry->member->version)
		selection_know_version(&walk->selection, entry->name, entry->member->version);
	entry->match = *entry->name ? selection_take(&walk->selection, entry->name,
						     !entry_is_file(entry)) :
		       walk->selection.count ? MATCH_NONE : MATCH_LOOSE;
	if (entry->member->kind == MEMBER_ARCHIVE_ENDS)
		report_archive_end(walk);
	return entry->match;
}

static bool step_to_file(struct walk *walk, const struct reelfs_file *file)
{
	const struct reading *reading = walk->reading;
	const struct unpack_options options = { reading->config.view, reading->readable };
	struct entry *entry = &walk->entry;
	int opening = UNPACK_NO_ARCHIVE;

	*entry = (struct entry){ .file = file };
	if (is_bare_archive(set_of(walk)) ||
	    (reading->unpack && selection_reaches_into(&walk->selection, file->name)))
		opening = unpack_open(file, &options, &walk->unpacker, &entry->refusal);
	if (opening < 0) {
		fail_file(walk, "not read: ", &entry->refusal);
		return false;
	}
	entry->opening = opening;
	if (entry->opening == UNPACK_OPENED)
		return false;
	name_entry(walk, "");
	entry->match = selection_take(&walk->selection, entry->name, false);
	/* Say why an archive was not opened, or its members would just seem not to exist. */
	if (!entry->match && entry->opening != UNPACK_NO_ARCHIVE && !walk->repeating)
		entry_report(walk, entry, NULL);
	return entry->match;
}

const struct entry *walk_next(struct walk *walk)
{
	for (;;) {
		const struct reelfs_file *file;

		if (walk->unpacker) {
			if (step_in_archive(walk))
				return &walk->entry;
			continue;
		}
		if (selection_is_done(&walk->selection, true))
			return NULL;
		file = reading_next_file(walk->reading);
		walk->reached_end |= !file;
		if (!file)
			return NULL;
		if (step_to_file(walk, file))
			return &walk->entry;
	}
}

void walk_restart(struct walk *walk)
{
	if (walk->unpacker)
		close_archive(walk);
	walk->reading->file = NULL;
	walk->repeating = true;
}

/*
 * A name was not found, and the walk has entered only the archives that were named.  On an
 * image it costs little to look for a similar name in the others.
 */
static void suggest_members(struct walk *walk)
{
	const struct unpack_options options = { .view = REELFS_VIEW_DATA };
	const struct reelfs_set *set = set_of(walk);
	const struct member *member;
	struct reelfs_error why;

	if (!walk->reading->unpack || set->volumes[0]->medium->moves)
		return;
	for (u32 i = 0; i < set->nr_files; i++) {
		walk->entry.file = set->files[i];
		if (unpack_open(set->files[i], &options, &walk->unpacker, &why) != UNPACK_OPENED)
			continue;
		while (unpack_next(walk->unpacker, &member, &why) > 0) {
			name_entry(walk, member->path);
			if (member->kind == MEMBER_FILE)
				selection_suggest(&walk->selection, walk->name);
		}
		close_archive(walk);
	}
}

void walk_finish(struct walk *walk)
{
	struct reading *reading = walk->reading;

	if (walk->unpacker)
		leave_archive(walk);
	if (walk->reached_end)
		reading_check_volumes(reading);
	if (!selection_is_met(&walk->selection)) {
		suggest_members(walk);
		selection_complain(&walk->selection, reading->unpack);
		reading->failed = true;
	}
	if (walk->reached_end)
		reading_note_lack_of_files(reading);
	selection_free(&walk->selection);
	free(walk->name);
}

bool entry_judge(struct walk *walk, const struct entry *entry, struct spool *spool,
		 struct verdict *verdict)
{
	struct reading *reading = walk->reading;
	struct reelfs_error why;

	*verdict = (struct verdict){ .view = REELFS_VIEW_DATA };
	if (!reading->readable)
		verdict->view = reelfs_view_resolve(reading->config.view,
						    &entry->file->first->format);
	if (!reading->readable || unpack_is_archive(entry->opening))
		return true;
	if (readable_judge_file(entry->file, spool, verdict, &why)) {
		fail_file(walk, "cannot tell whether it is text: ", &why);
		return false;
	}
	if (verdict->met_bad_block)
		complain("%s: the view is chosen without an unreadable block", entry->name);
	reading->failed |= verdict->met_bad_block;
	return true;
}

bool entry_report(struct walk *walk, const struct entry *entry, const struct reelfs_error *fault)
{
	const struct member *member = entry->member;
	bool whole;

	if (!member) {
		if (entry->opening != UNPACK_NO_ARCHIVE)
			complain("%s: %s", entry->name, entry->refusal.text);
		whole = entry->opening == UNPACK_NO_ARCHIVE || entry->opening == UNPACK_REFUSED;
	} else if (member->status == MEMBER_OK) {
		if (*member->remark.text)
			complain("%s: %s", entry->name, member->remark.text);
		whole = !fault || !*fault->text;
		if (!whole)
			complain("%s: %s; --view %s gives its bytes", entry->name, fault->text,
				 member->content.from_vms ? "data" : "blocks");
	} else {
		complain("%s: the member is %s: %s", entry->name,
			 member_status_names[member->status], member->remark.text);
		whole = false;
	}
	/* What was never saved is no fault of the tape, unless it has been asked for by name. */
	if (!member || member->status != MEMBER_UNSAVED || entry->match == MATCH_EXACT)
		walk->reading->failed |= !whole;
	return whole;
}

static enum delivery write_content(const struct content *content, enum reelfs_view view, int fd,
				   struct reelfs_error *fault)
{
	static u8 chunk[READING_CHUNK_SIZE];
	struct content_reader reader;
	ssize_t len;

	content_reader_init(&reader, content, view);
	while ((len = content_read(&reader, chunk, sizeof(chunk))) > 0 &&
	       !write_fully(fd, chunk, len))
		progress_add(len);
	*fault = reader.why;
	content_reader_release(&reader);
	return len > 0 ? DELIVERY_REFUSED : len ? DELIVERED_PART : DELIVERED_WHOLE;
}

static enum delivery deliver_member(struct walk *walk, const struct entry *entry, int fd)
{
	const struct member *member = entry->member;
	struct reelfs_error fault;

	if (write_content(&member->content, member->view, fd, &fault) == DELIVERY_REFUSED) {
		walk->reading->failed = true;
		return DELIVERY_REFUSED;
	}
	return entry_report(walk, entry, &fault) ? DELIVERED_WHOLE : DELIVERED_PART;
}

static enum delivery deliver_as_judged(struct walk *walk, const struct entry *entry, int fd,
				       const struct verdict *verdict)
{
	struct reelfs_error fault;
	struct reelfs_span span;
	enum delivery delivery;

	reelfs_span_of_file(&span, entry->file, verdict->view);
	if (verdict->has_content) {
		/* For the attributes that count its records */
		if (!span.first->volume->medium->moves)
			reading_settle(walk->reading, &span);
		delivery = write_content(&verdict->content, verdict->view, fd, &fault);
		if (delivery == DELIVERED_PART)
			complain("%s: %s", entry->name, fault.text);
		walk->reading->failed |= delivery != DELIVERED_WHOLE;
		return delivery;
	}
	delivery = reading_deliver(walk->reading, &span, fd);
	if (delivery != DELIVERED_WHOLE ||
	    !(verdict->met_bad_block || entry->opening == UNPACK_UNRECOGNISABLE))
		return delivery;
	complain("%s: a block could be read only at the second try, too late to choose the view",
		 entry->name);
	return DELIVERED_PART;
}

/*
 * The readable view depends on the whole content.  To judge a file on a drive and then to read it
 * would take two passes, so it is kept in a spool on the first.
 */
enum delivery entry_deliver(struct walk *walk, const struct entry *entry, int fd,
			    struct rendering *rendering)
{
	const struct member *member = entry->member;
	bool moves = entry->file->first->volume->medium->moves;
	enum delivery delivery = DELIVERED_PART;
	struct verdict verdict;
	struct spool spool;

	if (member) {
		*rendering = (struct rendering){ member->view, member->content.text_brackets };
		return deliver_member(walk, entry, fd);
	}
	entry_report(walk, entry, NULL);
	spool_init(&spool);
	if (entry_judge(walk, entry, moves ? &spool : NULL, &verdict))
		delivery = deliver_as_judged(walk, entry, fd, &verdict);
	spool_release(&spool);
	*rendering = (struct rendering){ verdict.view, verdict.content.text_brackets };
	return delivery;
}

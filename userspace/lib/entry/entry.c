// SPDX-License-Identifier: GPL-2.0
/* One entry: its view, its size, its attributes, and whether it is whole. */
#include "core/dialects/dialect.h"
#include "core/dialects/own_label.h"
#include "core/reading/section.h"
#include "core/reading/verdict.h"
#include "core/reading/verify.h"
#include "core/tree/attr.h"
#include "core/tree/sizes.h"

#include "entry.h"

/* Report a failure, and keep it for reelfs_error_text().  Returns REELFS_FAILED. */
int tape_fail(struct reelfs *tape, enum reelfs_cause cause, const char *format, ...)
{
	char text[2 * PATH_MAX];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	if (tape->error.cause != REELFS_WRONG_CALL)
		tape->fault = tape->error;
	reelfs_fail_for(&tape->error, 0, cause, "%s", text);
	tape->failed |= cause != REELFS_WRONG_CALL;
	/* A reader meets the damage that the core has just reported */
	if (strcmp(text, tape->sources.last_report.text) || tape->sources.quiet)
		report("%s", text);
	return REELFS_FAILED;
}

int tape_fail_about(struct reelfs *tape, const char *subject, int err,
		    const struct reelfs_error *why)
{
	char *text = describe_failure(subject, err, why);

	tape_fail(tape, why && why->cause ? why->cause : REELFS_NOT_READ_TO_END, "%s", text);
	free(text);
	return REELFS_FAILED;
}

/* Find the span's size and trailer, as far as the volumes given allow. */
void tape_settle(struct reelfs *tape, const struct reelfs_span *span)
{
	const struct reelfs_volume *volume = span->first->volume;
	enum reelfs_effort effort = reelfs_size_effort(REELFS_FOR_LISTING, &volume->set->config,
						       volume->medium->moves);
	struct reelfs_want want = {};
	int err = reelfs_scan_span(span, effort, &want);

	if (err && !(err == -ENOMEDIUM && want.number))
		tape_fail_about(tape, span->first->file->name, err, NULL);
}

void entry_close_view(struct view_reader *opened)
{
	if (opened && opened->from_core)
		reelfs_reader_release(&opened->reader);
	else if (opened)
		content_reader_release(&opened->content);
	free(opened);
}

void entry_reset(struct reelfs_entry *entry)
{
	entry_close_view(entry->bytes);
	entry_close_view(entry->records);
	entry_close_view(entry->table.records);
	table_release(&entry->table);
	spool_release(&entry->spool);
	free(entry->window.bytes.bytes);
	free(entry->window.joined.bytes);
	free(entry->name);
	*entry = (struct reelfs_entry){ .tape = entry->tape };
	spool_init(&entry->spool);
}

/* What was never saved is no fault of the tape, unless it has been asked for by name. */
static int fail_member(struct reelfs_entry *entry)
{
	const struct member *member = entry->member;
	const bool had_failed = entry->tape->failed;

	tape_fail(entry->tape, REELFS_ARCHIVE_DAMAGED, "%s: the member is %s: %s", entry->name,
		  member_status_names[member->status], member->remark.text);
	if (member->status == MEMBER_UNSAVED && entry->match != MATCH_EXACT)
		entry->tape->failed = had_failed;
	return REELFS_FAILED;
}

/* Say what the walk has found out about the entry.  Returns whether that is a failure. */
int entry_announce(struct reelfs_entry *entry)
{
	const struct member *member = entry->member;

	if (member && member->status != MEMBER_OK)
		return fail_member(entry);
	if (member && *member->remark.text)
		report("%s: %s", entry->name, member->remark.text);
	if (member || entry->opening == UNPACK_NO_ARCHIVE || entry->opening == UNPACK_OPENED)
		return 0;
	if (entry->opening != UNPACK_REFUSED)
		return tape_fail(entry->tape, REELFS_ARCHIVE_DAMAGED, "%s: %s", entry->name,
				 entry->refusal.text);
	report("%s: %s", entry->name, entry->refusal.text);
	return 0;
}

/* A tape is not moved for a guess: the file's first blocks must be due to be read in any case. */
static bool may_look_at(const struct reelfs_entry *entry)
{
	const struct reelfs *tape = entry->tape;
	const struct reelfs_section *first = entry->file->first;
	enum reelfs_view view = reelfs_view_resolve(tape->sources.set.config.view, &first->format);

	if (is_catalog_listing(&tape->sources.set))
		return false;
	if (!first->volume->medium->moves)
		return true;
	if (entry->judging)
		return false;
	return tape->unpacks || tape->readable || tape->sources.use == TO_READ ||
	       (!first->saved && !first->closed && reelfs_section_allowance(first) &&
		reelfs_labelled_size(first, view) == REELFS_UNKNOWN_SIZE &&
		!reelfs_trailer_will_give_size(first, view));
}

/* The word for the attribute content.  On a drive, call this before the file is read or passed. */
const char *entry_identify(struct reelfs_entry *entry)
{
	struct identity *identity = &entry->identity;

	if (identity->word)
		return identity->word;
	if (entry->kind != REELFS_KIND_FILE || (!entry->member && entry->archive))
		identity->word = entry->archive;
	else if (entry->member)
		*identity = identify_member(entry->member);
	else if (may_look_at(entry))
		*identity = identify_file(entry->file, U32_MAX);
	else
		identity->word = UNKNOWN_CONTENT;
	return identity->word;
}

/* The name of the entry that a link leads to, for the caller to free; NULL if it is no link */
char *entry_link_target(const struct reelfs_entry *entry)
{
	const struct member *member = entry->member;

	if (!member || !member->link_kind)
		return NULL;
	return format_string("%.*s%s", (int)(strlen(entry->name) - strlen(member->path)),
			     entry->name, member->link);
}

/*
 * Choose the view.  The readable one depends on the whole content, and to judge a file on a drive
 * and then to read it would take two passes.  So the first keeps it in a spool.
 */
int entry_judge(struct reelfs_entry *entry)
{
	struct reelfs *tape = entry->tape;
	const struct reelfs_section *first = entry->file->first;
	const bool keeps = first->volume->medium->moves && tape->sources.use == TO_READ;
	struct verdict *verdict = &entry->verdict;
	struct reelfs_error why;
	int err = 0;

	if (entry->judging)
		return entry->judging == JUDGED ? 0 : REELFS_FAILED;
	entry->judging = JUDGED;
	if (entry->member) {
		*verdict = (struct verdict){
			.view = entry->member->view ?: REELFS_VIEW_DATA,
			.has_content = true, .content = entry->member->content,
		};
		return 0;
	}
	entry_announce(entry);
	verdict->view = tape->readable ? REELFS_VIEW_DATA :
			reelfs_view_resolve(tape->sources.set.config.view, &first->format);
	if (tape->readable && !unpack_is_archive(entry->opening) && !entry->table.view)
		err = readable_judge_file(entry->file, keeps ? &entry->spool : NULL, verdict, &why);
	if (err) {
		entry->judging = UNJUDGEABLE;
		tape->read_error = err;
		return tape_fail(tape, REELFS_NOT_READ_TO_END,
				 "%s: cannot tell whether it is text: %s", entry->name, why.text);
	}
	if (verdict->met_bad_block)
		tape_fail(tape, REELFS_READ_FAILED,
			  "%s: the view is chosen without an unreadable block", entry->name);
	return 0;
}

/* Its content has been read to the end, with @fault, which is empty if nothing was lost. */
int entry_conclude(struct reelfs_entry *entry, const struct reelfs_error *fault, int read_error)
{
	const struct member *member = entry->member;
	const bool is_sound = !member || member->status == MEMBER_OK;
	int ret = 0;

	if (member && (entry->outcome == UNREAD || !is_sound))
		ret = entry_announce(entry);
	if (is_sound && *fault->text && member)
		ret = tape_fail(entry->tape, REELFS_ARCHIVE_DAMAGED,
				"%s: %s; --view %s gives its bytes", entry->name, fault->text,
				member->content.from_vms ? "data" : "blocks");
	else if (is_sound && *fault->text)
		ret = tape_fail(entry->tape, REELFS_NOT_READ_TO_END, "%s: %s", entry->name,
				fault->text);
	entry->tape->read_error = read_error;
	entry->outcome = ret ? READ_IN_PART : READ_WHOLE;
	return ret;
}

static void span_of(const struct reelfs_entry *entry, struct reelfs_span *span)
{
	reelfs_span_of_file(span, entry->file, entry->verdict.view ?: REELFS_VIEW_DATA);
}

/* Of a file that goes on past the last volume.  A size that is promised need not have been read. */
static u64 size_at_hand(const struct reelfs_span *span, const struct reelfs_extent *extent)
{
	u64 total = 0;

	for (const struct reelfs_section *section = span->first; section; section = section->next) {
		u64 size = reelfs_trailer_size(section, span->view);

		if (size == REELFS_UNKNOWN_SIZE)
			return extent->known;
		total += size;
	}
	return total;
}

static int measure_file(struct reelfs_entry *entry, uint64_t *size, int *is_exact)
{
	struct reelfs *tape = entry->tape;
	struct reelfs_extent extent;
	struct reelfs_span span;

	span_of(entry, &span);
	tape_settle(tape, &span);
	reelfs_span_extent(&span, &extent);
	*is_exact = extent.exact || extent.labelled;
	*size = extent.failed ? extent.known :
		extent.status == REELFS_CONTINUED ? size_at_hand(&span, &extent) : extent.size;
	if (span.first->headless)
		return tape_fail(tape, REELFS_BEGINS_EARLIER,
				 "%s begins on an earlier volume: name that one too", entry->name);
	if (extent.status <= REELFS_CONTINUED)
		return 0;
	/* The core has reported the damage */
	tape->failed = true;
	return reelfs_fail_for(&tape->error, REELFS_FAILED, reelfs_span_cause(&span),
			       "%s: the file is %s", entry->name,
			       reelfs_status_names[extent.status]);
}

int entry_measure(struct reelfs_entry *entry, uint64_t *size, int *is_exact)
{
	const struct verdict *verdict = &entry->verdict;
	int judging = entry_judge(entry), ret = 0;
	struct reelfs_error fault;

	if (!entry->member)
		ret = measure_file(entry, size, is_exact);
	/* The core knows nothing of changed brackets, which take fewer bytes */
	if (!judging && verdict->has_content) {
		*size = content_size(&verdict->content, verdict->view, &fault);
		if (entry_conclude(entry, &fault, 0))
			ret = REELFS_FAILED;
		*is_exact = entry->outcome == READ_WHOLE;
	}
	return judging ?: ret;
}

/* Passes on the attributes of the labels, but for those that the entry has itself */
struct unless_own {
	struct reelfs_attr_sink sink;
	struct reelfs_attr_sink *out;
	struct member_attrs own;
};

static void put_unless_own(struct reelfs_attr_sink *sink, const char *name, const char *value,
			   size_t len, bool is_number)
{
	struct unless_own *filter = container_of(sink, struct unless_own, sink);

	if (!member_has_attr(&filter->own, name))
		filter->out->put(filter->out, name, value, len, is_number);
}

static void add_saved_digest(struct member_attrs *attrs, const struct reelfs_span *span)
{
	const struct reelfs_saved_section *saved = span->first->saved;
	const struct reelfs_set *set = span->first->volume->set;
	char text[2 * REELFS_SHA256_LEN + 1];

	if (!is_catalog_listing(set) || !saved->has_sha256 || saved->view != span->view ||
	    !reelfs_saved_sizes_hold(set->saved, &set->config, span->view))
		return;
	for (int i = 0; i < REELFS_SHA256_LEN; i++)
		sprintf(text + 2 * i, "%02x", saved->sha256[i]);
	member_add_text(attrs, "sha256", "%s", text);
}

/* An archive that is a tape file has its own attributes, and then those of its labels. */
int entry_put_attrs(struct reelfs_entry *entry, struct reelfs_attr_sink *sink)
{
	struct unless_own filter = { .sink.put = put_unless_own, .out = sink };
	const struct member *member = entry->member;
	const struct verdict *verdict = &entry->verdict;
	const bool is_file = entry->kind == REELFS_KIND_FILE;
	struct member_attrs *own = &filter.own;
	struct reelfs_span span;

	if (!entry->tape->omits_content && entry->kind != REELFS_KIND_DIRECTORY &&
	    (is_file || !member || entry->kind == REELFS_KIND_ARCHIVE_END))
		member_add_text(own, CONTENT_ATTR, "%s", entry_identify(entry));
	if (is_file && !entry_judge(entry) &&
	    (member || entry->tape->readable || entry->table.view))
		member_add_text(own, "view", "%s", entry_view_name(entry));
	if (member && strcmp(reelfs_entry_status(entry), member_status_names[MEMBER_OK]))
		member_add_text(own, "status", "%s", reelfs_entry_status(entry));
	if (!member && verdict->content.text_brackets)
		member_add_text(own, BRACKETS_ATTR, BRACKETS_VALUE);
	/* The core has not measured what came from a spool */
	if (!member && (verdict->has_content || entry->table.view) && entry->outcome)
		member_add_number(own, "size_exact", entry->outcome == READ_WHOLE);
	span_of(entry, &span);
	if (!member)
		add_saved_digest(own, &span);
	member_put_attrs(own, sink);
	if (member)
		member_put_attrs(&member->attrs, sink);
	if ((member && *member->path) || (entry->tape->sources.flat.kind && !is_file))
		return 0;
	if (member)
		member_add_attrs(own, &member->attrs);
	if (reelfs_span_attrs(&span, &filter.sink))
		must_have(NULL);
	return 0;
}

/* Call this before the file is passed, while the tape is at its first blocks. */
void entry_raise_hint(struct reelfs_entry *entry, enum hint *hint)
{
	struct reelfs_error ignored;
	const char *kind;

	if (*hint == HINT_OF_MORE_ARCHIVES || entry->member || entry->archive || entry->table.view)
		return;
	if (!entry->identity.word)
		entry->identity = identify_file(entry->file, U32_MAX);
	if (entry->identity.can_be_unpacked) {
		if (!unpack_kind(entry->file, false, &kind, &ignored))
			*hint = kind ? HINT_OF_ARCHIVES : HINT_OF_MORE_ARCHIVES;
	} else if (!*hint && !entry->tape->unpacks && !entry->tape->readable &&
		   !entry_judge(entry) && !reelfs_view_is_text(entry->verdict.view) &&
		   reelfs_section_charset(entry->file->first)->ebcdic &&
		   readable_begins_as_text(entry->file)) {
		*hint = HINT_OF_TEXT;
	}
}

const char *reelfs_entry_name(const struct reelfs_entry *entry)
{
	return entry->name;
}

enum reelfs_kind reelfs_entry_kind(const struct reelfs_entry *entry)
{
	return entry->kind;
}

uint32_t reelfs_entry_position(const struct reelfs_entry *entry)
{
	return entry->file->position;
}

const char *reelfs_entry_archive(const struct reelfs_entry *entry)
{
	return entry->member || entry->kind == REELFS_KIND_ARCHIVE ? entry->archive : NULL;
}

int64_t reelfs_entry_mtime(const struct reelfs_entry *entry)
{
	return entry->member ? entry->member->mtime : reelfs_section_mtime(entry->file->first);
}

bool entry_is_restricted(const struct reelfs_entry *entry)
{
	struct reelfs_span span;

	span_of(entry, &span);
	return reelfs_span_restricted(&span);
}

/* As tar restores it for an ordinary user: never set-user-ID. */
uint32_t reelfs_entry_mode(const struct reelfs_entry *entry)
{
	const bool is_file = entry->kind == REELFS_KIND_FILE;
	struct reelfs_origin origin = {};

	if (is_file && !entry->member)
		reelfs_own_origin(entry->file->first, &origin);
	if (entry->member && entry->member->has_mode && entry->kind != REELFS_KIND_ARCHIVE)
		origin = (struct reelfs_origin){ .has_mode = true, .mode = entry->member->mode };
	return (origin.has_mode ? origin.mode : is_file ? DEFFILEMODE : ACCESSPERMS) &
	       (entry_is_restricted(entry) ? 0700 : ACCESSPERMS);
}

char reelfs_entry_format(const struct reelfs_entry *entry, uint32_t *record_length,
			 uint32_t *block_length)
{
	const struct reelfs_format *format = entry->member ? &entry->member->content.format :
							     &entry->file->first->format;

	*record_length = format->record_length;
	*block_length = format->block_length;
	return format->letter;
}

const char *reelfs_entry_status(const struct reelfs_entry *entry)
{
	const struct member *member = entry->member;
	struct reelfs_extent extent;
	struct reelfs_span span;

	if (member)
		return member_status_names[member->status ?: entry->outcome == READ_IN_PART ?
					   MEMBER_DAMAGED : MEMBER_OK];
	span_of(entry, &span);
	reelfs_span_extent(&span, &extent);
	return reelfs_status_names[extent.status];
}

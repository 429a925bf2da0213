/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What is behind reelfs.h.  A file on the tape and a member of an archive are alike an entry, and
 * one walk yields those that are selected, in tape order.  The programs include this for what has
 * not been released; outside the calls of reelfs.h, that runs in their own task.
 *
 * handle.c has the public functions that can fail, and the rule for what follows when they do.
 * open.c opens and closes the set, walk.c finds the entries, and entry.c and read.c serve one.
 */
#ifndef _REELFS_ENTRY_H
#define _REELFS_ENTRY_H

#include <setjmp.h>

#include "include/reelfs.h"
#include "lib/archive/archive.h"
#include "lib/check/check.h"
#include "lib/set/set.h"
#include "patterns.h"
#include "tables.h"

/* The name of the archive that a flat file is */
#define FLAT_TOP	"."

/* Nothing is converted or unpacked unasked, so a hint names the option.  The last is worth most. */
enum hint {
	NO_HINT,
	HINT_OF_TEXT,
	HINT_OF_ARCHIVES,
	HINT_OF_MORE_ARCHIVES,
};

/* An entry's bytes in one view */
struct view_reader {
	enum reelfs_view view;
	bool from_core;
	u64 offset;		/* that the content's reader has come to */
	struct reelfs_reader reader;
	struct content_reader content;
};

struct reelfs_entry {
	struct reelfs *tape;
	char *name;			/* FILE or FILE/MEMBER; in a flat file, MEMBER */
	enum reelfs_kind kind;
	enum match match;
	const struct reelfs_file *file;
	const struct member *member;	/* NULL for the file itself */
	const char *archive;		/* the kind that it is in, or else is; or NULL */
	enum unpack_opening opening;	/* of the file itself */
	struct reelfs_error refusal;	/* why that stays whole */

	struct identity identity;	/* its word is NULL until entry_identify() */

	enum { UNJUDGED, JUDGED, UNJUDGEABLE } judging;
	struct verdict verdict;		/* its view, and where its bytes come from */
	struct spool spool;
	/* What reading it to its end has shown */
	enum { UNREAD, READ_WHOLE, READ_IN_PART } outcome;

	struct view_reader *bytes, *records;	/* NULL until they are used */
	struct record_window window;
	struct entry_table table;
};

struct reelfs {
	struct task task;
	jmp_buf out_of_memory;		/* to the public function that is running */
	void (*report)(void *data, const char *text);
	void (*progress)(void *data, uint64_t bytes);
	void *report_data, *progress_data;

	/* What the caller asks for.  The last four are the programs' alone. */
	struct reelfs_config config;
	struct name_list option_values;
	struct table_options tables;
	bool borrows_tables;		/* see tape_new_like() */
	enum { DEFAULT_VIEW, NAMED_VIEW, READABLE_VIEW } view_choice;
	bool wants_unpack, wants_all, wants_flat;
	struct source_set request;	/* the members that its caller sets, but for the paths */
	bool omits_content;		/* the attribute, which takes a look at each file */
	bool takes_only_tapes;		/* and no flat file, archive or readable view */
	bool may_lack_matches;		/* a pattern that matches nothing is no failure */

	struct opener opener;
	enum { CLOSED, OPEN, DEAD, OUT_OF_MEMORY } state;
	struct reelfs_error error;	/* of the last failure */
	struct reelfs_error fault;	/* what it was before any wrong call */
	int read_error;			/* its errno, if that was no damage but a failed read */

	/* While it is open */
	struct source_set sources;
	bool unpacks, unpacks_all, readable;
	bool is_one_archive;		/* a CP-V tape, whose labels only its parser knows */
	bool failed;			/* something was not whole */
	bool has_suggested_salvage;

	struct walk {
		enum { WALK_UNBEGUN, WALK_FIRST, WALK_REPEATED, WALK_OF_ONE_FILE } round;
		struct selection selection;
		struct reelfs_file *file;	/* the last that it has come to */
		struct unpacker *unpacker;
		bool is_before_file;		/* in WALK_OF_ONE_FILE */
		bool is_search;			/* for one entry */
		bool has_ended;
		bool reached_end;		/* of the set, in this or an earlier round */
		bool broke_off;			/* for a failure to read */
	} walk;
	struct reelfs_entry entry;
};

/* handle.c */
struct reelfs *tape_new_like(const struct reelfs *model);

/* entry.c */
__printf(3, 4) int tape_fail(struct reelfs *tape, enum reelfs_cause cause, const char *format, ...);
int tape_fail_about(struct reelfs *tape, const char *subject, int err,
		    const struct reelfs_error *why);
void tape_settle(struct reelfs *tape, const struct reelfs_span *span);
void entry_close_view(struct view_reader *opened);
void entry_reset(struct reelfs_entry *entry);
int entry_announce(struct reelfs_entry *entry);
const char *entry_identify(struct reelfs_entry *entry);
bool entry_is_restricted(const struct reelfs_entry *entry);
char *entry_link_target(const struct reelfs_entry *entry);
int entry_judge(struct reelfs_entry *entry);
int entry_conclude(struct reelfs_entry *entry, const struct reelfs_error *fault, int read_error);
int entry_measure(struct reelfs_entry *entry, uint64_t *size, int *is_exact);
int entry_put_attrs(struct reelfs_entry *entry, struct reelfs_attr_sink *sink);
void entry_raise_hint(struct reelfs_entry *entry, enum hint *hint);

/* read.c */
s64 entry_read(struct reelfs_entry *entry, u64 offset, void *buffer, size_t len);
int entry_next_record(struct reelfs_entry *entry, const void **record, size_t *len);

static inline s64 entry_read_as_shown(struct reelfs_entry *entry, u64 offset, void *buffer,
				      size_t len)
{
	return (entry->table.view ? table_read : entry_read)(entry, offset, buffer, len);
}

/* Once it has been judged */
static inline const char *entry_view_name(const struct reelfs_entry *entry)
{
	return entry->table.view ? table_view_names[entry->table.view] :
				   reelfs_view_names[entry->verdict.view];
}

/* walk.c and find.c */
struct reelfs_file *walk_next_file(struct reelfs *tape);
struct reelfs_entry *walk_next(struct reelfs *tape);
void walk_restart(struct reelfs *tape);
void walk_only(struct reelfs *tape, struct reelfs_file *file);
bool walk_has_missed(const struct reelfs *tape);
void walk_finish(struct reelfs *tape);
void walk_abandon(struct reelfs *tape);
int find_entry(struct reelfs *tape, const char *pattern, struct reelfs_entry **found);
int find_entry_at(struct reelfs *tape, u32 position, struct reelfs_entry **found);

/* open.c */
void tape_fill_shelf(struct reelfs *tape, struct shelf *shelf, const char *const *sources,
		     u32 count);
int tape_open(struct reelfs *tape, const char *const *sources, size_t count);
enum reelfs_cause tape_cause(const struct reelfs *tape);
int tape_verdict(struct reelfs *tape);
int tape_check(struct reelfs *tape, struct checker *checker);
int tape_close(struct reelfs *tape);

#endif

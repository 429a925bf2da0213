// SPDX-License-Identifier: GPL-2.0
/*
 * The handle, and each public function that does any work.  Such a call makes the handle this
 * thread's task until it returns.  If a small allocation fails, the task jumps back here, and the
 * handle is dead.
 */
#include "core/tree/attr.h"

#include "entry.h"

#define FLAT_CONTAINER	"flat"

static struct reelfs *tape_of(struct task *task)
{
	return container_of(task, struct reelfs, task);
}

static void pass_on_report(struct task *task, const char *text)
{
	if (tape_of(task)->report)
		tape_of(task)->report(tape_of(task)->report_data, text);
}

static void pass_on_progress(struct task *task, u64 bytes)
{
	if (tape_of(task)->progress)
		tape_of(task)->progress(tape_of(task)->progress_data, bytes);
}

static void abandon_call(struct task *task)
{
	tape_of(task)->state = OUT_OF_MEMORY;
	tape_fail(tape_of(task), REELFS_NO_MEMORY, "%s", reelfs_cause_text(REELFS_NO_MEMORY));
	longjmp(tape_of(task)->out_of_memory, 1);
}

static jmp_buf *enter(struct reelfs *tape)
{
	tape->task.core.outer = current;
	current = &tape->task.core;
	tape->read_error = 0;
	return &tape->out_of_memory;
}

static s64 leave(struct reelfs *tape, s64 result)
{
	if (result < 0 && tape->state < DEAD && tape->task.core.is_cancelled) {
		tape_fail(tape, REELFS_CANCELLED, "%s", reelfs_cause_text(REELFS_CANCELLED));
		tape->state = DEAD;
	}
	current = tape->task.core.outer;
	return result < 0 && tape->state >= DEAD ? REELFS_FATAL : result;
}

/* 0 if the handle is in @state, and has not been cancelled */
static int require(struct reelfs *tape, unsigned int state)
{
	if (tape->state >= DEAD || tape->task.core.is_cancelled)
		return REELFS_FATAL;
	if (tape->state == state)
		return 0;
	return tape_fail(tape, REELFS_WRONG_CALL,
			 state == OPEN ? "no tape is open" : "a tape is open: close it first");
}

/* Make @call as the handle's task.  This is a macro, since setjmp() needs the caller's frame. */
#define CALL_IN_STATE(handle, state, call) ({			\
	struct reelfs *callee = (handle);			\
	s64 result;						\
								\
	if (setjmp(*enter(callee)))				\
		result = REELFS_FATAL;				\
	else							\
		result = require(callee, state) ?: (call);	\
	leave(callee, result);					\
})

const char *reelfs_version(void)
{
	return REELFS_VERSION;
}

struct reelfs *reelfs_new(void)
{
	struct reelfs *tape = calloc(1, sizeof(*tape));

	if (!tape)
		return NULL;
	tape->task.report = pass_on_report;
	tape->task.progress = pass_on_progress;
	tape->task.out_of_memory = abandon_call;
	tape->entry.tape = tape;
	spool_init(&tape->entry.spool);
	reelfs_config_init(&tape->config);
	return tape;
}

/*
 * Another handle with the options of @model, which must outlast it.  Layouts are shared, so with
 * those the two are for one thread, and neither is opened while the other reads a table.
 */
struct reelfs *tape_new_like(const struct reelfs *model)
{
	struct reelfs *tape = reelfs_new();

	if (!tape)
		return NULL;
	tape->config = model->config;
	tape->tables = model->tables;
	tape->borrows_tables = true;
	tape->view_choice = model->view_choice;
	tape->wants_unpack = model->wants_unpack;
	tape->wants_all = model->wants_all;
	tape->wants_flat = model->wants_flat;
	tape->request = model->request;
	tape->takes_only_tapes = model->takes_only_tapes;
	return tape;
}

void reelfs_free(struct reelfs *tape)
{
	if (!tape)
		return;
	if (!setjmp(*enter(tape))) {
		walk_abandon(tape);
		source_set_close(&tape->sources);
		opener_release(&tape->opener);
	}
	current = tape->task.core.outer;
	name_list_free(&tape->sources.paths);
	name_list_free(&tape->option_values);
	if (!tape->borrows_tables)
		tables_free(&tape->tables);
	free(tape);
}

void reelfs_on_report(struct reelfs *tape, void (*report)(void *data, const char *text), void *data)
{
	tape->report = report;
	tape->report_data = data;
}

void reelfs_on_progress(struct reelfs *tape, void (*progress)(void *data, uint64_t bytes),
			void *data)
{
	tape->progress = progress;
	tape->progress_data = data;
}

void reelfs_on_volume(struct reelfs *tape,
		      const char *(*ask)(void *data, const char *source, uint32_t volume,
					 const char *volume_id),
		      void *data)
{
	tape->request.ask = ask;
	tape->request.ask_data = data;
	tape->sources.ask = ask;
	tape->sources.ask_data = data;
}

void reelfs_cancel(struct reelfs *tape)
{
	tape->task.core.is_cancelled = true;
}

const char *reelfs_error_text(const struct reelfs *tape)
{
	return tape->error.text;
}

const char *reelfs_error_cause(const struct reelfs *tape)
{
	return reelfs_cause_name(tape->error.cause);
}

/* The core has most options, but neither the view readable nor the container flat. */
static int set_option(struct reelfs *tape, const char *name, const char *value)
{
	const struct reelfs_option *option = reelfs_option_find(name);
	const bool is_view = value && !strcmp(name, "view"), takes_all = !tape->takes_only_tapes;
	const bool is_container = value && !strcmp(name, "container");
	struct name_list *values = &tape->option_values;
	struct reelfs_error why;
	int ret = tables_set_option(tape, name, value, &why);

	if (ret)
		return ret < 0 ? tape_fail(tape, REELFS_WRONG_CALL, "%s", why.text) : 0;
	if (!strcmp(name, "unpack")) {
		if (value && strcmp(value, "all"))
			return tape_fail(tape, REELFS_WRONG_CALL,
					 "bad --unpack=%s: use all, or no value", value);
		tape->wants_unpack = true;
		tape->wants_all = value;
		return 0;
	}
	if (is_view && takes_all && !strcmp(value, READABLE_VIEW_NAME)) {
		tape->view_choice = READABLE_VIEW;
		return 0;
	}
	if (is_container && takes_all && !strcasecmp(value, FLAT_CONTAINER)) {
		tape->wants_flat = true;
		return 0;
	}
	if (option && !option->for_reading && tape->request.use != TO_MOUNT)
		return tape_fail(tape, REELFS_WRONG_CALL, "option %s is only for a mount", name);
	if (is_view && takes_all && reelfs_view_find(value) < 0) {
		reelfs_option_words(option, why.text, sizeof(why.text));
		return tape_fail(tape, REELFS_WRONG_CALL, "bad --view %s: use %s, %s", value,
				 "csv, sheet, jsonl, fortran, " READABLE_VIEW_NAME, why.text);
	}
	if (value)
		name_list_add(values, value);
	if (reelfs_config_set(&tape->config, name, value ? values->names[values->count - 1] : NULL,
			      &why))
		return tape_fail(tape, REELFS_WRONG_CALL, "%s", why.text);
	if (is_view)
		tape->view_choice = NAMED_VIEW;
	if (is_container)
		tape->wants_flat = false;
	return 0;
}

int reelfs_set_option(struct reelfs *tape, const char *name, const char *value)
{
	return CALL_IN_STATE(tape, CLOSED, set_option(tape, name, value));
}

/* A pipe that has been read may bring another tape by now. */
static int open_anew(struct reelfs *tape, const char *const *sources, size_t count)
{
	if (!tape->opener.images.keeps_copies)
		image_cache_release(&tape->opener.images);
	return tape_open(tape, sources, count);
}

int reelfs_open(struct reelfs *tape, const char *const *sources, size_t count)
{
	return CALL_IN_STATE(tape, CLOSED, open_anew(tape, sources, count));
}

int reelfs_close(struct reelfs *tape)
{
	if (setjmp(*enter(tape))) {
		/* Now that it is dead, this allocates nothing */
		tape_close(tape);
		return leave(tape, REELFS_FAILED);
	}
	return leave(tape, tape_close(tape));
}

struct callback_checker {
	struct checker checker;
	struct reelfs *tape;
	void (*found)(void *data, const struct reelfs_finding *finding);
	void *data;
};

static void pass_on_finding(struct checker *checker, const struct reelfs_finding *finding,
			    const struct site *site)
{
	const struct callback_checker *caller = container_of(checker, struct callback_checker,
							     checker);
	struct reelfs *tape = caller->tape;

	if (finding->severity != REELFS_HARMLESS && !tape->failed) {
		reelfs_fail_for(&tape->error, 0, checker->cause ?: REELFS_NOT_READ_TO_END, "%s%s%s",
				finding->name, *finding->name ? ": " : "", finding->text);
		tape->failed = true;
	}
	if (caller->found)
		caller->found(caller->data, finding);
}

static int open_and_check(struct reelfs *tape, const char *const *sources, size_t count,
			  struct checker *checker)
{
	const enum source_use use = tape->request.use;
	int ret;

	tape->request.use = TO_CHECK;
	ret = open_anew(tape, sources, count);
	tape->request.use = use;
	if (ret)
		return ret;
	tape_check(tape, checker);
	return require(tape, OPEN) ?: tape_close(tape);
}

int reelfs_check(struct reelfs *tape, const char *const *sources, size_t count,
		 void (*found)(void *data, const struct reelfs_finding *finding), void *data)
{
	struct callback_checker caller = { { .found = pass_on_finding }, tape, found, data };

	return CALL_IN_STATE(tape, CLOSED, open_and_check(tape, sources, count, &caller.checker));
}

struct callback_sink {
	struct reelfs_attr_sink sink;
	void (*put)(void *data, const char *name, const char *value, size_t len, int is_number);
	void *data;
};

static void pass_on_attr(struct reelfs_attr_sink *sink, const char *name, const char *value,
			 size_t len, bool is_number)
{
	const struct callback_sink *caller = container_of(sink, struct callback_sink, sink);

	caller->put(caller->data, name, value, len, is_number);
}

uint32_t reelfs_volume_count(const struct reelfs *tape)
{
	return tape->sources.set.nr_volumes;
}

static int put_volume_attrs(struct reelfs *tape, u32 volume, struct reelfs_attr_sink *sink)
{
	if (!volume || volume > reelfs_volume_count(tape))
		return tape_fail(tape, REELFS_WRONG_CALL, "volume %u has not been seen", volume);
	if (reelfs_volume_attrs(tape->sources.set.volumes[volume - 1], sink))
		must_have(NULL);
	return 0;
}

int reelfs_volume_attributes(struct reelfs *tape, uint32_t volume,
			     void (*put)(void *data, const char *name, const char *value,
					 size_t len, int is_number),
			     void *data)
{
	struct callback_sink caller = { { pass_on_attr }, put, data };

	return CALL_IN_STATE(tape, OPEN, put_volume_attrs(tape, volume, &caller.sink));
}

static int select_pattern(struct reelfs *tape, const char *pattern)
{
	if (tape->walk.round != WALK_UNBEGUN)
		return tape_fail(tape, REELFS_WRONG_CALL, "select before the first entry");
	selection_add(&tape->walk.selection, pattern);
	return 0;
}

int reelfs_select(struct reelfs *tape, const char *pattern)
{
	return CALL_IN_STATE(tape, OPEN, select_pattern(tape, pattern));
}

/* Files that were wanted may be on a volume that was not given.  A listing shows that by itself. */
static void require_whole_set(struct reelfs *tape)
{
	const struct selection *selection = &tape->walk.selection;
	const struct reelfs_set *set = &tape->sources.set;
	const struct reelfs_section *first, *last = reelfs_last_section(set);
	struct reelfs_error lack;

	if (!last || tape->walk.file || tape->sources.use != TO_READ || tape_cause(tape) ||
	    (selection->count && !selection_has_wildcards(selection)))
		return;
	first = set->files[0]->first;
	if (first->headless)
		tape_fail(tape, REELFS_BEGINS_EARLIER, "files may be missing before %s: %s",
			  first->file->name, missing_volume_before(first, &lack));
	else if (last->continues)
		tape_fail(tape, REELFS_GOES_ON_LATER, "files may be missing after %s: %s",
			  last->file->name, missing_volume_after(last, &lack));
}

/* The end is a success only if all was whole, so that a plain loop cannot overlook a loss. */
static int next_entry_or_verdict(struct reelfs *tape, struct reelfs_entry **entry)
{
	*entry = walk_next(tape);
	if (*entry && (*entry)->kind == REELFS_KIND_ARCHIVE)
		entry_announce(*entry);
	if (*entry)
		return true;
	if (tape->walk.broke_off && !tape->task.core.is_cancelled)
		tape->state = DEAD;
	require_whole_set(tape);
	return tape_verdict(tape);
}

int reelfs_next_entry(struct reelfs *tape, struct reelfs_entry **entry)
{
	*entry = NULL;
	return CALL_IN_STATE(tape, OPEN, next_entry_or_verdict(tape, entry));
}

int reelfs_find(struct reelfs *tape, const char *pattern, struct reelfs_entry **entry)
{
	*entry = NULL;
	return CALL_IN_STATE(tape, OPEN, find_entry(tape, pattern, entry));
}

int reelfs_find_position(struct reelfs *tape, uint32_t position, struct reelfs_entry **entry)
{
	*entry = NULL;
	return CALL_IN_STATE(tape, OPEN, find_entry_at(tape, position, entry));
}

static int name_view(struct reelfs_entry *entry, const char **view)
{
	int ret = entry_judge(entry);

	if (!ret)
		*view = entry_view_name(entry);
	return ret;
}

int reelfs_entry_view(struct reelfs_entry *entry, const char **view)
{
	*view = "";
	return CALL_IN_STATE(entry->tape, OPEN, name_view(entry, view));
}

int reelfs_entry_size(struct reelfs_entry *entry, uint64_t *size, int *is_exact)
{
	*size = 0;
	*is_exact = false;
	return CALL_IN_STATE(entry->tape, OPEN,
			     entry->table.view ? table_measure(entry, size, is_exact) :
						 entry_measure(entry, size, is_exact));
}

int reelfs_entry_attributes(struct reelfs_entry *entry,
			    void (*put)(void *data, const char *name, const char *value,
					size_t len, int is_number),
			    void *data)
{
	struct callback_sink caller = { { pass_on_attr }, put, data };

	return CALL_IN_STATE(entry->tape, OPEN, entry_put_attrs(entry, &caller.sink));
}

int64_t reelfs_entry_read(struct reelfs_entry *entry, uint64_t offset, void *buffer, size_t len)
{
	return CALL_IN_STATE(entry->tape, OPEN, entry_read_as_shown(entry, offset, buffer, len));
}

int reelfs_entry_next_record(struct reelfs_entry *entry, const void **record, size_t *len)
{
	return CALL_IN_STATE(entry->tape, OPEN, entry_next_record(entry, record, len));
}

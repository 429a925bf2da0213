// SPDX-License-Identifier: GPL-2.0
/*
 * What --unpack and the readable view make of the files in the root directory.
 *
 * The library's walk gives the verdicts and the members.  They last as long as the mount, so
 * nothing is kept from a walk that failed: the caller gets the error, and the next tries afresh.
 */
#include "front.h"

/*
 * One walk over one tape file.  Where a volume is out, the walk takes the file to be damaged, and
 * says so.  So its messages are held back until it has ended well.
 */
struct attempt {
	struct task task;
	struct request *request;
	const struct reelfs_file *file;
	struct name_list messages;
	struct reelfs_error why;	/* of a failure that is not the walk's own */
};

static void hold_message(struct task *task, const char *text)
{
	struct attempt *attempt = container_of(task, struct attempt, task);

	/* The core's reports of damage are true in any case, and come only once */
	if (!strcmp(text, attempt->request->front->sources->last_report.text))
		print_report(NULL, text);
	else
		name_list_add(&attempt->messages, text);
}

static void ignore_progress(struct task *task, u64 bytes)
{
}

/* Returns the entry of @file itself, or NULL after a failed read.  End with end_attempt(). */
static struct reelfs_entry *begin_attempt(struct attempt *attempt, struct request *request,
					  struct reelfs_file *file)
{
	struct front *front = request->front;

	*attempt = (struct attempt){
		.task = {
			.core.outer = current, .report = hold_message, .progress = ignore_progress,
			.out_of_memory = program_task.out_of_memory,
		},
		.request = request,
		.file = file,
	};
	current = &attempt->task.core;
	front->cache.walked = 0;
	front->missed = NULL;
	front->tape->read_error = 0;
	walk_only(front->tape, file);
	return walk_next(front->tape);
}

/* What the request is to be told, if all but the walk has ended with @err */
static int end_attempt(struct attempt *attempt, int err)
{
	struct request *request = attempt->request;
	struct front *front = request->front;
	u32 missed = front->missed ? volume_number(front->set, front->missed) : 0;

	walk_abandon(front->tape);
	current = attempt->task.core.outer;
	if (fatal_signal_pending(current)) {
		err = -EINTR;
	} else if (missed) {
		request->want.number = missed;
		err = -ENOMEDIUM;
	} else if (err && err != -ENOMEDIUM && *attempt->why.text) {
		source_set_report(front->sources, "%s cannot be unpacked: %s", attempt->file->name,
				  attempt->why.text);
	} else if (!err && front->tape->read_error) {
		source_set_report(front->sources, "%s", reelfs_error_text(front->tape));
		err = -EIO;
	}
	for (u32 i = 0; !err && i < attempt->messages.count; i++)
		report("%s", attempt->messages.names[i]);
	name_list_free(&attempt->messages);
	return err;
}

static bool goes_on_to_unseen_volume(const struct reelfs_file *file)
{
	return file->last->continues && file->last->volume->medium->moves;
}

/* Keep @entry and all that follow it.  Whatever this returns, members_discard() undoes it. */
static int store_entries(struct attempt *attempt, struct unpacked_file *unpacked,
			 struct reelfs_entry *entry)
{
	struct front *front = attempt->request->front;
	int err = scratch_create(&unpacked->store, &attempt->why);

	for (; !err && entry; entry = walk_next(front->tape)) {
		err = members_add(front, unpacked, entry, &attempt->why);
		if (err || front->tape->read_error)
			break;
	}
	/* ENOENT, of the temporary file, could pass for an empty directory */
	return err == -ENOENT ? -EIO : err;
}

/*
 * A verdict was reached without some block, which a drive may yet read another time.  It stands
 * only if the core meets damage too: the core remembers that, so the file never passes as whole.
 */
static int confirm_damage(struct request *request, const struct reelfs_span *span)
{
	for (struct reelfs_section *section = span->first; section; section = section->next) {
		struct reelfs_extent extent;
		int err = reelfs_measure(section, span->view, U64_MAX, &request->want);

		if (err)
			return err;
		reelfs_span_extent(span, &extent);
		if (extent.status > REELFS_CONTINUED)
			return 0;
	}
	source_set_report(request->front->sources,
			  "%s: a block could be read only at the second try",
			  span->first->file->name);
	return -EIO;
}

/* Choose the view of a file that is shown whole, and store it if the core lacks that view. */
static int judge_file(struct attempt *attempt, struct unpacked_file *unpacked,
		      struct reelfs_entry *entry)
{
	struct request *request = attempt->request;
	struct reelfs_span span;

	if (entry_judge(entry))
		return 0;
	unpacked->state = PLAIN;
	unpacked->view = entry->verdict.view;
	/* Or stat would have to wait for a volume */
	if (entry->tape->readable && goes_on_to_unseen_volume(unpacked->file))
		unpacked->view = REELFS_VIEW_DATA;
	reelfs_span_of_file(&span, unpacked->file, unpacked->view);
	if (entry->verdict.met_bad_block || entry->opening == UNPACK_UNRECOGNISABLE ||
	    entry->opening == UNPACK_UNREADABLE)
		return confirm_damage(request, &span);
	if (!entry->verdict.has_content)
		return 0;
	unpacked->state = PLAIN_STORED;
	members_init(unpacked);
	reelfs_attr_text(&unpacked->top.attrs.sink, BRACKETS_ATTR, BRACKETS_VALUE);
	reelfs_attr_text(&unpacked->top.attrs.sink, "view", reelfs_view_names[unpacked->view]);
	/* The scan is for the attributes that count its records */
	return reelfs_scan_span(&span, REELFS_TO_END, &request->want) ?:
	       store_entries(attempt, unpacked, entry);
}

static int enter_archive(struct request *request, struct unpacked_file *unpacked)
{
	const struct block_store *cache = &request->front->cache;
	struct reelfs_file *file = unpacked->file;
	struct reelfs_entry *entry;
	struct attempt attempt;
	int err = 0;

	entry = begin_attempt(&attempt, request, file);
	if (entry && (entry->kind == REELFS_KIND_ARCHIVE || unpacked->state == TABLES))
		err = store_entries(&attempt, unpacked, entry);
	else if (entry)
		err = reelfs_fail(&attempt.why, -EIO, "it is not as it was when first read");
	unpacked->last_position = request->front->tape->walk.file->position;
	if (goes_on_to_unseen_volume(file)) {
		request->want.number = file->last->volume->number + 1;
		err = -ENOMEDIUM;
	}
	err = end_attempt(&attempt, err);
	/* After a change of volumes the walk begins again, so the earlier ones must be cached */
	if (err == -ENOMEDIUM && cache->walked > cache->capacity) {
		source_set_report(request->front->sources,
				  "%s cannot be unpacked: over %llu MiB of it lie on earlier volumes; %s",
				  file->name, cache->capacity >> 20,
				  "copy the volumes to images, or use reelfs extract --unpack");
		err = -EFBIG;
	}
	if (err)
		members_discard(unpacked);
	else
		unpacked->enter = NULL;
	return err;
}

static struct unpacked_file *file_at(struct front *front, u32 position)
{
	struct name_map *known = &front->unpacked_files;
	struct unpacked_file *unpacked = name_map_get(known, (char *)&position, sizeof(position));

	if (!unpacked) {
		unpacked = must_have(calloc(1, sizeof(*unpacked)));
		unpacked->file = front->set->files[position - 1];
		unpacked->store.fd = -1;
		name_map_set(known, (char *)&position, sizeof(position), unpacked);
	}
	return unpacked;
}

/*
 * Whether the file at @position is an archive; and if it is none, with @needs_view, its view.
 * After a success the answer never changes.
 */
int unpacked_examine(struct request *request, u32 position, bool needs_view,
		     struct unpacked_file **found)
{
	struct unpacked_file *unpacked = file_at(request->front, position);
	struct reelfs_entry *entry;
	struct attempt attempt;
	int before, err = 0;

	*found = unpacked;
	before = unpacked->state;
	if (before >= (needs_view ? PLAIN : PLAIN_UNJUDGED))
		return 0;

	entry = begin_attempt(&attempt, request, unpacked->file);
	if (!entry)
		return end_attempt(&attempt, 0);
	if (!unpacked->content)
		unpacked->content = entry_identify(entry);
	unpacked->may_cross_marks = entry->opening == UNPACK_OPENED &&
				    unpack_may_cross_marks(entry->tape->walk.unpacker);
	/* An archive's heading may itself go on to the next volume */
	if (before == UNEXAMINED &&
	    (entry->opening == UNPACK_OPENED ||
	     (entry->opening == UNPACK_BROKEN && goes_on_to_unseen_volume(unpacked->file)))) {
		unpacked->state = ARCHIVE;
		unpacked->enter = enter_archive;
		unpacked->archive = entry->archive;
		members_init(unpacked);
	} else if (entry->table.view) {
		unpacked->state = TABLES;
		unpacked->enter = enter_archive;
		unpacked->first_part_ino = (u64)INT_MAX + request->front->nr_members + 1;
		request->front->nr_members += entry->table.parts.count;
		members_init(unpacked);
	} else if (needs_view || entry->opening != UNPACK_NO_ARCHIVE) {
		err = judge_file(&attempt, unpacked, entry);
	} else {
		unpacked->state = PLAIN_UNJUDGED;
	}
	err = end_attempt(&attempt, err);
	if (err) {
		unpacked->state = before;
		unpacked->archive = NULL;
		members_discard(unpacked);
	}
	return err;
}

/*
 * Without labels, only the end of an archive shows which tape files it takes in.  So before the
 * file at @position is shown, each earlier archive that could take it in is entered.
 */
static int unpacked_sort_files(struct request *request, u32 position)
{
	struct front *front = request->front;

	while (front->tape->unpacks_all && front->set->config.unlabelled &&
	       front->nr_sorted + 1 < position) {
		struct unpacked_file *unpacked;
		int err = unpacked_examine(request, front->nr_sorted + 1, false, &unpacked);

		if (!err && unpacked->may_cross_marks && unpacked->enter)
			err = unpacked->enter(request, unpacked);
		if (err)
			return err;
		while (++front->nr_sorted < unpacked->last_position)
			file_at(front, front->nr_sorted + 1)->state = TAKEN_IN;
	}
	return 0;
}

/* *@unpacked is NULL if what is found is shown as the core has it, as is all in .tape/. */
int unpacked_search(struct request *request, struct reelfs_search *search,
		    struct unpacked_file **unpacked)
{
	const struct reelfs *tape = request->front->tape;
	const bool needs_view = search->name && tape->readable;
	const struct reelfs_key *key = &search->key;
	struct reelfs_set *set = request->front->set;
	int ret = reelfs_tree_search(set, &tape_node_of(request->node)->key, search);

	*unpacked = NULL;
	if (ret == REELFS_ABSENT)
		return -ENOENT;
	if (ret != REELFS_FOUND) {
		request->want.number = set->nr_volumes + (ret == REELFS_ON_NEXT_VOLUME);
		return ret < 0 ? ret : -ENOMEDIUM;
	}
	if (key->node != REELFS_FILE || key->view || key->volume ||
	    !(tape->unpacks || needs_view || tables_view(tape)))
		return 0;
	return unpacked_sort_files(request, key->position) ?:
	       unpacked_examine(request, key->position, needs_view, unpacked);
}

void unpacked_free(void *data)
{
	struct unpacked_file *unpacked = data;

	members_discard(unpacked);
	free(unpacked->top.attrs.packed.bytes);
	free(unpacked);
}

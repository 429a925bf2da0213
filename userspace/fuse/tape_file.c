// SPDX-License-Identifier: GPL-2.0
/*
 * The files of the core's tree, and its stand-ins.
 *
 * fstat() must never be too low, and stat() by name never wait, but FUSE sends the
 * same request for both.  So it is open() that bounds the size, asking for volumes
 * if it must, and any size that is given for an open file binds all its readers.
 * One that is given to a process which does not have the file open is a quote.
 */
#include "core/reading/leap.h"
#include "core/reading/save.h"
#include "core/tree/quote.h"
#include "front.h"

/* All but the size.  This and the next serve the directories too. */
int tape_describe(struct request *request, struct node *node, enum reelfs_purpose purpose,
		  struct stat *status)
{
	struct reelfs_metadata metadata;

	reelfs_tree_describe(request->front->set, &tape_node_of(node)->key, &metadata);
	status->st_mode = metadata.mode;
	status->st_nlink = metadata.links;
	status->st_mtim.tv_sec = metadata.mtime;
	return 0;
}

ssize_t tape_attribute(struct request *request)
{
	const struct reelfs_key *key = &tape_node_of(request->node)->key;
	struct reelfs_set *set = request->front->set;

	if (request->name)
		return reelfs_tree_get_attr(set, key, request->name, request->reply, request->size);
	return reelfs_tree_list_attrs(set, key, request->reply, request->size);
}

static bool caller_pads(struct request *request)
{
	return reelfs_program_pads(&request->front->set->config, request->caller.name);
}

static int learn_size(struct request *request, const struct reelfs_span *span,
		      enum reelfs_purpose purpose)
{
	enum reelfs_effort effort = reelfs_size_effort(purpose, &request->front->set->config,
						       span->first->volume->medium->moves);
	int err = reelfs_scan_span(span, effort, &request->want);
	bool is_stat = purpose == REELFS_FOR_STAT || purpose == REELFS_FOR_STAT_IN_USE ||
		       purpose == REELFS_FOR_PADDER;

	if (err == -EINTR || err == -EAGAIN || (err == -ENOMEDIUM && request->may_wait))
		return err;
	/* Where an estimate will do, the reader meets the error in due course */
	return is_stat && effort >= REELFS_ON_ALL_VOLUMES ? err : 0;
}

/* Returns whether the size has become exact too late for @node to settle, or an errno. */
int tape_file_look_up(struct request *request, struct node *node)
{
	struct tape_node *file = tape_node_of(node);
	struct reelfs_extent extent;
	struct reelfs_span span;
	int err;

	reelfs_tree_span(request->front->set, &file->key, &span);
	err = learn_size(request, &span, REELFS_FOR_LOOKUP);
	if (err)
		return err;
	reelfs_span_extent(&span, &extent);
	if (!file->looked_up && extent.exact)
		node->settling = SETTLED;
	file->looked_up = true;
	return extent.exact && node->settling == UNSETTLED;
}

static int read_to_end(struct request *request, const struct reelfs_span *span)
{
	struct reelfs_extent extent;
	struct reelfs_reader reader;
	ssize_t ret;

	reelfs_reader_init(&reader, span);
	ret = reelfs_read_anywhere(&reader, S64_MAX, NULL, 1);
	request->want = reader.want;
	reelfs_reader_release(&reader);
	reelfs_span_extent(span, &extent);
	if (extent.exact || extent.failed || (!ret && extent.labelled))
		return 0;
	return ret < 0 ? ret : -EIO;
}

static int learn_size_for_stat(struct request *request, struct tape_node *file,
			       const struct reelfs_span *span)
{
	/* Only lseek(SEEK_END) names the open file */
	if (request->open)
		return read_to_end(request, span);
	if (caller_pads(request))
		return learn_size(request, span, REELFS_FOR_PADDER);
	return learn_size(request, span, file->opens ? REELFS_FOR_STAT_IN_USE : REELFS_FOR_STAT);
}

/* The caller is about to be given the size of @extent, by stat() or by fstat(). */
static int note_answer(struct request *request, struct tape_node *file,
		       const struct reelfs_extent *extent)
{
	u32 process = request->caller.process;
	bool has_it_open = false;

	for (struct open_file *open = file->opens; open; open = open->next) {
		bool is_callers = open->promise.process == process;

		reelfs_promise_make(&open->promise, &request->front->set->config, extent);
		open->promise.has_fstat |= is_callers;
		has_it_open |= is_callers;
	}
	if (has_it_open)
		return 0;
	return reelfs_quote_give(request->front->set, &file->key, process, extent, caller_is_alive);
}

static int describe_file(struct request *request, struct node *node, enum reelfs_purpose purpose,
			 struct stat *status)
{
	struct tape_node *file = tape_node_of(node);
	struct reelfs_extent extent;
	struct reelfs_span span;
	int err = 0;

	reelfs_tree_span(request->front->set, &file->key, &span);
	if (purpose == REELFS_FOR_STAT && node->settling == UNSETTLED)
		err = learn_size_for_stat(request, file, &span);
	if (err)
		return err;
	reelfs_span_extent(&span, &extent);
	tape_describe(request, node, purpose, status);
	status->st_size = extent.size;

	file->estimate = reelfs_is_estimate(&extent) ? extent.size : 0;
	if (purpose != REELFS_FOR_STAT || request->open)
		return 0;
	return note_answer(request, file, &extent);
}

/* A drive is not moved for this, and has it only from the look that --unpack or readable takes. */
static const char *content_of(struct front *front, const struct reelfs_file *file)
{
	const struct unpacked_file *unpacked = name_map_get(&front->unpacked_files,
							    (char *)&file->position,
							    sizeof(file->position));

	if (unpacked && unpacked->content)
		return unpacked->content;
	return file->first->volume->medium->moves ? UNKNOWN_CONTENT :
						    identify_file(file, U32_MAX).word;
}

static ssize_t file_attribute(struct request *request)
{
	const struct reelfs *tape = request->front->tape;
	/* Unless it is named, a plain mount has just the module's attributes */
	const bool has_content = request->name ?
		!strcmp(request->name, REELFS_ATTR_PREFIX CONTENT_ATTR) : tape->unpacks;
	struct reelfs_span span;
	struct attr_list own;
	ssize_t ret;

	reelfs_tree_span(request->front->set, &tape_node_of(request->node)->key, &span);
	ret = learn_size(request, &span, REELFS_FOR_ATTRIBUTES);
	if (ret)
		return ret;
	if (!(tape->readable || has_content) ||
	    (request->name && strstarts(request->name, REELFS_ATTR_PREFIX REELFS_SAVED_ATTR)))
		return tape_attribute(request);

	attr_list_init(&own);
	if (tape->readable)
		reelfs_attr_text(&own.sink, "view", reelfs_view_names[span.view]);
	if (has_content)
		reelfs_attr_text(&own.sink, CONTENT_ATTR,
				 content_of(request->front, span.first->file));
	ret = attr_list_answer(&own, &span, request);
	free(own.packed.bytes);
	return ret;
}

static u64 exact_size(const struct reelfs_span *span)
{
	struct reelfs_extent extent;

	reelfs_span_extent(span, &extent);
	return extent.exact ? extent.size : REELFS_UNKNOWN_SIZE;
}

static int open_tape_file(struct request *request, struct open_file *open)
{
	struct reelfs_set *set = request->front->set;
	struct tape_node *file = tape_node_of(open->node);
	const struct caller *caller = &request->caller;
	struct reelfs_extent extent;
	struct reelfs_span span;

	open->privileged = !caller->user || caller->user == set->config.uid;
	/* The kernel has just asked for the attributes, to check the permission */
	reelfs_quote_retract(set, &file->key, caller->process);
	reelfs_tree_span(set, &file->key, &span);
	if (open->node->settling == UNSETTLED) {
		int err = learn_size(request, &span, REELFS_FOR_FSTAT);

		if (err)
			return err;
		/* The kernel's check could not know of a restricted volume that has come since */
		if (!open->privileged && reelfs_span_restricted(&span))
			return -EACCES;
	}
	reelfs_span_extent(&span, &extent);
	if (extent.failed && caller_pads(request))
		return -EIO;

	reelfs_reader_init(&open->reader, &span);
	open->promise = (struct reelfs_promise){
		.process = caller->process,
		.pads = caller_pads(request),
		.quoted = reelfs_quote_find(set, &file->key, caller->process),
	};
	/* Pages would end at a low quote, and show zeros up to a high one */
	open->uncached = open->promise.quoted &&
			 (reelfs_is_estimate(&extent) || open->promise.quoted != extent.size);
	open->next = file->opens;
	file->opens = open;
	return 0;
}

static ssize_t read_file(struct request *request, u64 offset, void *buffer, size_t size)
{
	struct reelfs_reader *reader = &request->open->reader;
	ssize_t len = request->paged ? reelfs_read(reader, offset, buffer, size) :
				       reelfs_read_anywhere(reader, offset, buffer, size);

	request->want = reader->want;
	if (len < 0 && !reader->want.number && reader->why.text[0])
		source_set_report(request->front->sources, "%s", reader->why.text);
	return len;
}

/* Whether the file has become restricted for @open, or for anyone who shares its pages */
static bool is_forbidden(const struct open_file *open, bool paged)
{
	bool privileged = open->privileged;

	for (const struct open_file *other = tape_node_of(open->node)->opens; paged && other;
	     other = other->next)
		privileged &= other->privileged;
	return open->node->settling == UNSETTLED && !privileged &&
	       reelfs_span_restricted(&open->reader.span);
}

/* Pages serve mappings and sendfile(), and do not show how much the program takes. */
static bool pages_would_mislead(const struct open_file *open, const struct reelfs_read_result *read)
{
	u64 estimate = tape_node_of(open->node)->estimate;

	/* Refuse the very first page, while the program can still turn to read() */
	if (open->promise.binding || open->uncached)
		return true;
	/* The last page is filled up with zeros, for a mapping of the size that was told */
	if (open->promise.told && (size_t)read->got < read->asked)
		return true;
	/* The page cache ends at the kernel's size, whichever process was given that size */
	return estimate && read->offset + read->got >= estimate;
}

static int refuse_estimate(struct front *front, const struct open_file *open, bool paged)
{
	const char *text = paged ?
		"a mapping or sendfile() was refused, since the size was an estimate" :
		"a program relied on an estimated size; run it again, or mount with --sizes exact";

	source_set_report(front->sources, "%s: %s", open->reader.span.first->file->name, text);
	return -EOVERFLOW;
}

static ssize_t finish_read(struct request *request, const struct reelfs_read_result *read)
{
	struct open_file *open = request->open;
	bool misleads;

	if (read->got > 0 && is_forbidden(open, request->paged))
		return -EACCES;
	if (request->paged) {
		open->promise.error = min_t(ssize_t, read->got, 0);
		misleads = read->got >= 0 && pages_would_mislead(open, read);
	} else {
		misleads = !reelfs_promise_allows_read(&open->promise, read,
						       exact_size(&open->reader.span));
	}
	return misleads ? refuse_estimate(request->front, open, request->paged) : read->got;
}

/* False for any other kind of node */
bool tape_file_close_may_fail(const struct open_file *open)
{
	return open->promise.quoted || open->promise.pads;
}

int tape_file_close(struct front *front, struct open_file *open, pid_t process)
{
	int err = reelfs_promise_close(&open->promise, process, exact_size(&open->reader.span));

	return err == -EOVERFLOW ? refuse_estimate(front, open, false) : err;
}

static void release_file(struct open_file *open)
{
	struct open_file **link = &tape_node_of(open->node)->opens;

	while (*link != open)
		link = &(*link)->next;
	*link = open->next;
	reelfs_reader_release(&open->reader);
}

const struct node_ops tape_file_ops = {
	.describe	= describe_file,
	.attribute	= file_attribute,
	.open		= open_tape_file,
	.read		= read_file,
	.release	= release_file,
	.finish_read	= finish_read,
};

/* Opening it fails if the listing lacked files.  tar opens no empty file, so it then has a size. */
static int describe_stand_in(struct request *request, struct node *node,
			     enum reelfs_purpose purpose, struct stat *status)
{
	struct reelfs_want want;
	int err = reelfs_tree_check_listing(request->front->set, &tape_node_of(node)->key, &want);

	if (err == -EINTR)
		return err;
	tape_describe(request, node, purpose, status);
	status->st_size = !!err;
	return 0;
}

static int open_stand_in(struct request *request, struct open_file *open)
{
	const struct reelfs_key *key = &tape_node_of(open->node)->key;
	const char *text = key->node == REELFS_LOST ?
		"files may be missing; the attribute user.tape.fault says why" :
		"the listing lacked files: list again, or mount with -o list=set";
	int err = reelfs_tree_check_listing(request->front->set, key, &request->want);

	if (err == -EIO)
		source_set_report(request->front->sources, "%s", text);
	return err;
}

static ssize_t read_stand_in(struct request *request, u64 offset, void *buffer, size_t size)
{
	return 0;
}

const struct node_ops stand_in_ops = {
	.describe	= describe_stand_in,
	.attribute	= tape_attribute,
	.open		= open_stand_in,
	.read		= read_stand_in,
};

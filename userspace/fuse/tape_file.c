// SPDX-License-Identifier: GPL-2.0
/*
 * The files of the core's tree.
 *
 * fstat() must never be too low, and stat() by name never wait, but FUSE sends the
 * same request for both.  So it is open() that bounds the size, asking for volumes
 * if it must, and any size that is given for an open file binds all its readers.
 * One that is given to a process which does not have the file open is a quote.
 */
#include "core/reading/save.h"
#include "core/tree/attr.h"
#include "core/tree/quote.h"
#include "core/tree/sizes.h"
#include "attrs.h"
#include "tape_file.h"

struct tape_handle {
	struct handle handle;
	struct reelfs_reader reader;
	struct reelfs_promise promise;
	bool privileged;		/* its opener may read a restricted file */
	struct tape_handle *next;	/* of the same node */
};

static struct reelfs_set *set_of(struct asker *asker)
{
	return &asker->front->volumes.set;
}

static struct tape_handle *tape_handle_of(struct handle *handle)
{
	return container_of(handle, struct tape_handle, handle);
}

static bool caller_pads(struct asker *asker)
{
	return reelfs_program_pads(&set_of(asker)->config, asker->caller.name);
}

/* All but the size */
void tape_describe(struct asker *asker, struct node *node, struct stat *status)
{
	struct reelfs_metadata metadata;

	reelfs_tree_describe(set_of(asker), &tape_node_of(node)->key, &metadata);
	status->st_mode = metadata.mode;
	status->st_nlink = metadata.links;
	status->st_mtim.tv_sec = metadata.mtime;
}

ssize_t tape_attribute(struct asker *asker, struct node *node, const char *name, char *buffer,
		       size_t size)
{
	const struct reelfs_key *key = &tape_node_of(node)->key;

	if (name)
		return reelfs_tree_get_attr(set_of(asker), key, name, buffer, size);
	return reelfs_tree_list_attrs(set_of(asker), key, buffer, size);
}

static int learn_size(struct asker *asker, const struct reelfs_span *span,
		      enum reelfs_purpose purpose)
{
	enum reelfs_effort effort = reelfs_size_effort(purpose, &set_of(asker)->config,
						       span->first->volume->medium->moves);
	int err = reelfs_scan_span(span, effort, &asker->want);
	bool is_stat = purpose == REELFS_FOR_STAT || purpose == REELFS_FOR_STAT_IN_USE ||
		       purpose == REELFS_FOR_PADDER;

	if (err == -EINTR || (err == -ENOMEDIUM && asker->may_wait))
		return err;
	/* Where an estimate will do, the reader meets the error in due course */
	return is_stat && effort >= REELFS_ON_ALL_VOLUMES ? err : 0;
}

/* Returns whether the size has become exact too late for @node to settle, or an errno. */
int tape_file_look_up(struct asker *asker, struct node *node)
{
	struct tape_node *file = tape_node_of(node);
	struct reelfs_extent extent;
	struct reelfs_span span;
	int err;

	reelfs_tree_span(set_of(asker), &file->key, &span);
	err = learn_size(asker, &span, REELFS_FOR_LOOKUP);
	if (err)
		return err;
	reelfs_span_extent(&span, &extent);
	if (!file->looked_up && extent.exact)
		node->settled = true;
	file->looked_up = true;
	return extent.exact && !node->settled;
}

static int read_to_end(struct asker *asker, const struct reelfs_span *span)
{
	struct reelfs_extent extent;
	struct reelfs_reader reader;
	ssize_t ret;

	reelfs_reader_init(&reader, span);
	ret = reelfs_read(&reader, S64_MAX, NULL, 1);
	asker->want = reader.want;
	reelfs_reader_release(&reader);
	reelfs_span_extent(span, &extent);
	if (extent.exact || extent.failed)
		return 0;
	return ret < 0 ? ret : -EIO;
}

static int learn_size_for(struct asker *asker, struct tape_node *file,
			  const struct reelfs_span *span, enum occasion occasion)
{
	if (occasion == FOR_LOOKUP || file->node.settled)
		return 0;
	if (occasion == FOR_SEEK_END)
		return read_to_end(asker, span);
	if (caller_pads(asker))
		return learn_size(asker, span, REELFS_FOR_PADDER);
	return learn_size(asker, span, file->handles ? REELFS_FOR_STAT_IN_USE : REELFS_FOR_STAT);
}

/* The caller is about to be given the size of @extent, by stat() or by fstat(). */
static int note_answer(struct asker *asker, struct tape_node *file,
		       const struct reelfs_extent *extent)
{
	u32 process = asker->caller.process;
	bool has_it_open = false;

	for (struct tape_handle *open = file->handles; open; open = open->next) {
		bool is_callers = open->promise.process == process;

		reelfs_promise_make(&open->promise, &set_of(asker)->config, extent);
		open->promise.has_fstat |= is_callers;
		has_it_open |= is_callers;
	}
	if (has_it_open)
		return 0;
	return reelfs_quote_give(set_of(asker), &file->key, process, extent, caller_is_alive);
}

static int describe_file(struct asker *asker, struct node *node, enum occasion occasion,
			 struct stat *status)
{
	struct tape_node *file = tape_node_of(node);
	struct reelfs_extent extent;
	struct reelfs_span span;
	int err;

	reelfs_tree_span(set_of(asker), &file->key, &span);
	err = learn_size_for(asker, file, &span, occasion);
	if (err)
		return err;
	reelfs_span_extent(&span, &extent);
	tape_describe(asker, node, status);
	status->st_size = extent.size;

	file->estimate = reelfs_is_estimate(&extent) ? extent.size : 0;
	return occasion == FOR_STAT ? note_answer(asker, file, &extent) : 0;
}

static ssize_t file_attribute(struct asker *asker, struct node *node, const char *name,
			      char *buffer, size_t size)
{
	struct reelfs_span span;
	struct attr_list all;
	ssize_t ret;

	reelfs_tree_span(set_of(asker), &tape_node_of(node)->key, &span);
	ret = learn_size(asker, &span, REELFS_FOR_ATTRIBUTES);
	if (ret)
		return ret;
	if (!asker->front->readable ||
	    (name && strstarts(name, REELFS_ATTR_PREFIX REELFS_SAVED_ATTR)))
		return tape_attribute(asker, node, name, buffer, size);

	attr_list_init(&all);
	reelfs_attr_text(&all.sink, "view", reelfs_view_names[span.view]);
	ret = reelfs_span_attrs(&span, &all.sink);
	if (!ret)
		ret = attr_list_answer(&all, name, buffer, size);
	attr_list_free(&all);
	return ret;
}

static u64 exact_size(const struct reelfs_span *span)
{
	struct reelfs_extent extent;

	reelfs_span_extent(span, &extent);
	return extent.exact ? extent.size : REELFS_UNKNOWN_SIZE;
}

static int open_file(struct asker *asker, struct node *node, struct handle **handle)
{
	struct reelfs_set *set = set_of(asker);
	const struct caller *caller = &asker->caller;
	bool privileged = !caller->user || caller->user == set->config.uid;
	struct tape_node *file = tape_node_of(node);
	struct reelfs_extent extent;
	struct tape_handle *open;
	struct reelfs_span span;
	int err;

	/* The kernel has just asked for the attributes, to check the permission */
	reelfs_quote_retract(set, &file->key, caller->process);
	reelfs_tree_span(set, &file->key, &span);
	err = node->settled ? 0 : learn_size(asker, &span, REELFS_FOR_FSTAT);
	if (err)
		return err;
	/* That check could not know of a restricted volume that has come since */
	if (!node->settled && !privileged && reelfs_span_restricted(&span))
		return -EACCES;
	reelfs_span_extent(&span, &extent);
	if (extent.failed && caller_pads(asker))
		return -EIO;

	open = must_have(calloc(1, sizeof(*open)));
	reelfs_reader_init(&open->reader, &span);
	open->promise = (struct reelfs_promise){
		.process = caller->process,
		.pads = caller_pads(asker),
		.quoted = reelfs_quote_find(set, &file->key, caller->process),
	};
	open->handle.uncached = open->promise.quoted && open->promise.quoted < extent.size;
	open->handle.close_may_fail = open->promise.quoted || open->promise.pads;
	open->privileged = privileged;
	open->next = file->handles;
	file->handles = open;
	*handle = &open->handle;
	return 0;
}

static ssize_t read_file(struct asker *asker, struct handle *handle, u64 offset, void *buffer,
			 size_t size, bool paged)
{
	struct reelfs_reader *reader = &tape_handle_of(handle)->reader;
	ssize_t len = reelfs_read(reader, offset, buffer, size);

	asker->want = reader->want;
	if (len < 0 && !reader->want.number && reader->why.text[0])
		volumes_tell(&asker->front->volumes, "%s", reader->why.text);
	return len;
}

/* Whether the file has become restricted since @open was made, or anyone who shares its pages */
static bool is_forbidden(const struct tape_handle *open, bool paged)
{
	struct node *node = open->handle.node;
	bool privileged = open->privileged;

	for (const struct tape_handle *other = tape_node_of(node)->handles; paged && other;
	     other = other->next)
		privileged &= other->privileged;
	return !node->settled && !privileged && reelfs_span_restricted(&open->reader.span);
}

/* Pages serve mappings and sendfile(), and do not show how much the program takes. */
static bool pages_would_mislead(const struct tape_handle *open,
				const struct reelfs_read_result *read)
{
	u64 estimate = tape_node_of(open->handle.node)->estimate;

	/* Refuse the very first, while the program can still turn to read() */
	if (open->promise.binding || open->handle.uncached)
		return true;
	/* The last page is filled up with zeros, for a mapping of the size that was told */
	if (open->promise.told && (size_t)read->got < read->asked)
		return true;
	/* The page cache ends at the kernel's size, whoever has asked for that */
	return estimate && read->offset + read->got >= estimate;
}

static ssize_t finish_paged_read(struct asker *asker, struct tape_handle *open,
				 const struct reelfs_read_result *read)
{
	open->promise.error = min_t(ssize_t, read->got, 0);
	if (read->got < 0 || !pages_would_mislead(open, read))
		return read->got;
	volumes_tell(&asker->front->volumes, "%s: %s", open->reader.span.first->file->name,
		     "a mapping or sendfile() was refused, since the size was an estimate");
	return -EOVERFLOW;
}

static int refuse_estimate(struct asker *asker, const struct tape_handle *open)
{
	volumes_tell(&asker->front->volumes, "%s: a program relied on an estimated size; %s",
		     open->reader.span.first->file->name,
		     "run it again, or mount with --sizes exact");
	return -EOVERFLOW;
}

static ssize_t finish_read(struct asker *asker, struct handle *handle,
			   const struct reelfs_read_result *read, bool paged)
{
	struct tape_handle *open = tape_handle_of(handle);

	if (read->got > 0 && is_forbidden(open, paged))
		return -EACCES;
	if (paged)
		return finish_paged_read(asker, open, read);
	if (!reelfs_promise_allows_read(&open->promise, read, exact_size(&open->reader.span)))
		return refuse_estimate(asker, open);
	return read->got;
}

static int close_file(struct asker *asker, struct handle *handle)
{
	struct tape_handle *open = tape_handle_of(handle);
	int err = reelfs_promise_close(&open->promise, asker->caller.process,
				       exact_size(&open->reader.span));

	return err == -EOVERFLOW ? refuse_estimate(asker, open) : err;
}

static void release_file(struct handle *handle)
{
	struct tape_handle *open = tape_handle_of(handle);
	struct tape_handle **link = &tape_node_of(handle->node)->handles;

	while (*link != open)
		link = &(*link)->next;
	*link = open->next;
	reelfs_reader_release(&open->reader);
	free(open);
}

const struct node_ops tape_file_ops = {
	.describe	= describe_file,
	.attribute	= file_attribute,
	.open		= open_file,
	.read		= read_file,
	.release	= release_file,
	.finish_read	= finish_read,
	.close		= close_file,
};

/* Opening it fails if the listing lacked files.  tar opens no empty file, so it then has a size. */
static int describe_stand_in(struct asker *asker, struct node *node, enum occasion occasion,
			     struct stat *status)
{
	struct reelfs_want want;
	int err = reelfs_tree_check_listing(set_of(asker), &tape_node_of(node)->key, &want);

	if (err == -EINTR)
		return err;
	tape_describe(asker, node, status);
	status->st_size = !!err;
	return 0;
}

static int open_stand_in(struct asker *asker, struct node *node, struct handle **handle)
{
	const struct reelfs_key *key = &tape_node_of(node)->key;
	int err = reelfs_tree_check_listing(set_of(asker), key, &asker->want);

	if (err == -EIO)
		volumes_tell(&asker->front->volumes, "%s", key->node == REELFS_LOST ?
			     "files may be missing; the attribute user.tape.fault says why" :
			     "the listing lacked files: list again, or mount with -o list=set");
	if (err)
		return err;
	return handle_open_plain(asker, node, handle);
}

static ssize_t read_stand_in(struct asker *asker, struct handle *handle, u64 offset, void *buffer,
			     size_t size, bool paged)
{
	return 0;
}

const struct node_ops stand_in_ops = {
	.describe	= describe_stand_in,
	.attribute	= tape_attribute,
	.open		= open_stand_in,
	.read		= read_stand_in,
	.release	= handle_release_plain,
};

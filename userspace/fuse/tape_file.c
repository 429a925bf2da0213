// SPDX-License-Identifier: GPL-2.0
/*
 * The files of the core's tree.
 *
 * fstat() must never be too low, and stat() by name never wait, but FUSE sends the
 * same request for both.  So it is open() that bounds the size, asking for volumes
 * if it must, and any size that is given for an open file binds all its readers.
 */
#include "core/reading/save.h"
#include "core/tree/attr.h"
#include "core/tree/sizes.h"
#include "attrs.h"
#include "tape_file.h"

struct tape_handle {
	struct handle handle;
	struct reelfs_reader reader;
	struct reelfs_promise promise;
	struct tape_handle *next;	/* of the same node */
};

static struct reelfs_set *set_of(struct asker *asker)
{
	return &asker->front->volumes.set;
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
	return learn_size(asker, span, file->handles ? REELFS_FOR_STAT_IN_USE : REELFS_FOR_STAT);
}

static int describe_file(struct asker *asker, struct node *node, enum occasion occasion,
			 struct stat *status)
{
	const struct reelfs_config *config = &set_of(asker)->config;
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
	if (occasion == FOR_STAT)
		for (struct tape_handle *open = file->handles; open; open = open->next)
			reelfs_promise_make(&open->promise, config, &extent);
	return 0;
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

static int open_file(struct asker *asker, struct node *node, struct handle **handle)
{
	struct tape_node *file = tape_node_of(node);
	struct tape_handle *open;
	struct reelfs_span span;
	int err;

	reelfs_tree_span(set_of(asker), &file->key, &span);
	err = node->settled ? 0 : learn_size(asker, &span, REELFS_FOR_FSTAT);
	if (err)
		return err;
	open = must_have(calloc(1, sizeof(*open)));
	reelfs_reader_init(&open->reader, &span);
	open->next = file->handles;
	file->handles = open;
	*handle = &open->handle;
	return 0;
}

/* Whether a read at @offset that gives @len bytes would leave its caller with a wrong copy */
static bool would_mislead(const struct tape_handle *open, u64 offset, size_t len, bool paged)
{
	u64 estimate = tape_node_of(open->handle.node)->estimate;
	struct reelfs_extent extent;

	/* The page cache ends at the kernel's size, whoever has asked for it */
	if (len)
		return reelfs_promise_too_low(&open->promise, offset + len) ||
		       (paged && estimate && offset + len >= estimate);
	/* It would fill up the last page with zeros, for a mapping of the size that was told */
	if (paged)
		return open->promise.told;
	reelfs_span_extent(&open->reader.span, &extent);
	return reelfs_promise_too_high(&open->promise, offset, extent.size);
}

static ssize_t read_file(struct asker *asker, struct handle *handle, u64 offset, void *buffer,
			 size_t size, bool paged)
{
	struct tape_handle *open = container_of(handle, struct tape_handle, handle);
	struct reelfs_reader *reader = &open->reader;
	struct volumes *volumes = &asker->front->volumes;
	ssize_t len = reelfs_read(reader, offset, buffer, size);

	asker->want = reader->want;
	if (len < 0 && !reader->want.number && reader->why.text[0])
		volumes_tell(volumes, "%s", reader->why.text);
	if (len < 0 || !would_mislead(open, offset, len, paged))
		return len;
	volumes_tell(volumes, "%s: a program relied on an estimated size; %s",
		     reader->span.first->file->name, "run it again, or mount with --sizes exact");
	return -EOVERFLOW;
}

static void release_file(struct handle *handle)
{
	struct tape_handle *open = container_of(handle, struct tape_handle, handle);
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

// SPDX-License-Identifier: GPL-2.0
/*
 * The members of an archive as a tree of nodes, with their bytes in a temporary file.
 *
 * An archive can be read only from its start, but a mount is read in any order.  So
 * it is walked once, and each member is kept in the view that the mount shows.
 */
#include <search.h>
#include <unistd.h>

#include "members.h"

#define CHUNK_SIZE	(128u << 10)
#define LOST_NAME	".lost-files"
#define ANYONE_READS	0444

static const struct node_ops member_file_ops;

static struct member_node *member_of(struct node *node)
{
	return container_of(node, struct member_node, node);
}

static int compare_members(const void *left, const void *right)
{
	const struct member_node *a = left, *b = right;

	if (a->parent != b->parent)
		return a->parent->node.ino < b->parent->node.ino ? -1 : 1;
	return strcmp(a->name, b->name);
}

static struct member_node *find_child(struct member_node *dir, const char *name)
{
	const struct member_node wanted = { .parent = dir, .name = (char *)name };
	struct member_node **found = tfind(&wanted, &dir->members->by_name, compare_members);

	return found ? *found : NULL;
}

static struct member_node *add_child(struct front *front, struct member_node *dir,
				     const char *name, const struct node_ops *ops)
{
	struct member_node *child = must_have(malloc(sizeof(*child)));

	*child = (struct member_node){
		.node = {
			.ops = ops,
			.ino = front_new_ino(front),
			.parent_ino = dir->node.ino,
			.settled = true,
		},
		.members = dir->members,
		.parent = dir,
		.name = must_have(strdup(name)),
		.mtime = dir->mtime,
	};
	attr_list_init(&child->attrs);
	must_have(tsearch(child, &dir->members->by_name, compare_members));
	dir->children = must_have(reelfs_grow(dir->children, dir->nr_children,
					      sizeof(*dir->children)));
	dir->children[dir->nr_children++] = child;
	return child;
}

/* The node for @member, with any directories on the way to it that have no entry */
static struct member_node *place_member(struct members *members, struct front *front,
					const struct member *member)
{
	char *path = must_have(strdup(member->path)), *rest = *path ? path : NULL;
	struct member_node *node = &members->top;

	for (const char *name; (name = strsep(&rest, "/")); ) {
		bool is_file = !rest && member->kind == MEMBER_FILE;
		struct member_node *dir = node;

		node = find_child(dir, name);
		if (node)
			continue;
		node = add_child(front, dir, name,
				 is_file ? &member_file_ops : &member_directory_ops);
		node->mtime = member->archive_mtime;
	}
	free(path);
	return node;
}

static void add_note(struct members *members, const struct member *member, const char *prefix)
{
	char *note = format_string("%s%s%s: %s%s", members->top.name, *member->path ? "/" : "",
				   member->path, prefix, member->remark.text);

	buffer_add(&members->notes, note, strlen(note) + 1);
	free(note);
}

/* As a damaged tape file, it gives the bytes that there are, and then the error. */
static void spoil_member(struct member_node *file, const char *cause)
{
	if (!file->fault)
		file->fault = must_have(strdup(cause));
	file->node.settled = false;
}

static int store_member(struct member_node *file, const struct member *member,
			struct reelfs_error *why)
{
	static u8 chunk[CHUNK_SIZE];
	struct scratch *store = &file->members->store;
	struct content_reader reader;
	ssize_t len;
	int err = 0;

	file->version = member->version;
	file->start = store->size;
	content_reader_init(&reader, &member->content, member->view);
	while (!err && (len = content_read(&reader, chunk, sizeof(chunk))) > 0)
		err = scratch_append(store, chunk, len, why);
	file->size = store->size - file->start;
	if (reader.failure)
		err = reelfs_fail(why, reader.failure, "%s", reader.why.text);

	if (member->status == MEMBER_OK && *reader.why.text)
		reelfs_attr_text(&file->attrs.sink, "status", member_status_names[MEMBER_DAMAGED]);
	if ((member->status != MEMBER_OK || *reader.why.text) &&
	    !(member->content.salvage && file->size))
		spoil_member(file, member->status != MEMBER_OK ? member->remark.text :
								 reader.why.text);
	content_reader_release(&reader);

	reelfs_attr_text(&file->attrs.sink, "view", reelfs_view_names[member->view]);
	/* Data that was never saved is no damage; unlisted, it does not fail a copy of the rest */
	if (member->status == MEMBER_UNSAVED)
		file->parent->nr_children--;
	return err;
}

/* Whoever copies a directory that may lack members must fail, as with the tape's own. */
static void add_stand_in(struct front *front, struct member_node *dir, const char *cause)
{
	char name[sizeof(LOST_NAME "~4294967295")] = LOST_NAME;

	for (u32 clash = 2; find_child(dir, name); clash++)
		snprintf(name, sizeof(name), LOST_NAME "~%u", clash);
	spoil_member(add_child(front, dir, name, &member_file_ops), cause);
}

static void spoil_all(struct member_node *dir, const char *cause)
{
	for (u32 i = 0; i < dir->nr_children; i++) {
		if (dir->children[i]->node.ops == &member_file_ops)
			spoil_member(dir->children[i], cause);
		else
			spoil_all(dir->children[i], cause);
	}
}

static void end_archive(struct front *front, struct member_node *dir, const struct member *end)
{
	bool headed = dir->parent || !dir->members->file->first->header_damaged;

	if (front->volumes.set.config.salvage)
		return;
	if (end->doubts_all)
		spoil_all(dir, end->remark.text);
	if (end->status != MEMBER_OK)
		add_stand_in(front, dir, end->remark.text);
	else if (!headed)
		add_stand_in(front, dir, "a header label of the archive is damaged or missing");
}

static int take_member(struct members *members, struct front *front, const struct member *member,
		       struct reelfs_error *why)
{
	struct member_node *node = place_member(members, front, member);
	bool ends_damaged = member->kind == MEMBER_ARCHIVE_ENDS && member->status != MEMBER_OK;

	if (*member->remark.text)
		add_note(members, member, ends_damaged ? "the archive is damaged: " : "");
	/* The kernel has the time of the top already */
	if (node->parent)
		node->mtime = member->mtime;
	if (member->status != MEMBER_OK)
		reelfs_attr_text(&node->attrs.sink, "status", member_status_names[member->status]);
	if (member->kind != MEMBER_ARCHIVE_BEGINS)
		member_put_attrs(&member->attrs, &node->attrs.sink);

	if (member->kind == MEMBER_FILE)
		return store_member(node, member, why);
	if (member->kind == MEMBER_ARCHIVE_ENDS)
		end_archive(front, node, member);
	else if (member->status != MEMBER_OK && !front->volumes.set.config.salvage)
		add_stand_in(front, node, member->remark.text);
	return 0;
}

/* Whatever this returns, end with members_discard(). */
int members_unpack(struct members *members, struct front *front, struct reelfs_error *why)
{
	const struct unpack_options options = {
		.view = front->volumes.set.config.view, .readable = front->readable,
	};
	const struct member *member;
	struct unpacker *unpacker;
	int ret = scratch_create(&members->store, why);

	if (ret)
		return ret;
	ret = unpack_open(members->file, &options, &unpacker, why);
	if (ret < 0)
		return ret;
	if (ret != UNPACK_OPENED)
		return reelfs_fail(why, -EIO, "the archive is not as it was when first read");
	while ((ret = unpack_next(unpacker, &member, why)) > 0) {
		ret = take_member(members, front, member, why);
		if (ret)
			break;
	}
	unpack_close(unpacker);
	return ret;
}

/* The top is no archive, but a file with these bytes.  End with members_discard(). */
int members_store_top(struct members *members, const struct content *content,
		      enum reelfs_view view, struct reelfs_error *why)
{
	const struct member whole = { .content = *content, .view = view };

	return scratch_create(&members->store, why) ?: store_member(&members->top, &whole, why);
}

static void free_member(void *node)
{
	struct member_node *member = node;

	attr_list_free(&member->attrs);
	free(member->children);
	free(member->fault);
	free(member->name);
	free(member);
}

/* Only the top is left, and it is empty. */
void members_discard(struct members *members)
{
	struct member_node *top = &members->top;

	tdestroy(members->by_name, free_member);
	members->by_name = NULL;
	free(top->fault);
	top->fault = NULL;
	free(top->children);
	top->children = NULL;
	top->nr_children = 0;
	attr_list_free(&top->attrs);
	if (members->store.fd >= 0)
		close(members->store.fd);
	members->store.fd = -1;
	free(members->notes.bytes);
	members->notes = (struct buffer){};
}

/* Whoever may read the tape file may read all that is in it. */
int describe_member(struct asker *asker, struct node *node, enum occasion occasion,
		    struct stat *status)
{
	const struct reelfs_set *set = &asker->front->volumes.set;
	const struct member_node *member = member_of(node);
	const struct reelfs_key key = {
		.node = REELFS_FILE, .position = member->members->file->position,
	};
	struct reelfs_metadata file;
	u32 readers;

	reelfs_tree_describe(set, &key, &file);
	readers = file.mode & ANYONE_READS;
	status->st_mode = node->ops->read ? S_IFREG | readers :
			  S_IFDIR | readers | (readers >> 2 & ~set->config.umask);
	/* For a directory, one link tells find not to count subdirectories by them */
	status->st_nlink = 1;
	status->st_mtim.tv_sec = member->mtime;
	/* The size reaches past damage, so that whoever trusts it meets the error */
	status->st_size = member->size + !!member->fault;
	return 0;
}

static ssize_t member_attribute(struct asker *asker, struct node *node, const char *name,
				char *buffer, size_t size)
{
	return attr_list_answer(&member_of(node)->attrs, name, buffer, size);
}

/* The highest version of a VMS file is listed without its number, but answers to it. */
static struct member_node *find_version(struct member_node *dir, const char *name)
{
	const char *suffix = strrchr(name, ';');
	char own[sizeof(";4294967295")], *plain;
	struct member_node *child;

	if (!suffix)
		return NULL;
	plain = must_have(strndup(name, suffix - name));
	child = find_child(dir, plain);
	free(plain);
	if (!child || !child->version)
		return NULL;
	snprintf(own, sizeof(own), ";%u", child->version);
	return strcmp(own, suffix) ? NULL : child;
}

static int look_for_member(struct asker *asker, struct node *dir, const char *name,
			   struct node **found)
{
	struct member_node *child = find_child(member_of(dir), name);

	if (!child)
		child = find_version(member_of(dir), name);
	if (!child)
		return -ENOENT;
	*found = &child->node;
	return 0;
}

static int list_members(struct asker *asker, struct node *node, u32 index, struct dir_entry *entry)
{
	const struct member_node *dir = member_of(node), *child;

	if (index >= dir->nr_children)
		return -ENOENT;
	child = dir->children[index];
	scnprintf(entry->name, sizeof(entry->name), "%s", child->name);
	entry->ino = child->node.ino;
	entry->is_directory = child->node.ops != &member_file_ops;
	return 0;
}

ssize_t read_member(struct asker *asker, struct handle *handle, u64 offset, void *buffer,
		    size_t size, bool paged)
{
	const struct member_node *file = member_of(handle->node);
	ssize_t len;

	if (offset >= file->size && file->fault) {
		volumes_tell(&asker->front->volumes, "%s: %s", file->name, file->fault);
		return -EIO;
	}
	if (offset >= file->size)
		return 0;
	len = pread(file->members->store.fd, buffer, min_t(u64, size, file->size - offset),
		    file->start + offset);
	return len > 0 ? len : -EIO;
}

const struct node_ops member_directory_ops = {
	.describe	= describe_member,
	.attribute	= member_attribute,
	.lookup		= look_for_member,
	.list		= list_members,
};

static const struct node_ops member_file_ops = {
	.describe	= describe_member,
	.attribute	= member_attribute,
	.open		= handle_open_plain,
	.read		= read_member,
	.release	= handle_release_plain,
};

// SPDX-License-Identifier: GPL-2.0
/*
 * Nodes for the entries of one tape file, with their bytes in a temporary file.
 *
 * An archive can be read only from its start, but a mount is read in any order.  So
 * it is walked once, and each member is kept in the view that the mount shows.
 */
#include <unistd.h>

#include "core/dialects/dialect.h"
#include "front.h"

#define LOST_NAME	".lost-files"
#define ANYONE_READS	0444

static const struct node_ops member_file_ops, member_directory_ops;

static struct member_node *member_of(struct node *node)
{
	return container_of(node, struct member_node, node);
}

/* Make the node of the tape file itself. */
void members_init(struct unpacked_file *unpacked)
{
	const struct reelfs_key key = { .node = REELFS_FILE, .position = unpacked->file->position };
	const struct reelfs_key parent = reelfs_tree_parent(&key);

	unpacked->top = (struct member_node){
		.node = {
			unpacked->archive ? &member_directory_ops : &member_file_ops,
			reelfs_tree_ino(&key), reelfs_tree_ino(&parent), SETTLED,
		},
		.owner = unpacked,
		.mtime = reelfs_section_mtime(unpacked->file->first),
	};
	attr_list_init(&unpacked->top.attrs);
	if (unpacked->archive)
		reelfs_attr_text(&unpacked->top.attrs.sink, "archive", unpacked->archive);
	if (unpacked->content)
		reelfs_attr_text(&unpacked->top.attrs.sink, CONTENT_ATTR, unpacked->content);
}

static struct member_node *add_child(struct front *front, struct member_node *dir,
				     const char *name, size_t len, const struct node_ops *ops)
{
	struct member_node *child = must_have(malloc(sizeof(*child)));

	*child = (struct member_node){
		/* The core's tree has the numbers up to INT_MAX */
		.node = { ops, (u64)INT_MAX + ++front->nr_members, dir->node.ino, SETTLED },
		.owner = dir->owner,
		.name = must_have(strndup(name, len)),
		.mtime = dir->mtime,
	};
	attr_list_init(&child->attrs);
	name_map_set(&dir->children, name, len, child);
	dir->listed = must_have(reelfs_grow(dir->listed, dir->nr_listed, sizeof(*dir->listed)));
	dir->listed[dir->nr_listed++] = child;
	return child;
}

/* The node for @member, with any directories on the way to it that have no entry */
static struct member_node *place_member(struct front *front, struct member_node *node,
					const struct member *member, const char *path)
{
	for (const char *name = path; *name; ) {
		const size_t len = strcspn(name, "/");
		const bool is_file = !name[len] && member->kind == REELFS_KIND_FILE;
		struct member_node *dir = node;

		node = name_map_get(&dir->children, name, len);
		if (!node) {
			node = add_child(front, dir, name, len,
					 is_file ? &member_file_ops : &member_directory_ops);
			node->mtime = member->archive_mtime;
			/* Data that was never saved is no damage, and must not fail a copy */
			if (is_file && member->status == MEMBER_UNSAVED)
				dir->nr_listed--;
		}
		name += len + !!name[len];
	}
	return node;
}

/* Like a damaged tape file, each file at or below @node gives its bytes and then the error. */
static void spoil(struct member_node *node, const char *fault)
{
	for (u32 i = 0; i < node->nr_listed; i++)
		spoil(node->listed[i], fault);
	if (node->node.ops == &member_file_ops && !node->fault) {
		node->fault = must_have(strdup(fault));
		node->node.settling = UNSETTLED;
	}
}

static void add_stand_in(struct front *front, struct member_node *dir)
{
	char name[sizeof(LOST_NAME "~4294967295")] = LOST_NAME;

	for (u32 clash = 2; name_map_get(&dir->children, name, strlen(name)); clash++)
		snprintf(name, sizeof(name), LOST_NAME "~%u", clash);
	spoil(add_child(front, dir, name, strlen(name), &member_file_ops),
	      reelfs_error_text(front->tape));
}

static int store_bytes(struct member_node *file, struct reelfs_entry *entry,
		       struct reelfs_error *why)
{
	static u8 chunk[CHUNK_SIZE];
	struct scratch *store = &file->owner->store;
	s64 len;

	file->start = store->size;
	while ((len = entry_read_as_shown(entry, file->size, chunk, sizeof(chunk))) > 0) {
		int err = scratch_append(store, chunk, len, why);

		if (err)
			return err;
		file->size += len;
	}
	if (len < 0 && !(entry->verdict.content.salvage && file->size && !entry->table.view) &&
	    entry->table.end != PASS_SALVAGED)
		spoil(file, reelfs_error_text(entry->tape));
	return 0;
}

/* A hard link shares the stored bytes of its target. */
static void store_link(struct member_node *node, struct reelfs_entry *entry)
{
	const struct member_node *target = &node->owner->top;

	entry_announce(entry);
	if (entry->member->link_kind == SYMBOLIC_LINK) {
		node->link = link_text(entry->member);
		node->size = strlen(node->link);
		return;
	}
	for (const char *name = entry->member->link; target && *name; ) {
		const size_t len = strcspn(name, "/");

		target = name_map_get(&target->children, name, len);
		name += len + !!name[len];
	}
	if (!target || target->node.ops != &member_file_ops || target->fault) {
		spoil(node, "a hard link leads to a member that is no whole file");
		return;
	}
	node->start = target->start;
	node->size = target->size;
}

const char *member_link(struct node *node)
{
	return member_of(node)->link;
}

static mode_t member_type(const struct member_node *member)
{
	return member->link ? S_IFLNK : member->node.ops == &member_file_ops ? S_IFREG : S_IFDIR;
}

/* A table's name is longer than that of the file or member that it is made of. */
static int store_table(struct front *front, struct unpacked_file *unpacked,
		       struct reelfs_entry *entry, struct reelfs_error *why)
{
	const struct member *member = entry->member;
	struct member_node *top = &unpacked->top, *node;
	int err;

	if (member) {
		node = place_member(front, top, member,
				    entry->name + strlen(entry->table.subject) -
				    strlen(member->path));
		node->mtime = member->mtime;
		node->mode = member->mode;
		node->has_mode = member->has_mode;
	} else {
		node = add_child(front, top, entry->name, strlen(entry->name), &member_file_ops);
		node->node.ino = unpacked->first_part_ino + entry->table.part;
	}
	if (node->node.ops != &member_file_ops || node->size)
		return reelfs_fail(why, -EIO, "two entries would be called %s", entry->name);
	err = store_bytes(node, entry, why);
	entry_put_attrs(entry, &node->attrs.sink);
	return err;
}

/* Returns the errno of a failure to store.  One to read is left in the tape's read_error. */
int members_add(struct front *front, struct unpacked_file *unpacked, struct reelfs_entry *entry,
		struct reelfs_error *why)
{
	const struct member *member = entry->member;
	struct member_node *top = &unpacked->top, *node;
	int err = 0;

	if (entry->table.view)
		return store_table(front, unpacked, entry, why);
	if (!member)
		return entry->kind == REELFS_KIND_FILE ? store_bytes(top, entry, why) : 0;
	node = place_member(front, top, member, member->path);
	/* The kernel has the time of the top already */
	if (node != top)
		node->mtime = member->mtime;

	node->has_mode = member->has_mode && entry->kind != REELFS_KIND_ARCHIVE;
	node->mode = member->mode;

	if (member->link_kind) {
		store_link(node, entry);
	} else if (entry->kind == REELFS_KIND_FILE) {
		node->version = member->version;
		err = store_bytes(node, entry, why);
	} else {
		/* The walk itself announces the end of an archive */
		if (entry->kind != REELFS_KIND_ARCHIVE_END)
			entry_announce(entry);
		if (member->doubts_all && !front->set->config.salvage)
			spoil(node, reelfs_error_text(front->tape));
		if ((member->status != MEMBER_OK ||
		     (node == top && entry->file->first->header_damaged)) &&
		    !front->set->config.salvage)
			add_stand_in(front, node);
	}

	if (member->status != MEMBER_OK)
		reelfs_attr_text(&node->attrs.sink, "status", reelfs_entry_status(entry));
	/* member_attribute() adds the attributes of the top's labels */
	if (node == top)
		member_put_attrs(&member->attrs, &node->attrs.sink);
	else if (entry->kind != REELFS_KIND_ARCHIVE)
		entry_put_attrs(entry, &node->attrs.sink);
	return err;
}

static void free_member(void *data)
{
	struct member_node *member = data;

	name_map_free(&member->children, free_member);
	free(member->attrs.packed.bytes);
	free(member->listed);
	free(member->fault);
	free(member->link);
	free(member->name);
	if (member != &member->owner->top)
		free(member);
}

/* Only the top is left, as members_init() made it. */
void members_discard(struct unpacked_file *unpacked)
{
	if (!unpacked->top.owner)
		return;
	free_member(&unpacked->top);
	members_init(unpacked);
	if (unpacked->store.fd >= 0)
		close(unpacked->store.fd);
	unpacked->store.fd = -1;
}

/* Whoever may read the tape file may read all that is in it. */
static int describe_member(struct request *request, struct node *node, enum reelfs_purpose purpose,
			   struct stat *status)
{
	const struct reelfs_set *set = request->front->set;
	const struct member_node *member = member_of(node);
	const struct reelfs_key key = {
		.node = REELFS_FILE, .position = member->owner->file->position,
	};
	struct reelfs_metadata file;
	u32 readers, searchers;

	reelfs_tree_describe(set, &key, &file);
	readers = file.mode & ANYONE_READS;
	searchers = readers >> 2 & ~set->config.umask;
	status->st_mode = member_type(member) | readers;
	if (S_ISDIR(status->st_mode))
		status->st_mode |= searchers;
	else if (member->has_mode)
		status->st_mode |= searchers & member->mode;
	/* The archive's own mode narrows that, but not for the owner of the mount */
	if (member->has_mode)
		status->st_mode &= S_IFMT | 0700 | member->mode;
	/* For a directory, one link tells find not to count subdirectories by their links */
	status->st_nlink = 1;
	status->st_mtim.tv_sec = member->mtime;
	/* The size reaches past damage, so that whoever trusts it meets the error */
	status->st_size = member->size + !!member->fault;
	return 0;
}

/* ls asks for these, so an archive is not entered for them, and until then has only its kind. */
static ssize_t member_attribute(struct request *request)
{
	struct member_node *member = member_of(request->node);
	const struct unpacked_file *unpacked = member->owner;
	struct reelfs_span span;

	if (member != &unpacked->top || request->node == request->front->root)
		return attr_list_answer(&member->attrs, NULL, request);
	reelfs_span_of_file(&span, unpacked->file, unpacked->view ?: REELFS_VIEW_DATA);
	return attr_list_answer(&member->attrs, &span, request);
}

/* The highest version of a VMS file is listed without its number, but answers to it. */
static struct member_node *find_version(const struct member_node *dir, const char *name)
{
	const char *suffix = strrchr(name, ';');
	char own[sizeof(";4294967295")];
	struct member_node *child;

	child = suffix ? name_map_get(&dir->children, name, suffix - name) : NULL;
	if (!child || !child->version)
		return NULL;
	snprintf(own, sizeof(own), ";%u", child->version);
	return strcmp(own, suffix) ? NULL : child;
}

static int look_for_member(struct request *request, struct node **found)
{
	struct member_node *dir = member_of(request->node), *child;
	const char *name = request->name;
	int err = dir->owner->enter ? dir->owner->enter(request, dir->owner) : 0;

	if (err)
		return err;
	child = name_map_get(&dir->children, name, strlen(name)) ?: find_version(dir, name);
	if (!child)
		return -ENOENT;
	*found = &child->node;
	return 0;
}

static int list_members(struct request *request, u32 index, struct dir_entry *entry)
{
	const struct member_node *dir = member_of(request->node), *child;
	int err = dir->owner->enter ? dir->owner->enter(request, dir->owner) : 0;

	if (err || index >= dir->nr_listed)
		return err ?: -ENOENT;
	child = dir->listed[index];
	scnprintf(entry->name, sizeof(entry->name), "%s", child->name);
	entry->ino = child->node.ino;
	entry->type = member_type(child);
	return 0;
}

static ssize_t read_member(struct request *request, u64 offset, void *buffer, size_t size)
{
	const struct member_node *file = member_of(request->node);
	ssize_t len;

	if (offset >= file->size && file->fault) {
		source_set_report(request->front->sources, "%s", file->fault);
		return -EIO;
	}
	if (offset >= file->size)
		return 0;
	len = pread(file->owner->store.fd, buffer, min_t(u64, size, file->size - offset),
		    file->start + offset);
	return len > 0 ? len : -EIO;
}

static const struct node_ops member_directory_ops = {
	.describe	= describe_member,
	.attribute	= member_attribute,
	.lookup		= look_for_member,
	.list		= list_members,
};

static const struct node_ops member_file_ops = {
	.describe	= describe_member,
	.attribute	= member_attribute,
	.read		= read_member,
};

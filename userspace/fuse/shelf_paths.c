// SPDX-License-Identifier: GPL-2.0
/* The folders of a mounted shelf, and the way from a FUSE id to a node of some tape's front. */
#include "core/dialects/dialect.h"

#include "shelf_mount.h"

#define LOST_NAME	".lost-tapes"
#define FNV_BASIS	0xcbf29ce484222325ull
#define FNV_PRIME	0x100000001b3ull

struct path {
	struct node node;		/* of a folder or a top; else only the number is used */
	struct path *parent;
	struct name_map children;
	u32 nr_children;
	struct path **listed;		/* of a folder: all its children */
	s64 mtime;

	struct mounted_tape *tape;	/* NULL for a folder */
	struct node *inner;		/* in the tape's front */
	u32 opening;			/* of the tape, for which that holds; or 0 */
	u64 nr_lookups;
	char name[];
};

static const struct node_ops folder_ops;

static struct path *path_of(struct node *node)
{
	return container_of(node, struct path, node);
}

static bool is_permanent(const struct path *path)
{
	return path->node.ops;
}

/*
 * find and cp compare inode numbers, so one must not change when its tape is opened again.  A front
 * numbers members in the order of their use.  So the number here is a hash of the whole path.
 */
u64 shelf_ino(const struct path *directory, const char *name)
{
	u64 hash = (directory->node.ino ^ '/') * FNV_PRIME;

	if (!strcmp(name, "."))
		return directory->node.ino;
	if (!strcmp(name, ".."))
		return (directory->parent ?: directory)->node.ino;
	for (; *name; name++)
		hash = (hash ^ (u8)*name) * FNV_PRIME;
	return hash;
}

static struct path *add_path(struct path *parent, const char *name, size_t len)
{
	struct path *path = must_have(calloc(1, sizeof(*path) + len + 1));

	memcpy(path->name, name, len);
	path->node.ino = shelf_ino(parent, path->name);
	path->parent = parent;
	path->tape = parent->tape;
	name_map_set(&parent->children, name, len, path);
	parent->nr_children++;
	return path;
}

/* Add the top of @tape, and the folders above it, which take the time of their newest image. */
static void add_top(struct path *folder, const char *name, struct mounted_tape *tape)
{
	const s64 mtime = tape->versions ? tape->versions->st_mtime : 0;

	while (*name) {
		const size_t len = strcspn(name, "/");
		struct path *path = name_map_get(&folder->children, name, len);

		if (!path) {
			folder->listed = must_have(reelfs_grow(folder->listed, folder->nr_children,
							       sizeof(struct path *)));
			path = add_path(folder, name, len);
			path->node.ops = &folder_ops;
			path->node.settling = SETTLED;
			folder->listed[folder->nr_children - 1] = path;
		}
		folder->mtime = max_t(s64, folder->mtime, mtime);
		folder = path;
		name += len + !!name[len];
	}
	folder->mtime = mtime;
	folder->tape = tape;
}

void shelf_paths_init(struct shelf_mount *mount, const struct shelf *shelf)
{
	char lost[sizeof(LOST_NAME "~4294967295")] = LOST_NAME;
	struct path *root = must_have(calloc(1, sizeof(*root) + 1));

	root->node = (struct node){ &folder_ops, FNV_BASIS, FNV_BASIS, SETTLED };
	mount->root = root;
	for (u32 i = 0; i < shelf->count; i++)
		add_top(root, shelf->tapes[i].directory, &mount->tapes[i]);
	for (u32 clash = 2; name_map_get(&root->children, lost, strlen(lost)); clash++)
		snprintf(lost, sizeof(lost), LOST_NAME "~%u", clash);
	if (shelf->failed)
		add_top(root, lost, &mount->tapes[shelf->count]);
}

/* Look @path up again in its tape, which is open, unless it has been since the opening. */
static int find_inner(const struct request *request, struct path *path)
{
	struct request step = { .front = request->front, .caller = request->caller };
	int err = 0;

	if (path->opening == path->tape->nr_openings)
		return 0;
	if (is_permanent(path)) {
		path->inner = request->front->root;
	} else {
		err = find_inner(request, path->parent);
		step.node = path->parent->inner;
		step.name = path->name;
		err = err ?: step.node->ops->lookup(&step, &path->inner);
	}
	if (!err)
		path->opening = path->tape->nr_openings;
	return err == -ENOENT ? -ESTALE : err;
}

/* The mode of a top is given before the labels can say that the volume is restricted. */
static bool is_barred(const struct request *request)
{
	const struct reelfs_set *set = request->front->set;

	return request->caller.user && request->caller.user != set->config.uid &&
	       reelfs_volume_restricted(set->volumes[0]);
}

/* Give @request the front and the node that @id stands for. */
int shelf_route(struct shelf_mount *mount, struct request *request, fuse_ino_t id)
{
	struct path *path = id == FUSE_ROOT_ID ? mount->root : (struct path *)(uintptr_t)id;
	int err;

	request->path = path;
	request->node = &path->node;
	if (!path->tape || (is_permanent(path) && request->only_describes))
		return 0;
	caller_watch(request->caller.thread);
	err = shelf_tape_open(mount, path->tape);
	if (!err) {
		request->front = path->tape->front;
		err = is_barred(request) ? -EACCES : find_inner(request, path);
		request->node = path->inner;
	}
	caller_watch(0);
	return err;
}

/* The id for what a lookup has @found.  A file's second node gets a second id: see tape.c. */
fuse_ino_t shelf_remember(struct request *request, struct node *found)
{
	struct path *parent = request->path, *path;

	if (!parent->tape)
		return (uintptr_t)path_of(found);
	path = name_map_get(&parent->children, request->name, strlen(request->name));
	if (!path || (path->opening == parent->opening && path->inner != found))
		path = add_path(parent, request->name, strlen(request->name));
	path->inner = found;
	path->opening = parent->opening;
	path->nr_lookups++;
	return (uintptr_t)path;
}

void shelf_forget(fuse_ino_t id, u64 nr_lookups)
{
	struct path *path = (struct path *)(uintptr_t)id;

	if (id == FUSE_ROOT_ID || is_permanent(path))
		return;
	path->nr_lookups -= nr_lookups;
	while (!is_permanent(path) && !path->nr_lookups && !path->nr_children) {
		struct path *parent = path->parent;

		if (name_map_get(&parent->children, path->name, strlen(path->name)) == path)
			name_map_set(&parent->children, path->name, strlen(path->name), NULL);
		if (!--parent->nr_children)
			name_map_free(&parent->children, NULL);
		free(path);
		path = parent;
	}
}

static void free_path(void *data)
{
	struct path *path = data;

	if (!path)
		return;
	name_map_free(&path->children, free_path);
	kvfree(path->listed);
	free(path);
}

void shelf_paths_free(struct shelf_mount *mount)
{
	free_path(mount->root);
}

static int describe_folder(struct request *request, struct node *node, enum reelfs_purpose purpose,
			   struct stat *status)
{
	status->st_mode = S_IFDIR | (0555 & ~request->front->tape->config.umask);
	/* One link tells find not to count subdirectories by their links */
	status->st_nlink = 1;
	status->st_mtim.tv_sec = path_of(node)->mtime;
	return 0;
}

static ssize_t folder_attribute(struct request *request)
{
	return request->name ? -ENODATA : 0;
}

static int look_in_folder(struct request *request, struct node **found)
{
	struct path *path = name_map_get(&request->path->children, request->name,
					 strlen(request->name));

	if (!path)
		return -ENOENT;
	*found = &path->node;
	return 0;
}

static int list_folder(struct request *request, u32 index, struct dir_entry *entry)
{
	if (index >= request->path->nr_children)
		return -ENOENT;
	scnprintf(entry->name, sizeof(entry->name), "%s", request->path->listed[index]->name);
	entry->type = S_IFDIR;
	return 0;
}

static const struct node_ops folder_ops = {
	.describe	= describe_folder,
	.attribute	= folder_attribute,
	.lookup		= look_in_folder,
	.list		= list_folder,
};

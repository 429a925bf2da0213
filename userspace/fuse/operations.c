// SPDX-License-Identifier: GPL-2.0
/*
 * The kernel's requests, in terms of nodes.
 *
 * FUSE's page cache ends a file at the size that it was told, and takes a short
 * reply for the end.  So only a settled file is read through it.  Any other is
 * opened for direct I/O, where the bytes before damage can be given, then the error.
 */
#include <unistd.h>

#include "shelf_mount.h"

#define FOR_EVER	1e9		/* seconds */
#define DOTS		2
#define STAT_BLOCK	512
#define PREFERRED_IO	(256u << 10)

static struct open_file *open_file_of(const struct fuse_file_info *info)
{
	return (struct open_file *)(uintptr_t)info->fh;
}

/* Files do not change, so the kernel need not ask whether one has. */
static void front_init(void *userdata, struct fuse_conn_info *connection)
{
	connection->want &= ~FUSE_CAP_AUTO_INVAL_DATA;
}

static double attributes_last(const struct node *node)
{
	return node->settling == SETTLED ? FOR_EVER : 0;
}

static int describe_node(struct request *request, struct node *node, enum reelfs_purpose purpose,
			 struct stat *status)
{
	const struct reelfs_config *config = &request->front->tape->config;
	int err;

	*status = (struct stat){
		.st_ino = node->ino,
		.st_uid = config->uid,
		.st_gid = config->gid,
		.st_blksize = PREFERRED_IO,
	};
	err = node->ops->describe(request, node, purpose, status);
	status->st_blocks = (status->st_size + STAT_BLOCK - 1) / STAT_BLOCK;
	status->st_atim = status->st_mtim;
	status->st_ctim = status->st_mtim;
	return err;
}

/* A name that is absent may come with the next volume, so the kernel is not to remember that. */
static int serve_lookup(struct request *request)
{
	struct fuse_entry_param entry = {};
	struct node *node;
	int err;

	if (strlen(request->name) > REELFS_MAX_NAME)
		return -ENAMETOOLONG;
	err = request->node->ops->lookup(request, &node);
	if (!err)
		err = describe_node(request, node, REELFS_FOR_LOOKUP, &entry.attr);
	if (err)
		return err;
	entry.ino = request->path ? shelf_remember(request, node) : (uintptr_t)node;
	if (request->path)
		entry.attr.st_ino = shelf_ino(request->path, request->name);
	entry.attr_timeout = attributes_last(node);
	entry.entry_timeout = node->settling == UNSETTLED ? 0 : FOR_EVER;
	fuse_reply_entry(request->fuse, &entry);
	return 0;
}

/* A lookup waits for a volume only where a file's bytes decide it, as with --unpack. */
static void front_lookup(fuse_req_t fuse, fuse_ino_t id, const char *name)
{
	const struct front *front = fuse_req_userdata(fuse);

	request_start(fuse, id, (struct request){
		.serve = serve_lookup,
		.may_wait = front->tape->unpacks || front->tape->readable ||
			    tables_view(front->tape),
		.name = must_have(strdup(name)),
	});
}

static void front_forget(fuse_req_t fuse, fuse_ino_t id, uint64_t nr_lookups)
{
	const struct front *front = fuse_req_userdata(fuse);

	if (front->shelf)
		shelf_forget(id, nr_lookups);
	fuse_reply_none(fuse);
}

/* The kernel names the open file only for lseek(SEEK_END), and not for fstat(). */
static int serve_getattr(struct request *request)
{
	struct stat status;
	int err;

	caller_identify(&request->caller);
	err = describe_node(request, request->node, REELFS_FOR_STAT, &status);
	if (request->path)
		status.st_ino = shelf_ino(request->path, ".");
	if (!err)
		fuse_reply_attr(request->fuse, &status, attributes_last(request->node));
	return err;
}

static void front_getattr(fuse_req_t fuse, fuse_ino_t id, struct fuse_file_info *info)
{
	request_start(fuse, id, (struct request){
		.serve = serve_getattr, .may_wait = true, .only_describes = true,
		.open = info ? open_file_of(info) : NULL,
	});
}

static int list_entry(struct request *request, u64 offset, struct dir_entry *entry)
{
	if (offset >= DOTS)
		return offset > U32_MAX ? -ENOENT :
		       request->node->ops->list(request, offset - DOTS, entry);
	*entry = (struct dir_entry){
		.name = { '.', offset ? '.' : '\0' },
		.ino = offset ? request->node->parent_ino : request->node->ino,
		.type = S_IFDIR,
	};
	return 0;
}

/* An error after some entries is left for the next request to meet. */
static int serve_readdir(struct request *request)
{
	struct dir_entry entry;
	int err;

	if (!request->reply)
		request->reply = must_have(malloc(request->size));
	while (!(err = list_entry(request, request->offset, &entry))) {
		const struct stat status = {
			.st_ino = request->path ? shelf_ino(request->path, entry.name) : entry.ino,
			.st_mode = entry.type,
		};
		size_t room = request->size - request->reply_len;
		size_t len;

		request->offset++;
		if (!entry.type)
			continue;
		len = fuse_add_direntry(request->fuse, request->reply + request->reply_len, room,
					entry.name, &status, request->offset);
		if (len > room)
			break;
		request->reply_len += len;
	}
	if (err && err != -ENOENT && !request->reply_len)
		return err;
	fuse_reply_buf(request->fuse, request->reply, request->reply_len);
	return 0;
}

static void front_readdir(fuse_req_t fuse, fuse_ino_t id, size_t size, off_t offset,
			  struct fuse_file_info *info)
{
	request_start(fuse, id, (struct request){
		.serve = serve_readdir, .may_wait = true, .offset = offset, .size = size,
	});
}

static void release_open_file(struct open_file *open)
{
	if (open->node->ops->release)
		open->node->ops->release(open);
	open->front->nr_open_files--;
	free(open);
}

static int serve_open(struct request *request)
{
	struct open_file *open = must_have(calloc(1, sizeof(*open)));
	struct node *node = request->node;
	struct fuse_file_info info = { .fh = (uintptr_t)open };
	int err;

	open->node = node;
	caller_identify(&request->caller);
	err = node->ops->open ? node->ops->open(request, open) : 0;
	if (err) {
		free(open);
		return err;
	}
	open->front = request->front;
	open->front->nr_open_files++;
	info.keep_cache = node->settling != UNSETTLED;
	info.direct_io = node->settling == UNSETTLED || open->uncached;
#if FUSE_MINOR_VERSION >= 11
	/* Or every close(2) would wait for its turn */
	info.noflush = !tape_file_close_may_fail(open);
#endif
	if (fuse_reply_open(request->fuse, &info))
		release_open_file(open);
	return 0;
}

static void front_open(fuse_req_t fuse, fuse_ino_t id, struct fuse_file_info *info)
{
	request_start(fuse, id, (struct request){ .serve = serve_open, .may_wait = true });
}

static void front_flush(fuse_req_t fuse, fuse_ino_t id, struct fuse_file_info *info)
{
	struct caller caller = { .thread = fuse_req_ctx(fuse)->pid };
	struct open_file *open = open_file_of(info);
	int err = 0;

	if (tape_file_close_may_fail(open)) {
		caller_identify(&caller);
		err = tape_file_close(open->front, open, caller.process);
	}
	fuse_reply_err(fuse, -err);
}

static void front_release(fuse_req_t fuse, fuse_ino_t id, struct fuse_file_info *info)
{
	release_open_file(open_file_of(info));
	fuse_reply_err(fuse, 0);
}

static int serve_read(struct request *request)
{
	/* FUSE does not tell a read() from a splice() */
	struct reelfs_read_result read = {
		.offset = request->offset, .asked = request->size, .may_be_spliced = true,
	};
	struct open_file *open = request->open;
	ssize_t ret = 1;

	/* The last read has just waited for this very volume, in vain */
	if (open->refused_at && open->refused_at == request->offset)
		request->may_wait = false;
	open->refused_at = 0;

	if (!request->reply)
		request->reply = must_have(malloc(request->size));
	while (request->reply_len < request->size && ret > 0) {
		ret = request->node->ops->read(request, request->offset + request->reply_len,
					       request->reply + request->reply_len,
					       request->size - request->reply_len);
		request->reply_len += max_t(ssize_t, ret, 0);
	}
	if (ret == -EAGAIN || (ret == -ENOMEDIUM && request->may_wait))
		return ret;
	read.got = request->reply_len;
	if (ret < 0 && (request->paged || !request->reply_len))
		read.got = ret;
	if (request->node->ops->finish_read)
		read.got = request->node->ops->finish_read(request, &read);
	if (read.got < 0)
		return read.got;
	if (ret == -ENOMEDIUM)
		open->refused_at = request->offset + request->reply_len;
	fuse_reply_buf(request->fuse, request->reply, request->reply_len);
	return 0;
}

/*
 * Even with direct I/O, a private mapping goes through the page cache, as does
 * splice() on some kernels.  Such reads have no lock owner.
 */
static void front_read(fuse_req_t fuse, fuse_ino_t id, size_t size, off_t offset,
		       struct fuse_file_info *info)
{
	request_start(fuse, id, (struct request){
		.serve = serve_read, .may_wait = true, .open = open_file_of(info),
		.offset = offset, .size = size, .paged = !info->lock_owner,
	});
}

/* grep tries these.  Were they not served here, the kernel would have the file read to its end. */
static int serve_seek_data_or_hole(struct request *request)
{
	struct stat status;
	int err;

	if (request->node->settling == UNSETTLED)
		return -EINVAL;
	err = describe_node(request, request->node, REELFS_FOR_LOOKUP, &status);
	if (err)
		return err;
	if (request->offset >= (u64)status.st_size)
		return -ENXIO;
	fuse_reply_lseek(request->fuse,
			 request->whence == SEEK_HOLE ? (u64)status.st_size : request->offset);
	return 0;
}

static void front_lseek(fuse_req_t fuse, fuse_ino_t id, off_t offset, int whence,
			struct fuse_file_info *info)
{
	request_start(fuse, id, (struct request){
		.serve = serve_seek_data_or_hole, .offset = offset, .whence = whence,
	});
}

static int serve_attribute(struct request *request)
{
	ssize_t len;

	if (!request->reply)
		request->reply = must_have(malloc(request->size + 1));
	len = request->node->ops->attribute(request);
	if (len < 0)
		return len;
	if (request->size)
		fuse_reply_buf(request->fuse, request->reply, len);
	else
		fuse_reply_xattr(request->fuse, len);
	return 0;
}

static void front_getxattr(fuse_req_t fuse, fuse_ino_t id, const char *name, size_t size)
{
	/* ls asks for ACLs and security labels, which are not worth measuring a file for */
	if (!strstarts(name, REELFS_ATTR_PREFIX))
		fuse_reply_err(fuse, ENODATA);
	else
		request_start(fuse, id, (struct request){
			.serve = serve_attribute, .name = must_have(strdup(name)), .size = size,
		});
}

static void front_listxattr(fuse_req_t fuse, fuse_ino_t id, size_t size)
{
	request_start(fuse, id, (struct request){ .serve = serve_attribute, .size = size });
}

/* The kernel asks this only of a symbolic link, which is a member. */
static int serve_readlink(struct request *request)
{
	fuse_reply_readlink(request->fuse, member_link(request->node));
	return 0;
}

static void front_readlink(fuse_req_t fuse, fuse_ino_t id)
{
	request_start(fuse, id, (struct request){ .serve = serve_readlink });
}

static void front_statfs(fuse_req_t fuse, fuse_ino_t id)
{
	const struct front *front = fuse_req_userdata(fuse);
	u64 bytes = reelfs_tree_bytes_seen(front->set);

	fuse_reply_statfs(fuse, &(struct statvfs){
		.f_bsize = STAT_BLOCK,
		.f_frsize = STAT_BLOCK,
		.f_blocks = (bytes + STAT_BLOCK - 1) / STAT_BLOCK ?: 1,
		.f_files = front->set->nr_files,
		.f_namemax = REELFS_MAX_NAME,
	});
}

const struct fuse_lowlevel_ops front_operations = {
	.init		= front_init,
	.lookup		= front_lookup,
	.forget		= front_forget,
	.getattr	= front_getattr,
	.readdir	= front_readdir,
	.readlink	= front_readlink,
	.open		= front_open,
	.flush		= front_flush,
	.release	= front_release,
	.read		= front_read,
	.lseek		= front_lseek,
	.getxattr	= front_getxattr,
	.listxattr	= front_listxattr,
	.statfs		= front_statfs,
};

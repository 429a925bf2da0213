// SPDX-License-Identifier: GPL-2.0
/*
 * The kernel's requests, in terms of nodes.
 *
 * FUSE's page cache ends a file at the size that it was told, and takes a short
 * reply for the end.  So only a settled file is read through it.  Any other is
 * opened for direct I/O, where the bytes before damage can be given, then the error.
 */
#include <unistd.h>

#include "core/base/sink.h"
#include "operations.h"

#define FOR_EVER	1e9		/* seconds */
#define DOTS		2
#define STAT_BLOCK	512
#define PREFERRED_IO	(256u << 10)

static struct handle *handle_of(const struct fuse_file_info *info)
{
	return (struct handle *)(uintptr_t)info->fh;
}

/* Files do not change, so the kernel need not ask whether one has. */
static void front_init(void *userdata, struct fuse_conn_info *connection)
{
	connection->want &= ~FUSE_CAP_AUTO_INVAL_DATA;
}

static void identify_caller(struct call *call)
{
	caller_identify(&call->asker.caller, call->caller, fuse_req_ctx(call->request)->uid);
}

static double attributes_last(const struct node *node)
{
	return node->settled && !node->sees_each_stat ? FOR_EVER : 0;
}

static int describe_node(struct call *call, struct node *node, enum occasion occasion,
			 struct stat *status)
{
	const struct reelfs_config *config = &call->asker.front->volumes.set.config;
	int err;

	*status = (struct stat){
		.st_ino = node->ino,
		.st_uid = config->uid,
		.st_gid = config->gid,
		.st_blksize = PREFERRED_IO,
	};
	err = node->ops->describe(&call->asker, node, occasion, status);
	status->st_blocks = (status->st_size + STAT_BLOCK - 1) / STAT_BLOCK;
	status->st_atim = status->st_mtim;
	status->st_ctim = status->st_mtim;
	return err;
}

/* A name that is absent may come with the next volume, so the kernel is not to remember that. */
static int serve_lookup(struct call *call)
{
	struct fuse_entry_param entry = {};
	struct node *node;
	int err;

	if (strlen(call->name) > REELFS_MAX_NAME)
		return -ENAMETOOLONG;
	err = call->node->ops->lookup(&call->asker, call->node, call->name, &node);
	if (!err)
		err = describe_node(call, node, FOR_LOOKUP, &entry.attr);
	if (err)
		return err;
	entry.ino = (uintptr_t)node;
	entry.attr_timeout = attributes_last(node);
	entry.entry_timeout = node->settled ? FOR_EVER : 0;
	fuse_reply_entry(call->request, &entry);
	return 0;
}

/* A lookup waits for a volume only with --unpack or readable, where a file's bytes decide it. */
static void front_lookup(fuse_req_t request, fuse_ino_t id, const char *name)
{
	const struct front *front = fuse_req_userdata(request);

	call_start(request, id, (struct call){
		.serve = serve_lookup, .patient = front->unpack || front->readable,
		.name = must_have(strdup(name)),
	});
}

/* The kernel sends a handle only for lseek(SEEK_END); for fstat() it sends none. */
static int serve_getattr(struct call *call)
{
	struct stat status;
	int err;

	identify_caller(call);
	err = describe_node(call, call->node, call->handle ? FOR_SEEK_END : FOR_STAT, &status);
	if (!err)
		fuse_reply_attr(call->request, &status, attributes_last(call->node));
	return err;
}

static void front_getattr(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
	call_start(request, id, (struct call){
		.serve = serve_getattr, .patient = true, .handle = info ? handle_of(info) : NULL,
	});
}

static int list_entry(struct call *call, u64 offset, struct dir_entry *entry)
{
	if (offset >= DOTS)
		return offset > U32_MAX ? -ENOENT :
		       call->node->ops->list(&call->asker, call->node, offset - DOTS, entry);
	*entry = (struct dir_entry){
		.name = { '.', offset ? '.' : '\0' },
		.ino = offset ? call->node->parent_ino : call->node->ino,
		.is_directory = true,
	};
	return 0;
}

/* An error after some entries is left for the next request to meet. */
static int serve_readdir(struct call *call)
{
	struct dir_entry entry;
	int err;

	if (!call->reply)
		call->reply = must_have(malloc(call->size));
	while (!(err = list_entry(call, call->offset, &entry))) {
		const struct stat status = {
			.st_ino = entry.ino,
			.st_mode = entry.is_directory ? S_IFDIR : S_IFREG,
		};
		size_t room = call->size - call->reply_len;
		size_t len = fuse_add_direntry(call->request, call->reply + call->reply_len, room,
					       entry.name, &status, ++call->offset);

		if (len > room)
			break;
		call->reply_len += len;
	}
	if (err && err != -ENOENT && !call->reply_len)
		return err;
	fuse_reply_buf(call->request, call->reply, call->reply_len);
	return 0;
}

static void front_readdir(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
			  struct fuse_file_info *info)
{
	call_start(request, id, (struct call){
		.serve = serve_readdir, .patient = true, .offset = offset, .size = size,
	});
}

static int serve_open(struct call *call)
{
	struct node *node = call->node;
	struct fuse_file_info info = { .keep_cache = node->settled };
	struct handle *handle;
	int err;

	identify_caller(call);
	err = node->ops->open(&call->asker, node, &handle);
	if (err)
		return err;
	handle->node = node;
	info.direct_io = !node->settled || handle->uncached;
#if FUSE_MINOR_VERSION >= 11
	info.noflush = !handle->close_may_fail;
#endif
	info.fh = (uintptr_t)handle;
	if (fuse_reply_open(call->request, &info))
		node->ops->release(handle);
	return 0;
}

static void front_open(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
	call_start(request, id, (struct call){ .serve = serve_open, .patient = true });
}

static void front_flush(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
	const struct fuse_ctx *context = fuse_req_ctx(request);
	struct asker asker = { .front = fuse_req_userdata(request) };
	struct handle *handle = handle_of(info);
	int err = 0;

	if (handle->close_may_fail) {
		caller_identify(&asker.caller, context->pid, context->uid);
		err = handle->node->ops->close(&asker, handle);
	}
	fuse_reply_err(request, -err);
}

static void front_release(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
	handle_of(info)->node->ops->release(handle_of(info));
	fuse_reply_err(request, 0);
}

static int serve_read(struct call *call)
{
	/* FUSE does not tell a read() from a splice() */
	struct reelfs_read_result read = {
		.offset = call->offset, .asked = call->size, .may_be_spliced = true,
	};
	struct handle *handle = call->handle;
	ssize_t ret = 1;

	/* The last read has just waited for this very volume, in vain */
	if (handle->refused_at && handle->refused_at == call->offset)
		call->asker.may_wait = false;
	handle->refused_at = 0;

	if (!call->reply)
		call->reply = must_have(malloc(call->size));
	while (call->reply_len < call->size && ret > 0) {
		ret = call->node->ops->read(&call->asker, handle, call->offset + call->reply_len,
					    call->reply + call->reply_len,
					    call->size - call->reply_len, call->paged);
		call->reply_len += max_t(ssize_t, ret, 0);
	}
	if (ret == -ENOMEDIUM && call->asker.may_wait)
		return ret;
	read.got = ret < 0 && (call->paged || !call->reply_len) ? ret : (ssize_t)call->reply_len;
	if (call->node->ops->finish_read)
		read.got = call->node->ops->finish_read(&call->asker, handle, &read, call->paged);
	if (read.got < 0)
		return read.got;
	if (ret == -ENOMEDIUM)
		handle->refused_at = call->offset + call->reply_len;
	fuse_reply_buf(call->request, call->reply, call->reply_len);
	return 0;
}

/*
 * Even with direct I/O, a private mapping goes through the page cache, as does
 * splice() on some kernels.  Such reads have no lock owner.
 */
static void front_read(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
		       struct fuse_file_info *info)
{
	call_start(request, id, (struct call){
		.serve = serve_read, .patient = true, .handle = handle_of(info),
		.offset = offset, .size = size, .paged = !info->lock_owner,
	});
}

/* grep tries these.  Were they not served here, the kernel would have the file read to its end. */
static int serve_seek_data_or_hole(struct call *call)
{
	struct stat status;
	int err;

	if (!call->node->settled)
		return -EINVAL;
	err = describe_node(call, call->node, FOR_LOOKUP, &status);
	if (err)
		return err;
	if (call->offset >= (u64)status.st_size)
		return -ENXIO;
	fuse_reply_lseek(call->request, call->whence == SEEK_HOLE ? (u64)status.st_size :
								    call->offset);
	return 0;
}

static void front_lseek(fuse_req_t request, fuse_ino_t id, off_t offset, int whence,
			struct fuse_file_info *info)
{
	call_start(request, id, (struct call){
		.serve = serve_seek_data_or_hole, .offset = offset, .whence = whence,
	});
}

static int serve_attribute(struct call *call)
{
	ssize_t len;

	if (!call->reply)
		call->reply = must_have(malloc(call->size + 1));
	len = call->node->ops->attribute(&call->asker, call->node, call->name, call->reply,
					 call->size);
	if (len < 0)
		return len;
	if (call->size)
		fuse_reply_buf(call->request, call->reply, len);
	else
		fuse_reply_xattr(call->request, len);
	return 0;
}

static void front_getxattr(fuse_req_t request, fuse_ino_t id, const char *name, size_t size)
{
	/* ls asks for ACLs and security labels, which are not worth measuring a file for */
	if (!strstarts(name, REELFS_ATTR_PREFIX))
		fuse_reply_err(request, ENODATA);
	else
		call_start(request, id, (struct call){
			.serve = serve_attribute, .name = must_have(strdup(name)), .size = size,
		});
}

static void front_listxattr(fuse_req_t request, fuse_ino_t id, size_t size)
{
	call_start(request, id, (struct call){ .serve = serve_attribute, .size = size });
}

static void front_statfs(fuse_req_t request, fuse_ino_t id)
{
	const struct front *front = fuse_req_userdata(request);
	u64 bytes = reelfs_tree_bytes_seen(&front->volumes.set);

	fuse_reply_statfs(request, &(struct statvfs){
		.f_bsize = STAT_BLOCK,
		.f_frsize = STAT_BLOCK,
		.f_blocks = (bytes + STAT_BLOCK - 1) / STAT_BLOCK ?: 1,
		.f_files = front->volumes.set.nr_files,
		.f_namemax = REELFS_MAX_NAME,
	});
}

const struct fuse_lowlevel_ops front_operations = {
	.init		= front_init,
	.lookup		= front_lookup,
	.getattr	= front_getattr,
	.readdir	= front_readdir,
	.open		= front_open,
	.flush		= front_flush,
	.release	= front_release,
	.read		= front_read,
	.lseek		= front_lseek,
	.getxattr	= front_getxattr,
	.listxattr	= front_listxattr,
	.statfs		= front_statfs,
};

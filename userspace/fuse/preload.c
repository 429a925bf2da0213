// SPDX-License-Identifier: GPL-2.0
/*
 * Putting a file into the kernel's page cache while it is first read for its size.
 *
 * Only reading all of a file gives its exact size, and whoever names a file that has
 * not even been listed usually wants its bytes next.  To keep those from the first
 * reading saves a second, and uses the time that is spent waiting for the disk.
 */
#include "core/catalog/index.h"
#include "lib/relay.h"
#include "call.h"
#include "preload.h"

struct cached_file {
	struct fuse_session *session;
	fuse_ino_t id;
	off_t stored;
};

/* Not from a drive: its blocks have a cache of their own, and a limit on reading for sizes. */
bool preload_is_worthwhile(const struct front *front, const struct reelfs_span *span)
{
	const struct reelfs_index *index = reelfs_index_find(span->first, span->view);
	const struct volumes *volumes = &front->volumes;

	if (!front->keeps_pages || volumes->set.config.sizes == REELFS_SIZES_LAZY ||
	    reelfs_saved_size(span->first, span->view) != REELFS_UNKNOWN_SIZE)
		return false;
	return !volumes->has_drive && !(index && index->complete);
}

static int store_in_page_cache(void *target, const u8 *bytes, size_t len)
{
	struct fuse_bufvec data = FUSE_BUFVEC_INIT(len);
	struct cached_file *file = target;
	off_t offset = file->stored;

	data.buf[0].mem = (void *)bytes;
	file->stored += len;
	return fuse_lowlevel_notify_store(file->session, file->id, offset, &data,
					  FUSE_BUF_NO_SPLICE);
}

/*
 * @node must never have been opened: storing waits for any page that a reader has locked,
 * and that reader would wait for us.  Errors are ignored here.  Measuring goes on from
 * where this stops and meets them again, and pages that are missing are read as usual.
 */
void preload_file(struct front *front, struct node *node, const struct reelfs_span *span)
{
	struct cached_file file = { .session = front->session, .id = (uintptr_t)node };
	struct reelfs_reader reader;
	struct relay relay;
	ssize_t len;

	reelfs_reader_init(&reader, span);
	relay_begin(&relay, store_in_page_cache, &file);
	for (u64 offset = 0; offset < front->volumes.cache.capacity; offset += len) {
		len = reelfs_read(&reader, offset, relay_chunk(&relay), RELAY_CHUNK_SIZE);
		if (len <= 0 || relay_send(&relay, len))
			break;
	}
	relay_end(&relay);
	reelfs_reader_release(&reader);
}

// SPDX-License-Identifier: GPL-2.0
/*
 * Putting a file into the kernel's page cache while it is first read for its size.
 *
 * Only reading all of a file gives its exact size, and whoever names a file that has
 * not even been listed usually wants its bytes next.  To keep those from the first
 * reading saves a second, and uses the time that is spent waiting for the disk.
 */
#include <sched.h>

#include "core/catalog/index.h"
#include "lib/memory.h"
#include "lib/thread.h"
#include "call.h"
#include "fetcher.h"
#include "preload.h"

#define CHUNK_SIZE	(512u << 10)	/* stays in the processor's cache until it is stored */
#define SHORT_FILE	(1024u << 10)	/* not worth a second thread, nor fetching ahead */
#define MOST_YIELDS	200		/* about as long as it takes to read a chunk */

/*
 * Storing takes longer than reading, and pages can be stored in any order.  So two threads
 * read in turns, and each stores what it has read while the other reads on.
 */
struct preload {
	struct fuse_session *session;
	fuse_ino_t id;

	pthread_mutex_t lock;	/* for what follows, and for any use of the core */
	struct reelfs_reader reader;
	struct fetcher fetcher;
	u64 offset, end;
};

static u8 (*chunks)[CHUNK_SIZE];	/* one for each thread */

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

/* Every medium is an image, since nothing is preloaded from a set with a drive. */
static void keep_disk_busy(struct preload *preload)
{
	const struct reelfs_section *section = preload->reader.section;

	if (preload->offset >= SHORT_FILE && section && section->volume->medium)
		fetcher_follow(&preload->fetcher, section->volume->medium);
}

/* The other thread is usually done sooner than this one could go to sleep and be woken. */
static void take_turn(struct preload *preload)
{
	for (int i = 0; i < MOST_YIELDS; i++) {
		if (!pthread_mutex_trylock(&preload->lock))
			return;
		sched_yield();
	}
	pthread_mutex_lock(&preload->lock);
}

/* Returns the length, and 0 from the end or the first error on. */
static size_t read_next_chunk(struct preload *preload, u8 *chunk, u64 *offset)
{
	ssize_t len = 0;

	take_turn(preload);
	*offset = preload->offset;
	if (*offset < preload->end)
		len = max_t(ssize_t, reelfs_read(&preload->reader, *offset, chunk, CHUNK_SIZE), 0);
	preload->offset += len;
	if (!len)
		preload->end = *offset;
	else
		keep_disk_busy(preload);
	pthread_mutex_unlock(&preload->lock);
	return len;
}

/* True if there may be more */
static bool store_next_chunk(struct preload *preload, u8 *chunk)
{
	u64 offset;
	size_t len = read_next_chunk(preload, chunk, &offset);
	struct fuse_bufvec data = FUSE_BUFVEC_INIT(len);

	data.buf[0].mem = chunk;
	return len && !fuse_lowlevel_notify_store(preload->session, preload->id, offset, &data,
						  FUSE_BUF_NO_SPLICE);
}

static void *store_beside_main_thread(void *preload)
{
	while (store_next_chunk(preload, chunks[1]))
		;
	return NULL;
}

/*
 * @node must never have been opened: storing waits for any page that a reader has locked,
 * and that reader would wait for us.  Errors are ignored here.  Measuring goes on from
 * where this stops and meets them again, and pages that are missing are read as usual.
 */
void preload_file(struct front *front, struct node *node, const struct reelfs_span *span)
{
	struct preload preload = {
		.session = front->session,
		.id = (uintptr_t)node,
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.end = front->volumes.cache.capacity,
	};
	pthread_t second;
	bool has_second = false;

	if (!chunks)
		chunks = alloc_for_copying(2 * sizeof(*chunks));
	reelfs_reader_init(&preload.reader, span);
	while (store_next_chunk(&preload, chunks[0]))
		if (!has_second && preload.offset >= SHORT_FILE)
			has_second = !thread_start(&second, store_beside_main_thread, &preload);
	if (has_second)
		pthread_join(second, NULL);
	fetcher_end(&preload.fetcher);
	reelfs_reader_release(&preload.reader);
}

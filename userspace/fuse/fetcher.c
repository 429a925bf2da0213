// SPDX-License-Identifier: GPL-2.0
/*
 * Reading an image ahead, straight from the disk, while one of its files is preloaded.
 *
 * That file's bytes go into the page cache, so the image's own need not: caching them takes
 * as much memory again, and time to clear it and copy from it.  So the core's next window is
 * filled in the background with O_DIRECT, unless it is in the page cache already.
 *
 * An error only ends the fetching, so that a failing disk is not asked again and again.  The
 * core then reads as usual, and meets any error that matters.  O_DIRECT takes only whole sectors,
 * so it usually refuses the end of an image.  The core aligns its other reads, and their buffers
 * are large enough for kvmalloc() to align them.
 */
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "lib/image_file.h"
#include "fetcher.h"

/*
 * The kernel's own asynchronous I/O, since the C library's goes through a thread, which would
 * leave the disk idle while it waits for a processor.  It is kept: destroying it is slow.
 */
static aio_context_t context;

static struct fetcher *fetcher_of(struct reelfs_image *image)
{
	return container_of(image->io, struct fetcher, io);
}

/* Of a file that we neither own nor may write, the kernel says that every page is cached. */
static bool is_cached(const struct fetcher *fetcher, u64 offset)
{
	u8 resident;

	return mincore(fetcher->map + offset - offset % getpagesize(), 1, &resident) ||
	       resident & 1;
}

static void begin_fetch(struct reelfs_image *image, void *buf, u32 len, u64 offset)
{
	struct fetcher *fetcher = fetcher_of(image);
	struct iocb *request = &fetcher->request;

	*request = (struct iocb){
		.aio_lio_opcode = IOCB_CMD_PREAD, .aio_fildes = fetcher->direct,
		.aio_offset = offset, .aio_buf = (uintptr_t)buf, .aio_nbytes = len,
	};
	fetcher->under_way = fetcher->usable && !is_cached(fetcher, offset + len - 1) &&
			     syscall(SYS_io_submit, context, 1L, &request) == 1;
}

/* The bytes read, or a negative errno.  Either way the disk has finished with the buffer. */
static s64 await_read(void)
{
	struct io_event done;
	long count;

	do {
		count = syscall(SYS_io_getevents, context, 1L, 1L, &done, NULL);
	} while (count < 0 && errno == EINTR);
	if (count == 1)
		return done.res;
	/*
	 * This waits too, and keeps the read's result from being taken for that of a later one.
	 * To go on without that could give wrong bytes.
	 */
	if (syscall(SYS_io_destroy, context))
		abort();
	context = 0;
	return -EIO;
}

static int end_fetch(struct reelfs_image *image)
{
	struct fetcher *fetcher = fetcher_of(image);

	if (!fetcher->under_way)
		return -EAGAIN;
	fetcher->usable = await_read() == (s64)fetcher->request.aio_nbytes;
	return fetcher->usable ? 0 : -EIO;
}

/* Fetch @medium, which image_file_open() has made, and no longer any other. */
void fetcher_follow(struct fetcher *fetcher, struct reelfs_medium *medium)
{
	struct reelfs_image *image = container_of(medium, struct reelfs_image, medium);

	if (image == fetcher->image)
		return;
	fetcher_end(fetcher);
	*fetcher = (struct fetcher){
		.image = image, .usual_io = image->io, .io = *image->io,
		.direct = image_file_open_direct(medium), .map = MAP_FAILED,
	};
	if (fetcher->direct >= 0)
		fetcher->map = mmap(NULL, image->size, PROT_NONE, MAP_SHARED, fetcher->direct, 0);
	fetcher->usable = fetcher->map != MAP_FAILED &&
			  (context || !syscall(SYS_io_setup, 1, &context));
	fetcher->io.begin_read = begin_fetch;
	fetcher->io.end_read = end_fetch;
	image->io = &fetcher->io;
	reelfs_image_allow_reading_ahead(image, true);
}

void fetcher_end(struct fetcher *fetcher)
{
	if (!fetcher->image)
		return;
	reelfs_image_allow_reading_ahead(fetcher->image, false);
	fetcher->image->io = fetcher->usual_io;
	if (fetcher->map != MAP_FAILED)
		munmap(fetcher->map, fetcher->image->size);
	if (fetcher->direct >= 0)
		close(fetcher->direct);
	fetcher->image = NULL;
}

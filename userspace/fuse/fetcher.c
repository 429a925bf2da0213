// SPDX-License-Identifier: GPL-2.0
/*
 * Reading an image ahead, straight from the disk, while one of its files is preloaded.
 *
 * That file's bytes go into the page cache, so the image's own need not: caching them takes
 * as much memory again, and time to clear it and copy from it.  So the core's next window is
 * filled in the background with O_DIRECT, unless it is in the page cache already.
 *
 * Errors only end the fetching.  The core then reads as usual, and meets any that matter.
 */
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lib/image_file.h"
#include "fetcher.h"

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

	fetcher->request = (struct aiocb){
		.aio_fildes = fetcher->direct, .aio_offset = offset, .aio_buf = buf,
		.aio_nbytes = len, .aio_sigevent.sigev_notify = SIGEV_NONE,
	};
	fetcher->under_way = fetcher->usable && !is_cached(fetcher, offset + len - 1) &&
			     !aio_read(&fetcher->request);
}

static int end_fetch(struct reelfs_image *image)
{
	struct fetcher *fetcher = fetcher_of(image);
	const struct aiocb *request = &fetcher->request;

	if (!fetcher->under_way)
		return -EAGAIN;
	while (aio_error(request) == EINPROGRESS)
		aio_suspend(&request, 1, NULL);
	if (aio_return(&fetcher->request) == (ssize_t)request->aio_nbytes)
		return 0;
	/* A failing disk is not to be asked for the same place again and again */
	fetcher->usable = false;
	return -EIO;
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
		.direct = image_file_open_direct(medium),
	};
	fetcher->map = mmap(NULL, image->size, PROT_NONE, MAP_SHARED, fetcher->direct, 0);
	fetcher->usable = fetcher->map != MAP_FAILED;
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

// SPDX-License-Identifier: GPL-2.0
/*
 * Keeping the disk busy with an image while what has come is decoded.
 *
 * The kernel asks for more of a file only when its reader reaches the last lot.  A disk that
 * completes its requests in batches, as virtual ones do, then waits whenever the reader works.
 * POSIX_FADV_WILLNEED would ask sooner, but caches in single pages, which cost more than the
 * wait.  So a thread goes ahead and sends the file to /dev/null, which copies nothing.
 *
 * Errors are ignored: they only end the fetching, and the reader meets them itself.
 */
#include <fcntl.h>
#include <sys/sendfile.h>
#include <unistd.h>

#include "lib/image_file.h"
#include "fetcher.h"

#define STEP	(4u << 20)
#define LEAD	(8 * STEP)

/* Move *@offset up to the reader, or wait until the reader is near it.  False at the end. */
static bool await_next_step(struct fetcher *fetcher, off_t *offset)
{
	bool goes_on;

	pthread_mutex_lock(&fetcher->lock);
	while (!fetcher->ended && (u64)*offset >= fetcher->reader_at + LEAD)
		pthread_cond_wait(&fetcher->changed, &fetcher->lock);
	*offset = max_t(u64, *offset, fetcher->reader_at);
	goes_on = !fetcher->ended;
	pthread_mutex_unlock(&fetcher->lock);
	return goes_on;
}

static void *fetch_ahead_of_reader(void *argument)
{
	struct fetcher *fetcher = argument;
	off_t offset = 0;

	while (await_next_step(fetcher, &offset) &&
	       sendfile(fetcher->to, fetcher->from, &offset, STEP) > 0)
		;
	return NULL;
}

static void fetcher_begin(struct fetcher *fetcher, struct reelfs_medium *image)
{
	fetcher->image = image;
	fetcher->reader_at = image_file_position(image);
	fetcher->ended = false;
	fetcher->from = image_file_dup(image);
	fetcher->to = open("/dev/null", O_WRONLY | O_CLOEXEC);
	fetcher->has_thread = fetcher->from >= 0 && fetcher->to >= 0 &&
			      !thread_start(&fetcher->thread, fetch_ahead_of_reader, fetcher);
}

/* Stay ahead of where @image, which image_file_open() has made, was last read. */
void fetcher_follow(struct fetcher *fetcher, struct reelfs_medium *image)
{
	if (image != fetcher->image) {
		fetcher_end(fetcher);
		fetcher_begin(fetcher, image);
	} else if (image_file_position(image) >= fetcher->reader_at + STEP) {
		pthread_mutex_lock(&fetcher->lock);
		fetcher->reader_at = image_file_position(image);
		pthread_cond_signal(&fetcher->changed);
		pthread_mutex_unlock(&fetcher->lock);
	}
}

void fetcher_end(struct fetcher *fetcher)
{
	if (!fetcher->image)
		return;
	if (fetcher->has_thread) {
		pthread_mutex_lock(&fetcher->lock);
		fetcher->ended = true;
		pthread_cond_signal(&fetcher->changed);
		pthread_mutex_unlock(&fetcher->lock);
		pthread_join(fetcher->thread, NULL);
	}
	if (fetcher->from >= 0)
		close(fetcher->from);
	if (fetcher->to >= 0)
		close(fetcher->to);
	fetcher->image = NULL;
}

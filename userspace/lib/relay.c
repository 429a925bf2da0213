// SPDX-License-Identifier: GPL-2.0
/* Reading a file and writing it somewhere, both at once: a ring of chunks between two threads. */
#include "memory.h"
#include "relay.h"
#include "scratch.h"

/* Waking a thread takes long beside writing a chunk, so it is woken only for this many. */
#define WORTH_WAKING	(RELAY_CHUNKS / 2)

static u8 (*chunks)[RELAY_CHUNK_SIZE];

static void *relay_write_chunks(void *argument)
{
	struct relay *relay = argument;

	pthread_mutex_lock(&relay->lock);
	while (!relay->error) {
		size_t slot = relay->written % RELAY_CHUNKS;
		int err;

		while (relay->written == relay->filled && !relay->ended)
			pthread_cond_wait(&relay->changed, &relay->lock);
		if (relay->written == relay->filled)
			break;
		pthread_mutex_unlock(&relay->lock);
		err = write_fully(relay->fd, chunks[slot], relay->lengths[slot]);
		pthread_mutex_lock(&relay->lock);
		relay->error = err;
		relay->written++;
		if (err || relay->filled - relay->written <= RELAY_CHUNKS - WORTH_WAKING)
			pthread_cond_signal(&relay->changed);
	}
	pthread_mutex_unlock(&relay->lock);
	return NULL;
}

void relay_begin(struct relay *relay, int fd)
{
	if (!chunks)
		chunks = alloc_for_copying(RELAY_CHUNKS * sizeof(*chunks));
	*relay = (struct relay){
		.fd = fd,
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.changed = PTHREAD_COND_INITIALIZER,
	};
}

/* Where to put the next RELAY_CHUNK_SIZE bytes, or fewer */
u8 *relay_chunk(struct relay *relay)
{
	return chunks[relay->filled % RELAY_CHUNKS];
}

/*
 * Have @len bytes of that chunk written.  Until a chunk is full the caller's thread does
 * that, since most files are too short to be worth another.  Returns 0, or the error of
 * this or an earlier chunk, after which only relay_end() may be called.
 */
int relay_send(struct relay *relay, size_t len)
{
	int err;

	if (!relay->has_thread && len == RELAY_CHUNK_SIZE)
		relay->has_thread = !thread_start(&relay->thread, relay_write_chunks, relay);
	if (!relay->has_thread) {
		relay->error = write_fully(relay->fd, relay_chunk(relay), len);
		return relay->error;
	}

	pthread_mutex_lock(&relay->lock);
	relay->lengths[relay->filled++ % RELAY_CHUNKS] = len;
	if (relay->filled - relay->written >= WORTH_WAKING)
		pthread_cond_signal(&relay->changed);
	while (relay->filled - relay->written == RELAY_CHUNKS && !relay->error)
		pthread_cond_wait(&relay->changed, &relay->lock);
	err = relay->error;
	pthread_mutex_unlock(&relay->lock);
	return err;
}

/* Wait for all that was sent.  Returns 0 if it was written, or else the error. */
int relay_end(struct relay *relay)
{
	if (relay->has_thread) {
		pthread_mutex_lock(&relay->lock);
		relay->ended = true;
		pthread_cond_signal(&relay->changed);
		pthread_mutex_unlock(&relay->lock);
		pthread_join(relay->thread, NULL);
	}
	return relay->error;
}

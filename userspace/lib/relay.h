/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reading a file and writing it somewhere, both at once.
 *
 * For the kernel to take a file's bytes costs more than to read, verify and decode
 * them.  So a second thread writes each chunk while the caller fills the next.  That
 * thread does nothing but write, since the caller is in the core meanwhile.
 */
#ifndef _REELFS_RELAY_H
#define _REELFS_RELAY_H

#include "core/base/port.h"
#include "thread.h"

/* The chunks pass between two processors, which is quicker while their caches hold them all. */
#define RELAY_CHUNK_SIZE	(256u << 10)
#define RELAY_CHUNKS		8

/* All relays use the same chunks, so a program has one at a time. */
struct relay {
	int fd;
	bool has_thread;
	pthread_t thread;

	pthread_mutex_t lock;	/* for all that follows */
	pthread_cond_t changed;
	size_t lengths[RELAY_CHUNKS];
	u64 filled, written;	/* chunks */
	bool ended;
	int error;
};

void relay_begin(struct relay *relay, int fd);
u8 *relay_chunk(struct relay *relay);
int relay_send(struct relay *relay, size_t len);
int relay_end(struct relay *relay);

#endif

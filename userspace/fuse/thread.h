/* SPDX-License-Identifier: GPL-2.0 */
/* A second thread, in a program that is written for one. */
#ifndef _REELFS_THREAD_H
#define _REELFS_THREAD_H

#include <pthread.h>

int thread_start(pthread_t *thread, void *(*run)(void *), void *argument);

#endif

// SPDX-License-Identifier: GPL-2.0
/* The signals by which a user ends a program. */
#include <signal.h>

#include "cli.h"
#include "interrupt.h"

static void (*cleanup_before_end)(void);
static atomic_bool deferring, sparing_media;
static atomic_int received;

/* A shell stops a loop only if the program dies of the signal, not if it merely exits. */
static void end_by_signal(int number)
{
	if (cleanup_before_end)
		cleanup_before_end();
	signal(number, SIG_DFL);
	raise(number);
}

/*
 * One interruption can arrive twice, as from timeout(1) or a terminal that closes, and can break
 * a pipe as well.  That is no second request to stop.
 */
static bool is_echo(int number)
{
	static atomic_ullong first_ms;
	u64 now_ms = now_in_ms();

	if (!received)
		first_ms = now_ms;
	return received && (number == SIGPIPE || (number == received && now_ms < first_ms + 1000));
}

static void handle_interrupt(int number)
{
	if (!deferring) {
		end_by_signal(number);
		return;
	}
	if (sparing_media && is_echo(number))
		return;
	if (received || !sparing_media)
		program_task.core.is_cancelled = true;
	received = number;
}

/* Without SA_RESTART, so that a wait for a pipe ends.  What nohup ignores stays ignored. */
static void catch_interrupts(void)
{
	static const int signals[] = { SIGHUP, SIGINT, SIGPIPE, SIGTERM };
	const struct sigaction action = { .sa_handler = handle_interrupt };
	struct sigaction old;

	for (size_t i = 0; i < ARRAY_SIZE(signals); i++)
		if (!sigaction(signals[i], NULL, &old) && old.sa_handler != SIG_IGN)
			sigaction(signals[i], &action, NULL);
}

/* @cleanup is called from a signal handler. */
void interrupt_set_cleanup(void (*cleanup)(void))
{
	cleanup_before_end = cleanup;
	catch_interrupts();
}

/* From now on a signal only makes fatal_signal_pending() true, and media fail with -EINTR. */
void interrupt_defer(void)
{
	deferring = true;
	catch_interrupts();
}

/*
 * Likewise, but media fail only from the second signal on.  A write that is broken off leaves
 * all of a drive's buffer in doubt, so a writer asks interrupt_is_pending() between writes.
 */
void interrupt_defer_sparing_media(void)
{
	sparing_media = true;
	interrupt_defer();
}

bool interrupt_is_pending(void)
{
	return received;
}

/* Let media work again, for saving what there is.  Another signal stops that too. */
void interrupt_acknowledge(void)
{
	program_task.core.is_cancelled = false;
}

void interrupt_end_if_pending(void)
{
	deferring = false;
	if (received) {
		fflush(NULL);
		end_by_signal(received);
	}
}

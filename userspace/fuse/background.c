// SPDX-License-Identifier: GPL-2.0
/* Leaving the server behind, so that the command can end once it has mounted. */
#include <fcntl.h>
#include <unistd.h>

#include "front.h"

static int fail_to_detach(void)
{
	report("cannot go into the background: %m");
	return -1;
}

/*
 * Damage and requests for volumes are still reported on the standard error, unless that
 * is a pipe: whoever reads one would wait for its end until the unmount.
 */
static int detach(void)
{
	struct stat errors;
	int null = -1;

	if (setsid() >= 0 && !chdir("/") && !fstat(STDERR_FILENO, &errors))
		null = open("/dev/null", O_RDWR | O_CLOEXEC);
	if (null < 0)
		return fail_to_detach();
	dup2(null, STDIN_FILENO);
	dup2(null, STDOUT_FILENO);
	if (S_ISFIFO(errors.st_mode) || S_ISSOCK(errors.st_mode))
		dup2(null, STDERR_FILENO);
	return close(null);
}

/*
 * Only the server returns.  Threads do not survive a fork, so it calls @start_threads afterwards.
 *
 * A script would take an empty directory for an empty tape.  So the command succeeds only when
 * the server has sent a byte to say that it is ready.  A server that fails sends none, and the
 * pipe stays open until it has unmounted and ended.
 */
int go_into_background(int (*start_threads)(void))
{
	int ready[2];
	char byte = 0;
	pid_t server = pipe2(ready, O_CLOEXEC) ? -1 : fork();

	if (server < 0)
		return fail_to_detach();
	if (server) {
		close(ready[1]);
		_exit(read(ready[0], &byte, 1) == 1 ? EXIT_SUCCESS : EXIT_FAILURE);
	}
	close(ready[0]);
	if (start_threads() || detach() || write(ready[1], &byte, 1) != 1)
		return -1;
	return close(ready[1]);
}

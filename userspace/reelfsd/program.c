// SPDX-License-Identifier: GPL-2.0
/* Running another program, and reading what it prints. */
#include <fcntl.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "reelfsd.h"

#define EXIT_NOT_RUN	127
#define EXIT_BY_SIGNAL	128

static noreturn void exec_in_child(const char *const argv[], int output)
{
	int nothing = open("/dev/null", O_RDONLY | O_CLOEXEC);

	signal(SIGPIPE, SIG_DFL);
	if (dup2(nothing, STDIN_FILENO) >= 0 && dup2(output, STDOUT_FILENO) >= 0)
		execvp(argv[0], (char *const *)argv);
	log_line("cannot run %s: %m", argv[0]);
	_exit(EXIT_NOT_RUN);
}

/* Returns its standard output. */
FILE *start_program(const char *const argv[], pid_t *pid)
{
	int ends[2];

	if (pipe2(ends, O_CLOEXEC))
		die("cannot run %s: %m", argv[0]);
	*pid = fork();
	if (*pid < 0)
		die("cannot run %s: %m", argv[0]);
	if (!*pid)
		exec_in_child(argv, ends[1]);
	close(ends[1]);
	return must_have(fdopen(ends[0], "r"));
}

/* Returns its status as a shell would. */
int finish_program(FILE *output, pid_t pid)
{
	int status;

	while (getc(output) != EOF)
		;
	fclose(output);
	if (waitpid(pid, &status, 0) < 0)
		die("cannot wait for a program: %m");
	return WIFEXITED(status) ? WEXITSTATUS(status) : EXIT_BY_SIGNAL + WTERMSIG(status);
}

// SPDX-License-Identifier: GPL-2.0
/* --each: running a command once for every tape. */
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/base/charset.h"

#include "common/cli.h"
#include "common/escape.h"
#include "lib/os/name_map.h"
#include "lib/os/scratch.h"
#include "lib/image/unwrap.h"
#include "lib/image/wrap.h"
#include "each.h"
#include "common/json.h"
#include "lib/set/shelf.h"

#define MOST_FAILURES_NAMED	10

static const char help[] =
	"     --each             the SOURCEs, or the images in a directory, are separate tapes;\n"
	"                          the volumes of a set are found by their labels\n";

static struct shelf shelf;
static struct name_map directories;		/* those taken, each with a count of its uses */
static char *directory_name;			/* of the tape at hand */
static const struct shelved_tape *own_tape;	/* in the process that works on it */

void each_offer(void)
{
	cli_offer_flag("each", help);
}

static void print_heading(const struct name_list *tape, bool is_first)
{
	fputs(is_first ? "" : "\n", stdout);
	for (u32 i = 0; i < tape->count; i++) {
		char *safe = escape(tape->names[i]);

		printf("%s%s", safe, i + 1 < tape->count ? ", " : ":\n");
		free(safe);
	}
}

/* Add the members of the JSON object in @fd to ours, unless the child ended before it was whole. */
static void print_json_members(int fd)
{
	static const char opening[] = "{", closing[] = "\n}\n";
	off_t at = strlen(opening), end = lseek(fd, 0, SEEK_END) - strlen(closing);
	char chunk[BUFSIZ];

	if (end <= at || pread(fd, chunk, strlen(closing), end) != (ssize_t)strlen(closing) ||
	    memcmp(chunk, closing, strlen(closing)))
		return;
	putchar(',');
	while (at < end) {
		ssize_t len = pread(fd, chunk, min_t(off_t, sizeof(chunk), end - at), at);

		if (len <= 0)
			die("cannot read a temporary file: %m");
		fwrite(chunk, 1, len, stdout);
		at += len;
	}
}

static void print_json_tape(const struct name_list *tape, bool is_first, int status, int output)
{
	printf("%s{\n   \"sources\": [", is_first ? "" : ",");
	for (u32 i = 0; i < tape->count; i++) {
		char *safe = escape_bytes(tape->names[i], strlen(tape->names[i]), true);

		fputs(i ? ", " : "", stdout);
		json_print_string(safe);
		free(safe);
	}
	printf("],\n   \"exit_status\": %d", status);
	print_json_members(output);
	fputs("\n}", stdout);
}

static u32 *uses_of_directory(const char *name)
{
	u32 *uses = name_map_get(&directories, name, strlen(name));

	if (!uses) {
		uses = must_have(calloc(1, sizeof(*uses)));
		name_map_set(&directories, name, strlen(name), uses);
	}
	return uses;
}

/* The first image's name without its extensions, and a number if another tape has taken that */
static void name_output_directory(const struct name_list *tape)
{
	const char *name = basename(tape->names[0]);
	char *stem = must_have(strndup(name, stem_len(name)));
	u32 *uses;

	/* A member of an archive may be called anything. */
	reelfs_make_printable(stem, '_');
	name = stem[strspn(stem, ".")] && strcmp(stem, STANDARD_STREAM) ? stem : "tape";
	uses = uses_of_directory(name);
	do {
		free(directory_name);
		directory_name = ++*uses == 1 ? must_have(strdup(name)) :
						format_string("%s~%u", name, *uses);
	} while (*uses > 1 && *uses_of_directory(directory_name));
	if (*uses > 1)
		*uses_of_directory(directory_name) = 1;
	free(stem);
}

/*
 * Returns the child's exit status.  A usage error would recur for every tape, and Ctrl-C is
 * meant for them all, so those end this process too.
 */
static int wait_for_run(pid_t child, const char *path)
{
	int status;

	if (waitpid(child, &status, 0) < 0)
		die("cannot wait for the work on %s: %m", path);
	if (WIFEXITED(status) && WEXITSTATUS(status) == EXIT_USAGE)
		exit(EXIT_USAGE);
	if (WIFEXITED(status))
		return WEXITSTATUS(status);
	if (WTERMSIG(status) == SIGINT || WTERMSIG(status) == SIGPIPE)
		raise(WTERMSIG(status));
	complain("%s: the work on it was ended by a signal: %s", path,
		 strsignal(WTERMSIG(status)));
	return EXIT_FAILURE;
}

static void begin_child_run(const struct shelved_tape *tape, int output)
{
	prctl(PR_SET_PDEATHSIG, SIGTERM);
	own_tape = tape;
	cli_set_subject(tape->volumes.names[0]);
	if (output >= 0 && dup2(output, STDOUT_FILENO) < 0)
		die("cannot redirect the output: %m");
}

/* As fork(), this returns in both processes.  The parent gets the child's exit status. */
static int run_for_tape(u32 index, bool json)
{
	const struct name_list *tape = &shelf.tapes[index].volumes;
	struct scratch output = { .fd = -1 };
	struct reelfs_error why = {};
	int status = EXIT_SUCCESS;
	pid_t child;

	if (json && scratch_create(&output, &why))
		die("%s", why.text);
	if (!json)
		print_heading(tape, !index);
	name_output_directory(tape);
	if (fflush(stdout))
		exit(EXIT_FAILURE);

	unwrap_ahead(tape->names[0]);
	child = fork();
	if (child < 0)
		die("cannot start the work on %s: %m", tape->names[0]);
	if (child)
		status = wait_for_run(child, tape->names[0]);
	else
		begin_child_run(&shelf.tapes[index], output.fd);
	if (json && child)
		print_json_tape(tape, !index, status, output.fd);
	if (json)
		close(output.fd);
	return status;
}

static noreturn void exit_with_summary(const struct name_list *failures)
{
	char names[PATH_MAX] = "";
	size_t len = 0;

	for (u32 i = 0; i < failures->count && i <= MOST_FAILURES_NAMED; i++)
		len += scnprintf(names + len, sizeof(names) - len, "%s%s", i ? ", " : "",
				 i < MOST_FAILURES_NAMED ? failures->names[i] : "...");
	fflush(stdout);
	if (failures->count)
		complain("%u of %u tapes failed: %s", failures->count, shelf.count, names);
	exit(failures->count || shelf.failed ? EXIT_FAILURE : EXIT_SUCCESS);
}

/* It returns only in the process for a tape. */
static void run_for_all(void)
{
	static struct name_list failures;
	bool json = cli_was_given("json");

	signal(SIGCHLD, SIG_DFL);	/* if it is ignored, there is no status to wait for */
	if (json)
		fputs("{\"tapes\": [", stdout);
	for (u32 i = 0; i < shelf.count; i++) {
		int status = run_for_tape(i, json);

		if (own_tape)
			return;
		if (status)
			name_list_add(&failures, shelf.tapes[i].volumes.names[0]);
	}
	if (json)
		puts("]}");
	exit_with_summary(&failures);
}

/*
 * Without --each, return false.  With it, return true once for each tape among the
 * paths of @sources, in a new process, with that tape's volumes as the paths.
 */
bool each_take_tape(struct source_set *sources, const struct reelfs_config *config)
{
	if (!cli_was_given("each"))
		return false;
	if (!own_tape) {
		shelf_fill(&shelf, sources->paths, sources->count, config);
		run_for_all();
	}
	sources->paths = own_tape->volumes.names;
	sources->count = own_tape->volumes.count;
	return true;
}

/* An image that is taken for another tape, but may go on from this process's; or NULL */
const char *each_stray_volume(void)
{
	return own_tape ? own_tape->stray : NULL;
}

/* Where the files of this process's tape go, if the user has said @directory */
const char *each_directory(const char *directory)
{
	static char *own;

	if (!own_tape)
		return directory;
	own = format_string("%s/%s", directory, directory_name);
	return own;
}

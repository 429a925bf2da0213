/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the four programs need beyond the library, once, so that they speak alike.  This header has
 * the speaking: messages, exit statuses, --help and --version.
 *
 * target	a path to record on
 * die		to report, and exit with status 1; after a wrong call, with EXIT_USAGE
 * subject	the tape that messages are about, where one run works on many
 */
#ifndef _REELFS_CLI_H
#define _REELFS_CLI_H

#include <getopt.h>
#include <stdnoreturn.h>

#include "core/base/base.h"
#include "lib/os/os.h"

#define EXIT_USAGE	2

/* The end of every list of options in a help text */
#define COMMON_HELP \
	"\n" \
	" -h, --help             show this help\n" \
	" -V, --version          show the version\n"

struct syntax {
	const char *letters;		/* for getopt, without h and V */
	const struct option *options;	/* likewise */
	const char *help;
};

/* The task of the main thread.  It prints each report as a line that is safe for a terminal. */
extern struct task program_task;

void cli_start(const char *name);
void cli_set_command(const char *name);
void cli_set_subject(const char *name);
void cli_copy_messages(FILE *stream);
void cli_divert_messages(FILE *stream);
struct option *join_options(const struct option *first, const struct option *second);
int next_option(int argc, char **argv, const struct syntax *syntax, const char **long_name);
u64 parse_number(const char *what, const char *text, u64 least, u64 most);
u64 parse_size(const char *what, const char *text);

__printf(1, 2) noreturn void die(const char *format, ...);
__printf(1, 2) noreturn void die_of_usage(const char *format, ...);
noreturn void point_to_help(void);
void print_report(void *data, const char *text);	/* for reelfs_on_report() */
void print_name(const char *name);

#endif

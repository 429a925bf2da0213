/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The core knows tapes, but nothing of paths, terminals or command lines.  This folder gives it
 * those, once for all four programs, so that they take the same sources and speak alike.  This
 * header has the speaking: messages, exit statuses, --help and --version.
 *
 * source	a path to read a volume from: a drive, an image, a pipe, a member of a zip
 * target	a path to record on
 * scratch	a temporary file without a name
 * complain	to print one line on the standard error, and go on
 * die		to complain, and exit with status 1; after a wrong call, with EXIT_USAGE
 * subject	the tape that messages are about, where one run works on many
 */
#ifndef _REELFS_CLI_H
#define _REELFS_CLI_H

#include <getopt.h>
#include <stdnoreturn.h>

#include "core/base/base.h"
#include "lib/os/memory.h"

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

void cli_start(const char *name);
void cli_set_command(const char *name);
void cli_offer_flag(const char *name, const char *help);
const char *cli_offered_help(void);
bool cli_was_given(const char *long_name);
void cli_set_subject(const char *name);
void cli_copy_messages(FILE *stream);
struct option *join_options(const struct option *first, const struct option *second);
int next_option(int argc, char **argv, const struct syntax *syntax, const char **long_name);
u64 parse_number(const char *what, const char *text, u64 least, u64 most);
u64 parse_size(const char *what, const char *text);

/* Each prints one line that is safe for a terminal, whatever its arguments hold. */
__printf(1, 2) void complain(const char *format, ...);
__printf(1, 2) noreturn void die(const char *format, ...);
__printf(1, 2) noreturn void die_of_usage(const char *format, ...);
void print_name(const char *name);

/* What to tell the user of the failure @err.  @why may be NULL or empty. */
static inline const char *failure_text(int err, const struct reelfs_error *why)
{
	return why && *why->text ? why->text : strerror(-err);
}

#endif

// SPDX-License-Identifier: GPL-2.0
/* What makes the programs alike: messages, exit statuses, --help and --version. */
#include <fcntl.h>
#include <locale.h>
#include <unistd.h>

#include "core/catalog/options.h"

#include "cli.h"
#include "escape.h"
#include "progress.h"

static const char *program;
static const char *command = "";
static const char *subject;
static FILE *message_copy, *message_stream;

/* Output that did not arrive must not end in a success status. */
static void close_stdout(void)
{
	bool failed_before = ferror(stdout);

	progress_clear();
	if (fclose(stdout)) {
		report("cannot write the output: %m");
		_exit(EXIT_FAILURE);
	}
	if (failed_before) {
		report("cannot write the output");
		_exit(EXIT_FAILURE);
	}
}

/* Otherwise an image could take the place of a closed stream, and get its messages. */
static void fill_standard_descriptors(void)
{
	int fd;

	for (fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
		/* cppcheck-suppress leakReturnValNotUsed */
		if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", fd ? O_RDONLY : O_WRONLY) != fd)
			_exit(EXIT_FAILURE);
}

static void print_line(const char *text)
{
	char *safe = escape(text);
	char *opening = escape(subject && !strstarts(text, subject) ? subject : "");

	progress_clear();
	fprintf(message_stream ?: stderr, "%s: %s%s%s\n", program, opening, *opening ? ": " : "",
		safe);
	if (message_copy)
		fprintf(message_copy, "%s\n", safe);
	free(opening);
	free(safe);
}

void print_report(void *data, const char *text)
{
	print_line(text);
}

static void print_task_report(struct task *task, const char *text)
{
	print_line(text);
}

static void show_task_progress(struct task *task, u64 bytes)
{
	progress_add(bytes);
}

static void die_of_no_memory(struct task *task)
{
	fprintf(stderr, "%s: out of memory\n", program);
	exit(EXIT_FAILURE);
}

struct task program_task = { {}, print_task_report, show_task_progress, die_of_no_memory };

void cli_start(const char *name)
{
	program = name;
	current = &program_task.core;
	fill_standard_descriptors();
	setlocale(LC_CTYPE, "");
	atexit(close_stdout);
}

void cli_set_command(const char *name)
{
	command = name;
}

/* Where one run works on many, each message that does not name its tape opens with this. */
void cli_set_subject(const char *name)
{
	subject = name;
}

/* From now on each message is written to @stream too; NULL ends that. */
void cli_copy_messages(FILE *stream)
{
	message_copy = stream;
}

/* From now on messages go to @stream instead of the standard error; NULL ends that. */
void cli_divert_messages(FILE *stream)
{
	message_stream = stream;
}

static __printf(1, 0) void print_formatted(const char *format, va_list args)
{
	char text[2 * PATH_MAX];

	vsnprintf(text, sizeof(text), format, args);
	print_line(text);
}

void die(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print_formatted(format, args);
	va_end(args);
	exit(EXIT_FAILURE);
}

void point_to_help(void)
{
	fprintf(stderr, "Try '%s%s%s --help' for more information.\n",
		program, *command ? " " : "", command);
	exit(EXIT_USAGE);
}

void die_of_usage(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print_formatted(format, args);
	va_end(args);
	point_to_help();
}

/* On the standard output */
void print_name(const char *name)
{
	char *safe = escape(name);

	progress_clear();
	puts(safe);
	free(safe);
}

static size_t count_options(const struct option *options)
{
	size_t count = 0;

	while (options[count].name)
		count++;
	return count;
}

/* The caller frees the result. */
struct option *join_options(const struct option *first, const struct option *second)
{
	size_t in_first = count_options(first), in_second = count_options(second);
	struct option *joined = must_have(calloc(in_first + in_second + 1, sizeof(*joined)));

	memcpy(joined, first, in_first * sizeof(*joined));
	memcpy(joined + in_first, second, in_second * sizeof(*joined));
	return joined;
}

/* Every long option that is added to a released command belongs here. */
static bool is_latecomer(const char *name)
{
	static const char *const latecomers[] = {
		"append", "bag", "catalog", "each", "fields", "for", "info", "label-version",
		"level", "log", "recursive", "resume", "retry", "unpack", "verify", "when",
	};

	for (size_t i = 0; i < ARRAY_SIZE(latecomers); i++)
		if (!strcmp(name, latecomers[i]))
			return true;
	return false;
}

/* What getopt_long() would make of @prefix without the latecomers, or -1 */
static int earlier_meaning(const struct option *options, size_t count, const char *prefix)
{
	int found = -1;

	for (size_t i = 0; i < count; i++) {
		if (is_latecomer(options[i].name) || !strstarts(options[i].name, prefix))
			continue;
		if (found >= 0 && options[i].val != options[found].val)
			return -1;
		if (found < 0)
			found = i;
	}
	return found;
}

/*
 * Scripts abbreviate options, and a new one must not make that ambiguous.  So an abbreviation
 * that fits an earlier option too is added as a name of that one.  This takes over @options.
 */
static struct option *keep_abbreviations(struct option *options, struct name_list *prefixes)
{
	const size_t count = count_options(options);

	for (size_t i = 0; i < count; i++) {
		const char *name = options[i].name;

		for (int len = 1; is_latecomer(name) && name[len]; len++) {
			struct option alias[2] = {}, *before = options;
			int meaning;

			name_list_printf(prefixes, "%.*s", len, name);
			meaning = earlier_meaning(options, count,
						  prefixes->names[prefixes->count - 1]);
			if (meaning < 0)
				continue;
			alias[0] = options[meaning];
			alias[0].name = prefixes->names[prefixes->count - 1];
			options = join_options(before, alias);
			free(before);
		}
	}
	return options;
}

/* As getopt_long(), but --help, --version and mistakes end the program. */
int next_option(int argc, char **argv, const struct syntax *syntax, const char **long_name)
{
	const struct option common[] = {
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{ }
	};
	struct option *options = join_options(syntax->options, common);
	char *letters = format_string("%shV", syntax->letters);
	const int count = count_options(options);
	struct name_list prefixes = {};
	int option, index = -1;

	options = keep_abbreviations(options, &prefixes);
	argv[0] = (char *)program;	/* with which getopt opens its messages */
	option = getopt_long(argc, argv, letters, options, &index);
	if (index >= count)
		index = earlier_meaning(options, count, options[index].name);
	if (long_name)
		*long_name = index < 0 ? NULL : options[index].name;
	name_list_free(&prefixes);
	free(letters);
	free(options);

	switch (option) {
	case 'h':
		fputs(syntax->help, stdout);
		exit(EXIT_SUCCESS);
	case 'V':
		printf("%s from reelfs %s\n", program, REELFS_VERSION);
		exit(EXIT_SUCCESS);
	case '?':
		point_to_help();
	}
	return option;
}

u64 parse_number(const char *what, const char *text, u64 least, u64 most)
{
	u64 number;
	char *rest;

	errno = 0;
	number = strtoull(text, &rest, 10);
	if (!isdigit((unsigned char)*text) || errno || *rest || number < least || number > most)
		die_of_usage("%s must be a number from %llu to %llu, not '%s'",
			     what, least, most, text);
	return number;
}

u64 parse_size(const char *what, const char *text)
{
	u64 size;

	if (!reelfs_parse_size(text, &size) || !size)
		die_of_usage("%s must be a size such as 500000, 800K or 40M, not '%s'", what, text);
	return size;
}

// SPDX-License-Identifier: GPL-2.0
/*
 * Makes the calls that handle.py asks for, through reelfs.h alone.  A line of input is a call and
 * its arguments, between tabs.  Each callback prints a line, and then the result does.
 */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <reelfs.h>

#define MAX_WORDS	16

static struct reelfs *tape;
static struct reelfs_entry *entry;

static void put_number(long long number)
{
	printf(" %lld", number);
}

static void put_bytes(const void *bytes, size_t len)
{
	printf(" x");
	for (size_t i = 0; i < len; i++)
		printf("%02x", ((const unsigned char *)bytes)[i]);
}

static void put_text(const char *text)
{
	if (text)
		put_bytes(text, strlen(text));
	else
		printf(" -");
}

static void begin_result(long long result)
{
	printf("result %lld", result);
}

static void end_line(void)
{
	putchar('\n');
	fflush(stdout);
}

/* NULL at the end of the input */
static char *read_line(char *line, int size)
{
	if (!fgets(line, size, stdin))
		return NULL;
	line[strcspn(line, "\n")] = '\0';
	return line;
}

/* Each callback is given its own name as data. */
static void on_report(void *data, const char *text)
{
	fputs(data, stdout);
	put_text(text);
	end_line();
}

static void on_progress(void *data, uint64_t bytes)
{
	fputs(data, stdout);
	put_number(bytes);
	end_line();
}

static const char *on_volume(void *data, const char *source, uint32_t volume, const char *id)
{
	static char answer[4096];

	fputs(data, stdout);
	put_text(source);
	put_number(volume);
	put_text(id);
	end_line();
	return read_line(answer, sizeof(answer)) && *answer ? answer : NULL;
}

static void on_attribute(void *data, const char *name, const char *value, size_t len, int is_number)
{
	fputs(data, stdout);
	put_text(name);
	put_bytes(value, len + 1);
	put_number(is_number);
	end_line();
}

static void on_finding(void *data, const struct reelfs_finding *finding)
{
	fputs(data, stdout);
	put_number(finding->severity);
	put_text(finding->cause);
	put_text(finding->clause);
	put_text(finding->text);
	put_text(finding->name);
	put_number(finding->position);
	put_number(finding->volume);
	put_number(finding->tape_file);
	put_number(finding->block);
	end_line();
}

static void on_signal(int number)
{
	reelfs_cancel(tape);
}

static void describe_entry(void)
{
	uint32_t record_length, block_length;
	char letter = reelfs_entry_format(entry, &record_length, &block_length);

	begin_result(0);
	put_text(reelfs_entry_name(entry));
	put_number(reelfs_entry_kind(entry));
	put_number(reelfs_entry_position(entry));
	put_text(reelfs_entry_archive(entry));
	put_number(reelfs_entry_mtime(entry));
	put_number(reelfs_entry_mode(entry));
	put_bytes(&letter, !!letter);
	put_number(record_length);
	put_number(block_length);
	put_text(reelfs_entry_status(entry));
}

static void call_on_entry(const char *call, const char *const *words)
{
	const void *record;
	const char *view;
	uint64_t size;
	int64_t ret;
	int is_exact;
	size_t len;

	if (!strcmp(call, "describe")) {
		describe_entry();
	} else if (!strcmp(call, "view")) {
		begin_result(reelfs_entry_view(entry, &view));
		put_text(view);
	} else if (!strcmp(call, "size")) {
		begin_result(reelfs_entry_size(entry, &size, &is_exact));
		put_number(size);
		put_number(is_exact);
	} else if (!strcmp(call, "attributes")) {
		begin_result(reelfs_entry_attributes(entry, on_attribute, "attribute"));
	} else if (!strcmp(call, "read")) {
		void *buffer = malloc(atol(words[1]));

		ret = reelfs_entry_read(entry, strtoull(words[0], NULL, 0), buffer, atol(words[1]));
		begin_result(ret);
		put_bytes(buffer, ret > 0 ? ret : 0);
		free(buffer);
	} else if (!strcmp(call, "next_record")) {
		ret = reelfs_entry_next_record(entry, &record, &len);
		begin_result(ret);
		if (ret > 0)
			put_bytes(record, len);
	} else {
		abort();
	}
}

static void make_call(const char *call, const char *const *words, size_t count)
{
	if (!strcmp(call, "version")) {
		begin_result(0);
		put_text(reelfs_version());
	} else if (!strcmp(call, "error")) {
		begin_result(0);
		put_text(reelfs_error_cause(tape));
		put_text(reelfs_error_text(tape));
	} else if (!strcmp(call, "set_option")) {
		begin_result(reelfs_set_option(tape, words[0], words[1]));
	} else if (!strcmp(call, "on_volume")) {
		reelfs_on_volume(tape, on_volume, "ask");
		begin_result(0);
	} else if (!strcmp(call, "cancel")) {
		reelfs_cancel(tape);
		begin_result(0);
	} else if (!strcmp(call, "open")) {
		begin_result(reelfs_open(tape, words, count));
	} else if (!strcmp(call, "close")) {
		begin_result(reelfs_close(tape));
	} else if (!strcmp(call, "check")) {
		begin_result(reelfs_check(tape, words, count, on_finding, "finding"));
	} else if (!strcmp(call, "volume_count")) {
		begin_result(reelfs_volume_count(tape));
	} else if (!strcmp(call, "volume_attributes")) {
		begin_result(reelfs_volume_attributes(tape, atoi(words[0]), on_attribute,
						      "attribute"));
	} else if (!strcmp(call, "select")) {
		begin_result(reelfs_select(tape, words[0]));
	} else if (!strcmp(call, "next_entry")) {
		begin_result(reelfs_next_entry(tape, &entry));
	} else if (!strcmp(call, "find")) {
		begin_result(reelfs_find(tape, words[0], &entry));
	} else if (!strcmp(call, "find_position")) {
		begin_result(reelfs_find_position(tape, atoi(words[0]), &entry));
	} else {
		call_on_entry(call, words);
	}
	end_line();
}

int main(void)
{
	char line[8192];

	tape = reelfs_new();
	signal(SIGUSR1, on_signal);
	alarm(120);
	reelfs_on_report(tape, on_report, "report");
	reelfs_on_progress(tape, on_progress, "progress");
	while (read_line(line, sizeof(line))) {
		const char *call = strtok(line, "\t"), *words[MAX_WORDS] = {};
		size_t count = 0;

		while ((words[count] = strtok(NULL, "\t")))
			count++;
		make_call(call, words, count);
	}
	reelfs_free(tape);
	/* Or what it still pointed to would not count as leaked */
	tape = NULL;
	entry = NULL;
	return 0;
}

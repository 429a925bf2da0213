// SPDX-License-Identifier: GPL-2.0
/*
 * For ThreadSanitizer.  Usage: threads read SOURCE... | cancel SOURCE | misuse SOURCE
 *
 * Threads meet only through relaxed atomics, which order nothing and so hide no race.
 */
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <reelfs.h>

#define MAX_JOBS	4

struct job {
	pthread_t thread;
	const char *source;
	struct reelfs *tape;
	unsigned long bytes, records, findings;
	int end;
};

static atomic_int arrived, expected;

/* The sanitizer does not see the locks that the C library takes within mktime() or newlocale(). */
const char *__tsan_default_suppressions(void)
{
	return "called_from_lib:libc.so.6";
}

static void meet(void)
{
	atomic_fetch_add_explicit(&arrived, 1, memory_order_relaxed);
	while (atomic_load_explicit(&arrived, memory_order_relaxed) <
	       atomic_load_explicit(&expected, memory_order_relaxed))
		sched_yield();
}

/* So every thread is within a call of the library at the same time. */
static void meet_at_first_progress(void *data, uint64_t bytes)
{
	struct job *job = data;

	if (!job->bytes && !job->records && !job->findings)
		meet();
}

static void ignore_attribute(void *data, const char *name, const char *value, size_t len,
			     int is_number)
{
}

static void count_finding(void *data, const struct reelfs_finding *finding)
{
	((struct job *)data)->findings += finding->severity == REELFS_LOSS;
}

static void read_file(struct job *job, struct reelfs_entry *entry)
{
	const void *record;
	char buffer[1000];
	uint64_t offset;
	int64_t got;
	size_t len;

	for (offset = 0; (got = reelfs_entry_read(entry, offset, buffer, sizeof(buffer))) > 0;
	     offset += got)
		job->bytes += got;
	while (reelfs_entry_next_record(entry, &record, &len) > 0)
		job->records++;
	reelfs_entry_attributes(entry, ignore_attribute, NULL);
}

static void *read_tape(void *data)
{
	struct job *job = data;
	struct reelfs_entry *entry;

	reelfs_on_progress(job->tape, meet_at_first_progress, job);
	if (reelfs_set_option(job->tape, "unpack", NULL) || reelfs_open(job->tape, &job->source, 1))
		abort();
	while ((job->end = reelfs_next_entry(job->tape, &entry)) > 0)
		if (reelfs_entry_kind(entry) == REELFS_KIND_FILE)
			read_file(job, entry);
	if (job->end == REELFS_FATAL)
		return NULL;
	reelfs_close(job->tape);
	reelfs_check(job->tape, &job->source, 1, count_finding, job);
	return NULL;
}

int main(int argc, char **argv)
{
	const int count = argc - 2, meddles = !!strcmp(argv[1], "read");
	struct job jobs[MAX_JOBS] = {};

	expected = count + meddles;
	for (int i = 0; i < count; i++) {
		jobs[i] = (struct job){ .source = argv[2 + i], .tape = reelfs_new() };
		pthread_create(&jobs[i].thread, NULL, read_tape, &jobs[i]);
	}
	if (meddles) {
		while (!atomic_load_explicit(&arrived, memory_order_relaxed))
			sched_yield();
		if (!strcmp(argv[1], "cancel"))
			reelfs_cancel(jobs->tape);
		else
			reelfs_on_progress(jobs->tape, NULL, NULL);
		meet();
	}
	for (struct job *job = jobs; job < jobs + count; job++) {
		pthread_join(job->thread, NULL);
		printf("%lu %lu %lu %d %s\n", job->bytes, job->records, job->findings, job->end,
		       reelfs_error_cause(job->tape));
		reelfs_free(job->tape);
	}
	return 0;
}

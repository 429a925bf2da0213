// SPDX-License-Identifier: GPL-2.0
/*
 * Reading the tapes of a survey on every core.  Each thread has a handle of its own, and takes the
 * next row that nobody has.  The main thread only shows the progress.
 */
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#include "common/cli.h"
#include "common/progress.h"
#include "survey.h"

#define REFRESH_NS	(250 * 1000 * 1000)
#define NS_A_SECOND	(1000 * 1000 * 1000)

struct crew {
	struct survey *survey;
	const struct reelfs *model;
	atomic_uint nr_taken, nr_done;
	atomic_ullong new_bytes;	/* that the progress does not show yet */
};

struct worker {
	struct task task;
	struct crew *crew;
	struct survey_row *row;
};

static void note_in_row(struct task *task, const char *text)
{
	survey_row_note(container_of(task, struct worker, task)->row, text);
}

static void count_bytes(struct task *task, u64 bytes)
{
	container_of(task, struct worker, task)->crew->new_bytes += bytes;
}

static void read_row(struct survey_row *row, struct reelfs *tape)
{
	struct findings findings = {
		.checker = { .for_people = true, .for_terminal = true }, .sums_blocks = true,
	};

	reelfs_on_report(tape, survey_row_note, row);
	if (reelfs_open(tape, (const char *const *)row->sources->names, row->sources->count)) {
		survey_row_refuse(row, tape);
	} else {
		findings_gather(&findings, tape);
		survey_row_learn(row, tape, &findings);
	}
	findings_free(&findings);
	reelfs_close(tape);
}

/* Each thread that came to a compressed kit would unpack all of it, so one takes all its rows. */
static bool shares_compressed_kit(const struct survey_row *row, const struct survey_row *before)
{
	const char *path = row->sources->names[0];
	enum reelfs_wrapping wrapping;
	struct stat status;
	const int len = stat_outer_file(path, &status);

	if (len < 0 || !path[len] || strncmp(path, before->sources->names[0], len + 1))
		return false;
	wrapping = wrapping_of_path(path);
	return wrapping != REELFS_IN_ZIP && wrapping != REELFS_IN_TAR;
}

static void *read_rows(void *data)
{
	struct crew *crew = data;
	struct worker worker = {
		.task = { {}, note_in_row, count_bytes, program_task.out_of_memory }, .crew = crew,
	};
	struct survey_row *rows = crew->survey->rows;
	const u32 count = crew->survey->count;
	struct reelfs *tape;

	current = &worker.task.core;
	tape = must_have(tape_new_like(crew->model));
	tape->opener.images.keeps_copies = true;
	for (u32 index; (index = crew->nr_taken++) < count; ) {
		if (index && shares_compressed_kit(&rows[index], &rows[index - 1]))
			continue;
		do {
			worker.row = &rows[index];
			read_row(worker.row, tape);
			crew->nr_done++;
		} while (++index < count && shares_compressed_kit(&rows[index], worker.row));
	}
	reelfs_free(tape);
	current = NULL;
	return NULL;
}

static void await_with_progress(struct crew *crew, pthread_t thread)
{
	struct timespec until;
	char subject[64];

	do {
		snprintf(subject, sizeof(subject), "%u of %u tapes", (u32)crew->nr_done,
			 crew->survey->count);
		progress_subject(subject);
		progress_add(atomic_exchange(&crew->new_bytes, 0));
		clock_gettime(CLOCK_REALTIME, &until);
		until.tv_sec += (until.tv_nsec + REFRESH_NS) / NS_A_SECOND;
		until.tv_nsec = (until.tv_nsec + REFRESH_NS) % NS_A_SECOND;
	} while (pthread_timedjoin_np(thread, NULL, &until) == ETIMEDOUT);
}

static u32 count_cores(void)
{
	cpu_set_t allowed;

	return sched_getaffinity(0, sizeof(allowed), &allowed) ? 1 : CPU_COUNT(&allowed);
}

void survey_read_all(struct survey *survey, const struct reelfs *model)
{
	const u32 wanted = min_t(u32, count_cores(), survey->count);
	pthread_t *threads = must_have(calloc(wanted + 1, sizeof(*threads)));
	struct crew crew = { .survey = survey, .model = model };
	u32 started = 0;
	int err = 0;

	while (started < wanted && !err) {
		err = pthread_create(&threads[started], NULL, read_rows, &crew);
		started += !err;
	}
	if (err && !started)
		die("cannot start a thread: %s", strerror(err));
	for (u32 i = 0; i < started; i++)
		await_with_progress(&crew, threads[i]);
	free(threads);
}

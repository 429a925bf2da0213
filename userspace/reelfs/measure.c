// SPDX-License-Identifier: GPL-2.0
/* Measuring an input by making its records as the writer will, and throwing them away. */
#include <sys/stat.h>
#include <unistd.h>

#include "core/recording/pack.h"

#include "common/cli.h"
#include "common/interrupt.h"
#include "measure.h"
#include "text_input.h"

struct measurement {
	struct reelfs_format format;
	struct reelfs_intake intake;
	struct text_input input;
	struct reelfs_error why;	/* of no use: recording will meet the same fault */
};

static bool drop_ready_block(struct reelfs_packer *packer)
{
	bool is_ready = packer->ready;

	if (is_ready)
		reelfs_pack_next(packer);
	return is_ready;
}

static ssize_t read_part(struct measurement *job, const u8 **part)
{
	if (job->intake.view == REELFS_VIEW_LINES || job->intake.view == REELFS_VIEW_TEXT)
		return text_input_read(&job->input, part, &job->why);
	*part = (const u8 *)job->input.raw;
	return read(job->input.fd, job->input.raw, sizeof(job->input.raw));
}

static bool take_all(struct measurement *job)
{
	struct reelfs_intake *intake = &job->intake;
	ssize_t len, ret;
	const u8 *part;

	while ((len = read_part(job, &part)) > 0) {
		for (; len; part += ret, len -= ret) {
			ret = reelfs_take(intake, part, len, &job->why);
			if (ret < 0 || interrupt_is_pending())
				return false;
			drop_ready_block(&intake->packer);
		}
	}
	do {
		ret = reelfs_take_end(intake, &job->why);
	} while (ret >= 0 && drop_ready_block(&intake->packer));
	return !len && ret == REELFS_PACKED;
}

/* False if @fd cannot be read twice, or is not fit for @view.  It is left where it was. */
bool measure_records(int fd, enum reelfs_view view, const struct reelfs_charset *charset,
		     u64 *longest)
{
	off_t start = lseek(fd, 0, SEEK_CUR);
	struct measurement *job;
	struct stat status;
	bool is_measured;

	if (view == REELFS_VIEW_DATA || start < 0 || fstat(fd, &status) || !S_ISREG(status.st_mode))
		return false;
	job = must_have(calloc(1, sizeof(*job)));
	job->format.block_length = REELFS_MAX_IBM_UNIT;
	reelfs_format_set_letter(&job->format, 'V', true);
	if (reelfs_packer_init(&job->intake.packer, &job->format))
		die("out of memory");
	job->intake.packer.spans = true;
	job->intake.tidy = true;
	reelfs_intake_init(&job->intake, view, charset, false);
	text_input_open(&job->input, fd);

	is_measured = take_all(job);
	*longest = job->intake.packer.longest;
	text_input_close(&job->input);
	kvfree(job->intake.packer.block);
	free(job);
	if (lseek(fd, start, SEEK_SET) < 0)
		die("cannot go back to the start of a file: %m");
	return is_measured;
}

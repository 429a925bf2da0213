// SPDX-License-Identifier: GPL-2.0
/* Copying what can only be read in order into a temporary file. */
#include <unistd.h>

#include "os.h"

#define FIRST_JUDGED	(256u << 10)	/* and again whenever the size has doubled */

/* @judge may be NULL. */
int spill(struct spill_input *input, const struct spill_judge *judge, struct reelfs_error *why)
{
	u8 *chunk = must_have(malloc(CHUNK_SIZE));
	u64 next_judged = FIRST_JUDGED;
	struct scratch scratch;
	int err = scratch_create(&scratch, why) ?:
		  scratch_check_room(&scratch, input->known_size, why);

	while (!err) {
		ssize_t len = fatal_signal_pending(current) ?
			      reelfs_fail(why, -EINTR, "interrupted") :
			      input->read(input, chunk, CHUNK_SIZE, why);

		if (!len)
			break;
		err = len < 0 ? len : scratch_append(&scratch, chunk, len, why);
		if (!err && judge && scratch.size >= next_judged) {
			err = judge->judge(judge, scratch.fd, scratch.size, why);
			next_judged *= 2;
		}
	}
	free(chunk);
	if (err < 0 && scratch.fd >= 0)
		close(scratch.fd);
	return err < 0 ? err : scratch.fd;
}

struct descriptor_input {
	struct spill_input input;
	int fd;
};

static ssize_t read_descriptor(struct spill_input *input, void *buf, size_t len,
			       struct reelfs_error *why)
{
	ssize_t got = read(container_of(input, struct descriptor_input, input)->fd, buf, len);

	return got < 0 ? fail_with_errno(why) : got;
}

/* From where @fd stands to its end */
int spill_descriptor(int fd, struct reelfs_error *why)
{
	struct descriptor_input source = { .input.read = read_descriptor, .fd = fd };

	return spill(&source.input, NULL, why);
}

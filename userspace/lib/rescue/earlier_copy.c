// SPDX-License-Identifier: GPL-2.0
/* The image that a resumed copy goes on with. */
#include <unistd.h>

#include "rescue.h"

static int refuse_copy(const struct earlier_copy *earlier, const char *fault)
{
	report("%s cannot be resumed: it %s of the target's container; %s", earlier->path, fault,
	       "name another target, or give --target-container");
	return -EINVAL;
}

static int list_earlier_objects(struct earlier_copy *earlier)
{
	struct reelfs_medium *medium = earlier->medium;
	struct reelfs_block block;

	for (;;) {
		int err = medium->ops->read(medium, &earlier->end, &block, true);
		struct object object;

		if (!err && block.kind == REELFS_END && !block.cause)
			err = image_notes_find(&earlier->notes, medium, &block.next);
		if (err) {
			report_failure(earlier->path, err, NULL);
			return err;
		}
		/* A part of a frame at the end, as a crash leaves it, is simply read again. */
		if (medium->broken_framing ||
		    (block.kind == REELFS_END && block.cause && block.cause != REELFS_CUT_SHORT))
			return refuse_copy(earlier, "is not a sound image");
		if (block.kind == REELFS_END)
			return 0;
		object = object_of(&block, medium, &earlier->end);
		objects_add(&earlier->objects, &object);
		reelfs_block_put(&block);
		earlier->end = block.next;
	}
}

/* TARGET.partial, or else TARGET, if there is either.  A failure is reported. */
int earlier_copy_open(struct earlier_copy *earlier, struct opener *opener, const char *target_path,
		      const struct reelfs_container *container)
{
	const struct image_options reading = { .container = container };
	struct reelfs_error why = {};
	int err;

	earlier->path = format_string("%s" PARTIAL_SUFFIX, target_path);
	earlier->is_partial = !access(earlier->path, F_OK);
	if (!earlier->is_partial)
		earlier->path[strlen(target_path)] = '\0';
	if (access(earlier->path, F_OK))
		return 0;
	err = source_open(opener, earlier->path, &reading, &earlier->medium, &why);
	if (err)
		report_failure(earlier->path, err, &why);
	else
		err = list_earlier_objects(earlier);
	if (err)
		return err;
	if (!earlier->objects.count && !is_blank(earlier->medium))
		return refuse_copy(earlier, "holds no whole block");
	/* After a full disk there may be no room for a second image. */
	earlier->may_grow = earlier->is_partial && !wrapping_of_path(earlier->path) &&
			    !objects_count(&earlier->objects, REELFS_BAD) && !earlier->notes.image;
	return 0;
}

void earlier_copy_close(struct earlier_copy *earlier)
{
	if (earlier->medium)
		earlier->medium->ops->release(earlier->medium);
	free(earlier->objects.at);
	free(earlier->path);
}

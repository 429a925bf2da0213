// SPDX-License-Identifier: GPL-2.0
/* A pass into memory, and a merge out of it.  The bytes stay in the image, or a temporary one. */
#include <unistd.h>

#include "rescue.h"

static int scratch_image_open(struct scratch_image *store, struct reelfs_error *why)
{
	const struct image_options options = {
		.container = reelfs_container_find("simh"), .writable = true,
	};
	struct scratch scratch;
	int err = scratch_create(&scratch, why);

	if (err)
		return err;
	err = image_file_open(scratch.fd, "a temporary file", &options, &store->medium, why);
	if (err)
		close(scratch.fd);
	return err;
}

/* Keep @block, so that @object can be fetched without moving the tape.  A failure is reported. */
int scratch_image_keep(struct scratch_image *store, struct object *object,
		       const struct reelfs_block *block)
{
	struct reelfs_error why = {};
	int err = store->medium ? 0 : scratch_image_open(store, &why);

	if (err) {
		report("%s", failure_text(err, &why));
		return err;
	}
	object->medium = store->medium;
	object->pos.address = store->end.address;
	err = store->medium->ops->write(store->medium, &store->end, block);
	if (err < 0)
		report("cannot write a temporary file: %s; set TMPDIR to another directory",
		       strerror(-err));
	return min_t(int, err, 0);
}

void scratch_image_close(struct scratch_image *store)
{
	if (store->medium)
		store->medium->ops->release(store->medium);
}

/* As pass_read(), and describe the block. */
enum pass_outcome pass_read_object(struct pass *pass, struct reelfs_block *block,
				   struct object *object)
{
	const struct reelfs_pos from = pass->from;
	enum pass_outcome outcome = pass_read(pass, block);

	if (outcome != PASS_GOES_ON)
		return outcome;
	*object = object_of(block, pass->source, &from);
	object->is_single = pass->source->moves && from.address != REELFS_NO_ADDRESS &&
			    block->next.address == from.address + 1;
	return outcome;
}

/* @store is for a tape's bytes, and may be NULL if they will not be fetched. */
enum pass_outcome pass_read_all(struct pass *pass, struct objects *objects,
				struct scratch_image *store)
{
	struct reelfs_block block;
	enum pass_outcome outcome;
	struct object object;

	while ((outcome = pass_read_object(pass, &block, &object)) == PASS_GOES_ON) {
		int err = 0;

		if (store && pass->source->moves)
			err = scratch_image_keep(store, &object, &block);
		reelfs_block_put(&block);
		if (err)
			return PASS_STOPPED;
		objects_add(objects, &object);
	}
	return outcome;
}

/* Anything but PASS_GOES_ON is a failure. */
enum pass_outcome pass_write_objects(struct pass *pass, const struct object *objects, size_t count)
{
	enum pass_outcome outcome = PASS_GOES_ON;

	for (size_t i = 0; i < count && outcome == PASS_GOES_ON; i++) {
		struct reelfs_block block;
		int err = object_fetch(&objects[i], &block);

		if (err) {
			report_fetch_failure(err);
			return PASS_SPOILT;
		}
		outcome = pass_write(pass, &block);
		reelfs_block_put(&block);
	}
	return outcome;
}

void report_fetch_failure(int err)
{
	report("cannot read an image a second time: %s",
	       err == -ESTALE ? "it has been changed meanwhile" : strerror(-err));
}

// SPDX-License-Identifier: GPL-2.0
/* A medium made of strings, and what a user would see of it. */

#include "core/tree/attr.h"
#include "tape.h"

/* An address is the number of a string, and above it the offset in that. */
static const char *take_object(const struct tape *tape, u64 *address, size_t *len)
{
	const char *object = tape->objects[lower_32_bits(*address)];

	if (!object)
		return NULL;
	object += upper_32_bits(*address);
	*len = strchrnul(object, *AND) - object;
	*address = object[*len] ? *address + ((*len + 1ull) << 32) : lower_32_bits(*address) + 1;
	return object;
}

static int make_block(struct reelfs_block *block, const char *object, size_t len)
{
	bool is_label = *object == *LABEL("");

	block->len = is_label ? REELFS_LABEL_LEN : len;
	block->buffer = reelfs_buffer_alloc(block->len);
	if (!block->buffer)
		return -ENOMEM;
	memcpy_and_pad(block->buffer->bytes, block->len, object + is_label, len - is_label, ' ');
	block->data = block->buffer->bytes;
	block->kind = REELFS_DATA;
	return 0;
}

static int read_object(struct reelfs_medium *medium, const struct reelfs_pos *at,
		       struct reelfs_block *block, bool ahead)
{
	struct tape *tape = container_of(medium, struct tape, medium);
	const char *object;
	int err = tape->error;
	size_t len;

	tape->reads++;
	*block = (struct reelfs_block){ .next = *at };
	object = take_object(tape, &block->next.address, &len);
	if (err || !object)
		return err;
	if (*object == *TM) {
		block->kind = REELFS_MARK;
	} else if (*object == *BAD) {
		block->kind = REELFS_BAD;
		block->cause = REELFS_MEDIUM_ERROR;
	} else {
		err = make_block(block, object, len);
	}
	reelfs_pos_step(&block->next, block->kind);
	return err;
}

static int space(struct reelfs_medium *medium, struct reelfs_pos *at)
{
	struct tape *tape = container_of(medium, struct tape, medium);
	const char *object;
	size_t len;

	while ((object = take_object(tape, &at->address, &len))) {
		reelfs_pos_step(at, *object == *TM ? REELFS_MARK : REELFS_DATA);
		if (*object == *TM)
			return 0;
	}
	return REELFS_NO_MARK;
}

static void release(struct reelfs_medium *medium)
{
	kfree(container_of(medium, struct tape, medium));
}

int tape_offer(struct kunit *test, struct reelfs_set *set, u32 number, const char *const *objects)
{
	static const struct reelfs_medium_ops ops = {
		.read = read_object, .space = space, .release = release,
	};
	const struct reelfs_want want = { .number = number };
	struct tape *tape = kzalloc(sizeof(*tape), GFP_KERNEL);
	struct reelfs_error why;
	int err;

	KUNIT_ASSERT_NOT_NULL(test, tape);
	tape->medium.ops = &ops;
	tape->medium.finds_end = true;
	tape->objects = objects;
	mutex_lock(&set->lock);
	err = reelfs_volume_offer(set, &want, &tape->medium, &why);
	if (err || set->volumes[number - 1]->medium != &tape->medium)
		release(&tape->medium);
	mutex_unlock(&set->lock);
	return err;
}

static void unmount(void *set)
{
	reelfs_set_release(set);
}

/* With one mount option, or NULL.  The set lasts as long as the test. */
struct reelfs_set *tape_mount(struct kunit *test, const char *const *objects, const char *option,
			      const char *value)
{
	struct reelfs_set *set = kunit_kzalloc(test, sizeof(*set), GFP_KERNEL);
	struct reelfs_config config;
	struct reelfs_error why;

	KUNIT_ASSERT_NOT_NULL(test, set);
	reelfs_config_init(&config);
	if (option)
		KUNIT_ASSERT_EQ(test, reelfs_config_set(&config, option, value, &why), 0);
	reelfs_set_init(set, &config, NULL);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, unmount, set), 0);
	KUNIT_ASSERT_EQ(test, tape_offer(test, set, 1, objects), 0);
	return set;
}

struct reelfs_file *tape_file(struct kunit *test, struct reelfs_set *set, u32 position)
{
	struct reelfs_file *file;

	mutex_lock(&set->lock);
	reelfs_scan_to_position(set, REELFS_VIEW_AUTO, position, &file);
	mutex_unlock(&set->lock);
	KUNIT_ASSERT_NOT_NULL(test, file);
	return file;
}

/* The names, with a space between them */
const char *tape_list(struct kunit *test, struct reelfs_set *set)
{
	struct transcript *out = transcript_new(test);
	int err;

	mutex_lock(&set->lock);
	err = reelfs_scan_all(set, REELFS_VIEW_AUTO);
	for (u32 i = 0; i < set->nr_files; i++)
		transcript_add(out, "%s%s", i ? " " : "", set->files[i]->name);
	mutex_unlock(&set->lock);
	transcript_add_error(out, err);
	return out->text;
}

/* A byte at a time, so that every view is stopped wherever it can be */
const char *tape_read(struct kunit *test, struct reelfs_set *set, u32 position,
		      enum reelfs_view view)
{
	struct transcript *out = transcript_new(test);
	struct reelfs_reader reader;
	struct reelfs_span span;
	u64 offset = 0;
	ssize_t ret;
	u8 byte;

	reelfs_span_of_file(&span, tape_file(test, set, position), view);
	reelfs_reader_init(&reader, &span);
	mutex_lock(&set->lock);
	while ((ret = reelfs_read(&reader, offset++, &byte, 1)) > 0)
		transcript_add_bytes(out, &byte, 1);
	reelfs_reader_release(&reader);
	mutex_unlock(&set->lock);
	transcript_add_error(out, ret);
	return out->text;
}

struct attr_search {
	struct reelfs_attr_sink sink;
	const char *name;
	struct transcript *out;
};

static void take_attr(struct reelfs_attr_sink *sink, const char *name, const char *value,
		      size_t len, bool is_number)
{
	struct attr_search *search = container_of(sink, struct attr_search, sink);

	if (!strcmp(name, search->name))
		transcript_add(search->out, "%s", value);
}

/* Empty if the file lacks it */
const char *tape_attr(struct kunit *test, struct reelfs_set *set, u32 position, const char *name)
{
	struct attr_search search = { { take_attr }, name, transcript_new(test) };
	struct reelfs_span span;

	reelfs_span_of_file(&span, tape_file(test, set, position), REELFS_VIEW_AUTO);
	mutex_lock(&set->lock);
	transcript_add_error(search.out, reelfs_span_attrs(&span, &search.sink));
	mutex_unlock(&set->lock);
	return search.out->text;
}

// SPDX-License-Identifier: GPL-2.0
/* Changes to whole objects of a SIMH image: changes to bytes alone seldom keep its framing. */

#include "fuzz.h"

#define WORD		4
#define MAX_OBJECTS	256

static size_t frame_len(u32 word)
{
	u32 len = word & 0x0fffffff;

	return word ? WORD + len + (len & 1) + WORD : WORD;
}

/* Where each object begins, and where the last one ends.  Returns how many there are. */
static u32 find_objects(const u8 *data, size_t len, size_t bounds[MAX_OBJECTS + 1])
{
	size_t at = sizeof(struct choices);
	u32 count = 0;

	for (bounds[0] = at; count < MAX_OBJECTS && at + WORD <= len; bounds[++count] = at) {
		at += frame_len(get_unaligned_le32(data + at));
		if (at > len)
			break;
	}
	return count;
}

static void add_frame(struct bytes *out, const u8 *block, u32 len, bool bad)
{
	u8 word[WORD];

	put_unaligned_le32(len | (u32)bad << 31, word);
	bytes_add(out, word, WORD);
	bytes_add(out, block, len);
	bytes_add(out, "", len & 1);
	bytes_add(out, word, WORD);
}

static void add_changed(struct bytes *out, const u8 *frame)
{
	u8 block[1024] = {};
	size_t len = min_t(size_t, get_unaligned_le32(frame) & 0x0fffffff, sizeof(block) / 2);

	if (len)
		memcpy(block, frame + WORD, len);
	add_frame(out, block, mutate_bytes(block, len ?: 1, sizeof(block)), !chance_below(8));
}

/* Change only what follows the first separator: a script, a catalogue, or the later reels. */
static size_t mutate_rest(u8 *data, size_t len, size_t room, const u8 *separator)
{
	size_t start = separator + strlen(SEPARATOR) - data;

	return start + mutate_bytes(data + start, len - start, room - start);
}

size_t mutate(u8 *data, size_t len, size_t room, u32 seed)
{
	size_t bounds[MAX_OBJECTS + 1];
	u32 count = find_objects(data, len, bounds), at, from;
	const u8 *separator = memmem(data, len ? len - 1 : 0, SEPARATOR, strlen(SEPARATOR));
	struct bytes out = {};

	chance_seed(seed);
	if (len > sizeof(struct choices) && !chance_below(8)) {
		mutate_bytes(data, sizeof(struct choices), sizeof(struct choices));
		return len;
	}
	if (separator && chance_below(data[0] % NR_JOBS >= JOB_HEAD ? 6 : 2))
		return mutate_rest(data, len, room, separator);
	if (count < 2 || !chance_below(3))
		return mutate_bytes(data, len, room);

	at = chance_below(count);
	from = chance_below(count);
	bytes_add(&out, data, bounds[at]);
	switch (chance_below(4)) {
	case 0:	/* lose it */
		at++;
		break;
	case 1:	/* put another before it */
		bytes_add(&out, data + bounds[from], bounds[from + 1] - bounds[from]);
		break;
	default:
		add_changed(&out, data + bounds[at++]);
	}
	bytes_add(&out, data + bounds[at], len - bounds[at]);
	len = min_t(size_t, out.len, room);
	memcpy(data, out.data, len);
	free(out.data);
	return len;
}

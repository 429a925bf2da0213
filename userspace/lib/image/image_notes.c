// SPDX-License-Identifier: GPL-2.0
/* The bytes after an image's end marker. */
#include "core/media/images/container.h"

#include "image.h"

#define NOTES_CHUNK	(16u << 10)

static const u8 end_marker[] = { 0xff, 0xff, 0xff, 0xff };

static struct reelfs_image *image_of(struct reelfs_medium *medium)
{
	return container_of(medium, struct reelfs_image, medium);
}

int image_notes_find(struct image_notes *notes, struct reelfs_medium *medium,
		     const struct reelfs_pos *end)
{
	const u64 offset = reelfs_address_offset(end->address);
	struct reelfs_image *image = image_of(medium);
	u8 word[sizeof(end_marker)];
	int err;

	*notes = (struct image_notes){};
	if (offset + sizeof(word) > image->size)
		return 0;
	err = image->io->read(image, word, sizeof(word), offset);
	if (!err && !memcmp(word, end_marker, sizeof(word)))
		*notes = (struct image_notes){ image, image->size - offset - sizeof(word) };
	return err;
}

static int read_notes(const struct image_notes *notes, u8 *chunk, u32 len, u64 offset)
{
	struct reelfs_image *image = notes->image;

	return image->io->read(image, chunk, len, image->size - notes->len + offset);
}

int image_read_notes(struct reelfs_medium *medium, u64 total, void *bytes, u32 len)
{
	return read_notes(&(struct image_notes){ image_of(medium), total }, bytes, len, 0);
}

/* True, false or an errno */
int image_notes_begin_with(const struct image_notes *notes, const struct image_notes *start)
{
	u8 chunk[NOTES_CHUNK], other[NOTES_CHUNK];

	if (start->len > notes->len)
		return false;
	for (u64 done = 0; done < start->len; done += NOTES_CHUNK) {
		u32 len = min_t(u64, start->len - done, NOTES_CHUNK);
		int err = read_notes(notes, chunk, len, done) ?:
			  read_notes(start, other, len, done);

		if (err || memcmp(chunk, other, len))
			return err;
	}
	return true;
}

bool container_takes_notes(const struct reelfs_container *container)
{
	return container->write == reelfs_simh.write;
}

/* Only notes may be written after this. */
int image_put_end_marker(struct reelfs_medium *medium)
{
	return reelfs_image_append(image_of(medium), end_marker, sizeof(end_marker));
}

int image_put_notes(struct reelfs_medium *medium, const struct image_notes *notes)
{
	u8 chunk[NOTES_CHUNK];
	int err = 0;

	for (u64 done = 0; done < notes->len && !err; done += NOTES_CHUNK) {
		u32 len = min_t(u64, notes->len - done, NOTES_CHUNK);

		err = read_notes(notes, chunk, len, done) ?:
		      reelfs_image_append(image_of(medium), chunk, len);
	}
	return err;
}

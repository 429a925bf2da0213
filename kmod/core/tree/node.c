// SPDX-License-Identifier: GPL-2.0
/* Nodes: their inode numbers, and what the labels make of their modes and times. */

#include "core/dialects/dialect.h"
#include "core/media/images/image.h"
#include "tree.h"

/*
 * An inode number follows from the key alone, so it is the same in every mount of a tape.  Fixed
 * directories come first, then volumes, and then a row of numbers for each file: one for each
 * view, and one for a file section.
 */
#define FIRST_VIEW_INO		8
#define FIRST_VOLUME_INO	(FIRST_VIEW_INO + INOS_A_FILE)
#define FIRST_FILE_INO		16384
#define INOS_A_FILE		16
#define SECTION_SLOT		(INOS_A_FILE - 1)
/* cp copies in the order of inode numbers, and should fail on a stand-in only after the rest. */
#define FIRST_LATER_INO		(INT_MAX / 2)
#define LOST_INO		INT_MAX

#define GROUP_AND_OTHERS	0077

/*
 * Each file section needs a number of its own.  From one section to the next, either the file's
 * position or the volume's number rises, so their sum is unique.
 */
u32 reelfs_tree_ino(const struct reelfs_key *key)
{
	static_assert(REELFS_NR_VIEWS <= SECTION_SLOT, "each view needs a number in the row");

	switch (key->node) {
	case REELFS_FILE:
		if (key->volume)
			return FIRST_FILE_INO + SECTION_SLOT +
			       (key->position + key->volume->number) * INOS_A_FILE;
		return FIRST_FILE_INO + key->position * INOS_A_FILE + key->view;
	case REELFS_LATER:
		return FIRST_LATER_INO + key->position;
	case REELFS_LOST:
		return LOST_INO;
	case REELFS_VOLUME_DIR:
		return FIRST_VOLUME_INO + key->volume->number;
	case REELFS_VIEW_DIR:
		return FIRST_VIEW_INO + key->view;
	default:
		return 1 + key->node;
	}
}

/* A stand-in is listed in several directories; this gives the root for it. */
struct reelfs_key reelfs_tree_parent(const struct reelfs_key *key)
{
	if (key->node == REELFS_FILE && key->volume)
		return (struct reelfs_key){ .node = REELFS_VOLUME_DIR, .volume = key->volume };
	if (key->node == REELFS_FILE && key->view)
		return (struct reelfs_key){ .node = REELFS_VIEW_DIR, .view = key->view };
	if (key->node == REELFS_VOLUME_DIR)
		return (struct reelfs_key){ .node = REELFS_VOLUMES_DIR };
	if (key->node == REELFS_VIEW_DIR || key->node == REELFS_VOLUMES_DIR)
		return (struct reelfs_key){ .node = REELFS_HIDDEN };
	return (struct reelfs_key){ .node = REELFS_ROOT };
}

/* What reading the file @key gives */
void reelfs_tree_span(const struct reelfs_set *set, const struct reelfs_key *key,
		      struct reelfs_span *span)
{
	const struct reelfs_file *file = set->files[key->position - 1];
	enum reelfs_view view = key->view ?: set->config.view;

	lockdep_assert_held(&set->lock);
	if (key->volume)
		reelfs_span_of_section(span, reelfs_file_section(file, key->volume), view);
	else
		reelfs_span_of_file(span, file, view);
}

void reelfs_tree_describe(const struct reelfs_set *set, const struct reelfs_key *key,
			  struct reelfs_metadata *metadata)
{
	bool restricted = false;
	struct reelfs_span span;

	*metadata = (struct reelfs_metadata){ .mode = S_IFREG | 0444, .links = 1 };
	if (key->node == REELFS_FILE) {
		reelfs_tree_span(set, key, &span);
		restricted = reelfs_span_restricted(&span);
		metadata->mtime = reelfs_section_mtime(span.first);
	} else if (reelfs_is_directory(key)) {
		restricted = reelfs_volume_restricted(key->volume ?: set->volumes[0]);
		metadata->mode = S_IFDIR | 0555;
		if (key->node == REELFS_ROOT && set->config.append)
			metadata->mode |= 0200;
		/* find counts subdirectories by links: 2 says none, 1 that it must look. */
		if (key->node != REELFS_HIDDEN && key->node != REELFS_VOLUMES_DIR)
			metadata->links = 2;
	}
	metadata->mode &= ~(set->config.umask | (restricted ? GROUP_AND_OTHERS : 0));
}

/* For statfs.  A tape does not know its length, so of one only what has been read counts. */
u64 reelfs_tree_bytes_seen(const struct reelfs_set *set)
{
	u64 bytes = 0;
	u32 i;

	lockdep_assert_held(&set->lock);
	for (i = 0; i < set->nr_volumes; i++) {
		const struct reelfs_volume *volume = set->volumes[i];

		bytes += volume->medium->moves ? volume->bytes :
			 container_of(volume->medium, struct reelfs_image, medium)->size;
	}
	return bytes;
}

// SPDX-License-Identifier: GPL-2.0
/*
 * A catalogue may be made when its tape has decayed, and must not replace the one from better
 * days.  But a catalogue of another tape, or of another recording on this one, is simply new.
 * Only a reading without faults can show that it is of another.
 */
#include "catalog_output.h"

static bool has_fault(const struct reelfs_saved_volume *volume)
{
	for (const struct reelfs_saved_section *file = volume->first; file; file = file->next)
		if (file->fault)
			return true;
	return volume->fault;
}

static bool checksums_differ(u64 a, u64 b)
{
	return a != REELFS_NO_CRC && b != REELFS_NO_CRC && a != b;
}

static bool is_another_recording(const struct reelfs_saved_volume *old,
				 const struct reelfs_saved_volume *new)
{
	const struct reelfs_saved_section *a = old->first, *b = new->first;

	if (has_fault(new))
		return false;
	for (; a && b; a = a->next, b = b->next)
		if (!a->fault && (!reelfs_labels_equal(&a->header, &b->header) ||
				  checksums_differ(a->crc, b->crc)))
			return true;
	return false;
}

static u32 count_lost_files(const struct reelfs_saved_volume *old,
			    const struct reelfs_saved_volume *new)
{
	const struct reelfs_saved_section *b = new->first;
	u32 lost = 0;

	if (is_another_recording(old, new))
		return 0;
	for (const struct reelfs_saved_section *a = old->first; a; a = a->next) {
		lost += !b || (b->fault && !a->fault) || (a->has_sha256 && !b->has_sha256);
		b = b ? b->next : NULL;
	}
	return lost;
}

static struct reelfs_saved_volume *take_volume(struct reelfs_saved *saved,
					       const struct reelfs_labels *labels)
{
	for (struct reelfs_saved_volume *volume = saved->first; volume; volume = volume->next) {
		if (!volume->taken && reelfs_labels_equal(&volume->labels, labels)) {
			volume->taken = true;
			return volume;
		}
	}
	return NULL;
}

struct catalog_loss catalog_loss(const struct reelfs_saved *old, struct reelfs_saved *new)
{
	struct catalog_loss loss = {};
	bool is_same_set = false;

	for (const struct reelfs_saved_volume *volume = old->first; volume; volume = volume->next) {
		const struct reelfs_saved_volume *match = take_volume(new, &volume->labels);

		if (match)
			loss.files += count_lost_files(volume, match);
		else
			loss.volumes++;
		is_same_set |= !!match;
	}
	if (is_same_set)
		return loss;
	/* The fault may be in the very labels that tell one volume from another. */
	return (struct catalog_loss){
		.files = has_fault(new->first) ? count_lost_files(old->first, new->first) : 0,
	};
}

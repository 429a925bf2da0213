// SPDX-License-Identifier: GPL-2.0
/* The first cause, from the faults of files and then the accounts of volumes. */

#include "core/catalog/index.h"
#include "core/dialects/dialect.h"
#include "verdict.h"
#include "volume.h"

/* @index may be NULL. */
static enum reelfs_cause section_cause(const struct reelfs_section *section,
				       const struct reelfs_index *index)
{
	enum reelfs_cause fault = section->closed ? reelfs_section_fault(section) : REELFS_SOUND;

	if (index && index->nr_gaps)
		return index->gaps[0].cause;
	if (section->header_damaged)
		return REELFS_HEADER_DAMAGED;
	if (!fault && section->closed && section->end_file != section->start.file)
		return REELFS_MARK_IN_DATA;
	return fault;
}

enum reelfs_cause reelfs_span_cause(const struct reelfs_span *span)
{
	const struct reelfs_section *section;
	enum reelfs_cause cause = REELFS_SOUND;

	if (span->whole_file && span->first->headless)
		return REELFS_BEGINS_EARLIER;
	for (section = span->first; section && !cause; section = reelfs_span_next(span, section))
		cause = section_cause(section, reelfs_index_find(section, span->view));
	return cause;
}

/* Only why whole files may be missing from it */
enum reelfs_cause reelfs_volume_cause(const struct reelfs_volume *volume)
{
	if (!volume->account.loss && (!volume->done || volume->open))
		return REELFS_NOT_READ_TO_END;
	return volume->account.loss;
}

/* In whichever view damage has been met */
static enum reelfs_cause file_cause(const struct reelfs_file *file)
{
	const struct reelfs_section *section;
	enum reelfs_cause cause = file->first->headless ? REELFS_BEGINS_EARLIER : REELFS_SOUND;

	for (section = file->first; section && !cause; section = section->next) {
		const struct reelfs_index *index = section->indexes;

		while (index && !index->nr_gaps)
			index = index->next;
		cause = section_cause(section, index);
	}
	return cause;
}

enum reelfs_cause reelfs_set_cause(const struct reelfs_set *set)
{
	enum reelfs_cause cause = REELFS_SOUND;
	u32 i;

	for (i = 0; i < set->nr_files && !cause; i++)
		if (!set->files[i]->first->is_older)
			cause = file_cause(set->files[i]);
	for (i = 0; i < set->nr_volumes && !cause; i++)
		cause = reelfs_volume_cause(set->volumes[i]);
	return !cause && reelfs_set_goes_on(set) ? REELFS_GOES_ON_LATER : cause;
}

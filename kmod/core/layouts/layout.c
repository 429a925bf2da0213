// SPDX-License-Identifier: GPL-2.0
/* The table of layouts, and the default of an optional hook. */

#include "core/dialects/dialect.h"
#include "layout.h"

/* In the order in which they are tried on a volume */
const struct reelfs_layout *const reelfs_layouts[] = {
	&reelfs_labelled_layout,
	&reelfs_elliott_layout,
	&reelfs_dos11_layout,
	&reelfs_cpio_layout,
	&reelfs_unlabelled_layout,
	NULL
};

void reelfs_section_rank(const struct reelfs_section *section, struct reelfs_rank *rank)
{
	*rank = (struct reelfs_rank){};
	if (section->volume->layout->rank) {
		section->volume->layout->rank(section, rank);
		return;
	}
	reelfs_section_text(section, &reelfs_standard_fields[REELFS_SET_ID], rank->set_id);
	reelfs_section_text(section, &reelfs_standard_fields[REELFS_FILE_ID], rank->file_id);
	reelfs_section_number(section, REELFS_SEQUENCE, &rank->sequence);
	reelfs_section_number(section, REELFS_SECTION, &rank->section);
	rank->may_continue = section->continues || section->fault;
}

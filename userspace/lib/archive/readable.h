/* SPDX-License-Identifier: GPL-2.0 */
/* The readable view: print for what is text from its first byte to its last, else data. */
#ifndef _REELFS_READABLE_H
#define _REELFS_READABLE_H

#include "core/catalog/catalog.h"
#include "member.h"

#define READABLE_VIEW_NAME	"readable"

/* What the readable view makes of a tape file */
struct verdict {
	enum reelfs_view view;
	/*
	 * A block was unreadable, so only the rest was judged.  A drive may read that block the
	 * next time, and the caller must then not let the file pass as whole in this view.
	 */
	bool met_bad_block;
	bool has_content;	/* read that, and not the file through the core */
	struct content content;
};

/* These two return 0, or after a failed read its errno and no verdict. */

/* Set member->view, and the brackets of its content unless @config names a charset. */
int readable_judge_member(struct member *member, const struct reelfs_config *config,
			  struct reelfs_error *why);
/*
 * This reads the file up to its first byte that is not text.  Give a @spool where a second
 * reading would move a tape: if more is read than a drive keeps, and none of it is damaged, all
 * of the file is then kept there, as the verdict's content.  A file whose brackets are to be
 * changed has a content in any case, since the core's views know nothing of that.
 */
int readable_judge_file(const struct reelfs_file *file, struct spool *spool,
			struct verdict *verdict, struct reelfs_error *why);

/* A guess for a hint, by its first block alone; false if that cannot be read */
bool readable_begins_as_text(const struct reelfs_file *file);

#endif

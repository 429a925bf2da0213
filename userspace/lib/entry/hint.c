// SPDX-License-Identifier: GPL-2.0
/* Finding the hint that a tape calls for. */
#include "lib/archive/readable.h"
#include "lib/archive/unpack.h"
#include "core/dialects/dialect.h"

#include "hint.h"

/* Raise *@hint.  Call this before the file is passed, while the tape is at its first blocks. */
void hint_look_at(enum hint *hint, const struct reelfs_span *span, bool text_is_converted)
{
	const struct reelfs_file *file = span->first->file;
	struct reelfs_error ignored;
	const char *kind;

	if (*hint == HINT_OF_ARCHIVES || unpack_kind(file, &kind, &ignored))
		return;
	if (kind)
		*hint = HINT_OF_ARCHIVES;
	else if (!*hint && !text_is_converted && !reelfs_view_is_text(span->view) &&
		 reelfs_section_charset(span->first)->ebcdic && readable_begins_as_text(file))
		*hint = HINT_OF_TEXT;
}

const char *hint_text(enum hint hint)
{
	if (hint == HINT_OF_ARCHIVES)
		return "Hint: there are archives here; "
		       "--unpack shows their members, with text converted.";
	return "Hint: there is EBCDIC text here; "
	       "--view text converts every file, --view readable only text.";
}

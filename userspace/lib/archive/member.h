/* SPDX-License-Identifier: GPL-2.0 */
/* What a walk through an archive hands out: members, directories and nested archives. */
#ifndef _REELFS_MEMBER_H
#define _REELFS_MEMBER_H

#include "core/base/sink.h"
#include "include/reelfs.h"
#include "content.h"

enum unpack_opening {
	UNPACK_OPENED,
	UNPACK_NO_ARCHIVE,
	UNPACK_UNRECOGNISABLE,	/* the block that would tell is unreadable */
	UNPACK_REFUSED,		/* sound, but encrypted or the like */
	UNPACK_BROKEN,		/* too damaged to name any member */
	UNPACK_UNREADABLE,	/* the same, because of an unreadable block */
};

static inline bool unpack_is_archive(enum unpack_opening opening)
{
	return opening != UNPACK_NO_ARCHIVE && opening != UNPACK_UNRECOGNISABLE;
}

enum member_status {
	MEMBER_OK,
	MEMBER_UNSAVED,		/* the writer left out its data on purpose */
	MEMBER_TRUNCATED,
	MEMBER_DAMAGED,
	MEMBER_LOST,		/* only its name is left */
	MEMBER_UNREAD,		/* reading failed within it, and the walk ends there */
};

extern const char *const member_status_names[];

/*
 * Attributes, packed in a row.  Each is a byte that says whether it is a number, then its name
 * and its value, both with a NUL.
 */
struct member_attrs {
	u32 len;
	char packed[2048];
};

enum link_kind {
	NO_LINK,
	HARD_LINK,		/* to an earlier member that is whole, and no link */
	SYMBOLIC_LINK,
};

struct member {
	enum reelfs_kind kind;		/* a path may pass through directories that have no entry */
	enum member_status status;
	/* Within the tape file.  Unique, printable UTF-8, with no component empty, "." or ".." */
	const char *path;
	u32 version;			/* of a VMS file, which PATH;VERSION names too; or 0 */
	const char *archive;		/* the kind of archive that it is in, or that ends */
	struct reelfs_error remark;	/* why it is not whole, or else a note; may be empty */
	bool is_alias;			/* its content is that of an earlier member */
	bool doubts_all;		/* of the last entry: see unpack_confirm() */
	/* A link is a file with no bytes.  Its target is a path such as its own. */
	enum link_kind link_kind;
	const char *link;		/* a parser gives a symbolic one as the archive has it */
	bool has_mode;
	u16 mode;
	s64 mtime;			/* its own, or else its archive's */
	s64 archive_mtime;		/* for the directories in its path that have no entry */
	struct member_attrs attrs;
	enum reelfs_view view;		/* never REELFS_VIEW_AUTO */
	struct content content;
};

__printf(3, 4) void member_add_text(struct member_attrs *attrs, const char *name,
				    const char *format, ...);
void member_add_number(struct member_attrs *attrs, const char *name, u64 value);
void member_add_date(struct member_attrs *attrs, const char *name, int date);
void member_add_attrs(struct member_attrs *attrs, const struct member_attrs *more);
bool member_has_attr(const struct member_attrs *attrs, const char *name);
void member_put_attrs(const struct member_attrs *attrs, struct reelfs_attr_sink *sink);

/* The caller frees these.  The target of a symbolic link at @path; and what to make one with. */
char *link_resolve(const char *path, const char *target, bool *leads_out);
char *link_text(const struct member *member);

#endif

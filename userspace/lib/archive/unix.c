// SPDX-License-Identifier: GPL-2.0
/* The members of tar and cpio archives: their names, modes and links. */
#include <sys/stat.h>

#include "unix_stream.h"

#define MOST_SEARCHED	(256u << 10)

/* A file that later ones may be hard links to */
struct known_file {
	bool is_whole;
	bool is_symbolic_link;
	char path[];			/* or else its target */
};

/*
 * The newer cpio has the data of a file with several names only once, mostly at the last.  The
 * names that come before the data wait for it.
 */
struct linked_file {
	struct linked_file *next;	/* in the order met */
	struct archive_entry *entry;
	struct name_list waiting;
	u32 nr_delivered;		/* of those */
	char *holder;			/* the name that has the data, or NULL */
};

struct unix_archive {
	struct unix_stream stream;
	struct name_map known;		/* by their names in the archive */
	bool has_member;		/* in the parser, which is not yet among those */
	char *link;

	struct name_map by_inode;
	struct linked_file *first, *last;
	struct linked_file *due;	/* whose waiting names are being delivered */
};

/* With its first block lost, an archive begins in the middle of some member. */
static bool has_later_header(struct head *head, bool wants_tar)
{
	head_extend(head, MOST_SEARCHED);
	for (u32 at = 0; at < head->bytes.len; at += wants_tar ? TAR_UNIT : 1) {
		const struct chunk rest = { head->bytes.data + at, head->bytes.len - at };

		if (wants_tar ? is_tar_either_way(rest) : is_cpio_either_way(rest))
			return true;
	}
	return false;
}

static enum bid bid_for(struct head *head, bool wants_tar)
{
	enum unix_kind kind;
	bool is_swapped;

	/* To look further might move a tape, and a header has digits in these places */
	if (wants_tar && head->bytes.len >= HEAD_LEN && isdigit(head->bytes.data[152]) &&
	    isdigit(head->bytes.data[153]))
		head_extend(head, TAR_UNIT);
	kind = unix_kind_of(head->bytes, &is_swapped);
	if (!kind && head->after_gap)
		return has_later_header(head, wants_tar) ? BID_BY_FIELDS : NO_BID;
	if (!kind || (wants_tar ? kind != UNIX_TAR : kind == UNIX_TAR))
		return NO_BID;
	return kind == UNIX_CPIO_BINARY ? BID_BY_FIELDS : BID_BY_SIGNATURE;
}

static enum bid tar_bid(struct head *head)
{
	return bid_for(head, true);
}

static enum bid cpio_bid(struct head *head)
{
	return bid_for(head, false);
}

static enum unpack_opening unix_open(struct parser *parser, bool is_tar)
{
	struct unix_archive *archive = must_have(calloc(1, sizeof(*archive)));

	parser->state = archive;
	unix_stream_init(&archive->stream, parser, is_tar);
	return archive->stream.kind ? UNPACK_OPENED : parser_broken(parser, "it has no header");
}

static enum unpack_opening tar_open(struct parser *parser)
{
	return unix_open(parser, true);
}

static enum unpack_opening cpio_open(struct parser *parser)
{
	return unix_open(parser, false);
}

/* Without the components that mean nothing, such as a leading slash.  names.c deals with "..". */
static void tidy_path(char tidy[MEMBER_NAME_SIZE], const char *path)
{
	size_t done = 0;

	*tidy = '\0';
	for (size_t len; path && *path; path += len + !!path[len]) {
		len = strcspn(path, "/");
		if (len > 1 || (len && *path != '.'))
			done += scnprintf(tidy + done, MEMBER_NAME_SIZE - done, "%s%.*s",
					  done ? "/" : "", (int)len, path);
	}
}

/* A member has its final path only once it has been handed out. */
static void remember_member(struct parser *parser, struct unix_archive *archive)
{
	const struct member *member = &parser->member;
	const char *name = parser->name.path;
	const char *path = member->link_kind ? archive->link : member->path;
	struct known_file *known = must_have(malloc(sizeof(*known) + strlen(path) + 1));

	known->is_whole = member->status == MEMBER_OK;
	known->is_symbolic_link = member->link_kind == SYMBOLIC_LINK;
	stpcpy(known->path, path);
	free(name_map_get(&archive->known, name, strlen(name)));
	name_map_set(&archive->known, name, strlen(name), known);
}

static void add_printable(struct member_attrs *attrs, const char *name, const char *value)
{
	char *text = must_have(strndup(value ?: "", MEMBER_NAME_SIZE));

	reelfs_make_printable(text, '_');
	member_add_text(attrs, name, "%s", text);
	free(text);
}

static void begin_member(struct parser *parser, struct archive_entry *entry, const char *name)
{
	struct member *member = &parser->member;

	spool_empty(&parser->spool);
	parser_begin(parser);
	tidy_path(parser->name.path, name);
	member->mtime = archive_entry_mtime(entry);
	member->has_mode = true;
	member->mode = archive_entry_perm(entry) & ACCESSPERMS;
	member->content.format = byte_stream;
	member->content.is_unix_file = true;
	member_add_text(&member->attrs, "mode", "%04o", archive_entry_perm(entry) & ALLPERMS);
	member_add_number(&member->attrs, "uid", archive_entry_uid(entry));
	member_add_number(&member->attrs, "gid", archive_entry_gid(entry));
	add_printable(&member->attrs, "user", archive_entry_uname(entry));
	add_printable(&member->attrs, "group", archive_entry_gname(entry));
}

static void set_link(struct parser *parser, struct unix_archive *archive, enum link_kind kind,
		     const char *target)
{
	free(archive->link);
	archive->link = must_have(strdup(target));
	parser->member.link_kind = kind;
	parser->member.link = archive->link;
	add_printable(&parser->member.attrs, kind == HARD_LINK ? "alias_of" : "link", target);
}

static void link_to_earlier(struct parser *parser, struct unix_archive *archive, const char *target)
{
	const struct known_file *known;
	char name[MEMBER_NAME_SIZE];

	tidy_path(name, target);
	known = name_map_get(&archive->known, name, strlen(name));
	if (known && known->is_whole)
		set_link(parser, archive, known->is_symbolic_link ? SYMBOLIC_LINK : HARD_LINK,
			 known->path);
	else
		parser_add_gap(parser, MEMBER_LOST, "it is a link to a file that is not whole");
}

static struct linked_file *linked_file_of(struct unix_archive *archive, struct archive_entry *entry)
{
	const s64 inode[] = { archive_entry_dev(entry), archive_entry_ino64(entry) };
	struct linked_file *file;

	if (archive->stream.kind != UNIX_CPIO_NEW || archive_entry_nlink(entry) < 2 ||
	    archive_entry_filetype(entry) != AE_IFREG)
		return NULL;
	file = name_map_get(&archive->by_inode, (const char *)inode, sizeof(inode));
	if (file)
		return file;
	file = must_have(calloc(1, sizeof(*file)));
	file->entry = must_have(archive_entry_clone(entry));
	name_map_set(&archive->by_inode, (const char *)inode, sizeof(inode), file);
	*(archive->last ? &archive->last->next : &archive->first) = file;
	archive->last = file;
	return file;
}

/* If no data has come by the end, the file is empty, unless something is lost. */
static bool deliver_waiting_name(struct parser *parser, struct unix_archive *archive,
				 struct linked_file *file)
{
	const char *name;

	if (file->nr_delivered == file->waiting.count)
		return false;
	name = file->waiting.names[file->nr_delivered++];
	begin_member(parser, file->entry, name);
	if (file->holder)
		link_to_earlier(parser, archive, file->holder);
	else if (*parser->fault.text)
		parser_add_gap(parser, MEMBER_LOST, "its data may be lost with another name");
	else
		file->holder = must_have(strdup(name));
	return true;
}

/* Returns whether the entry has become a member. */
static bool read_member(struct parser *parser, struct unix_archive *archive,
			struct archive_entry *entry)
{
	struct linked_file *linked = linked_file_of(archive, entry);
	const char *name = archive_entry_pathname(entry) ?: "";
	const bool has_data = archive_entry_size(entry) > 0;
	const mode_t type = archive_entry_filetype(entry);
	/* cpio's inode numbers may be cut short, so where it has the data, that is believed */
	char *earlier = archive->stream.kind == UNIX_TAR && !has_data &&
			archive_entry_hardlink(entry) ?
			must_have(strdup(archive_entry_hardlink(entry))) : NULL;
	bool is_member = true;

	begin_member(parser, entry, name);
	if (earlier)
		link_to_earlier(parser, archive, earlier);
	else if (type == AE_IFDIR)
		parser->member.kind = REELFS_KIND_DIRECTORY;
	else if (type == AE_IFLNK && archive_entry_symlink(entry) && *archive_entry_symlink(entry))
		set_link(parser, archive, SYMBOLIC_LINK, archive_entry_symlink(entry));
	else if (type != AE_IFREG && !has_data)
		parser_add_gap(parser, MEMBER_UNSAVED, "it is a device, a pipe or the like");
	free(earlier);

	if (linked && has_data && !linked->holder) {
		linked->holder = must_have(strdup(name));
		archive->due = linked;
	} else if (linked && !has_data) {
		name_list_add(&linked->waiting, name);
		archive->due = linked->holder ? linked : NULL;
		is_member = false;
	}
	unix_stream_read(&archive->stream, entry);
	return is_member && (type != AE_IFDIR || *parser->name.path);
}

static bool find_member(struct parser *parser, struct unix_archive *archive)
{
	struct archive_entry *entry;

	do {
		if (archive->due && deliver_waiting_name(parser, archive, archive->due))
			return true;
		entry = unix_stream_next(&archive->stream);
	} while (entry && !read_member(parser, archive, entry));
	for (; !entry && archive->first; archive->first = archive->first->next)
		if (deliver_waiting_name(parser, archive, archive->first))
			return true;
	return entry;
}

static bool unix_next(struct parser *parser)
{
	struct unix_archive *archive = parser->state;

	if (archive->has_member && parser->member.kind != REELFS_KIND_DIRECTORY)
		remember_member(parser, archive);
	archive->has_member = find_member(parser, archive);
	return archive->has_member;
}

static void free_linked_file(void *data)
{
	struct linked_file *file = data;

	archive_entry_free(file->entry);
	name_list_free(&file->waiting);
	free(file->holder);
	free(file);
}

static void unix_close(struct parser *parser)
{
	struct unix_archive *archive = parser->state;

	unix_stream_release(&archive->stream);
	name_map_free(&archive->known, free);
	name_map_free(&archive->by_inode, free_linked_file);
	free(archive->link);
	free(archive);
}

const struct archive_format tar_format = {
	.name		= "TAR",
	.needs_all	= true,
	.bid		= tar_bid,
	.open		= tar_open,
	.next		= unix_next,
	.close		= unix_close,
};

const struct archive_format cpio_format = {
	.name		= "CPIO",
	.needs_all	= true,
	.bid		= cpio_bid,
	.open		= cpio_open,
	.next		= unix_next,
	.close		= unix_close,
};

// SPDX-License-Identifier: GPL-2.0
/* Whatever an archive holds, its paths are safe, and a member's size is what reading gives. */

#include "lib/archive/archive.h"

#include "fuzz.h"

/* Aliases of nested archives multiply. */
#define MAX_ENTRIES	100
#define MAX_READ	600

static void check_path(const char *path, struct bytes *earlier)
{
	char *framed = format_string("\n%s\n", path), *slashed = format_string("/%s/", path);

	assert(is_utf8(path, strlen(path)) && !strpbrk(path, "\n\033"));
	assert(!strstr(slashed, "//") && !strstr(slashed, "/./") && !strstr(slashed, "/../"));
	if (earlier) {
		assert(!earlier->len ||
		       !memmem(earlier->data, earlier->len, framed, strlen(framed)));
		bytes_add(earlier, framed, strlen(framed));
	}
	free(framed);
	free(slashed);
}

/* Into buffers of exactly the length given, so that a write past one is noticed */
static int read_content(const struct content *content, enum reelfs_view view, struct bytes *bytes)
{
	struct content_reader reader;
	ssize_t len;

	content_reader_init(&reader, content, view);
	do {
		size_t room = 1 + chance_below(MAX_READ);
		u8 *buf = malloc(room);

		len = content_read(&reader, buf, room);
		if (len > 0)
			bytes_add(bytes, buf, len);
		free(buf);
	} while (len > 0);
	content_reader_release(&reader);
	return len;
}

static void check_member(const struct member *member)
{
	struct reelfs_error fault;
	struct bytes bytes = {};
	int end = read_content(&member->content, member->view, &bytes);

	assert(content_size(&member->content, member->view, &fault) == bytes.len);
	assert(!end == !*fault.text);
	assert(member->status == MEMBER_OK || *member->remark.text);
	assert(!reelfs_view_is_text(member->view) || is_utf8(bytes.data, bytes.len));
	assert(*identify_member(member).word);
	if (member->link_kind && *member->link)
		check_path(member->link, NULL);
	if (member->link_kind)
		free(link_text(member));
	free(bytes.data);
}

static void walk_archive(struct unpacker *unpacker)
{
	const struct member *member;
	struct bytes paths = {};
	struct reelfs_error why;

	for (int i = 0; i < MAX_ENTRIES && unpack_next(unpacker, &member, &why) > 0; i++) {
		bool is_file = member->kind == REELFS_KIND_FILE ||
			       member->kind == REELFS_KIND_ARCHIVE;

		if (*member->path || member->kind != REELFS_KIND_ARCHIVE_END)
			check_path(member->path, is_file ? &paths : NULL);
		if (is_file)
			check_member(member);
	}
	assert(!unpack_confirm(unpacker, &why) || *why.text);
	unpack_close(unpacker);
	free(paths.data);
}

/* A file that was kept for a drive's sake reads as it does from the tape. */
static void check_kept_file(const struct reelfs_file *file)
{
	struct bytes bytes = {};
	struct readout expected;
	struct reelfs_span span;
	struct verdict kept, plain;
	struct reelfs_error why;
	struct spool spool;
	int err;

	spool_init(&spool);
	err = readable_judge_file(file, &spool, &kept, &why);
	if (!err)
		err = readable_judge_file(file, NULL, &plain, &why);
	assert(err ? *why.text : kept.view == plain.view);
	if (!err && kept.has_content && !kept.content.text_brackets) {
		reelfs_span_of_file(&span, file, kept.view);
		read_span(&span, &expected);
		assert(!read_content(&kept.content, kept.view, &bytes) && !expected.end);
		assert(bytes_equal(&bytes, &expected.bytes));
		free(expected.bytes.data);
		free(bytes.data);
	}
	spool_release(&spool);
}

void job_unpack(struct rack *rack, const struct reelfs_config *config)
{
	const struct unpack_options options = {
		.view = config->view, .readable = config->view == REELFS_VIEW_AUTO,
		.all = !chance_below(2),
	};
	struct reelfs_file *file;

	if (rack_mount(rack, config))
		return;
	rack->set.begins_archive = unpack_begins_archive;
	rack->set.lists_older_archives = options.all;
	for (u32 position = 1; position <= MAX_FILES; position++) {
		struct unpacker *unpacker;
		struct reelfs_error why;
		const char *kind;

		if (reelfs_scan_to_position(&rack->set, REELFS_VIEW_BLOCKS, position, &file) ||
		    !file)
			break;
		assert(*identify_file(file, U32_MAX).word);
		if (unpack_open(file, &options, &unpacker, &kind, &why) == UNPACK_OPENED)
			walk_archive(unpacker);
		else
			check_kept_file(file);
	}
	check_tree(&rack->set);
	reelfs_set_release(&rack->set);
}

// SPDX-License-Identifier: GPL-2.0
/*
 * What --unpack and the readable view make of the files in the root directory.
 *
 * A verdict lasts as long as the mount, so none is kept from a reading that failed:
 * the caller gets the error, and the next one makes a fresh attempt.
 */
#include "lib/archive/bare.h"
#include "lib/archive/readable.h"
#include "core/dialects/dialect.h"
#include "core/tree/attr.h"
#include "common/cli.h"
#include "members.h"
#include "unpacked.h"

enum packing {
	NOT_LOOKED_AT,
	NO_ARCHIVE,
	STAYS_WHOLE,
	PACKED,
	UNPACKED,	/* its directory has been entered */
};

struct unpacked_file {
	enum packing packing;
	enum reelfs_view view;		/* REELFS_VIEW_AUTO until it has been judged */
	const char *kind;		/* of archive */
	bool is_stored;			/* it is no archive, but is read from members.top */
	struct members members;
};

static const struct node_ops archive_ops, stored_file_ops;

static struct unpacked_file *archive_of(struct node *node)
{
	return container_of(node, struct unpacked_file, members.top.node);
}

static struct unpacked_file *file_at(struct front *front, const struct reelfs_key *key)
{
	struct unpacked_file **file;

	while (front->nr_unpacked < key->position) {
		front->unpacked = must_have(reelfs_grow(front->unpacked, front->nr_unpacked,
							sizeof(*front->unpacked)));
		front->unpacked[front->nr_unpacked++] = NULL;
	}
	file = &front->unpacked[key->position - 1];
	if (!*file) {
		*file = must_have(calloc(1, sizeof(**file)));
		(*file)->members.file = front->volumes.set.files[key->position - 1];
		(*file)->members.store.fd = -1;
	}
	return *file;
}

static bool goes_on_to_unseen_volume(const struct reelfs_file *file)
{
	return file->last->continues && file->last->volume->medium->moves;
}

static void set_up_top(struct unpacked_file *file, const struct reelfs_key *key,
		       const struct node_ops *ops)
{
	struct members *members = &file->members;
	const struct reelfs_key parent = reelfs_tree_parent(key);

	members->top = (struct member_node){
		.node = {
			.ops = ops,
			.ino = reelfs_tree_ino(key),
			.parent_ino = reelfs_tree_ino(&parent),
			.settled = true,
		},
		.members = members,
		.name = (char *)members->file->name,
		.mtime = reelfs_section_mtime(members->file->first),
	};
	attr_list_init(&members->top.attrs);
}

/* What a request is to be told of a reading that ended with @ret, which @why explains */
static int end_reading(struct asker *asker, const struct unpacked_file *file, int ret,
		       const struct reelfs_error *why)
{
	struct volumes *volumes = &asker->front->volumes;
	int err = volumes_end_walk(volumes, &asker->want);

	if (err || ret >= 0)
		return err;
	volumes_tell(volumes, "%s: %s", file->members.file->name, why->text);
	return -EIO;
}

/*
 * A verdict was reached without some block, which a drive may yet read another time.  It stands
 * only if the core meets damage too: the core remembers that, so the file never passes as whole.
 */
static int confirm_damage(struct asker *asker, const struct unpacked_file *file,
			  enum reelfs_view view)
{
	struct reelfs_extent extent;
	struct reelfs_span span;

	reelfs_span_of_file(&span, file->members.file, view);
	for (struct reelfs_section *section = span.first; section; section = section->next) {
		int err = reelfs_measure(section, view, U64_MAX, &asker->want);

		if (err)
			return err;
		reelfs_span_extent(&span, &extent);
		if (extent.status > REELFS_CONTINUED)
			return 0;
	}
	volumes_tell(&asker->front->volumes, "%s: a block could be read only at the second try",
		     file->members.file->name);
	return -EIO;
}

/* It is data if stat would have to wait for a volume to tell. */
static int judge_file(struct asker *asker, struct unpacked_file *file, struct verdict *verdict)
{
	const struct reelfs_file *tape_file = file->members.file;
	struct reelfs_error why;
	int err;

	volumes_begin_walk(&asker->front->volumes);
	err = end_reading(asker, file, readable_judge_file(tape_file, NULL, verdict, &why), &why);
	if (goes_on_to_unseen_volume(tape_file))
		verdict->view = REELFS_VIEW_DATA;
	return err;
}

/* The file is not unpacked because of a bad block.  Its view is settled now, with that block. */
static int settle_spoilt_file(struct asker *asker, struct unpacked_file *file, bool is_archive)
{
	const struct front *front = asker->front;
	struct verdict verdict = { .view = REELFS_VIEW_DATA };
	int err = 0;

	if (!front->readable)
		verdict.view = reelfs_view_resolve(front->volumes.set.config.view,
						   &file->members.file->first->format);
	else if (!is_archive)
		err = judge_file(asker, file, &verdict);
	if (!err)
		err = confirm_damage(asker, file, verdict.view);
	if (!err)
		file->view = verdict.view;
	return err;
}

static int look_at_file(struct asker *asker, struct unpacked_file *file,
			const struct reelfs_key *key)
{
	const struct unpack_options options = { .view = REELFS_VIEW_DATA };
	const struct reelfs_file *tape_file = file->members.file;
	struct unpacker *unpacker;
	struct reelfs_error why;
	int opening, ret;

	volumes_begin_walk(&asker->front->volumes);
	opening = unpack_open(tape_file, &options, &unpacker, &why);
	if (opening == UNPACK_OPENED)
		unpack_close(unpacker);
	ret = opening;
	if (opening >= 0 && unpack_is_archive(opening))
		ret = unpack_kind(tape_file, &file->kind, &why);
	ret = end_reading(asker, file, ret, &why);
	if (!ret && (opening == UNPACK_UNRECOGNISABLE || opening == UNPACK_UNREADABLE))
		ret = settle_spoilt_file(asker, file, unpack_is_archive(opening));
	if (ret)
		return ret;

	/* An archive's heading may itself go on to the next volume */
	if (opening == UNPACK_OPENED ||
	    (opening == UNPACK_BROKEN && goes_on_to_unseen_volume(tape_file))) {
		file->packing = PACKED;
		set_up_top(file, key, &archive_ops);
	} else if (opening == UNPACK_NO_ARCHIVE) {
		file->packing = NO_ARCHIVE;
	} else {
		file->packing = STAYS_WHOLE;
		complain("%s: %s", tape_file->name, why.text);
	}
	return 0;
}

/* *@directory is NULL if the file @key is to be shown as a file. */
int unpacked_directory(struct asker *asker, const struct reelfs_key *key, struct node **directory)
{
	struct unpacked_file *file;
	int err;

	*directory = NULL;
	if (!asker->front->unpack)
		return 0;
	file = file_at(asker->front, key);
	err = file->packing == NOT_LOOKED_AT ? look_at_file(asker, file, key) : 0;
	if (file->packing >= PACKED)
		*directory = &file->members.top.node;
	return err;
}

/* The core has no view with other brackets, so such a file is kept as a member would be. */
static int store_file(struct asker *asker, struct unpacked_file *file, const struct reelfs_key *key,
		      const struct verdict *verdict)
{
	struct members *members = &file->members;
	struct reelfs_error why;
	struct reelfs_span span;
	int err;

	/* For the attributes that count its records */
	reelfs_span_of_file(&span, members->file, verdict->view);
	err = reelfs_scan_span(&span, REELFS_TO_END, &asker->want);
	if (err)
		return err;
	set_up_top(file, key, &stored_file_ops);
	reelfs_attr_text(&members->top.attrs.sink, BRACKETS_ATTR, BRACKETS_VALUE);
	volumes_begin_walk(&asker->front->volumes);
	err = members_store_top(members, &verdict->content, verdict->view, &why);
	err = end_reading(asker, file, err, &why);
	if (err)
		members_discard(members);
	file->is_stored = !err;
	return err;
}

/* Of a file that is no archive.  *@stored is NULL if it is simply the core's file in *@view. */
int unpacked_view(struct asker *asker, const struct reelfs_key *key, enum reelfs_view *view,
		  struct node **stored)
{
	struct unpacked_file *file = file_at(asker->front, key);

	if (!file->view && file->packing != STAYS_WHOLE) {
		struct verdict verdict;
		int err = judge_file(asker, file, &verdict);

		if (!err && verdict.met_bad_block)
			err = confirm_damage(asker, file, verdict.view);
		else if (!err && verdict.has_content)
			err = store_file(asker, file, key, &verdict);
		if (err)
			return err;
		file->view = verdict.view;
	}
	*stored = file->is_stored ? &file->members.top.node : NULL;
	*view = file->view ?: REELFS_VIEW_DATA;
	return 0;
}

/* After a change of volumes unpacking begins again, so the earlier ones must fit in the cache. */
static int check_walk(struct asker *asker, const struct reelfs_file *file, struct reelfs_error *why)
{
	struct volumes *volumes = &asker->front->volumes;
	int err = volumes_end_walk(volumes, &asker->want);

	if (!err && goes_on_to_unseen_volume(file)) {
		asker->want.number = file->last->volume->number + 1;
		err = -ENOMEDIUM;
	}
	if (err == -ENOMEDIUM && volumes->cache.walked > volumes->cache.capacity)
		return reelfs_fail(why, -EFBIG, "over %llu MiB of it lie on earlier volumes; %s",
				   volumes->cache.capacity >> 20,
				   "copy the volumes to images, or use reelfs extract --unpack");
	return err;
}

static void tell_notes(const struct buffer *notes)
{
	const char *text = (const char *)notes->bytes;

	for (size_t at = 0; at < notes->len; at += strlen(text + at) + 1)
		complain("%s", text + at);
}

static int enter_archive(struct asker *asker, struct unpacked_file *file)
{
	struct volumes *volumes = &asker->front->volumes;
	struct members *members = &file->members;
	struct reelfs_error why = {};
	int err, cut_off;

	if (file->packing == UNPACKED)
		return 0;
	volumes_begin_walk(volumes);
	err = members_unpack(members, asker->front, &why);
	cut_off = check_walk(asker, members->file, &why);
	if (cut_off)
		err = cut_off;
	if (err) {
		if (err != -EINTR && err != -ENOMEDIUM)
			volumes_tell(volumes, "%s cannot be unpacked: %s", members->file->name,
				     why.text);
		members_discard(members);
		/* Not the errno of the temporary file, which could pass for an empty directory */
		return err == -ENOENT ? -EIO : err;
	}
	file->packing = UNPACKED;
	tell_notes(&members->notes);
	return 0;
}

/* ls asks for these, so the archive's own are added only once it has been entered. */
static ssize_t top_attribute(struct asker *asker, struct node *node, const char *name,
			     char *buffer, size_t size)
{
	const struct unpacked_file *file = archive_of(node);
	const struct buffer *own = &file->members.top.attrs.packed;
	struct reelfs_span span;
	struct attr_list all;
	ssize_t ret = 0;

	attr_list_init(&all);
	buffer_add(&all.packed, own->bytes, own->len);
	if (file->kind)
		reelfs_attr_text(&all.sink, "archive", file->kind);
	reelfs_span_of_file(&span, file->members.file, file->view ?: REELFS_VIEW_DATA);
	if (!is_bare_archive(&asker->front->volumes.set))
		ret = reelfs_span_attrs(&span, &all.sink);
	if (!ret)
		ret = attr_list_answer(&all, name, buffer, size);
	attr_list_free(&all);
	return ret;
}

static int look_in_archive(struct asker *asker, struct node *dir, const char *name,
			   struct node **found)
{
	int err = enter_archive(asker, archive_of(dir));

	if (err)
		return err;
	return member_directory_ops.lookup(asker, dir, name, found);
}

static int list_archive(struct asker *asker, struct node *dir, u32 index, struct dir_entry *entry)
{
	int err = enter_archive(asker, archive_of(dir));

	if (err)
		return err;
	return member_directory_ops.list(asker, dir, index, entry);
}

static const struct node_ops archive_ops = {
	.describe	= describe_member,
	.attribute	= top_attribute,
	.lookup		= look_in_archive,
	.list		= list_archive,
};

static const struct node_ops stored_file_ops = {
	.describe	= describe_member,
	.attribute	= top_attribute,
	.open		= handle_open_plain,
	.read		= read_member,
	.release	= handle_release_plain,
};

void unpacked_free(struct front *front)
{
	for (u32 i = 0; i < front->nr_unpacked; i++) {
		if (front->unpacked[i])
			members_discard(&front->unpacked[i]->members);
		free(front->unpacked[i]);
	}
	free(front->unpacked);
}

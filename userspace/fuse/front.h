/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One thread answers all of the kernel's requests, since a handle of the library is for one
 * thread.  That thread never waits for an operator: a request that lacks a volume is put aside,
 * and served again from its start when the volume has come.
 *
 * front	this way of showing the tree, as the module is the other; and its state
 * node		what the kernel has an inode for
 * settled	of a node: its size is final, so it is read through the page cache
 * caller	the thread that has sent a request
 * stand-in	a file that cannot be read, listed so that a copy of an incomplete directory fails
 */
#ifndef _REELFS_FUSE_FRONT_H
#define _REELFS_FUSE_FRONT_H

#define FUSE_USE_VERSION 35
#include <fuse_lowlevel.h>

#include "core/media/drive/sweep.h"
#include "core/tree/promise.h"
#include "core/tree/sizes.h"
#include "core/tree/tree.h"
#include "common/cli.h"
#include "lib/entry/entry.h"

#define CALLER_NAME_SIZE 16

struct seek {
	struct reelfs_medium *medium;
	struct reelfs_pos to;
};

/* Times are in milliseconds. */
struct front {
	struct reelfs *tape;
	struct source_set *sources;	/* the tape's */
	struct reelfs_set *set;		/* likewise */

	struct shelf_mount *shelf;	/* with --each; this front then has no tape open */
	u32 nr_open_files;

	struct node *root;
	struct name_map tape_nodes;
	struct name_map unpacked_files;
	u32 nr_sorted;			/* files of which it is known whether an archive has them */
	u64 nr_members;

	struct drive_keeper keeper;
	struct block_store cache;	/* of all tapes, in a drive or not */
	bool has_operator;
	struct request *awaiting_volume;	/* oldest first */
	u64 next_look;			/* into the drive */
	u32 asked_for;			/* the number of the volume, or 0 */
	struct reelfs_medium *missed;	/* the last tape that was needed while it was out */
	struct reelfs_medium *idle;	/* one that has not moved since the last volumes_ask() */

	struct request *awaiting_head;	/* oldest first */
	struct reelfs_sweep sweep;
	struct node *swept_file;	/* that the holder of the head last read, or NULL */
	enum reelfs_file_stage stage;	/* after the last block that came from a tape */
	bool has_used_tape;		/* since the end of the last request */
	bool bars_seeks;		/* they then fail with -EAGAIN */
	struct seek barred;		/* the last that has failed so */
};

struct caller {
	pid_t thread;
	uid_t user;
	/* After caller_identify() */
	pid_t process;
	char name[CALLER_NAME_SIZE];	/* of the program, as ps shows it */
};

/* All that it takes to serve a request, and to serve it again */
struct request {
	struct front *front;
	fuse_req_t fuse;		/* gone once it has been replied to */
	struct caller caller;
	/* Replies and returns 0, or returns the negative errno to reply with */
	int (*serve)(struct request *request);
	bool may_wait;			/* for an operator.  If not, make do without the volume */
	bool only_describes;
	struct reelfs_want want;	/* filled in by whatever fails with -ENOMEDIUM */

	/* The arguments, of which each kind of request has a few */
	struct path *path;		/* with --each: what the kernel has named */
	struct node *node;
	struct open_file *open;
	char *name;			/* freed with the request */
	u64 offset;
	size_t size;
	int whence;
	bool paged;			/* the bytes are for the page cache */

	char *reply;			/* what has been gathered so far; freed with the request */
	size_t reply_len;

	/* While it waits */
	struct request *next;
	u64 deadline;			/* for a volume; 0 for none */
	struct reelfs_medium *medium;	/* whose head it waits for */
	struct reelfs_waiter waiter;
};

/* A node lasts as long as the mount, as the catalogue does, and its address is its FUSE id. */
struct node {
	const struct node_ops *ops;
	u64 ino, parent_ino;
	enum settling {
		UNSETTLED,
		SETTLED_LATE,	/* after estimates, so each stat must still come here */
		SETTLED,
	} settling;
};

/* A node of the core's tree */
struct tape_node {
	struct node node;
	struct reelfs_key key;

	/* Of a file */
	bool looked_up;			/* so the kernel has been told a size */
	struct open_file *opens;
	u64 estimate;			/* the size that the kernel has, unless that is exact */
};

struct open_file {
	struct front *front;
	struct node *node;
	bool uncached;			/* each read has to come here, even of a settled node */
	u64 refused_at;			/* where the last read stopped for want of a volume, or 0 */

	/* Of a file of the core's tree */
	struct reelfs_reader reader;
	struct reelfs_promise promise;
	bool privileged;		/* its opener may read a restricted file */
	struct open_file *next;		/* of the same node */
};

struct dir_entry {
	char name[REELFS_MAX_NAME + 1];
	u64 ino;
	mode_t type;			/* as S_IFDIR; 0 for one that is left out */
};

/* Each takes its other arguments from the request, and returns a negative errno if it fails. */
struct node_ops {
	/* @purpose is REELFS_FOR_STAT, or REELFS_FOR_LOOKUP if no program is shown the size. */
	int (*describe)(struct request *request, struct node *node, enum reelfs_purpose purpose,
			struct stat *status);
	/* As getxattr(2) into the reply, or without a name as listxattr(2) */
	ssize_t (*attribute)(struct request *request);

	int (*lookup)(struct request *request, struct node **found);
	/* -ENOENT after the last entry */
	int (*list)(struct request *request, u32 index, struct dir_entry *entry);

	/* As reelfs_read() */
	ssize_t (*read)(struct request *request, u64 offset, void *buffer, size_t size);
	/* The rest may be NULL. */
	int (*open)(struct request *request, struct open_file *open);
	void (*release)(struct open_file *open);
	/* Where a size may be an estimate: what a whole request to read returns */
	ssize_t (*finish_read)(struct request *request, const struct reelfs_read_result *read);
};

/* Of two attributes with one name, the first that is put into the sink counts. */
struct attr_list {
	struct reelfs_attr_sink sink;
	struct buffer packed;
};

/* A member of an archive, or the tape file at their top */
struct member_node {
	struct node node;
	struct unpacked_file *owner;
	char *name;
	u32 version;
	mode_t mode;			/* where the archive has one */
	bool has_mode;
	s64 mtime;
	struct attr_list attrs;

	/* Of a directory */
	struct name_map children;
	struct member_node **listed;	/* in the archive's order */
	u32 nr_listed;

	/* Of a file */
	u64 start, size;		/* in the owner's store */
	char *link;			/* its text, if it is a symbolic link */
	char *fault;			/* why reading ends in an error, or NULL */
};

/* What --unpack or the readable view has made of a file in the root directory */
struct unpacked_file {
	struct reelfs_file *file;
	enum {
		UNEXAMINED,
		PLAIN_UNJUDGED,		/* it is no archive, and has no view yet */
		PLAIN,			/* the core reads it */
		PLAIN_STORED,		/* the core has no view with its brackets */
		ARCHIVE,
		TABLES,			/* its top has its parts, and is not shown */
		TAKEN_IN,		/* by an earlier archive, which has tape marks inside it */
	} state;
	enum reelfs_view view;
	const char *archive;		/* its kind; NULL if it is plain */
	const char *content;
	bool may_cross_marks;
	u64 first_part_ino;
	u32 last_position;		/* that it takes in, once it has been entered */
	/* Of an archive: stores its members when they are first needed, and is NULL after that */
	int (*enter)(struct request *request, struct unpacked_file *unpacked);
	struct member_node top;
	struct scratch store;
};

static inline struct tape_node *tape_node_of(struct node *node)
{
	return container_of(node, struct tape_node, node);
}

/* front.c */
void front_attach(struct front *front, struct reelfs *tape);
bool front_open_tape(struct front *front, const char *const *sources, u32 count);
void front_close_tape(struct front *front);

/* background.c */
int go_into_background(int (*start_threads)(void));

/* operations.c and request.c */
extern const struct fuse_lowlevel_ops front_operations;
void request_start(fuse_req_t fuse, fuse_ino_t id, struct request arguments);
int requests_attend(struct front *front);
void requests_abandon(struct front *front);

/* caller.c */
void caller_identify(struct caller *caller);
bool caller_is_alive(unsigned int process);
bool request_is_interrupted(const struct request *request);
bool request_is_abandoned(const struct request *request);
int caller_watch_start(void);
void caller_watch(pid_t thread);

/* sweep.c */
void sweep_before_request(const struct request *request);
bool sweep_after_request(struct request *request, int err);
struct request *sweep_take_due(struct front *front);

/* volumes.c.  None of these waits for an operator. */
enum asking {
	FINISHING_WITH_LOADED,		/* so no operator can act yet */
	AWAITING_OPERATOR,
	VOLUME_HAS_COME,
};

void volumes_keep(struct front *front);
bool volumes_find(struct front *front, const struct reelfs_want *want);
bool volumes_may_come(struct front *front, const struct reelfs_want *want);
enum asking volumes_ask(struct front *front, const struct reelfs_want *want);

/* tape.c and tape_file.c: the core's tree */
extern const struct node_ops tape_file_ops, stand_in_ops;
struct node *tape_root(struct front *front);
int tape_describe(struct request *request, struct node *node, enum reelfs_purpose purpose,
		  struct stat *status);
ssize_t tape_attribute(struct request *request);
int tape_file_look_up(struct request *request, struct node *node);
bool tape_file_close_may_fail(const struct open_file *open);
int tape_file_close(struct front *front, struct open_file *open, pid_t process);

/* unpacked.c */
int unpacked_examine(struct request *request, u32 position, bool needs_view,
		     struct unpacked_file **found);
int unpacked_search(struct request *request, struct reelfs_search *search,
		    struct unpacked_file **unpacked);
void unpacked_free(void *unpacked);

/* tables.c */
int tables_look_up(struct request *request, struct node **found);
void tables_list_part(const struct front *front, const struct unpacked_file *unpacked, u32 part,
		      struct dir_entry *entry);

/* members.c */
void members_init(struct unpacked_file *unpacked);
int members_add(struct front *front, struct unpacked_file *unpacked, struct reelfs_entry *entry,
		struct reelfs_error *why);
void members_discard(struct unpacked_file *unpacked);
const char *member_link(struct node *node);

/* attrs.c */
void attr_list_init(struct attr_list *list);
ssize_t attr_list_answer(struct attr_list *list, const struct reelfs_span *span,
			 struct request *request);

#endif

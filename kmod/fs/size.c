// SPDX-License-Identifier: GPL-2.0
/*
 * stat, and the size that the VFS itself goes by.  core/tree/sizes.c says how much trouble is
 * taken for whom; this file finds out who asks, and fetches the volumes.
 */

#include <linux/pid_namespace.h>

#include "attempt.h"
#include "core/dialects/dialect.h"
#include "core/tree/quote.h"
#include "core/tree/sizes.h"
#include "pager.h"

#define PREFERRED_IO	(128u << 10)
/* The i_size of a file that may go on for any length */
#define UNBOUNDED_SIZE	((loff_t)BIT_ULL(50))

static loff_t size_for_vfs(const struct reelfs_extent *extent, loff_t known)
{
	if (extent->exact)
		return extent->size;
	if (!extent->bounded && !extent->failed)
		return max_t(loff_t, min_t(loff_t, UNBOUNDED_SIZE, MAX_LFS_FILESIZE), known + 1);
	/* A loop device rounds i_size down, and must still read far enough to meet any damage */
	return max_t(loff_t, extent->size, known + PAGE_SIZE);
}

/* Bytes up to @end have been read.  Fills in @extent. */
void reelfs_note_readable(struct inode *inode, loff_t end, struct reelfs_extent *extent)
{
	struct reelfs_inode *ri = REELFS_I(inode);

	lockdep_assert_held(&reelfs_set_of(inode)->lock);
	/* A volume that has joined since may be a restricted one */
	if (inode->i_mode & 0077 && ri->span.first->next && reelfs_span_restricted(&ri->span))
		WRITE_ONCE(inode->i_mode, inode->i_mode & ~0077);
	/* Pairs with read_cached(): whoever sees that bytes are known sees their mode */
	smp_wmb();

	reelfs_span_extent(&ri->span, extent);
	WRITE_ONCE(ri->known, max3(ri->known, end, (loff_t)extent->known));
	i_size_write(inode, size_for_vfs(extent, ri->known));
	/* Pairs with reelfs_is_exact(): whoever sees the flag sees the size */
	smp_store_release(&ri->exact, extent->exact);
}

struct size_inquiry {
	struct reelfs_attempt attempt;
	struct inode *inode;
	enum reelfs_effort effort;
};

static ssize_t try_learn_size(struct reelfs_attempt *attempt)
{
	const struct size_inquiry *inquiry = container_of(attempt, struct size_inquiry, attempt);
	struct inode *inode = inquiry->inode;
	struct reelfs_set *set = reelfs_set_of(inode);
	struct reelfs_extent extent;
	int err;

	if (reelfs_is_exact(inode))
		return 0;
	mutex_lock(&set->lock);
	err = reelfs_scan_span(&REELFS_I(inode)->span, inquiry->effort, &attempt->want);
	reelfs_note_readable(inode, 0, &extent);
	mutex_unlock(&set->lock);
	return err;
}

/* After -ENOMEDIUM, @want is the volume that did not come. */
int reelfs_learn_size(struct inode *inode, enum reelfs_effort effort,
		      enum reelfs_patience patience, struct reelfs_want *want)
{
	struct size_inquiry inquiry = {
		.attempt.patience = patience, .inode = inode, .effort = effort,
	};
	int err = reelfs_try_with_volumes(reelfs_source_of(inode), try_learn_size,
					  &inquiry.attempt);

	*want = inquiry.attempt.want;
	return err;
}

/*
 * ->getattr() is not told whether it serves stat or fstat.  It takes a call for fstat
 * if the caller has the file open, and deals with all the caller's descriptors for it.
 */
struct stat_caller {
	struct inode *inode;
	bool has_it_open;
	u32 refused;			/* a volume that was asked for, in vain */
	struct reelfs_extent extent;	/* the answer */
};

static struct reelfs_pager *pager_of(const struct file *file, const struct stat_caller *caller)
{
	if (file_inode(file) != caller->inode || file->f_op != &reelfs_file_fops)
		return NULL;
	return file->private_data;
}

static int inspect_descriptor(const void *context, struct file *file, unsigned int fd)
{
	struct stat_caller *caller = (struct stat_caller *)context;
	struct reelfs_pager *pager = pager_of(file, caller);

	if (pager) {
		caller->has_it_open = true;
		caller->refused = max(caller->refused, READ_ONCE(pager->refused));
	}
	return 0;
}

static int promise_to_descriptor(const void *context, struct file *file, unsigned int fd)
{
	const struct stat_caller *caller = context;
	struct reelfs_pager *pager = pager_of(file, caller);

	if (pager) {
		spin_lock(&pager->promise_lock);
		reelfs_promise_make(&pager->promise, &reelfs_set_of(caller->inode)->config,
				    &caller->extent);
		pager->promise.has_fstat = true;
		spin_unlock(&pager->promise_lock);
		WRITE_ONCE(pager->refused, caller->refused);
	}
	return 0;
}

static enum reelfs_purpose purpose_of(const struct stat_caller *caller)
{
	if (reelfs_caller_relays())
		return REELFS_FOR_RELAY;
	if (reelfs_program_pads(&reelfs_set_of(caller->inode)->config, current->comm))
		return REELFS_FOR_PADDER;
	if (caller->has_it_open)
		return REELFS_FOR_FSTAT;
	return atomic_read(&REELFS_I(caller->inode)->opens) ? REELFS_FOR_STAT_IN_USE :
							      REELFS_FOR_STAT;
}

static int learn_size_for_caller(struct stat_caller *caller)
{
	struct inode *inode = caller->inode;
	const struct reelfs_source *source = reelfs_source_of(inode);
	enum reelfs_purpose purpose = purpose_of(caller);
	enum reelfs_effort effort = reelfs_size_effort(purpose, &source->set.config, source->drive);
	struct reelfs_want want;
	int err;

	if (effort == REELFS_NO_EFFORT || reelfs_is_exact(inode))
		return 0;
	if (purpose != REELFS_FOR_RELAY && purpose != REELFS_FOR_STAT)
		reelfs_preload(inode);
	if (effort != REELFS_TO_BOUND)
		return reelfs_learn_size(inode, effort, REELFS_INTERRUPTIBLE, &want);

	err = reelfs_learn_size(inode, effort,
				caller->refused ? REELFS_NEVER_ASK : REELFS_INTERRUPTIBLE, &want);
	if (err != -ENOMEDIUM)
		return err;
	/* The volumes at hand can still be read, so leave the error to the read that passes them */
	caller->refused = want.number;
	return 0;
}

/*
 * A trailer can change the time that the header gave, since cp -p sets it after the data.
 * So the labels are parsed again only when the file has gained a section or a trailer.
 */
static s64 labelled_mtime(struct reelfs_inode *ri)
{
	const struct reelfs_section *last = ri->span.first->file->last;

	lockdep_assert_held(&last->volume->set->lock);
	if (ri->dated_by != last) {
		ri->mtime = reelfs_section_mtime(ri->span.first);
		ri->dated_by = last->closed && !last->recording ? last : NULL;
	}
	return ri->mtime;
}

static bool process_is_alive(u32 process)
{
	bool alive;

	rcu_read_lock();
	alive = find_pid_ns(process, &init_pid_ns);
	rcu_read_unlock();
	return alive;
}

/* Find the size to give, and remember that it was given by name. */
static int answer_caller(struct stat_caller *caller)
{
	struct reelfs_inode *ri = REELFS_I(caller->inode);

	reelfs_note_readable(caller->inode, 0, &caller->extent);
	WRITE_ONCE(ri->estimated, reelfs_is_estimate(&caller->extent));
	if (caller->has_it_open)
		return 0;
	return reelfs_quote_give(reelfs_set_of(caller->inode), &ri->key, task_tgid_nr(current),
				 &caller->extent, process_is_alive);
}

/* Whether i_size will do, and there is no quote that this answer would replace */
static bool is_beyond_doubt(struct inode *inode)
{
	struct reelfs_set *set = reelfs_set_of(inode);
	bool sure;

	mutex_lock(&set->lock);
	sure = reelfs_is_being_recorded(inode) ||
	       (reelfs_is_exact(inode) && !REELFS_I(inode)->span.first->file->quotes);
	mutex_unlock(&set->lock);
	return sure;
}

int reelfs_getattr(struct reelfs_idmap *idmap, const struct path *path, struct kstat *stat,
		   u32 request_mask, unsigned int flags)
{
	struct inode *inode = d_inode(path->dentry);
	struct reelfs_set *set = reelfs_set_of(inode);
	struct stat_caller caller = { .inode = inode };
	bool wants_size = request_mask & (STATX_SIZE | STATX_BLOCKS);
	bool in_doubt = wants_size && !is_beyond_doubt(inode);
	int err = 0;

	if (in_doubt) {
		reelfs_visit_callers_files(inspect_descriptor, &caller);
		if (!(flags & AT_STATX_DONT_SYNC) || caller.has_it_open)
			err = learn_size_for_caller(&caller);
		if (err)
			return reelfs_result(err);
	}

	mutex_lock(&set->lock);
	if (in_doubt)
		err = answer_caller(&caller);
	reelfs_fillattr(inode, stat);
	stat->btime = stat->ctime;
	if (!reelfs_is_being_recorded(inode))
		stat->mtime.tv_sec = labelled_mtime(REELFS_I(inode));
	if (in_doubt)
		stat->size = caller.extent.size;
	mutex_unlock(&set->lock);
	if (err)
		return err;
	if (caller.has_it_open)
		reelfs_visit_callers_files(promise_to_descriptor, &caller);

	if (!wants_size) {
		stat->result_mask &= ~(STATX_SIZE | STATX_BLOCKS);
		stat->size = READ_ONCE(REELFS_I(inode)->known);
	}
	stat->blocks = DIV_ROUND_UP_ULL(stat->size, 512);
	stat->blksize = PREFERRED_IO;
	stat->result_mask |= STATX_BTIME;
	return 0;
}

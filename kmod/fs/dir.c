// SPDX-License-Identifier: GPL-2.0
/* Directories.  They scan the tape as far as they must; only list=set asks for a volume. */

#include <linux/namei.h>

#include "reelfs.h"

#define DOTS		2
#define STAND_INS	2

static enum reelfs_presence look_in_catalogue(struct inode *dir, struct reelfs_search *search)
{
	struct reelfs_set *set = reelfs_set_of(dir);
	enum reelfs_presence presence;

	mutex_lock(&set->lock);
	presence = reelfs_tree_look(set, &REELFS_I(dir)->key, search);
	mutex_unlock(&set->lock);
	return presence;
}

static int search_once(struct inode *dir, struct reelfs_search *search)
{
	struct reelfs_set *set = reelfs_set_of(dir);
	int ret;

	mutex_lock(&set->lock);
	ret = reelfs_tree_search(set, &REELFS_I(dir)->key, search);
	mutex_unlock(&set->lock);
	return ret;
}

/* Any presence but REELFS_UNSCANNED, or a negative errno */
static int search_tape(struct inode *dir, struct reelfs_search *search)
{
	struct reelfs_source *source = reelfs_source_of(dir);
	int ret = search_once(dir, search);

	/* The tape was taken out under us, and may be back by now */
	if (ret == -ENOMEDIUM) {
		struct reelfs_want want = { .number = READ_ONCE(source->set.nr_volumes) };

		ret = reelfs_fetch_volume(source, &want, REELFS_NEVER_ASK);
		if (!ret)
			ret = search_once(dir, search);
	}
	return ret;
}

/*
 * A name that is absent may come with the next volume, so no negative dentry is kept.  Without
 * @may_scan, one that has not been seen counts as absent.
 */
static struct dentry *look_up(struct inode *dir, struct dentry *dentry, bool to_open, bool may_scan)
{
	struct qstr name = dentry->d_name;
	struct reelfs_search search = { .name = name.name, .to_open = to_open };
	struct inode *inode;
	bool scans;
	int ret;

	if (dentry->d_name.len > REELFS_MAX_NAME)
		return ERR_PTR(-ENAMETOOLONG);
	ret = look_in_catalogue(dir, &search);
	scans = ret == REELFS_UNSCANNED && may_scan;
	if (scans) {
		enum reelfs_dir_lock held = reelfs_unlock_dir(dir, dentry);

		ret = search_tape(dir, &search);
		reelfs_relock_dir(dir, held);
	}
	if (ret != REELFS_FOUND)
		return ERR_PTR(reelfs_result(min(ret, 0)));
	inode = reelfs_iget(dir->i_sb, &search.key);
	if (!scans || IS_ERR(inode))
		return d_splice_alias(inode, dentry);
	/* This uses any dentry that another task has made during the scan */
	return d_add_ci(dentry, inode, &name);
}

/* Only a read-only mount has a part left to scan, so a creation fails whatever is found there. */
static struct dentry *reelfs_lookup(struct inode *dir, struct dentry *dentry, unsigned int flags)
{
	return look_up(dir, dentry, flags & LOOKUP_OPEN,
		       !(flags & LOOKUP_CREATE && sb_rdonly(dir->i_sb)));
}

/*
 * Once a volume has been refused, the listing ends as it would with list=seen.
 * The open directory's private_data remembers that, so as to ask only once.
 */
static int search_set(struct file *file, struct reelfs_search *search)
{
	struct inode *dir = file_inode(file);
	int ret;

	while ((ret = search_tape(dir, search)) == REELFS_ON_NEXT_VOLUME) {
		ret = reelfs_fetch_next_volume(reelfs_source_of(dir));
		if (ret == -ENOMEDIUM) {
			file->private_data = file;
			search->may_ask = false;
		} else if (ret && ret != -ENODATA) {
			break;
		}
	}
	return ret;
}

static int reelfs_readdir(struct file *file, struct dir_context *ctx)
{
	struct inode *dir = file_inode(file);

	if (!ctx->pos)
		file->private_data = NULL;
	if (!dir_emit_dots(file, ctx))
		return 0;
	for (; ctx->pos < DOTS + REELFS_MAX_FILES + STAND_INS; ctx->pos++) {
		struct reelfs_search search = {
			.index = ctx->pos - DOTS, .may_ask = !file->private_data,
		};
		const struct reelfs_key *key = &search.key;
		int ret = look_in_catalogue(dir, &search);

		if (ret == REELFS_UNSCANNED || ret == REELFS_ON_NEXT_VOLUME) {
			enum reelfs_dir_lock held = reelfs_unlock_dir(dir, NULL);

			ret = search_set(file, &search);
			reelfs_relock_dir(dir, held);
		}
		if (ret != REELFS_FOUND)
			return reelfs_result(min(ret, 0));
		if (!dir_emit(ctx, search.found_name, strlen(search.found_name),
			      reelfs_tree_ino(key), reelfs_is_directory(key) ? DT_DIR : DT_REG))
			break;
	}
	return 0;
}

static long reelfs_dir_ioctl(struct file *file, unsigned int command, unsigned long arg)
{
	struct inode *dir = file_inode(file);

	if (command != REELFS_IOC_NEXT_VOLUME && command != REELFS_IOC_NEXT_VOLUME_OLD)
		return -ENOTTY;
	/* It takes the tape away from whoever else is using it */
	if (!uid_eq(current_fsuid(), dir->i_uid) && !capable(CAP_SYS_ADMIN))
		return -EPERM;
	return reelfs_fetch_next_volume(reelfs_source_of(dir));
}

static int reelfs_dir_getattr(struct reelfs_idmap *idmap, const struct path *path,
			      struct kstat *stat, u32 request_mask, unsigned int flags)
{
	struct reelfs_sb_info *sbi = REELFS_SB(path->dentry->d_sb);

	reelfs_fillattr(d_inode(path->dentry), stat);
	mutex_lock(&sbi->source.set.lock);
	if (sbi->appended.tv_sec) {
		stat->mtime = sbi->appended;
		stat->ctime = sbi->appended;
	}
	/*
	 * An NFS client lists a directory again only if this has changed.  Others see
	 * no change when a volume comes, since tar would take that for a failure.
	 */
	if (reelfs_caller_is_kernel_thread())
		timespec64_add_ns(&stat->ctime, sbi->source.set.nr_volumes);
	mutex_unlock(&sbi->source.set.lock);
	return 0;
}

/*
 * There is no ->create(): a file exists only by being written, so it must come open.  Where the
 * caller may not create one, the VFS has taken O_CREAT out of @flags.
 */
static int reelfs_atomic_open(struct inode *dir, struct dentry *dentry, struct file *file,
			      unsigned int flags, umode_t mode)
{
	/* As in reelfs_lookup().  But flock(1) gives O_CREAT and only wants to read. */
	bool must_fail = sb_rdonly(dir->i_sb) && file->f_flags & O_CREAT &&
			 (file->f_flags & (O_ACCMODE | O_EXCL)) != O_RDONLY;

	if (d_in_lookup(dentry)) {
		struct dentry *other = look_up(dir, dentry, true, !must_fail);

		if (IS_ERR(other))
			return PTR_ERR(other);
		if (other || d_really_is_positive(dentry))
			return finish_no_open(file, other);
	}
	return flags & O_CREAT ? reelfs_create_and_open(dir, dentry, file, mode) : -ENOENT;
}

const struct inode_operations reelfs_dir_iops = {
	.lookup		= reelfs_lookup,
	.atomic_open	= reelfs_atomic_open,
	.permission	= reelfs_refuse_writing,
	.getattr	= reelfs_dir_getattr,
	.setattr	= reelfs_refuse_setattr,
	.listxattr	= reelfs_listxattr,
};

const struct inode_operations reelfs_append_dir_iops = {
	.lookup		= reelfs_lookup,
	.atomic_open	= reelfs_atomic_open,
	.getattr	= reelfs_dir_getattr,
	.setattr	= reelfs_refuse_setattr,
	.listxattr	= reelfs_listxattr,
};

const struct file_operations reelfs_dir_fops = {
	.llseek		= generic_file_llseek,
	.read		= generic_read_dir,
	.iterate_shared	= reelfs_readdir,
	.unlocked_ioctl	= reelfs_dir_ioctl,
	.compat_ioctl	= compat_ptr_ioctl,
	.fsync		= reelfs_fsync_directory,
};

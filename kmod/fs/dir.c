// SPDX-License-Identifier: GPL-2.0
/* Directories.  They scan the tape as far as they must, and never ask for a volume. */

#include "reelfs.h"

#define DOTS		2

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

/* REELFS_FOUND, REELFS_ABSENT or a negative errno */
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
 * A name that is absent may come with the next volume, so no negative dentry is
 * kept.  Others who look the same name up wait for us uninterruptibly, so they
 * are let go before the tape moves, and whoever is first makes the dentry.
 */
static struct dentry *reelfs_lookup(struct inode *dir, struct dentry *dentry, unsigned int flags)
{
	struct qstr name = dentry->d_name;
	struct reelfs_search search = { .name = name.name };
	struct inode *inode;
	bool scanned;
	int ret;

	if (dentry->d_name.len > REELFS_MAX_NAME)
		return ERR_PTR(-ENAMETOOLONG);
	ret = look_in_catalogue(dir, &search);
	scanned = ret == REELFS_UNSCANNED;
	if (scanned) {
		d_lookup_done(dentry);
		ret = search_tape(dir, &search);
	}
	if (ret != REELFS_FOUND)
		return ERR_PTR(min(ret, 0));
	inode = reelfs_iget(dir->i_sb, &search.key);
	if (!scanned || IS_ERR(inode))
		return d_splice_alias(inode, dentry);
	return d_add_ci(dentry, inode, &name);
}

static int reelfs_readdir(struct file *file, struct dir_context *ctx)
{
	if (!dir_emit_dots(file, ctx))
		return 0;
	for (; ctx->pos < DOTS + REELFS_MAX_FILES + 1; ctx->pos++) {
		struct reelfs_search search = { .index = ctx->pos - DOTS };
		const struct reelfs_key *key = &search.key;
		int ret = search_tape(file_inode(file), &search);

		if (ret != REELFS_FOUND)
			return min(ret, 0);
		if (!dir_emit(ctx, search.found_name, strlen(search.found_name),
			      reelfs_tree_ino(key), reelfs_is_directory(key) ? DT_DIR : DT_REG))
			break;
	}
	return 0;
}

static long reelfs_dir_ioctl(struct file *file, unsigned int command, unsigned long arg)
{
	if (command != REELFS_IOC_NEXT_VOLUME)
		return -ENOTTY;
	return reelfs_fetch_next_volume(reelfs_source_of(file_inode(file)));
}

/* There is no ->create(): a file exists only by being written, so it must come open. */
static int reelfs_atomic_open(struct inode *dir, struct dentry *dentry, struct file *file,
			      unsigned int flags, umode_t mode)
{
	if (d_in_lookup(dentry)) {
		struct dentry *other = reelfs_lookup(dir, dentry, 0);

		if (IS_ERR(other))
			return PTR_ERR(other);
		if (other || d_really_is_positive(dentry))
			return finish_no_open(file, other);
	}
	return flags & O_CREAT ? reelfs_create_and_open(dir, dentry, file) : -ENOENT;
}

const struct inode_operations reelfs_dir_iops = {
	.lookup		= reelfs_lookup,
	.listxattr	= reelfs_listxattr,
};

const struct inode_operations reelfs_append_dir_iops = {
	.lookup		= reelfs_lookup,
	.atomic_open	= reelfs_atomic_open,
	.setattr	= reelfs_setattr,
	.listxattr	= reelfs_listxattr,
};

const struct file_operations reelfs_dir_fops = {
	.llseek		= generic_file_llseek,
	.read		= generic_read_dir,
	.iterate_shared	= reelfs_readdir,
	.unlocked_ioctl	= reelfs_dir_ioctl,
	.compat_ioctl	= compat_ptr_ioctl,
	.fsync		= noop_fsync,
};

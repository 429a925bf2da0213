// SPDX-License-Identifier: GPL-2.0
/* Directories.  They scan the tape as far as they must, and never ask for a volume. */

#include "core/dialects/dialect.h"
#include "reelfs.h"

#define VOLUMES_DIR	"volumes"
#define LOST_NAME	".lost-files"
#define DOTS		2

/* The entry of a directory that is being looked for: by name, or else by its index */
struct search {
	const struct qstr *name;
	u32 index;

	bool found;
	struct reelfs_key key;
	const char *found_name;
	char buffer[sizeof("4294967295-") + REELFS_TEXT_SIZE];
};

static bool matches(const struct search *search, u32 index, const char *name)
{
	return search->name ? !strcmp(search->name->name, name) : search->index == index;
}

static int found(struct search *search, const char *name, struct reelfs_key key)
{
	search->found = true;
	search->found_name = name;
	search->key = key;
	return 0;
}

static int search_hidden(struct search *search)
{
	enum reelfs_view view;

	for (view = REELFS_VIEW_DATA; view < REELFS_NR_VIEWS; view++)
		if (matches(search, view - REELFS_VIEW_DATA, reelfs_view_names[view]))
			return found(search, reelfs_view_names[view],
				     (struct reelfs_key){ .node = REELFS_VIEW_DIR, .view = view });
	if (matches(search, view - REELFS_VIEW_DATA, VOLUMES_DIR))
		return found(search, VOLUMES_DIR,
			     (struct reelfs_key){ .node = REELFS_VOLUMES_DIR });
	return 0;
}

/* Of the volumes in a drive, only those seen; an image named by next= is there to be scanned. */
static int search_volumes(struct reelfs_sb_info *sbi, struct search *search, bool may_scan)
{
	struct reelfs_set *set = &sbi->set;
	u32 number = search->index + 1;
	int ret = REELFS_GOES_ON;

	if (search->name && sscanf(search->name->name, "%4u-", &number) != 1)
		return 0;
	while (number > set->nr_volumes && number <= sbi->options.nr_next + 1 && ret == REELFS_GOES_ON)
		ret = may_scan ? reelfs_scan_step(set, set->config.view) : -EAGAIN;
	if (!number || number > set->nr_volumes)
		return min(ret, 0);

	snprintf(search->buffer, sizeof(search->buffer), "%u-%s", number,
		 set->volumes[number - 1]->id);
	if (!matches(search, number - 1, search->buffer))
		return 0;
	return found(search, search->buffer, (struct reelfs_key){
		.node = REELFS_VOLUME_DIR, .volume = set->volumes[number - 1],
	});
}

static struct reelfs_file *listed_file(const struct reelfs_set *set, const struct reelfs_key *dir,
				       const struct search *search)
{
	const struct reelfs_volume *volume = dir->volume;
	u32 first = 1, last = set->nr_files;
	struct reelfs_file *file;

	if (volume && !volume->first)
		return NULL;
	if (volume) {
		first = volume->first->file->position;
		last = volume->last->file->position;
	}
	if (!search->name)
		return first + search->index <= last ? set->files[first + search->index - 1] : NULL;
	file = reelfs_file_find(set, search->name->name, search->name->len);
	return file && file->position >= first && file->position <= last ? file : NULL;
}

/*
 * Whoever copies a directory that lacks files must fail.  An error from readdir
 * would keep cp from copying the others, so a last entry fails in their place.
 */
static int search_lost(const struct reelfs_set *set, const struct reelfs_key *dir,
		       struct search *search)
{
	u32 i;

	if (set->config.salvage || dir->volume || !matches(search, set->nr_files, LOST_NAME))
		return 0;
	for (i = 0; i < set->nr_volumes; i++)
		if (set->volumes[i]->fault && set->volumes[i]->first)
			return found(search, LOST_NAME, (struct reelfs_key){ .node = REELFS_LOST });
	return 0;
}

static int search_files(struct reelfs_set *set, const struct reelfs_key *dir, struct search *search,
			bool may_scan)
{
	struct reelfs_file *file;
	int ret = REELFS_GOES_ON;

	/* Desktops and shells try many such names, and only reelfs itself records them */
	bool hopeless = search->name && search->name->name[0] == '.' &&
			!set->volumes[0]->dialect->appendable;

	while (!(file = listed_file(set, dir, search))) {
		const struct reelfs_volume *volume = dir->volume ?: reelfs_last_volume(set);

		if (ret != REELFS_GOES_ON || hopeless)
			return ret < 0 ? ret : search_lost(set, dir, search);
		if (volume->done && !volume->open &&
		    (dir->volume || set->config.append || !reelfs_set_goes_on(set)))
			return search_lost(set, dir, search);
		ret = may_scan ? reelfs_scan_step(set, dir->view ?: set->config.view) : -EAGAIN;
	}
	return found(search, file->name, (struct reelfs_key){
		.node = REELFS_FILE, .view = dir->view, .volume = dir->volume, .file = file,
	});
}

/* Without @may_scan, -EAGAIN if the answer is further along the tape. */
static int search_once(struct inode *dir, struct search *search, bool may_scan)
{
	struct reelfs_sb_info *sbi = REELFS_SB(dir->i_sb);
	const struct reelfs_key *key = &REELFS_I(dir)->key;
	int err;

	if (key->node == REELFS_HIDDEN)
		return search_hidden(search);
	if (key->node == REELFS_ROOT && search->name && matches(search, 0, REELFS_HIDDEN_DIR))
		return found(search, NULL, (struct reelfs_key){ .node = REELFS_HIDDEN });
	mutex_lock(&sbi->set.lock);
	if (key->node == REELFS_VOLUMES_DIR)
		err = search_volumes(sbi, search, may_scan);
	else
		err = search_files(&sbi->set, key, search, may_scan);
	mutex_unlock(&sbi->set.lock);
	return err;
}

static int search_tape(struct inode *dir, struct search *search)
{
	struct reelfs_sb_info *sbi = REELFS_SB(dir->i_sb);
	int err = search_once(dir, search, true);

	/* The tape was taken out under us, and may be back by now */
	if (err == -ENOMEDIUM) {
		struct reelfs_want want = { .number = READ_ONCE(sbi->set.nr_volumes) };

		err = reelfs_fetch_volume(sbi, &want, REELFS_NEVER_ASK) ?:
		      search_once(dir, search, true);
	}
	return err;
}

/*
 * A name that is absent may come with the next volume, so no negative dentry is
 * kept.  Others who look the same name up wait for us uninterruptibly, so they
 * are let go before the tape moves, and whoever is first makes the dentry.
 */
static struct dentry *reelfs_lookup(struct inode *dir, struct dentry *dentry, unsigned int flags)
{
	struct qstr name = dentry->d_name;
	struct search search = { .name = &name };
	struct inode *inode;
	bool scanned;
	int err;

	if (dentry->d_name.len > REELFS_MAX_NAME)
		return ERR_PTR(-ENAMETOOLONG);
	err = search_once(dir, &search, false);
	scanned = err == -EAGAIN;
	if (scanned) {
		d_lookup_done(dentry);
		err = search_tape(dir, &search);
	}
	if (err || !search.found)
		return ERR_PTR(err);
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
		struct search search = { .index = ctx->pos - DOTS };
		const struct reelfs_key *key = &search.key;
		int err = search_tape(file_inode(file), &search);

		if (err || !search.found)
			return err;
		if (!dir_emit(ctx, search.found_name, strlen(search.found_name),
			      reelfs_ino(key, key->file ? key->file->position : 0),
			      key->node >= REELFS_LOST ? DT_REG : DT_DIR))
			break;
	}
	return 0;
}

static long reelfs_dir_ioctl(struct file *file, unsigned int command, unsigned long arg)
{
	if (command != REELFS_IOC_NEXT_VOLUME)
		return -ENOTTY;
	return reelfs_fetch_next_volume(REELFS_SB(file_inode(file)->i_sb));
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

// SPDX-License-Identifier: GPL-2.0
/* What is mounted: a drive or an image, and the images named to follow it. */

#include <linux/file.h>
#include <linux/major.h>
#include <linux/namei.h>

#include "core/recording/writer.h"
#include "drive/drive.h"
#include "fs/reelfs.h"

static struct reelfs_sb_info *to_sbi(struct reelfs_set *set)
{
	return container_of(set, struct reelfs_sb_info, set);
}

static void report(struct reelfs_set *set, const char *text)
{
	reelfs_log(to_sbi(set), "%s", text);
}

static struct reelfs_medium *spare(struct reelfs_set *set, u32 number)
{
	struct reelfs_sb_info *sbi = to_sbi(set);
	struct reelfs_medium *medium;
	struct reelfs_error why = {};
	u32 index = number - 2;

	if (index >= sbi->options.nr_next)
		return NULL;
	medium = reelfs_image_medium(sbi, sbi->spares[index], sbi->options.next[index], &why);
	if (IS_ERR(medium) && why.text[0])
		reelfs_log(sbi, "%s", why.text);
	return medium;
}

const struct reelfs_set_ops reelfs_set_ops = {
	.report	= report,
	.spare	= spare,
};

static int find(const char *name, struct path *path, struct reelfs_error *why)
{
	int err = kern_path(name, LOOKUP_FOLLOW, path);

	if (err == -ENOENT)
		return reelfs_fail(why, err, "%s does not exist", name);
	return err ? reelfs_fail(why, err, "cannot look up %s (error %d)", name, -err) : 0;
}

static struct file *open_image(struct reelfs_sb_info *sbi, const struct path *path,
			       const char *name, struct reelfs_error *why)
{
	int flags = O_LARGEFILE | (sbi->options.config.append ? O_RDWR : O_RDONLY);
	struct super_block *sb = sbi->sb;
	struct file *file;

	if (!d_is_reg(path->dentry)) {
		reelfs_fail(why, 0, "%s is neither an st tape drive nor an image file%s", name,
			    S_ISBLK(d_inode(path->dentry)->i_mode) ?
			    "; leave out -o loop, and say bufoff= for offset=" : "");
		return ERR_PTR(-EINVAL);
	}
	sb->s_stack_depth = clamp(path->dentry->d_sb->s_stack_depth + 1, sb->s_stack_depth,
				  FILESYSTEM_MAX_STACK_DEPTH);
	file = file_open_root(path, "", flags, 0);
	if (file == ERR_PTR(-EROFS) || (file == ERR_PTR(-EACCES) && sbi->options.config.append))
		reelfs_fail(why, 0, "%s is write-protected; mount it without append", name);
	else if (IS_ERR(file))
		reelfs_fail(why, 0, "cannot open %s (error %ld)", name, -PTR_ERR(file));
	return file;
}

/* Each is opened now, in the mounter's name, and looked at, so that a slip shows at once. */
static int open_spare(struct reelfs_sb_info *sbi, u32 index, struct reelfs_error *why)
{
	const char *name = sbi->options.next[index];
	struct reelfs_medium *medium;
	struct file *file;
	struct path path;
	int err = find(name, &path, why);

	if (err)
		return err;
	file = open_image(sbi, &path, name, why);
	path_put(&path);
	if (IS_ERR(file))
		return PTR_ERR(file);
	sbi->spares[index] = file;
	medium = reelfs_image_medium(sbi, file, name, why);
	if (!IS_ERR(medium))
		medium->ops->release(medium);
	return PTR_ERR_OR_ZERO(medium);
}

static struct reelfs_medium *first_medium(struct reelfs_sb_info *sbi, const struct path *path,
					  struct reelfs_error *why)
{
	const struct inode *inode = d_inode(path->dentry);
	struct reelfs_medium *medium;
	struct reelfs_drive *drive;
	struct file *file;

	if (S_ISCHR(inode->i_mode) && imajor(inode) == SCSI_TAPE_MAJOR) {
		drive = reelfs_drive_open(path, sbi->source, sbi->options.config.append, sbi->stats,
					  why);
		if (IS_ERR(drive))
			return ERR_CAST(drive);
		sbi->drive = drive;
		return reelfs_drive_load(drive, why);
	}
	file = open_image(sbi, path, sbi->source, why);
	if (IS_ERR(file))
		return ERR_CAST(file);
	medium = reelfs_image_medium(sbi, file, sbi->source, why);
	fput(file);
	return medium;
}

static int admit_first(struct reelfs_sb_info *sbi, struct reelfs_medium *medium,
		       struct reelfs_error *why)
{
	struct reelfs_set *set = &sbi->set;
	int err;

	mutex_lock(&set->lock);
	err = reelfs_volume_offer(set, &(struct reelfs_want){ .number = 1 }, medium, why);
	if (!err && set->config.append)
		err = reelfs_check_appendable(set, reelfs_today(), why);
	mutex_unlock(&set->lock);
	if (!set->nr_volumes)
		medium->ops->release(medium);
	return err;
}

/* Even after a failure, reelfs_close_source() follows. */
int reelfs_open_source(struct reelfs_sb_info *sbi, struct reelfs_error *why)
{
	struct reelfs_medium *medium;
	struct path path;
	u32 i;
	int err = 0;

	sbi->sb->s_stack_depth = 1;
	sbi->spares = kvcalloc(sbi->options.nr_next, sizeof(*sbi->spares), GFP_KERNEL);
	if (!sbi->spares)
		return -ENOMEM;
	for (i = 0; i < sbi->options.nr_next && !err; i++)
		err = open_spare(sbi, i, why);
	if (!err)
		err = find(sbi->source, &path, why);
	if (err)
		return err;
	medium = first_medium(sbi, &path, why);
	path_put(&path);
	return IS_ERR(medium) ? PTR_ERR(medium) : admit_first(sbi, medium, why);
}

void reelfs_close_source(struct reelfs_sb_info *sbi)
{
	u32 i;

	reelfs_set_release(&sbi->set);
	if (sbi->drive)
		reelfs_drive_close(sbi->drive);
	for (i = 0; sbi->spares && i < sbi->options.nr_next && sbi->spares[i]; i++)
		fput(sbi->spares[i]);
	kvfree(sbi->spares);
}

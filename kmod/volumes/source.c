// SPDX-License-Identifier: GPL-2.0
/* What is mounted: a drive or an image, and the images named to follow it. */

#include <linux/file.h>
#include <linux/major.h>
#include <linux/mm.h>
#include <linux/namei.h>

#include "core/base/date.h"
#include "core/recording/writer.h"
#include "drive/drive.h"
#include "source.h"

/* A writer that has paused for longer between two files has finished with the tape */
#define NEXT_FILE_PAUSE	(2 * HZ)
/* One that pauses for longer within a file may be waiting for the reader, through a pipe */
#define STUCK_PAUSE	(60 * HZ)

int reelfs_today(void)
{
	return div_s64(ktime_get_real_seconds(), REELFS_SECONDS_A_DAY);
}

static struct reelfs_source *to_source(struct reelfs_set *set)
{
	return container_of(set, struct reelfs_source, set);
}

static void log_damage(struct reelfs_set *set, const char *text)
{
	reelfs_log(&to_source(set)->log, "%s", text);
}

static struct reelfs_medium *spare_image(struct reelfs_set *set, u32 number)
{
	struct reelfs_source *source = to_source(set);
	struct reelfs_medium *medium;
	struct reelfs_error why = {};
	u32 index = number - 2;

	if (index >= source->set.config.nr_next)
		return NULL;
	medium = reelfs_image_medium(source, source->spares[index], source->options.next[index],
				     &why);
	if (IS_ERR(medium) && why.text[0])
		reelfs_log(&source->log, "%s", why.text);
	return medium;
}

static const struct reelfs_set_ops source_ops = {
	.report	= log_damage,
	.spare	= spare_image,
};

static int find_path(const char *name, struct path *path, struct reelfs_error *why)
{
	int err = kern_path(name, LOOKUP_FOLLOW, path);

	if (err == -ENOENT)
		return reelfs_fail(why, err, "%s does not exist", name);
	return err ? reelfs_fail(why, err, "cannot look up %s (error %d)", name, -err) : 0;
}

static struct file *open_image(struct reelfs_source *source, const struct path *path,
			       const char *name, struct reelfs_error *why)
{
	int flags = O_LARGEFILE | (source->set.config.append ? O_RDWR : O_RDONLY);
	struct file *file;

	if (!d_is_reg(path->dentry)) {
		reelfs_fail(why, 0, "%s is neither an st tape drive nor an image file%s", name,
			    S_ISBLK(d_inode(path->dentry)->i_mode) ?
			    "; leave out -o loop, and say bufoff= for offset=" : "");
		return ERR_PTR(-EINVAL);
	}
	source->stack_depth = clamp(path->dentry->d_sb->s_stack_depth + 1, source->stack_depth,
				    FILESYSTEM_MAX_STACK_DEPTH);
	file = file_open_root(path, "", flags, 0);
	if (file == ERR_PTR(-EROFS) || (file == ERR_PTR(-EACCES) && source->set.config.append))
		reelfs_fail(why, 0, "%s is write-protected; mount it without append", name);
	else if (IS_ERR(file))
		reelfs_fail(why, 0, "cannot open %s (error %ld)", name, -PTR_ERR(file));
	return file;
}

/* Each is opened now, in the mounter's name, and looked at, so that a slip shows at once. */
static int open_spare(struct reelfs_source *source, u32 index, struct reelfs_error *why)
{
	const char *name = source->options.next[index];
	struct reelfs_medium *medium;
	struct file *file;
	struct path path;
	int err = find_path(name, &path, why);

	if (err)
		return err;
	file = open_image(source, &path, name, why);
	path_put(&path);
	if (IS_ERR(file))
		return PTR_ERR(file);
	source->spares[index] = file;
	medium = reelfs_image_medium(source, file, name, why);
	if (!IS_ERR(medium))
		medium->ops->release(medium);
	return PTR_ERR_OR_ZERO(medium);
}

static int open_catalog(struct reelfs_set *set, struct reelfs_error *why)
{
	struct path path;
	int err = find_path(set->config.catalog, &path, why);

	if (err)
		return err;
	err = reelfs_load_catalog(set, &path, why);
	path_put(&path);
	return err;
}

static struct reelfs_medium *first_medium(struct reelfs_source *source, const struct path *path,
					  struct reelfs_error *why)
{
	const struct inode *inode = d_inode(path->dentry);
	struct reelfs_medium *medium;
	struct reelfs_drive *drive;
	struct file *file;

	if (S_ISCHR(inode->i_mode) && imajor(inode) == SCSI_TAPE_MAJOR) {
		drive = reelfs_drive_open(path, source->name, source->set.config.append,
					  source->stats, why);
		if (IS_ERR(drive))
			return ERR_CAST(drive);
		source->drive = drive;
		return reelfs_drive_load(drive, why);
	}
	file = open_image(source, path, source->name, why);
	if (IS_ERR(file))
		return ERR_CAST(file);
	medium = reelfs_image_medium(source, file, source->name, why);
	fput(file);
	return medium;
}

static int admit_first(struct reelfs_source *source, struct reelfs_medium *medium,
		       struct reelfs_error *why)
{
	struct reelfs_set *set = &source->set;
	int err;

	mutex_lock(&set->lock);
	err = reelfs_volume_offer(set, &(struct reelfs_want){ .number = 1 }, medium, why);
	if (!err)
		err = reelfs_scan_saved(set, why);
	if (!err && set->config.append)
		err = reelfs_check_appendable(set, reelfs_today(), why);
	mutex_unlock(&set->lock);
	if (!set->nr_volumes)
		medium->ops->release(medium);
	return err;
}

/* @source has its options, name, dev and stats.  reelfs_source_close() follows in any case. */
int reelfs_source_open(struct reelfs_source *source, struct reelfs_error *why)
{
	struct reelfs_medium *medium;
	struct path path;
	u32 i;
	int err = 0;

	reelfs_set_init(&source->set, &source->options.config, &source_ops);
	reelfs_log_init(&source->log, source->name);
	source->set.cache_bytes = ((u64)totalram_pages() << PAGE_SHIFT) / 4 * 3;
	reelfs_long_lock_init(&source->change_lock);
	source->stack_depth = 1;
	source->spares = kvcalloc(source->set.config.nr_next, sizeof(*source->spares), GFP_KERNEL);
	if (!source->spares)
		return -ENOMEM;
	for (i = 0; i < source->set.config.nr_next && !err; i++)
		err = open_spare(source, i, why);
	if (!err && source->set.config.catalog)
		err = open_catalog(&source->set, why);
	if (!err)
		err = find_path(source->name, &path, why);
	if (err)
		return err;
	medium = first_medium(source, &path, why);
	path_put(&path);
	return IS_ERR(medium) ? PTR_ERR(medium) : admit_first(source, medium, why);
}

/* @patience is for reelfs_drive_close(). */
void reelfs_source_close(struct reelfs_source *source, long patience)
{
	u32 i;

	reelfs_set_release(&source->set);
	if (source->drive)
		reelfs_drive_close(source->drive, patience);
	for (i = 0; source->spares && i < source->set.config.nr_next && source->spares[i]; i++)
		fput(source->spares[i]);
	kvfree(source->spares);
}

void reelfs_source_set_pin(struct reelfs_source *source, enum reelfs_pin pin)
{
	lockdep_assert_held(&source->set.lock);
	source->pin = pin;
	source->pinned_by = current->pid;
	source->pinned_at = jiffies;
}

/**
 * reelfs_source_may_unload() - whether appending allows the tape to be taken out for another
 * @source: whose change_lock is held from here to the unload
 * @want: the other volume
 *
 * A reel that left in the middle of a file would have no trailer until it came back, and a copy
 * from one reel to the other would change them for every few blocks.  So readers wait.
 *
 * Return: 0; -EAGAIN to ask again later, without change_lock meanwhile; or -EBUSY if the wait
 * might never end.
 */
int reelfs_source_may_unload(struct reelfs_source *source, const struct reelfs_want *want)
{
	unsigned long pause = jiffies - source->pinned_at;

	lockdep_assert_held(&source->set.lock);
	if (!source->pinned_by || want->fresh || want->number == source->set.nr_volumes)
		return 0;
	if (source->pin == REELFS_UNPINNED)
		return pause < NEXT_FILE_PAUSE ? -EAGAIN : 0;
	if (source->pin == REELFS_PINNED_IN_USE ||
	    (source->pinned_by != current->pid && pause < STUCK_PAUSE))
		return -EAGAIN;
	reelfs_log(&source->log,
		   "volume %u cannot be loaded while a new file is open on volume %s; close that first",
		   want->number, reelfs_last_volume(&source->set)->id);
	return -EBUSY;
}

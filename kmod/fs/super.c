// SPDX-License-Identifier: GPL-2.0
/* The superblock. */

#include <linux/backing-dev.h>
#include <linux/module.h>
#include <linux/statfs.h>

#include "core/recording/writer.h"
#include "recording.h"

#define STATFS_BLOCK	512
/* A drive does not tell what room is left.  This is more than any cartridge has. */
#define DRIVE_ROOM	(64ULL << 40)

static struct workqueue_struct *closing_queue;

/* A tape does not know its size, so this is what has been seen and what can be added. */
static int reelfs_statfs(struct dentry *dentry, struct kstatfs *buf)
{
	struct reelfs_set *set = &REELFS_SB(dentry->d_sb)->source.set;
	struct reelfs_medium *last;
	u64 bytes;

	mutex_lock(&set->lock);
	bytes = reelfs_tree_bytes_seen(set);
	buf->f_files = set->nr_files;
	last = reelfs_last_volume(set)->medium;
	mutex_unlock(&set->lock);

	if (set->config.append) {
		buf->f_bfree = (last->moves ? DRIVE_ROOM - min(bytes, DRIVE_ROOM) :
				reelfs_image_room(last)) / STATFS_BLOCK;
		buf->f_bavail = buf->f_bfree;
		buf->f_ffree = REELFS_MAX_SEQUENCE - min_t(u64, buf->f_files, REELFS_MAX_SEQUENCE);
		buf->f_files += buf->f_ffree;
	}
	buf->f_type = REELFS_SUPER_MAGIC;
	buf->f_bsize = STATFS_BLOCK;
	buf->f_blocks = buf->f_bfree + (DIV_ROUND_UP_ULL(bytes, STATFS_BLOCK) ?: 1);
	buf->f_namelen = REELFS_MAX_NAME;
	buf->f_fsid = u64_to_fsid(huge_encode_dev(dentry->d_sb->s_dev));
	return 0;
}

static int reelfs_sync_fs(struct super_block *sb, int wait)
{
	return wait ? reelfs_recording_sync(REELFS_SB(sb)) : 0;
}

/* umount -f: whoever waits for a volume gives up. */
static void reelfs_umount_begin(struct super_block *sb)
{
	reelfs_cancel_changes(&REELFS_SB(sb)->source);
}

static const struct super_operations reelfs_super_ops = {
	.alloc_inode	= reelfs_alloc_inode,
	.free_inode	= reelfs_free_inode,
	.statfs		= reelfs_statfs,
	.sync_fs	= reelfs_sync_fs,
	.show_options	= reelfs_show_options,
	.umount_begin	= reelfs_umount_begin,
};

static int reelfs_fill_super(struct super_block *sb)
{
	const struct reelfs_source *source = &REELFS_SB(sb)->source;
	int err = super_setup_bdi(sb);
	struct inode *root;

	if (err)
		return err;
	/* Reading ahead is the drive's business: it must never ask for a volume */
	sb->s_bdi->ra_pages = 0;
	sb->s_bdi->io_pages = 0;

	REELFS_SB(sb)->sb = sb;
	sb->s_magic = REELFS_SUPER_MAGIC;
	sb->s_op = &reelfs_super_ops;
	sb->s_export_op = &reelfs_export_ops;
	sb->s_xattr = reelfs_xattr_handlers;
	sb->s_maxbytes = MAX_LFS_FILESIZE;
	sb->s_blocksize = PAGE_SIZE;
	sb->s_blocksize_bits = PAGE_SHIFT;
	sb->s_time_gran = 1;
	sb->s_flags |= SB_NOATIME;
	if (!source->set.config.append)
		sb->s_flags |= SB_RDONLY;
	strscpy(sb->s_id, source->log.name, sizeof(sb->s_id));
	sb->s_stack_depth = source->stack_depth;

	root = reelfs_iget(sb, &(struct reelfs_key){ .node = REELFS_ROOT });
	if (IS_ERR(root))
		return PTR_ERR(root);
	sb->s_root = d_make_root(root);
	return sb->s_root ? 0 : -ENOMEM;
}

static int open_tape(struct reelfs_sb_info *sbi, struct fs_context *fc, struct reelfs_error *why)
{
	struct reelfs_source *source = &sbi->source;
	bool append = source->options.config.append;
	struct reelfs_stats *stats;

	if (!fc->source)
		return reelfs_fail(why, -EINVAL, "name a drive or an image to mount");
	if (append && fc->sb_flags & SB_RDONLY)
		return reelfs_fail(why, -EINVAL, "append and ro exclude each other: drop one");
	source->name = kstrdup(fc->source, GFP_KERNEL);
	if (append)
		sbi->recorder = reelfs_recorder_start(sbi);
	if (!source->name || (append && !sbi->recorder))
		return -ENOMEM;
	stats = reelfs_stats_create(source->dev);
	if (IS_ERR(stats))
		return PTR_ERR(stats);
	source->stats = stats;
	return reelfs_source_open(source, why);
}

/* The counters are named by the device number, so they go before another mount can have it. */
static void hide_counters(struct reelfs_sb_info *sbi)
{
	if (sbi->source.stats)
		kobject_del(&sbi->source.stats->kobj);
}

/* This waits for a rewind, killably and for at most @patience, so it is not for under s_umount. */
static void close_tape(struct reelfs_sb_info *sbi, long patience)
{
	if (sbi->recorder)
		reelfs_recorder_stop(sbi->recorder);
	reelfs_source_close(&sbi->source, patience);
	if (sbi->source.stats)
		kobject_put(&sbi->source.stats->kobj);
	reelfs_options_free(&sbi->source.options);
	kfree(sbi->source.name);
	kfree(sbi);
}

static int set_device_number(struct super_block *sb, struct fs_context *fc)
{
	sb->s_dev = REELFS_SB(sb)->source.dev;
	return 0;
}

/*
 * get_tree_nodev() would hold s_umount while the tape is threaded and scanned, and
 * every sync(2) on the machine would wait for that.  So the tape is opened first.
 */
int reelfs_get_tree(struct fs_context *fc)
{
	struct reelfs_sb_info *sbi = kzalloc(sizeof(*sbi), GFP_KERNEL);
	struct reelfs_error why = {};
	struct super_block *sb;
	int err = sbi ? get_anon_bdev(&sbi->source.dev) : -ENOMEM;

	if (err) {
		kfree(sbi);
		return err;
	}
	swap(sbi->source.options, *(struct reelfs_mount_options *)fc->fs_private);
	sbi->generation = get_random_u32();
	mutex_init(&sbi->buffered_lock);
	INIT_LIST_HEAD(&sbi->buffered);

	err = open_tape(sbi, fc, &why);
	fc->s_fs_info = sbi;
	sb = err ? ERR_PTR(err) : sget_fc(fc, NULL, set_device_number);
	fc->s_fs_info = NULL;
	if (IS_ERR(sb)) {
		hide_counters(sbi);
		free_anon_bdev(sbi->source.dev);
		close_tape(sbi, MAX_SCHEDULE_TIMEOUT);
		return reelfs_refuse(fc, PTR_ERR(sb), &why);
	}

	err = reelfs_fill_super(sb);
	if (err) {
		deactivate_locked_super(sb);
		return err;
	}
	sb->s_flags |= SB_ACTIVE;
	fc->root = dget(sb->s_root);
	return 0;
}

static void close_in_background(struct work_struct *work)
{
	close_tape(container_of(work, struct reelfs_sb_info, closing), MAX_SCHEDULE_TIMEOUT);
	module_put(THIS_MODULE);
}

/*
 * An unmount returns once the tape is finished, rewound and free for others.  If its task is
 * killed, or is exiting and so could not be, that goes on without the task.
 */
void reelfs_kill_sb(struct super_block *sb)
{
	struct reelfs_sb_info *sbi = REELFS_SB(sb);
	bool exiting = reelfs_caller_is_exiting();

	/* A file whose writer has exited may still be waiting for a fresh volume */
	WRITE_ONCE(sbi->source.unmounted, true);
	reelfs_cancel_changes(&sbi->source);
	hide_counters(sbi);
	kill_anon_super(sb);

	if (!sbi->recorder ||
	    !reelfs_recorder_finish(sbi->recorder, exiting ? REELFS_BRIEFLY : REELFS_UNTIL_DONE)) {
		close_tape(sbi, exiting ? REELFS_BRIEF_WAIT : MAX_SCHEDULE_TIMEOUT);
		return;
	}
	/* So that rmmod fails, rather than wait for the drive */
	__module_get(THIS_MODULE);
	INIT_WORK(&sbi->closing, close_in_background);
	queue_work(closing_queue, &sbi->closing);
}

int __init reelfs_supers_init(void)
{
	closing_queue = alloc_workqueue("reelfs-closing", WQ_UNBOUND, 0);
	return closing_queue ? 0 : -ENOMEM;
}

void reelfs_supers_exit(void)
{
	destroy_workqueue(closing_queue);
}

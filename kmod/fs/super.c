// SPDX-License-Identifier: GPL-2.0
/* The superblock. */

#include <linux/backing-dev.h>
#include <linux/statfs.h>

#include "core/base/charset.h"
#include "volumes/request.h"
#include "reelfs.h"

#define LOG_BURST	200
#define STATFS_BLOCK	512

void reelfs_log(struct reelfs_sb_info *sbi, const char *format, ...)
{
	struct reelfs_error message;
	va_list args;

	if (!__ratelimit(&sbi->log_limit))
		return;
	va_start(args, format);
	reelfs_explain(&message, format, args);
	va_end(args);
	pr_warn("reelfs (%s): %s\n", sbi->sb->s_id, message.text);
}

/* A tape does not know its size, so this is what has been seen, with nothing free. */
static int reelfs_statfs(struct dentry *dentry, struct kstatfs *buf)
{
	struct reelfs_set *set = &REELFS_SB(dentry->d_sb)->set;
	u64 bytes = 0;
	u32 i;

	mutex_lock(&set->lock);
	for (i = 0; i < set->nr_volumes; i++) {
		const struct reelfs_volume *volume = set->volumes[i];

		bytes += volume->medium->moves ? volume->bytes :
			 container_of(volume->medium, struct reelfs_image, medium)->size;
	}
	buf->f_files = set->nr_files;
	mutex_unlock(&set->lock);

	buf->f_type = REELFS_SUPER_MAGIC;
	buf->f_bsize = STATFS_BLOCK;
	buf->f_blocks = DIV_ROUND_UP_ULL(bytes, STATFS_BLOCK) ?: 1;
	buf->f_namelen = REELFS_MAX_NAME;
	buf->f_fsid = u64_to_fsid(huge_encode_dev(dentry->d_sb->s_dev));
	return 0;
}

/* umount -f: whoever waits for a volume gives up. */
static void reelfs_umount_begin(struct super_block *sb)
{
	atomic_inc(&REELFS_SB(sb)->forced);
	reelfs_requests_cancel(sb->s_dev);
}

static const struct super_operations reelfs_super_ops = {
	.alloc_inode	= reelfs_alloc_inode,
	.free_inode	= reelfs_free_inode,
	.statfs		= reelfs_statfs,
	.show_options	= reelfs_show_options,
	.umount_begin	= reelfs_umount_begin,
};

static int set_up_super(struct super_block *sb, const char *source)
{
	int err = super_setup_bdi(sb);

	if (err)
		return err;
	/* Reading ahead is the drive's business: it must never ask for a volume */
	sb->s_bdi->ra_pages = 0;
	sb->s_bdi->io_pages = 0;

	sb->s_magic = REELFS_SUPER_MAGIC;
	sb->s_op = &reelfs_super_ops;
	sb->s_xattr = reelfs_xattr_handlers;
	sb->s_maxbytes = MAX_LFS_FILESIZE;
	sb->s_blocksize = PAGE_SIZE;
	sb->s_blocksize_bits = PAGE_SHIFT;
	sb->s_time_gran = NSEC_PER_SEC;
	sb->s_flags |= SB_NOATIME;
	if (!REELFS_SB(sb)->options.config.append)
		sb->s_flags |= SB_RDONLY;
	strscpy(sb->s_id, kbasename(source), sizeof(sb->s_id));
	reelfs_make_printable(sb->s_id, '?');
	return 0;
}

static int mount_tape(struct super_block *sb, struct fs_context *fc, struct reelfs_error *why)
{
	struct reelfs_sb_info *sbi = REELFS_SB(sb);
	struct reelfs_stats *stats;
	struct inode *root;
	int err;

	if (!fc->source)
		return reelfs_fail(why, -EINVAL, "name a drive or an image to mount");
	if (sbi->options.config.append && sb_rdonly(sb))
		return reelfs_fail(why, -EINVAL, "append and ro exclude each other");
	sbi->source = kstrdup(fc->source, GFP_KERNEL);
	err = sbi->source ? set_up_super(sb, sbi->source) : -ENOMEM;
	if (err)
		return err;
	stats = reelfs_stats_create(sb->s_dev);
	if (IS_ERR(stats))
		return PTR_ERR(stats);
	sbi->stats = stats;

	err = reelfs_open_source(sbi, why);
	if (err)
		return err;
	root = reelfs_iget(sb, &(struct reelfs_key){ .node = REELFS_ROOT });
	if (IS_ERR(root))
		return PTR_ERR(root);
	sb->s_root = d_make_root(root);
	return sb->s_root ? 0 : -ENOMEM;
}

int reelfs_fill_super(struct super_block *sb, struct fs_context *fc)
{
	struct reelfs_sb_info *sbi = kzalloc(sizeof(*sbi), GFP_KERNEL);
	struct reelfs_error why = {};
	int err;

	if (!sbi)
		return -ENOMEM;
	swap(sbi->options, *(struct reelfs_options *)fc->fs_private);
	sbi->sb = sb;
	sb->s_fs_info = sbi;
	reelfs_set_init(&sbi->set, &sbi->options.config, &reelfs_set_ops);
	mutex_init(&sbi->change_lock);
	ratelimit_state_init(&sbi->log_limit, DEFAULT_RATELIMIT_INTERVAL, LOG_BURST);

	err = mount_tape(sb, fc, &why);
	return err ? reelfs_refuse(fc, err, &why) : 0;
}

void reelfs_kill_sb(struct super_block *sb)
{
	struct reelfs_sb_info *sbi = REELFS_SB(sb);

	/* Its name is the device number, which is about to be free for another mount */
	if (sbi && sbi->stats)
		kobject_del(&sbi->stats->kobj);
	kill_anon_super(sb);
	if (!sbi)
		return;
	/* After s_umount is dropped, because this waits for a rewind */
	reelfs_close_source(sbi);
	if (sbi->stats)
		kobject_put(&sbi->stats->kobj);
	reelfs_options_free(&sbi->options);
	kfree(sbi->source);
	kfree(sbi);
}

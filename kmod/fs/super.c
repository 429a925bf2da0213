// SPDX-License-Identifier: GPL-2.0
/* The superblock. */

#include <linux/backing-dev.h>
#include <linux/statfs.h>

#include "core/media/images/image.h"
#include "reelfs.h"

#define STATFS_BLOCK	512

/* A tape does not know its size, so this is what has been seen, with nothing free. */
static int reelfs_statfs(struct dentry *dentry, struct kstatfs *buf)
{
	struct reelfs_set *set = &REELFS_SB(dentry->d_sb)->source.set;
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
	reelfs_cancel_changes(&REELFS_SB(sb)->source);
}

static const struct super_operations reelfs_super_ops = {
	.alloc_inode	= reelfs_alloc_inode,
	.free_inode	= reelfs_free_inode,
	.statfs		= reelfs_statfs,
	.show_options	= reelfs_show_options,
	.umount_begin	= reelfs_umount_begin,
};

static int set_up_super(struct super_block *sb, const struct reelfs_source *source)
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
	if (!source->set.config.append)
		sb->s_flags |= SB_RDONLY;
	strscpy(sb->s_id, source->log.name, sizeof(sb->s_id));
	sb->s_stack_depth = source->stack_depth;
	return 0;
}

static int mount_tape(struct super_block *sb, struct fs_context *fc, struct reelfs_error *why)
{
	struct reelfs_source *source = &REELFS_SB(sb)->source;
	struct reelfs_stats *stats;
	struct inode *root;
	int err;

	if (!fc->source)
		return reelfs_fail(why, -EINVAL, "name a drive or an image to mount");
	if (source->options.config.append && sb_rdonly(sb))
		return reelfs_fail(why, -EINVAL, "append and ro exclude each other");
	source->dev = sb->s_dev;
	source->name = kstrdup(fc->source, GFP_KERNEL);
	if (!source->name)
		return -ENOMEM;
	stats = reelfs_stats_create(sb->s_dev);
	if (IS_ERR(stats))
		return PTR_ERR(stats);
	source->stats = stats;

	err = reelfs_source_open(source, why);
	if (!err)
		err = set_up_super(sb, source);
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
	swap(sbi->source.options, *(struct reelfs_mount_options *)fc->fs_private);
	sb->s_fs_info = sbi;

	err = mount_tape(sb, fc, &why);
	return err ? reelfs_refuse(fc, err, &why) : 0;
}

void reelfs_kill_sb(struct super_block *sb)
{
	struct reelfs_sb_info *sbi = REELFS_SB(sb);

	/* Its name is the device number, which is about to be free for another mount */
	if (sbi && sbi->source.stats)
		kobject_del(&sbi->source.stats->kobj);
	kill_anon_super(sb);
	if (!sbi)
		return;
	/* After s_umount is dropped, because this waits for a rewind */
	reelfs_source_close(&sbi->source);
	if (sbi->source.stats)
		kobject_put(&sbi->source.stats->kobj);
	reelfs_options_free(&sbi->source.options);
	kfree(sbi->source.name);
	kfree(sbi);
}

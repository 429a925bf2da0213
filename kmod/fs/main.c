// SPDX-License-Identifier: GPL-2.0
/* reelfs: a labelled magnetic tape as a directory.  Documentation/ has the manual. */

#include <linux/module.h>

#include "drive/drive.h"
#include "volumes/request.h"
#include "reelfs.h"

/* No FS_USERNS_MOUNT: a tape is parsed in the kernel, so only the administrator offers one */
static struct file_system_type reelfs_type = {
	.owner			= THIS_MODULE,
	.name			= "reelfs",
	.init_fs_context	= reelfs_init_fs_context,
	.kill_sb		= reelfs_kill_sb,
};

static int __init reelfs_init(void)
{
	int err = reelfs_inodes_init();

	if (err)
		return err;
	err = reelfs_stats_init();
	if (err)
		goto out_inodes;
	err = reelfs_drive_init();
	if (err)
		goto out_stats;
	err = reelfs_requests_init();
	if (err)
		goto out_drive;
	err = reelfs_mmap_init();
	if (err)
		goto out_requests;
	err = reelfs_supers_init();
	if (err)
		goto out_mmap;
	err = register_filesystem(&reelfs_type);
	if (!err)
		return 0;

	reelfs_supers_exit();
out_mmap:
	reelfs_mmap_exit();
out_requests:
	reelfs_requests_exit();
out_drive:
	reelfs_drive_exit();
out_stats:
	reelfs_stats_exit();
out_inodes:
	reelfs_inodes_exit();
	return err;
}

static void __exit reelfs_exit(void)
{
	unregister_filesystem(&reelfs_type);
	reelfs_supers_exit();
	reelfs_mmap_exit();
	reelfs_requests_exit();
	reelfs_drive_exit();
	reelfs_stats_exit();
	reelfs_inodes_exit();
}

module_init(reelfs_init);
module_exit(reelfs_exit);

MODULE_DESCRIPTION("Labelled magnetic tapes as a filesystem");
MODULE_LICENSE("GPL");
MODULE_ALIAS_FS("reelfs");

// SPDX-License-Identifier: GPL-2.0
/*
 * Taking a drive over from st.  That driver exports nothing and reads only into
 * user memory, so reelfs holds its node open, which keeps others out, and talks
 * to the SCSI device underneath.
 */

#include <linux/cred.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/mount.h>
#include <linux/namei.h>
#include <scsi/scsi_driver.h>

#include "device.h"
#include "vfs_internals.h"

#define ST_NO_REWIND	0x80	/* in the minor number */

static DEFINE_MUTEX(search_lock);

/* Only a class interface can walk the SCSI devices, and it passes no argument to its callback */
static struct {
	dev_t devt;
	struct scsi_device *sdev;
	char node[sizeof("/dev/nst0000000a")];
} search;

static int match_st_node(struct device *child, void *unused)
{
	if (child->devt != search.devt)
		return 0;
	snprintf(search.node, sizeof(search.node), "/dev/%s", dev_name(child));
	return 1;
}

static int visit_scsi_device(REELFS_CLASS_ADD_ARGS)
{
	struct scsi_device *sdev = to_scsi_device(dev->parent);

	if (!search.sdev && device_for_each_child(&sdev->sdev_gendev, NULL, match_st_node) &&
	    !scsi_device_get(sdev))
		search.sdev = sdev;
	return 0;
}

/* The device behind the st node @devt, with a reference, and that node's usual path */
static struct scsi_device *find_device(dev_t devt, char node[sizeof(search.node)])
{
	struct class_interface interface = { .add_dev = visit_scsi_device };
	struct scsi_device *sdev;

	mutex_lock(&search_lock);
	search.devt = devt;
	search.sdev = NULL;
	if (!scsi_register_interface(&interface))
		scsi_unregister_interface(&interface);
	sdev = search.sdev;
	memcpy(node, search.node, sizeof(search.node));
	mutex_unlock(&search_lock);
	return sdev;
}

/*
 * st keeps its own idea of the position, and only a rewind of its own corrects
 * that.  So hold the node that rewinds on close, where there is one.
 */
static void choose_node(struct path *path, const struct path *given, const char *rewinding,
			dev_t devt)
{
	if (!kern_path(rewinding, LOOKUP_FOLLOW, path)) {
		if (d_is_special(path->dentry) && S_ISCHR(d_inode(path->dentry)->i_mode) &&
		    d_inode(path->dentry)->i_rdev == devt && !(path->mnt->mnt_flags & MNT_NODEV) &&
		    !path_permission(path, MAY_READ))
			return;
		path_put(path);
	}
	*path = *given;
	path_get(path);
}

/* Called in the mounter's context, for its permissions.  Undone by reelfs_device_close(). */
int reelfs_device_find(struct reelfs_device *device, const struct path *path, const char *name,
		       bool writable, struct reelfs_error *why)
{
	dev_t devt = d_inode(path->dentry)->i_rdev & ~ST_NO_REWIND;
	char rewinding[sizeof(search.node)];
	int err = path_permission(path, MAY_READ);

	if (err)
		return reelfs_fail(why, err, "no permission to read %s", name);
	/* The node is opened only for reading, and our commands bypass it */
	err = writable ? path_permission(path, MAY_WRITE) : 0;
	if (err)
		return reelfs_fail(why, err, "no permission to write %s; mount it without append",
				   name);
	device->sdev = find_device(devt, rewinding);
	if (!device->sdev)
		return reelfs_fail(why, -ENXIO, "there is no drive behind %s; is st loaded?", name);
	choose_node(&device->path, path, rewinding, devt);
	device->cred = get_current_cred();
	return 0;
}

/* In opening and in closing, st waits for the drive and cannot be killed: the worker does both. */
int reelfs_device_open(struct reelfs_device *device)
{
	const struct cred *own = override_creds(device->cred);
	/* Without O_NONBLOCK, st waits minutes for a tape */
	struct file *node = file_open_root(&device->path, "", O_RDONLY | O_NONBLOCK, 0);

	revert_creds(own);
	if (IS_ERR(node))
		return PTR_ERR(node);
	device->node = node;
	return 0;
}

void reelfs_device_close(struct reelfs_device *device)
{
	if (device->node)
		reelfs_close_at_once(device->node);
	path_put(&device->path);
	put_cred(device->cred);
	scsi_device_put(device->sdev);
}

// SPDX-License-Identifier: GPL-2.0
/*
 * Mappings.  Nothing is read under mmap_lock: a tape can take an hour, and the
 * filesystem that holds an image takes its own locks before that one.
 */

#include <linux/file.h>
#include <linux/mm.h>
#include <linux/pagemap.h>

#include "pager.h"

struct folio_read {
	struct work_struct work;
	struct file *file;
	struct folio *folio;
};

static struct workqueue_struct *workqueue;

static void read_folio_work(struct work_struct *work)
{
	struct folio_read *read = container_of(work, struct folio_read, work);

	reelfs_pager_fill(read->file->private_data, read->folio);
	folio_unlock(read->folio);
	fput(read->file);
	kfree(read);
}

/*
 * Reached only by a fault that could not drop mmap_lock, or whose page reelfs_fault() could
 * not read whole.  A worker does the reading, since the caller may still hold that lock.
 */
static int reelfs_read_folio(struct file *file, struct folio *folio)
{
	struct folio_read *read = file ? kmalloc(sizeof(*read), GFP_KERNEL) : NULL;

	if (!read) {
		folio_unlock(folio);
		return file ? -ENOMEM : -EIO;
	}
	INIT_WORK(&read->work, read_folio_work);
	read->file = get_file(file);
	read->folio = folio;
	queue_work(workqueue, &read->work);
	return 0;
}

const struct address_space_operations reelfs_aops = {
	.read_folio	= reelfs_read_folio,
	.migrate_folio	= filemap_migrate_folio,
};

/* A read that has failed leaves its folio in the page cache, but not up to date. */
static bool is_cached(struct address_space *mapping, pgoff_t index)
{
	struct folio *folio = filemap_get_folio(mapping, index);
	bool uptodate;

	if (IS_ERR_OR_NULL(folio))
		return false;
	uptodate = folio_test_uptodate(folio);
	folio_put(folio);
	return uptodate;
}

static vm_fault_t fault_from_cache(struct vm_fault *vmf)
{
	struct reelfs_pager *pager = vmf->vma->vm_file->private_data;
	vm_fault_t ret = filemap_fault(vmf);

	/* mmap_lock has been dropped, so the file may be gone */
	if (ret & VM_FAULT_RETRY)
		return ret;
	if (ret & VM_FAULT_LOCKED && !reelfs_pager_may_read(pager)) {
		struct folio *folio = page_folio(vmf->page);

		folio_unlock(folio);
		folio_put(folio);
		vmf->page = NULL;
		ret = VM_FAULT_SIGBUS;
	}
	/* The program now hears of any refused volume, so the next fault may ask for it again */
	if (ret & VM_FAULT_SIGBUS)
		WRITE_ONCE(pager->refused, 0);
	return ret;
}

/* Bring the page in as read() would, volumes and all.  A failure shows in the second attempt. */
static vm_fault_t reelfs_fault(struct vm_fault *vmf)
{
	struct file *file = vmf->vma->vm_file;
	loff_t first = (loff_t)vmf->pgoff << PAGE_SHIFT, last = first + PAGE_SIZE - 1;

	if (!fault_flag_allow_retry_first(vmf->flags) || vmf->flags & FAULT_FLAG_RETRY_NOWAIT ||
	    is_cached(file->f_mapping, vmf->pgoff))
		return fault_from_cache(vmf);

	get_file(file);
	release_fault_lock(vmf);
	if (reelfs_pager_read(file->private_data, first, NULL, REELFS_KILLABLE) > 0)
		reelfs_pager_read(file->private_data, last, NULL, REELFS_KILLABLE);
	fput(file);
	return VM_FAULT_RETRY;
}

/* Until the size is exact, a volume may yet restrict the file, so each page needs its own fault. */
static vm_fault_t reelfs_map_pages(struct vm_fault *vmf, pgoff_t first, pgoff_t last)
{
	const struct reelfs_pager *pager = vmf->vma->vm_file->private_data;

	if (pager->privileged ||
	    (reelfs_is_exact(pager->inode) && reelfs_pager_may_read(pager)))
		return filemap_map_pages(vmf, first, last);
	return 0;
}

static const struct vm_operations_struct reelfs_vm_ops = {
	.fault		= reelfs_fault,
	.map_pages	= reelfs_map_pages,
};

/*
 * A mapping whose length comes from an estimated size would show too little or too much.
 * It is refused, and programs then fall back on read().
 */
static bool may_rest_on_estimate(struct reelfs_pager *pager, loff_t end)
{
	const struct reelfs_inode *ri = REELFS_I(pager->inode);
	loff_t known = READ_ONCE(ri->known), quoted = pager->promise.quoted, told;
	bool has_fstat;

	spin_lock(&pager->promise_lock);
	told = pager->promise.told;
	has_fstat = pager->promise.has_fstat;
	spin_unlock(&pager->promise_lock);
	if (told && end >= told)
		return true;
	/* Its length may be what stat by name gave.  A true size from fstat can round up alike. */
	if (end == PAGE_ALIGN(quoted) &&
	    !(reelfs_is_exact(pager->inode) &&
	      (known == quoted || (has_fstat && end == PAGE_ALIGN(known)))))
		return true;
	if (reelfs_is_exact(pager->inode))
		return told && end > round_up(known, PAGE_SIZE);
	return (told || READ_ONCE(ri->estimated)) && end > known;
}

int reelfs_mmap(struct file *file, struct vm_area_struct *vma)
{
	loff_t end = ((loff_t)vma->vm_pgoff << PAGE_SHIFT) + vma->vm_end - vma->vm_start;
	int err;

	if (may_rest_on_estimate(file->private_data, end))
		return -ENODEV;
	err = generic_file_readonly_mmap(file, vma);
	if (!err)
		vma->vm_ops = &reelfs_vm_ops;
	return err;
}

int __init reelfs_mmap_init(void)
{
	workqueue = alloc_workqueue("reelfs-mmap", WQ_UNBOUND, 0);
	return workqueue ? 0 : -ENOMEM;
}

void reelfs_mmap_exit(void)
{
	destroy_workqueue(workqueue);
}

// SPDX-License-Identifier: GPL-2.0
/*
 * Filling the page cache.  A folio is filled first and added afterwards, so no
 * folio is locked while a tape winds or an operator is sought, the true cause of
 * a failure reaches the reader, and so do the bytes just before it.
 */

#include <linux/pagemap.h>
#include <linux/uio.h>

#include "attempt.h"
#include "core/reading/leap.h"
#include "core/reading/section.h"
#include "core/reading/verify.h"
#include "pager.h"

#define LARGE_FOLIO	(256u << 10)
#define LONG_BLOCK	(16u << 10)
#define MAX_BUFFERED	16
#define SMALL_FILE	(4u << 20)

/* A drive's blocks are cached already.  Long runs of bytes in them need no second copy. */
static bool is_read_in_place(const struct reelfs_span *span)
{
	const struct reelfs_format *format = &span->first->format;

	return span->first->volume->medium->moves && format->block_length >= LONG_BLOCK &&
	       (span->view == REELFS_VIEW_BLOCKS ||
		(span->view == REELFS_VIEW_DATA &&
		 (format->coding == REELFS_FIXED || format->coding == REELFS_UNDEFINED)));
}

struct reelfs_pager *reelfs_pager_open(struct inode *inode)
{
	struct reelfs_pager *pager = kzalloc(sizeof(*pager), GFP_KERNEL_ACCOUNT);

	if (pager) {
		pager->inode = inode;
		pager->in_place = is_read_in_place(&REELFS_I(inode)->span);
		pager->opened_exact = reelfs_is_exact(inode);
		INIT_LIST_HEAD(&pager->buffered);
		reelfs_long_lock_init(&pager->lock);
		spin_lock_init(&pager->promise_lock);
		reelfs_reader_init(&pager->reader, &REELFS_I(inode)->span);
	}
	return pager;
}

static void drop_bytes(struct reelfs_pager *pager)
{
	if (pager->folio)
		folio_put(pager->folio);
	pager->folio = NULL;
	reelfs_block_put(&pager->borrowed);
	pager->borrowed.len = 0;
	pager->holds_leapt = false;
}

static void drop_buffers(struct reelfs_pager *pager)
{
	struct reelfs_sb_info *sbi = REELFS_SB(pager->inode->i_sb);

	lockdep_assert_held(&sbi->buffered_lock);
	drop_bytes(pager);
	reelfs_reader_release(&pager->reader);
	sbi->nr_buffered -= !list_empty(&pager->buffered);
	list_del_init(&pager->buffered);
}

void reelfs_pager_close(struct reelfs_pager *pager)
{
	struct reelfs_sb_info *sbi = REELFS_SB(pager->inode->i_sb);

	mutex_lock(&sbi->buffered_lock);
	drop_buffers(pager);
	mutex_unlock(&sbi->buffered_lock);
	kfree(pager);
}

/*
 * A pager keeps its block and its folio from one read to the next, which can come to
 * megabytes that nothing reclaims.  So only those that were used last keep theirs.
 */
static int lock_pager(struct reelfs_pager *pager)
{
	struct reelfs_sb_info *sbi = REELFS_SB(pager->inode->i_sb);
	struct reelfs_pager *idle, *later;
	int err = reelfs_long_lock(&pager->lock);

	if (err)
		return err;
	mutex_lock(&sbi->buffered_lock);
	sbi->nr_buffered += list_empty(&pager->buffered);
	list_move(&pager->buffered, &sbi->buffered);
	list_for_each_entry_safe_reverse(idle, later, &sbi->buffered, buffered) {
		if (sbi->nr_buffered <= MAX_BUFFERED || idle == pager)
			break;
		if (reelfs_long_trylock(&idle->lock)) {
			drop_buffers(idle);
			reelfs_long_unlock(&idle->lock);
		}
	}
	mutex_unlock(&sbi->buffered_lock);
	return 0;
}

/* The reader has got to @end, or nowhere if that is 0.  A leap shows nothing of what it passes. */
static void note_progress(struct reelfs_pager *pager, loff_t end)
{
	struct reelfs_extent extent;

	lockdep_assert_held(&pager->lock.mutex);
	if (!reelfs_is_exact(pager->inode))
		reelfs_note_readable(pager->inode, pager->holds_leapt ? 0 : end, &extent);
}

/* Read from @pos on, until *@filled is @size or the file ends. */
static int read_into(struct reelfs_pager *pager, loff_t pos, u8 *bytes, size_t *filled,
		     size_t size)
{
	struct reelfs_set *set = reelfs_set_of(pager->inode);
	typeof(reelfs_read) *read = pager->may_leap ? reelfs_read_anywhere : reelfs_read;
	size_t before = *filled;
	ssize_t ret = 1;

	mutex_lock(&set->lock);
	while (*filled < size && ret > 0) {
		ret = read(&pager->reader, pos + *filled, bytes + *filled, size - *filled);
		pager->holds_leapt |= pager->may_leap && pager->reader.has_leapt;
		*filled += max_t(ssize_t, ret, 0);
	}
	note_progress(pager, *filled > before ? pos + *filled : 0);
	mutex_unlock(&set->lock);
	return min_t(ssize_t, ret, 0);
}

/* Say which volume would help with @err.  If none would, log its cause, once for the pager. */
static void note_failure(struct reelfs_pager *pager, int err, struct reelfs_want *want)
{
	const struct reelfs_reader *reader = &pager->reader;

	*want = err == -ENOMEDIUM ? reader->want : (struct reelfs_want){};
	if (!want->number && reader->why.text[0] && !pager->complained) {
		reelfs_log(&reelfs_source_of(pager->inode)->log, "read fails: %s",
			   reader->why.text);
		pager->complained = true;
	}
}

static struct folio *alloc_large_folio(struct inode *inode, loff_t pos)
{
	struct address_space *mapping = inode->i_mapping;
	loff_t start = round_down(pos, LARGE_FOLIO);

	if (!mapping_large_folio_support(mapping))
		return NULL;
	if (start + LARGE_FOLIO > READ_ONCE(REELFS_I(inode)->known) &&
	    (reelfs_is_exact(inode) || !start))
		return NULL;
	if (filemap_range_has_page(mapping, start, start + LARGE_FOLIO - 1))
		return NULL;
	return reelfs_alloc_folio(mapping_gfp_mask(mapping) | __GFP_NORETRY | __GFP_NOWARN,
				   get_order(LARGE_FOLIO));
}

static int start_folio(struct reelfs_pager *pager, loff_t pos)
{
	struct inode *inode = pager->inode;

	if (pager->folio)
		folio_put(pager->folio);
	pager->folio = alloc_large_folio(inode, pos);
	if (!pager->folio)
		pager->folio = reelfs_alloc_folio(mapping_gfp_mask(inode->i_mapping), 0);
	if (!pager->folio)
		return -ENOMEM;
	pager->folio_pos = round_down(pos, folio_size(pager->folio));
	pager->from = 0;
	pager->filled = 0;
	return 0;
}

static void finish_folio(struct folio *folio, size_t filled)
{
	folio_zero_segment(folio, filled, folio_size(folio));
	flush_dcache_folio(folio);
	folio_mark_uptodate(folio);
}

static int fill_folio(struct reelfs_pager *pager)
{
	struct address_space *mapping = pager->inode->i_mapping;
	struct folio *folio = pager->folio;
	int ret = read_into(pager, pager->folio_pos, folio_address(folio), &pager->filled,
			    folio_size(folio));

	if (ret < 0 || pager->from || !pager->filled || pager->holds_leapt ||
	    folio_test_uptodate(folio))
		return ret;
	finish_folio(folio, pager->filled);
	/* Another reader may have been quicker, with the same bytes */
	if (!filemap_add_folio(mapping, folio, pager->folio_pos >> PAGE_SHIFT,
			       mapping_gfp_constraint(mapping, GFP_KERNEL)))
		folio_unlock(folio);
	return ret;
}

static bool folio_holds(const struct reelfs_pager *pager, loff_t pos)
{
	return pager->folio && pos >= pager->folio_pos + pager->from &&
	       pos < pager->folio_pos + folio_size(pager->folio);
}

/* How many bytes pager->folio has from @pos on; 0 at the end of the file */
static ssize_t read_into_folio(struct reelfs_pager *pager, loff_t pos)
{
	int ret = folio_holds(pager, pos) ? 0 : start_folio(pager, pos);
	size_t offset = pos - pager->folio_pos;

	if (ret)
		return ret;
	if (offset >= pager->filled)
		ret = fill_folio(pager);
	/* The folio begins on a volume that is out.  Do without that part, and do not cache it. */
	if (ret == -ENOMEDIUM && offset > pager->filled) {
		pager->from = offset;
		pager->filled = offset;
		ret = fill_folio(pager);
	}
	return offset < pager->filled ? (ssize_t)(pager->filled - offset) : ret;
}

static bool borrowed_holds(const struct reelfs_pager *pager, loff_t pos)
{
	return pos >= pager->borrowed_pos && pos - pager->borrowed_pos < pager->borrowed.len;
}

/* How many bytes pager->borrowed has from @pos on; 0 at the end of the file */
static ssize_t borrow_block(struct reelfs_pager *pager, loff_t pos)
{
	struct reelfs_set *set = reelfs_set_of(pager->inode);
	ssize_t ret;

	if (borrowed_holds(pager, pos))
		return pager->borrowed.len - (pos - pager->borrowed_pos);
	reelfs_block_put(&pager->borrowed);
	pager->borrowed_pos = pos;
	mutex_lock(&set->lock);
	if (pager->may_leap)
		ret = reelfs_borrow_anywhere(&pager->reader, pos, &pager->borrowed);
	else
		ret = reelfs_borrow(&pager->reader, pos, &pager->borrowed);
	pager->holds_leapt |= pager->may_leap && pager->reader.has_leapt;
	note_progress(pager, ret > 0 ? pos + ret : 0);
	mutex_unlock(&set->lock);
	return ret;
}

/* These two drop pager->lock first, because the copy may fault on this very file. */
static ssize_t copy_borrowed(struct reelfs_pager *pager, loff_t pos, size_t len,
			     struct iov_iter *to)
{
	struct reelfs_buffer *buffer = reelfs_buffer_get(pager->borrowed.buffer);
	const u8 *bytes = pager->borrowed.data + (pos - pager->borrowed_pos);

	reelfs_long_unlock(&pager->lock);
	len = copy_to_iter(bytes, len, to);
	reelfs_buffer_put(buffer);
	return len ?: -EFAULT;
}

static ssize_t copy_folio(struct reelfs_pager *pager, loff_t pos, size_t len, struct iov_iter *to)
{
	struct folio *folio = pager->folio;

	folio_get(folio);
	reelfs_long_unlock(&pager->lock);
	if (to)
		len = copy_to_iter(folio_address(folio) + offset_in_folio(folio, pos), len, to);
	folio_put(folio);
	return len ?: -EFAULT;
}

struct pager_read {
	struct reelfs_attempt attempt;
	struct reelfs_pager *pager;
	loff_t pos;
	struct iov_iter *to;
	bool may_leap;
};

/* Bytes from a leap serve only the reads that go on in them, far ahead of any reading through. */
static void allow_leaps(struct reelfs_pager *pager, bool allowed, loff_t pos)
{
	bool held = pager->in_place ? borrowed_holds(pager, pos) : folio_holds(pager, pos);

	lockdep_assert_held(&pager->lock.mutex);
	pager->may_leap = allowed;
	if (!pager->holds_leapt ||
	    (allowed && held && pos > READ_ONCE(REELFS_I(pager->inode)->known)))
		return;
	drop_bytes(pager);
}

static ssize_t try_pager_read(struct reelfs_attempt *attempt)
{
	const struct pager_read *read = container_of(attempt, struct pager_read, attempt);
	struct reelfs_pager *pager = read->pager;
	bool in_place = read->to && pager->in_place;
	ssize_t ret;

	if (lock_pager(pager))
		return -EINTR;
	allow_leaps(pager, read->may_leap, read->pos);
	ret = in_place ? borrow_block(pager, read->pos) : read_into_folio(pager, read->pos);
	if (ret > 0 && !reelfs_pager_may_read(pager))
		ret = -EACCES;
	if (ret > 0)
		return in_place ? copy_borrowed(pager, read->pos, ret, read->to) :
				  copy_folio(pager, read->pos, ret, read->to);
	note_failure(pager, ret, &attempt->want);
	reelfs_long_unlock(&pager->lock);
	/* The operator is not asked again for a volume until the reader has heard of the refusal */
	attempt->was_refused = READ_ONCE(pager->refused) == attempt->want.number;
	return ret;
}

static ssize_t read_with_volumes(struct pager_read *read)
{
	ssize_t ret = reelfs_try_with_volumes(reelfs_source_of(read->pager->inode), try_pager_read,
					      &read->attempt);

	if (ret == -ENOMEDIUM)
		WRITE_ONCE(read->pager->refused, read->attempt.want.number);
	return ret;
}

/*
 * Copy some bytes from @pos on, which the page cache lacks, and return how many.  Without
 * @to, they are only brought into the page cache.
 */
ssize_t reelfs_pager_read(struct reelfs_pager *pager, loff_t pos, struct iov_iter *to,
			  enum reelfs_patience patience)
{
	/* What nfsd or a loop device reads goes into another cache */
	return read_with_volumes(&(struct pager_read){
		.attempt.patience = patience, .pager = pager, .pos = pos, .to = to,
		.may_leap = to && reelfs_pager_jumps(pager, pos) &&
			    !reelfs_caller_is_kernel_thread(),
	});
}

/* Go past the end of any file.  0 if the end was found. */
ssize_t reelfs_pager_find_end(struct reelfs_pager *pager)
{
	return read_with_volumes(&(struct pager_read){
		.attempt.patience = REELFS_INTERRUPTIBLE, .pager = pager,
		.pos = MAX_LFS_FILESIZE / 2, .may_leap = true,
	});
}

/*
 * An open file is read once for its size, and then again for its bytes.  So do the first
 * reading into the page cache.  Errors are ignored here; reelfs_learn_size() meets and
 * reports them.
 */
void reelfs_preload(struct inode *inode)
{
	const struct reelfs_span *span = &REELFS_I(inode)->span;
	struct reelfs_set *set = reelfs_set_of(inode);
	u64 limit = min_t(u64, REELFS_MEASURED_BYTES, (u64)totalram_pages() << PAGE_SHIFT >> 2);
	struct reelfs_pager *pager;
	loff_t pos = 0;
	ssize_t len;

	mutex_lock(&set->lock);
	/* Spacing leads to such a size.  Reading only saves a small file the way back. */
	if (span->first->volume->medium->moves &&
	    reelfs_trailer_will_give_size(span->first, span->view))
		limit = SMALL_FILE;
	if (!is_read_in_place(span) && !reelfs_index_find(span->first, span->view))
		limit = min(limit, reelfs_section_allowance(span->first));
	else
		limit = 0;
	mutex_unlock(&set->lock);
	pager = limit ? reelfs_pager_open(inode) : NULL;
	if (!pager)
		return;
	pager->reader.byte_limit = limit;
	if (!lock_pager(pager)) {
		while (pos < limit && (len = read_into_folio(pager, pos)) > 0)
			pos += len;
		reelfs_long_unlock(&pager->lock);
	}
	reelfs_pager_close(pager);
}

/* Fill a folio that is in the page cache already, if all of it can be had without asking. */
void reelfs_pager_fill(struct reelfs_pager *pager, struct folio *folio)
{
	struct reelfs_want want;
	size_t filled = 0;
	int ret;

	if (lock_pager(pager))
		return;
	allow_leaps(pager, false, 0);
	ret = read_into(pager, folio_pos(folio), folio_address(folio), &filled, folio_size(folio));
	note_failure(pager, ret, &want);
	reelfs_long_unlock(&pager->lock);
	if (ret >= 0)
		finish_folio(folio, filled);
}

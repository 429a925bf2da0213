// SPDX-License-Identifier: GPL-2.0
/*
 * The memory that a drive reads into and writes from.  One buffer serves every
 * command.  But to copy each block out of that takes time, so a long block that is
 * like the one before it is read into a direct buffer, which the cache keeps as it is.
 */

#include <linux/blk-mq.h>
#include <linux/vmalloc.h>

#include "device.h"

#define LEAST_DIRECT	(8u << 10)

/* Allocate from 2^@least_order to @count pages that are adjacent, and return how many. */
static unsigned int alloc_chunk(struct page **pages, unsigned int count, int least_order)
{
	int order = min_t(int, REELFS_CHUNK_ORDER, ilog2(count));
	struct page *first = NULL;
	unsigned int i;

	for (; order >= least_order && !first; order--)
		first = alloc_pages(GFP_KERNEL | __GFP_ZERO | __GFP_NOWARN | __GFP_RETRY_MAYFAIL,
				    order);
	if (!first)
		return 0;
	split_page(first, ++order);
	for (i = 0; i < 1 << order; i++)
		pages[i] = first + i;
	return i;
}

/*
 * Each chunk takes one of the adapter's segments.  So as in st, fragmented memory may make the
 * chunks smaller only as long as there are segments enough, and then counts as no memory.
 */
int reelfs_device_grow_buffer(struct reelfs_transport *transport, u32 size)
{
	struct reelfs_device *device = reelfs_to_device(transport);
	unsigned int count = DIV_ROUND_UP(size, PAGE_SIZE), done = 0, got = 1;
	int least_order;
	struct page **pages;
	void *buffer = NULL;

	if (size <= device->buffer_size)
		return 0;
	least_order = order_base_2(DIV_ROUND_UP(count, device->segments));
	count = round_up(count, 1u << least_order);
	pages = kvcalloc(count, sizeof(*pages), GFP_KERNEL);
	if (!pages)
		return -ENOMEM;
	while (done < count && got) {
		got = alloc_chunk(pages + done, count - done, least_order);
		done += got;
	}
	if (done == count)
		buffer = vmap(pages, count, VM_MAP | VM_MAP_PUT_PAGES, PAGE_KERNEL);
	if (!buffer) {
		while (done)
			__free_page(pages[--done]);
		kvfree(pages);
		return -ENOMEM;
	}

	vfree(transport->buffer);
	transport->buffer = buffer;
	device->buffer_size = count * PAGE_SIZE;
	return 0;
}

void reelfs_device_drop_direct(struct reelfs_device *device)
{
	reelfs_buffer_put(device->direct);
	reelfs_buffer_put(device->next_direct);
	device->direct = NULL;
	device->next_direct = NULL;
}

/* The worker drops the direct buffers whenever it stops. */
void reelfs_device_free_buffers(struct reelfs_device *device)
{
	WARN_ON_ONCE(device->direct || device->next_direct);
	vfree(device->transport.buffer);
}

/*
 * Add @bytes to @request.  If their length does not suit the adapter, the block layer copies
 * them to single pages, and silently stops when it has used up the segments.  So only the last
 * page is left to that, and the length is checked.  A failure unmaps the whole request.
 */
int reelfs_map_bytes(struct request *request, const u8 *bytes, u32 len)
{
	struct request_queue *queue = request->q;
	u32 tail = len & queue_dma_alignment(queue) ? len % PAGE_SIZE : 0;
	u32 total = blk_rq_bytes(request) + len;
	int err = 0;

	if (len > tail)
		err = reelfs_map_kern(queue, request, (void *)bytes, len - tail, GFP_NOIO);
	if (!err && tail)
		err = reelfs_map_kern(queue, request, (void *)bytes + len - tail, tail, GFP_NOIO);
	if (!err && blk_rq_bytes(request) != total)
		err = -ENOMEM;
	/* Freeing the request would not free the part that was mapped */
	if (err)
		blk_update_request(request, BLK_STS_RESOURCE, blk_rq_bytes(request));
	return err;
}

/* What the direct buffer has no room for goes on in the common one, at the same offset. */
int reelfs_device_map(struct reelfs_device *device, struct request *request, u32 len, bool is_block)
{
	const struct reelfs_transport *transport = &device->transport;
	int err = 0;

	if (!device->direct)
		swap(device->direct, device->next_direct);
	/* The longest transfers may have no segment to spare */
	device->direct_len = is_block && device->direct && len <= transport->max_transfer / 2 ?
			 min(len, device->direct_size) : 0;

	if (device->direct_len)
		err = reelfs_map_bytes(request, device->direct->bytes, device->direct_len);
	if (err)
		return err;
	return reelfs_map_bytes(request, transport->buffer + device->direct_len,
				len - device->direct_len);
}

/* Clearing memory takes time, so do it while the drive is busy.  A failure only costs a copy. */
void reelfs_device_prepare_direct(struct reelfs_device *device)
{
	u32 size = device->direct_size;

	if (size && !device->next_direct) {
		u8 *bytes = kzalloc(size, GFP_KERNEL_ACCOUNT | __GFP_NORETRY | __GFP_NOWARN);

		device->next_direct = reelfs_buffer_adopt(bytes, size);
	}
}

/* The first @len bytes of the block just read, until the next command */
static const u8 *received_bytes(struct reelfs_device *device, u32 len)
{
	if (!device->direct_len)
		return device->transport.buffer;
	if (len <= device->direct_len)
		return device->direct->bytes;
	return memcpy(device->transport.buffer, device->direct->bytes, device->direct_len);
}

/* Return a reference-counted buffer that holds the block just read, or NULL. */
struct reelfs_buffer *reelfs_device_keep_block(struct reelfs_transport *transport, u32 len)
{
	struct reelfs_device *device = reelfs_to_device(transport);
	const u8 *bytes = received_bytes(device, len);
	/* What kmalloc() would take for it anyway */
	u32 size = roundup_pow_of_two(len);
	struct reelfs_buffer *buffer = NULL;

	if (bytes != transport->buffer && size == device->direct_size) {
		swap(buffer, device->direct);
		return buffer;
	}

	buffer = reelfs_buffer_alloc(len);
	if (buffer)
		memcpy(buffer->bytes, bytes, len);
	if (size < LEAST_DIRECT || size > transport->max_transfer / 2)
		size = 0;
	if (size != device->direct_size)
		reelfs_device_drop_direct(device);
	device->direct_size = size;
	return buffer;
}

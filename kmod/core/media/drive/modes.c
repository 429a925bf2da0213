// SPDX-License-Identifier: GPL-2.0
/* A drive's limits, and the modes in which other programs may have left it. */

#include "ssc.h"

#define LIMITS_LEN		6
#define PAGE_FORMAT		0x10
#define NO_DESCRIPTORS		0x08

/* The header of MODE SENSE(10) and MODE SELECT(10) */
#define LONG_HEADER_LEN		8
#define LONG_HEADER_FLAGS	3
#define LONG_HEADER_DESCRIPTORS	6

#define PROTECTION_PAGE		0x0a
#define PROTECTION_SUBPAGE	0xf0
#define PAGE_CODE_MASK		0x7f
#define HAS_SUBPAGE		0x40
#define PROTECTION_METHOD	4
#define PROTECTION_FIELDS	3	/* the method, the checksum's length, and when to use it */

#define MEDIUM_PAGE		0x1d
#define MEDIUM_PAGE_LEN		32
#define WORM_MODE		0x01	/* in byte 2 */
#define SHORT_HEADER_LEN	4

static int read_limits(struct reelfs_ssc *ssc)
{
	const struct reelfs_transport *transport = ssc->transport;
	const u8 *reply = transport->buffer;
	int err = reelfs_ssc_inquire(ssc, &(struct reelfs_command){
		.cdb = { REELFS_READ_BLOCK_LIMITS }, .len = LIMITS_LEN,
	});

	ssc->drive_max = err ? 0 : get_unaligned_be24(reply + 1);
	ssc->drive_min = err ? 0 : get_unaligned_be16(reply + 4);
	/* tgt's vendor string is configurable, so recognise it by its odd reply as well */
	ssc->is_tgt = transport->names_tgt || (ssc->drive_min == 4 && reply[0] == 9);
	ssc->max_transfer = min_t(u32, transport->max_transfer, ssc->drive_max ?: U32_MAX);
	return err == -EOPNOTSUPP ? 0 : err;
}

/* Select blocks of @len, or of any length for 0.  Returns the length that was set before. */
static int select_block_length(struct reelfs_ssc *ssc, u32 len)
{
	struct reelfs_command select = {
		.cdb = { REELFS_MODE_SELECT_6, PAGE_FORMAT, 0, 0, REELFS_MODE_LEN },
		.len = REELFS_MODE_LEN, .out = true,
	};
	u8 *mode = ssc->transport->buffer;
	int err = reelfs_ssc_inquire(ssc, &(struct reelfs_command){
		.cdb = { REELFS_MODE_SENSE_6, 0, 0, 0, REELFS_MODE_LEN }, .len = REELFS_MODE_LEN,
	});
	u32 before;

	if (err)
		return err == -EOPNOTSUPP ? 0 : err;
	ssc->write_protected = mode[REELFS_MODE_FLAGS] & REELFS_MODE_WRITE_PROTECT;
	ssc->density = mode[REELFS_MODE_DENSITY];
	before = get_unaligned_be24(mode + REELFS_MODE_BLOCK_LEN);
	if (mode[REELFS_MODE_DESCRIPTOR_LEN] < 8 || before == len)
		return len;

	/* The density and the buffering stay as they are */
	mode[0] = 0;
	mode[1] = 0;
	mode[REELFS_MODE_FLAGS] &= ~REELFS_MODE_WRITE_PROTECT;
	mode[REELFS_MODE_DESCRIPTOR_LEN] = 8;
	put_unaligned_be24(0, mode + REELFS_MODE_BLOCKS);
	put_unaligned_be24(len, mode + REELFS_MODE_BLOCK_LEN);
	err = reelfs_ssc_send(ssc, &select);
	if (err == -EOPNOTSUPP) {
		/* SCSI-1 drives know no page format */
		select.cdb[1] = 0;
		err = reelfs_ssc_send(ssc, &select);
	}
	if (err)
		return err;
	return before;
}

/* True, with the mode page in @page, if the drive adds a checksum to each block; or an errno */
static int sense_protection(struct reelfs_ssc *ssc, u8 page[REELFS_PROTECTION_LEN], u8 *flags)
{
	const u8 len = LONG_HEADER_LEN + 8 + REELFS_PROTECTION_LEN;
	const u8 *reply = ssc->transport->buffer;
	int err = reelfs_ssc_inquire(ssc, &(struct reelfs_command){
		.cdb = { REELFS_MODE_SENSE_10, NO_DESCRIPTORS, PROTECTION_PAGE, PROTECTION_SUBPAGE,
			 [8] = len },
		.len = len,
	});
	u16 descriptors = get_unaligned_be16(reply + LONG_HEADER_DESCRIPTORS);

	if (err || descriptors > 8)
		return err == -EOPNOTSUPP ? false : err;
	memcpy(page, reply + LONG_HEADER_LEN + descriptors, REELFS_PROTECTION_LEN);
	page[0] &= PAGE_CODE_MASK;
	*flags = reply[LONG_HEADER_FLAGS] & ~REELFS_MODE_WRITE_PROTECT;
	/* A drive from before subpages may send the control page itself */
	return page[0] == (HAS_SUBPAGE | PROTECTION_PAGE) && page[1] == PROTECTION_SUBPAGE &&
	       page[PROTECTION_METHOD];
}

static int select_protection(struct reelfs_ssc *ssc, const u8 *page, u8 flags)
{
	const u8 len = LONG_HEADER_LEN + REELFS_PROTECTION_LEN;
	u8 *data = ssc->transport->buffer;

	memset(data, 0, LONG_HEADER_LEN);
	data[LONG_HEADER_FLAGS] = flags;
	memcpy(data + LONG_HEADER_LEN, page, REELFS_PROTECTION_LEN);
	return reelfs_ssc_send(ssc, &(struct reelfs_command){
		.cdb = { REELFS_MODE_SELECT_10, PAGE_FORMAT, [8] = len }, .len = len, .out = true,
	});
}

/* Logical block protection, as LTFS uses it, would make every block four bytes longer. */
static int turn_protection_off(struct reelfs_ssc *ssc)
{
	u8 page[REELFS_PROTECTION_LEN], flags;
	int ret = sense_protection(ssc, page, &flags);

	if (ret <= 0)
		return ret;
	ssc->was_protecting = true;
	memcpy(ssc->protection, page, sizeof(page));
	memset(page + PROTECTION_METHOD, 0, PROTECTION_FIELDS);
	ret = select_protection(ssc, page, flags);
	if (ret == -EOPNOTSUPP)
		return reelfs_fail(&ssc->why, -EIO,
				   "the drive refuses to turn logical block protection off; reset it");
	return ret;
}

/* A load or a reset restores the drive's defaults, so this is needed after each. */
int reelfs_ssc_set_modes(struct reelfs_ssc *ssc)
{
	int ret = read_limits(ssc);

	if (ret)
		return ret;
	ret = select_block_length(ssc, 0);
	if (ret == -EOPNOTSUPP)
		return reelfs_fail(&ssc->why, ret,
				   "the drive has only blocks of a fixed length, as QIC drives do, and reelfs needs variable ones");
	if (ret < 0)
		return ret;
	if (!ssc->fixed_block)
		ssc->fixed_block = ret;
	return turn_protection_off(ssc);
}

/* A drive that does not know the page is from before WORM cartridges. */
int reelfs_ssc_sense_worm(struct reelfs_ssc *ssc)
{
	const u8 len = REELFS_MODE_LEN + MEDIUM_PAGE_LEN;
	const u8 *reply = ssc->transport->buffer;
	int err = reelfs_ssc_inquire(ssc, &(struct reelfs_command){
		.cdb = { REELFS_MODE_SENSE_6, 0, MEDIUM_PAGE, 0, len }, .len = len,
	});
	const u8 *page = reply + SHORT_HEADER_LEN + min_t(u8, reply[REELFS_MODE_DESCRIPTOR_LEN], 8);
	bool has_page = (page[0] & PAGE_CODE_MASK) == MEDIUM_PAGE;

	/* tgt calls every cartridge WORM */
	ssc->write_once = !err && has_page && page[2] & WORM_MODE && !ssc->is_tgt;
	ssc->may_be_write_once = ssc->write_once || (!err && !has_page);
	return err == -EOPNOTSUPP ? 0 : err;
}

/* Leave the drive as it was found.  Errors are ignored, since it is being closed anyway. */
void reelfs_ssc_restore_modes(struct reelfs_ssc *ssc)
{
	u8 page[REELFS_PROTECTION_LEN], flags = 0;

	if (ssc->fixed_block)
		select_block_length(ssc, ssc->fixed_block);
	if (ssc->was_protecting && !sense_protection(ssc, page, &flags))
		select_protection(ssc, ssc->protection, flags);
}

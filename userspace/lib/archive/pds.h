/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What IBM's formats share, in IBM's words:
 *
 * data set	a file
 * library	a partitioned data set (PDS): a directory, and members that it names
 * PDSE		a newer kind of library
 * DCB		a data set's record format (RECFM), block length and record length
 * TTR		where a block lies in a data set: two bytes of track and one of record
 * alias	a further directory entry for a member, with the same TTR
 * ISPF		the editor, which keeps a member's dates and author in its entry
 */
#ifndef _REELFS_PDS_H
#define _REELFS_PDS_H

#include "parser.h"

#define RECFM_KIND		0xc0
#define RECFM_U			0xc0
#define RECFM_F			0x80
#define RECFM_V			0x40
#define RECFM_TRACK_OVERFLOW	0x20

#define DSNAME_LEN		44
#define DSNAME_SIZE		(DSNAME_LEN * REELFS_UTF8_MAX + 1)

/* A directory entry: a name, the TTR of the member's first block, a flag byte, user data */
#define PDS_NAME_LEN		8
#define PDS_NAME_SIZE		(PDS_NAME_LEN * REELFS_UTF8_MAX + 1)
#define PDS_ENTRY_MIN		12
#define PDS_ENTRY_MAX		(PDS_ENTRY_MIN + 2 * 31)
#define PDS_ALIAS		0x80

/* ISPF's statistics: offsets in the user data */
#define ISPF_VERSION	0
#define ISPF_LEVEL	1
#define ISPF_SECOND	3
#define ISPF_CREATED	4
#define ISPF_CHANGED	8
#define ISPF_HOUR	12
#define ISPF_MINUTE	13
#define ISPF_COUNTS	14
#define ISPF_USER	20
#define ISPF_USER_LEN	8
#define ISPF_LONG_COUNTS 28
#define ISPF_LEN	30
#define ISPF_LONG_LEN	40

struct dcb {
	u8 recfm;
	u32 block_length;
	u32 record_length;
};

static inline u32 pds_entry_ttr(const u8 *entry)
{
	return get_unaligned_be24(entry + PDS_NAME_LEN);
}

static inline u32 pds_entry_len(const u8 *entry)
{
	return PDS_ENTRY_MIN + 2 * (entry[11] & 0x1f);
}

static inline bool pds_entry_is_alias(const u8 *entry)
{
	return entry[11] & PDS_ALIAS;
}

/* Two decimal digits, or -1 */
static inline int from_bcd(u8 byte)
{
	return byte >> 4 > 9 || (byte & 0xf) > 9 ? -1 : (byte >> 4) * 10 + (byte & 0xf);
}

void pds_name(const struct parser *parser, const u8 *ebcdic, u32 len, char *out);
void pds_describe_blocks(struct parser *parser, const struct dcb *dcb);
void pds_describe_entry(struct parser *parser, const u8 *entry, const u8 *main_entry);

#endif

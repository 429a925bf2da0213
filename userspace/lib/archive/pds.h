/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What IBM's three formats share, in IBM's words:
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
	return entry[11] & 0x80;
}

void pds_name(const struct parser *parser, const u8 *ebcdic, u32 len, char *out);
void pds_describe_blocks(struct parser *parser, const struct dcb *dcb);
void pds_describe_entry(struct parser *parser, const u8 *entry, const u8 *main_entry);

#endif

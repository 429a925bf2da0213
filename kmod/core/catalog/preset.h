/* SPDX-License-Identifier: GPL-2.0 */
/* What another system needs of a tape, if it is to read it: the option for=. */
#ifndef _REELFS_PRESET_H
#define _REELFS_PRESET_H

#include "core/base/base.h"

/* RSX gives a file carriage control only if its system code begins with DEC */
#define REELFS_DEC_WRITER_ID	"DEC REELFS"

enum reelfs_padding {
	REELFS_PAD_SHORT,	/* only blocks that a drive would take for noise */
	REELFS_PAD_EVEN,	/* those, and any block of odd length */
	REELFS_PAD_FULL,	/* every block, with NULs; lines end in CR LF, in mid-block */
	REELFS_PAD_NEVER,
};

struct reelfs_preset {
	const char *name;
	bool ebcdic;
	bool ibm_ascii;			/* ASCII labels, with IBM's HDR2; all data is translated */
	const char *system_code;	/* for HDR1; NULL for our usual one */
	const char *label_version;	/* NULL with EBCDIC labels, which have none */
	const char *formats;		/* the letters that it reads; the default first */
	u32 block_length;		/* the default */
	u32 max_block;
	enum reelfs_padding padding;
	u8 stem_len;			/* of a name that must be STEM.EXT; else 0 */
	bool one_volume;
};

/* It ends with a NULL name. */
extern const struct reelfs_preset reelfs_presets[];

#endif

// SPDX-License-Identifier: GPL-2.0
/* The presets.  Documentation/interchange.md says which rest on a trial with the system. */

#include "preset.h"

const struct reelfs_preset reelfs_presets[] = {
	{
		/* RSX refuses to mount a volume of version 4 */
		.name = "rsx", .label_version = "3", .formats = "DF",
		.block_length = 512, .max_block = 512, .stem_len = 9,
		.system_code = REELFS_DEC_WRITER_ID,
	}, {
		/* RSTS silently loses a record from each block of odd length */
		.name = "rsts", .label_version = "3", .formats = "DF",
		.block_length = 512, .max_block = 2048, .padding = REELFS_PAD_EVEN, .stem_len = 6,
	}, {
		.name = "rt11", .label_version = "3", .formats = "F",
		.block_length = 512, .max_block = 512, .padding = REELFS_PAD_FULL, .stem_len = 6,
		.one_volume = true,
	}, {
		.name = "vms", .label_version = "3", .formats = "DF",
		.block_length = 2048, .max_block = 65532,
	}, {
		.name = "mvs", .ebcdic = true, .formats = "VFUS",
		.block_length = 32760, .max_block = 32760,
	}, {
		/* OS/VS1 takes the padding of a short block of format D for a record */
		.name = "mvs-ascii", .ibm_ascii = true, .label_version = "3", .formats = "DF",
		.block_length = 2048, .max_block = 2048, .padding = REELFS_PAD_NEVER,
		/* With any other, OS/VS1 ignores HDR2 */
		.system_code = "OS360",
	},
	{}
};

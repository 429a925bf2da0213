// SPDX-License-Identifier: GPL-2.0
/* The fields of the labels, from clause 8 of ECMA-13. */

#include "label.h"

#define TEXT		REELFS_TEXT
#define NUMBER		REELFS_NUMBER
#define DATE		REELFS_DATE
#define RESERVED	REELFS_RESERVED

#define SAME		REELFS_SAME_IN_SECTIONS
#define OWN		REELFS_OWN_IN_TRAILER
#define USER		REELFS_SUPPLIED

const struct reelfs_field reelfs_standard_fields[REELFS_NR_FIELDS] = {
	[REELFS_VOLUME_ID]	= { "volume_id",      "VOL1",  5,  6, TEXT, USER, "8.3.1.4" },
	[REELFS_VOLUME_ACCESS]	= { "accessibility",  "VOL1", 11,  1, TEXT, USER, "8.3.1.5" },
	[REELFS_VOLUME_WRITER]	= { "implementation", "VOL1", 25, 13, TEXT, 0,    "8.3.1.6" },
	[REELFS_OWNER]		= { "owner",          "VOL1", 38, 14, TEXT, USER, "8.3.1.7" },
	[REELFS_LABEL_VERSION]	= { "label_version",  "VOL1", 80,  1, TEXT, 0,    "8.3.1.8" },
	[REELFS_VOL1_RESERVED_A] = { "reserved", "VOL1", 12, 13, RESERVED, 0, "8.3.1.1" },
	[REELFS_VOL1_RESERVED_B] = { "reserved", "VOL1", 52, 28, RESERVED, 0, "8.3.1.1" },

	[REELFS_FILE_ID]	= { "file_id",    "HDR1",  5, 17, TEXT,   SAME | USER, "8.5.1.4" },
	[REELFS_SET_ID]		= { "set_id",     "HDR1", 22,  6, TEXT,   SAME | USER, "8.5.1.5" },
	[REELFS_SECTION]	= { "section",    "HDR1", 28,  4, NUMBER, 0,           "8.5.1.6" },
	[REELFS_SEQUENCE]	= { "sequence",   "HDR1", 32,  4, NUMBER, SAME,        "8.5.1.7" },
	[REELFS_GENERATION]	= { "generation", "HDR1", 36,  4, NUMBER, SAME | USER, "8.5.1.8" },
	[REELFS_GENERATION_VERSION] = {
		"generation_version", "HDR1", 40, 2, NUMBER, SAME | USER, "8.5.1.9"
	},
	[REELFS_CREATED]	= { "created",       "HDR1", 42, 6, DATE, USER,        "8.5.1.10" },
	[REELFS_EXPIRES]	= { "expires",       "HDR1", 48, 6, DATE, USER,        "8.5.1.11" },
	[REELFS_FILE_ACCESS]	= { "accessibility", "HDR1", 54, 1, TEXT, SAME | USER, "8.5.1.12" },
	[REELFS_BLOCK_COUNT]	= { "block_count",    "HDR1", 55,  6, NUMBER,   OWN, "8.5.1.13" },
	[REELFS_FILE_WRITER]	= { "implementation", "HDR1", 61, 13, TEXT,     OWN, "8.5.1.14" },
	[REELFS_HDR1_RESERVED]	= { "reserved",       "HDR1", 74,  7, RESERVED, 0,   "8.5.1.1" },

	[REELFS_RECORD_FORMAT]	= { "record_format", "HDR2",  5,  1, TEXT,     SAME, "8.5.2.4" },
	[REELFS_BLOCK_LENGTH]	= { "block_length",  "HDR2",  6,  5, NUMBER,   SAME, "8.5.2.5" },
	[REELFS_RECORD_LENGTH]	= { "record_length", "HDR2", 11,  5, NUMBER,   SAME, "8.5.2.6" },
	[REELFS_OFFSET_LENGTH]	= { "offset_length", "HDR2", 51,  2, NUMBER,   SAME, "8.5.2.8" },
	[REELFS_HDR2_RESERVED]	= { "reserved",      "HDR2", 53, 28, RESERVED, 0,    "8.5.2.1" },
};

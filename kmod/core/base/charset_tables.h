/* SPDX-License-Identifier: GPL-2.0 */
/* The Unicode character for each byte of a code. */
#ifndef _REELFS_CHARSET_TABLES_H
#define _REELFS_CHARSET_TABLES_H

#include "port.h"

extern const u16 reelfs_ascii_table[256], reelfs_latin1_table[256], reelfs_ibm037_table[256],
	reelfs_ibm500_table[256], reelfs_ibm1047_table[256], reelfs_ibm1025_table[256],
	reelfs_dkoi_table[256], reelfs_koi7_n0_table[256], reelfs_koi7_n1_table[256],
	reelfs_koi7_n2_table[256], reelfs_koi8_table[256], reelfs_sir_table[256];

#endif

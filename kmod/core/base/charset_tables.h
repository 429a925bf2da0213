/* SPDX-License-Identifier: GPL-2.0 */
/* The Unicode character for each byte of a code. */
#ifndef _REELFS_CHARSET_TABLES_H
#define _REELFS_CHARSET_TABLES_H

#include "port.h"

extern const u16 reelfs_ascii_table[256], reelfs_latin1_table[256], reelfs_ibm037_table[256],
	reelfs_ibm500_table[256], reelfs_ibm1047_table[256], reelfs_ibm1025_table[256],
	reelfs_dkoi_table[256], reelfs_koi7_n0_table[256], reelfs_koi7_n1_table[256],
	reelfs_koi7_n2_table[256], reelfs_koi8_table[256], reelfs_sir_table[256],
	reelfs_ibm273_table[256], reelfs_ibm277_table[256], reelfs_ibm278_table[256],
	reelfs_ibm280_table[256], reelfs_ibm284_table[256], reelfs_ibm285_table[256],
	reelfs_ibm297_table[256], reelfs_ibm870_table[256], reelfs_ibm871_table[256],
	reelfs_ibm875_table[256], reelfs_ibm1140_table[256], reelfs_ibm1141_table[256],
	reelfs_ibm1142_table[256], reelfs_ibm1143_table[256], reelfs_ibm1144_table[256],
	reelfs_ibm1145_table[256], reelfs_ibm1146_table[256], reelfs_ibm1147_table[256],
	reelfs_ibm1148_table[256], reelfs_ibm1149_table[256], reelfs_decmcs_table[256],
	reelfs_topbit_table[256], reelfs_glibc278_table[256], reelfs_glibc285_table[256],
	reelfs_glibc870_table[256], reelfs_glibc871_table[256], reelfs_glibc875_table[256],
	reelfs_bcd_table[256], reelfs_bcd_scientific_table[256], reelfs_b5500_table[256];

#endif

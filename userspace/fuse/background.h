/* SPDX-License-Identifier: GPL-2.0 */
/* Leaving the server behind, so that the command can end once it has mounted. */
#ifndef _REELFS_BACKGROUND_H
#define _REELFS_BACKGROUND_H

int go_into_background(int (*start_threads)(void));

#endif

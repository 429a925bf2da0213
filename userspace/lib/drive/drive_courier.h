/* SPDX-License-Identifier: GPL-2.0 */
/* The programs' transport: a process that carries commands to a drive, and waits for it. */
#ifndef _REELFS_DRIVE_COURIER_H
#define _REELFS_DRIVE_COURIER_H

#include "core/media/drive/transport.h"

int courier_start(const char *path, bool writable, struct reelfs_transport **transport);
void courier_stop(struct reelfs_transport *transport);

#endif

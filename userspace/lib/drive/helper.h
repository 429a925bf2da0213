/* SPDX-License-Identifier: GPL-2.0 */
/* The programs' transport: a process that carries commands to a drive, and waits for it. */
#ifndef _REELFS_DRIVE_HELPER_H
#define _REELFS_DRIVE_HELPER_H

#include "core/media/drive/transport.h"

int helper_start(const char *path, bool writable, struct reelfs_transport **transport);
void helper_stop(struct reelfs_transport *transport);
/* A file in sysfs about the drive, opened as by open(2) */
int open_attribute(dev_t device, const char *name);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* Reading a saved catalogue from a file.  The core parses it. */
#ifndef _REELFS_CATALOG_FILE_H
#define _REELFS_CATALOG_FILE_H

#include "core/catalog/catalog.h"
#include "lib/image/image_probe.h"

int catalog_read(struct reelfs_saved **saved, int fd, const char *path, struct reelfs_error *why);
void catalog_attach(struct reelfs_set *set);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* Saving the catalogue of a mounted tape, whether the module or FUSE serves it. */
#ifndef _REELFS_CATALOG_MOUNT_H
#define _REELFS_CATALOG_MOUNT_H

#include "catalog_output.h"

int catalog_save_mount(struct catalog_output *output, const char *directory);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A path to an image may be "-", or lead into an archive, as kit.zip/NAME does.  These functions
 * look at the outer file and unpack nothing, so mount.reelfs can use them.
 */
#ifndef _REELFS_IMAGE_PATH_H
#define _REELFS_IMAGE_PATH_H

#include <sys/stat.h>

#include "core/media/images/wrapping.h"

#define STANDARD_STREAM	"-"

int stat_outer_file(const char *path, struct stat *status);
int image_path_stat(const char *path, struct stat *status);
enum reelfs_wrapping wrapping_of_file(int fd);
enum reelfs_wrapping wrapping_of_path(const char *path);

#endif

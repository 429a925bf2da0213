/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The bare image behind a path.  The core reads an image at any offset, so what
 * comes through a pipe, compressed or in an archive is first put in a temporary file.
 */
#ifndef _REELFS_UNWRAP_H
#define _REELFS_UNWRAP_H

#include "core/media/images/wrapping.h"
#include "name_list.h"

#define STANDARD_STREAM	"-"

int image_path_stat(const char *path, struct stat *status);
enum reelfs_wrapping wrapping_of_path(const char *path);
int open_unwrapped(const char *path, struct name_list *choices, struct reelfs_error *why);

#endif

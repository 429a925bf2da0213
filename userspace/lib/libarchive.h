/* SPDX-License-Identifier: GPL-2.0 */
/*
 * libarchive brings in a dozen more libraries, ICU and the C++ runtime among them, and to load
 * those takes longer than to list most images.  So it is loaded only when it is needed.
 */
#ifndef _REELFS_LIBARCHIVE_H
#define _REELFS_LIBARCHIVE_H

#include <archive.h>
#include <archive_entry.h>

#include "core/base/base.h"

int libarchive_load(struct reelfs_error *why);
void *libarchive_find(const char *function);

/* Call one of its functions, once libarchive_load() has succeeded */
#define ARCHIVE(name, ...) \
	(((typeof(archive_##name) *)libarchive_find("archive_" #name))(__VA_ARGS__))

#endif

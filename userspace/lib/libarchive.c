// SPDX-License-Identifier: GPL-2.0
/* Loading libarchive on demand. */
#include <dlfcn.h>

#include "cli.h"
#include "libarchive.h"

/* Of every release 3.x */
#define SONAME	"libarchive.so.13"

static void *library;

int libarchive_load(struct reelfs_error *why)
{
	if (!library)
		library = dlopen(SONAME, RTLD_LAZY);
	if (!library)
		return reelfs_fail(why, -ELIBACC, "this needs libarchive: %s", dlerror());
	return 0;
}

void *libarchive_find(const char *function)
{
	void *address = dlsym(library, function);

	if (!address)
		die("%s", dlerror());
	return address;
}

// SPDX-License-Identifier: GPL-2.0
/* For LD_PRELOAD: call number $FAILING_PREAD of pread() fails, and makes the file $PREAD_FAILED. */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

ssize_t pread64(int fd, void *buf, size_t len, off64_t offset)
{
	typeof(pread64) *real = dlsym(RTLD_NEXT, "pread64");
	const char *failing = getenv("FAILING_PREAD");
	static long calls;

	if (!failing || ++calls != atol(failing))
		return real(fd, buf, len, offset);
	close(creat(getenv("PREAD_FAILED"), 0600));
	errno = EIO;
	return -1;
}

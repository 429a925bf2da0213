// SPDX-License-Identifier: GPL-2.0
/*
 * For LD_PRELOAD: a mishap at the Nth call that changes a file.  $FAILING_WRITE is "N HOW",
 * where HOW is "once" or "always" for calls that fail, or else the number of a signal.
 * At the mishap a line is written to the standard error, so that a test knows N was reached.
 */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdio_ext.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define REAL(name)	((typeof(name) *)dlsym(RTLD_NEXT, #name))

static bool fails(const char *call)
{
	static long calls;
	char *how;
	long nth = strtol(getenv("FAILING_WRITE") ?: "0", &how, 10);

	if (++calls == nth)
		fprintf(stderr, "mishap in %s\n", call);
	if (calls == nth && atoi(how))
		kill(getpid(), atoi(how));
	if (atoi(how) || !nth || calls < nth || (calls > nth && !strstr(how, "always")))
		return false;
	errno = EIO;
	return true;
}

/* A file in memory is no output, and its calls are not counted. */
static int in_memory = -1;

int memfd_create(const char *name, unsigned int flags)
{
	int fd = REAL(memfd_create)(name, flags);

	in_memory = fcntl(fd, F_DUPFD_CLOEXEC, 100);
	close(fd);
	return in_memory;
}

int open64(const char *path, int flags, ...)
{
	va_list args;
	mode_t mode;

	va_start(args, flags);
	mode = va_arg(args, mode_t);
	va_end(args);
	return flags & O_CREAT && fails("open") ? -1 : REAL(open64)(path, flags, mode);
}

ssize_t write(int fd, const void *bytes, size_t len)
{
	return fails("write") ? -1 : REAL(write)(fd, bytes, len);
}

ssize_t pwrite64(int fd, const void *bytes, size_t len, off64_t offset)
{
	return fd != in_memory && fails("pwrite") ? -1 : REAL(pwrite64)(fd, bytes, len, offset);
}

/* Streams write from within the C library, out of reach, so they fail where they are flushed. */
int fclose(FILE *stream)
{
	if (fileno(stream) <= STDERR_FILENO || !__fwritable(stream) || !fails("fclose"))
		return REAL(fclose)(stream);
	return EOF;
}

int ftruncate64(int fd, off64_t size)
{
	return fd != in_memory && fails("ftruncate") ? -1 : REAL(ftruncate64)(fd, size);
}

int fchmod(int fd, mode_t mode)
{
	return fails("fchmod") ? -1 : REAL(fchmod)(fd, mode);
}

int fsync(int fd)
{
	return fd != in_memory && fails("fsync") ? -1 : REAL(fsync)(fd);
}

int rename(const char *from, const char *to)
{
	return fails("rename") ? -1 : REAL(rename)(from, to);
}

int renameat2(int from_fd, const char *from, int to_fd, const char *to, unsigned int flags)
{
	return fails("renameat2") ? -1 : REAL(renameat2)(from_fd, from, to_fd, to, flags);
}

int unlink(const char *path)
{
	return fails("unlink") ? -1 : REAL(unlink)(path);
}

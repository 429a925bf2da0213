// SPDX-License-Identifier: GPL-2.0
/* Asking for a tape on the terminal. */
#include <fcntl.h>
#include <termios.h>
#include <unistd.h>

#include "escape.h"
#include "lib/drive/drive.h"
#include "progress.h"
#include "prompt.h"

static int open_terminal(void)
{
	int fd = open("/dev/tty", O_RDWR | O_CLOEXEC);

	/* Under setsid or su -c there is no /dev/tty, but the input may be a terminal still. */
	if (fd < 0 && isatty(STDIN_FILENO))
		return fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
	return fd;
}

bool prompt_is_possible(void)
{
	int fd = open_terminal();

	if (fd >= 0)
		close(fd);
	return fd >= 0;
}

/* False if the user gives up */
bool prompt_for_tape(const char *drive, const char *wanted)
{
	char *question = format_string("Load %s into %s and press Enter, or type q to give up: ",
				       wanted, drive);
	char *safe = escape(question);
	char answer[256] = "";
	int fd = open_terminal();
	ssize_t len = -1;
	int first;

	progress_clear();
	if (fd >= 0) {
		/* What was typed while the last tape ran is no answer. */
		tcflush(fd, TCIFLUSH);
		if (dprintf(fd, "%s", safe) > 0)
			len = read(fd, answer, sizeof(answer) - 1);
		close(fd);
	}
	free(safe);
	free(question);
	first = tolower((unsigned char)answer[strspn(answer, " \t")]);
	/* Whatever begins like quit, no or cancel gives up. */
	return len > 0 && first != 'q' && first != 'n' && first != 'c';
}

/* For reelfs_on_volume().  Further images are named as arguments, and never asked for. */
const char *prompt_for_volume(void *data, const char *source, uint32_t volume, const char *id)
{
	char *wanted = format_string(*id ? "volume %u (%s)" : "volume %u", volume, id);
	bool is_loaded = is_drive(source) && prompt_for_tape(source, wanted);

	free(wanted);
	return is_loaded ? source : NULL;
}

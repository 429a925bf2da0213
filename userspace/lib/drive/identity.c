// SPDX-License-Identifier: GPL-2.0
/* What a drive is.  The kernel has asked it already, and shows the answers to every user. */
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "drive.h"
#include "helper.h"

#define VPD_HEADER_LEN	4

/* Without its first @skip bytes, or the blanks around it */
static void read_text(dev_t device, const char *name, size_t skip, char text[DRIVE_TEXT_SIZE])
{
	char bytes[DRIVE_TEXT_SIZE] = "";
	int fd = open_attribute(device, name);
	const char *start = bytes + skip;
	size_t len;

	if (fd < 0)
		return;
	if (read(fd, bytes, sizeof(bytes) - 1) > 0) {
		start += strspn(start, " ");
		len = strlen(start);
		while (len && isspace((u8)start[len - 1]))
			len--;
		memcpy(text, start, len);
	}
	close(fd);
}

/* What is not known is left empty. */
void drive_identify(const char *path, struct drive_identity *identity)
{
	struct stat status;

	*identity = (struct drive_identity){};
	if (stat(path, &status))
		return;
	read_text(status.st_rdev, "vendor", 0, identity->make);
	read_text(status.st_rdev, "model", 0, identity->model);
	read_text(status.st_rdev, "rev", 0, identity->firmware);
	read_text(status.st_rdev, "vpd_pg80", VPD_HEADER_LEN, identity->serial);
}

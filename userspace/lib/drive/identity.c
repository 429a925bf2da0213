// SPDX-License-Identifier: GPL-2.0
/* What a drive is.  The kernel has asked it already, and shows the answers to every user. */
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "drive.h"
#include "helper.h"

#define VPD_HEADER_LEN	4

/* Without its first @skip bytes, or the blanks around it.  @fd is closed. */
static void read_text(int fd, size_t skip, char text[DRIVE_TEXT_SIZE])
{
	char bytes[DRIVE_TEXT_SIZE] = "";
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

/* A SCSI device is named by four numbers, of which the first is its adapter's. */
static int open_adapter_name(dev_t device)
{
	char path[PATH_MAX], target[PATH_MAX] = "";

	snprintf(path, sizeof(path), "/sys/dev/char/%u:%u/device", major(device), minor(device));
	if (readlink(path, target, sizeof(target) - 1) < 0)
		return -1;
	snprintf(path, sizeof(path), "/sys/class/scsi_host/host%lu/proc_name",
		 strtoul(basename(target), NULL, 10));
	return open(path, O_RDONLY | O_CLOEXEC);
}

/* What is not known is left empty. */
void drive_identify(const char *path, struct drive_identity *identity)
{
	struct stat status;

	*identity = (struct drive_identity){};
	if (stat(path, &status))
		return;
	read_text(open_attribute(status.st_rdev, "vendor"), 0, identity->make);
	read_text(open_attribute(status.st_rdev, "model"), 0, identity->model);
	read_text(open_attribute(status.st_rdev, "rev"), 0, identity->firmware);
	read_text(open_attribute(status.st_rdev, "vpd_pg80"), VPD_HEADER_LEN, identity->serial);
	read_text(open_adapter_name(status.st_rdev), 0, identity->adapter);
}

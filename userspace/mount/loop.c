// SPDX-License-Identifier: GPL-2.0
/*
 * mount(8) keeps offset= from its helpers, and gives them a loop device that
 * starts there.  The device tells both the image and the number.
 */
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "common/cli.h"
#include "syscalls.h"

/* The one line of a loop device's attribute, or NULL */
static char *loop_attribute(dev_t device, const char *name)
{
	char path[PATH_MAX], line[PATH_MAX + 1];
	bool found;
	FILE *file;

	snprintf(path, sizeof(path), "/sys/dev/block/%u:%u/loop/%s", major(device), minor(device),
		 name);
	file = fopen(path, "re");
	if (!file)
		return NULL;
	found = fgets(line, sizeof(line), file);
	fclose(file);
	return found ? must_have(strndup(line, strcspn(line, "\n"))) : NULL;
}

void see_through_loop(struct mount_call *call)
{
	char *image, *offset;
	struct stat status;

	if (stat(call->source, &status) || !S_ISBLK(status.st_mode))
		return;
	image = loop_attribute(status.st_rdev, "backing_file");
	if (!image)
		return;
	call->source = image;
	offset = loop_attribute(status.st_rdev, "offset");
	if (offset && strcmp(offset, "0"))
		call->options = format_string("%s%sbufoff=%s", call->options,
					      *call->options ? "," : "", offset);
	free(offset);
}

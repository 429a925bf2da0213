// SPDX-License-Identifier: GPL-2.0
/* Ending a request.  The kernel may have done so first, having noticed the new tape. */
#include <unistd.h>

#include "reelfsd.h"

/* @image is NULL for a drive. */
int answer_request(const struct request *request, const char *image)
{
	int fd = -1, err;

	if (image) {
		fd = request_open_image(request, image);
		if (fd < 0) {
			log_line("request %u: %s: %s", request->id, image, strerror(-fd));
			return fd;
		}
		log_line("request %u: offering %s", request->id, image);
	}
	err = request_reply(request->id, fd);
	if (image)
		close(fd);
	if (err == -ENOENT)
		return 0;
	if (err)
		log_line("request %u: the kernel refused the reply: %s", request->id,
			 strerror(-err));
	return err;
}

void answer_or_give_up(const struct request *request, const char *image)
{
	if (answer_request(request, image))
		request_cancel(request->id);
}

void give_up(const struct request *request, const char *format, ...)
{
	char reason[2 * PATH_MAX];
	va_list args;

	va_start(args, format);
	vsnprintf(reason, sizeof(reason), format, args);
	va_end(args);
	log_line("request %u: giving up: %s", request->id, reason);
	request_cancel(request->id);
}

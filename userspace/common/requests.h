/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The module cannot load a tape or find an image.  When a mount needs a volume it sends a
 * request over generic netlink, and waits until somebody replies or cancels.  This is the
 * programs' side of that; Documentation/netlink.md has the protocol.
 */
#ifndef _REELFS_REQUESTS_H
#define _REELFS_REQUESTS_H

#include "core/labels/label.h"
#include "uapi/reelfs.h"

/* A string that the kernel did not send is empty, and a number REQUEST_UNKNOWN. */
#define REQUEST_UNKNOWN	U32_MAX

struct request {
	u32 id;
	dev_t mount;
	bool drive;
	bool write;
	u32 volume_number;
	u32 reason;
	u32 attempt;
	u32 sequence;
	u32 section;
	u32 error;		/* once it is over */
	char device[PATH_MAX];
	char message[1024];
	char volume_id[REELFS_TEXT_SIZE];
	char set_id[REELFS_TEXT_SIZE];
	char file_id[REELFS_TEXT_SIZE];
};

struct request_listener {
	void (*asked)(const struct request *request);
	void (*done)(const struct request *request);
};

/* These end the program if the kernel cannot be reached at all. */
size_t requests_list(struct request **requests);
int request_reply(u32 id, int image_fd);
int request_cancel(u32 id);

int requests_subscribe(void);
void requests_unsubscribe(void);
bool requests_receive(const struct request_listener *listener);

int request_open_image(const struct request *request, const char *path);
const char *request_reason_name(const struct request *request);
char *request_mount_point(const struct request *request);

#endif

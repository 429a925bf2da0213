/* SPDX-License-Identifier: GPL-2.0 */
/* Requests for volumes, over generic netlink. */
#ifndef _REELFS_REQUEST_H
#define _REELFS_REQUEST_H

#include <linux/wait.h>

#include "core/labels/label.h"
#include "uapi/reelfs.h"

struct reelfs_request {
	/* What is asked: see enum reelfs_attribute.  Empty and zero fields are left out. */
	dev_t mount;
	const char *device;
	bool drive;
	bool write;
	u32 number;
	u32 attempt;
	enum reelfs_reason reason;
	struct reelfs_error message;
	char volume_id[REELFS_TEXT_SIZE];
	char set_id[REELFS_TEXT_SIZE];
	char file_id[REELFS_TEXT_SIZE];
	u32 sequence;
	u32 section;

	/* The answer, which is safe to use after reelfs_request_withdraw() */
	struct wait_queue_head asker;
	bool answered;
	int error;
	struct file *image;	/* the asker's to put */

	u32 id;
	struct list_head pending;
};

int reelfs_requests_init(void);
void reelfs_requests_exit(void);
bool reelfs_anyone_listens(void);
int reelfs_request_post(struct reelfs_request *request);
void reelfs_request_withdraw(struct reelfs_request *request, int error);
void reelfs_requests_cancel(dev_t mount);

#endif

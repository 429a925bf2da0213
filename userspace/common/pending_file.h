/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A file that gets its name only once it is whole.  Until then it has a hidden
 * one, and is removed when the program ends or is interrupted.
 */
#ifndef _REELFS_PENDING_FILE_H
#define _REELFS_PENDING_FILE_H

#include "core/base/port.h"

struct pending_file {
	struct pending_file *next;
	char *hidden_path;
	int fd;
};

int pending_file_create(struct pending_file *file, const char *path, mode_t mode);
int pending_file_adopt(struct pending_file *file, const char *path);
int pending_file_close(struct pending_file *file);
int pending_file_publish(struct pending_file *file, const char *path, bool replace);
char *pending_file_name_partial(struct pending_file *file, const char *path);
void pending_file_keep_partial(struct pending_file *file, const char *path);
void pending_file_discard(struct pending_file *file);
int rename_unless_taken(const char *from, const char *to);
int sync_directory(const char *path);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Not everybody can load a kernel module, and rescuing or making a tape is not a job for a
 * mount.  The reelfs program does all that on the same core.  Each command has a file here and
 * returns the exit status; the other files are what commands share.
 *
 * reading	a handle of libreelfs that is set up from a command line
 * bag		a directory of extracted files that an archive can verify (BagIt)
 */
#ifndef _REELFS_COMMANDS_H
#define _REELFS_COMMANDS_H

#include "common/cli.h"

struct reading;

/* What labels does with one tape, for a bag to record */
void show_labels(struct reading *reading, bool raw);

int command_ls(int argc, char **argv);
int command_labels(int argc, char **argv);
int command_check(int argc, char **argv);
int command_survey(int argc, char **argv);
int command_cat(int argc, char **argv);
int command_extract(int argc, char **argv);
int command_fields(int argc, char **argv);
int command_mount(int argc, char **argv);
int command_catalog(int argc, char **argv);
int command_create(int argc, char **argv);
int command_copy(int argc, char **argv);
int command_compare(int argc, char **argv);
int command_merge(int argc, char **argv);
int command_selftest(int argc, char **argv);
int command_requests(int argc, char **argv);
int command_reply(int argc, char **argv);
int command_cancel(int argc, char **argv);
int command_next(int argc, char **argv);

#endif

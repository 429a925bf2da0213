/* SPDX-License-Identifier: GPL-2.0 */
/* The commands of the reelfs program.  Each returns the exit status. */
#ifndef _REELFS_COMMANDS_H
#define _REELFS_COMMANDS_H

#include "lib/cli.h"

int command_ls(int argc, char **argv);
int command_labels(int argc, char **argv);
int command_check(int argc, char **argv);
int command_cat(int argc, char **argv);
int command_extract(int argc, char **argv);
int command_mount(int argc, char **argv);
int command_catalog(int argc, char **argv);
int command_create(int argc, char **argv);
int command_copy(int argc, char **argv);
int command_requests(int argc, char **argv);
int command_reply(int argc, char **argv);
int command_cancel(int argc, char **argv);
int command_next(int argc, char **argv);

#endif

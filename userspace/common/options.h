/* SPDX-License-Identifier: GPL-2.0 */
/* The core's table of options, as a command line and a help text show it. */
#ifndef _REELFS_LIB_OPTIONS_H
#define _REELFS_LIB_OPTIONS_H

#include "core/catalog/options.h"
#include "cli.h"

/* What next_option() returns for an option of that table; a command's own begin at OPT_OWN. */
#define OPT_AS_MOUNT	(CHAR_MAX + 1)
#define OPT_OWN		(OPT_AS_MOUNT + 1)

enum option_user {
	FOR_MOUNTING,	/* as NAME=VALUE, in the argument of -o */
	FOR_READING,
	FOR_CREATING,
};

void syntax_extend(struct syntax *joined, const struct syntax *own, enum option_user user);
void syntax_free(struct syntax *joined);
void set_as_mount_option(struct reelfs_config *config, const char *name, const char *value);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All that the core takes from its surroundings.  It is written against a
 * small part of the kernel's API, which the programs imitate.
 */
#ifndef _REELFS_PORT_H
#define _REELFS_PORT_H

/* A message spells an option as its reader would type it: errors=salvage, or --errors salvage. */
#ifdef __KERNEL__
#define OPTION(name)			name "="
#define OPTION_WITH(name, value)	name "=" value
#define SET_FILE_ID			"set user.tape.file_id"
#else
#define OPTION(name)			"--" name
#define OPTION_WITH(name, value)	"--" name " " value
#define SET_FILE_ID			"use --set file_id=NAME"
#endif

#ifdef __KERNEL__
#include <linux/bug.h>
#include <linux/ctype.h>
#include <linux/err.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/limits.h>
#include <linux/math64.h>
#include <linux/mutex.h>
#include <linux/prefetch.h>
#include <linux/random.h>
#include <linux/refcount.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/stat.h>
#include <linux/string.h>
#include <linux/types.h>
#include <linux/wait.h>

#include "compat.h"
#else
#include "port_libc.h"
#endif

#endif

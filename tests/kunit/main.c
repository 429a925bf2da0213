// SPDX-License-Identifier: GPL-2.0
/* The module that holds the suites, with a copy of the core of its own. */

#include <linux/module.h>

MODULE_DESCRIPTION("KUnit tests for reelfs");
MODULE_LICENSE("GPL");

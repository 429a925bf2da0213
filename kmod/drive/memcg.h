/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The worker allocates blocks for readers, and has to charge their memory cgroups.  These are
 * the operations on one that the kernel does not offer to modules.  NULL is no cgroup.
 */
#ifndef _REELFS_MEMCG_H
#define _REELFS_MEMCG_H

#include <linux/memcontrol.h>
#include <linux/mm.h>
#include <linux/sched/mm.h>

static inline struct mem_cgroup *reelfs_memcg_get(struct mem_cgroup *memcg)
{
#ifdef CONFIG_MEMCG
	if (memcg)
		css_get(&memcg->css);
#endif
	return memcg;
}

/* The bytes that @memcg may use before it is reclaimed from */
static inline u64 reelfs_memcg_limit(struct mem_cgroup *memcg)
{
	unsigned long pages = totalram_pages();

#ifdef CONFIG_MEMCG
	for (; memcg; memcg = parent_mem_cgroup(memcg))
		pages = min3(pages, READ_ONCE(memcg->memory.max), READ_ONCE(memcg->memory.high));
#endif
	return (u64)pages << PAGE_SHIFT;
}

#endif

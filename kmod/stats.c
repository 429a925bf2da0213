// SPDX-License-Identifier: GPL-2.0
/* What a mount has done to its media: counters in sysfs, and a tracepoint for each. */

#include <linux/fs.h>
#include <linux/sysfs.h>

#include "stats.h"

#define CREATE_TRACE_POINTS
#include "trace.h"

struct counter_attribute {
	struct attribute attr;
	enum reelfs_counter counter;
};

#define COUNTER(file, id)						\
	static struct counter_attribute file##_attr = {			\
		.attr = { .name = #file, .mode = 0444 },		\
		.counter = id,						\
	}

COUNTER(blocks_read, REELFS_BLOCKS_READ);
COUNTER(bytes_read, REELFS_BYTES_READ);
COUNTER(blocks_written, REELFS_BLOCKS_WRITTEN);
COUNTER(bytes_written, REELFS_BYTES_WRITTEN);
COUNTER(seeks, REELFS_SEEKS);
COUNTER(errors, REELFS_ERRORS);

static struct attribute *stats_attrs[] = {
	&blocks_read_attr.attr,
	&bytes_read_attr.attr,
	&blocks_written_attr.attr,
	&bytes_written_attr.attr,
	&seeks_attr.attr,
	&errors_attr.attr,
	NULL
};
ATTRIBUTE_GROUPS(stats);

static struct kobject *reelfs_kobj;

static ssize_t reelfs_stats_show(struct kobject *kobj, struct attribute *attr, char *buf)
{
	struct reelfs_stats *stats = container_of(kobj, struct reelfs_stats, kobj);
	enum reelfs_counter counter = container_of(attr, struct counter_attribute, attr)->counter;

	return sysfs_emit(buf, "%lld\n", atomic64_read(&stats->counters[counter]));
}

static void reelfs_stats_release(struct kobject *kobj)
{
	kfree(container_of(kobj, struct reelfs_stats, kobj));
}

static const struct sysfs_ops stats_ops = {
	.show = reelfs_stats_show,
};

static const struct kobj_type stats_type = {
	.default_groups	= stats_groups,
	.sysfs_ops	= &stats_ops,
	.release	= reelfs_stats_release,
};

struct reelfs_stats *reelfs_stats_create(dev_t dev)
{
	struct reelfs_stats *stats = kzalloc(sizeof(*stats), GFP_KERNEL);
	int err;

	if (!stats)
		return ERR_PTR(-ENOMEM);
	stats->dev = dev;
	err = kobject_init_and_add(&stats->kobj, &stats_type, reelfs_kobj, "%u:%u", MAJOR(dev),
				   MINOR(dev));
	if (!err)
		return stats;
	kobject_put(&stats->kobj);
	return ERR_PTR(err);
}

void reelfs_count_read(struct reelfs_stats *stats, const struct reelfs_pos *at,
		       const struct reelfs_block *block)
{
	trace_reelfs_read(stats->dev, at, block);
	if (block->kind == REELFS_DATA) {
		atomic64_inc(&stats->counters[REELFS_BLOCKS_READ]);
		atomic64_add(block->len, &stats->counters[REELFS_BYTES_READ]);
	}
	if (block->cause)
		reelfs_count_error(stats);
}

void reelfs_count_write(struct reelfs_stats *stats, const struct reelfs_pos *at,
			const struct reelfs_block *block)
{
	trace_reelfs_write(stats->dev, at, block);
	if (block->kind == REELFS_DATA) {
		atomic64_inc(&stats->counters[REELFS_BLOCKS_WRITTEN]);
		atomic64_add(block->len, &stats->counters[REELFS_BYTES_WRITTEN]);
	}
}

void reelfs_count_seek(struct reelfs_stats *stats, const struct reelfs_pos *from,
		       const struct reelfs_pos *to)
{
	trace_reelfs_seek(stats->dev, from, to);
	atomic64_inc(&stats->counters[REELFS_SEEKS]);
}

void reelfs_count_error(struct reelfs_stats *stats)
{
	atomic64_inc(&stats->counters[REELFS_ERRORS]);
}

int __init reelfs_stats_init(void)
{
	reelfs_kobj = kobject_create_and_add("reelfs", fs_kobj);
	return reelfs_kobj ? 0 : -ENOMEM;
}

void reelfs_stats_exit(void)
{
	kobject_put(reelfs_kobj);
}

// SPDX-License-Identifier: GPL-2.0
/* Mount options, in and out.  The core's table describes them. */

#include <linux/seq_file.h>

#include "recording.h"

/*
 * errorf() goes to the context's own log if it has one, which mount(8) may never read, and
 * else to the kernel log.  So in the first case the kernel log gets a copy.
 */
int reelfs_refuse(struct fs_context *fc, int err, const struct reelfs_error *why)
{
	if (!why->text[0] || err == -EINTR)
		return err;
	errorf(fc, "reelfs: %s", why->text);
	if (fc->log.log)
		pr_err("reelfs: %s\n", why->text);
	return err;
}

void reelfs_options_free(struct reelfs_mount_options *options)
{
	while (options->config.nr_next)
		kfree(options->next[--options->config.nr_next]);
	kvfree(options->next);
	kfree(options->volumes);
	kfree(options->catalog);
}

static int keep_next(struct reelfs_mount_options *options, struct fs_parameter *param)
{
	u32 index = options->config.nr_next - 1;
	char **grown = reelfs_grow(options->next, index, sizeof(*grown));

	if (!grown) {
		options->config.nr_next--;
		return -ENOMEM;
	}
	options->next = grown;
	grown[index] = param->string;
	param->string = NULL;
	return 0;
}

static int reelfs_parse_param(struct fs_context *fc, struct fs_parameter *param)
{
	bool has_value = param->type == fs_value_is_string && param->string && *param->string;
	struct reelfs_mount_options *options = fc->fs_private;
	struct reelfs_error why = {};
	int err;

	if (!strcmp(param->key, "source"))
		return -ENOPARAM;
	err = reelfs_config_set(&options->config, param->key, has_value ? param->string : NULL,
				&why);
	if (err)
		return reelfs_refuse(fc, err, &why);
	/* The core points into these two strings, and only counts the paths of next= */
	if (!strcmp(param->key, "volumes"))
		swap(options->volumes, param->string);
	if (!strcmp(param->key, "catalog"))
		swap(options->catalog, param->string);
	return strcmp(param->key, "next") ? 0 : keep_next(options, param);
}

static bool same_options(const struct reelfs_config *a, const struct reelfs_config *b)
{
	char in_a[REELFS_NUMBER_SIZE], in_b[REELFS_NUMBER_SIZE];
	const struct reelfs_option *option;

	for (option = reelfs_options; option->name; option++) {
		const char *x = option->show ? option->show(a, option, in_a) : NULL;
		const char *y = option->show ? option->show(b, option, in_b) : NULL;

		if (x && y ? strcmp(x, y) : x != y)
			return false;
	}
	return a->volume_count == b->volume_count;
}

/*
 * The VFS does not sync a read-only filesystem, so this is the last chance to report a loss.
 * After a failure the mount stays writable, and syncfs(2) goes on failing.
 */
static int flush_before_read_only(struct fs_context *fc)
{
	static const struct reelfs_error lost = {
		"not every file is whole on the medium, so the mount stays writable; see the kernel log, and unmount it"
	};
	static const struct reelfs_error unfinished = {
		"a file is still being recorded; give it the volume that it asks for, or unmount"
	};
	static const struct reelfs_error gave_way = {
		"the drive is still writing, and a sync cannot wait for the remount; try again"
	};
	struct super_block *sb = fc->root->d_sb;
	int err;

	if (sb_rdonly(sb) || !(fc->sb_flags & SB_RDONLY))
		return 0;
	err = reelfs_recorder_flush_closed(REELFS_SB(sb), REELFS_UNDER_S_UMOUNT);
	/* An emergency remount cannot be refused */
	if (!err || fc->sb_flags & SB_FORCE)
		return 0;
	if (err == -ENOMEDIUM)
		return reelfs_refuse(fc, -EBUSY, &unfinished);
	return reelfs_refuse(fc, err, err == -EBUSY ? &gave_way : &lost);
}

/* What has been read depends on the options, so only the time-out can change. */
static int reelfs_reconfigure(struct fs_context *fc)
{
	static const struct reelfs_error fixed = {
		"only timeout= can change in a remount; unmount the tape to change others"
	};
	struct reelfs_config *now = &REELFS_SB(fc->root->d_sb)->source.set.config;
	struct reelfs_mount_options *asked = fc->fs_private;
	u32 timeout = asked->config.timeout;
	int err;

	asked->config.timeout = now->timeout;
	if (!same_options(now, &asked->config))
		return reelfs_refuse(fc, -EINVAL, &fixed);
	err = flush_before_read_only(fc);
	if (err)
		return err;
	if (!now->append)
		fc->sb_flags |= SB_RDONLY;
	WRITE_ONCE(now->timeout, timeout);
	return 0;
}

static void reelfs_free_context(struct fs_context *fc)
{
	reelfs_options_free(fc->fs_private);
	kfree(fc->fs_private);
}

static const struct fs_context_operations reelfs_context_ops = {
	.parse_param	= reelfs_parse_param,
	.get_tree	= reelfs_get_tree,
	.reconfigure	= reelfs_reconfigure,
	.free		= reelfs_free_context,
};

/*
 * Only the initial user namespace can mount, so owners are kept as its numbers.  The VFS checks
 * that only after the options are parsed, and any user could fill the kernel log with wrong ones.
 */
int reelfs_init_fs_context(struct fs_context *fc)
{
	struct reelfs_mount_options *options;

	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;
	options = kzalloc(sizeof(*options), GFP_KERNEL);
	if (!options)
		return -ENOMEM;
	if (fc->purpose == FS_CONTEXT_FOR_RECONFIGURE) {
		options->config = REELFS_SB(fc->root->d_sb)->source.set.config;
		options->config.nr_next = 0;
	} else {
		reelfs_config_init(&options->config);
		options->config.uid = from_kuid(&init_user_ns, current_uid());
		options->config.gid = from_kgid(&init_user_ns, current_gid());
	}
	fc->fs_private = options;
	fc->ops = &reelfs_context_ops;
	return 0;
}

int reelfs_show_options(struct seq_file *seq, struct dentry *root)
{
	const struct reelfs_source *source = &REELFS_SB(root->d_sb)->source;
	const struct reelfs_config *config = &source->set.config;
	const struct reelfs_option *option;
	char number[REELFS_NUMBER_SIZE];
	u32 i;

	for (option = reelfs_options; option->name; option++) {
		const char *value = option->show ? option->show(config, option, number) : NULL;

		if (value)
			seq_show_option(seq, option->name, option->value ? value : NULL);
	}
	for (i = 0; i < config->nr_next; i++)
		seq_show_option(seq, "next", source->options.next[i]);
	return 0;
}

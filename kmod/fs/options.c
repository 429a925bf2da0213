// SPDX-License-Identifier: GPL-2.0
/* Mount options, in and out. */

#include <linux/seq_file.h>

#include "reelfs.h"

enum {
	OPT_SHARED,	/* with the programs: the core parses it */
	OPT_VOLUMES,
	OPT_CONTAINER,
	OPT_NEXT,
	OPT_UID,
	OPT_GID,
	OPT_UMASK,
	OPT_TIMEOUT,
	OPT_CAPACITY,
	OPT_APPEND,
};

/* Numbers are strings here, so that a bad one gets a message of our own */
const struct fs_parameter_spec reelfs_parameters[] = {
	fsparam_string("view",		OPT_SHARED),
	fsparam_string("charset",	OPT_SHARED),
	fsparam_string("sizes",		OPT_SHARED),
	fsparam_string("errors",	OPT_SHARED),
	fsparam_string("labels",	OPT_SHARED),
	fsparam_string("recfm",		OPT_SHARED),
	fsparam_string("reclen",	OPT_SHARED),
	fsparam_string("blocklen",	OPT_SHARED),
	fsparam_string("offset",	OPT_SHARED),
	fsparam_string("bufoff",	OPT_SHARED),
	fsparam_string("volumes",	OPT_VOLUMES),
	fsparam_string("container",	OPT_CONTAINER),
	fsparam_string("next",		OPT_NEXT),
	fsparam_string("uid",		OPT_UID),
	fsparam_string("gid",		OPT_GID),
	fsparam_string("umask",		OPT_UMASK),
	fsparam_string("timeout",	OPT_TIMEOUT),
	fsparam_string("capacity",	OPT_CAPACITY),
	fsparam_flag("append",		OPT_APPEND),
	{}
};

/* The context prints to the kernel log only if nobody is there to read its own. */
int reelfs_refuse(struct fs_context *fc, int err, const struct reelfs_error *why)
{
	if (!why->text[0] || err == -EINTR)
		return err;
	errorf(fc, "reelfs: %s", why->text);
	if (fc->log.log)
		pr_err("reelfs: %s\n", why->text);
	return err;
}

void reelfs_options_free(struct reelfs_options *options)
{
	while (options->nr_next)
		kfree(options->next[--options->nr_next]);
	kvfree(options->next);
	kfree(options->volumes);
}

static int add_next(struct reelfs_options *options, struct fs_parameter *param,
		    struct reelfs_error *why)
{
	char **grown;

	if (options->nr_next == REELFS_MAX_VOLUMES - 1)
		return reelfs_fail(why, -E2BIG, "a set has at most %u volumes", REELFS_MAX_VOLUMES);
	grown = reelfs_grow(options->next, options->nr_next, sizeof(*grown));
	if (!grown)
		return -ENOMEM;
	options->next = grown;
	grown[options->nr_next++] = param->string;
	param->string = NULL;
	options->config.volume_count = max(options->config.volume_count, options->nr_next + 1);
	return 0;
}

static int set_volumes(struct reelfs_options *options, struct fs_parameter *param,
		       struct reelfs_error *why)
{
	int err = reelfs_config_set(&options->config, param->key, param->string, why);

	if (!err)
		swap(options->volumes, param->string);
	return err;
}

static int set_number(struct reelfs_options *options, int option, const struct fs_parameter *param,
		      struct reelfs_error *why)
{
	u32 number = 0;
	bool valid = !kstrtouint(param->string, option == OPT_UMASK ? 8 : 10, &number);

	switch (option) {
	case OPT_UID:
		options->uid = make_kuid(current_user_ns(), number);
		valid &= uid_valid(options->uid);
		break;
	case OPT_GID:
		options->gid = make_kgid(current_user_ns(), number);
		valid &= gid_valid(options->gid);
		break;
	case OPT_UMASK:
		options->umask = number;
		valid &= number <= 0777;
		break;
	default:
		options->timeout = number;
	}
	if (valid)
		return 0;
	return reelfs_fail(why, -EINVAL, "bad %s=%s: use %s", param->key, param->string,
			   option == OPT_UMASK ? "an octal number up to 777" : "a number");
}

static int set_option(struct reelfs_options *options, int option, struct fs_parameter *param,
		      struct reelfs_error *why)
{
	char *end;

	switch (option) {
	case OPT_SHARED:
		return reelfs_config_set(&options->config, param->key, param->string, why);
	case OPT_VOLUMES:
		return set_volumes(options, param, why);
	case OPT_CONTAINER:
		options->container = reelfs_container_find(param->string);
		if (options->container)
			return 0;
		return reelfs_fail(why, -EINVAL,
				   "bad container=%s: use simh, e11, tpc, aws or sim900",
				   param->string);
	case OPT_NEXT:
		return add_next(options, param, why);
	case OPT_CAPACITY:
		options->capacity = memparse(param->string, &end);
		if (!*end && options->capacity)
			return 0;
		return reelfs_fail(why, -EINVAL, "bad capacity=%s: use bytes, or K, M or G of them",
				   param->string);
	case OPT_APPEND:
		options->config.append = true;
		return 0;
	default:
		return set_number(options, option, param, why);
	}
}

static int reelfs_parse_param(struct fs_context *fc, struct fs_parameter *param)
{
	const struct fs_parameter_spec *spec = reelfs_parameters;
	struct reelfs_error why = {};
	bool has_value = param->type == fs_value_is_string && param->string && *param->string;
	int err;

	if (!strcmp(param->key, "source"))
		return -ENOPARAM;
	while (spec->name && strcmp(spec->name, param->key))
		spec++;
	if (!spec->name)
		err = reelfs_fail(&why, -EINVAL, "unknown option %s; see reelfs(5)", param->key);
	else if (has_value != !!spec->type)
		err = reelfs_fail(&why, -EINVAL, "the option %s %s", param->key,
				  has_value ? "takes no value" : "needs a value");
	else
		err = set_option(fc->fs_private, spec->opt, param, &why);
	return err ? reelfs_refuse(fc, err, &why) : 0;
}

static int reelfs_get_tree(struct fs_context *fc)
{
	return get_tree_nodev(fc, reelfs_fill_super);
}

static bool same_options(const struct reelfs_options *a, const struct reelfs_options *b)
{
	const struct reelfs_config *x = &a->config, *y = &b->config;

	return x->view == y->view && x->charset == y->charset && x->exact_sizes == y->exact_sizes &&
	       x->salvage == y->salvage && x->unlabelled == y->unlabelled &&
	       x->append == y->append && !strcmp(x->record_format, y->record_format) &&
	       x->record_length == y->record_length && x->block_length == y->block_length &&
	       x->offset_length == y->offset_length && x->volume_count == y->volume_count &&
	       !strcmp(x->volumes ?: "", y->volumes ?: "") && a->container == b->container &&
	       uid_eq(a->uid, b->uid) && gid_eq(a->gid, b->gid) && a->umask == b->umask &&
	       a->capacity == b->capacity;
}

/* What has been read depends on the options, so only the time-out can change. */
static int reelfs_reconfigure(struct fs_context *fc)
{
	struct reelfs_options *now = &REELFS_SB(fc->root->d_sb)->options, *asked = fc->fs_private;
	static const struct reelfs_error fixed = { "only timeout= can change in a remount" };

	if (!same_options(now, asked))
		return reelfs_refuse(fc, -EINVAL, &fixed);
	if (!now->config.append)
		fc->sb_flags |= SB_RDONLY;
	WRITE_ONCE(now->timeout, asked->timeout);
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

int reelfs_init_fs_context(struct fs_context *fc)
{
	struct reelfs_options *options = kzalloc(sizeof(*options), GFP_KERNEL);

	if (!options)
		return -ENOMEM;
	if (fc->purpose == FS_CONTEXT_FOR_RECONFIGURE) {
		*options = REELFS_SB(fc->root->d_sb)->options;
		options->volumes = NULL;
		options->next = NULL;
		options->nr_next = 0;
	} else {
		reelfs_config_init(&options->config);
		options->uid = current_uid();
		options->gid = current_gid();
	}
	fc->fs_private = options;
	fc->ops = &reelfs_context_ops;
	return 0;
}

static void show_length(struct seq_file *seq, const char *name, u32 value)
{
	if (value != REELFS_NOT_GIVEN)
		seq_printf(seq, ",%s=%u", name, value);
}

static void show_config(struct seq_file *seq, const struct reelfs_config *config)
{
	if (config->append)
		seq_puts(seq, ",append");
	seq_printf(seq, ",view=%s", reelfs_view_names[config->view]);
	if (config->charset)
		seq_printf(seq, ",charset=%s", config->charset->name);
	if (config->volumes)
		seq_show_option(seq, "volumes", config->volumes);
	if (config->exact_sizes)
		seq_puts(seq, ",sizes=exact");
	if (config->salvage)
		seq_puts(seq, ",errors=salvage");
	if (config->unlabelled)
		seq_puts(seq, ",labels=none");
	if (config->record_format[0])
		seq_printf(seq, ",recfm=%s", config->record_format);
	show_length(seq, "reclen", config->record_length);
	show_length(seq, "blocklen", config->block_length);
	show_length(seq, "bufoff", config->offset_length);
}

int reelfs_show_options(struct seq_file *seq, struct dentry *root)
{
	const struct reelfs_options *options = &REELFS_SB(root->d_sb)->options;
	u32 i;

	show_config(seq, &options->config);
	if (options->container)
		seq_printf(seq, ",container=%s", reelfs_container_name(options->container));
	for (i = 0; i < options->nr_next; i++)
		seq_show_option(seq, "next", options->next[i]);
	if (!uid_eq(options->uid, GLOBAL_ROOT_UID))
		seq_printf(seq, ",uid=%u", from_kuid_munged(&init_user_ns, options->uid));
	if (!gid_eq(options->gid, GLOBAL_ROOT_GID))
		seq_printf(seq, ",gid=%u", from_kgid_munged(&init_user_ns, options->gid));
	if (options->umask)
		seq_printf(seq, ",umask=%04o", options->umask);
	if (options->timeout)
		seq_printf(seq, ",timeout=%u", options->timeout);
	if (options->capacity)
		seq_printf(seq, ",capacity=%llu", options->capacity);
	return 0;
}

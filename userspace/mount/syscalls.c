// SPDX-License-Identifier: GPL-2.0
/* Asking the kernel for a mount, in the way that lets it say why not. */
#include <fcntl.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

#include <libmount.h>

#include "common/options.h"
#include "syscalls.h"

#define FSCONFIG_MAX_STRING	255

static const struct {
	unsigned long flag;
	const char *parameter;		/* of the superblock */
	unsigned int attribute;		/* of the mount */
} generic_flags[] = {
	{ MS_RDONLY,		"ro",		MOUNT_ATTR_RDONLY },
	{ MS_SYNCHRONOUS,	"sync",		0 },
	{ MS_DIRSYNC,		"dirsync",	0 },
	{ MS_LAZYTIME,		"lazytime",	0 },
	{ MS_NOSUID,		NULL,		MOUNT_ATTR_NOSUID },
	{ MS_NODEV,		NULL,		MOUNT_ATTR_NODEV },
	{ MS_NOEXEC,		NULL,		MOUNT_ATTR_NOEXEC },
	{ MS_NOATIME,		NULL,		MOUNT_ATTR_NOATIME },
	{ MS_STRICTATIME,	NULL,		MOUNT_ATTR_STRICTATIME },
	{ MS_NODIRATIME,	NULL,		MOUNT_ATTR_NODIRATIME },
	{ MS_NOSYMFOLLOW,	NULL,		MOUNT_ATTR_NOSYMFOLLOW },
};

static __printf(3, 4) int refuse_mount(struct mount_call *call, int err, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(call->refusal, sizeof(call->refusal), format, args);
	va_end(args);
	return err;
}

static int refuse_without_module(struct mount_call *call)
{
	return refuse_mount(call, -ENODEV,
			    "this kernel has no reelfs module: install it and run %s",
			    "'modprobe reelfs', or read the tape with 'reelfs extract'");
}

/* Each message in a context's log opens with its level: "e ", "w " or "i ". */
static void read_log(int context, struct mount_call *call)
{
	char line[sizeof(call->refusal)];
	ssize_t len;

	while ((len = read(context, line, sizeof(line) - 1)) > 2) {
		const char *text = line + 2;

		line[line[len - 1] == '\n' ? len - 1 : len] = '\0';
		if (strstarts(text, FILESYSTEM_TYPE ": "))
			text += strlen(FILESYSTEM_TYPE ": ");
		if (line[0] != 'e')
			report("%s", text);
		else if (!*call->refusal)
			refuse_mount(call, 0, "%s", text);
	}
}

static int set_parameter(int context, const char *key, const char *value)
{
	return fsconfig(context, value ? FSCONFIG_SET_STRING : FSCONFIG_SET_FLAG, key, value, 0) ?
	       -errno : 0;
}

/* Quotes let a value hold commas. */
static char *unquoted(const char *value, size_t len)
{
	if (len >= 2 && value[0] == '"' && value[len - 1] == '"')
		return must_have(strndup(value + 1, len - 2));
	return must_have(strndup(value, len));
}

static int set_options(int context, struct mount_call *call)
{
	char *rest = (char *)call->options, *name, *value;
	size_t name_len, value_len;
	int err = 0;

	while (!err && !mnt_optstr_next_option(&rest, &name, &name_len, &value, &value_len)) {
		char *key = must_have(strndup(name, name_len));
		char *string = value ? unquoted(value, value_len) : NULL;

		err = set_parameter(context, key, string);
		read_log(context, call);
		/* -s drops unknown options, but the VFS has some of its own, so each is tried */
		if (err && call->sloppy && !reelfs_option_find(key)) {
			*call->refusal = '\0';
			err = 0;
		}
		free(string);
		free(key);
	}
	return err;
}

static int create_superblock(int context, struct mount_call *call)
{
	int err = set_parameter(context, "source", call->source);

	for (size_t i = 0; !err && i < ARRAY_SIZE(generic_flags); i++)
		if ((call->flags & generic_flags[i].flag) && generic_flags[i].parameter)
			err = set_parameter(context, generic_flags[i].parameter, NULL);
	if (!err)
		err = set_options(context, call);
	if (!err && fsconfig(context, FSCONFIG_CMD_CREATE, NULL, NULL, 0))
		err = -errno;
	return err;
}

static int attach_mount(int context, struct mount_call *call)
{
	unsigned int attributes = 0;
	int tree, err = 0;

	for (size_t i = 0; i < ARRAY_SIZE(generic_flags); i++)
		if (call->flags & generic_flags[i].flag)
			attributes |= generic_flags[i].attribute;
	if (attributes & MOUNT_ATTR_STRICTATIME)
		attributes &= ~MOUNT_ATTR_NOATIME;

	tree = fsmount(context, FSMOUNT_CLOEXEC, attributes);
	if (tree < 0)
		return -errno;
	if (move_mount(tree, "", AT_FDCWD, call->target,
		       MOVE_MOUNT_F_EMPTY_PATH | MOVE_MOUNT_T_SYMLINKS))
		err = refuse_mount(call, -errno, "cannot mount on %s: %m", call->target);
	close(tree);
	return err;
}

static int mount_through_context(struct mount_call *call)
{
	int context = fsopen(FILESYSTEM_TYPE, FSOPEN_CLOEXEC);
	int err;

	if (context < 0 && errno == ENODEV)
		return refuse_without_module(call);
	if (context < 0)
		return refuse_mount(call, -errno, "cannot mount: %m");
	err = create_superblock(context, call);
	if (!err)
		err = attach_mount(context, call);
	read_log(context, call);
	close(context);
	return err;
}

/* mount(2) takes longer strings, but its reasons go to the kernel log alone. */
static int mount_in_one_call(struct mount_call *call)
{
	if (strlen(call->options) >= (size_t)getpagesize())
		return refuse_mount(call, -E2BIG,
				    "the mount options are too long: use shorter paths");
	if (!mount(call->source, call->target, FILESYSTEM_TYPE, call->flags, call->options))
		return 0;
	return errno == ENODEV ? refuse_without_module(call) : -errno;
}

static bool fits_fsconfig(const struct mount_call *call)
{
	char *rest = (char *)call->options, *name, *value;
	size_t name_len, value_len;

	while (!mnt_optstr_next_option(&rest, &name, &name_len, &value, &value_len))
		if (name_len > FSCONFIG_MAX_STRING || value_len > FSCONFIG_MAX_STRING)
			return false;
	return strlen(call->source) <= FSCONFIG_MAX_STRING;
}

int call_mount(struct mount_call *call)
{
	struct stat status;

	*call->refusal = '\0';
	/* The kernel would look only after it had moved the tape. */
	if (stat(call->target, &status))
		return refuse_mount(call, -errno, "mount point %s: %m", call->target);
	if (!S_ISDIR(status.st_mode))
		return refuse_mount(call, -ENOTDIR, "mount point %s is not a directory",
				    call->target);

	if ((call->flags & MS_REMOUNT) || !fits_fsconfig(call))
		return mount_in_one_call(call);
	return mount_through_context(call);
}

// SPDX-License-Identifier: GPL-2.0
/* mount.reelfs: the helper that mount(8) runs.  It waits for a drive, and explains a refusal. */
#include <sys/mount.h>
#include <unistd.h>

#include <libmount.h>

#include "lib/image/image.h"
#include "common/options.h"
#include "syscalls.h"

/* As long as the st driver itself waits */
#define READY_SECONDS	120

static const char help[] =
	"Usage: mount.reelfs [OPTION...] SOURCE DIRECTORY\n"
	"\n"
	"Mount a labelled tape, from a drive or an image.  Usually run as mount -t reelfs.\n"
	"\n"
	" -o, --options LIST     mount options, separated by commas: see reelfs(5)\n"
	" -r, --read-only        the default, unless the options have append\n"
	" -w, --read-write       has no effect without append\n"
	" -f, --fake             do everything but the mount itself\n"
	" -n, --no-mtab          do not update the table of mounts\n"
	" -s, --sloppy           ignore unknown mount options\n"
	" -N, --namespace NS     mount in another namespace\n"
	" -t, --types TYPE       accepted for mount(8), and ignored\n"
	" -v, --verbose          say what is done\n";

static const struct option options[] = {
	{ "options", required_argument, NULL, 'o' },
	{ "read-only", no_argument, NULL, 'r' },
	{ "read-write", no_argument, NULL, 'w' },
	{ "fake", no_argument, NULL, 'f' },
	{ "no-mtab", no_argument, NULL, 'n' },
	{ "sloppy", no_argument, NULL, 's' },
	{ "namespace", required_argument, NULL, 'N' },
	{ "types", required_argument, NULL, 't' },
	{ "verbose", no_argument, NULL, 'v' },
	{ }
};

static struct libmnt_context *parse_arguments(int argc, char **argv)
{
	static const struct syntax own = { "o:rwfnsN:t:v", options, help };
	struct libmnt_context *context = must_have(mnt_new_context());
	struct syntax syntax;
	int option;

	if (mnt_context_init_helper(context, MNT_ACT_MOUNT, 0))
		die("cannot set up libmount");
	syntax_extend(&syntax, &own, FOR_MOUNTING);
	while ((option = next_option(argc, argv, &syntax, NULL)) != -1)
		if (mnt_context_helper_setopt(context, option, optarg))
			die_of_usage("cannot use -%c %s", option, optarg ?: "");
	syntax_free(&syntax);
	if (argc - optind != 2)
		die_of_usage("give a drive or an image, and a directory to mount it on");

	if (mnt_context_set_fstype(context, FILESYSTEM_TYPE) ||
	    mnt_context_set_source(context, argv[optind]) ||
	    mnt_context_set_target(context, argv[optind + 1]))
		die("out of memory");
	return context;
}

static noreturn void die_of_libmount(struct libmnt_context *context, int err)
{
	char text[256] = "";

	mnt_context_get_excode(context, err, text, sizeof(text));
	die("%s: %s", mnt_context_get_target(context), *text ? text : "mount failed");
}

static void describe_mount(struct libmnt_context *context, struct mount_call *call)
{
	struct libmnt_fs *fs = mnt_context_get_fs(context);
	bool append = !mnt_fs_get_option(fs, "append", NULL, NULL);

	call->source = mnt_context_get_source(context);
	call->target = mnt_context_get_target(context);
	call->options = mnt_fs_get_fs_options(fs) ?: "";
	call->sloppy = mnt_context_is_sloppy(context);
	if (mnt_context_get_mflags(context, &call->flags))
		die_of_usage("cannot parse the mount options");

	if (call->flags & MS_REMOUNT)
		return;
	see_through_loop(call);
	if (append && (call->flags & MS_RDONLY))
		die_of_usage("the options append and ro contradict each other: drop one");
	if (!append)
		call->flags |= MS_RDONLY;
}

static int mount_when_ready(struct mount_call *call)
{
	int waited, err;

	for (waited = 0; ; waited++) {
		err = call_mount(call);
		if (err != -EAGAIN || waited == READY_SECONDS)
			return err;
		if (!waited)
			report("%s: waiting for the drive to become ready", call->source);
		sleep(1);
	}
}

static noreturn void die_of_refusal(const struct mount_call *call, int err)
{
	if (!*call->refusal)
		die("%s: %s; the kernel log may say more (dmesg)", call->source, strerror(-err));
	if (strstr(call->refusal, call->source))
		die("%s", call->refusal);
	die("%s: %s", call->source, call->refusal);
}

/* The kernel would say the same, but not to a user who has no module or may not use it. */
static void refuse_wrapped_image(struct libmnt_context *context)
{
	const char *source = mnt_context_get_source(context);
	struct reelfs_error why;

	if (mnt_fs_get_option(mnt_context_get_fs(context), "container", NULL, NULL) &&
	    reelfs_refuse_wrapping(wrapping_of_path(source), source, &why))
		die("%s", why.text);
}

int main(int argc, char **argv)
{
	struct libmnt_context *context;
	struct mount_call call = {};
	int err;

	cli_start("mount.reelfs");
	context = parse_arguments(argc, argv);
	refuse_wrapped_image(context);
	if (mnt_context_is_restricted(context))
		die("only root can mount with the module; any user can run 'reelfs mount'");

	err = mnt_context_prepare_mount(context);
	if (err)
		die_of_libmount(context, err);
	describe_mount(context, &call);
	if (!mnt_context_switch_target_ns(context))
		die("cannot enter the namespace: %m");

	err = mnt_context_is_fake(context) ? 0 : mount_when_ready(&call);
	if (err)
		die_of_refusal(&call, err);
	mnt_context_set_syscall_status(context, 0);
	if (mnt_context_finalize_mount(context))
		report("%s is mounted, but the table of mounts was not updated", call.target);
	if (mnt_context_is_verbose(context))
		printf("mount.reelfs: %s mounted on %s\n", call.source, call.target);

	mnt_free_context(context);
	return EXIT_SUCCESS;
}

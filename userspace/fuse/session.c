// SPDX-License-Identifier: GPL-2.0
/* Mounting, and the loop that takes the kernel's requests. */
#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include "session.h"
#include "shelf_mount.h"

static __printf(2, 0) void log_for_libfuse(enum fuse_log_level level, const char *format,
					   va_list args)
{
	char text[PATH_MAX];

	vsnprintf(text, sizeof(text), format, args);
	report("%.*s", (int)strcspn(text, "\n"), text);
}

/* Absolute, since it is needed again for unmounting */
static char *find_mount_point(const char *directory)
{
	char *path = realpath(directory, NULL);
	struct stat status;

	if (!path || stat(path, &status))
		die("%s: %m; the last argument is the directory to mount on", directory);
	if (!S_ISDIR(status.st_mode))
		die("%s is not a directory; the last argument is the one to mount on", directory);
	return path;
}

static struct fuse_session *new_session(const struct session_options *options,
					struct front *front)
{
	char *source = realpath(options->sources[0], NULL);
	char *name = format_string("fsname=%s", source ?: options->sources[0]);
	char *list = NULL, *argv[] = { "reelfs", "-o", NULL };
	struct fuse_args args = FUSE_ARGS_INIT(ARRAY_SIZE(argv), argv);
	struct fuse_session *session;

	if (fuse_opt_add_opt(&list, "ro,default_permissions,subtype=reelfs") ||
	    fuse_opt_add_opt_escaped(&list, name) ||
	    (options->allow_other && fuse_opt_add_opt(&list, "allow_other")))
		exit(EXIT_FAILURE);
	argv[2] = list;
	session = fuse_session_new(&args, &front_operations, sizeof(front_operations), front);
	fuse_opt_free_args(&args);
	free(list);
	free(name);
	free(source);
	return session;
}

static int serve_until_unmounted(struct fuse_session *session, struct front *front)
{
	struct pollfd kernel = { .fd = fuse_session_fd(session), .events = POLLIN };
	struct fuse_buf request = {};
	int ret = 0;

	/* A request that poll() has announced is gone if its caller is killed */
	fcntl(kernel.fd, F_SETFL, O_NONBLOCK);
	while (!fuse_session_exited(session)) {
		if (poll(&kernel, 1, requests_attend(front)) <= 0)
			continue;
		ret = fuse_session_receive_buf(session, &request);
		if (ret > 0)
			fuse_session_process_buf(session, &request);
		else if (ret == -EINTR || ret == -EAGAIN)
			ret = 0;
		else
			break;
	}
	requests_abandon(front);
	free(request.mem);
	return min_t(int, ret, 0);
}

static int mount_and_serve(const struct session_options *options, struct front *front,
			   const char *mount_point)
{
	struct fuse_session *session = new_session(options, front);
	int err = -1;

	if (!session)
		return err;
	if (fuse_set_signal_handlers(session))
		goto destroy;
	if (fuse_session_mount(session, mount_point)) {
		report("cannot mount on %s, which takes /dev/fuse and the package fuse3; %s",
		       options->directory, "'reelfs extract' needs neither");
		goto remove_handlers;
	}
	err = options->foreground ? caller_watch_start() : go_into_background(caller_watch_start);
	if (!err)
		err = serve_until_unmounted(session, front);
	fuse_session_unmount(session);
remove_handlers:
	fuse_remove_signal_handlers(session);
destroy:
	fuse_session_destroy(session);
	return err;
}

static int run_shelf(const struct session_options *options, struct front *front,
		     const char *mount_point)
{
	struct shelf_mount shelf = { .model = options->tape };
	int err = -1;

	front->shelf = &shelf;
	if (shelf_tapes_init(&shelf, options->shelf, mount_point)) {
		shelf_paths_init(&shelf, options->shelf);
		err = mount_and_serve(options, front, mount_point);
	}
	shelf_paths_free(&shelf);
	shelf_tapes_free(&shelf);
	front->shelf = NULL;
	return err;
}

int session_run(const struct session_options *options)
{
	char *mount_point = find_mount_point(options->directory);
	struct front front;
	int err = -1;

	fuse_set_log_func(log_for_libfuse);
	front_attach(&front, options->tape);
	if (options->shelf)
		err = run_shelf(options, &front, mount_point);
	else if (front_open_tape(&front, options->sources, options->nr_sources))
		err = mount_and_serve(options, &front, mount_point);
	front_close_tape(&front);
	free(mount_point);
	return err ? EXIT_FAILURE : EXIT_SUCCESS;
}

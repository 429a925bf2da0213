// SPDX-License-Identifier: GPL-2.0
/* reelfs requests, reply, cancel and next: the operator's side of a mount. */
#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "common/requests.h"
#include "commands.h"
#include "common/table.h"

static const char requests_help[] =
	"Usage: reelfs requests [OPTION...]\n"
	"\n"
	"List the volumes that mounts are waiting for.\n"
	"\n"
	" -J, --json             as JSON\n"
	COMMON_HELP;

static const char reply_help[] =
	"Usage: reelfs reply ID [IMAGE]\n"
	"\n"
	"Answer a request: the tape is in the drive, or the volume is IMAGE.  If it is the\n"
	"wrong one, a new request gives the reason.\n"
	COMMON_HELP;

static const char cancel_help[] =
	"Usage: reelfs cancel ID\n"
	"\n"
	"Refuse a request.  What waited for the volume fails, and can be tried again.\n"
	COMMON_HELP;

static const char next_help[] =
	"Usage: reelfs next DIR\n"
	"\n"
	"Ask for the next volume of the set that is mounted on DIR, and wait for it.\n"
	COMMON_HELP;

static const struct column columns[] = {
	{ "id", "ID", COLUMN_NUMBER },
	{ "mount", "MOUNT", COLUMN_TEXT },
	{ "device", "DEVICE", COLUMN_TEXT },
	{ "volume_number", "VOLUME", COLUMN_NUMBER },
	{ "volume_id", "VOLID", COLUMN_TEXT },
	{ "reason", "REASON", COLUMN_TEXT },
	{ "message", "MESSAGE", COLUMN_TEXT },
	{ "attempt", NULL, COLUMN_NUMBER },
	{ "drive", NULL, COLUMN_BOOLEAN },
	{ "write", NULL, COLUMN_BOOLEAN },
	{ "set_id", NULL, COLUMN_TEXT },
	{ "file_id", NULL, COLUMN_TEXT },
	{ "sequence", NULL, COLUMN_NUMBER },
	{ "section", NULL, COLUMN_NUMBER },
	{ }
};

static void list_request(struct table *table, const struct request *request)
{
	char *mount_point = request_mount_point(request);

	table_add_row(table);
	table_set_number(table, "id", request->id);
	table_set(table, "mount", mount_point);
	table_set(table, "device", request->device);
	table_set_number(table, "volume_number", request->volume_number);
	table_set(table, "volume_id", request->volume_id);
	table_set(table, "reason", request_reason_name(request));
	table_set(table, "message", request->message);
	table_set_number(table, "attempt", request->attempt);
	table_set_number(table, "drive", request->drive);
	table_set_number(table, "write", request->write);
	table_set(table, "set_id", request->set_id);
	table_set(table, "file_id", request->file_id);
	if (request->sequence != REQUEST_UNKNOWN)
		table_set_number(table, "sequence", request->sequence);
	if (request->section != REQUEST_UNKNOWN)
		table_set_number(table, "section", request->section);
	free(mount_point);
}

int command_requests(int argc, char **argv)
{
	static const struct option options[] = {
		{ "json", no_argument, NULL, 'J' },
		{ }
	};
	static const struct syntax syntax = { "J", options, requests_help };
	struct request *requests;
	struct table table;
	struct json json = {};
	size_t count;

	while (next_option(argc, argv, &syntax, NULL) != -1)
		json.out = stdout;
	if (optind < argc)
		die_of_usage("unexpected argument '%s'", argv[optind]);

	count = requests_list(&requests);
	if (json.out)
		json_open(&json, NULL, '{');
	table_init(&table, "requests", columns, json.out ? &json : NULL);
	for (size_t i = 0; i < count; i++)
		list_request(&table, &requests[i]);
	table_print(&table, stdout);
	if (json.out)
		json_close(&json, '}');
	free(requests);
	return EXIT_SUCCESS;
}

/* From one to @most arguments, and no options of the command's own */
static char **plain_arguments(int argc, char **argv, const char *help, int most, const char *needs)
{
	static const struct option options[] = { { } };
	const struct syntax syntax = { "", options, help };

	next_option(argc, argv, &syntax, NULL);
	if (optind == argc || argc - optind > most)
		die_of_usage("give %s", needs);
	return argv + optind;
}

static u32 parse_id(const char *text)
{
	return parse_number("the request", text, 0, U32_MAX);
}

static noreturn void die_of_answer(u32 id, int err)
{
	if (err == -ENOENT)
		die("request %u is not pending; 'reelfs requests' lists those that are", id);
	die("cannot answer request %u: %s", id, strerror(-err));
}

static void find_request(u32 id, struct request *request)
{
	struct request *requests;
	size_t count = requests_list(&requests);

	while (count && requests[count - 1].id != id)
		count--;
	if (!count)
		die_of_answer(id, -ENOENT);
	*request = requests[count - 1];
	free(requests);
}

int command_reply(int argc, char **argv)
{
	char **arguments = plain_arguments(argc, argv, reply_help, 2,
					   "the number of a request, and an image if it needs one");
	const char *image = arguments[1];
	struct request request;
	int fd = -1, err;

	find_request(parse_id(arguments[0]), &request);
	if (request.drive && image)
		die_of_usage("request %u is for a tape in %s, not an image", request.id,
			     request.device);
	if (!request.drive && !image)
		die_of_usage("request %u needs an image: give its path after the number",
			     request.id);
	if (image) {
		fd = request_open_image(&request, image);
		if (fd < 0)
			die("%s: %s", image, strerror(-fd));
	}
	err = request_reply(request.id, fd);
	if (err)
		die_of_answer(request.id, err);
	return EXIT_SUCCESS;
}

int command_cancel(int argc, char **argv)
{
	u32 id = parse_id(*plain_arguments(argc, argv, cancel_help, 1, "the number of a request"));
	int err = request_cancel(id);

	if (err)
		die_of_answer(id, err);
	return EXIT_SUCCESS;
}

int command_next(int argc, char **argv)
{
	const char *path = *plain_arguments(argc, argv, next_help, 1, "a mounted tape's directory");
	int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	struct statfs filesystem;

	if (fd < 0 || fstatfs(fd, &filesystem))
		die("%s: %m", path);
	if (filesystem.f_type != REELFS_SUPER_MAGIC)
		die("%s is not a mounted tape of the module; 'findmnt -t reelfs' lists those",
		    path);
	/* After an upgrade the older module stays loaded until its tapes are unmounted */
	if (!ioctl(fd, REELFS_IOC_NEXT_VOLUME) ||
	    (errno == ENOTTY && !ioctl(fd, REELFS_IOC_NEXT_VOLUME_OLD))) {
		close(fd);
		return EXIT_SUCCESS;
	}
	if (errno == ENOMEDIUM)
		die("%s: no volume came: start reelfsd, or see in its log why it gave up", path);
	if (errno == ENODATA)
		die("%s: the set has no further volume", path);
	die("%s: %m", path);
}

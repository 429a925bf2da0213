// SPDX-License-Identifier: GPL-2.0
/* --exec: the site's own command loads the volume.  Text from the tape reaches it as variables. */
#include "reelfsd.h"

static void export_text(const char *name, const char *value)
{
	if (*value ? setenv(name, value, 1) : unsetenv(name))
		die("cannot set %s: %m", name);
}

static void export_number(const char *name, u32 value)
{
	char text[16] = "";

	if (value != REQUEST_UNKNOWN)
		snprintf(text, sizeof(text), "%u", value);
	export_text(name, text);
}

static void export_request(const struct request *request)
{
	char *mount_point = request_mount_point(request);

	export_number("REELFS_REQUEST", request->id);
	export_text("REELFS_DEVICE", request->device);
	export_text("REELFS_MOUNT", mount_point);
	export_number("REELFS_VOLUME_NUMBER", request->volume_number);
	export_text("REELFS_VOLUME_ID", request->volume_id);
	export_text("REELFS_REASON", request_reason_name(request));
	export_text("REELFS_MESSAGE", request->message);
	export_number("REELFS_ATTEMPT", request->attempt);
	export_number("REELFS_WRITE", request->write);
	export_text("REELFS_SET_ID", request->set_id);
	export_text("REELFS_FILE_ID", request->file_id);
	export_number("REELFS_SEQUENCE", request->sequence);
	export_number("REELFS_SECTION", request->section);
	free(mount_point);
}

/* Log what the command prints, and keep the last line that is not empty. */
static int run_command(const char *command, char last[PATH_MAX])
{
	const char *const argv[] = { "/bin/sh", "-c", command, NULL };
	char line[PATH_MAX];
	pid_t pid;
	FILE *output = start_program(argv, &pid);

	*last = '\0';
	while (fgets(line, sizeof(line), output)) {
		line[strcspn(line, "\r\n")] = '\0';
		if (*line) {
			log_line("command: %s", line);
			snprintf(last, PATH_MAX, "%s", line);
		}
	}
	return finish_program(output, pid);
}

void load_by_command(const struct settings *settings, const struct request *request)
{
	char image[PATH_MAX];
	int status;

	if (request->attempt > settings->command_attempts) {
		give_up(request, "the command gave %u wrong volumes in a row",
			request->attempt - 1);
		return;
	}
	export_request(request);
	status = run_command(settings->command, image);
	if (status)
		give_up(request, "the command ended with status %d", status);
	else if (request->drive || *image)
		answer_or_give_up(request, request->drive ? NULL : image);
	else if (!request_cancel(request->id))	/* unless it ran "reelfs reply" itself */
		log_line("request %u: giving up: the command printed no image's path", request->id);
}

// SPDX-License-Identifier: GPL-2.0
/* The tapes of a mounted shelf: each is opened when entered, and closed after a few others. */
#include "shelf_mount.h"

#define MOST_IDLE_TAPES	4	/* that stay open though none of their files is */

/* The server leaves the current directory.  A path that leads nowhere fails when it is entered. */
static void add_volume(struct mounted_tape *tape, const char *path)
{
	const int len = stat_outer_file(path, &tape->versions[tape->volumes.count]);
	char *outer = must_have(strndup(path, max_t(int, len, 0))), *real = realpath(outer, NULL);

	name_list_printf(&tape->volumes, "%s%s", real ?: "", real ? path + len : path);
	free(real);
	free(outer);
}

/* The server would wait for itself, if it opened an image that its mount covers. */
static bool is_covered(const char *path, const char *mount_point)
{
	const size_t len = strcmp(mount_point, "/") ? strlen(mount_point) : 0;

	if (strncmp(path, mount_point, len) || path[len] != '/')
		return false;
	report("a mount on %s would hide %s: choose another directory", mount_point, path);
	return true;
}

/* After those of @shelf comes one more tape, the stand-in.  False after a reported failure. */
bool shelf_tapes_init(struct shelf_mount *mount, const struct shelf *shelf, const char *mount_point)
{
	mount->count = shelf->count + 1;
	mount->tapes = must_have(calloc(mount->count, sizeof(*mount->tapes)));
	for (u32 i = 0; i < shelf->count; i++) {
		const struct name_list *volumes = &shelf->tapes[i].volumes;
		struct mounted_tape *tape = &mount->tapes[i];

		tape->versions = must_have(calloc(volumes->count, sizeof(*tape->versions)));
		for (u32 n = 0; n < volumes->count; n++) {
			add_volume(tape, volumes->names[n]);
			if (is_covered(tape->volumes.names[n], mount_point))
				return false;
		}
	}
	return true;
}

static void close_tape(struct mounted_tape *tape)
{
	front_close_tape(tape->front);
	reelfs_free(tape->front->tape);
	free(tape->front);
	tape->front = NULL;
}

static void close_idle_tapes(struct shelf_mount *mount, u32 nr_spared)
{
	struct mounted_tape **link = &mount->most_recent, *tape;
	u32 nr_idle = 0;

	while ((tape = *link)) {
		if (tape->front->nr_open_files || ++nr_idle <= nr_spared) {
			link = &tape->less_recent;
		} else {
			*link = tape->less_recent;
			close_tape(tape);
		}
	}
}

/* The kernel keeps sizes and bytes from an earlier opening, which must not mix with others. */
static bool is_unchanged(const struct mounted_tape *tape)
{
	for (u32 i = 0; i < tape->volumes.count; i++) {
		const char *path = tape->volumes.names[i];
		struct stat now;
		int len = stat_outer_file(path, &now);

		if (len < 0 || !is_same_version(&now, &tape->versions[i])) {
			report("%s: %s", path, len < 0 ? strerror(-len) :
			       "it has been changed since the mount was made; mount it again");
			return false;
		}
	}
	return true;
}

static int open_closed_tape(struct shelf_mount *mount, struct mounted_tape *tape)
{
	struct reelfs *handle;

	if (!tape->volumes.count) {
		report("tapes may be missing, as was reported when the mount was made");
		return -EIO;
	}
	if (!is_unchanged(tape))
		return -EIO;
	handle = must_have(tape_new_like(mount->model));
	handle->request.opener = &mount->model->opener;
	tape->front = must_have(malloc(sizeof(*tape->front)));
	tape->nr_openings++;
	front_attach(tape->front, handle);
	if (front_open_tape(tape->front, (const char *const *)tape->volumes.names,
			    tape->volumes.count))
		return 0;
	close_tape(tape);
	return fatal_signal_pending(current) ? -EINTR : -EIO;
}

/* Messages are about @tape from now on.  Any other that has no open file may be closed. */
int shelf_tape_open(struct shelf_mount *mount, struct mounted_tape *tape)
{
	struct mounted_tape **link = &mount->most_recent;
	int err;

	if (!tape->front)
		close_idle_tapes(mount, MOST_IDLE_TAPES - 1);
	cli_set_subject(tape->volumes.count ? tape->volumes.names[0] : NULL);
	err = tape->front ? 0 : open_closed_tape(mount, tape);
	if (err)
		return err;
	while (*link && *link != tape)
		link = &(*link)->less_recent;
	if (*link)
		*link = tape->less_recent;
	tape->less_recent = mount->most_recent;
	mount->most_recent = tape;
	return 0;
}

void shelf_tapes_free(struct shelf_mount *mount)
{
	cli_set_subject(NULL);
	for (struct mounted_tape *tape = mount->tapes; tape < mount->tapes + mount->count; tape++) {
		if (tape->front)
			close_tape(tape);
		name_list_free(&tape->volumes);
		free(tape->versions);
	}
	free(mount->tapes);
}

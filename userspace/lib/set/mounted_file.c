// SPDX-License-Identifier: GPL-2.0
/* A file on a mounted tape as a source: its attributes give its format, and .tape its records. */
#include <fcntl.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "core/base/sink.h"

#include "set.h"

#define RECORDS_DIR	"/" REELFS_HIDDEN_DIR "/records/"
#define VALUE_SIZE	32

/* @value is empty if there is none. */
static const char *attribute(const char *path, const char *name, char value[VALUE_SIZE])
{
	char whole_name[sizeof(REELFS_ATTR_PREFIX) + VALUE_SIZE];

	snprintf(whole_name, sizeof(whole_name), REELFS_ATTR_PREFIX "%s", name);
	value[max_t(ssize_t, getxattr(path, whole_name, value, VALUE_SIZE - 1), 0)] = '\0';
	return value;
}

/* The same file in the view records, if @path is in a mount's root or in .tape/VIEW; else NULL */
static char *find_records(const char *path)
{
	char value[VALUE_SIZE], *records, *name, *above;
	char *real = *attribute(path, "position", value) ? realpath(path, NULL) : NULL;

	if (!real)
		return NULL;
	name = basename(real);
	name[-1] = '\0';
	above = strrchr(real, '/');
	above = above ? memrchr(real, '/', above - real) : NULL;
	if (above && strstarts(above, "/" REELFS_HIDDEN_DIR "/"))
		*above = '\0';
	records = format_string("%s" RECORDS_DIR "%s", real, name);
	free(real);
	if (!access(records, F_OK))
		return records;
	free(records);
	return NULL;
}

/* Its size may be an estimate, which would spoil it as an image, so this also finds its end. */
bool is_on_mounted_tape(const char *path)
{
	char *records = find_records(path);
	int fd = records ? open(path, O_RDONLY | O_CLOEXEC) : -1;

	free(records);
	if (fd < 0)
		return false;
	lseek(fd, 0, SEEK_END);
	close(fd);
	return true;
}

/* What the user has given as an option prevails. */
static void take_format(struct flat_file *flat, char *records, struct reelfs_config *config)
{
	char value[VALUE_SIZE];
	struct reelfs_error ignored;

	if (!*config->record_format &&
	    (*attribute(records, "recfm", value) || *attribute(records, "record_format", value)))
		reelfs_config_set(config, "recfm", value, &ignored);
	if (config->record_length == REELFS_NOT_GIVEN && *config->record_format &&
	    *attribute(records, "record_length", value))
		reelfs_config_set(config, "reclen", value, &ignored);
	flat->form_control = *attribute(records, "form_control", value);
	/* Cut the path down to the root, which alone has the character set */
	records[basename(records) - records - strlen(RECORDS_DIR) + 1] = '\0';
	flat->charset = reelfs_charset_find(attribute(records, "charset", value)) ?: &reelfs_latin1;
}

/* A read gives only an errno, so ask the mount.  Returns 0 unless it finds @path not whole. */
static int refuse_unless_whole(const char *path, struct reelfs_error *why)
{
	char status[VALUE_SIZE], name[VALUE_SIZE];
	enum reelfs_cause cause = REELFS_NR_CAUSES - 1;

	if (!strcmp(attribute(path, "status", status), reelfs_status_names[REELFS_OK]))
		return 0;
	attribute(path, "cause", name);
	while (cause && strcmp(name, reelfs_cause_name(cause)))
		cause--;
	return reelfs_fail_for(why, -EIO, cause, "the file is %s%s%s; to salvage, name the tape",
			       *status ? status : "unreadable",
			       cause ? ": " : "", cause ? reelfs_cause_text(cause) : "");
}

/* Opening @path has failed with @err.  If a mount knows the cause, -EIO; else @err. */
int mounted_file_explain(const char *path, int err, struct reelfs_error *why)
{
	/* A file that has been extracted has these attributes too */
	char *records = find_records(path);
	int refusal = 0;

	if (records)
		refusal = refuse_unless_whole(path, why) ?: refuse_unless_whole(records, why);
	free(records);
	return refusal ?: err;
}

/* A scratch file with the records of @path, or an errno.  @flat and @config get its format. */
int mounted_file_open(struct flat_file *flat, const char *path, struct reelfs_config *config,
		      struct reelfs_error *why)
{
	char *records = find_records(path);
	int input = records ? open(records, O_RDONLY | O_CLOEXEC) : -1;
	int fd = input < 0 ? fail_with_errno(why) : spill_descriptor(input, why);

	/* A mount that salvages gives no error */
	if (fd >= 0 && refuse_unless_whole(records, why)) {
		close(fd);
		fd = -EIO;
	}
	if (fd >= 0)
		take_format(flat, records, config);
	if (input >= 0)
		close(input);
	free(records);
	return fd;
}

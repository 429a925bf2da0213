/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the commands that read tapes share.  Each of them goes:
 *
 *	reading_init(), reading_option() until it gives -1
 *	while (reading_next_tape())
 *		if (reading_open())
 *			work on the handle, and reading_close()
 *	return reading_finish()
 */
#ifndef _REELFS_READING_H
#define _REELFS_READING_H

#include "common/options.h"
#include "each.h"

/* reading_option() deals with the first four, for a command that lists them among its options. */
enum { OPT_UNPACK = OPT_OWN, OPT_EACH, OPT_RECURSIVE, OPT_TABLE, OPT_OF_COMMAND };

#define UNPACK_HELP \
	"     --unpack           show IEBCOPY, IEHMOVE, XMIT and VMS BACKUP archives as\n" \
	"                          directories of their members, in the view readable\n" \
	"     --unpack=all       and every other kind that is known, such as tar; the tape\n" \
	"                          needs no labels\n" \
	"     --view readable    print for each file or member that is text, else data\n" \
	"     --container flat   the SOURCE is no tape, but one file of records, as --recfm\n" \
	"                          and --reclen describe them\n"

#define WHEN_HELP \
	"     --when FIELD=VALUE:GROUP\n" \
	"                        where FIELD has that value, GROUP is the alternative that\n" \
	"                          holds, among REDEFINES or several 01s; may be repeated\n"

#define TABLE_HELP \
	"     --fields [PATTERN=]FILE\n" \
	"                        the layout of the records, as a COBOL copybook or a list of\n" \
	"                          fields; the files become tables; may be repeated\n" \
	WHEN_HELP \
	"     --view csv         the default for a table; or sheet, for a spreadsheet; or jsonl\n" \
	"     --view fortran     each record between two lengths, as gfortran reads it\n"

#define EACH_HELP \
	"     --each             the SOURCEs, or the images in a directory, are separate tapes;\n" \
	"                          the volumes of a set are found by their labels\n" \
	"     --recursive        with --each, look into the folders of a directory too\n"

struct reading {
	struct reelfs *tape;
	FILE *out;
	struct json json;		/* its stream is NULL without --json */
	struct name_list given;		/* the options for reading, as --name=value */
	bool wants_each;
	struct each each;

	/* Of the tape at hand */
	struct name_list sources;	/* not its own */
	bool failed;
	enum hint hint;
};

void reading_init(struct reading *reading, enum source_use use);
int reading_option(struct reading *reading, int argc, char **argv, const struct syntax *own);
void reading_check_tables(struct reelfs *tape);
bool reading_next_tape(struct reading *reading, int argc, char **argv);
bool reading_open(struct reading *reading);
struct reelfs_entry *reading_next_entry(struct reading *reading);
void reading_close(struct reading *reading);
int reading_finish(struct reading *reading);

/* NULL without --json */
static inline struct json *reading_json(struct reading *reading)
{
	return reading->json.out ? &reading->json : NULL;
}

enum delivery {
	DELIVERED_WHOLE,
	DELIVERED_PART,		/* the tape's fault; it has been reported */
	DELIVERY_REFUSED,	/* by the descriptor; see errno */
};

enum delivery reading_deliver(struct reading *reading, struct reelfs_entry *entry, int fd);

/* advice.c: what to do next, for the failures that a new user meets first */
void refuse_mistaken_sources(char *const *paths, u32 count);
void refuse_unless_stored(char *const *paths, u32 count);
char *describe_lack_of_files(const struct reelfs *tape);
const char *hint_text(enum hint hint);

/* verdict.c adds members to the open object: for a tape that was read, or could not be opened. */
void verdict_put_json(struct json *json, const struct reelfs *tape);
void verdict_put_refusal(struct json *json, const struct reelfs *tape);
const char *refusal_text(const struct reelfs *tape);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A SCSI tape drive in memory, behind the core's transport.  A script gives it its traits,
 * puts flaws on its tape, and upsets its answers.  drive_tape.c has the moving parts,
 * drive_commands.c the commands, and drive_transport.c the adapter and the upsets.
 * With FUZZ_TRACE in the environment, each command is printed.
 */
#ifndef _REELFS_FUZZ_DRIVE_H
#define _REELFS_FUZZ_DRIVE_H

#include "core/media/drive/head.h"
#include "lib/drive/drive.h"

#include "fuzz.h"

#define MAX_TAPE_OBJECTS	128
#define MAX_FLAWS		3
#define PROTECTION_LEN		4

#define LACKS_LOCATE		BIT(0)
#define LACKS_POSITION		BIT(1)
#define UNNUMBERED_MARKS	BIT(2)	/* its addresses count only blocks */
#define DOUBLED_ADDRESSES	BIT(3)
#define OPEN_REEL		BIT(4)
#define DESCRIPTOR_SENSE	BIT(5)
#define NO_RESIDUAL		BIT(6)	/* the adapter always gives 0 */
#define HIDDEN_SENSE		BIT(7)	/* as through st, without privilege */
#define FIXED_BLOCKS		BIT(8)	/* until it is told otherwise, and after a reset */
#define PROTECTS_BLOCKS		BIT(9)	/* likewise */
#define WAITS_FOR_MARKS		BIT(10)
#define IS_TGT			BIT(11)
#define SHORT_REQUESTS		BIT(12)	/* so that most blocks have to be read twice */
#define SHORT_TRANSFERS		BIT(13)
#define FLAGS_ERRORS		BIT(14)	/* with a wrong length and the end of the medium */
#define DEFERS_AT_WARNING	BIT(15)	/* it refuses the write that meets the early warning */

enum flaw {
	SOUND,
	UNREADABLE,	/* a medium error leaves the head after the object */
	STUCK,		/* or before it */
	FLAKY,		/* UNREADABLE, but only once */
	HESITANT,	/* STUCK, but only once */
	RECOVERED,
	ROUGH,		/* UNREADABLE, and it cannot be spaced over */
	LOST,		/* with its like, a group in which the head can neither read nor stop */
	SKIPPED,	/* LOST, but a READ leaves the head after the group */
	WALL,		/* nothing is found from here on */
	ENCRYPTED,
	NR_FLAWS
};

/* Key, code and qualifier */
enum sense_code {
	SENSE_NONE		= 0x00000,
	SENSE_MARK		= 0x00001,
	SENSE_EARLY_WARNING	= 0x00002,
	SENSE_LOAD_POINT	= 0x00004,
	SENSE_RECOVERED		= 0x11701,
	SENSE_NOT_READY		= 0x20401,
	SENSE_NEEDS_LOAD	= 0x20402,
	SENSE_PHYSICAL_END	= 0x30002,
	SENSE_WRITE_ERROR	= 0x30c00,
	SENSE_READ_ERROR	= 0x31100,
	SENSE_NOTHING_FOUND	= 0x31400,
	SENSE_NO_END_OF_DATA	= 0x31403,
	SENSE_POSITIONING	= 0x31502,
	SENSE_CANNOT_APPEND	= 0x35000,
	SENSE_UNSUPPORTED	= 0x52000,
	SENSE_NEW_TAPE		= 0x62800,
	SENSE_RESET		= 0x62900,
	SENSE_MODES_CHANGED	= 0x62a01,
	SENSE_ENCRYPTED		= 0x77401,
	SENSE_END_OF_DATA	= 0x80005,
	SENSE_END_NOT_FOUND	= 0x81403,
	SENSE_OVERFLOW		= 0xd0002,
	SENSE_DEFERRED		= 0x100000,	/* added to a code */
};

/* All zeros is success. */
struct answer {
	u32 code;
	u8 flags;
	int left;	/* what was not done; 0 if the drive does not say */
};

/* The last part of an input is this, and then any number of upsets.  Zeros are a sound drive. */
struct script {
	u8 traits[2];
	u8 warning;	/* objects before the early warning */
	u8 ending;	/* how the recording ends */
	struct {
		u8 kind, first, count;
	} flaws[MAX_FLAWS];
};

struct upset {
	u8 delay;	/* commands since the last one */
	u8 kind;
	u8 detail[6];
};

struct object {
	struct bytes bytes;	/* none for a tape mark */
	enum flaw flaw;
};

struct cartridge {
	struct object objects[MAX_TAPE_OBJECTS];
	u32 count;
	u32 ending;		/* the sense code there */
};

struct drive {
	struct reelfs_transport transport;
	struct reelfs_head head;
	struct reelfs_tape tape;
	struct block_store store;
	struct stored_tape stored;
	u32 buffer_size;

	u32 traits;
	u32 warning;
	struct cartridge ours, other, *loaded;
	u32 at;			/* objects before the head */
	u32 buffered;		/* of the last ones, that a reset would take back */
	u32 block_len;
	bool protects, unthreaded, has_deferred;
	u32 attention;		/* the sense code that the next command gets */
	u32 not_ready;		/* for so many commands */
	const struct object *last_read;

	struct bytes upsets;	/* that are still to come */
	u32 since_upset;
	bool overheard;		/* another program has had an answer */
	bool called_off;
	bool has_lied;		/* in a way that nothing could notice */
};

/* drive_tape.c */
void cartridge_add(struct cartridge *cartridge, const u8 *data, u32 len);
void cartridge_cut(struct cartridge *cartridge, u32 count);
struct answer tape_read(struct drive *drive);
struct answer tape_space(struct drive *drive, bool marks, int count);
struct answer tape_locate(struct drive *drive, u32 to);
struct answer tape_write(struct drive *drive, const u8 *data, u32 len);
void tape_lose_buffer(struct drive *drive);

/* drive_commands.c */
struct answer drive_obey(struct drive *drive, struct reelfs_command *command);
void drive_reset(struct drive *drive, u32 attention);

/* drive_transport.c */
__printf(1, 2) void trace(const char *format, ...);
void transport_init(struct drive *drive);
const struct object *drive_source_of(const struct reelfs_block *block);

/* drive.c */
bool drive_init(struct drive *drive, struct rack *rack, u8 room);
int drive_load(struct drive *drive, bool writable);
void drive_free(struct drive *drive);

static inline bool is_mark(const struct object *object)
{
	return !object->bytes.len;
}

#endif

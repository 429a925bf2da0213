// SPDX-License-Identifier: GPL-2.0
/* The simulated drive's head, and what the flaws of a tape do to it. */

#include "drive.h"

#define OBJECTS_PAST_WARNING	6

/* Without @len it is a tape mark. */
void cartridge_add(struct cartridge *cartridge, const u8 *data, u32 len)
{
	struct object *object = &cartridge->objects[cartridge->count++];

	*object = (struct object){};
	bytes_add(&object->bytes, data, len);
}

void cartridge_cut(struct cartridge *cartridge, u32 count)
{
	while (cartridge->count > count)
		free(cartridge->objects[--cartridge->count].bytes.data);
}

static bool is_in_group(const struct drive *drive, u32 at)
{
	enum flaw flaw = at < drive->loaded->count ? drive->loaded->objects[at].flaw : SOUND;

	return flaw == LOST || flaw == SKIPPED;
}

/* The head cannot stop inside a lost group, and falls back to its start. */
static bool falls_back(struct drive *drive)
{
	u32 wanted = drive->at;

	while (drive->at && is_in_group(drive, drive->at) && is_in_group(drive, drive->at - 1))
		drive->at--;
	return drive->at != wanted;
}

/* The sense code for going on, if there is nothing in front of the head; else 0 */
static u32 end_in_front(const struct drive *drive)
{
	if (drive->at == drive->loaded->count)
		return drive->loaded->ending;
	return drive->loaded->objects[drive->at].flaw == WALL ? SENSE_END_NOT_FOUND : 0;
}

/* With success or SENSE_RECOVERED, the head has passed drive->last_read. */
struct answer tape_read(struct drive *drive)
{
	struct object *object = &drive->loaded->objects[drive->at];
	enum flaw flaw;

	drive->buffered = 0;
	if (end_in_front(drive))
		return (struct answer){ .code = end_in_front(drive) };
	flaw = object->flaw;
	if (flaw == FLAKY || flaw == HESITANT)
		object->flaw = SOUND;
	switch (flaw) {
	case SOUND:
	case RECOVERED:
		drive->at++;
		drive->last_read = object;
		return (struct answer){ .code = flaw == RECOVERED ? SENSE_RECOVERED : SENSE_NONE };
	case ENCRYPTED:
		return (struct answer){ .code = SENSE_ENCRYPTED };
	case SKIPPED:
		while (is_in_group(drive, drive->at))
			drive->at++;
		break;
	case UNREADABLE:
	case FLAKY:
	case ROUGH:
		drive->at++;
		break;
	default:
		break;
	}
	return (struct answer){ .code = SENSE_READ_ERROR };
}

struct answer tape_space(struct drive *drive, bool marks, int count)
{
	int left = abs(count);

	drive->buffered = 0;
	while (left) {
		u32 next = drive->at - (count < 0);
		const struct object *object;

		if (count < 0 && !drive->at)
			return (struct answer){
				SENSE_LOAD_POINT, REELFS_SENSE_END_OF_MEDIUM, left
			};
		if (count > 0 && end_in_front(drive))
			return (struct answer){ end_in_front(drive), 0, left };
		object = &drive->loaded->objects[next];
		if (object->flaw == ROUGH || (!marks && is_in_group(drive, next)))
			return (struct answer){ SENSE_POSITIONING, 0, left };
		drive->at = next + (count > 0);
		if (!marks && is_mark(object))
			return (struct answer){ SENSE_MARK, REELFS_SENSE_MARK, left };
		left -= !marks || is_mark(object);
	}
	return falls_back(drive) ? (struct answer){ SENSE_POSITIONING, 0, 1 } : (struct answer){};
}

struct answer tape_locate(struct drive *drive, u32 to)
{
	drive->buffered = 0;
	for (drive->at = 0; drive->at < to; drive->at++)
		if (end_in_front(drive))
			return (struct answer){ .code = end_in_front(drive) };
	return (struct answer){ .code = falls_back(drive) ? SENSE_NOTHING_FOUND : SENSE_NONE };
}

/* Without @len it writes a tape mark. */
struct answer tape_write(struct drive *drive, const u8 *data, u32 len)
{
	struct cartridge *cartridge = drive->loaded;
	const struct answer warning = { SENSE_EARLY_WARNING, REELFS_SENSE_END_OF_MEDIUM, 0 };

	if (drive->at && drive->at == cartridge->count && cartridge->ending == SENSE_NO_END_OF_DATA)
		return (struct answer){ .code = SENSE_CANNOT_APPEND };
	cartridge_cut(cartridge, drive->at);
	cartridge->ending = drive->traits & OPEN_REEL ? SENSE_PHYSICAL_END : SENSE_END_OF_DATA;
	if (drive->at >= min_t(u32, drive->warning + OBJECTS_PAST_WARNING, MAX_TAPE_OBJECTS))
		return (struct answer){ SENSE_OVERFLOW, warning.flags, len ?: 1 };
	if (drive->at >= drive->warning && drive->traits & DEFERS_AT_WARNING &&
	    !drive->has_deferred) {
		drive->has_deferred = true;
		return (struct answer){ warning.code, warning.flags, len ?: 1 };
	}
	cartridge_add(cartridge, data, len);
	drive->buffered++;
	return drive->at++ >= drive->warning ? warning : (struct answer){};
}

/* That leaves the head at the end of what is left. */
void tape_lose_buffer(struct drive *drive)
{
	drive->at -= drive->buffered;
	if (drive->buffered)
		cartridge_cut(drive->loaded, drive->at);
	drive->buffered = 0;
}

// SPDX-License-Identifier: GPL-2.0
/*
 * --changer: a robot loads the volume, driven by mtx.  If no barcode fits, each attempt loads
 * the cartridge after the one that is in the drive.  So nothing need be kept between attempts.
 */
#include <sys/stat.h>

#include "reelfsd.h"

#define BARCODE_SIZE		40
#define MEDIA_SUFFIX_LEN	2	/* as L6 in ABC123L6 */
#define CLEANING_PREFIX		"CLN"
/* st has several nodes for a drive, whose minor numbers differ in these bits. */
#define ST_MODE_BITS		0xe0

struct cartridge {
	u32 slot;	/* from 1; for the one in the drive, where it goes back to, or 0 */
	char barcode[BARCODE_SIZE];
};

struct inventory {
	struct cartridge *cartridges;	/* that may be loaded */
	u32 count;
	u32 nr_drives;
	u32 empty_slot;			/* the first, or 0 */
	bool home_is_empty;
	bool loaded;
	struct cartridge in_drive;
};

static bool same_drive(const char *a, const char *b)
{
	struct stat first, second;

	return !stat(a, &first) && !stat(b, &second) &&
	       (first.st_rdev | ST_MODE_BITS) == (second.st_rdev | ST_MODE_BITS);
}

/* The changer's number for the request's drive, or -1 if that is not one of its own */
int changer_drive_number(const struct settings *settings, const struct request *request)
{
	for (u32 number = 0; number < settings->nr_drives; number++)
		if (same_drive(settings->drives[number], request->device))
			return number;
	return settings->nr_drives ? -1 : 0;
}

static struct cartridge parse_cartridge(const char *line, u32 slot)
{
	struct cartridge cartridge = { .slot = slot };
	const char *tag = strstr(line, "VolumeTag");

	if (tag && sscanf(tag, "VolumeTag = %39[^ :\n]", cartridge.barcode) != 1)
		*cartridge.barcode = '\0';
	return cartridge;
}

static void add_cartridge(struct inventory *inventory, const struct cartridge *cartridge)
{
	if (strstarts(cartridge->barcode, CLEANING_PREFIX))
		return;
	inventory->cartridges = must_have(reallocarray(inventory->cartridges, inventory->count + 1,
						       sizeof(*cartridge)));
	inventory->cartridges[inventory->count++] = *cartridge;
}

/* mtx lists the drives first. */
static void parse_status_line(struct inventory *inventory, const char *line, u32 drive)
{
	bool full = strstr(line, ":Full");
	struct cartridge cartridge;
	u32 number, home = 0;

	if (sscanf(line, " Data Transfer Element %u:Full (Storage Element %u",
		   &number, &home) > 0) {
		inventory->nr_drives++;
		if (number == drive && full) {
			inventory->loaded = true;
			inventory->in_drive = parse_cartridge(line, home);
		}
	} else if (sscanf(line, " Storage Element %u", &number) == 1) {
		cartridge = parse_cartridge(line, number);
		if (full)
			add_cartridge(inventory, &cartridge);
		else if (number == inventory->in_drive.slot)
			inventory->home_is_empty = true;
		else if (!inventory->empty_slot)
			inventory->empty_slot = number;
	}
}

static int take_inventory(const char *changer, u32 drive, struct inventory *inventory)
{
	const char *const argv[] = { "mtx", "-f", changer, "status", NULL };
	char line[256];
	pid_t pid;
	FILE *output = start_program(argv, &pid);

	while (fgets(line, sizeof(line), output))
		parse_status_line(inventory, line, drive);
	if (inventory->loaded) {
		if (!inventory->home_is_empty)
			inventory->in_drive.slot = inventory->empty_slot;
		add_cartridge(inventory, &inventory->in_drive);
	}
	return finish_program(output, pid);
}

static int run_mtx_move(const char *changer, const char *verb, u32 slot, u32 drive)
{
	char slot_text[16], drive_text[16];
	const char *const argv[] = { "mtx", "-f", changer, verb, slot_text, drive_text, NULL };
	FILE *output;
	pid_t pid;

	snprintf(slot_text, sizeof(slot_text), "%u", slot);
	snprintf(drive_text, sizeof(drive_text), "%u", drive);
	output = start_program(argv, &pid);
	return finish_program(output, pid);
}

static const struct cartridge *cartridge_by_barcode(const struct inventory *inventory,
						    const char *id)
{
	const struct cartridge *with_suffix = NULL;

	for (u32 i = 0; *id && i < inventory->count; i++) {
		const char *barcode = inventory->cartridges[i].barcode;

		if (!strcmp(barcode, id))
			return &inventory->cartridges[i];
		if (strstarts(barcode, id) && strlen(barcode) == strlen(id) + MEDIA_SUFFIX_LEN)
			with_suffix = &inventory->cartridges[i];
	}
	return with_suffix;
}

/*
 * The first cartridge after the loaded one's slot.  The unsigned subtraction wraps round the
 * end.
 */
static const struct cartridge *next_cartridge_in_turn(const struct inventory *inventory)
{
	const struct cartridge *next = NULL;
	u32 first = inventory->in_drive.slot + 1;

	for (u32 i = 0; i < inventory->count; i++)
		if (!next || inventory->cartridges[i].slot - first < next->slot - first)
			next = &inventory->cartridges[i];
	return next;
}

/* First the cartridge whose barcode fits, then each in turn.  NULL once all have been tried. */
static const struct cartridge *choose_cartridge(const struct inventory *inventory,
						const struct request *request)
{
	const struct cartridge *labelled = cartridge_by_barcode(inventory, request->volume_id);
	bool just_refused = request->attempt > 1 && labelled &&
			    labelled->slot == inventory->in_drive.slot;

	if (labelled && request->attempt <= 2 && !just_refused)
		return labelled;
	if (request->attempt > inventory->count + !!labelled)
		return NULL;
	return next_cartridge_in_turn(inventory);
}

static void exchange_cartridges(const char *changer, u32 drive, const struct inventory *inventory,
				const struct request *request)
{
	const struct cartridge *wanted = choose_cartridge(inventory, request);

	if (!wanted) {
		give_up(request, "none of the %u cartridges in %s is the volume",
			inventory->count, changer);
		return;
	}
	log_line("request %u: loading slot %u %s", request->id, wanted->slot, wanted->barcode);
	if (inventory->loaded && run_mtx_move(changer, "unload", inventory->in_drive.slot, drive))
		give_up(request, "mtx cannot unload drive %u of %s", drive, changer);
	else if (run_mtx_move(changer, "load", wanted->slot, drive))
		give_up(request, "mtx cannot load slot %u of %s", wanted->slot, changer);
	else
		answer_or_give_up(request, NULL);
}

void load_by_changer(const struct settings *settings, const struct request *request)
{
	u32 drive = changer_drive_number(settings, request);
	struct inventory inventory = {};

	if (take_inventory(settings->changer, drive, &inventory))
		give_up(request, "mtx cannot list the slots of %s", settings->changer);
	else if (inventory.nr_drives > 1 && !settings->nr_drives)
		give_up(request, "%s has %u drives: name them, in its order, with --drive",
			settings->changer, inventory.nr_drives);
	else
		exchange_cartridges(settings->changer, drive, &inventory, request);
	free(inventory.cartridges);
}

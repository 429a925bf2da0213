// SPDX-License-Identifier: GPL-2.0
/*
 * A list of a thousand bad blocks does not say whether they are one crease or the
 * whole tape.  So each volume is drawn as a bar, with names of files beneath it:
 *
 *	[|---------|--------xXXx--------|-------]
 *	 ^PAYROLL  ^LEDGER              ^NOTES
 *
 * The volume is measured in slots: one for each data block, and one at either end of
 * a file section, for its labels.  Blocks, not bytes, since the length of an unreadable
 * block is unknown.  A column shows the worst of its slots, so no damage is rounded away.
 * Everything comes from what the check has seen; the tape does not move.
 */
#include "lib/os/os.h"
#include "tape_bar.h"

#define TRAILER_SLOT	U32_MAX
#define UNUSED_CELL	'\t'	/* not a space, which a name may hold */

/* A run of unreadable blocks, or any other loss */
struct damage {
	const struct reelfs_volume *volume;
	const struct reelfs_section *section;	/* that it lies in or after; or NULL */
	u32 slot;				/* in the section: 0 is its header */
	u32 unreadable;				/* blocks; 0 for another loss */
	bool of_file;				/* rather than of the volume */
	u32 doubtful;				/* blocks of a merge, for which it is no loss */
	bool is_disputed;			/* they are, and not just seen once */
};

const struct symbol_look symbols[NR_SYMBOLS] = {
	[SOUND]		  = { '-', L'\u2500', false, NULL },
	[FILE_START]	  = { '|', L'\u253c', false, "a file begins" },
	[UNCONFIRMED]	  = { '.', L'\u00b7', false, "seen once" },
	[IN_DISPUTE]	  = { '#', '#', true, "disputed" },
	[OTHER_LOSS]	  = { '!', '!', true, "other loss, listed above" },
	[SOME_UNREADABLE] = { 'x', L'\u2592', true, "some blocks unreadable" },
	[MOST_UNREADABLE] = { 'X', L'\u2588', true, "half or more of these blocks unreadable" },
	[FROM_EARLIER]	  = { '<', '<', false, "begun on an earlier volume" },
	[TO_LATER]	  = { '>', '>', false, "goes on, on the next volume" },
	[UNREAD]	  = { '?', '?', true, "the rest could not be checked" },
	[VOLUME_START]	  = { '[', '[', false, NULL },
	[VOLUME_END]	  = { ']', ']', false, NULL },
	[NAME_FOLLOWS]	  = { '^', L'\u2514', false, NULL },
	[NAME_PRECEDES]	  = { '^', L'\u2518', false, NULL },
};

struct drawing {
	struct canvas *canvas;
	bool is_of_merge;
	bool used[NR_SYMBOLS];
};

static void tape_map_add(struct tape_map *map, const struct damage *damage)
{
	map->damage = must_have(reelfs_grow(map->damage, map->count, sizeof(*damage)));
	map->damage[map->count++] = *damage;
}

/* @block counts from 0 within the section. */
void tape_map_add_unreadable(struct tape_map *map, const struct reelfs_section *section, u32 block)
{
	struct damage *last = map->count ? &map->damage[map->count - 1] : NULL;

	if (last && last->section == section && last->unreadable &&
	    last->slot + last->unreadable == block + 1)
		last->unreadable++;
	else
		tape_map_add(map, &(struct damage){
			.volume = section->volume, .section = section, .slot = block + 1,
			.unreadable = 1, .of_file = true,
		});
}

void tape_map_add_doubt(struct tape_map *map, const struct reelfs_section *section, u32 block,
			bool is_disputed)
{
	struct damage *last = map->count ? &map->damage[map->count - 1] : NULL;

	if (last && last->section == section && last->doubtful &&
	    last->is_disputed == is_disputed && last->slot + last->doubtful == block + 1)
		last->doubtful++;
	else
		tape_map_add(map, &(struct damage){
			.volume = section->volume, .section = section, .slot = block + 1,
			.doubtful = 1, .is_disputed = is_disputed, .of_file = is_disputed,
		});
}

static u32 slot_in_section(const struct reelfs_section *section, const struct reelfs_pos *pos)
{
	if (pos->file > section->start.file)
		return TRAILER_SLOT;
	if (pos->block == REELFS_UNKNOWN_BLOCK || reelfs_pos_cmp(pos, &section->start) < 0)
		return 0;
	return pos->block - section->start.block + 1;
}

void tape_map_add_loss(struct tape_map *map, const struct site *site)
{
	struct damage damage = {
		.volume = site->volume, .section = site->follows, .slot = TRAILER_SLOT,
	};

	if (site->section && site->section->file) {
		damage.section = reelfs_file_section(site->section->file, site->volume);
		damage.slot = slot_in_section(damage.section, &site->pos);
		damage.of_file = true;
	}
	tape_map_add(map, &damage);
}

void tape_map_free(struct tape_map *map)
{
	kvfree(map->damage);
}

static void bar_add_section(struct bar *bar, const struct reelfs_section *section)
{
	u32 blocks = section->closed ? section->blocks : bar->volume->reached.blocks;

	bar->stretches = must_have(reelfs_grow(bar->stretches, bar->nr_stretches,
					       sizeof(*bar->stretches)));
	bar->stretches[bar->nr_stretches++] = (struct stretch){
		.section = section, .first_slot = bar->slots, .blocks = blocks,
	};
	bar->slots += blocks + 2ull;
	bar->blocks += blocks;
}

static void bar_lay_out(struct bar *bar)
{
	const struct reelfs_volume *volume = bar->volume;

	if (volume->first)
		for (u32 i = volume->first->file->position; i <= volume->last->file->position; i++)
			bar_add_section(bar,
					reelfs_file_section(volume->set->files[i - 1], volume));
	/* Reading failed in a section that only its trailer could have named */
	if (volume->open && !volume->open->file)
		bar_add_section(bar, volume->open);
	bar->slots = max_t(u64, bar->slots, 1);
}

static struct stretch *bar_stretch_of(const struct bar *bar, const struct reelfs_section *section)
{
	if (!section->file)
		return &bar->stretches[bar->nr_stretches - 1];
	return &bar->stretches[section->file->position - bar->volume->first->file->position];
}

static u32 first_column_of(const struct bar *bar, u64 slot)
{
	return slot * bar->width / bar->slots;
}

/* On a short volume, a slot is several columns wide. */
static u32 last_column_of(const struct bar *bar, u64 slot)
{
	return max_t(u32, first_column_of(bar, slot + 1), first_column_of(bar, slot) + 1) - 1;
}

static u64 slots_before_column(const struct bar *bar, u32 column)
{
	return (column * bar->slots + bar->width - 1) / bar->width;
}

static void bar_raise(struct bar *bar, u32 column, enum symbol symbol)
{
	if (symbol > bar->columns[column].symbol)
		bar->columns[column].symbol = symbol;
}

static void bar_mark_unreadable(struct bar *bar, u64 slot)
{
	for (u32 i = first_column_of(bar, slot); i <= last_column_of(bar, slot); i++) {
		u64 slots = slots_before_column(bar, i + 1) - slots_before_column(bar, i);

		bar->columns[i].unreadable++;
		bar_raise(bar, i, 2 * bar->columns[i].unreadable >= slots ? MOST_UNREADABLE :
									    SOME_UNREADABLE);
	}
}

static void bar_mark_damage(struct bar *bar, const struct damage *damage)
{
	struct stretch *stretch;
	u64 trailer;

	bar->has_loss |= !damage->doubtful || damage->is_disputed;
	if (!damage->section) {
		bar_raise(bar, 0, OTHER_LOSS);
		return;
	}
	stretch = bar_stretch_of(bar, damage->section);
	trailer = stretch->first_slot + stretch->blocks + 1;
	bar->files_with_loss += damage->of_file && !stretch->has_loss;
	stretch->has_loss |= damage->of_file;

	if (damage->doubtful) {
		const u64 first = min_t(u64, stretch->first_slot + damage->slot, trailer);
		const u64 last = min_t(u64, first + damage->doubtful - 1, trailer);

		for (u32 i = first_column_of(bar, first); i <= last_column_of(bar, last); i++)
			bar_raise(bar, i, damage->is_disputed ? IN_DISPUTE : UNCONFIRMED);
		return;
	}
	bar->unreadable += damage->unreadable;
	bar->runs += !!damage->unreadable;
	for (u32 i = 0; i < damage->unreadable; i++)
		bar_mark_unreadable(bar,
				    min_t(u64, stretch->first_slot + damage->slot + i, trailer));
	if (damage->slot > stretch->blocks)
		bar_raise(bar, last_column_of(bar, trailer), OTHER_LOSS);
	else
		bar_raise(bar, first_column_of(bar, stretch->first_slot + damage->slot),
			  OTHER_LOSS);
}

/* There is seldom room for every name: those with losses come first, then the longest files. */
static bool is_more_notable(const struct stretch *one, const struct stretch *other)
{
	if (!one || !other)
		return one;
	if (one->has_loss != other->has_loss)
		return one->has_loss;
	return one->blocks > other->blocks;
}

static void bar_mark_files(struct bar *bar)
{
	for (u32 i = 0; i < bar->nr_stretches; i++) {
		const struct stretch *stretch = &bar->stretches[i];
		u32 column = first_column_of(bar, stretch->first_slot);

		if (!stretch->section->prev && !stretch->section->headless)
			bar_raise(bar, column, FILE_START);
		if (stretch->section->file &&
		    is_more_notable(stretch, bar->columns[column].to_name))
			bar->columns[column].to_name = stretch;
	}
}

void bar_fill(struct bar *bar, const struct tape_map *map, u32 *next)
{
	bar->columns = must_have(calloc(bar->width, sizeof(*bar->columns)));
	bar_lay_out(bar);
	for (; *next < map->count && map->damage[*next].volume == bar->volume; ++*next)
		bar_mark_damage(bar, &map->damage[*next]);
	bar_mark_files(bar);
}

enum symbol bar_first_end(const struct bar *bar)
{
	const struct reelfs_section *first = bar->volume->first;

	return first && (first->prev || first->headless) ? FROM_EARLIER : VOLUME_START;
}

enum symbol bar_last_end(const struct bar *bar)
{
	const struct reelfs_section *last = bar->volume->last;

	if (!bar->volume->done)
		return UNREAD;
	return last && last->continues ? TO_LATER : VOLUME_END;
}

void bar_free(struct bar *bar)
{
	free(bar->columns);
	kvfree(bar->stretches);
}

static wchar_t symbol_cell(const struct canvas *canvas, enum symbol symbol)
{
	return canvas->unicode ? symbols[symbol].unicode : symbols[symbol].ascii;
}

static void draw_symbol(struct drawing *drawing, enum symbol symbol)
{
	const wchar_t cell = symbol_cell(drawing->canvas, symbol);

	canvas_put(drawing->canvas, &cell, 1, symbols[symbol].alarming);
	drawing->used[symbol] = true;
}

static const char *plural(u64 count)
{
	return count == 1 ? "" : "s";
}

static void draw_heading(struct canvas *canvas, const struct bar *bar)
{
	const struct reelfs_volume *volume = bar->volume;

	canvas_phrase(canvas, 0, "Volume %u%s%s:", volume->number, *volume->id ? ", " : "",
		      volume->id);
	canvas_phrase(canvas, 1, "%u file%s,", bar->nr_stretches, plural(bar->nr_stretches));
	canvas_phrase(canvas, 1, "%llu data block%s%s", bar->blocks, plural(bar->blocks),
		      bar->has_loss ? ";" : "");
	if (bar->unreadable)
		canvas_phrase(canvas, 1, "%llu unreadable, in %u place%s;", bar->unreadable,
			      bar->runs, plural(bar->runs));
	if (bar->files_with_loss)
		canvas_phrase(canvas, 1, "%u file%s affected", bar->files_with_loss,
			      plural(bar->files_with_loss));
	else if (bar->has_loss)
		canvas_phrase(canvas, 1, "files may be missing");
	canvas_end_line(canvas);
}

static void draw_bar(struct drawing *drawing, const struct bar *bar)
{
	draw_symbol(drawing, bar_first_end(bar));
	for (u32 i = 0; i < bar->width; i++)
		draw_symbol(drawing, bar->columns[i].symbol);
	draw_symbol(drawing, bar_last_end(bar));
	canvas_end_line(drawing->canvas);
}

/* Whether @row has room for @len cells at @start, with a space on either side */
static bool row_has_room(const struct canvas *canvas, const wchar_t *row, long start, u32 len)
{
	if (start < 0 || start + len > canvas->width)
		return false;
	for (long i = max_t(long, start - 1, 0); i <= start + len && i < canvas->width; i++)
		if (row[i] != UNUSED_CELL)
			return false;
	return true;
}

/* A pointer goes to @column, and the name after it; near the right edge, before it. */
static void row_add_name(const struct canvas *canvas, wchar_t *row, u32 column, const char *name)
{
	u32 len;
	wchar_t *cells = canvas_cells(canvas, name, &len);

	if (row_has_room(canvas, row, column, len + 1)) {
		row[column] = symbol_cell(canvas, NAME_FOLLOWS);
		wmemcpy(row + column + 1, cells, len);
	} else if (column + len >= canvas->width &&
		   row_has_room(canvas, row, (long)column - len, len + 1)) {
		wmemcpy(row + column - len, cells, len);
		row[column] = symbol_cell(canvas, NAME_PRECEDES);
	}
	free(cells);
}

/* This uses up the columns' to_name. */
static void draw_names(struct canvas *canvas, struct bar *bar)
{
	wchar_t *row = must_have(calloc(canvas->width, sizeof(*row)));
	u32 len = canvas->width;

	wmemset(row, UNUSED_CELL, len);
	for (;;) {
		struct bar_column *best = bar->columns;

		for (u32 i = 1; i < bar->width; i++)
			if (is_more_notable(bar->columns[i].to_name, best->to_name))
				best = &bar->columns[i];
		if (!best->to_name)
			break;
		row_add_name(canvas, row, best - bar->columns + 1,
			     best->to_name->section->file->name);
		best->to_name = NULL;
	}
	while (len && row[len - 1] == UNUSED_CELL)
		len--;
	for (u32 i = 0; i < len; i++)
		if (row[i] == UNUSED_CELL)
			row[i] = ' ';
	canvas_put(canvas, row, len, false);
	canvas_end_line(canvas);
	free(row);
}

static void draw_key(struct drawing *drawing)
{
	static const wchar_t gap[] = L"   ";
	struct canvas *canvas = drawing->canvas;
	bool drawn = false;

	for (int symbol = 0; symbol < NR_SYMBOLS; symbol++) {
		const char *meaning = symbols[symbol].meaning;

		if (symbol == SOUND && drawing->is_of_merge)
			meaning = "confirmed by two reads";
		if (!meaning || !drawing->used[symbol])
			continue;
		if (canvas->column + wcslen(gap) + strlen("x ") + strlen(meaning) > canvas->width)
			canvas_end_line(canvas);
		if (canvas->column)
			canvas_put(canvas, gap, wcslen(gap), false);
		draw_symbol(drawing, symbol);
		canvas_phrase(canvas, 1, "%s", meaning);
		drawn = true;
	}
	if (drawn)
		puts("\n");
	canvas->column = 0;
}

void tape_map_draw(const struct tape_map *map, const struct reelfs_set *set, struct canvas *canvas)
{
	struct drawing drawing = { .canvas = canvas, .is_of_merge = map->is_of_merge };
	u32 next = 0;

	for (u32 i = 0; i < set->nr_volumes; i++) {
		struct bar bar = { .volume = set->volumes[i], .width = canvas->width - 2 };

		bar_fill(&bar, map, &next);
		draw_heading(canvas, &bar);
		draw_bar(&drawing, &bar);
		draw_names(canvas, &bar);
		putchar('\n');
		bar_free(&bar);
	}
	draw_key(&drawing);
}

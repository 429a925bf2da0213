// SPDX-License-Identifier: GPL-2.0
/*
 * The map of each volume as a picture in a page.  A column is one per cent of the width, so the
 * bar fits any screen and its letters keep their size.  Damage stands taller than the files, under
 * the same signs as on a terminal.
 */
#include "common/html.h"
#include "tape_bar.h"

#define COLUMNS		100

/*
 * Files that begin in one column share a box.  On a wide screen a letter takes nearly a column; on
 * a narrow one, the inner picture cuts the name to fit.
 */
static void write_files(FILE *out, const struct bar *bar)
{
	for (u32 start = 0, end; start < COLUMNS; start = end) {
		const struct stretch *named = bar->columns[start].to_name;
		const char *name = named ? named->section->file->name : "";

		for (end = start + 1; end < COLUMNS && !bar->columns[end].to_name; )
			end++;
		fprintf(out, "<rect class=file x=%u%% y=20 width=%u%% height=24>", start,
			end - start);
		html_put(out, "<title>", name, "</title></rect>\n");
		if (!*name || end - start < strlen(name))
			continue;
		fprintf(out, "<svg x=%u%% y=48 width=%u.5%% height=18>", start, end - start - 1);
		html_put(out, "<text y=13>", name, "</text></svg>\n");
	}
}

/* Neighbouring columns of damage get one sign, which is that of the worst. */
static void write_damage(FILE *out, const struct bar *bar, bool used[NR_SYMBOLS])
{
	const struct bar_column *columns = bar->columns;

	for (u32 start = 0, end; start < COLUMNS; start = end + 1) {
		enum symbol worst = SOUND;

		for (end = start; end < COLUMNS && symbols[columns[end].symbol].alarming; end++)
			worst = max_t(int, worst, columns[end].symbol);
		if (end == start)
			continue;
		used[worst] = true;
		fprintf(out, "<rect class=damage x=%u%% y=15 width=%u%% height=33 />", start,
			end - start);
		fprintf(out, "<text class=sign x=%u.%u%% y=11>%c</text>\n", (start + end) / 2,
			(start + end) % 2 * 5, (char)symbols[worst].ascii);
	}
}

static void write_caption(FILE *out, const struct bar *bar, const bool used[NR_SYMBOLS])
{
	static const char *const marks[NR_SYMBOLS] = {
		[OTHER_LOSS] = "another loss, which is listed below",
		[IN_DISPUTE] = "disputed blocks",
		[SOME_UNREADABLE] = "a few unreadable blocks among sound ones",
		[MOST_UNREADABLE] = "unreadable blocks",
	};
	const enum symbol ends[] = { bar_first_end(bar), bar_last_end(bar) };

	fprintf(out, "<figcaption>Volume %u", bar->volume->number);
	html_put(out, *bar->volume->id ? ", " : "", bar->volume->id, ": ");
	fprintf(out, "%llu data block%s", bar->blocks, bar->blocks == 1 ? "" : "s");
	if (bar->unreadable)
		fprintf(out, ", %llu unreadable", bar->unreadable);
	for (size_t i = 0; i < ARRAY_SIZE(ends); i++)
		if (symbols[ends[i]].meaning)
			fprintf(out, "; %s", symbols[ends[i]].meaning);
	fputc('.', out);
	for (int symbol = 0; symbol < NR_SYMBOLS; symbol++)
		if (used[symbol])
			fprintf(out, " &ensp;<b>%c</b> marks %s.", (char)symbols[symbol].ascii,
				marks[symbol]);
	fputs("</figcaption>", out);
}

void tape_map_write_svg(const struct tape_map *map, const struct reelfs_set *set, FILE *out)
{
	u32 next = 0;

	for (u32 i = 0; i < set->nr_volumes; i++) {
		struct bar bar = { .volume = set->volumes[i], .width = COLUMNS };
		bool used[NR_SYMBOLS] = {};

		bar_fill(&bar, map, &next);
		fprintf(out, "<figure><svg width=100%% height=66 role=img aria-label=\"Map %u\">\n",
			bar.volume->number);
		write_files(out, &bar);
		write_damage(out, &bar, used);
		fputs("</svg>", out);
		write_caption(out, &bar, used);
		fputs("</figure>\n", out);
		bar_free(&bar);
	}
}

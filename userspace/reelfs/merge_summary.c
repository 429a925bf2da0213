// SPDX-License-Identifier: GPL-2.0
/* The summary and the map with which reelfs merge ends. */
#include "common/escape.h"
#include "merge_summary.h"
#include "tape_map.h"

struct summary {
	const struct merge *merge;
	struct contents contents;
	struct tape_map map;
	u64 others[NR_STANDINGS];	/* labels, marks, and whatever else is no file's data */
	size_t at;			/* in the result */
	bool has_fault;
};

static enum standing standing_at(const struct summary *summary)
{
	return merge_standing(summary->merge, summary->merge->columns[summary->at]);
}

static void print_counts(const u64 counts[NR_STANDINGS])
{
	static const char *const phrases[LEFT_OUT] = {
		[CONFIRMED] = "confirmed by two reads or more", [SEEN_ONCE] = "seen once",
		[DISPUTED] = "disputed", [LOST] = "lost",
	};
	const char *separator = ": ";

	for (int standing = 0; standing < LEFT_OUT; standing++) {
		if (counts[standing]) {
			printf("%s%llu %s", separator, counts[standing], phrases[standing]);
			separator = ", ";
		}
	}
}

static void count_others(struct summary *summary, size_t end)
{
	for (; summary->at < end; summary->at++) {
		const enum standing standing = standing_at(summary);
		const struct reelfs_section *section;

		summary->others[standing]++;
		if (standing < DISPUTED)
			continue;
		section = contents_section_at(&summary->contents, summary->at);
		if (section)
			tape_map_add_loss(&summary->map, &(struct site){
				.volume = section->volume, .section = section,
				.pos.file = summary->at < section->start.address ? 0 : U32_MAX,
			});
	}
}

static int sum_up_file(struct summary *summary, struct reelfs_section *section)
{
	const size_t end = contents_data_end(&summary->contents, section);
	u64 counts[NR_STANDINGS] = {};
	enum reelfs_cause fault;
	u32 block = 0;
	char *name;
	int err = contents_verify(section, &fault);

	if (err)
		return err;
	count_others(summary, section->start.address);
	for (; summary->at < end; summary->at++, block++) {
		const enum standing standing = standing_at(summary);

		counts[standing]++;
		if (standing == LOST)
			tape_map_add_unreadable(&summary->map, section, block);
		else if (standing != CONFIRMED)
			tape_map_add_doubt(&summary->map, section, block, standing == DISPUTED);
	}
	name = escape(section->file->name);
	printf("%s, %u block%s", name, block, block == 1 ? "" : "s");
	free(name);
	print_counts(counts);
	if (fault && !counts[DISPUTED] && !counts[LOST])
		printf("; but %s", reelfs_cause_text(fault));
	putchar('\n');
	summary->has_fault |= fault != REELFS_SOUND;
	return 0;
}

static void print_left_out(const struct merge *merge)
{
	u32 count = 0;

	for (u32 column = 0; column < merge->alignment.nr_columns; column++)
		count += merge_standing(merge, column) == LEFT_OUT;
	if (count)
		printf("Left out as noise or repeats: %u\n", count);
}

static void print_verdict(struct summary *summary, size_t flags)
{
	const struct reelfs_set *set = &summary->contents.sources.set;

	/* Such as when every read stops short */
	if (set->nr_volumes && set->volumes[0]->account.loss) {
		printf("Files may be missing: %s.\n", set->volumes[0]->account.loss_text);
		summary->has_fault = true;
	}
	if (flags)
		printf("Lost or disputed, and flagged in the result: %zu.  %s\n", flags,
		       "Another read may help.");
	else if (summary->has_fault)
		puts("No block is disputed, but not every file is whole.  Another read may help.");
	else
		puts("No block is lost or disputed.");
}

bool merge_sum_up(const struct merge *merge)
{
	struct summary summary = { .merge = merge, .map.is_of_merge = true };
	const struct reelfs_set *set = &summary.contents.sources.set;
	const size_t flags = objects_count(&merge->result, REELFS_BAD);
	int err = contents_open(&summary.contents, &merge->result);
	struct canvas canvas;

	for (u32 i = 0; i < set->nr_files && !err; i++)
		err = sum_up_file(&summary, set->files[i]->first);
	if (err) {
		report("the files of the result cannot be checked: %s", strerror(-err));
	} else {
		count_others(&summary, merge->result.count);
		fputs("Labels, tape marks and the rest", stdout);
		print_counts(summary.others);
		putchar('\n');
		print_left_out(merge);
		putchar('\n');
		if (canvas_open(&canvas))
			tape_map_draw(&summary.map, set, &canvas);
		print_verdict(&summary, flags);
	}
	tape_map_free(&summary.map);
	contents_close(&summary.contents);
	return !err && !flags && !summary.has_fault;
}

// SPDX-License-Identifier: GPL-2.0
/* Reading a label group, and finding the next one after damage. */

#include "core/dialects/dialect.h"
#include "group.h"
#include "layout.h"

/* More blocks than this in a row are data, not damaged labels or a bootstrap */
#define MAX_STRAYS	16

static const struct {
	const char *id;
	unsigned int kind;
	bool numbered;
} label_types[] = {
	{ "VOL", REELFS_VOLUME_GROUP, true },
	{ "UVL", REELFS_VOLUME_GROUP, true },
	{ "HDR", REELFS_HEADER_GROUP, true },
	{ "UHL", REELFS_HEADER_GROUP, false },
	{ "EOF", REELFS_TRAILER_GROUP, true },
	{ "EOV", REELFS_TRAILER_GROUP, true },
	{ "UTL", REELFS_TRAILER_GROUP, false },
};

/* The kind of group that these bytes would belong to as a label, or 0 */
unsigned int reelfs_label_kind(const u8 *bytes, u32 len, bool ebcdic)
{
	char id[REELFS_LABEL_ID_LEN + 1];
	size_t i;

	if (len < REELFS_LABEL_LEN)
		return 0;
	reelfs_label_id(bytes, ebcdic, id);
	for (i = 0; i < ARRAY_SIZE(label_types); i++)
		if (!memcmp(id, label_types[i].id, 3) &&
		    (!label_types[i].numbered || (id[3] >= '1' && id[3] <= '9')))
			return label_types[i].kind;
	return 0;
}

/* Whether it is VOL1, HDR1, EOF1 or EOV1 */
bool reelfs_label_opens_group(const u8 *label, bool ebcdic)
{
	char id[REELFS_LABEL_ID_LEN + 1];

	reelfs_label_id(label, ebcdic, id);
	return id[0] != 'U' && id[3] == '1';
}

/*
 * Some writers put several labels in a block, and others pad one label with whatever was in
 * memory.  So more than one is counted only if all that follows them is one repeated byte.
 */
static u32 labels_in_block(const struct reelfs_block *block, unsigned int kind, bool ebcdic)
{
	const u8 *rest = block->data + REELFS_LABEL_LEN, *end = block->data + block->len;

	while (reelfs_label_kind(rest, end - rest, ebcdic) == kind &&
	       !reelfs_label_opens_group(rest, ebcdic))
		rest += REELFS_LABEL_LEN;
	if (rest < end && memchr_inv(rest, *rest, end - rest))
		return 1;
	return (rest - block->data) / REELFS_LABEL_LEN;
}

enum group_progress {
	GROUP_GOES_ON,
	GROUP_ENDS,
	GROUP_TOO_LONG,
};

static int add_labels(struct reelfs_group *group, const struct reelfs_block *block)
{
	struct reelfs_labels *labels = &group->labels;
	u32 count = labels_in_block(block, group->kind, labels->ebcdic), i;
	int err = 0;

	if (!labels->count)
		labels->block_len = block->len;
	else if (group->unrepeated)
		group->holes = REELFS_BLOCK_HOLES;
	else if (group->strays && !group->holes)
		group->holes = REELFS_NOISE_HOLES;
	labels->packed |= count > 1;
	for (i = 0; i < count && !err; i++)
		err = reelfs_labels_add(labels, block->data + i * REELFS_LABEL_LEN);
	group->strays = 0;
	group->unrepeated = false;
	group->stop = block->next;
	return err == -E2BIG ? GROUP_TOO_LONG : err;
}

/* Returns an enum group_progress, or an errno. */
static int group_take_block(struct reelfs_group *group, const struct reelfs_block *block,
			    unsigned int kinds)
{
	const struct reelfs_labels *labels = &group->labels;
	unsigned int kind = 0;

	if (block->kind == REELFS_MARK || block->kind == REELFS_END) {
		group->ending = block->kind == REELFS_MARK ? REELFS_AT_MARK : REELFS_AT_END;
		group->cause = block->cause;
		group->next = block->next;
		return GROUP_ENDS;
	}
	if (block->kind == REELFS_DATA)
		kind = reelfs_label_kind(block->data, block->len, labels->ebcdic);
	if (!kind) {
		group->unreadable |= block->kind == REELFS_BAD;
		group->foreign |= !reelfs_block_is_flagged(block);
		group->unrepeated |= !reelfs_block_is_noise(block);
		group->others++;
		group->ending = REELFS_AT_DATA;
		group->next = block->next;
		return ++group->strays <= MAX_STRAYS ? GROUP_GOES_ON : GROUP_ENDS;
	}

	/* HDR1 or EOF1 begins the next group, unless it is a copy of the label just before it */
	if (!(kind & (group->kind ?: kinds)) ||
	    (group->kind && reelfs_label_opens_group(block->data, labels->ebcdic) &&
	     memcmp(block->data, &labels->label[labels->count - 1], REELFS_LABEL_LEN))) {
		group->ending = REELFS_AT_LABEL;
		return GROUP_ENDS;
	}
	group->kind = kind;
	group->next = block->next;
	return add_labels(group, block);
}

/* Read a group of one of @kinds.  After a failure there is nothing to free. */
int reelfs_group_read(struct reelfs_volume *volume, const struct reelfs_pos *at,
		      unsigned int kinds, struct reelfs_group *group)
{
	const struct reelfs_pos start = *at;
	int ret;

	*group = (struct reelfs_group){
		.labels.ebcdic = volume->charset->ebcdic,
		.start = start,
		.stop = start,
		.next = start,
	};
	do {
		struct reelfs_block block;

		ret = reelfs_volume_read(volume, &group->next, &block, false);
		if (ret)
			break;
		group->past_marker |= block.cause == REELFS_PAST_MARKER;
		ret = group_take_block(group, &block, kinds);
		reelfs_block_put(&block);
	} while (ret == GROUP_GOES_ON);

	if (ret == GROUP_TOO_LONG) {
		ret = reelfs_volume_space(volume, &group->next);
		group->too_long = true;
		group->ending = ret == REELFS_NO_MARK ? REELFS_AT_END : REELFS_AT_MARK;
	}
	if (ret >= 0)
		return 0;
	reelfs_labels_free(&group->labels);
	return ret;
}

/*
 * Find the first tape file from @at on that begins with a header or a trailer.
 * Two marks in a row end the search, unless labels follow them at once.
 */
int reelfs_group_search(struct reelfs_volume *volume, const struct reelfs_pos *at,
			struct reelfs_group *group)
{
	struct reelfs_pos pos = *at, before = *at;
	bool past_two_marks = false;

	for (;;) {
		int ret = reelfs_group_read(volume, &pos,
					    REELFS_HEADER_GROUP | REELFS_TRAILER_GROUP, group);

		group->before = before;
		group->past_two_marks = past_two_marks;
		if (ret || group->kind || past_two_marks || group->ending == REELFS_AT_END)
			return ret;

		past_two_marks = group->ending == REELFS_AT_MARK && !group->strays;
		before = pos;
		pos = group->next;
		ret = group->ending == REELFS_AT_MARK ? 0 : reelfs_volume_space(volume, &pos);
		if (ret)
			return ret == REELFS_NO_MARK ? 0 : ret;
	}
}

/* Without @with_strays, the blocks after its last label are left for others to explain. */
void reelfs_group_account(struct reelfs_volume *volume, const struct reelfs_group *group,
			  bool with_strays)
{
	u32 left_out = with_strays ? 0 : group->strays;
	struct reelfs_stretch labels = { .start = group->start }, noise = {};

	if (reelfs_group_is_only_noisy(group))
		noise.blocks = group->others - left_out;
	labels.blocks = group->stop.block - group->start.block + group->strays - left_out -
			noise.blocks;
	noise.start = group->start;
	noise.start.block += labels.blocks;
	reelfs_account_add(volume, REELFS_OF_LABELS, &labels);
	reelfs_account_add(volume, REELFS_OF_NOISE, &noise);
}

/* Whether @group is the trailer of @section.  One wrong field does not make it another's. */
bool reelfs_group_closes(const struct reelfs_group *group, const struct reelfs_section *section)
{
	const struct reelfs_field *id = &reelfs_standard_fields[REELFS_FILE_ID];
	const struct reelfs_field *sequence = &reelfs_standard_fields[REELFS_SEQUENCE];

	if (group->kind != REELFS_TRAILER_GROUP)
		return false;
	if (!reelfs_labels_find(&group->labels, "HDR1") ||
	    !reelfs_labels_find(&section->header, "HDR1"))
		return true;
	return reelfs_field_equal(&section->header, &group->labels, id) ||
	       reelfs_field_equal(&section->header, &group->labels, sequence);
}

/* True if the trailer of @section is at @at */
int reelfs_trailer_is_at(struct reelfs_section *section, const struct reelfs_pos *at)
{
	struct reelfs_group group;
	int ret = reelfs_group_read(section->volume, at, REELFS_TRAILER_GROUP, &group);

	if (!ret)
		ret = reelfs_group_closes(&group, section);
	reelfs_labels_free(&group.labels);
	return ret;
}

/* Only the first section on a volume can continue a file, whatever the others' numbers. */
void reelfs_note_headless(struct reelfs_section *section)
{
	u64 number;

	section->headless = !section->volume->last &&
			    reelfs_section_number(section, REELFS_SECTION, &number) && number > 1;
}

/* OS/VS1 names the set after the volume on which a file begins, and not after the first. */
bool reelfs_is_of_set(const struct reelfs_volume *volume, const struct reelfs_labels *labels)
{
	const struct reelfs_field *set_id = &reelfs_standard_fields[REELFS_SET_ID];
	const struct reelfs_section *last = volume->last;
	char text[REELFS_TEXT_SIZE];

	if (!last || reelfs_field_equal(reelfs_section_labels(last, set_id), labels, set_id))
		return true;
	return reelfs_field_text(labels, set_id, reelfs_label_charset(volume), text) &&
	       !strcmp(text, volume->id);
}

/* How far the sequence number in @labels is past the last file's; 0 if they are of another set */
u64 reelfs_files_ahead(const struct reelfs_volume *volume, const struct reelfs_labels *labels)
{
	const struct reelfs_field *field = &reelfs_standard_fields[REELFS_SEQUENCE];
	const struct reelfs_section *last = volume->last;
	u64 before, sequence;

	if (!last || !reelfs_section_value(last, field, &before) || !before ||
	    !reelfs_field_number(labels, field, &sequence))
		return REELFS_UNNUMBERED;
	return sequence > before && reelfs_is_of_set(volume, labels) ? sequence - before : 0;
}

/*
 * Files can vanish whole, in an unreadable block or in a copy, and only numbers show that.  After
 * such a block they must show that none has.  @section is about to be listed, and has its HDR1 or
 * the trailer's twin of it.
 */
void reelfs_check_sequence(const struct reelfs_section *section)
{
	const struct reelfs_field *field = &reelfs_standard_fields[REELFS_SEQUENCE];
	struct reelfs_volume *volume = section->volume;
	u64 sequence = 0, ahead = 1;

	reelfs_section_number(section, REELFS_SEQUENCE, &sequence);
	if (volume->last)
		ahead = reelfs_files_ahead(volume, reelfs_section_labels(section, field));
	else if (volume->number == 1 && volume->in_doubt && sequence)
		ahead = sequence;

	if (!ahead || ahead == REELFS_UNNUMBERED)
		reelfs_account_lose(volume,
				    volume->in_doubt ? REELFS_FILES_IN_DOUBT : REELFS_SOUND);
	else if (ahead > 1 && volume->in_doubt)
		reelfs_account_lose(volume, REELFS_FILES_UNREADABLE);
	else if (ahead > 1)
		reelfs_account_explain(volume, REELFS_NUMBERS_MISSING,
				       ahead == 2 ? "file %llu of the set is missing" :
				       ahead == 3 ? "files %llu and %llu of the set are missing" :
						    "files %llu to %llu of the set are missing",
				       sequence - ahead + 1, sequence - 1);
	volume->in_doubt = false;
}

// SPDX-License-Identifier: GPL-2.0
/* Keeping the findings of a check, the map of its damage, and the digests of its images. */
#include "findings.h"

struct volume_digest {
	struct tape_digest so_far;
	struct reelfs_pos at;
	bool has_ended;
	int err;
};

const char *const severity_headings[NR_SEVERITIES] = {
	[REELFS_LOSS] = "Data that is lost or unreadable",
	[REELFS_CUT] = "Files that were cut short, and then closed",
	[REELFS_HARMLESS] = "Harmless departures from ECMA-13",
};

static struct findings *findings_of(struct checker *checker)
{
	return container_of(checker, struct findings, checker);
}

static const char *keep_text(struct findings *findings, const char *text)
{
	name_list_add(&findings->texts, text);
	return findings->texts.names[findings->texts.count - 1];
}

/* A writer makes one mistake in file after file, with other values in the quotes and counts. */
static char *likeness_of(const struct reelfs_finding *finding)
{
	const char *text = finding->text, *count = strstr(text, " (the first of");
	const size_t len = count ? (size_t)(count - text) : strcspn(text, "'");

	return format_string("%s %.*s", finding->clause, (int)len, text);
}

static bool count_as_repeat(struct findings *findings, const struct reelfs_finding *finding)
{
	char *likeness = likeness_of(finding);
	uintptr_t number = (uintptr_t)name_map_get(&findings->departures, likeness,
						   strlen(likeness));

	if (number)
		findings->kept[number - 1].repeats++;
	else
		name_map_set(&findings->departures, likeness, strlen(likeness),
			     (void *)((uintptr_t)findings->count + 1));
	free(likeness);
	return number;
}

static void add_finding(struct checker *checker, const struct reelfs_finding *finding,
			const struct site *site)
{
	struct findings *findings = findings_of(checker);
	struct kept_finding kept = { *finding, 0 };

	if (finding->severity != REELFS_HARMLESS)
		tape_map_add_loss(&findings->map, site);
	else if (checker->for_people && count_as_repeat(findings, finding))
		return;
	kept.first.text = keep_text(findings, finding->text);
	kept.first.name = keep_text(findings, finding->name);
	findings->kept = must_have(reelfs_grow(findings->kept, findings->count, sizeof(kept)));
	findings->kept[findings->count++] = kept;
}

static void add_unreadable(struct checker *checker, const struct reelfs_section *section, u32 block)
{
	tape_map_add_unreadable(&findings_of(checker)->map, section, block);
}

/* Add all of @volume that lies before @to; with NULL, all that is left. */
static struct volume_digest *advance_digest(struct findings *findings,
					    const struct reelfs_volume *volume,
					    const struct reelfs_pos *to)
{
	static const struct reelfs_block lost = { .kind = REELFS_BAD };
	struct reelfs_medium *medium = volume->medium;
	struct volume_digest *digest;

	while (findings->nr_digests < volume->number) {
		findings->digests = must_have(reelfs_grow(findings->digests, findings->nr_digests,
							  sizeof(*digest)));
		digest = memset(&findings->digests[findings->nr_digests++], 0, sizeof(*digest));
		tape_digest_init(&digest->so_far);
	}
	digest = &findings->digests[volume->number - 1];
	while (!digest->err && !digest->has_ended && (!to || reelfs_pos_cmp(&digest->at, to) < 0)) {
		struct reelfs_block block;

		digest->err = medium->ops->read(medium, &digest->at, &block, true);
		if (digest->err)
			break;
		digest->has_ended = block.kind == REELFS_END;
		digest->at = block.next;
		/* An image that breaks off ends in a bad block, as its copy would */
		if (!digest->has_ended || block.cause)
			tape_digest_add(&digest->so_far, digest->has_ended ? &lost : &block);
		reelfs_block_put(&block);
	}
	return digest;
}

/* The digest follows close behind the rules, so that the two share one pass over the disk. */
static void follow_with_digest(struct checker *checker, const struct reelfs_volume *volume,
			       const struct reelfs_pos *pos)
{
	if (!volume->medium->moves)
		advance_digest(findings_of(checker), volume, pos);
}

void findings_gather(struct findings *findings, struct reelfs *tape)
{
	findings->checker.found = add_finding;
	findings->checker.unreadable = add_unreadable;
	findings->checker.has_reached = findings->sums_blocks ? follow_with_digest : NULL;
	findings->complete = !tape_check(tape, &findings->checker);
}

char *finding_text(const struct kept_finding *kept)
{
	if (!kept->repeats)
		return must_have(strdup(kept->first.text));
	return format_string("%s (and %u more like it)", kept->first.text, kept->repeats);
}

bool findings_digest(struct findings *findings, const struct reelfs_volume *volume,
		     char text[SHA256_DIGEST_STRING_LENGTH])
{
	struct volume_digest *digest;

	if (volume->medium->moves)
		return false;
	digest = advance_digest(findings, volume, NULL);
	tape_digest_end(&digest->so_far, text);
	return !digest->err;
}

void findings_free(struct findings *findings)
{
	kvfree(findings->kept);
	kvfree(findings->digests);
	name_list_free(&findings->texts);
	name_map_free(&findings->departures, NULL);
	tape_map_free(&findings->map);
}

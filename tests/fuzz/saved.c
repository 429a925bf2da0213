// SPDX-License-Identifier: GPL-2.0
/* Saving the catalogue of a rack through the attributes of a mount, and loading it again. */

#include "core/base/checksum.h"
#include "core/layouts/layout.h"
#include "core/reading/save.h"

#include "fuzz.h"

#define MAX_PIECE	700	/* of the text that the parser gets at once */

static void add_lines(struct bytes *text, struct reelfs_set *set,
		      const struct reelfs_volume *volume, u32 position)
{
	static char part[REELFS_SAVED_PART];
	ssize_t len = sizeof(part);

	for (char number[] = "0"; len == sizeof(part); ++*number) {
		len = reelfs_saved_attr(set, volume, position, number, part, sizeof(part));
		assert(len > 0 || len == -ENODATA);
		bytes_add(text, part, max_t(ssize_t, len, 0));
	}
}

static void read_all_files(struct reelfs_set *set)
{
	struct reelfs_file *file;

	for (u32 i = 1; !reelfs_scan_to_position(set, set->config.view, i, &file) && file; i++) {
		struct reelfs_span span;
		struct readout content;

		reelfs_span_of_file(&span, file, set->config.view);
		read_span(&span, &content);
		free(content.bytes.data);
	}
}

/* An image that plays a drive keeps its own addresses, which may be too high for a drive's. */
static bool has_plausible_addresses(struct rack *rack)
{
	struct reelfs_error why;

	return !rack->in_drive || !saved_load(&rack->set, &rack->catalog, &why) ||
	       !strstr(why.text, "too large");
}

/* Make rack->catalog.  Returns whether the rack can be mounted with it. */
bool saved_take(struct rack *rack, const struct reelfs_config *config)
{
	static const char first_line[] = REELFS_SAVED_MAGIC "1\n";
	struct reelfs_set *set = &rack->set;
	struct bytes *text = &rack->catalog;
	bool usable;

	assert(!rack_mount(rack, config));
	set->sums_data = true;
	read_all_files(set);
	bytes_add(text, first_line, strlen(first_line));
	add_lines(text, set, NULL, 0);
	for (u32 i = 0; i < set->nr_volumes; i++) {
		const struct reelfs_volume *volume = set->volumes[i];

		add_lines(text, set, volume, 0);
		for (u32 at = 1; volume->first && at <= volume->last->file->position; at++)
			if (at >= volume->first->file->position)
				add_lines(text, set, volume, at);
	}
	assert(is_utf8(text->data, text->len));
	saved_seal(text);
	usable = set->volumes[0]->layout == &reelfs_labelled_layout &&
		 has_plausible_addresses(rack);
	reelfs_set_release(set);
	return usable;
}

/* Add a last line that fits, so that the checksum does not hide what lies behind it. */
void saved_seal(struct bytes *text)
{
	char line[sizeof("end 00000000\n")];

	snprintf(line, sizeof(line), "end %08x\n", reelfs_crc32c(0, text->data, text->len));
	bytes_add(text, line, strlen(line));
}

struct text_input {
	struct reelfs_saved_input input;
	struct bytes rest;
};

static ssize_t read_text(struct reelfs_saved_input *input, void *buf, size_t len)
{
	struct bytes *rest = &container_of(input, struct text_input, input)->rest;

	len = min_t(size_t, 1 + chance_below(MAX_PIECE), len < rest->len ? len : rest->len);
	memcpy(buf, rest->data, len);
	rest->data += len;
	rest->len -= len;
	return len;
}

int saved_load(struct reelfs_set *set, const struct bytes *text, struct reelfs_error *why)
{
	struct text_input input = { .input.read = read_text, .rest = *text };

	return reelfs_saved_parse(&input.input, "catalogue", &set->saved, why);
}

// SPDX-License-Identifier: GPL-2.0
/* Anything may follow an end marker, so only a beginning without NUL is shown, as plain text. */
#include "common/escape.h"
#include "end_notes.h"

#define MOST_SHOWN	(64u << 10)

/* Empty if there are none.  The caller frees it. */
static char *text_of_notes(const struct reelfs_volume *volume)
{
	const u64 len = volume->account.sums[REELFS_OF_NOTES].bytes;
	const u32 shown = min_t(u64, len, MOST_SHOWN);
	char *text = must_have(calloc(shown + 1, 1));
	int err = shown ? image_read_notes(volume->medium, len, text, shown) : 0;

	if (err) {
		report("warning: cannot read the notes of volume %u: %s", volume->number,
		       strerror(-err));
		*text = '\0';
	}
	return text;
}

/* They are indented, so that none passes for a finding. */
static void print_lines(FILE *out, const char *text)
{
	while (*text) {
		const size_t len = strcspn(text, "\n");
		char *line = escape_bytes(text, len - (len && text[len - 1] == '\r'), false);

		fprintf(out, "  %s\n", line);
		free(line);
		text += len + !!text[len];
	}
}

void end_notes_print(FILE *out, const struct reelfs_set *set)
{
	for (u32 i = 0; i < set->nr_volumes; i++) {
		const struct reelfs_volume *volume = set->volumes[i];
		char *text = text_of_notes(volume);
		const u64 rest = volume->account.sums[REELFS_OF_NOTES].bytes - strlen(text);

		if (*text) {
			fprintf(out, "Notes after the end marker of volume %u:\n", volume->number);
			print_lines(out, text);
			if (rest)
				fprintf(out, "Bytes of them that are not shown: %llu.\n", rest);
			fputc('\n', out);
		}
		free(text);
	}
}

void end_notes_put_json(struct json *json, const struct reelfs_volume *volume)
{
	char *text = text_of_notes(volume);

	json_text(json, "notes", text);
	free(text);
}

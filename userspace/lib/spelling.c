// SPDX-License-Identifier: GPL-2.0
/* From labels=none to --labels none. */
#include "core/catalog/options.h"

#include "memory.h"
#include "spelling.h"

/* On a mount a label's field is set as an attribute; the programs have an option for it. */
#define SET_FILE_ID	"set user.tape.file_id"

/* The length of NAME, if @text opens with NAME= for an option that the programs have; else 0 */
static size_t option_name_len(const char *text)
{
	for (const struct reelfs_option *option = reelfs_options; option->name; option++)
		if ((option->for_reading || option->create_help) && strstarts(text, option->name) &&
		    text[strlen(option->name)] == '=')
			return strlen(option->name);
	return 0;
}

/* Most messages open with a path, which must not be taken for an option: view=odd.tap. */
static bool opens_with_path(const char *message)
{
	return message[strcspn(message, " ./:")] != ' ';
}

/* The caller frees the result. */
char *respell_options(const char *message)
{
	bool starts_word = !opens_with_path(message);
	char *result = NULL;
	size_t size;
	FILE *out = must_have(open_memstream(&result, &size));

	while (*message) {
		size_t len = starts_word ? option_name_len(message) : 0;

		if (starts_word && strstarts(message, SET_FILE_ID)) {
			fputs("use --set file_id=NAME", out);
			message += strlen(SET_FILE_ID);
			continue;
		}
		starts_word = *message == ' ';
		if (!len) {
			fputc(*message++, out);
			continue;
		}
		fprintf(out, "--%.*s", (int)len, message);
		message += len + 1;
		if (*message && !strchr(" ,;:)", *message))
			fputc(' ', out);
	}
	fclose(out);
	return must_have(result);
}

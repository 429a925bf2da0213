// SPDX-License-Identifier: GPL-2.0
/* The core's table of options, as a command line and a help text show it. */
#include "options.h"

#define HELP_COLUMN	24
#define HELP_WIDTH	86

static const char *const headings[] = {
	[FOR_MOUNTING] = "Mount options:",
	[FOR_READING] = "A SOURCE is a drive or an image; several are the volumes of a set.\n"
			"These work as the mount options of the same names:",
	[FOR_CREATING] = "Records:",
};

/* NULL if the option is not for @user */
static const char *help_for(const struct reelfs_option *option, enum option_user user)
{
	if (user == FOR_CREATING)
		return option->create_help;
	return user == FOR_MOUNTING || option->for_reading ? option->help : NULL;
}

/* From HELP_COLUMN on, in as many lines as it takes */
static void print_folded(FILE *out, char *text)
{
	int column = HELP_COLUMN;

	for (char *word; (word = strsep(&text, " ")); ) {
		if (column + strlen(word) > HELP_WIDTH)
			column = fprintf(out, "\n%*s", HELP_COLUMN + 1, "");
		column += fprintf(out, " %s", word);
	}
	fputc('\n', out);
}

static void print_option(FILE *out, const struct reelfs_option *option, enum option_user user)
{
	char words[1024] = "", *call, *text;

	if (user == FOR_MOUNTING)
		call = format_string(" %s%s%s", option->name, option->value ? "=" : "",
				     option->value ?: "");
	else
		call = format_string("     --%s %s", option->name, option->value);
	if (user != FOR_CREATING)
		reelfs_option_words(option, words, sizeof(words));
	text = format_string("%s%s%s", help_for(option, user), *words ? ": " : "", words);
	fprintf(out, "%-*s", HELP_COLUMN - 1, call);
	print_folded(out, text);
	free(text);
	free(call);
}

/* @own, whose help lacks COMMON_HELP, with the options for @user.  End with syntax_free(). */
void syntax_extend(struct syntax *joined, const struct syntax *own, enum option_user user)
{
	struct option *options = join_options(own->options, (struct option []){ { } });
	char *help;
	size_t len;
	FILE *out = must_have(open_memstream(&help, &len));

	fprintf(out, "%s\n%s\n", own->help, headings[user]);
	for (const struct reelfs_option *option = reelfs_options; option->name; option++) {
		struct option *before = options;

		if (!help_for(option, user))
			continue;
		print_option(out, option, user);
		if (user == FOR_MOUNTING)
			continue;
		options = join_options(before, (struct option []){
			{ option->name, required_argument, NULL, OPT_AS_MOUNT }, { }
		});
		free(before);
	}
	fputs(COMMON_HELP, out);
	fclose(out);
	*joined = (struct syntax){ own->letters, options, must_have(help) };
}

void syntax_free(struct syntax *joined)
{
	free((void *)joined->options);
	free((void *)joined->help);
}

void set_as_mount_option(struct reelfs_config *config, const char *name, const char *value)
{
	struct reelfs_error why = {};

	if (reelfs_config_set(config, name, value, &why))
		die_of_usage("%s", why.text);
}

// SPDX-License-Identifier: GPL-2.0
/* The options that the mount and the programs share. */

#include "catalog.h"

#define MAX_OFFSET_LENGTH	99

void reelfs_config_init(struct reelfs_config *config)
{
	*config = (struct reelfs_config){
		.record_length = REELFS_NOT_GIVEN,
		.block_length = REELFS_NOT_GIVEN,
		.offset_length = REELFS_NOT_GIVEN,
	};
}

static int set_choice(bool *option, const char *name, const char *value, const char *off,
		      const char *on, struct reelfs_error *why)
{
	if (strcmp(value, off) && strcmp(value, on))
		return reelfs_fail(why, -EINVAL, "bad %s=%s: use %s or %s", name, value, off, on);
	*option = !strcmp(value, on);
	return 0;
}

static int set_number(u32 *option, const char *name, const char *value, u32 most,
		      struct reelfs_error *why)
{
	const char *digit = value;
	u32 number = 0;

	while (*digit >= '0' && *digit <= '9' && number <= most)
		number = number * 10 + *digit++ - '0';
	if (*digit || !*value || number > most)
		return reelfs_fail(why, -EINVAL, "bad %s=%s: use a number up to %u", name, value,
				   most);
	*option = number;
	return 0;
}

static int set_view(struct reelfs_config *config, const char *value, struct reelfs_error *why)
{
	int view = reelfs_view_find(value);

	if (view < 0)
		return reelfs_fail(why, -EINVAL,
				   "bad view=%s: use auto, data, lines, text, records or blocks",
				   value);
	config->view = view;
	return 0;
}

static int set_charset(struct reelfs_config *config, const char *value, struct reelfs_error *why)
{
	const struct reelfs_charset *const *charset;
	char names[128] = "";
	size_t len = 0;

	config->charset = reelfs_charset_find(value);
	if (config->charset)
		return 0;
	for (charset = reelfs_charsets; *charset; charset++)
		len += scnprintf(names + len, sizeof(names) - len, " %s", (*charset)->name);
	return reelfs_fail(why, -EINVAL, "bad charset=%s: use one of%s", value, names);
}

/* The letters that JCL puts after the first are allowed: FB, VBS, FBA. */
static int set_record_format(struct reelfs_config *config, const char *value,
			     struct reelfs_error *why)
{
	char upper[sizeof(config->record_format)] = "";
	size_t i;

	for (i = 0; i < sizeof(upper) - 1 && value[i]; i++)
		upper[i] = toupper((u8)value[i]);
	if (!i || value[i] || !strchr("FDSUV", upper[0]) || strspn(upper + 1, "BSAM") != i - 1)
		return reelfs_fail(why, -EINVAL,
				   "bad recfm=%s: use F, D, S, U or V, or IBM's FB, VB, VS or VBS",
				   value);
	memcpy(config->record_format, upper, sizeof(upper));
	return 0;
}

static int set_volumes(struct reelfs_config *config, const char *value, struct reelfs_error *why)
{
	const char *id = value;
	u32 count = 0;

	do {
		size_t len = strcspn(id, ":");

		if (!len || len >= REELFS_TEXT_SIZE || ++count > REELFS_MAX_VOLUMES)
			return reelfs_fail(why, -EINVAL,
					   "bad volumes=%s: use identifiers between colons", value);
		id += len;
	} while (*id++);
	config->volumes = value;
	config->volume_count = max_t(u32, config->volume_count, count);
	return 0;
}

/* Set the mount option @name.  The value of "volumes" is not copied, and must last. */
int reelfs_config_set(struct reelfs_config *config, const char *name, const char *value,
		      struct reelfs_error *why)
{
	if (!strcmp(name, "view"))
		return set_view(config, value, why);
	if (!strcmp(name, "charset"))
		return set_charset(config, value, why);
	if (!strcmp(name, "volumes"))
		return set_volumes(config, value, why);
	if (!strcmp(name, "sizes"))
		return set_choice(&config->exact_sizes, name, value, "auto", "exact", why);
	if (!strcmp(name, "errors"))
		return set_choice(&config->salvage, name, value, "stop", "salvage", why);
	if (!strcmp(name, "labels"))
		return set_choice(&config->unlabelled, name, value, "auto", "none", why);
	if (!strcmp(name, "recfm"))
		return set_record_format(config, value, why);
	if (!strcmp(name, "reclen"))
		return set_number(&config->record_length, name, value, REELFS_MAX_BLOCK, why);
	if (!strcmp(name, "blocklen"))
		return set_number(&config->block_length, name, value, REELFS_MAX_BLOCK, why);
	/* mount(8) takes offset= for a loop device's, so it has IBM's name too */
	if (!strcmp(name, "offset") || !strcmp(name, "bufoff"))
		return set_number(&config->offset_length, name, value, MAX_OFFSET_LENGTH, why);
	return reelfs_fail(why, -EINVAL, "unknown option %s", name);
}

// SPDX-License-Identifier: GPL-2.0
/*
 * ECMA-13 itself, which is also ISO 1001, ANSI X3.27 and GOST 25752; and what
 * reelfs records, within it, in the labels that are left to an implementation.
 */

#include "dialect.h"
#include "own_label.h"

/*
 * DEC's form control is widely copied.  But the standard leaves that part of HDR2 to each
 * writer, and a job name or the like can put an M there.  So it is believed only if the
 * positions before it are blank.
 */
static void standard_format(const struct reelfs_section *section, struct reelfs_format *format)
{
	static const struct reelfs_field before = { .label = "HDR2", .start = 16, .len = 21 };
	char text[REELFS_TEXT_SIZE];

	if (!reelfs_section_text(section, &before, text))
		reelfs_apply_form_control(section, format);
}

const struct reelfs_dialect reelfs_ecma13 = {
	.name		= "ecma13",
	.appendable	= true,
	.format		= standard_format,
};

static bool native_recognise(const struct reelfs_labels *volume, const struct reelfs_labels *header)
{
	return reelfs_has_own_system_code(header);
}

/*
 * Early releases of reelfs (format 1) kept a file's true name in hexadecimal, in HDR3 and as
 * many labels after it as it took.
 */
static bool format_1_name(const struct reelfs_section *section, char *name)
{
	char id[] = "HDR3";
	const struct reelfs_field field = { .label = id, .start = 5, .len = 76 };
	char hex[REELFS_TEXT_SIZE];
	size_t len = 0, i;

	for (; id[3] <= '9' && reelfs_section_text(section, &field, hex); id[3]++) {
		for (i = 0; hex[i]; i += 2) {
			int high = hex_to_bin(hex[i]), low = hex_to_bin(hex[i + 1]);

			if (high < 0 || low < 0 || !(high | low))
				return false;
			name[len++] = high << 4 | low;
		}
	}
	name[len] = '\0';
	return len;
}

static bool native_name(const struct reelfs_section *section, char *name)
{
	if (reelfs_has_own_label(section))
		return reelfs_own_name(section, name);
	return format_1_name(section, name);
}

static void native_format(const struct reelfs_section *section, struct reelfs_format *format)
{
	/*
	 * A file recorded for RT-11 is labelled as fixed records, which that system needs.  But
	 * its lines run across them, so they are read as plain blocks.
	 */
	if (format->coding == REELFS_FIXED &&
	    reelfs_section_char(section, &reelfs_form_control) == 'M') {
		format->coding = REELFS_UNDEFINED;
		format->padded = false;
	}
	reelfs_apply_form_control(section, format);
}

const struct reelfs_dialect reelfs_native = {
	.name		= "ecma13",
	.recognise	= native_recognise,
	.exact_names	= true,
	.appendable	= true,
	.format		= native_format,
	.file_name	= native_name,
};

// SPDX-License-Identifier: GPL-2.0
/* Unix programs that write labelled tapes: ULTRIX ltf, the two ansitapes, ansitar. */

#include "core/base/sink.h"
#include "dialect.h"

static const struct reelfs_field ltf_link = { .label = "HDR2", .start = 30, .len = 4 };
static const struct reelfs_field ltf_size = { .label = "HDR2", .start = 38, .len = 10 };
static const struct reelfs_field ltf_last_header = { .label = "HDR2", .start = 48, .len = 1 };
static const struct reelfs_field ltf_last_trailer = { .label = "HDR2", .start = 49, .len = 1 };
static const struct reelfs_field ltf_time = { .label = "HDR3", .start = 5, .len = 10 };
static const struct reelfs_field ltf_path = { .label = "HDR3", .start = 45, .len = 36 };

static const struct reelfs_field ltf_fields[] = {
	{ .name = "unix_mode", .label = "HDR2", .start = 16, .len = 6 },
	{ .name = "unix_uid", .label = "HDR2", .start = 22, .len = 4, .kind = REELFS_NUMBER },
	{ .name = "unix_gid", .label = "HDR2", .start = 26, .len = 4, .kind = REELFS_NUMBER },
	{ "linked_sequence", "HDR2", 30, 4, REELFS_NUMBER, REELFS_ZERO_IS_BLANK, NULL },
	{ .name = "unix_type", .label = "HDR2", .start = 34, .len = 3 },
	{ .name = "unix_owner", .label = "HDR3", .start = 15, .len = 10 },
	{ .name = "host", .label = "HDR3", .start = 25, .len = 20 },
	{}
};

static bool ltf_recognise(const struct reelfs_labels *volume, const struct reelfs_labels *header)
{
	return reelfs_written_by(header, "DECULTRIX");
}

/*
 * HDR2 says which labels hold the path.  One that is too long for the header goes on in the
 * trailer, from EOF3, so those are no twins of the header's.
 */
static bool ltf_lacks_name(const struct reelfs_section *section)
{
	char id[] = "HDR3";

	for (; id[3] <= '9'; id[3]++)
		if ((id[3] <= reelfs_section_char(section, &ltf_last_header) &&
		     !reelfs_labels_find(&section->header, id)) ||
		    (id[3] <= reelfs_section_char(section, &ltf_last_trailer) &&
		     !reelfs_labels_find(&section->trailer, id)))
			return true;
	return false;
}

/* ltf fills up the last record of a binary file.  Only the size in HDR2 tells fill from data. */
static void ltf_format(const struct reelfs_section *section, struct reelfs_format *format)
{
	u64 link = 0;

	reelfs_apply_form_control(section, format);
	reelfs_section_value(section, &ltf_link, &link);
	if (format->coding == REELFS_FIXED && !link &&
	    reelfs_section_value(section, &ltf_size, &format->size))
		format->padded = false;
}

/* Add what labels @first to @last of @group hold to @path. */
static void ltf_add_path_labels(const struct reelfs_section *section,
				const struct reelfs_labels *group, char first, char last,
				char *path)
{
	char id[] = { 'H', 'D', 'R', first, '\0' };
	const struct reelfs_field field = { .label = id, .start = 5, .len = 76 };

	for (; id[3] <= last && id[3] <= '9'; id[3]++)
		reelfs_field_text(group, &field, reelfs_label_charset(section->volume),
				  path + strlen(path));
}

static bool ltf_name(const struct reelfs_section *section, char *name)
{
	if (!reelfs_field_text(&section->header, &ltf_path, reelfs_label_charset(section->volume),
			       name))
		return false;
	ltf_add_path_labels(section, &section->header, '4',
			    reelfs_section_char(section, &ltf_last_header), name);
	ltf_add_path_labels(section, &section->trailer, '3',
			    reelfs_section_char(section, &ltf_last_trailer), name);
	return true;
}

static bool ltf_mtime(const struct reelfs_section *section, s64 *seconds)
{
	u64 time;

	if (!reelfs_section_value(section, &ltf_time, &time))
		return false;
	*seconds = time;
	return true;
}

const struct reelfs_dialect reelfs_ltf = {
	.name		= "ltf",
	.recognise	= ltf_recognise,
	.own_fields	= ltf_fields,
	.has_unix_attrs	= true,
	.needs_trailer	= ltf_lacks_name,
	.lacks_name	= ltf_lacks_name,
	.format		= ltf_format,
	.file_name	= ltf_name,
	.mtime		= ltf_mtime,
	.attrs		= reelfs_form_control_attr,
};

/* The ansitape of 4.3BSD calls itself VMS.  It leaves HDR3 blank, which VMS never does. */
static bool ansitape_recognise(const struct reelfs_labels *volume,
			       const struct reelfs_labels *header)
{
	static const struct reelfs_field hdr3 = { .label = "HDR3", .start = 5, .len = 76 };
	char text[REELFS_TEXT_SIZE];

	return reelfs_written_by(header, "UNIXTAPE") ||
	       (reelfs_written_by(header, "DECFILE11A") && reelfs_labels_find(header, "HDR3") &&
		!reelfs_labels_find(header, "HDR4") &&
		!reelfs_field_text(header, &hdr3, &reelfs_latin1, text));
}

const struct reelfs_dialect reelfs_ansitape = {
	.name		= "ansitape",
	.recognise	= ansitape_recognise,
	.days_early	= 1,
	.format		= reelfs_apply_form_control,
	.file_name	= reelfs_continued_name,
	.attrs		= reelfs_form_control_attr,
};

static bool ansitar_recognise(const struct reelfs_labels *volume,
			      const struct reelfs_labels *header)
{
	return reelfs_written_by(header, "Unix V7");
}

const struct reelfs_dialect reelfs_ansitar = {
	.name		= "ansitar",
	.recognise	= ansitar_recognise,
	.format		= reelfs_apply_form_control,
};

// SPDX-License-Identifier: GPL-2.0
/* DEC's systems: VMS and RSX-11, RT-11, RSTS/E. */

#include "core/base/sink.h"
#include "dialect.h"

#define MAX_VERSION	32767
#define DEFAULT_VFC	2	/* bytes of printer control that open a VFC record */

/* RMS, the record layer of VMS and RSX-11, keeps a format and these attributes for each file. */
#define RMS_FORTRAN	0x01
#define RMS_PRINT	0x04

enum rms_format {
	RMS_UNDEFINED, RMS_FIXED, RMS_VARIABLE, RMS_VFC, RMS_STREAM, RMS_STREAM_LF, RMS_STREAM_CR,
};

const struct reelfs_field reelfs_form_control = { .label = "HDR2", .start = 37, .len = 1 };

/* A is Fortran's carriage control.  M says that the records hold their own line ends, if any. */
void reelfs_apply_form_control(const struct reelfs_section *section, struct reelfs_format *format)
{
	char control = reelfs_section_char(section, &reelfs_form_control);

	if (control == 'A')
		format->carriage = REELFS_FORTRAN;
	if (control != 'M' || format->coding == REELFS_FIXED)
		return;
	format->stream = true;
	format->own_newlines = true;
}

void reelfs_form_control_attr(const struct reelfs_section *section, struct reelfs_attr_sink *sink)
{
	char text[REELFS_TEXT_SIZE];

	if (reelfs_section_text(section, &reelfs_form_control, text))
		reelfs_attr_text(sink, "form_control", text);
}

/*
 * HDR1 has room for 17 characters of a name, and HDR4 holds the rest.  That begins at position
 * 6; but some writers begin at 5, and show it by leaving the length at 00.
 */
bool reelfs_continued_name(const struct reelfs_section *section, char *name)
{
	static const struct reelfs_field count = { .label = "HDR4", .start = 68, .len = 2 };
	static const struct reelfs_field from_5 = { .label = "HDR4", .start = 5, .len = 63 };
	static const struct reelfs_field from_6 = { .label = "HDR4", .start = 6, .len = 62 };
	const struct reelfs_field *rest = &from_6;
	u8 first = reelfs_section_char(section, &from_5);
	u64 len;

	if (first > ' ' && reelfs_section_value(section, &count, &len) && !len)
		rest = &from_5;
	return reelfs_section_text(section, &reelfs_standard_fields[REELFS_FILE_ID], name) &&
	       reelfs_section_text(section, rest, name + strlen(name));
}

/* HDR3 has the file's RMS attributes in hexadecimal.  This is one of them, or -1 without such. */
static int rms_value(const struct reelfs_section *section, u8 start, u8 len)
{
	static const struct reelfs_field area = { .label = "HDR3", .start = 5, .len = 32 };
	char text[REELFS_TEXT_SIZE];
	int value = 0;

	if (!reelfs_section_text(section, &area, text) ||
	    strspn(text, "0123456789abcdefABCDEF") != area.len)
		return -1;
	for (start -= area.start; len--; start++)
		value = value << 4 | hex_to_bin(text[start]);
	return value;
}

static bool vms_recognise(const struct reelfs_labels *volume, const struct reelfs_labels *header)
{
	return reelfs_written_by(header, "DECFILE11") || reelfs_written_by(header, "DECVMS");
}

static void vms_format(const struct reelfs_section *section, struct reelfs_format *format)
{
	int rms = rms_value(section, 12, 1), attributes = rms_value(section, 9, 2);

	reelfs_apply_form_control(section, format);
	if (rms < 0)
		return;
	if (rms == RMS_VFC)
		format->control_length = rms_value(section, 29, 2) ?: DEFAULT_VFC;
	if (attributes & RMS_FORTRAN)
		format->carriage = REELFS_FORTRAN;
	else if (attributes & RMS_PRINT && format->control_length >= DEFAULT_VFC)
		format->carriage = REELFS_VFC;
	if (rms >= RMS_STREAM && rms <= RMS_STREAM_CR) {
		format->own_newlines = true;
		format->return_is_newline = rms == RMS_STREAM_CR;
		format->stream |= format->coding == REELFS_FIXED;
	}
}

static void rms_attrs(const struct reelfs_section *section, struct reelfs_attr_sink *sink)
{
	static const char *const formats[] = {
		"undefined", "fixed", "variable", "vfc", "stream", "stream-lf", "stream-cr",
	};
	static const char *const organisations[] = { "sequential", "relative", "indexed" };
	int format = rms_value(section, 12, 1), organisation = rms_value(section, 11, 1);

	if (format < 0)
		return;
	if (format < (int)ARRAY_SIZE(formats))
		reelfs_attr_text(sink, "rms_format", formats[format]);
	if (organisation < (int)ARRAY_SIZE(organisations))
		reelfs_attr_text(sink, "rms_organisation", organisations[organisation]);
	reelfs_attr_number(sink, "rms_attributes", rms_value(section, 9, 2));
	reelfs_attr_number(sink, "rms_record_size", rms_value(section, 5, 4));
}

/* The version in NAME.EXT;3 is spread over two fields of HDR1. */
static void vms_attrs(const struct reelfs_section *section, struct reelfs_attr_sink *sink)
{
	u64 generation, minor;

	if (reelfs_section_number(section, REELFS_GENERATION, &generation) && generation &&
	    reelfs_section_number(section, REELFS_GENERATION_VERSION, &minor))
		reelfs_attr_number(sink, "version",
				   ((generation - 1) * 100 + minor + 1) & MAX_VERSION);
	reelfs_form_control_attr(section, sink);
	rms_attrs(section, sink);
}

const struct reelfs_dialect reelfs_vms = {
	.name		= "vms",
	.recognise	= vms_recognise,
	.format		= vms_format,
	.file_name	= reelfs_continued_name,
	.attrs		= vms_attrs,
};

static bool rt11_recognise(const struct reelfs_labels *volume, const struct reelfs_labels *header)
{
	return reelfs_written_by(header, "DECRT11");
}

static void rt11_format(const struct reelfs_section *section, struct reelfs_format *format)
{
	format->own_newlines = true;
}

/* RT-11 pads a name to six characters before its dot: "A     .TXT" is A.TXT. */
static bool rt11_name(const struct reelfs_section *section, char *name)
{
	char *dot, *end;

	reelfs_section_text(section, &reelfs_standard_fields[REELFS_FILE_ID], name);
	dot = strchr(name, '.');
	if (!dot)
		return false;
	for (end = dot; end > name && end[-1] == ' '; end--)
		;
	memmove(end, dot, strlen(dot) + 1);
	return true;
}

/* RT-11 may record a block count of 0. */
static bool rt11_excuses_count(const struct reelfs_section *section, u64 labelled)
{
	return !labelled;
}

const struct reelfs_dialect reelfs_rt11 = {
	.name		= "rt11",
	.recognise	= rt11_recognise,
	.lacks_hdr2	= true,
	.format		= rt11_format,
	.file_name	= rt11_name,
	.excuses_count	= rt11_excuses_count,
};

static bool rsts_recognise(const struct reelfs_labels *volume, const struct reelfs_labels *header)
{
	return reelfs_written_by(header, "DECRSTS");
}

/* RSTS/E counts blocks from the start of the file, not of the section on this volume. */
static bool rsts_excuses_count(const struct reelfs_section *section, u64 labelled)
{
	u64 before;

	if (section->headless)
		return labelled > section->blocks;
	return section->prev && reelfs_section_number(section->prev, REELFS_BLOCK_COUNT, &before) &&
	       labelled == before + section->blocks;
}

const struct reelfs_dialect reelfs_rsts = {
	.name		= "rsts",
	.recognise	= rsts_recognise,
	.format		= reelfs_apply_form_control,
	.excuses_count	= rsts_excuses_count,
	.attrs		= reelfs_form_control_attr,
};

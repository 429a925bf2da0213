// SPDX-License-Identifier: GPL-2.0
/* Listing a section: as the next part of its file, or as a new file with a name of its own. */

#include "core/dialects/dialect.h"
#include "listing.h"

static void name_from_labels(const struct reelfs_section *section, char *name)
{
	const struct reelfs_dialect *dialect = section->dialect;
	bool own = dialect->file_name && dialect->file_name(section, name);
	char *c;

	if (!own)
		reelfs_section_text(section, &reelfs_standard_fields[REELFS_FILE_ID], name);
	if (!own || !dialect->exact_names || !strcmp(name, ".") || !strcmp(name, "..") ||
	    !strcmp(name, REELFS_HIDDEN_DIR)) {
		reelfs_make_printable(name, '_');
		if (name[0] == '.')
			name[0] = '_';
	}
	for (c = name; *c; c++)
		if (*c == '/')
			*c = '_';
}

/* Cut @name, at @len or the character boundary before it that leaves room, and add @suffix. */
static size_t end_name(char *name, size_t len, const char *suffix)
{
	size_t most = REELFS_MAX_NAME - strlen(suffix);

	if (len > most)
		for (len = most; len > most - 3 && (name[len] & 0xc0) == 0x80; len--)
			;
	memcpy(name + len, suffix, strlen(suffix) + 1);
	return len;
}

static void make_unique(const struct reelfs_set *set, char *name, u32 position)
{
	char suffix[2 * sizeof("~4294967295")];
	size_t len;
	u32 tries;

	if (!name[0])
		scnprintf(name, REELFS_MAX_NAME, "FILE%04u", position);
	len = end_name(name, strlen(name), "");
	for (tries = 1; reelfs_file_find(set, name, strlen(name)); tries++) {
		if (tries == 1)
			scnprintf(suffix, sizeof(suffix), "~%u", position);
		else
			scnprintf(suffix, sizeof(suffix), "~%u~%u", position, tries);
		len = end_name(name, len, suffix);
	}
}

/* A new last file of the set, which begins with @section; NULL without memory */
static struct reelfs_file *create_file(struct reelfs_section *section)
{
	struct reelfs_set *set = section->volume->set;
	char *name = kmalloc(REELFS_RAW_NAME_SIZE, GFP_KERNEL);
	struct reelfs_file *file;

	if (!name)
		return NULL;
	name_from_labels(section, name);
	make_unique(set, name, set->nr_files + 1);
	file = reelfs_file_add(set, name, section);
	kfree(name);
	return file;
}

/* Show @section to users: after section->prev if it has one, else as a new file. */
int reelfs_section_list(struct reelfs_section *section)
{
	struct reelfs_volume *volume = section->volume;
	struct reelfs_set *set = volume->set;

	lockdep_assert_held(&set->lock);
	if (!section->prev && set->nr_files == REELFS_MAX_FILES) {
		reelfs_report(set, "the set has more files than the limit of %u", REELFS_MAX_FILES);
		return -E2BIG;
	}
	if (set->nr_labels > REELFS_MAX_SET_LABELS) {
		reelfs_report(set, "the set has more labels than the limit of %u",
			      REELFS_MAX_SET_LABELS);
		return -E2BIG;
	}
	section->file = section->prev ? section->prev->file : create_file(section);
	if (!section->file)
		return -ENOMEM;
	if (section->prev)
		section->prev->next = section;
	section->file->last = section;
	volume->last = section;
	if (!volume->first) {
		volume->first = section;
		volume->dialect = section->dialect;
	}
	return 0;
}

static bool decode_alike(const struct reelfs_format *a, const struct reelfs_format *b)
{
	return a->charset == b->charset && a->size == b->size && a->coding == b->coding &&
	       a->record_length == b->record_length && a->offset_length == b->offset_length &&
	       a->control_length == b->control_length && a->carriage == b->carriage &&
	       a->packed_bits == b->packed_bits && a->stream == b->stream &&
	       a->own_newlines == b->own_newlines && a->return_is_newline == b->return_is_newline;
}

/*
 * If the last label of a header is dropped, only the trailer shows it.  By then @section has been
 * listed, and perhaps read, so it is too late to use the twin.  True if that would have given it
 * another name or other bytes; false; or an errno.
 */
int reelfs_lost_label_matters(struct reelfs_section *section)
{
	const struct reelfs_format in_use = section->format;
	struct reelfs_format without;
	char *names;
	bool matters;

	if (section->header_damaged || !reelfs_lacks_label_of_trailer(section))
		return false;
	names = kmalloc(2 * REELFS_RAW_NAME_SIZE, GFP_KERNEL);
	if (!names)
		return -ENOMEM;
	reelfs_section_describe(section);
	without = section->format;
	name_from_labels(section, names);

	section->header_damaged = true;
	reelfs_section_describe(section);
	name_from_labels(section, names + REELFS_RAW_NAME_SIZE);
	matters = !decode_alike(&without, &section->format) ||
		  strcmp(names, names + REELFS_RAW_NAME_SIZE);
	section->header_damaged = false;
	section->format = in_use;
	kfree(names);
	return matters;
}

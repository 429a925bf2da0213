// SPDX-License-Identifier: GPL-2.0
/* Label fields as the command line gives them, by the names of their attributes. */
#include "core/recording/writer.h"
#include "core/tree/attr.h"

#include "cli.h"
#include "fields.h"

void field_list_add(struct field_list *list, const char *name, const char *value)
{
	list->fields = must_have(reallocarray(list->fields, list->count + 1,
					      sizeof(*list->fields)));
	list->fields[list->count].name = name;
	list->fields[list->count++].value = value;
}

void field_list_parse(struct field_list *list, char *assignment)
{
	char *equals = strchr(assignment, '=');

	if (!equals || equals == assignment)
		die_of_usage("a field is given as NAME=VALUE, not '%s'", assignment);
	*equals = '\0';
	if (strstarts(assignment, REELFS_ATTR_PREFIX))
		assignment += strlen(REELFS_ATTR_PREFIX);
	field_list_add(list, assignment, equals + 1);
}

static bool has_field(const struct field_list *list, const char *name)
{
	for (size_t i = 0; i < list->count; i++)
		if (!strcmp(list->fields[i].name, name))
			return true;
	return false;
}

/* True for IBM's labels, false for those of the standard */
bool parse_label_kind(const char *name)
{
	static const char *const standard[] = { "ascii", "ansi", "iso", "ecma" };

	for (size_t i = 0; i < ARRAY_SIZE(standard); i++)
		if (!strcasecmp(name, standard[i]))
			return false;
	if (strcasecmp(name, "ibm"))
		die_of_usage("labels are ascii or ibm, not '%s'", name);
	return true;
}

static void set_volume_field(struct reelfs_labels *labels, const char *name, const char *value)
{
	struct reelfs_error why = {};
	int err = reelfs_volume_labels_set(labels, name, value, &why);

	if (err)
		die_of_usage("cannot put '%s' in the volume's labels: %s", value,
			     failure_text(err, &why));
}

/*
 * Add the fields that the system named by --for needs, unless the user has set them.  Returns
 * whether the labels are to be IBM's.
 */
bool volume_fields_suit(struct field_list *list, const struct reelfs_preset *preset, bool ibm)
{
	const char *name = reelfs_standard_fields[REELFS_LABEL_VERSION].name;

	if (!preset)
		return ibm;
	if (ibm && !preset->ebcdic)
		die_of_usage("--for %s needs ASCII labels: leave out --ibm", preset->name);
	if (preset->label_version && !has_field(list, name))
		field_list_add(list, name, preset->label_version);
	return preset->ebcdic;
}

void volume_labels_make(struct reelfs_labels *labels, bool ibm, const struct field_list *list)
{
	*labels = (struct reelfs_labels){};
	if (reelfs_volume_labels_init(labels, ibm))
		die("out of memory");
	for (size_t i = 0; i < list->count; i++)
		set_volume_field(labels, list->fields[i].name, list->fields[i].value);
}

void volume_labels_set_id(struct reelfs_labels *labels, const char *id)
{
	set_volume_field(labels, reelfs_standard_fields[REELFS_VOLUME_ID].name, id);
}

/*
 * A volume's identifier is usually on a sticker too.  So initialising it again keeps @old_id,
 * unless the user gives another or the new labels cannot hold it.
 */
void volume_labels_inherit_id(struct reelfs_labels *labels, const struct field_list *list,
			      const char *old_id)
{
	const char *name = reelfs_standard_fields[REELFS_VOLUME_ID].name;
	struct reelfs_error ignored;

	if (*old_id && !has_field(list, name))
		reelfs_volume_labels_set(labels, name, old_id, &ignored);
}

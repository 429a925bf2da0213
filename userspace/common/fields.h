/* SPDX-License-Identifier: GPL-2.0 */
/* Label fields as the command line gives them, by the names of their attributes. */
#ifndef _REELFS_FIELDS_H
#define _REELFS_FIELDS_H

#include "core/catalog/preset.h"
#include "core/labels/label.h"

struct field_list {
	struct {
		const char *name, *value;
	} *fields;
	size_t count;
};

void field_list_add(struct field_list *list, const char *name, const char *value);
void field_list_parse(struct field_list *list, char *assignment);
bool parse_label_kind(const char *name);

bool volume_fields_suit(struct field_list *list, const struct reelfs_preset *preset, bool ibm);
void volume_labels_make(struct reelfs_labels *labels, bool ibm, const struct field_list *list);
void volume_labels_set_id(struct reelfs_labels *labels, const char *id);
void volume_labels_inherit_id(struct reelfs_labels *labels, const struct field_list *list,
			      const char *old_id);

#endif

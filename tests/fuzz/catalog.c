// SPDX-License-Identifier: GPL-2.0
/* What must hold of the names, attributes and findings of any set. */

#include "core/dialects/dialect.h"
#include "core/layouts/layout.h"
#include "core/tree/attr.h"
#include "lib/check/check.h"

#include "fuzz.h"

#define MAX_ATTRS	64	/* that are compared with each other */
#define MAX_ATTR_NAME	40
#define MAX_ATTR_VALUE	65536

struct attr_list {
	struct reelfs_attr_sink sink;
	char names[MAX_ATTRS][MAX_ATTR_NAME];
	u32 count;
};

static void check_attr(struct reelfs_attr_sink *sink, const char *name, const char *value,
		       size_t len, bool is_number)
{
	struct attr_list *list = container_of(sink, struct attr_list, sink);
	bool is_negative = len > 1 && *value == '-';

	assert(*name && strlen(name) < MAX_ATTR_NAME && is_utf8(name, strlen(name)));
	assert(len && len <= MAX_ATTR_VALUE && !value[len] && is_utf8(value, len));
	assert(!is_number || strspn(value + is_negative, "0123456789") + is_negative == len);
	for (u32 i = 0; i < list->count; i++)
		assert(list->names[i][0] != name[0] || strcmp(list->names[i], name));
	if (list->count < MAX_ATTRS)
		memcpy(list->names[list->count++], name, strlen(name) + 1);
}

static void check_name(const struct reelfs_set *set, const struct reelfs_file *file)
{
	const char *name = file->name;

	assert(*name && strlen(name) <= REELFS_MAX_NAME && !strchr(name, '/'));
	assert(strcmp(name, ".") && strcmp(name, "..") && strcmp(name, REELFS_HIDDEN_DIR));
	assert(file->first->dialect->exact_names || is_utf8(name, strlen(name)));
	assert(reelfs_file_find(set, name, strlen(name)) == file);
}

void check_catalog(struct reelfs_set *set)
{
	struct attr_list list = { .sink.put = check_attr };

	for (u32 i = 0; i < set->nr_volumes; i++) {
		assert(!strchr(set->volumes[i]->id, '/'));
		list.count = 0;
		assert(!reelfs_volume_attrs(set->volumes[i], &list.sink));
	}
	for (u32 i = 0; i < set->nr_files; i++) {
		struct reelfs_rank rank;
		struct reelfs_span span;

		assert(set->files[i]->position == i + 1);
		check_name(set, set->files[i]);
		if (i >= MAX_FILES)
			continue;
		reelfs_span_of_file(&span, set->files[i], REELFS_VIEW_AUTO);
		list.count = 0;
		assert(!reelfs_span_attrs(&span, &list.sink));
		reelfs_section_mtime(span.first);
		reelfs_span_restricted(&span);
		reelfs_section_rank(span.first, &rank);
		assert(is_utf8(rank.file_id, strlen(rank.file_id)));
	}
}

static void found(struct checker *checker, const struct reelfs_finding *finding,
		  const struct site *site)
{
	assert(finding->volume && finding->clause && finding->cause && finding->name);
	assert(*finding->text && is_utf8(finding->text, strlen(finding->text)));
}

/* What `reelfs check` would hold against a set, but for harmless things; a failure counts. */
u64 count_losses(struct reelfs_set *set)
{
	struct checker checker = { .found = found };
	int err = check_set(&checker, set);

	return checker.counts[REELFS_LOSS] + checker.counts[REELFS_CUT] + !!err;
}

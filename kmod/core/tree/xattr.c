// SPDX-License-Identifier: GPL-2.0
/* The attributes of a node, as extended attributes.  None of this moves a tape. */

#include "core/reading/save.h"
#include "attr.h"
#include "tree.h"

/* Collects every name, or the value of one */
struct collector {
	struct reelfs_attr_sink sink;
	const char *wanted;
	char *buffer;
	size_t size;
	ssize_t len;
};

static void xattr_collect_bytes(struct collector *collector, const char *bytes, size_t len)
{
	if (collector->len + len <= collector->size && len)
		memcpy(collector->buffer + collector->len, bytes, len);
	collector->len += len;
}

static void xattr_collect_name(struct reelfs_attr_sink *sink, const char *name, const char *value,
			       size_t len, bool is_number)
{
	struct collector *collector = container_of(sink, struct collector, sink);

	xattr_collect_bytes(collector, REELFS_ATTR_PREFIX, strlen(REELFS_ATTR_PREFIX));
	xattr_collect_bytes(collector, name, strlen(name) + 1);
}

static void xattr_collect_value(struct reelfs_attr_sink *sink, const char *name, const char *value,
				size_t len, bool is_number)
{
	struct collector *collector = container_of(sink, struct collector, sink);

	if (collector->len < 0 && !strcmp(name, collector->wanted)) {
		collector->len = 0;
		xattr_collect_bytes(collector, value, len);
	}
}

static ssize_t xattr_collect(const struct reelfs_set *set, const struct reelfs_key *key,
			     struct collector *collector)
{
	struct reelfs_span span;
	int err = 0;

	if (key->node == REELFS_FILE) {
		reelfs_tree_span(set, key, &span);
		err = reelfs_span_attrs(&span, &collector->sink);
	} else if (key->node == REELFS_ROOT || key->node == REELFS_VOLUME_DIR) {
		err = reelfs_volume_attrs(key->volume ?: set->volumes[0], &collector->sink);
	}
	if (err)
		return err;
	if (collector->size && collector->len > (ssize_t)collector->size)
		return -ERANGE;
	return collector->len;
}

ssize_t reelfs_tree_list_attrs(const struct reelfs_set *set, const struct reelfs_key *key,
			       char *buffer, size_t size)
{
	struct collector collector = {
		.sink.put = xattr_collect_name,
		.buffer = buffer,
		.size = size,
	};

	return xattr_collect(set, key, &collector);
}

ssize_t reelfs_tree_get_attr(struct reelfs_set *set, const struct reelfs_key *key,
			     const char *name, char *buffer, size_t size)
{
	struct collector collector = {
		.sink.put = xattr_collect_value,
		.buffer = buffer,
		.size = size,
		.len = -ENODATA,
	};

	if (!strstarts(name, REELFS_ATTR_PREFIX))
		return -ENODATA;
	collector.wanted = name + strlen(REELFS_ATTR_PREFIX);
	if (strstarts(collector.wanted, REELFS_SAVED_ATTR) &&
	    (key->node == REELFS_ROOT || key->volume))
		return reelfs_saved_attr(set, key->volume, key->position,
					 collector.wanted + strlen(REELFS_SAVED_ATTR),
					 buffer, size);
	return xattr_collect(set, key, &collector);
}

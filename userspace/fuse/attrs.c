// SPDX-License-Identifier: GPL-2.0
/*
 * Attributes from more than one source, gathered to be shown as extended attributes.  Each is
 * packed as its whole name with a NUL, the length of its value, and the value.
 */
#include "core/tree/attr.h"
#include "front.h"

#define LENGTH_SIZE	4

struct attr {
	const char *name;
	const u8 *value;
	u32 len;
};

/* Start with @attr zeroed. */
static bool next_attr(const struct attr_list *list, struct attr *attr)
{
	const u8 *at = attr->name ? attr->value + attr->len : list->packed.bytes;

	if (!list->packed.len || at == list->packed.bytes + list->packed.len)
		return false;
	attr->name = (const char *)at;
	at += strlen(attr->name) + 1;
	attr->len = get_unaligned_le32(at);
	attr->value = at + LENGTH_SIZE;
	return true;
}

static bool find_attr(const struct attr_list *list, const char *name, struct attr *attr)
{
	*attr = (struct attr){};
	while (next_attr(list, attr))
		if (!strcmp(attr->name, name))
			return true;
	return false;
}

static void pack_attr(struct reelfs_attr_sink *sink, const char *name, const char *value,
		      size_t len, bool is_number)
{
	struct attr_list *list = container_of(sink, struct attr_list, sink);
	char *whole_name = format_string(REELFS_ATTR_PREFIX "%s", name);
	struct attr earlier;

	if (!find_attr(list, whole_name, &earlier)) {
		buffer_add(&list->packed, whole_name, strlen(whole_name) + 1);
		put_unaligned_le32(len, buffer_extend(&list->packed, LENGTH_SIZE));
		buffer_add(&list->packed, value, len);
	}
	free(whole_name);
}

void attr_list_init(struct attr_list *list)
{
	*list = (struct attr_list){ .sink.put = pack_attr };
}

static size_t add_to_reply(struct request *request, size_t at, const void *bytes, size_t len)
{
	if (at + len <= request->size)
		memcpy(request->reply + at, bytes, len);
	return at + len;
}

/*
 * Answer getxattr(2) or listxattr(2) from @list, and then from @span unless that is NULL.
 * A span's attributes change as more is read, so they do not stay in the list.
 */
ssize_t attr_list_answer(struct attr_list *list, const struct reelfs_span *span,
			 struct request *request)
{
	const size_t own_len = list->packed.len;
	ssize_t len = span ? reelfs_span_attrs(span, &list->sink) : 0;
	struct attr attr = {};

	if (!len && request->name)
		len = find_attr(list, request->name, &attr) ?
		      (ssize_t)add_to_reply(request, 0, attr.value, attr.len) : -ENODATA;
	else if (!len)
		while (next_attr(list, &attr))
			len = add_to_reply(request, len, attr.name, strlen(attr.name) + 1);
	list->packed.len = own_len;
	return request->size && len > (ssize_t)request->size ? -ERANGE : len;
}

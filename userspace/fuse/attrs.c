// SPDX-License-Identifier: GPL-2.0
/* Each attribute is packed as its whole name with a NUL, the length of its value, and that. */
#include "attrs.h"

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

void attr_list_free(struct attr_list *list)
{
	free(list->packed.bytes);
	attr_list_init(list);
}

static size_t add_if_room(char *buffer, size_t size, size_t at, const void *bytes, size_t len)
{
	if (at + len <= size)
		memcpy(buffer + at, bytes, len);
	return at + len;
}

/* As getxattr(2), or without @name as listxattr(2) */
ssize_t attr_list_answer(const struct attr_list *list, const char *name, char *buffer, size_t size)
{
	struct attr attr = {};
	size_t len = 0;

	if (!name)
		while (next_attr(list, &attr))
			len = add_if_room(buffer, size, len, attr.name, strlen(attr.name) + 1);
	else if (find_attr(list, name, &attr))
		len = add_if_room(buffer, size, 0, attr.value, attr.len);
	else
		return -ENODATA;
	return size && len > size ? -ERANGE : (ssize_t)len;
}

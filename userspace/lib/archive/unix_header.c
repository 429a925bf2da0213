// SPDX-License-Identifier: GPL-2.0
/* Knowing a header of tar or cpio. */
#include <sys/stat.h>

#include "unix_header.h"

#define TAR_MODE_AT	100
#define TAR_SIZE_AT	124
#define TAR_TIME_AT	136
#define TAR_SUM_AT	148
#define TAR_TYPE_AT	156

#define CPIO_MAGIC		070707
#define CPIO_BINARY_LEN		26
#define CPIO_PORTABLE_LEN	76
#define CPIO_NEW_LEN		110
#define CPIO_TRAILER		"TRAILER!!!"

/* How far to look for a name that shows whether binary cpio is swapped */
#define MOST_LOOKED_AT		(8u << 20)

void swap_pairs(u8 *bytes, size_t len)
{
	for (size_t i = 0; i + 1 < len; i += 2)
		put_unaligned_le16(get_unaligned_be16(bytes + i), bytes + i);
}

/* Octal digits after any blanks, and then only blanks and NULs; else -1 */
static s64 tar_number(const u8 *field, u32 len)
{
	s64 value = -1;
	u32 at = 0;

	while (at < len && field[at] == ' ')
		at++;
	for (; at < len && field[at] >= '0' && field[at] <= '7'; at++)
		value = 8 * max_t(s64, value, 0) + field[at] - '0';
	for (; at < len; at++)
		if (field[at] && field[at] != ' ')
			return -1;
	return value;
}

/* GNU tar gives what octal cannot hold in binary. */
static bool is_tar_number(const u8 *field, u32 len)
{
	return *field == 0x80 || *field == 0xff || tar_number(field, len) >= 0;
}

/* Swapping leaves the sum as it is, so the other numbers have to be well formed too. */
static bool is_tar_header(const u8 *header)
{
	const s64 recorded = tar_number(header + TAR_SUM_AT, 8);
	const u8 type = header[TAR_TYPE_AT];
	s64 sum = 0, signed_sum = 0;

	if (recorded < 0)
		return false;
	/* GNU tar leaves some out of a volume's label and of a continuation */
	if (type != 'V' && type != 'M' &&
	    !(is_tar_number(header + TAR_MODE_AT, 8) && is_tar_number(header + TAR_SIZE_AT, 12) &&
	      is_tar_number(header + TAR_TIME_AT, 12)))
		return false;
	for (u32 i = 0; i < TAR_UNIT; i++) {
		const u8 byte = i >= TAR_SUM_AT && i < TAR_TYPE_AT ? ' ' : header[i];

		sum += byte;
		signed_sum += (signed char)byte;
	}
	return recorded == sum || recorded == signed_sum;
}

static bool are_digits(const u8 *field, u32 len, const char *digits)
{
	for (u32 i = 0; i < len; i++)
		if (!field[i] || !strchr(digits, field[i]))
			return false;
	return true;
}

static u32 cpio_number(const u8 *field, u32 len, int base)
{
	char text[9] = "";

	memcpy(text, field, len);
	return strtoul(text, NULL, base);
}

static struct unix_header with_cpio_name(struct unix_header header, struct chunk bytes, u32 size)
{
	const char *name = (const char *)bytes.data + header.len;

	if (size < 2 || size > MEMBER_NAME_SIZE || header.len + size > bytes.len ||
	    strnlen(name, size) != size - 1)
		return (struct unix_header){};
	header.is_trailer = !strcmp(name, CPIO_TRAILER);
	header.len += size;
	return header;
}

/* Two bytes of magic are too few, so the mode has to be a file's. */
static struct unix_header binary_cpio_header(struct chunk bytes)
{
	const bool is_big_endian = get_unaligned_be16(bytes.data) == CPIO_MAGIC;
	struct unix_header header = { .kind = UNIX_CPIO_BINARY, .len = CPIO_BINARY_LEN };
	u16 words[CPIO_BINARY_LEN / 2];

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		words[i] = is_big_endian ? get_unaligned_be16(bytes.data + 2 * i) :
					   get_unaligned_le16(bytes.data + 2 * i);
	header.data_len = (u32)words[11] << 16 | words[12];
	header = with_cpio_name(header, bytes, words[10]);
	return words[3] & S_IFMT || header.is_trailer ? header : (struct unix_header){};
}

struct unix_header unix_header_of(struct chunk bytes)
{
	const u8 *data = bytes.data;

	if (bytes.len >= TAR_UNIT && is_tar_header(data))
		return (struct unix_header){
			.kind = UNIX_TAR, .len = TAR_UNIT,
			.is_continuation = data[TAR_TYPE_AT] == 'M',
		};
	if (bytes.len < CPIO_BINARY_LEN)
		return (struct unix_header){};
	if (get_unaligned_be16(data) == CPIO_MAGIC || get_unaligned_le16(data) == CPIO_MAGIC)
		return binary_cpio_header(bytes);
	if (memcmp(data, "07070", 5))
		return (struct unix_header){};
	if (data[5] == '7' && bytes.len >= CPIO_PORTABLE_LEN &&
	    are_digits(data, CPIO_PORTABLE_LEN, "01234567"))
		return with_cpio_name((struct unix_header){
			.kind = UNIX_CPIO_PORTABLE, .len = CPIO_PORTABLE_LEN,
		}, bytes, cpio_number(data + 59, 6, 8));
	if ((data[5] == '1' || data[5] == '2') && bytes.len >= CPIO_NEW_LEN &&
	    are_digits(data, CPIO_NEW_LEN, "0123456789abcdefABCDEF"))
		return with_cpio_name((struct unix_header){
			.kind = UNIX_CPIO_NEW, .len = CPIO_NEW_LEN,
			.has_sum = data[5] == '2', .sum = cpio_number(data + 102, 8, 16),
		}, bytes, cpio_number(data + 94, 8, 16));
	return (struct unix_header){};
}

static struct unix_header swapped_header_of(struct chunk bytes)
{
	const u32 len = min_t(u32, bytes.len, UNIX_HEADER_MAX);
	u8 swapped[UNIX_HEADER_MAX];

	if (len)
		memcpy(swapped, bytes.data, len);
	swap_pairs(swapped, len);
	return unix_header_of((struct chunk){ swapped, len });
}

enum unix_kind unix_kind_of(struct chunk bytes, bool *is_swapped)
{
	enum unix_kind kind = unix_header_of(bytes).kind;

	*is_swapped = !kind;
	return kind ?: swapped_header_of(bytes).kind;
}

bool is_tar_either_way(struct chunk bytes)
{
	bool is_swapped;

	return unix_kind_of(bytes, &is_swapped) == UNIX_TAR;
}

/* This is asked at every byte, so the magic is looked at before any is swapped. */
bool is_cpio_either_way(struct chunk bytes)
{
	bool is_swapped;

	return bytes.len >= CPIO_BINARY_LEN && memchr("07\xc7\x71", *bytes.data, 4) &&
	       memchr("07\xc7\x71", bytes.data[1], 4) && bytes.data[0] != bytes.data[1] &&
	       unix_kind_of(bytes, &is_swapped) > UNIX_TAR;
}

/*
 * The numbers of swapped binary cpio read as those of the other byte order.  Only a name tells:
 * one of odd length, whose NUL has changed places, or the trailer's.
 */
enum unix_kind unix_kind_of_input(struct input *input, bool is_tar, bool *is_swapped)
{
	enum unix_kind kind = unix_kind_of(input_peek(input, UNIX_HEADER_MAX), is_swapped);

	/* The start is lost */
	if (!kind && input_search(input, is_tar ? TAR_UNIT : UNIX_HEADER_MAX,
				  is_tar ? is_tar_either_way : is_cpio_either_way) == FED_DATA)
		kind = unix_kind_of(input_peek(input, UNIX_HEADER_MAX), is_swapped);
	for (u64 at = 0; kind == UNIX_CPIO_BINARY && at < MOST_LOOKED_AT; ) {
		struct chunk bytes = input_peek(input, at + UNIX_HEADER_MAX);
		struct unix_header straight, swapped;

		if (at >= bytes.len)
			break;
		bytes = (struct chunk){ bytes.data + at, bytes.len - at };
		straight = unix_header_of(bytes);
		swapped = swapped_header_of(bytes);
		if (!straight.kind || !swapped.kind || straight.is_trailer || swapped.is_trailer) {
			*is_swapped = swapped.is_trailer || (swapped.kind && !straight.kind);
			break;
		}
		at += ((straight.len + 1) & ~1) + ((straight.data_len + 1) & ~1ull);
	}
	return kind;
}

// SPDX-License-Identifier: GPL-2.0
/* Digits and a scale as the text of a number, for exact numbers and floats alike. */
#include "value.h"

/* @digits times 10 to the power of -@scale, with all its decimals and no minus zero */
char *put_decimal(char *out, const char *digits, int count, int scale, bool is_negative)
{
	const char *end = digits + count;

	while (digits < end && *digits == '0')
		digits++;
	count = end - digits;
	if (is_negative && count)
		*out++ = '-';
	if (count <= scale || !count)
		*out++ = '0';
	while (digits < end && end - digits > scale)
		*out++ = *digits++;
	for (int i = scale; count && i < 0; i++)
		*out++ = '0';
	if (scale > 0)
		*out++ = '.';
	for (int i = count; i < scale; i++)
		*out++ = '0';
	while (digits < end)
		*out++ = *digits++;
	return out;
}

// SPDX-License-Identifier: GPL-2.0
/*
 * IBM, VAX and IEEE floats, in the fewest digits that are nearer to the value than to any other of
 * its format.  A double holds neither IBM's long form nor VAX D, so the digits come from exact
 * integers, by the method of Steele and White.
 */
#include "value.h"

#define BIG_WORDS	40	/* 2^1075 times a mantissa, and some room */
#define MOST_DIGITS	20
#define MOST_PLAIN	16	/* digits before the point, without an exponent */
#define LEAST_PLAIN	(-3)

/* Its magnitude is mantissa * 2^exponent. */
struct real {
	bool is_negative;
	u64 mantissa;
	int exponent;
	u32 finer_below;	/* the gap to the next lower value is smaller by this power of 2 */
	bool takes_ties;	/* a number halfway to a neighbour rounds to this one */
};

struct big {
	u32 len;
	u32 words[BIG_WORDS];	/* the lowest first */
};

static void big_multiply(struct big *big, u32 factor)
{
	u64 carry = 0;

	for (u32 i = 0; i < big->len; i++, carry >>= 32) {
		carry += (u64)big->words[i] * factor;
		big->words[i] = carry;
	}
	if (carry)
		big->words[big->len++] = carry;
}

static void big_set(struct big *big, u64 value, u32 shift)
{
	big->len = shift / 32;
	memset(big->words, 0, big->len * sizeof(u32));
	for (; value; value >>= 32)
		big->words[big->len++] = value;
	big_multiply(big, 1u << shift % 32);
}

static void big_scale(struct big *big, int power_of_ten)
{
	for (; power_of_ten >= 9; power_of_ten -= 9)
		big_multiply(big, 1000000000);
	for (; power_of_ten > 0; power_of_ten--)
		big_multiply(big, 10);
}

static s64 big_word(const struct big *big, u32 index)
{
	return index < big->len ? big->words[index] : 0;
}

/* The sign of @a + @b - @c; @b may be NULL */
static int big_compare(const struct big *a, const struct big *b, const struct big *c)
{
	s64 sum = 0;

	for (u32 i = max_t(u32, max_t(u32, a->len, c->len), b ? b->len : 0); i--; ) {
		sum *= 1ll << 32;
		sum += big_word(a, i) + (b ? big_word(b, i) : 0) - big_word(c, i);
		if (sum > 0 || sum < -1)
			break;
	}
	return (sum > 0) - (sum < 0);
}

static void big_subtract(struct big *a, const struct big *b)
{
	s64 borrow = 0;

	for (u32 i = 0; i < a->len; i++, borrow >>= 32) {
		borrow += a->words[i] - big_word(b, i);
		a->words[i] = borrow;
	}
	while (a->len && !a->words[a->len - 1])
		a->len--;
}

/* Returns the count of @digits.  The value is 0.digits times 10^*@point. */
static int shortest_digits(const struct real *real, char *digits, int *point)
{
	const u32 up = max_t(int, real->exponent, 0), down = max_t(int, -real->exponent, 0);
	const int bits = 64 - __builtin_clzll(real->mantissa) + real->exponent;
	const int ties = real->takes_ties;
	/* The value is rest / unit, and its neighbours' halfway marks are below and above away. */
	struct big rest, unit, below, above;
	bool fits_down, fits_up;
	int count = 0;

	big_set(&rest, real->mantissa, up + 1 + real->finer_below);
	big_set(&unit, 1, down + 1 + real->finer_below);
	big_set(&above, 1, up + real->finer_below);
	big_set(&below, 1, up);
	/* Too low if anything, by log10(2) */
	*point = (bits - 1) * 30103 / 100000 - 1;
	big_scale(&unit, *point);
	big_scale(&rest, -*point);
	big_scale(&above, -*point);
	big_scale(&below, -*point);
	for (; big_compare(&rest, &above, &unit) + ties > 0; ++*point)
		big_multiply(&unit, 10);
	do {
		char digit = '0';

		big_multiply(&rest, 10);
		big_multiply(&above, 10);
		big_multiply(&below, 10);
		for (; big_compare(&rest, NULL, &unit) >= 0; digit++)
			big_subtract(&rest, &unit);
		fits_down = big_compare(&rest, NULL, &below) < ties;
		fits_up = big_compare(&rest, &above, &unit) + ties > 0;
		if (fits_up && (!fits_down || big_compare(&rest, &rest, &unit) + (digit & 1) > 0))
			digit++;
		if (count || digit != '0')
			digits[count++] = digit;
		else
			--*point;
	} while (!fits_down && !fits_up);
	return count;
}

/* The fraction need not be normalised, but its neighbours are those of the one that is. */
static void read_ibm(struct real *real, u64 bits, u32 width)
{
	const u32 places = width - 8;
	const u64 least_normal = 1ull << (places - 4);
	int exponent = bits >> places & 0x7f;

	real->mantissa = bits & ((1ull << places) - 1);
	for (; real->mantissa && real->mantissa < least_normal && exponent; exponent--)
		real->mantissa <<= 4;
	real->exponent = 4 * (exponent - 64) - (int)places;
	real->finer_below = real->mantissa == least_normal && exponent ? 4 : 0;
}

/* VAX and IEEE have a hidden bit.  False for a reserved operand, an infinity or a NaN. */
static bool read_hidden_bit(struct real *real, u64 bits, u32 width, u32 exponent_bits, bool is_vax)
{
	const u32 places = width - 1 - exponent_bits;
	const int highest = (1 << exponent_bits) - 1, exponent = bits >> places & highest;
	const u64 fraction = bits & ((1ull << places) - 1);

	real->mantissa = exponent ? fraction | 1ull << places : is_vax ? 0 : fraction;
	real->exponent = (exponent ?: 1) - highest / 2 - (is_vax ? 2 : 0) - (int)places;
	real->finer_below = !fraction && (exponent > 1 || is_vax);
	real->takes_ties = !is_vax && !(fraction & 1);
	return is_vax ? exponent || !real->is_negative : exponent != highest;
}

char *put_float(char *out, const struct item *item, const u8 *bytes)
{
	const bool is_vax = item->type >= TYPE_VAX_F && item->type <= TYPE_VAX_G;
	/* A VAX has little-endian words, the most significant first */
	const u32 swap = is_vax ? 1 : item->type == TYPE_IEEE_LE ? item->length - 1 : 0;
	const u32 width = 8 * item->length;
	char digits[MOST_DIGITS];
	struct real real = {};
	int count, point;
	u64 bits = 0;

	for (u32 i = 0; i < item->length; i++)
		bits = bits << 8 | bytes[i ^ swap];
	real.is_negative = bytes[swap] & 0x80;
	if (item->type == TYPE_IBM_FLOAT)
		read_ibm(&real, bits, width);
	else if (!read_hidden_bit(&real, bits, width,
				  width == 32 || item->type == TYPE_VAX_D ? 8 : 11, is_vax))
		return NULL;
	if (!real.mantissa)
		return mempcpy(out, "0", 1);
	count = shortest_digits(&real, digits, &point);
	point -= item->scale;
	if (point >= LEAST_PLAIN && point <= MOST_PLAIN)
		return put_decimal(out, digits, count, count - point, real.is_negative);
	out = put_decimal(out, digits, count, count - 1, real.is_negative);
	return out + sprintf(out, "e%+03d", point - 1);
}

// SPDX-License-Identifier: GPL-2.0
/*
 * Carriage control as plain text, in the manner of asa(1).  Where the other
 * channels of a printer's control tape stop is not recorded, so a skip to any
 * but channel 1, the top of the page, is one line.
 */

#include "carriage.h"

/* An IBM machine code is a command in its low three bits, and above them lines or a channel */
#define MACHINE_COMMAND(code)	((code) & 7)
#define MACHINE_OPERAND(code)	((code) >> 3)
#define MACHINE_WRITE		1	/* print, then move */
#define MACHINE_IMMEDIATE	3	/* only move */
#define MACHINE_WRITE_LINE	0x09
#define MACHINE_MOST_LINES	3
#define MACHINE_CHANNEL(n)	(16 + (n))

/* A VFC byte is a count of lines, unless it is one of these */
#define VFC_CHARACTER		0x80	/* plus an ASCII control character */
#define VFC_CHANNEL_1		0xc0
#define VFC_CHANNELS		16

static void advance(u8 *head, u8 lines, struct reelfs_motion *motion)
{
	motion->lines = lines;
	if (lines)
		*head = REELFS_ON_NEW_LINE;
}

static void new_page(u8 *head, struct reelfs_motion *motion)
{
	motion->lines = reelfs_head_on_text(*head);
	motion->then = '\f';
	*head = REELFS_ON_NEW_LINE;
}

/* A carriage return is written out only if text follows on the same line. */
static void return_carriage(u8 *head)
{
	if (*head == REELFS_IN_LINE)
		*head = REELFS_RETURNED;
}

static void print_text(u8 *head, struct reelfs_printing *printing)
{
	if (*head == REELFS_RETURNED)
		printing->before.then = '\r';
	*head = REELFS_IN_LINE;
}

/* DEC's Fortran adds $ and NUL to the ASA characters: both leave the head after the text. */
static void print_asa(u16 c, bool fortran, u8 *head, struct reelfs_printing *printing)
{
	u8 lines = c == '-' ? 3 : c == '0' ? 2 : 1;

	if (c == '1')
		new_page(head, &printing->before);
	else if (c != '+' && (c || !fortran))
		advance(head, lines - !reelfs_head_on_text(*head), &printing->before);
	print_text(head, printing);
	if (!fortran || (c && c != '$'))
		return_carriage(head);
}

/* Some listings that are labelled M hold these, none of which is a machine code. */
static bool is_asa(u16 c)
{
	return c == ' ' || c == '0' || c == '-' || c == '+' || c == '1';
}

static bool is_machine_code(u8 code)
{
	u8 operand = MACHINE_OPERAND(code);

	if (MACHINE_COMMAND(code) != MACHINE_WRITE && MACHINE_COMMAND(code) != MACHINE_IMMEDIATE)
		return false;
	return operand <= MACHINE_MOST_LINES ||
	       (operand >= MACHINE_CHANNEL(1) && operand <= MACHINE_CHANNEL(12));
}

static void print_machine(u8 code, u8 *head, struct reelfs_printing *printing)
{
	u8 operand = MACHINE_OPERAND(code);

	printing->silent = MACHINE_COMMAND(code) == MACHINE_IMMEDIATE;
	if (!printing->silent)
		print_text(head, printing);
	return_carriage(head);
	if (operand == MACHINE_CHANNEL(1))
		new_page(head, &printing->after);
	else
		advance(head, operand <= MACHINE_MOST_LINES ? operand : 1, &printing->after);
}

static void move_by_vfc(u8 code, u8 *head, struct reelfs_motion *motion)
{
	if (code == VFC_CHARACTER + '\f' || code == VFC_CHANNEL_1)
		new_page(head, motion);
	else if (code == VFC_CHARACTER + '\r')
		return_carriage(head);
	else if (code == VFC_CHARACTER + '\n' || code == VFC_CHARACTER + '\v' ||
		 (code > VFC_CHANNEL_1 && code < VFC_CHANNEL_1 + VFC_CHANNELS))
		advance(head, *head != REELFS_ABOVE_PAGE, motion);
	else if (code && code < VFC_CHARACTER)
		advance(head, code - (*head == REELFS_ABOVE_PAGE), motion);
}

void reelfs_carriage_print(enum reelfs_carriage carriage, const u8 *control,
			   const struct reelfs_charset *charset, u8 *head,
			   struct reelfs_printing *printing)
{
	u16 c = control ? charset->unicode[control[0]] : ' ';

	*printing = (struct reelfs_printing){};
	if (!control) {
		print_asa(c, false, head, printing);
	} else if (carriage == REELFS_VFC) {
		move_by_vfc(control[0], head, &printing->before);
		print_text(head, printing);
		move_by_vfc(control[1], head, &printing->after);
	} else if (carriage == REELFS_MACHINE && is_machine_code(control[0])) {
		print_machine(control[0], head, printing);
	} else if (carriage == REELFS_MACHINE && !is_asa(c)) {
		print_machine(MACHINE_WRITE_LINE, head, printing);
	} else {
		print_asa(c, carriage == REELFS_FORTRAN, head, printing);
	}
}

/* The most bytes that the motions of one record come to */
u32 reelfs_carriage_bound(enum reelfs_carriage carriage)
{
	return carriage == REELFS_VFC ? 2 * (VFC_CHARACTER - 1) : MACHINE_MOST_LINES + 1;
}

// SPDX-License-Identifier: GPL-2.0
/* Asking a person.  An answer is a line: [ID] [IMAGE | cancel]. */
#include <unistd.h>

#include "reelfsd.h"

#define BYTE_ORDER_MARK	"\xef\xbb\xbf"

void operator_prompt(const struct request *request)
{
	if (request->drive)
		log_line("load the tape into %s, or type 'cancel' (elsewhere: reelfs cancel %u)",
			 request->device, request->id);
	else
		log_line("type the image's path, or 'cancel' (elsewhere: reelfs reply %u IMAGE)",
			 request->id);
}

static char *trim_answer(char *text)
{
	size_t len;

	/* A list of answers may come from an editor that begins it with a byte-order mark. */
	if (strstarts(text, BYTE_ORDER_MARK))
		text += strlen(BYTE_ORDER_MARK);
	len = strlen(text);
	while (len && isspace((unsigned char)text[len - 1]))
		text[--len] = '\0';
	return text + strspn(text, " \t");
}

/*
 * Read one byte: with a buffer, poll() would not see the answers that wait in it.  *@line is
 * NULL until a line is complete.  False at the end of the input.
 */
bool operator_read(char **line)
{
	static char typed[PATH_MAX + 16];
	static size_t len;
	static bool after_return;
	bool more, ends_crlf;
	char byte = 0;

	more = read(STDIN_FILENO, &byte, 1) == 1;
	*line = NULL;
	ends_crlf = after_return && byte == '\n';
	after_return = byte == '\r';
	if (ends_crlf)
		return more;
	if (more && byte != '\n' && byte != '\r') {
		if (len < sizeof(typed) - 1)
			typed[len++] = byte;
	} else if (more || len) {
		typed[len] = '\0';
		len = 0;
		*line = trim_answer(typed);
	}
	return more;
}

/* Take the number of a request off the front of *@line; REQUEST_UNKNOWN if it has none. */
u32 operator_addressee(char **line)
{
	char *rest;
	unsigned long id = strtoul(*line, &rest, 10);

	if (!isdigit((unsigned char)**line) || (*rest && *rest != ' ') || !access(*line, F_OK))
		return REQUEST_UNKNOWN;
	*line = trim_answer(rest);
	return min_t(unsigned long, id, REQUEST_UNKNOWN - 1);
}

void operator_obey(const struct request *request, const char *line)
{
	bool names_image = *line;

	if (!strcasecmp(line, "cancel"))
		request_cancel(request->id);
	else if (request->drive == names_image ||
		 answer_request(request, names_image ? line : NULL))
		operator_prompt(request);
}

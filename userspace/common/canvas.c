// SPDX-License-Identifier: GPL-2.0
/* Drawing on a terminal: its width, its characters and its colour. */
#include <langinfo.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include <wctype.h>

#include "core/base/charset.h"

#include "lib/os/os.h"
#include "canvas.h"

#define USUAL_WIDTH	80
#define LEAST_WIDTH	3
#define SECOND_HALF	0	/* the cell after a character that takes two columns */
#define RED		"\033[1;31m"
#define PLAIN		"\033[m"

/* Returns false if the standard output is no terminal. */
bool canvas_open(struct canvas *canvas)
{
	const char *terminal = getenv("TERM"), *no_colour = getenv("NO_COLOR");
	struct winsize window;

	if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &window))
		return false;
	*canvas = (struct canvas){
		.width = window.ws_col >= LEAST_WIDTH ? window.ws_col : USUAL_WIDTH,
		.unicode = !strcmp(nl_langinfo(CODESET), "UTF-8"),
		.colour = terminal && *terminal && strcmp(terminal, "dumb") &&
			  !(no_colour && *no_colour),
	};
	return true;
}

/* Whatever the terminal could not simply show becomes a '?'.  The caller frees the result. */
wchar_t *canvas_cells(const struct canvas *canvas, const char *text, u32 *count)
{
	const u8 *in = (const u8 *)text, *end = in + strlen(text);
	wchar_t *cells = must_have(calloc(2 * (end - in) + 1, sizeof(*cells)));

	*count = 0;
	while (in < end) {
		u32 c = 0;
		int size = reelfs_utf8_get(in, end - in, &c);

		if (size <= 0 || !iswprint(c) || wcwidth(c) < 1 || (c > '~' && !canvas->unicode))
			c = '?';
		cells[(*count)++] = c;
		if (wcwidth(c) > 1)
			cells[(*count)++] = SECOND_HALF;
		in += max_t(int, size, 1);
	}
	return cells;
}

/* What does not fit goes on in the next line. */
void canvas_put(struct canvas *canvas, const wchar_t *cells, u32 count, bool alarming)
{
	if (alarming && canvas->colour)
		fputs(RED, stdout);
	for (u32 i = 0; i < count; i++) {
		if (cells[i] == SECOND_HALF)
			continue;
		if (canvas->column + wcwidth(cells[i]) > canvas->width)
			canvas_end_line(canvas);
		printf("%lc", (wint_t)cells[i]);
		canvas->column += wcwidth(cells[i]);
	}
	if (alarming && canvas->colour)
		fputs(PLAIN, stdout);
}

/* Words that belong together: @gap columns after the last ones, or else in a new line */
void canvas_phrase(struct canvas *canvas, u32 gap, const char *format, ...)
{
	char text[256];
	wchar_t *cells;
	va_list args;
	u32 count;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	cells = canvas_cells(canvas, text, &count);
	if (canvas->column + gap + count > canvas->width)
		canvas_end_line(canvas);
	if (canvas->column)
		canvas->column += printf("%*s", (int)gap, "");
	canvas_put(canvas, cells, count, false);
	free(cells);
}

/* An empty line is not ended. */
void canvas_end_line(struct canvas *canvas)
{
	if (canvas->column)
		putchar('\n');
	canvas->column = 0;
}

// SPDX-License-Identifier: GPL-2.0
/*
 * A survey as one page of HTML, to be read, printed and sent on.  It has no scripts and refers to
 * no other file.  Whatever colour shows is also said by a word, a letter or a shape.
 */
#include "common/html.h"
#include "survey.h"

static const char head[] =
	"<!DOCTYPE html>\n<html lang=en>\n<head>\n<meta charset=utf-8>\n"
	"<meta http-equiv=Content-Security-Policy\n"
	" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
	"<meta name=viewport content=\"width=device-width, initial-scale=1\">\n"
	"<title>Survey of tapes</title>\n<style>\n"
	"body { font: 15px/1.4 sans-serif; color: #111; background: #fff; max-width: 70em;\n"
	"  margin: 1.5em auto; padding: 0 1em; overflow-wrap: anywhere }\n"
	"h1 { font-size: 1.6em } h2 { font-size: 1.2em } h3 { font-size: 1em; margin: 1em 0 .3em }\n"
	"section { border-top: 2px solid #111; margin-top: 2em }\n"
	"a { color: #124a8c } footer, dt, figcaption, .key { color: #444; font-size: .9em }\n"
	"footer { margin-top: 2em } figure { margin: .6em 0 } ul { margin: .3em 0 }\n"
	"table { border-collapse: collapse; width: 100%; font-size: .9em }\n"
	"th, td { text-align: left; vertical-align: top; padding: .25em .5em;\n"
	"  border-bottom: 1px solid #ccc; overflow-wrap: normal }\n"
	"th { border-color: #111 } .long { overflow-wrap: anywhere } .day { white-space: nowrap }\n"
	".number { text-align: right } .member { padding-left: 1.8em }\n"
	".bad { color: #a00; font-weight: bold }\n"
	"dl { display: grid; grid-template-columns: max-content 1fr; gap: .15em 1em;\n"
	"  align-items: baseline } dd { margin: 0 }\n"
	".totals { display: flex; flex-wrap: wrap; gap: .6em 2.2em }\n"
	".totals dd { font-size: 1.5em }\n"
	"figure > svg { font-size: 12px; overflow: visible }\n"
	".file { fill: #e2e2e2; stroke: #444 } .damage { fill: #a00 }\n"
	".sign { text-anchor: middle; font-weight: bold }\n"
	"@media screen and (max-width: 48em) {\n"
	"  .tapes thead, .tapes td:empty, .minor { display: none }\n"
	"  .tapes tr { display: block; padding: .5em 0; border-bottom: 1px solid #ccc }\n"
	"  .tapes td { display: block; border: 0; padding: 0 0 0 6.5em; text-align: left }\n"
	"  .tapes td::before { content: attr(data-heading); float: left; margin-left: -6.5em;\n"
	"    color: #444; font-weight: normal } }\n"
	"@media print { body { font-size: 9pt; margin: 0 } a { color: inherit }\n"
	"  tr, figure, dl { break-inside: avoid } h2, h3 { break-after: avoid } }\n"
	"</style>\n</head>\n<body>\n<h1>Survey of tapes</h1>\n";

static void put_total(FILE *out, const char *heading, u64 number)
{
	fprintf(out, "<div><dt>%s</dt><dd>", heading);
	html_put_number(out, number);
	fputs("</dd></div>\n", out);
}

static void put_totals(FILE *out, const struct survey *survey)
{
	const struct survey_totals totals = survey_add_up(survey);

	fputs("<dl class=totals>\n", out);
	put_total(out, "Tapes or sets", survey->count);
	put_total(out, "Whole", totals.whole);
	put_total(out, "Not whole", survey->count - totals.whole);
	put_total(out, "Duplicates", totals.duplicates);
	put_total(out, "Images", totals.images);
	put_total(out, "Files on them", totals.files);
	put_total(out, "Bytes of data", totals.bytes);
	put_total(out, "Other files", survey->nr_others);
	fputs("</dl>\n", out);
}

static void put_and_free(FILE *out, const char *before, char *text, const char *after)
{
	html_put(out, before, text, after);
	free(text);
}

static void put_overview_row(FILE *out, const struct survey_row *row, u32 number)
{
	fprintf(out, "<tr><td data-heading=Where class=long><a href=\"#tape%u\">", number);
	put_and_free(out, "", join_names(row->sources, ", "), "</a></td>");
	put_and_free(out, "<td data-heading=Volume>", join_names(&row->volume_ids, ", "), "</td>");
	html_put(out, "<td data-heading=Container>", row->container, "</td>");
	html_put(out, "<td data-heading=Writer>", row->dialect, "</td><td data-heading=Dates>");
	if (*row->earliest)
		fprintf(out, "<span class=day>%s</span>", row->earliest);
	if (strcmp(row->earliest, row->latest))
		fprintf(out, " <span class=day>to %s</span>", row->latest);
	fputs("</td><td data-heading=Files class=number>", out);
	if (row->container)
		html_put_number(out, row->nr_files);
	put_and_free(out, "</td><td data-heading=Holds>", join_names(&row->contents, ", "), "");
	fputs("</td><td data-heading=State>", out);
	if (row->cause)
		fprintf(out, "<span class=bad>&#10007;&nbsp;%s</span>",
			row->missing.count ? "Lacks a volume" :
			row->container ? "Not whole" : "Cannot be read");
	else
		fputs("&#10003;&nbsp;Whole", out);
	if (row->duplicate_of)
		html_put(out, "<div class=long>Same as ", row->duplicate_of, "</div>");
	fputs("</td></tr>\n", out);
}

static void put_overview(FILE *out, const struct survey *survey)
{
	fputs("<table class=tapes>\n<thead><tr><th>Where</th><th>Volume</th><th>Container</th>\n"
	      "<th>Writer</th><th>Dates</th><th class=number>Files</th><th>Holds</th>\n"
	      "<th>State</th></tr></thead>\n", out);
	for (u32 i = 0; i < survey->count; i++)
		put_overview_row(out, &survey->rows[i], i + 1);
	fputs("</table>\n", out);
}

static void put_notes(FILE *out, const struct survey_row *row)
{
	if (!row->nr_notes)
		return;
	fputs("<h3>Notes</h3>\n<ul>\n", out);
	for (u32 i = 0; i < row->notes.count; i++)
		html_put(out, "<li>", row->notes.names[i], "</li>\n");
	if (row->nr_notes > row->notes.count)
		fprintf(out, "<li>And %u more.</li>\n", row->nr_notes - row->notes.count);
	fputs("</ul>\n", out);
}

static void put_section(FILE *out, const struct survey_row *row, u32 number)
{
	fprintf(out, "<section id=\"tape%u\">\n", number);
	put_and_free(out, "<h2>", join_names(row->sources, ", "), "</h2>\n<dl>\n<dt>State</dt>");
	if (row->cause)
		html_put(out, "<dd><span class=bad>Not whole.</span> ", row->message, "</dd>\n");
	else
		fputs("<dd>Whole: nothing shows a loss.</dd>\n", out);
	for (u32 i = 0; i < row->missing.count; i++)
		html_put(out, "<dt>Missing</dt><dd>", row->missing.names[i], "</dd>\n");
	if (row->duplicate_of)
		html_put(out, "<dt>Same as</dt><dd>", row->duplicate_of, "</dd>\n");
	if (*row->digest)
		fprintf(out, "<dt>Digest</dt><dd class=key>%s</dd>\n", row->digest);
	fprintf(out, "</dl>\n%s", row->details ?: "");
	put_notes(out, row);
	fputs("</section>\n", out);
}

void report_write(FILE *out, const struct survey *survey)
{
	fputs(head, out);
	put_totals(out, survey);
	put_overview(out, survey);
	for (u32 i = 0; i < survey->count; i++)
		put_section(out, &survey->rows[i], i + 1);
	fputs("<footer>A <i>tape file</i> is what lies between two tape marks.\n"
	      "A <i>digest</i> is the SHA-256 of all blocks and marks, in any container.\n"
	      "Made by reelfs " REELFS_VERSION ".</footer>\n</body>\n</html>\n", out);
}

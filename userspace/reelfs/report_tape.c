// SPDX-License-Identifier: GPL-2.0
/* The part of a report that needs a tape open: its map, its findings, and its files and members. */
#include "common/html.h"
#include "survey.h"

static void put_finding(FILE *out, const struct kept_finding *kept, const struct reelfs_set *set)
{
	const struct reelfs_finding *finding = &kept->first;
	char *text = finding_text(kept);

	fputs("<li>", out);
	if (*finding->name)
		html_put(out, "<b>", finding->name, "</b>: ");
	html_put(out, "", text, " <span class=key>(");
	if (set->nr_volumes > 1)
		fprintf(out, "volume %u, ", finding->volume);
	fprintf(out, "tape file %llu", (u64)finding->tape_file);
	if (finding->block)
		fprintf(out, ", block %llu", (u64)finding->block);
	fputs(")</span></li>\n", out);
	free(text);
}

void report_begin_tape(FILE *out, const struct reelfs_set *set, const struct findings *findings)
{
	tape_map_write_svg(&findings->map, set, out);
	for (unsigned int severity = 0; severity < NR_SEVERITIES; severity++) {
		if (!findings->checker.counts[severity])
			continue;
		fprintf(out, "<h3>%s</h3>\n<ul>\n", severity_headings[severity]);
		for (u32 i = 0; i < findings->count; i++)
			if (findings->kept[i].first.severity == severity)
				put_finding(out, &findings->kept[i], set);
		fputs("</ul>\n", out);
	}
}

void report_begin_entries(FILE *out)
{
	fputs("<h3>Files</h3>\n<table>\n<thead><tr><th class=number>No.</th><th>Name</th>\n"
	      "<th class=minor>Holds</th><th class=number>Bytes</th><th class=minor>Date</th>\n"
	      "<th>State</th></tr></thead>\n", out);
}

/* @size is negative if there is none. */
void report_put_entry(FILE *out, struct reelfs_entry *entry, s64 size, bool is_exact)
{
	char date[DATE_SIZE];
	const char *status;

	fputs("<tr><td class=number>", out);
	if (!entry->member)
		fprintf(out, "%u", reelfs_entry_position(entry));
	html_put(out, entry->member ? "</td><td class=\"long member\">" : "</td><td class=long>",
		 reelfs_entry_name(entry), "</td>");
	html_put(out, "<td class=minor>", entry_identify(entry), "</td><td class=number>");
	if (size >= 0) {
		fputs(is_exact ? "" : "~", out);
		html_put_number(out, size);
	}
	put_date(date, reelfs_entry_mtime(entry));
	fprintf(out, "</td><td class=\"day minor\">%s</td>", date);
	status = reelfs_entry_status(entry);
	html_put(out, strcmp(status, "ok") ? "<td class=bad>" : "<td>", status, "</td></tr>\n");
}

void report_end_entries(FILE *out)
{
	fputs("</table>\n", out);
}

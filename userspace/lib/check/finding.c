// SPDX-License-Identifier: GPL-2.0
/* Handing a finding to whoever asked for the check. */

#include "check.h"

void note_fault(const struct site *site, enum reelfs_severity severity, const char *clause,
		enum reelfs_cause cause, const char *format, ...)
{
	const struct reelfs_file *file = site->section ? site->section->file : NULL;
	struct reelfs_error what;
	const struct reelfs_finding finding = {
		.severity = severity,
		.cause = reelfs_cause_name(cause),
		.clause = clause,
		.text = what.text,
		.name = file ? file->name : "",
		.position = file ? file->position : 0,
		.volume = site->volume->number,
		.tape_file = site->pos.file + 1ull,
		.block = site->pos.block == REELFS_UNKNOWN_BLOCK ? 0 : site->pos.block + 1ull,
	};
	va_list args;

	va_start(args, format);
	reelfs_explain(&what, format, args);
	va_end(args);
	site->checker->counts[severity]++;
	site->checker->cause = cause;
	site->checker->found(site->checker, &finding, site);
}

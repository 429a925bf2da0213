// SPDX-License-Identifier: GPL-2.0
/* Handing a finding to whoever asked for the check. */

#include "conformance.h"

void reelfs_note(const struct reelfs_site *site, enum reelfs_finding_kind kind, const char *clause,
		 const char *format, ...)
{
	struct reelfs_finding finding = {
		.kind = kind,
		.clause = clause,
		.volume = site->volume,
		.file = site->section ? site->section->file : NULL,
		.follows = site->follows,
		.pos = site->pos,
	};
	va_list args;

	va_start(args, format);
	reelfs_explain(&finding.what, format, args);
	va_end(args);
	site->checker->counts[kind]++;
	site->checker->found(site->checker, &finding);
}

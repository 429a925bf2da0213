// SPDX-License-Identifier: GPL-2.0
/* Opening and closing the tape that a front shows. */
#include "front.h"

void front_attach(struct front *front, struct reelfs *tape)
{
	*front = (struct front){
		.tape = tape, .sources = &tape->sources, .set = &tape->sources.set,
	};
	reelfs_on_report(tape, print_report, NULL);
	volumes_keep(front);
}

/* False after a failure, which has been reported.  End with front_close_tape() in any case. */
bool front_open_tape(struct front *front, const char *const *sources, u32 count)
{
	if (!reelfs_open(front->tape, sources, count))
		front->root = tape_root(front);
	return front->root;
}

void front_close_tape(struct front *front)
{
	name_map_free(&front->tape_nodes, free);
	name_map_free(&front->unpacked_files, unpacked_free);
	/* Each loss has been reported to its reader, and is no failure of the mount */
	reelfs_close(front->tape);
}

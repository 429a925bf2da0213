// SPDX-License-Identifier: GPL-2.0
/* Built in place of this folder's other files where there is no libfuse 3. */
#include "common/cli.h"
#include "session.h"

int session_run(const struct session_options *options)
{
	report("cannot mount: this reelfs was built without FUSE; %s",
	       "install libfuse3-dev and build it again, or use 'reelfs extract'");
	return EXIT_FAILURE;
}

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * When a mount needs another volume, the module can only ask and wait. reelfsd listens, gets the
 * volume in whichever way the site has, and answers.  The module checks the labels itself, and
 * asks again if the volume is wrong; so a guess does no harm.
 *
 * request	the module's call for one volume
 * attempt	which request for that volume it is, from 1
 * library	a directory of images
 * changer	a robot that moves cartridges between slots and drives
 * operator	the person at the terminal, who gets what nothing else can answer
 * job		a request, as the daemon keeps it
 * worker	the process that works on a job, so that a slow one delays no other mount
 */
#ifndef _REELFSD_H
#define _REELFSD_H

#include "common/cli.h"
#include "common/requests.h"

struct settings {
	const char *library;
	const char *changer;
	const char **drives;	/* of the changer, in its order */
	u32 nr_drives;
	const char *command;
	u32 command_attempts;
};

/* Each runs as a worker, and ends by answering or giving up. */
void load_from_library(const struct settings *settings, const struct request *request);
void load_by_changer(const struct settings *settings, const struct request *request);
void load_by_command(const struct settings *settings, const struct request *request);

int changer_drive_number(const struct settings *settings, const struct request *request);
FILE *start_program(const char *const argv[], pid_t *pid);
int finish_program(FILE *output, pid_t pid);

void log_start(void);
__printf(1, 2) void log_line(const char *format, ...);

int answer_request(const struct request *request, const char *image);
void answer_or_give_up(const struct request *request, const char *image);
__printf(2, 3) void give_up(const struct request *request, const char *format, ...);

void operator_prompt(const struct request *request);
bool operator_read(char **line);
u32 operator_addressee(char **line);
void operator_obey(const struct request *request, const char *line);

#endif

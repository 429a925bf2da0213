/* SPDX-License-Identifier: GPL-2.0 */
/* The ways in which reelfsd finds a volume, and what they share. */
#ifndef _REELFSD_H
#define _REELFSD_H

#include "lib/cli.h"
#include "lib/requests.h"

struct settings {
	const char *library;
	const char *changer;
	const char **drives;	/* of the changer, in its order */
	u32 nr_drives;
	const char *command;
	u32 command_attempts;
};

/* Each runs in a process of its own, and ends by answering or giving up. */
void load_from_library(const struct settings *settings, const struct request *request);
void load_by_changer(const struct settings *settings, const struct request *request);
void load_by_command(const struct settings *settings, const struct request *request);

int changer_drive_number(const struct settings *settings, const struct request *request);
FILE *start_program(const char *const argv[], pid_t *pid);
int finish_program(FILE *output, pid_t pid);

void log_start(void);
__printf(1, 2) void say(const char *format, ...);

int answer(const struct request *request, const char *image);
void answer_or_give_up(const struct request *request, const char *image);
__printf(2, 3) void give_up(const struct request *request, const char *format, ...);

void operator_prompt(const struct request *request);
bool operator_read(char **line);
u32 operator_addressee(char **line);
void operator_obey(const struct request *request, const char *line);

#endif

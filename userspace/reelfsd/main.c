// SPDX-License-Identifier: GPL-2.0
/* reelfsd: answers the kernel's requests for volumes. */
#include <poll.h>
#include <signal.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>

#include "reelfsd.h"

#define DEFAULT_ATTEMPTS	10

static const char help[] =
	"Usage: reelfsd [OPTION...]\n"
	"\n"
	"Answer requests for the volumes of mounted tapes.  Runs in the foreground.\n"
	"\n"
	" -l, --library DIR      for images: find the volume in DIR by its labels\n"
	" -c, --changer DEVICE   for drives: load it with mtx, by barcode or slot by slot\n"
	" -d, --drive DEVICE     a drive of the changer; repeat it in the changer's order\n"
	" -e, --exec CMD         for all other requests: run a shell command\n"
	" -a, --attempts N       give up after N wrong volumes from CMD (default 10)\n"
	COMMON_HELP
	"\n"
	"What remains goes to the operator, who loads the tape, or types the path of an\n"
	"image or 'cancel'.  A request's number may come first.\n"
	"\n"
	"CMD ends with status 0 once the tape is loaded; for an image it prints the path.\n"
	"It gets REELFS_DEVICE, REELFS_MOUNT, REELFS_VOLUME_NUMBER, REELFS_REASON (next,\n"
	"earlier, fresh or wrong), REELFS_MESSAGE, REELFS_REQUEST, REELFS_ATTEMPT and\n"
	"REELFS_WRITE (0 or 1); where known, also REELFS_VOLUME_ID, REELFS_SET_ID,\n"
	"REELFS_FILE_ID, REELFS_SEQUENCE and REELFS_SECTION.\n";

static const struct option options[] = {
	{ "library", required_argument, NULL, 'l' },
	{ "changer", required_argument, NULL, 'c' },
	{ "drive", required_argument, NULL, 'd' },
	{ "exec", required_argument, NULL, 'e' },
	{ "attempts", required_argument, NULL, 'a' },
	{ }
};

/* A request, from when it is heard of until it is over and its worker has ended */
struct job {
	struct job *next;
	struct request request;
	/* NULL if it is the operator's */
	void (*load)(const struct settings *settings, const struct request *request);
	pid_t worker;
	bool started;
	bool over;
};

static struct settings settings = { .command_attempts = DEFAULT_ATTEMPTS };
static struct job *jobs;	/* oldest first */
static sigset_t watched_signals;

static void require_file_type(const char *path, mode_t type, const char *what)
{
	struct stat status;

	if (stat(path, &status))
		die("%s: %m", path);
	if ((status.st_mode & S_IFMT) != type)
		die("%s is not %s", path, what);
}

static void parse_arguments(int argc, char **argv)
{
	static const struct syntax syntax = { "l:c:d:e:a:", options, help };
	int option;

	settings.drives = must_have(calloc(argc, sizeof(*settings.drives)));
	while ((option = next_option(argc, argv, &syntax, NULL)) != -1) {
		switch (option) {
		case 'l':
			settings.library = optarg;
			require_file_type(optarg, S_IFDIR, "a directory");
			break;
		case 'c':
			settings.changer = optarg;
			require_file_type(optarg, S_IFCHR, "a changer's device, such as /dev/sg1");
			break;
		case 'd':
			settings.drives[settings.nr_drives++] = optarg;
			require_file_type(optarg, S_IFCHR, "a tape drive");
			break;
		case 'e':
			settings.command = optarg;
			break;
		case 'a':
			settings.command_attempts = parse_number("--attempts", optarg, 1, U32_MAX);
			break;
		}
	}
	if (optind < argc)
		die_of_usage("unexpected argument '%s'", argv[optind]);
	if (settings.nr_drives && !settings.changer)
		die_of_usage("--drive needs --changer");
}

static struct job *find_job(u32 id)
{
	struct job *job = jobs;

	while (job && job->request.id != id)
		job = job->next;
	return job;
}

static struct job *operators_job(u32 id)
{
	for (struct job *job = jobs; job; job = job->next)
		if (!job->load && !job->over && (id == REQUEST_UNKNOWN || id == job->request.id))
			return job;
	return NULL;
}

static void log_request(const struct request *request)
{
	char *mount_point = request_mount_point(request);

	log_line("request %u: %s%s%s needs volume %u%s%s: %s", request->id, request->device,
		 *mount_point ? " on " : "", mount_point, request->volume_number,
		 *request->volume_id ? ", " : "", request->volume_id, request->message);
	free(mount_point);
}

static void begin_job(const struct request *request)
{
	struct job *job, **last = &jobs;

	if (find_job(request->id))
		return;
	job = must_have(calloc(1, sizeof(*job)));
	job->request = *request;
	if (!request->drive && settings.library)
		job->load = load_from_library;
	else if (request->drive && settings.changer &&
		 changer_drive_number(&settings, request) >= 0)
		job->load = load_by_changer;
	else if (settings.command)
		job->load = load_by_command;

	/* What was typed while nothing was asked is no answer. */
	if (!job->load && !operators_job(REQUEST_UNKNOWN) && tcgetpgrp(STDIN_FILENO) == getpgrp())
		tcflush(STDIN_FILENO, TCIFLUSH);
	log_request(request);
	if (!job->load)
		operator_prompt(request);

	while (*last)
		last = &(*last)->next;
	*last = job;
}

/* A robot is never stopped in the middle of a move. */
static void stop_worker(const struct job *job)
{
	if (job->worker && job->load != load_by_changer)
		kill(-job->worker, SIGTERM);
}

static void end_job(const struct request *outcome)
{
	struct job *job = find_job(outcome->id);

	if (!job)
		return;
	job->over = true;
	log_line("request %u: %s", outcome->id,
		 !outcome->error ? "answered" :
		 outcome->error == ECANCELED ? "cancelled" :
		 outcome->error == ETIMEDOUT ? "timed out" : "withdrawn");
	if (outcome->error)
		stop_worker(job);
}

/* At the start, and after events have been missed: make the jobs match the pending requests. */
static void catch_up_with_kernel(void)
{
	struct request *requests;
	size_t count = requests_list(&requests);

	for (struct job *job = jobs; job; job = job->next) {
		job->over = true;
		for (size_t i = 0; i < count; i++)
			if (requests[i].id == job->request.id)
				job->over = false;
	}
	for (size_t i = 0; i < count; i++)
		begin_job(&requests[i]);
	free(requests);
}

/* One worker at a time for a mount, and one for the robot */
static bool job_must_wait(const struct job *job)
{
	for (const struct job *other = jobs; other; other = other->next)
		if (other->worker &&
		    (other->request.mount == job->request.mount ||
		     (other->load == load_by_changer && job->load == load_by_changer)))
			return true;
	return false;
}

static void start_worker(struct job *job)
{
	pid_t pid = fork();

	job->started = true;
	if (pid < 0) {
		give_up(&job->request, "cannot start a process: %m");
		return;
	}
	/*
	 * The worker gets a process group, so that it can be stopped with all that it starts.
	 * Both processes set it, since either may run first.
	 */
	setpgid(pid, pid);
	if (!pid) {
		sigprocmask(SIG_UNBLOCK, &watched_signals, NULL);
		requests_unsubscribe();
		job->load(&settings, &job->request);
		_exit(EXIT_SUCCESS);
	}
	job->worker = pid;
}

static void reap_workers(void)
{
	int status;

	for (struct job *job = jobs; job; job = job->next) {
		if (!job->worker || !waitpid(job->worker, &status, WNOHANG))
			continue;
		job->worker = 0;
		if (status && !job->over)
			give_up(&job->request, "the search for the volume failed");
	}
}

static void advance_jobs(void)
{
	struct job **link = &jobs, *job;

	while ((job = *link)) {
		if (job->over && !job->worker) {
			*link = job->next;
			free(job);
			continue;
		}
		if (job->load && !job->started && !job_must_wait(job))
			start_worker(job);
		link = &job->next;
	}
}

/* False at the end of the input */
static bool hear_operator(void)
{
	char *line;
	bool more = operator_read(&line);

	if (line) {
		u32 id = operator_addressee(&line);
		const struct job *job = operators_job(id);

		if (job)
			operator_obey(&job->request, line);
		else
			log_line("request %u is not waiting for the operator", id);
	}
	return more;
}

static int watch_signals(void)
{
	int fd;

	/* Neither running in the background nor losing the terminal may stop the service. */
	signal(SIGTTIN, SIG_IGN);
	signal(SIGTTOU, SIG_IGN);
	signal(SIGPIPE, SIG_IGN);
	signal(SIGCHLD, SIG_DFL);

	sigemptyset(&watched_signals);
	sigaddset(&watched_signals, SIGCHLD);
	sigaddset(&watched_signals, SIGINT);
	sigaddset(&watched_signals, SIGTERM);
	sigprocmask(SIG_BLOCK, &watched_signals, NULL);
	fd = signalfd(-1, &watched_signals, SFD_CLOEXEC);
	if (fd < 0)
		die("cannot watch for signals: %m");
	return fd;
}

static bool told_to_stop(int signals)
{
	struct signalfd_siginfo info;

	return read(signals, &info, sizeof(info)) == sizeof(info) && info.ssi_signo != SIGCHLD;
}

static void serve_requests(int signals, int kernel)
{
	static const struct request_listener listener = { begin_job, end_job };
	enum { SIGNALS, KERNEL, OPERATOR };
	struct pollfd sources[] = {
		[SIGNALS] = { .fd = signals, .events = POLLIN },
		[KERNEL] = { .fd = kernel, .events = POLLIN },
		[OPERATOR] = { .events = POLLIN },
	};
	bool has_input = true;

	for (;;) {
		reap_workers();
		advance_jobs();
		sources[OPERATOR].fd = has_input && operators_job(REQUEST_UNKNOWN) ?
				       STDIN_FILENO : -1;
		if (poll(sources, ARRAY_SIZE(sources), -1) < 0)
			die("cannot wait for requests: %m");

		if (sources[SIGNALS].revents && told_to_stop(signals))
			return;
		if (sources[KERNEL].revents) {
			if (!requests_receive(&listener))
				catch_up_with_kernel();
		} else if (sources[OPERATOR].revents) {
			has_input = hear_operator();
		}
	}
}

int main(int argc, char **argv)
{
	int signals, kernel;

	cli_start("reelfsd");
	parse_arguments(argc, argv);
	log_start();
	signals = watch_signals();
	kernel = requests_subscribe();
	catch_up_with_kernel();
	log_line("listening for requests");
	serve_requests(signals, kernel);

	/* The requests stay pending, for the next daemon or for "reelfs reply". */
	for (const struct job *job = jobs; job; job = job->next)
		stop_worker(job);
	return EXIT_SUCCESS;
}

// launch REPORT one|all PROGRAM [ARGUMENT...]
//
// Runs a program on one core or all, and writes its milliseconds and its peak resident bytes to REPORT. Node cannot
// measure either well: it is slow to fork, and a child's peak starts at the size of its parent.
#define _GNU_SOURCE
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

int main(int count, char **arguments) {
  cpu_set_t core;
  CPU_ZERO(&core);
  CPU_SET(sched_getcpu(), &core);
  if (strcmp(arguments[2], "one") == 0 && sched_setaffinity(0, sizeof core, &core) != 0) return 1;

  const double start = now();
  const pid_t child = fork();
  if (child == 0) {
    execvp(arguments[3], arguments + 3);
    perror(arguments[3]);
    _exit(1);
  }
  int status;
  struct rusage usage;
  if (child < 0 || wait4(child, &status, 0, &usage) != child) return 1;
  const double elapsed = now() - start;

  FILE *report = fopen(arguments[1], "w");
  fprintf(report, "{\"milliseconds\": %f, \"peakBytes\": %ld}", elapsed, usage.ru_maxrss * 1024);
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

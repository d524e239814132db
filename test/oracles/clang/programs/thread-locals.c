#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

static const char greeting[] = "hello";
_Thread_local int counter = 7;
static _Thread_local long table[1000];
static _Thread_local struct { const char *text; double weight; } record = {greeting + 1, 1.5};
static __thread _Alignas(256) char aligned[3];
static __thread volatile sig_atomic_t heard;
static pthread_key_t key;
static long at_end[4];

static void hear(int number) { heard = number; }

// A key's destructor still sees the thread's variables.
static void finish(void *slot) { *(long *)slot = counter + table[999]; }

static void *work(void *argument) {
  long id = (long)argument, sum = 0;
  raise(SIGUSR2);
  pthread_setspecific(key, &at_end[id]);
  errno = (int)id;
  for (int i = 0; i < 1000; i++) table[i] += i * id + counter++;
  for (long *p = table; p < table + 1000; p += 7) sum += *p;
  int *chosen = id & 1 ? &counter : (int *)&table[3];
  record.weight *= id;
  sum += *chosen + (long)record.weight + strlen(record.text) + ((unsigned long)aligned & 255) + errno + heard;
  return (void *)sum;
}

int main(void) {
  pthread_t threads[4];
  void (*before)(int) = signal(SIGUSR2, hear);
  pthread_key_create(&key, finish);
  counter = 100;
  for (long i = 0; i < 4; i++) pthread_create(&threads[i], 0, work, (void *)i);
  for (int i = 0; i < 4; i++) {
    void *sum;
    pthread_join(threads[i], &sum);
    printf("%ld %ld\n", (long)sum, at_end[i]);
  }
  printf("%d %ld %s %g %d\n", counter, table[5], record.text, record.weight, heard);
  pthread_key_delete(key);
  signal(SIGUSR2, before);
  return 0;
}

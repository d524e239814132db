/* Every atomic operation at every width, and then under contention. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>

#define SHOW(value) printf("%lld ", (long long)(value))
#define EXERCISE(type)                                                                        \
    do {                                                                                      \
        static type cell;                                                                     \
        __atomic_store_n(&cell, (type)0x1234567890abcdef, __ATOMIC_SEQ_CST);                  \
        SHOW(__atomic_fetch_add(&cell, 100, __ATOMIC_RELAXED));                               \
        SHOW(__atomic_sub_fetch(&cell, 7, __ATOMIC_ACQUIRE));                                 \
        SHOW(__atomic_fetch_and(&cell, ~0x11, __ATOMIC_RELEASE));                             \
        SHOW(__atomic_or_fetch(&cell, 0x82, __ATOMIC_ACQ_REL));                               \
        SHOW(__atomic_fetch_xor(&cell, -77, __ATOMIC_SEQ_CST));                               \
        SHOW(__atomic_nand_fetch(&cell, 0x7f5, __ATOMIC_SEQ_CST));                            \
        __atomic_fetch_or(&cell, 4, __ATOMIC_SEQ_CST);                                        \
        SHOW(__atomic_exchange_n(&cell, -5, __ATOMIC_SEQ_CST));                               \
        type expected = 1;                                                                    \
        for (int turn = 0; turn < 2; turn++) {                                                \
            SHOW(__atomic_compare_exchange_n(&cell, &expected, 42, 0, __ATOMIC_SEQ_CST, 0));  \
            SHOW(expected);                                                                   \
        }                                                                                     \
        SHOW(__sync_val_compare_and_swap(&cell, 42, 43));                                     \
        printf("%lld\n", (long long)__atomic_load_n(&cell, __ATOMIC_ACQUIRE));                \
    } while (0)

static atomic_long counter;
static atomic_flag lock = ATOMIC_FLAG_INIT;
static long guarded;
static _Atomic double total;
static _Atomic(int *) slot;

static void *work(void *unused)
{
    for (int i = 0; i < 20000; i++) {
        counter += 3;
        for (double seen = total; !atomic_compare_exchange_weak(&total, &seen, seen + 0.5);)
            ;
        while (atomic_flag_test_and_set_explicit(&lock, memory_order_acquire))
            ;
        guarded++;
        atomic_flag_clear_explicit(&lock, memory_order_release);
    }
    return unused;
}

int main(void)
{
    EXERCISE(int8_t);
    EXERCISE(uint8_t);
    EXERCISE(int16_t);
    EXERCISE(uint32_t);
    EXERCISE(int64_t);
    static int numbers[] = {5, 6};
    slot = numbers;
    atomic_thread_fence(memory_order_seq_cst);
    atomic_signal_fence(memory_order_acq_rel);
    SHOW(*atomic_exchange(&slot, numbers + 1));
    SHOW(*slot);
    pthread_t other;
    pthread_create(&other, 0, work, 0);
    work(0);
    pthread_join(other, 0);
    printf("%ld %ld %.1f\n", (long)counter, guarded, (double)total);
    return 0;
}

/* Prefetch, bit, atomic and vector helpers, for GCC and Clang on little-endian machines. */
#ifndef GRAILMP_NATIVE_H
#define GRAILMP_NATIVE_H
#include <sched.h>
#include <stdint.h>
#include <string.h>
#include <time.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "grailmp needs a little-endian machine"
#endif

#define prefetch(address) __builtin_prefetch(address)
#define lowest_bit(word) __builtin_ctzll(word)
#define highest_bit(word) (63 - __builtin_clzll(word))
#define count_bits(word) __builtin_popcountll(word)
#define load_acquire(cell) __atomic_load_n(cell, __ATOMIC_ACQUIRE)
#define store_release(cell, value) __atomic_store_n(cell, value, __ATOMIC_RELEASE)
#define fetch_add(cell, value) __atomic_fetch_add(cell, value, __ATOMIC_ACQ_REL)
#define compare_and_set(cell, old, value) __sync_bool_compare_and_swap(cell, old, value)
#define atomic_or(cell, bits) __atomic_fetch_or(cell, bits, __ATOMIC_RELAXED)

/* Wait a moment for another thread: first by spinning, then by leaving the core to it. `tries` starts at 0. */
static inline void back_off(uint32_t *tries) {
    if (++*tries > 2000) nanosleep(&(struct timespec){0, 50000}, NULL);
    else if (*tries > 1500) sched_yield();
#ifdef __SSE2__
    else _mm_pause();
#endif
}

/* A bit for each of the 16 signed words in `line` that is greater than x. */
static inline uint32_t lanes_above(const uint32_t *line, int32_t x) {
#ifdef __SSE2__
    __m128i bound = _mm_set1_epi32(x), above[4];
    for (int i = 0; i < 4; i++) above[i] = _mm_cmpgt_epi32(_mm_loadu_si128((const __m128i *)line + i), bound);
    return _mm_movemask_epi8(_mm_packs_epi16(_mm_packs_epi32(above[0], above[1]), _mm_packs_epi32(above[2], above[3])));
#else
    uint32_t above = 0;
    for (int i = 0; i < 16; i++) above |= (uint32_t)((int32_t)line[i] > x) << i;
    return above;
#endif
}

/* A bit for each of 64 bytes that is no digit. */
static inline uint64_t non_digits(const uint8_t *bytes) {
    uint64_t found = 0;
#ifdef __SSE2__
    for (int i = 0; i < 4; i++) {
        __m128i shifted = _mm_add_epi8(_mm_loadu_si128((const __m128i *)bytes + i), _mm_set1_epi8(128 - '0'));
        found |= (uint64_t)_mm_movemask_epi8(_mm_cmpgt_epi8(shifted, _mm_set1_epi8(9 - 128))) << 16 * i;
    }
#else
    for (int i = 0; i < 8; i++) {
        uint64_t word;
        memcpy(&word, bytes + 8 * i, sizeof word);
        word ^= 0x3030303030303030;
        word = (((word & 0x7F7F7F7F7F7F7F7F) + 0x7676767676767676) | word) & 0x8080808080808080;
        found |= (word * 0x0002040810204081 >> 56) << 8 * i;
    }
#endif
    return found;
}

static inline uint64_t load_word(const void *bytes) {
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return word;
}

typedef int32_t lanes4 __attribute__((vector_size(16), aligned(4), may_alias));

/* Fold `words` lanes of each listed row into `into`, four at a time. */
#define DEFINE_FOLD(name, combined)                                                                  \
    static inline void name(uint32_t *into, const uint32_t *rows, size_t stride, size_t words,       \
                            const uint32_t *listed, size_t count) {                                  \
        for (size_t lane = 0; lane < words; lane += 4) {                                             \
            lanes4 a = *(lanes4 *)(into + lane);                                                     \
            for (size_t i = 0; i < count; i++) {                                                     \
                lanes4 b = *(const lanes4 *)(rows + listed[i] * stride + lane);                      \
                a = combined;                                                                        \
            }                                                                                        \
            *(lanes4 *)(into + lane) = a;                                                            \
        }                                                                                            \
    }
DEFINE_FOLD(fold_union, a | b)
DEFINE_FOLD(fold_minimum, a ^ ((a ^ b) & (b < a)))

/* Whether an ordered lane has u > v, or a set lane has a bit in v that u lacks. `masks` holds three rows:
   the lanes to complement first (which mirrors either test), the ordered lanes and the set lanes. */
#define DEFINE_RULES_OUT(name, bytes)                                                                \
    int name(const uint32_t *u, const uint32_t *v, const uint32_t *masks, size_t words) {            \
        typedef int32_t lanes __attribute__((vector_size(bytes), aligned(4), may_alias));            \
        typedef uint64_t quads __attribute__((vector_size(bytes)));                                  \
        lanes failed = {0};                                                                          \
        for (size_t i = 0; i < words; i += bytes / 4) {                                              \
            lanes flip = *(const lanes *)(masks + i);                                                \
            lanes a = *(const lanes *)(u + i) ^ flip, b = *(const lanes *)(v + i) ^ flip;            \
            failed |= (a > b) & *(const lanes *)(masks + words + i);                                 \
            failed |= b & ~a & *(const lanes *)(masks + 2 * words + i);                              \
        }                                                                                            \
        uint64_t any = 0;                                                                            \
        for (int i = 0; i < bytes / 8; i++) any |= ((quads)failed)[i];                               \
        return any != 0;                                                                             \
    }
static inline DEFINE_RULES_OUT(rules_out_narrow, 16) /* SSE2 or NEON */

#ifdef __x86_64__
__attribute__((target("avx2"))) static inline DEFINE_RULES_OUT(rules_out_wide, 32)
#define has_wide_vectors() (__builtin_cpu_supports("avx2") != 0)
#else
#define rules_out_wide rules_out_narrow
#define has_wide_vectors() 0
#endif

#endif

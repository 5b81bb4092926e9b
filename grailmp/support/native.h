/* Prefetch, bit, atomic and vector helpers, for GCC and Clang on little-endian machines. */
#ifndef GRAILMP_NATIVE_H
#define GRAILMP_NATIVE_H
#include <stdint.h>
#include <string.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "grailmp needs a little-endian machine"
#endif

#define prefetch(address) __builtin_prefetch(address)
#define lowest_bit(word) __builtin_ctzll(word)
#define highest_bit(word) (63 - __builtin_clzll(word))
#define load_acquire(cell) __atomic_load_n(cell, __ATOMIC_ACQUIRE)
#define store_release(cell, value) __atomic_store_n(cell, value, __ATOMIC_RELEASE)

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

/* Prefetch, bit, atomic and vector helpers, for GCC and Clang on little-endian machines. */
#ifndef GRAILMP_NATIVE_H
#define GRAILMP_NATIVE_H
#include <sched.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <time.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "grailmp needs a little-endian machine"
#endif

/* Without the empty instruction, GCC takes a function that only prefetches for one without effect, and drops its calls. */
#define prefetch(address) ({ __builtin_prefetch(address); __asm__ volatile(""); })
#define lowest_bit(word) __builtin_ctzll(word)
#define highest_bit(word) (63 - __builtin_clzll(word))
#define count_bits(word) __builtin_popcountll(word)
#define load_acquire(cell) __atomic_load_n(cell, __ATOMIC_ACQUIRE)
#define store_release(cell, value) __atomic_store_n(cell, value, __ATOMIC_RELEASE)
#define fetch_add(cell, value) __atomic_fetch_add(cell, value, __ATOMIC_ACQ_REL)
#define compare_and_set(cell, old, value) __sync_bool_compare_and_swap(cell, old, value)

/* Tell the processor that this is a spin, so that it spares the other thread of its core. */
static inline void pause_in_spin(void) {
#if defined(__SSE2__)
    _mm_pause();
#elif defined(__aarch64__)
    __asm__ __volatile__("isb" ::: "memory"); /* Most ARM cores treat `yield` as no instruction at all. */
#elif defined(__powerpc64__)
    __asm__ __volatile__("or 27, 27, 27" ::: "memory");
#endif
}

/* Wait a moment for another thread: first by spinning, then by leaving the core to it. `tries` starts at 0. */
static inline void back_off(uint32_t *tries) {
    if (++*tries > 2000) nanosleep(&(struct timespec){0, 50000}, NULL);
    else if (*tries > 1500) sched_yield();
    else pause_in_spin();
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

/* A bit for each of 64 bytes that is the wanted one. */
static inline uint64_t equal_bytes(const uint8_t *bytes, uint8_t wanted) {
    uint64_t found = 0;
#ifdef __SSE2__
    for (int i = 0; i < 4; i++) {
        __m128i same = _mm_cmpeq_epi8(_mm_loadu_si128((const __m128i *)bytes + i), _mm_set1_epi8((char)wanted));
        found |= (uint64_t)_mm_movemask_epi8(same) << 16 * i;
    }
#else
    for (int i = 0; i < 8; i++) {
        uint64_t word;
        memcpy(&word, bytes + 8 * i, sizeof word);
        word ^= wanted * 0x0101010101010101;
        word = ~(((word & 0x7F7F7F7F7F7F7F7F) + 0x7F7F7F7F7F7F7F7F) | word) & 0x8080808080808080;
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

/* Vectors of words and of their halves. The narrow ones are SSE2 or NEON, and the wide ones AVX2. */
#define VECTORS(bytes)                                                                                        \
    typedef int32_t lanes __attribute__((vector_size(bytes), aligned(4), may_alias));                         \
    typedef int16_t halves __attribute__((vector_size(bytes), unused))
#define QUADS(bytes) typedef uint64_t quads __attribute__((vector_size(bytes)))
#define LOAD(words) (*(const lanes *)(words))
#define CHOOSE(mask, a, b) ((b) ^ (((a) ^ (b)) & (mask)))

/* For each lane of the listed rows, the least value, and the first place in the list that has it. */
static inline void find_least(int16_t *least, int16_t *place, const int16_t *rows, size_t width, const uint32_t *listed,
                              ptrdiff_t step, size_t count) {
    typedef int16_t lanes __attribute__((vector_size(16), aligned(2), may_alias));
    for (size_t at = 0; at < width; at += 8) {
        lanes best = (lanes){0} + INT16_MAX, found = {0}, now = {0};
        for (ptrdiff_t i = 0; i < (ptrdiff_t)count; i++, now += 1) {
            lanes value = LOAD(rows + listed[i * step] * width + at);
            found = CHOOSE(value < best, now, found);
            best = CHOOSE(value < best, value, best);
        }
        *(lanes *)(least + at) = best;
        *(lanes *)(place + at) = found;
    }
}

/* The tests between two records u and v, as four rows of masks. The lanes of `flip` are toggled first. Then an ordered
   word or half must not be greater in u than in v, and a set in u must hold the one in v. */
#define MOST_WORDS 128
typedef struct {
    uint32_t flip[MOST_WORDS], ordered[MOST_WORDS], halved[MOST_WORDS], sets[MOST_WORDS];
} Tests;

/* The second vector may overlap the first, since reading beyond a record could cost a cache miss. */
#define DEFINE_RULES_OUT(name, bytes)                                                                         \
    int name(const uint32_t *u, const uint32_t *v, const Tests *tests, size_t words) {                        \
        VECTORS(bytes);                                                                                       \
        QUADS(bytes);                                                                                         \
        lanes failed = {0};                                                                                   \
        for (size_t i = 0, step = (words - 1) % (bytes / 4) + 1; i < words; i += step, step = bytes / 4) {    \
            lanes a = LOAD(u + i) ^ LOAD(tests->flip + i), b = LOAD(v + i) ^ LOAD(tests->flip + i);           \
            failed |= ((a > b) & LOAD(tests->ordered + i)) | (b & ~a & LOAD(tests->sets + i)) |               \
                      ((lanes)((halves)a > (halves)b) & LOAD(tests->halved + i));                             \
        }                                                                                                     \
        uint64_t any = 0;                                                                                     \
        for (int i = 0; i < bytes / 8; i++) any |= ((quads)failed)[i];                                        \
        return any != 0;                                                                                      \
    }

/* Change the words `first` to `last` of record u just enough to pass the tests against each listed record. With `turn`
   set to all ones, u takes the place of v. The last vector may overlap the one before, so none reaches beyond `last`. */
#define DEFINE_FOLD(name, bytes)                                                                              \
    void name(uint32_t *u, const uint32_t *records, size_t stride, const Tests *tests, int32_t turn,          \
              size_t first, size_t last, const uint32_t *listed, size_t count) {                              \
        VECTORS(bytes);                                                                                       \
        for (size_t top = last - bytes / 4; first < last; first += bytes / 2) {                               \
            size_t at[2] = {first < top ? first : top, first + bytes / 4 < top ? first + bytes / 4 : top};    \
            lanes flip[2], own[2], word[2], half[2], set[2];                                                  \
            for (int k = 0; k < 2; k++) {                                                                     \
                flip[k] = LOAD(tests->flip + at[k]) ^ turn;                                                   \
                own[k] = word[k] = half[k] = set[k] = LOAD(u + at[k]) ^ flip[k];                              \
            }                                                                                                 \
            for (size_t i = 0; i < count; i++)                                                                \
                for (int k = 0; k < 2; k++) {                                                                 \
                    lanes b = LOAD(records + listed[i] * stride + at[k]) ^ flip[k];                           \
                    word[k] = CHOOSE(b < word[k], b, word[k]);                                                \
                    half[k] = CHOOSE((lanes)((halves)b < (halves)half[k]), b, half[k]);                       \
                    set[k] |= b;                                                                              \
                }                                                                                             \
            for (int k = 0; k < 2; k++) {                                                                     \
                own[k] = CHOOSE(LOAD(tests->ordered + at[k]), word[k], own[k]);                               \
                own[k] = CHOOSE(LOAD(tests->halved + at[k]), half[k], own[k]);                                \
                *(lanes *)(u + at[k]) = CHOOSE(LOAD(tests->sets + at[k]), set[k], own[k]) ^ flip[k];          \
            }                                                                                                 \
        }                                                                                                     \
    }

static inline DEFINE_RULES_OUT(rules_out_narrow, 16)
static inline DEFINE_FOLD(fold_narrow, 16)
static inline DEFINE_FOLD(fold_words, 4)

#ifdef __x86_64__
__attribute__((target("avx2"))) static inline DEFINE_RULES_OUT(rules_out_wide, 32)
__attribute__((target("avx2"))) static inline DEFINE_FOLD(fold_wide, 32)
#define has_wide_vectors() (__builtin_cpu_supports("avx2") != 0)
#else
#define rules_out_wide rules_out_narrow
#define fold_wide fold_narrow
#define has_wide_vectors() 0
#endif

/* Whether one of four words lies between its two bounds. */
static inline int lanes_within(const uint32_t *words, const uint32_t *least, const uint32_t *most) {
    VECTORS(16);
    QUADS(16);
    quads outside = (quads)((LOAD(words) < LOAD(least)) | (LOAD(words) > LOAD(most)));
    return (outside[0] & outside[1]) != UINT64_MAX;
}

/* Whether a and b share a bit within the mask `bits`, or two of their halves within `sums` overflow when added. */
static inline int lanes_meet(const uint32_t *a, const uint32_t *b, const uint32_t *bits, const uint32_t *sums,
                             size_t words) {
    VECTORS(16);
    QUADS(16);
    lanes met = {0};
    for (size_t i = 0; i < words; i += 4) {
        lanes x = LOAD(a + i), y = LOAD(b + i);
        met |= (x & y & LOAD(bits + i)) | ((lanes)(((halves)y ^ INT16_MIN) > ((halves)x ^ INT16_MAX)) & LOAD(sums + i));
    }
    return (((quads)met)[0] | ((quads)met)[1]) != 0;
}

#endif

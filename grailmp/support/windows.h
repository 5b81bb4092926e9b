/* A window of 64 bytes, in one vector of AVX-512 or two of AVX2. `formats/_windows.pxd` explains its use. These helpers
   are apart from native.h because the header of their instructions would add to the compile time of every kernel. */
#ifndef GRAILMP_WINDOWS_H
#define GRAILMP_WINDOWS_H
#include <stdint.h>

#if defined(__x86_64__) && (__GNUC__ >= 8 || __clang_major__ >= 10)
#include <immintrin.h>
/* With `flatten`, whatever such a function calls is compiled into it, for its instructions. */
#define WITH_AVX512 __attribute__((flatten, target("avx512bw,avx512cd,avx512vl,avx512vbmi,avx512vbmi2,bmi,bmi2,popcnt")))
#define WITH_AVX2 __attribute__((flatten, target("avx2,bmi,bmi2,popcnt")))
#define has_avx512() (__builtin_cpu_supports("avx512vbmi2") && __builtin_cpu_supports("avx512vl"))
#define has_avx2() (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2"))

/* A bit for each byte that lies from `least` to `most`. */
WITH_AVX512 static inline uint64_t bytes_between_512(const uint8_t *window, uint8_t least, uint8_t most) {
    __m512i above = _mm512_sub_epi8(_mm512_loadu_si512(window), _mm512_set1_epi8(least));
    return _mm512_cmple_epu8_mask(above, _mm512_set1_epi8(most - least));
}

/* Store the number of up to eight digits that comes before each marked byte. False if one is not below `limit`. */
WITH_AVX512 static inline int store_numbers_512(const uint8_t *window, uint64_t ends, uint64_t limit,
                                                uint32_t *numbers) {
    const uint64_t each_byte = 0x0101010101010101;
    const __m512i lane = _mm512_set_epi64(7 * each_byte, 6 * each_byte, 5 * each_byte, 4 * each_byte, 3 * each_byte,
                                          2 * each_byte, each_byte, 0);
    const __m512i within_lane = _mm512_set1_epi64(0x0706050403020100);
    const __m512i eight = _mm512_set1_epi8(8);
    __m512i digits = _mm512_sub_epi8(_mm512_loadu_si512(window), _mm512_set1_epi8('0'));
    __m512i places = _mm512_add_epi8(_mm512_slli_epi64(lane, 3), within_lane);
    __m512i starts = _mm512_maskz_compress_epi8(ends, _mm512_sub_epi8(places, eight));
    __m512i chosen = lane;
    unsigned too_large = 0;
    for (int left = __builtin_popcountll(ends); left > 0; left -= 8, numbers += 8) {
        /* Each of eight lanes gets the eight bytes before its mark, and keeps the digits with which they end. */
        __m512i wanted = _mm512_add_epi8(_mm512_permutexvar_epi8(chosen, starts), within_lane);
        __m512i bytes = _mm512_permutexvar_epi8(wanted, digits);
        __m512i others = _mm512_movm_epi8(_mm512_cmpgt_epu8_mask(bytes, _mm512_set1_epi8(9)));
        bytes = _mm512_andnot_si512(_mm512_srlv_epi64(_mm512_set1_epi8(-1), _mm512_lzcnt_epi64(others)), bytes);
        /* They are added up in pairs, fours and eights. */
        __m512i pairs = _mm512_maddubs_epi16(bytes, _mm512_set1_epi16(1 << 8 | 10));
        __m512i fours = _mm512_madd_epi16(pairs, _mm512_set1_epi32(1 << 16 | 100));
        __m512i leading = _mm512_mul_epu32(fours, _mm512_set1_epi64(10000));
        __m512i values = _mm512_add_epi64(leading, _mm512_srli_epi64(fours, 32));
        __mmask8 used = _bzhi_u32(0xFF, left);
        _mm256_mask_storeu_epi32(numbers, used, _mm512_cvtepi64_epi32(values));
        too_large |= _mm512_mask_cmpge_epu64_mask(used, values, _mm512_set1_epi64(limit));
        chosen = _mm512_add_epi8(chosen, eight);
    }
    return !too_large;
}

WITH_AVX2 static inline uint32_t half_between(const uint8_t *half, uint8_t least, uint8_t most) {
    __m256i bytes = _mm256_loadu_si256((const __m256i *)half);
    if (least == most)
        return _mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(least)));
    /* Only signed bytes can be compared, so the range is first moved to their lowest values. */
    __m256i moved = _mm256_add_epi8(bytes, _mm256_set1_epi8(128 - least));
    return _mm256_movemask_epi8(_mm256_cmpgt_epi8(_mm256_set1_epi8(most - least - 127), moved));
}

WITH_AVX2 static inline uint64_t bytes_between_256(const uint8_t *window, uint8_t least, uint8_t most) {
    return half_between(window, least, most) | (uint64_t)half_between(window + 32, least, most) << 32;
}

/* The eight bytes before the first mark, which is then cleared. Without a mark, they are the last of the window. */
WITH_AVX2 static inline __m256i take_marked_word(const uint8_t *window, uint64_t *ends) {
    const uint8_t *word = window + _tzcnt_u64(*ends) - 8;
    *ends = _blsr_u64(*ends);
    return _mm256_broadcastq_epi64(_mm_loadl_epi64((const __m128i *)word));
}

/* It stores four numbers at a time, so it may overwrite three places beyond the last. */
WITH_AVX2 static inline int store_numbers_256(const uint8_t *window, uint64_t ends, uint64_t limit, uint32_t *numbers) {
    const __m128i greatest = _mm_set1_epi32(limit < INT32_MAX ? (int32_t)limit - 1 : INT32_MAX);
    unsigned too_large = 0;
    for (int left = __builtin_popcountll(ends); left > 0; left -= 4, numbers += 4) {
        __m256i bytes = take_marked_word(window, &ends);
        bytes = _mm256_blend_epi32(bytes, take_marked_word(window, &ends), 0x0C);
        bytes = _mm256_blend_epi32(bytes, take_marked_word(window, &ends), 0x30);
        bytes = _mm256_blend_epi32(bytes, take_marked_word(window, &ends), 0xC0);
        /* Each lane keeps the digits with which it ends: any other byte clears itself and all before it. */
        __m256i digits = _mm256_xor_si256(bytes, _mm256_set1_epi8('0'));
        __m256i others = _mm256_cmpgt_epi8(digits, _mm256_set1_epi8(9));
        others = _mm256_or_si256(others, _mm256_srli_epi64(others, 8));
        others = _mm256_or_si256(others, _mm256_srli_epi64(others, 16));
        others = _mm256_or_si256(others, _mm256_srli_epi64(others, 32));
        digits = _mm256_andnot_si256(others, digits);
        /* They are added up in pairs, fours and eights. */
        __m256i pairs = _mm256_maddubs_epi16(digits, _mm256_set1_epi16(1 << 8 | 10));
        __m256i fours = _mm256_madd_epi16(pairs, _mm256_set1_epi32(1 << 16 | 100));
        __m128i packed = _mm_packus_epi32(_mm256_castsi256_si128(fours), _mm256_extracti128_si256(fours, 1));
        __m128i values = _mm_madd_epi16(packed, _mm_set1_epi32(1 << 16 | 10000));
        _mm_storeu_si128((__m128i *)numbers, values);
        too_large |= _bzhi_u32(_mm_movemask_ps(_mm_castsi128_ps(_mm_cmpgt_epi32(values, greatest))), left);
    }
    return !too_large;
}

/* `bits` is a constant, so only one of each two calls is compiled. */
#define bytes_between(bits, ...) ((bits) == 512 ? bytes_between_512(__VA_ARGS__) : bytes_between_256(__VA_ARGS__))
#define store_numbers(bits, ...) ((bits) == 512 ? store_numbers_512(__VA_ARGS__) : store_numbers_256(__VA_ARGS__))

#else
#define WITH_AVX512
#define WITH_AVX2
#define has_avx512() 0
#define has_avx2() 0
#define bytes_between(bits, ...) 0
#define store_numbers(bits, ...) 0
#endif

#endif

/* A window of 64 bytes in one vector of AVX-512 with VBMI2. `formats/_windows.pxd` explains its use. These helpers are
   apart from native.h because the header of their instructions would add to the compile time of every kernel. */
#ifndef GRAILMP_WINDOWS_H
#define GRAILMP_WINDOWS_H
#include <stdint.h>

#if defined(__x86_64__) && (__GNUC__ >= 8 || __clang_major__ >= 10)
#include <immintrin.h>
#define WITH_WINDOWS __attribute__((target("avx512bw,avx512cd,avx512vl,avx512vbmi,avx512vbmi2,bmi,bmi2,popcnt")))
#define has_window_vectors() (__builtin_cpu_supports("avx512vbmi2") && __builtin_cpu_supports("avx512vl"))

/* A bit for each byte that lies from `least` to `most`. */
WITH_WINDOWS static inline uint64_t bytes_between(const uint8_t *window, uint8_t least, uint8_t most) {
    __m512i above = _mm512_sub_epi8(_mm512_loadu_si512(window), _mm512_set1_epi8(least));
    return _mm512_cmple_epu8_mask(above, _mm512_set1_epi8(most - least));
}

/* Store the number of up to eight digits that comes before each marked byte. False if one is not below `limit`. */
WITH_WINDOWS static inline int store_numbers(const uint8_t *window, uint64_t ends, uint64_t limit, uint32_t *numbers) {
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

#else
#define WITH_WINDOWS
#define has_window_vectors() 0
#define bytes_between(window, least, most) 0
#define store_numbers(window, ends, limit, numbers) 0
#endif

#endif

/* Single-precision arithmetic with ARM's flags, rounding modes and NaNs: section A2.5 of the manual.
 * It works in doubles, which hold a product exactly, and a quotient or a root closely enough to round only once. */
#include <math.h>

#include "core.h"

#define SIGN 0x80000000u
#define INFINITE 0x7F800000u
#define QUIET 0x00400000u
enum { TO_NEAREST, UPWARDS, DOWNWARDS, TO_ZERO };
enum { FLUSHES = 24, DEFAULT_NAN = 25, ALTERNATIVE_HALF = 26 };

void set_fpscr(Cpu *cpu, uint32_t value) {
    cpu->fpscr = value & 0xF7C0009F;
    cpu_set_line(cpu, cpu->fpu_irq, value & FPU_FLAGS);
}

INLINE void flag(Cpu *cpu, uint32_t flags) {
    if (flags & ~cpu->fpscr) set_fpscr(cpu, cpu->fpscr | flags);
}

INLINE unsigned rounding_mode(const Cpu *cpu) { return field(cpu->fpscr, 22, 2); }
INLINE bool is_nan(uint32_t a) { return (a & ~SIGN) > INFINITE; }
INLINE bool signals(uint32_t a) { return is_nan(a) && !(a & QUIET); }

INLINE uint32_t bits_of(float value) {
    uint32_t bits;
    memcpy(&bits, &value, 4);
    return bits;
}

INLINE double unpack(Cpu *cpu, uint32_t a) {
    float value;
    if (bit(cpu->fpscr, FLUSHES) && !(a & INFINITE) && a << 1) a &= SIGN, flag(cpu, DENORMAL_INPUT);
    memcpy(&value, &a, 4);
    return value;
}

static uint32_t invalid(Cpu *cpu) { return flag(cpu, INVALID), INFINITE | QUIET; }

/* The result when there is no number: the first signalling NaN, else the first quiet one, else a new one. */
static uint32_t no_number(Cpu *cpu, uint32_t a, uint32_t b, uint32_t c) {
    uint32_t chosen = signals(a) ? a : signals(b) ? b : signals(c) ? c : is_nan(a) ? a : is_nan(b) ? b : c;
    if (!is_nan(chosen)) return invalid(cpu);
    if (signals(chosen)) flag(cpu, INVALID);
    return bit(cpu->fpscr, DEFAULT_NAN) ? INFINITE | QUIET : chosen | QUIET;
}

static bool rounds_away(unsigned mode, bool negative, double error, bool odd) {
    return mode == TO_NEAREST ? error > 0.5 || (error == 0.5 && odd) : error > 0 && mode == (negative ? DOWNWARDS : UPWARDS);
}

/* The exponent and fraction of a finite value that is not zero, as one number which may be too large. */
static uint64_t round_magnitude(Cpu *cpu, double value, int lowest_exponent, int fraction, bool *inexact) {
    int exponent = ilogb(value);
    bool tiny = exponent < lowest_exponent;
    double scaled = ldexp(fabs(value), fraction - (tiny ? lowest_exponent : exponent)), whole = floor(scaled);
    uint64_t bits = (uint64_t)whole + (tiny ? 0 : (uint64_t)(exponent - lowest_exponent) << fraction);
    *inexact = scaled != whole;
    if (tiny && *inexact) flag(cpu, UNDERFLOWED);
    return bits + rounds_away(rounding_mode(cpu), value < 0, scaled - whole, bits & 1);
}

static uint32_t within_range(Cpu *cpu, uint64_t bits, uint32_t infinite, bool negative, bool inexact) {
    flag(cpu, bits >= infinite ? OVERFLOWED | INEXACT : inexact ? INEXACT : 0);
    return bits < infinite ? (uint32_t)bits : rounds_away(rounding_mode(cpu), negative, 1, false) ? infinite : infinite - 1;
}

static uint32_t round_slowly(Cpu *cpu, double value) {
    uint32_t sign = signbit(value) ? SIGN : 0;
    bool inexact;
    if (value == 0 || isinf(value)) return sign | (value == 0 ? 0 : INFINITE);
    if (bit(cpu->fpscr, FLUSHES) && fabs(value) < 0x1p-126) return flag(cpu, UNDERFLOWED), sign;
    uint64_t bits = round_magnitude(cpu, value, -126, 23, &inexact);
    return sign | within_range(cpu, bits, INFINITE, sign, inexact);
}

INLINE uint32_t rounded(Cpu *cpu, double value) {
    if (!LIKELY(fabs(value) >= 0x1p-126 && fabs(value) < 0x1p127 && !rounding_mode(cpu))) return round_slowly(cpu, value);
    float result = (float)value;
    if (!(cpu->fpscr & INEXACT) && result != value) flag(cpu, INEXACT);
    return bits_of(result);
}

/* What a double cannot hold of the sum goes into its last bit, so that rounding it again is right. */
INLINE uint32_t rounded_sum(Cpu *cpu, double x, double y) {
    double sum = x + y, from_y = sum - x, error = (x - (sum - from_y)) + (y - from_y);
    if (sum == 0 && !signbit(x) != !signbit(y)) return rounding_mode(cpu) == DOWNWARDS ? SIGN : 0;
    if (error != 0 && isfinite(sum)) {
        uint64_t bits;
        memcpy(&bits, &sum, 8);
        bits = (bits - ((error < 0) != (sum < 0))) | 1;
        memcpy(&sum, &bits, 8);
    }
    return rounded(cpu, sum);
}

uint32_t float_add(Cpu *cpu, uint32_t a, uint32_t b) {
    double x = unpack(cpu, a), y = unpack(cpu, b);
    return isnan(x + y) ? no_number(cpu, a, b, 0) : rounded_sum(cpu, x, y);
}

uint32_t float_subtract(Cpu *cpu, uint32_t a, uint32_t b) { return float_add(cpu, a, is_nan(b) ? b : b ^ SIGN); }

uint32_t float_multiply(Cpu *cpu, uint32_t a, uint32_t b) {
    double x = unpack(cpu, a), product = x * unpack(cpu, b);
    return isnan(product) ? no_number(cpu, a, b, 0) : rounded(cpu, product);
}

uint32_t float_divide(Cpu *cpu, uint32_t a, uint32_t b) {
    double x = unpack(cpu, a), y = unpack(cpu, b);
    if (y == 0 && x != 0 && isfinite(x)) flag(cpu, DIVIDED_BY_ZERO);
    return isnan(x / y) ? no_number(cpu, a, b, 0) : rounded(cpu, x / y);
}

uint32_t float_fused(Cpu *cpu, uint32_t addend, uint32_t a, uint32_t b) {
    double x = unpack(cpu, addend), y = unpack(cpu, a), product = y * unpack(cpu, b);
    if (isnan(product) && !is_nan(a) && !is_nan(b) && !signals(addend)) return invalid(cpu);
    return isnan(x + product) ? no_number(cpu, addend, a, b) : rounded_sum(cpu, x, product);
}

uint32_t float_root(Cpu *cpu, uint32_t a) {
    double x = unpack(cpu, a);
    return x >= 0 ? rounded(cpu, sqrt(x)) : no_number(cpu, a, 0, 0);
}

void float_compare(Cpu *cpu, uint32_t a, uint32_t b, bool any_nan_is_invalid) {
    double x = unpack(cpu, a), y = unpack(cpu, b);
    uint32_t flags = x == y ? 6 : x < y ? 8 : x > y ? 2 : 3;
    if (flags == 3 && (any_nan_is_invalid || signals(a) || signals(b))) flag(cpu, INVALID);
    cpu->fpscr = (cpu->fpscr & 0x0FFFFFFF) | flags << 28;
}

uint32_t float_to_fixed(Cpu *cpu, uint32_t a, unsigned width, int fraction, bool is_signed, bool truncates) {
    double value = unpack(cpu, a), highest = (double)(BIT64(width - is_signed) - 1), lowest = is_signed ? -highest - 1 : 0;
    if (isnan(value)) return flag(cpu, INVALID), 0;
    double size = fabs(value) * (fraction ? ldexp(1, fraction) : 1);
    int64_t whole = size < 0x1p40 ? (int64_t)size : (int64_t)1 << 40;
    double error = size - (double)whole;
    whole += rounds_away(truncates ? TO_ZERO : rounding_mode(cpu), value < 0, error, whole & 1);
    double result = (double)(value < 0 ? -whole : whole);
    flag(cpu, result > highest || result < lowest ? INVALID : error != 0 ? INEXACT : 0);
    return (uint32_t)(int64_t)(result > highest ? highest : result < lowest ? lowest : result);
}

uint32_t float_from_fixed(Cpu *cpu, int64_t value, int fraction, bool to_nearest) {
    uint32_t mode = to_nearest ? cpu->fpscr & 3u << 22 : 0;
    cpu->fpscr ^= mode;
    uint32_t result = rounded(cpu, fraction ? ldexp((double)value, -fraction) : (double)value);
    cpu->fpscr ^= mode;
    return result;
}

uint32_t float_to_half(Cpu *cpu, uint32_t a) {
    double value = unpack(cpu, a);
    uint32_t sign = a >> 31 << 15;
    bool alternative = bit(cpu->fpscr, ALTERNATIVE_HALF), inexact;
    if (!isfinite(value) && alternative) return flag(cpu, INVALID), sign | (isnan(value) ? 0 : 0x7FFF);
    if (isnan(value)) return a = no_number(cpu, a, 0, 0), a >> 31 << 15 | 0x7C00 | field(a, 13, 10);
    if (value == 0 || isinf(value)) return sign | (value == 0 ? 0 : 0x7C00);
    uint64_t bits = round_magnitude(cpu, value, -14, 10, &inexact);
    if (alternative && bits > 0x7FFF) return flag(cpu, INVALID), sign | 0x7FFF;
    return sign | within_range(cpu, bits, alternative ? 0x8000 : 0x7C00, sign, inexact);
}

uint32_t float_from_half(Cpu *cpu, uint32_t half) {
    uint32_t sign = field(half, 15, 1) << 31, exponent = field(half, 10, 5), fraction = half & 0x3FF;
    if (exponent == 31 && !bit(cpu->fpscr, ALTERNATIVE_HALF)) {
        return fraction ? no_number(cpu, sign | INFINITE | fraction << 13, 0, 0) : sign | INFINITE;
    }
    return sign | bits_of((float)ldexp(exponent ? fraction + 0x400 : fraction, exponent ? (int)exponent - 25 : -24));
}

/* Saturation, parallel arithmetic and the wide multiplications of the DSP extension. */
#include "core.h"

static int64_t clamp(int64_t value, unsigned width, bool is_signed) {
    int64_t highest = ((int64_t)1 << (width - is_signed)) - 1;
    return later(earlier(value, highest), is_signed ? -highest - 1 : 0);
}

static uint32_t saturated(Cpu *cpu, int64_t value, unsigned width, bool is_signed) {
    int64_t result = clamp(value, width, is_signed);
    cpu->q |= result != value;
    return (uint32_t)result;
}

static int64_t half(uint32_t value, bool top) { return sign_extend(top ? value >> 16 : value, 16); }

HANDLER(saturate) {
    bool is_signed = !bit(op->imm, 23), right = bit(op->imm, 21);
    uint32_t value = cpu->r[op->n];
    if (right && !op->amount) {
        unsigned width = (op->imm & 15) + is_signed;
        cpu->r[op->d] = (saturated(cpu, half(value, false), width, is_signed) & 0xFFFF) | saturated(cpu, half(value, true), width, is_signed) << 16;
    } else {
        int32_t operand = right ? (int32_t)value >> op->amount : (int32_t)(value << op->amount);
        cpu->r[op->d] = saturated(cpu, operand, (op->imm & 31) + is_signed, is_signed);
    }
}

/* QADD, QDADD, QSUB and QDSUB, in the order of `shift`. */
HANDLER(saturating_add) {
    int64_t a = (int32_t)cpu->r[op->m], b = (int32_t)cpu->r[op->n];
    if (op->shift & 1) b = (int32_t)saturated(cpu, 2 * b, 32, true);
    cpu->r[op->d] = saturated(cpu, op->shift & 2 ? a - b : a + b, 32, true);
}

HANDLER(parallel) {
    enum { WRAPS, SATURATES, HALVES };
    unsigned kind = field(op->imm, 20, 3), style = field(op->imm, 4, 2), width = kind & 3 ? 16 : 8, ge = 0;
    bool is_signed = !bit(op->imm, 6), crosses = kind & 2;
    uint32_t first = cpu->r[op->n], second = rotate(cpu->r[op->m], crosses ? 16 : 0), result = 0;
    for (unsigned at = 0; at < 32; at += width) {
        int64_t a = is_signed ? sign_extend(first >> at, width) : (int32_t)field(first, at, width);
        int64_t b = is_signed ? sign_extend(second >> at, width) : (int32_t)field(second, at, width);
        bool subtracts = bit(kind, 2) != (crosses && !at);
        int64_t lane = subtracts ? a - b : a + b;
        if (lane >= (is_signed || subtracts ? 0 : 1 << width)) ge |= (width == 8 ? 1u : 3u) << at / 8;
        lane = style == SATURATES ? clamp(lane, width, is_signed) : style == HALVES ? lane >> 1 : lane;
        result |= field((uint32_t)lane, 0, width) << at;
    }
    if (style == WRAPS) cpu->ge = (uint8_t)ge;
    cpu->r[op->d] = result;
}

HANDLER(select_bytes) {
    uint32_t mask = 0;
    for (unsigned lane = 0; lane < 4; lane++) mask |= (bit(cpu->ge, lane) ? 0xFFu : 0) << 8 * lane;
    cpu->r[op->d] = (cpu->r[op->n] & mask) | (cpu->r[op->m] & ~mask);
}

static int64_t dual_product(uint32_t a, uint32_t b, bool crosses, bool subtracts) {
    int64_t low = half(a, false) * half(b, crosses), high = half(a, true) * half(b, !crosses);
    return subtracts ? low - high : low + high;
}

static uint32_t absolute_differences(uint32_t a, uint32_t b) {
    uint32_t total = 0;
    for (unsigned at = 0; at < 32; at += 8) {
        uint32_t x = field(a, at, 8), y = field(b, at, 8);
        total += x > y ? x - y : y - x;
    }
    return total;
}

/* `amount` is the register to accumulate. */
HANDLER(signed_multiply) {
    uint32_t a = cpu->r[op->n], b = cpu->r[op->m], addend = op->amount == PC ? 0 : cpu->r[op->amount];
    unsigned kind = field(op->imm, 20, 3);
    bool variant = bit(op->imm, 4);
    if (kind == 7) {
        cpu->r[op->d] = addend + absolute_differences(a, b);
    } else if (kind >= 5) {
        uint64_t product = (uint64_t)((int64_t)(int32_t)a * (int32_t)b), rounding = variant ? 0x80000000 : 0;
        cpu->r[op->d] = (uint32_t)((((uint64_t)addend << 32) + (kind == 6 ? -product : product) + rounding) >> 32);
    } else {
        int64_t result = kind == 1   ? half(a, bit(op->imm, 5)) * half(b, variant)
                         : kind == 3 ? (int32_t)a * half(b, variant) >> 16
                                     : dual_product(a, b, variant, kind == 4);
        result += (int32_t)addend;
        cpu->q |= result != (int32_t)result;
        cpu->r[op->d] = (uint32_t)result;
    }
}

/* `amount` is the low register of the result, and `d` the high one. */
HANDLER(long_multiply) {
    uint32_t a = cpu->r[op->n], b = cpu->r[op->m], low = cpu->r[op->amount], high = cpu->r[op->d];
    unsigned first = field(op->imm, 20, 3), second = field(op->imm, 4, 4);
    uint64_t result = second == 6 ? (uint64_t)low + high : first & 4 ? (uint64_t)high << 32 | low : 0;
    if (first & 2) result += (uint64_t)a * b;
    else if (!second) result += (uint64_t)((int64_t)(int32_t)a * (int32_t)b);
    else if (second < 12) result += (uint64_t)(half(a, second & 2) * half(b, second & 1));
    else result += (uint64_t)dual_product(a, b, second & 1, first & 1);
    cpu->r[op->amount] = (uint32_t)result, cpu->r[op->d] = (uint32_t)(result >> 32);
}

/* The 32-bit Thumb instructions: section A5.3 of the manual. The first halfword is the upper half of `code`.
 * Handlers of the rarer instructions find the whole of `code` in `imm`. */
#include "core.h"

static void data_processing(uint32_t code, Operand operand, uint32_t second, Op *op) {
    static const Operation KINDS[] = {AND, BIC, ORR, ORN, EOR, OPERATIONS, OPERATIONS, OPERATIONS,
                                      ADD, OPERATIONS, ADC, SBC, OPERATIONS, SUB, RSB, OPERATIONS};
    Operation kind = KINDS[field(code, 21, 4)];
    if (kind == OPERATIONS) return;
    op->sets = bit(code, 20) ? SETS_ALWAYS : SETS_NEVER;
    if (op->d == PC && op->sets) kind = kind == AND ? TST : kind == EOR ? TEQ : kind == ADD ? CMN : kind == SUB ? CMP : kind;
    if (op->n == PC) kind = kind == ORR ? MOV : kind == ORN ? MVN : kind;
    set_arithmetic(op, kind, operand, op->d, op->n, second);
}

static unsigned shift_amount(uint32_t code) { return field(code, 12, 3) << 2 | field(code, 6, 2); }

static uint32_t twelve_bits(uint32_t code) { return field(code, 26, 1) << 11 | field(code, 12, 3) << 8 | (code & 0xFF); }

static void shifted_register(uint32_t code, Op *op) {
    set_shift(op, field(code, 4, 2), shift_amount(code));
    if (field(code, 21, 4) != 6) data_processing(code, op->amount ? SHIFTED : REGISTER, op->m, op);
    else if (!bit(code, 20) && !bit(code, 4)) op->run = pack_halfwords;
}

/* `amount` says that the constant was rotated, which gives a carry. */
static void modified_immediate(uint32_t code, Op *op) {
    static const uint32_t PATTERNS[] = {1, 0x00010001, 0x01000100, 0x01010101};
    uint32_t bits = twelve_bits(code);
    op->amount = bits >= 0x400;
    data_processing(code, IMMEDIATE, op->amount ? rotate(0x80 | (bits & 0x7F), bits >> 7) : (bits & 0xFF) * PATTERNS[bits >> 8], op);
}

static void plain_immediate(uint32_t code, uint32_t address, Op *op) {
    uint32_t bits = twelve_bits(code), misalignment = op->n == PC ? address & 2 : 0;
    op->amount = (uint8_t)shift_amount(code);
    switch (field(code, 20, 5)) {
    case 0: set_arithmetic(op, ADD, IMMEDIATE, op->d, op->n, bits - misalignment); break;
    case 10: set_arithmetic(op, SUB, IMMEDIATE, op->d, op->n, bits + misalignment); break;
    case 4: set_arithmetic(op, MOV, IMMEDIATE, op->d, 0, (uint32_t)op->n << 12 | bits); break;
    case 12: op->run = move_top, op->imm = (uint32_t)op->n << 28 | bits << 16; break;
    case 16: case 18: case 24: case 26: op->run = saturate; break;
    case 20: case 28: op->run = op->amount + (code & 31) < 32 ? bit_field : undefined; break;
    case 22: op->run = op->amount <= (code & 31) ? bit_field : undefined; break;
    default: break;
    }
}

static void control(uint32_t code, Op *op) {
    static Handler *const HINTS[] = {no_operation, no_operation, wait_for_event, wait_for_interrupt, send_event};
    unsigned kind = field(code, 20, 7), barrier = field(code, 4, 4);
    if (kind >> 1 == 0x1C) {
        op->run = write_special, op->cycles = 2;
    } else if (kind >> 1 == 0x1F) {
        op->run = read_special, op->cycles = 2;
    } else if (kind == 0x3A && !field(code, 8, 3)) {
        op->run = (code & 0xFF) < COUNT(HINTS) ? HINTS[code & 0xFF] : no_operation;
    } else if (kind == 0x3B && barrier == 2) {
        op->run = clear_exclusive;
    } else if (kind == 0x3B && barrier >= 4 && barrier <= 6) {
        op->run = no_operation, op->cycles = barrier == 6 ? 3 : 1;
    }
}

static void branch_or_control(uint32_t code, uint32_t address, Op *op) {
    uint32_t sign = field(code, 26, 1), j1 = field(code, 13, 1), j2 = field(code, 11, 1), low = field(code, 0, 11) << 1;
    if (bit(code, 12)) {
        uint32_t offset = sign << 24 | (j1 ^ sign ^ 1) << 23 | (j2 ^ sign ^ 1) << 22 | field(code, 16, 10) << 12 | low;
        op->run = bit(code, 14) ? branch_link : branch, op->imm = address + 4 + (uint32_t)sign_extend(offset, 25);
    } else if (!bit(code, 14) && field(code, 23, 3) != 7) {
        uint32_t offset = sign << 20 | j2 << 19 | j1 << 18 | field(code, 16, 6) << 12 | low;
        op->run = branch_if, op->shift = field(code, 22, 4) & 15, op->imm = address + 4 + (uint32_t)sign_extend(offset, 21);
    } else if (!bit(code, 14)) {
        control(code, op);
    }
}

static void dual_or_exclusive(uint32_t code, uint32_t address, Op *op) {
    bool loads = bit(code, 20);
    unsigned kind = field(code, 4, 4), second = op->d, offset = (code & 0xFF) << 2;
    op->d = field(code, 12, 4) & 15, op->cycles = 2;
    if (bit(code, 24) || bit(code, 21)) {
        op->run = loads ? load_dual : store_dual, op->cycles = 3, op->m = (uint8_t)second;
        op->imm = (bit(code, 23) ? offset : -offset) - (op->n == PC ? address & 2 : 0);
        op->shift = bit(code, 24), op->sets = bit(code, 21);
    } else if (!bit(code, 23)) {
        op->run = loads ? load_exclusive : store_exclusive, op->amount = 4, op->imm = offset, op->m = (uint8_t)second;
    } else if (kind == 4 || kind == 5) {
        op->run = loads ? load_exclusive : store_exclusive, op->amount = (uint8_t)(kind - 3), op->imm = 0;
    } else if (loads && kind < 2) {
        op->run = table_branch, op->amount = (uint8_t)kind, op->cycles = 3;
    }
}

static void single_transfer(uint32_t code, uint32_t address, Op *op) {
    unsigned size = field(code, 21, 2), t = field(code, 12, 4), n = op->n, byte = code & 0xFF, mode = field(code, 8, 4);
    bool loads = bit(code, 20), is_signed = bit(code, 24);
    if (size == 3 || (is_signed && (!loads || size == 2)) || (!loads && n == PC)) return;
    Transfer kind = (Transfer)((!loads ? STRB : is_signed ? LDRSB : LDRB) + size);
    if (kind == LDR && t == PC) kind = LDR_PC;
    if (n == PC) {
        set_transfer(op, kind, AT_OFFSET, t, n, (bit(code, 23) ? code & 0xFFF : -(code & 0xFFF)) - (address & 2));
    } else if (bit(code, 23)) {
        set_transfer(op, kind, AT_OFFSET, t, n, code & 0xFFF);
    } else if (!field(code, 6, 6)) {
        set_transfer(op, kind, AT_REGISTER, t, n, op->m), op->amount = field(code, 4, 2) & 3;
    } else if (mode == 12 || mode == 14) {
        set_transfer(op, kind, mode == 12 ? AT_OFFSET : AS_USER, t, n, mode == 12 ? -byte : byte);
    } else if ((mode & 9) == 9) {
        set_transfer(op, kind, INDEXED, t, n, mode & 2 ? byte : -byte), op->shift = bit(mode, 2);
    } else {
        return;
    }
    if (loads && t == PC && size < 2) op->run = no_operation; /* a hint to preload */
}

static void registers_only(uint32_t code, Op *op) {
    unsigned first = field(code, 20, 4), second = field(code, 4, 4);
    if (field(code, 12, 4) != 15) return;
    if (first < 8 && !second) {
        op->run = shift_by_register, op->shift = (uint8_t)(first >> 1), op->sets = first & 1 ? SETS_ALWAYS : SETS_NEVER;
    } else if (first < 6 && second >= 8) {
        op->run = extend, op->shift = (uint8_t)first, op->amount = (uint8_t)(8 * (second & 3));
    } else if (first >= 8 && second < 8) {
        op->run = (first & 3) == 3 || (second & 3) == 3 ? undefined : parallel;
    } else if (first >> 2 == 2 && second >> 2 == 2) {
        static Handler *const KINDS[] = {saturating_add, reverse, select_bytes, count_leading_zeros};
        op->shift = second & 3, op->run = first >= 10 && op->shift ? undefined : KINDS[first & 3];
    }
}

static void multiplication(uint32_t code, Op *op) {
    /* For each value of the first field, a bit for each valid value of the second. */
    static const uint16_t SHORT[] = {3, 15, 3, 3, 3, 3, 3, 1}, LONG[] = {1, 0x8000, 1, 0x8000, 0x3F01, 0x3000, 0x41, 0};
    unsigned first = field(code, 20, 3), second = field(code, 4, 4);
    op->amount = field(code, 12, 4) & 15;
    if (!bit((bit(code, 23) ? LONG : SHORT)[first], second)) return;
    if (bit(code, 23)) op->run = second == 15 ? divide : long_multiply;
    else op->run = first ? signed_multiply : op->amount == PC && !second ? multiply : multiply_accumulate;
}

void decode_wide(uint32_t code, uint32_t address, Op *op) {
    op->n = field(code, 16, 4) & 15, op->d = field(code, 8, 4) & 15, op->m = code & 15, op->imm = code;
    switch (field(code, 25, 4)) {
    case 4:
        if (bit(code, 22)) dual_or_exclusive(code, address, op);
        else if (bit(code, 24) != bit(code, 23)) set_multiple(op, bit(code, 20), op->n, code & 0xFFFF, bit(code, 24), bit(code, 21));
        break;
    case 5: shifted_register(code, op); break;
    case 6: case 7: decode_float(code, address, op); break;
    case 8: case 9: case 10: case 11:
        if (bit(code, 15)) branch_or_control(code, address, op);
        else if (bit(code, 25)) plain_immediate(code, address, op);
        else modified_immediate(code, op);
        break;
    case 12: single_transfer(code, address, op); break;
    case 13:
        if (bit(code, 24)) multiplication(code, op);
        else registers_only(code, op);
        break;
    default: break;
    }
}

/* The 16-bit Thumb instructions: section A5.2 of the manual. */
#include "core.h"

static void shift_add_or_move(uint32_t code, Op *op) {
    unsigned d = code & 7, n = field(code, 3, 3), high = field(code, 8, 3), kind = field(code, 11, 3);
    static const Operation WITH_BYTE[] = {MOV, CMP, ADD, SUB};
    op->sets = kind == 5 ? SETS_ALWAYS : SETS_OUTSIDE_IT;
    if (kind < 3) {
        set_arithmetic(op, MOV, code >> 6 ? SHIFTED : REGISTER, d, 0, n);
        set_shift(op, kind, field(code, 6, 5));
    } else if (kind == 3) {
        set_arithmetic(op, bit(code, 9) ? SUB : ADD, bit(code, 10) ? IMMEDIATE : REGISTER, d, n, field(code, 6, 3));
    } else {
        set_arithmetic(op, WITH_BYTE[kind - 4], IMMEDIATE, high, high, code & 0xFF);
    }
}

static void two_registers(uint32_t code, Op *op) {
    static const Operation KINDS[] = {AND, EOR, MOV, MOV, MOV, ADC, SBC, MOV, TST, RSB, CMP, CMN, ORR, MOV, BIC, MVN};
    unsigned d = code & 7, m = field(code, 3, 3), kind = field(code, 6, 4);
    set_arithmetic(op, KINDS[kind], REGISTER, d, d, m);
    op->sets = kind == 8 || kind == 10 || kind == 11 ? SETS_ALWAYS : SETS_OUTSIDE_IT;
    if (kind == 9) {
        set_arithmetic(op, RSB, IMMEDIATE, d, m, 0);
    } else if (kind == 13) {
        op->run = multiply;
    } else if (KINDS[kind] == MOV) {
        op->run = shift_by_register, op->shift = (uint8_t)(kind == 7 ? ROR : kind - 2);
    }
}

static void high_registers(uint32_t code, Op *op) {
    static const Operation KINDS[] = {ADD, CMP, MOV, MOV};
    unsigned d = (code & 7) | field(code, 7, 1) << 3, kind = field(code, 8, 2);
    set_arithmetic(op, KINDS[kind], REGISTER, d, d, field(code, 3, 4));
    if (kind == 1) {
        op->sets = SETS_ALWAYS;
    } else if (kind == 3) {
        op->run = bit(code, 7) ? branch_link_exchange : branch_exchange, op->cycles = 2;
    } else if (d == PC) {
        op->run = kind ? move_to_pc : add_to_pc, op->cycles = 2;
    }
}

static void hint_or_if_then(uint32_t code, Op *op) {
    static Handler *const HINTS[] = {no_operation, no_operation, wait_for_event, wait_for_interrupt, send_event};
    unsigned hint = field(code, 4, 4);
    op->imm = code & 0xFF;
    op->run = code & 15 ? if_then : hint < COUNT(HINTS) ? HINTS[hint] : no_operation;
}

static void miscellaneous(uint32_t code, uint32_t address, Op *op) {
    op->d = code & 7, op->m = field(code, 3, 3) & 7, op->n = PC, op->imm = code & 0xFF;
    switch (field(code, 8, 4)) {
    case 0: set_arithmetic(op, bit(code, 7) ? SUB : ADD, IMMEDIATE, SP, SP, (code & 0x7F) << 2); break;
    case 1: case 3: case 9: case 11:
        op->run = branch_if_zero, op->sets = bit(code, 11);
        op->imm = address + 4 + (field(code, 9, 1) << 6 | field(code, 3, 5) << 1);
        break;
    case 2: op->run = extend, op->shift = (uint8_t)(field(code, 7, 1) | field(code, 6, 1) << 2); break;
    case 4: case 5: set_multiple(op, false, SP, (code & 0xFF) | field(code, 8, 1) << LR, true, true); break;
    case 6: op->run = field(code, 5, 3) == 3 ? change_masks : undefined; break;
    case 10: op->shift = field(code, 6, 2) & 3, op->run = op->shift == 2 ? undefined : reverse; break;
    case 12: case 13: set_multiple(op, true, SP, (code & 0xFF) | field(code, 8, 1) << PC, false, true); break;
    case 14: op->run = software_breakpoint; break;
    case 15: hint_or_if_then(code, op); break;
    default: break;
    }
}

void decode_narrow(uint32_t code, uint32_t address, Op *op) {
    static const Transfer BY_REGISTER[] = {STR, STRH, STRB, LDRSB, LDR, LDRH, LDRB, LDRSH};
    unsigned d = code & 7, n = field(code, 3, 3), offset = field(code, 6, 5), high = field(code, 8, 3), byte = code & 0xFF;
    bool loads = bit(code, 11);
    switch (code >> 12) {
    case 0: case 1: case 2: case 3: shift_add_or_move(code, op); break;
    case 4:
        if (loads) set_transfer(op, LDR, AT_OFFSET, high, PC, 4 * byte - (address & 2));
        else if (bit(code, 10)) high_registers(code, op);
        else two_registers(code, op);
        break;
    case 5: set_transfer(op, BY_REGISTER[field(code, 9, 3)], AT_REGISTER, d, n, offset & 7); break;
    case 6: set_transfer(op, loads ? LDR : STR, AT_OFFSET, d, n, 4 * offset); break;
    case 7: set_transfer(op, loads ? LDRB : STRB, AT_OFFSET, d, n, offset); break;
    case 8: set_transfer(op, loads ? LDRH : STRH, AT_OFFSET, d, n, 2 * offset); break;
    case 9: set_transfer(op, loads ? LDR : STR, AT_OFFSET, high, SP, 4 * byte); break;
    case 10: set_arithmetic(op, ADD, IMMEDIATE, high, loads ? SP : PC, 4 * byte - (loads ? 0 : address & 2)); break;
    case 11: miscellaneous(code, address, op); break;
    case 12: set_multiple(op, loads, high, byte, false, true); break;
    case 13:
        op->shift = field(code, 8, 4) & 15;
        op->run = op->shift == 15 ? supervisor_call : op->shift == 14 ? undefined : branch_if;
        op->imm = op->shift == 15 ? byte : address + 4 + (uint32_t)sign_extend(byte << 1, 9);
        break;
    default: op->run = branch, op->imm = address + 4 + (uint32_t)sign_extend(code << 1, 12); break;
    }
}

/* Loads and stores. */
#include "core.h"

INLINE uint32_t move(Cpu *cpu, const Op *op, Transfer kind, uint32_t address) {
    switch (kind) {
    case STRB: return store(cpu, address, 1, cpu->r[op->d]), 0;
    case STRH: return store(cpu, address, 2, cpu->r[op->d]), 0;
    case STR: return store(cpu, address, 4, cpu->r[op->d]), 0;
    case LDRB: return load(cpu, address, 1);
    case LDRH: return load(cpu, address, 2);
    case LDRSB: return (uint32_t)sign_extend(load(cpu, address, 1), 8);
    case LDRSH: return (uint32_t)sign_extend(load(cpu, address, 2), 16);
    default: return load(cpu, address, 4);
    }
}

INLINE void deliver(Cpu *cpu, const Op *op, Transfer kind, uint32_t value) {
    if (kind == LDR_PC) cpu_jump(cpu, value);
    else if (kind > STR) cpu->r[op->d] = value;
}

/* `shift` says that the offset applies before the access. */
INLINE void indexed(Cpu *cpu, const Op *op, Transfer kind) {
    uint32_t base = cpu->r[op->n], value = move(cpu, op, kind, op->shift ? base + op->imm : base);
    cpu->r[op->n] = base + op->imm;
    deliver(cpu, op, kind, value);
}

static void as_user(Cpu *cpu, const Op *op, Transfer kind) {
    cpu->may_read = MAY_READ << FOR_USERS, cpu->may_write = cpu->journal.open ? 0 : MAY_WRITE << FOR_USERS;
    uint32_t value = move(cpu, op, kind, cpu->r[op->n] + op->imm);
    update_privilege(cpu);
    deliver(cpu, op, kind, value);
}

#define EACH_TRANSFER(X) X(STRB) X(STRH) X(STR) X(LDRB) X(LDRH) X(LDR) X(LDRSB) X(LDRSH) X(LDR_PC)
#define DEFINE(KIND)                                                                                                          \
    static HANDLER(KIND##_offset) { deliver(cpu, op, KIND, move(cpu, op, KIND, cpu->r[op->n] + op->imm)); }                   \
    static HANDLER(KIND##_register) { deliver(cpu, op, KIND, move(cpu, op, KIND, cpu->r[op->n] + (cpu->r[op->m] << op->amount))); } \
    static HANDLER(KIND##_indexed) { indexed(cpu, op, KIND); }                                                                \
    static HANDLER(KIND##_as_user) { as_user(cpu, op, KIND); }
#define LIST(KIND) [KIND] = {KIND##_offset, KIND##_register, KIND##_indexed, KIND##_as_user},
EACH_TRANSFER(DEFINE)
Handler *const TRANSFER[TRANSFERS][4] = {EACH_TRANSFER(LIST)};

HANDLER(load_multiple) {
    uint32_t base = cpu->r[op->n], address = op->shift ? base - op->amount : base;
    if (!is_aligned(cpu, address, 4)) return;
    for (uint32_t list = op->imm & 0x7FFF; list; list &= list - 1, address += 4) cpu->r[lowest_bit(list)] = load(cpu, address, 4);
    uint32_t target = bit(op->imm, PC) ? load(cpu, address, 4) : 0;
    if (op->sets) cpu->r[op->n] = op->shift ? base - op->amount : base + op->amount;
    if (bit(op->imm, PC)) cpu_jump(cpu, target);
}

HANDLER(store_multiple) {
    uint32_t base = cpu->r[op->n], address = op->shift ? base - op->amount : base;
    if (!is_aligned(cpu, address, 4)) return;
    for (uint32_t list = op->imm; list; list &= list - 1, address += 4) store(cpu, address, 4, cpu->r[lowest_bit(list)]);
    if (op->sets) cpu->r[op->n] = op->shift ? base - op->amount : address;
}

HANDLER(load_dual) {
    uint32_t base = cpu->r[op->n], address = op->shift ? base + op->imm : base;
    if (!is_aligned(cpu, address, 4)) return;
    cpu->r[op->d] = load(cpu, address, 4), cpu->r[op->m] = load(cpu, address + 4, 4);
    if (op->sets) cpu->r[op->n] = base + op->imm;
}

HANDLER(store_dual) {
    uint32_t base = cpu->r[op->n], address = op->shift ? base + op->imm : base;
    if (!is_aligned(cpu, address, 4)) return;
    store(cpu, address, 4, cpu->r[op->d]), store(cpu, address + 4, 4, cpu->r[op->m]);
    if (op->sets) cpu->r[op->n] = base + op->imm;
}

/* The Cortex-M4's monitor tags all of memory at once. `amount` is the size. */
HANDLER(load_exclusive) {
    uint32_t address = cpu->r[op->n] + op->imm;
    if (is_aligned(cpu, address, op->amount)) cpu->r[op->d] = load(cpu, address, op->amount), cpu->exclusive = true;
}

HANDLER(store_exclusive) {
    uint32_t address = cpu->r[op->n] + op->imm;
    if (!is_aligned(cpu, address, op->amount)) return;
    if (cpu->exclusive) store(cpu, address, op->amount, cpu->r[op->d]);
    cpu->r[op->m] = !cpu->exclusive, cpu->exclusive = false;
}

HANDLER(clear_exclusive) { cpu->exclusive = false; }

/* Proves that a loop only waits, or only counts down, so that its rounds can be paid for without being run. */
#include "core.h"

enum { LONGEST_LOOP = 160 };

typedef struct {
    uint32_t r[15], s[32], next, status, fpscr, other_sp, control, masks;
} State;

static void capture(const Cpu *cpu, State *state) {
    memcpy(state->r, cpu->r, sizeof state->r), memcpy(state->s, cpu->s, sizeof state->s);
    state->next = cpu->next, state->status = program_status(cpu), state->fpscr = cpu->fpscr;
    state->other_sp = cpu->other_sp, state->control = cpu->control;
    state->masks = cpu->basepri << 8 | cpu->primask | cpu->faultmask << 1 | (uint32_t)cpu->event << 2 | (uint32_t)cpu->exclusive << 3;
}

static bool ram_is_as_it_was(const Cpu *cpu) {
    for (unsigned i = 0; i < cpu->journal.count; i++) {
        if (memcmp(cpu->ram + cpu->journal.offsets[i], &cpu->journal.words[i], 4)) return false;
    }
    return !cpu->journal.overflowed;
}

static bool has_come_round(const Cpu *cpu, const State *before, const Loop *loop) {
    State now;
    capture(cpu, &now);
    now.r[loop->counter] += loop->step;
    return !memcmp(&now, before, sizeof now) && ram_is_as_it_was(cpu);
}

static bool counts_down(const Op *op) {
    return op->run == ARITHMETIC[SUB][IMMEDIATE] && op->sets && op->d == op->n && op->d < SP && op->imm - 1 < 0xFFFF;
}

/* A masked interrupt ends a stretch at each attempt to unmask it, and is no reason to give up. */
static bool may_go_on(Cpu *cpu, int64_t changes, int64_t limit) {
    unsigned number = next_exception(cpu);
    return !cpu->stop && cpu->changes == changes && cpu->cycles < limit && !(number && preempts(cpu, number, false));
}

static bool examine(Cpu *cpu, Loop *loop) {
    State before;
    capture(cpu, &before);
    int64_t began = cpu->cycles, changes = cpu->changes, limit = cpu->limit;
    Loop countdown = {0};
    unsigned subtractions = 0, others = 0;
    for (unsigned steps = 0; steps < LONGEST_LOOP && may_go_on(cpu, changes, limit); steps++) {
        const Op *op = fetch(cpu);
        if (op->run == debugger_breakpoint) return false;
        if (counts_down(op)) subtractions++, countdown.counter = op->d, countdown.step = op->imm;
        else others += op->run != no_operation && op->run != branch_if;
        cpu_step(cpu);
        if (cpu->next != before.next) continue;
        *loop = subtractions == 1 && !others ? countdown : (Loop){0};
        loop->cycles = cpu->cycles - began;
        if (has_come_round(cpu, &before, loop)) return loop->cycles > 0 && may_go_on(cpu, changes, limit);
    }
    return false;
}

/* It runs the instructions that it examines, as far as `limit`. */
bool cpu_find_loop(Cpu *cpu, Loop *loop) {
    cpu->journal.open = true, cpu->journal.overflowed = false, cpu->journal.count = 0;
    update_privilege(cpu);
    bool found = examine(cpu, loop);
    cpu->journal.open = false;
    update_privilege(cpu);
    return found;
}

void cpu_skip_rounds(Cpu *cpu, const Loop *loop, int64_t until) {
    int64_t rounds = (earlier(until, cpu->systick.due) - cpu->cycles) / loop->cycles;
    /* The flags stay as they are until the counter nears zero, or a change of sign. */
    if (loop->step) rounds = earlier(rounds, (int64_t)((cpu->r[loop->counter] & 0x7FFFFFFF) / loop->step) - 2);
    if (rounds <= 0) return;
    cpu->r[loop->counter] -= (uint32_t)rounds * loop->step;
    cpu_spend(cpu, rounds * loop->cycles);
}

/* The processor as Python sees it: registers, memory, breakpoints and watchpoints. processor.py is the other side. */
#include "core.h"

enum { XPSR = 16, MSP, PSP, PRIMASK, BASEPRI, FAULTMASK, CONTROL, FPSCR, S0, REGISTERS = S0 + 32 };

EXPORT void cpu_get_registers(const Cpu *cpu, uint32_t *values) {
    bool on_psp = cpu->control & ON_PSP, faulted = cpu->stop == FAULTED;
    memcpy(values, faulted ? cpu->at_fault : cpu->r, sizeof cpu->r), memcpy(values + S0, cpu->s, sizeof cpu->s);
    values[PC] = faulted ? cpu->at_fault[PC] - 4 : cpu->next, values[XPSR] = program_status(cpu);
    values[MSP] = on_psp ? cpu->other_sp : values[SP], values[PSP] = on_psp ? values[SP] : cpu->other_sp;
    values[PRIMASK] = cpu->primask, values[BASEPRI] = cpu->basepri, values[FAULTMASK] = cpu->faultmask;
    values[CONTROL] = cpu->control, values[FPSCR] = cpu->fpscr;
}

/* The stack pointer in use is taken from SP, and the other from MSP or PSP. */
EXPORT void cpu_set_registers(Cpu *cpu, const uint32_t *values) {
    memcpy(cpu->r, values, sizeof cpu->r), memcpy(cpu->s, values + S0, sizeof cpu->s);
    cpu->next = values[PC] & ~1u, cpu->r[PC] = cpu->next + 4;
    cpu->control = values[CONTROL] & 7, cpu->other_sp = values[cpu->control & ON_PSP ? MSP : PSP];
    cpu->primask = values[PRIMASK] & 1, cpu->basepri = values[BASEPRI] & 0xE0, cpu->faultmask = values[FAULTMASK] & 1;
    set_program_status(cpu, values[XPSR]);
    set_fpscr(cpu, values[FPSCR]);
}

EXPORT const uint8_t *cpu_memory(const Cpu *cpu, uint32_t address, uint32_t count) { return memory_at(cpu, address, count); }
EXPORT const int64_t *cpu_profile(const Cpu *cpu) { return cpu->profile; }
EXPORT const char *cpu_fault_text(const Cpu *cpu) { return cpu->fault; }
EXPORT uint32_t cpu_running_at(const Cpu *cpu) { return cpu->r[PC] - 4; }
EXPORT uint32_t cpu_touched(const Cpu *cpu) { return cpu->debug.touched; }
EXPORT int cpu_stopped_for(const Cpu *cpu) { return (int)cpu->stop; }
EXPORT int64_t cpu_cycles(const Cpu *cpu) { return cpu->cycles; }

/* For an engine that runs instructions in this one's place. It returns whether there is time for more after them. */
EXPORT bool cpu_count(Cpu *cpu, uint32_t address, uint32_t instructions) {
    if (cpu->cycles >= cpu->limit) return false;
    profile(cpu, cpu->r[PC] - 4);
    cpu->r[PC] = address + 4;
    cpu_spend(cpu, instructions);
    return true;
}

bool has_breakpoint(const Cpu *cpu, uint32_t address) {
    for (unsigned i = 0; i < cpu->debug.breakpoint_count; i++) {
        if (cpu->debug.breakpoints[i] == address) return true;
    }
    return false;
}

bool is_watched(const Cpu *cpu, uint32_t address, uint32_t count, unsigned kinds) {
    for (unsigned i = 0; i < cpu->debug.watchpoint_count; i++) {
        const Watchpoint *each = &cpu->debug.watchpoints[i];
        if (each->kinds & kinds && (address - each->address < each->length || each->address - address < count)) return true;
    }
    return false;
}

static void forget_breakpoints(Cpu *cpu) {
    for (unsigned i = 0; i < cpu->debug.breakpoint_count; i++) cpu_flash_changed(cpu, cpu->debug.breakpoints[i], 2);
}

EXPORT bool cpu_set_breakpoints(Cpu *cpu, const uint32_t *addresses, unsigned count) {
    if (count > MOST_DEBUG_POINTS) return false;
    forget_breakpoints(cpu);
    for (unsigned i = 0; i < count; i++) cpu->debug.breakpoints[i] = addresses[i] & ~1u;
    cpu->debug.breakpoint_count = count;
    forget_breakpoints(cpu);
    return true;
}

EXPORT bool cpu_set_watchpoints(Cpu *cpu, const Watchpoint *watchpoints, unsigned count) {
    if (count > MOST_DEBUG_POINTS) return false;
    for (unsigned i = 0; i < count; i++) cpu->debug.watchpoints[i] = watchpoints[i];
    cpu->debug.watchpoint_count = count;
    forget_rights(cpu);
    return true;
}

/* Calls to Python. Once one has raised an exception there, the rest return at once, and every loop ends on `halt`. */
#include <stdarg.h>
#include <stdio.h>

#include "soc.h"

enum { MOST_NOTES_OF_A_KIND = 6 };

void halt(Soc *soc, Halt why) {
    if (soc->host.halt != HALTED_BY_PYTHON) soc->host.halt = why;
    soc->cpu->limit = 0;
}

static void tell_peripherals(Peripheral *any) {
    Soc *soc = any->soc;
    for (unsigned id = 0; id < 64; id++) {
        if (soc->pages[id].model->poked) soc->pages[id].model->poked(&soc->pages[id]);
    }
    port_inputs_changed(soc);
}

int64_t ask(Soc *soc, Request request, int64_t a, int64_t b) {
    Host *host = &soc->host;
    if (host->halt == HALTED_BY_PYTHON) return 0;
    draw_before_booking(soc);
    int64_t answer = soc->answer((int)request, a, b);
    if (host->raised) halt(soc, HALTED_BY_PYTHON), answer = 0;
    draw_after_booking(soc);
    if (host->poked) host->poked = false, set_alarm(soc, &soc->poke_alarm, host->now, tell_peripherals, soc->pages);
    return answer;
}

/* The one request whose answer calls back into the chip, and so may book more meanwhile. */
int64_t execute_remotely(Soc *soc) {
    ask(soc, ASK_NOTHING, 0, 0);
    int64_t left = soc->host.halt ? 0 : soc->answer(ASK_EXECUTE, 0, 0);
    if (soc->host.raised) halt(soc, HALTED_BY_PYTHON);
    return left;
}

EXPORT void soc_book(Soc *soc) { ask(soc, ASK_NOTHING, 0, 0); }

static bool is_worth_noting(Soc *soc, const char *format) {
    for (unsigned i = 0; i < COUNT(soc->notes); i++) {
        if (!soc->notes[i].format) soc->notes[i].format = format;
        if (soc->notes[i].format == format) return soc->notes[i].count < MOST_NOTES_OF_A_KIND && ++soc->notes[i].count;
    }
    return true;
}

void note(Soc *soc, const char *format, ...) {
    if (!is_worth_noting(soc, format)) return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(soc->host.text, sizeof soc->host.text, format, arguments);
    va_end(arguments);
    ask(soc, ASK_NOTE, 0, 0);
}

void finding(Soc *soc, bool fatal, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(soc->host.text, sizeof soc->host.text, format, arguments);
    va_end(arguments);
    ask(soc, ASK_FINDING, fatal, 0);
    if (fatal) halt(soc, HALTED_BY_PYTHON);
}

/* Ticks since boot by the 32 kHz clock, which an injected fault may make drift. */
int64_t own_time(Soc *soc) { return soc->host.drifts ? ask(soc, ASK_OWN_TIME, 0, 0) : soc->host.now - soc->host.booted_at; }

int64_t true_time(Soc *soc, int64_t own) { return soc->host.drifts ? ask(soc, ASK_TRUE_TIME, own, 0) : own + soc->host.booted_at; }

static uint8_t *local(Soc *soc, uint32_t address) { return address < RAM_BASE ? soc->cpu->flash + address : soc->cpu->ram + (address - RAM_BASE); }

/* These two take a span that lies in flash or in RAM, and fits `data`. */
void memory_read(Soc *soc, uint32_t address, void *into, uint32_t count) {
    if (soc->host.remote_memory) ask(soc, ASK_READ_MEMORY, address, count);
    memmove(into, soc->host.remote_memory ? soc->host.data : local(soc, address), count);
}

void memory_write(Soc *soc, uint32_t address, const void *from, uint32_t count) {
    memmove(soc->host.remote_memory ? soc->host.data : local(soc, address), from, count);
    if (soc->host.remote_memory) ask(soc, ASK_WRITE_MEMORY, address, count);
    if (address < RAM_BASE) cpu_flash_changed(soc->cpu, address, count);
}

static bool dma_reaches(Peripheral *self, uint32_t address, uint32_t count) {
    bool in_ram = address >= RAM_BASE && (int64_t)(address - RAM_BASE) + count <= self->soc->design.ram_size;
    if (count && !in_ram) finding(self->soc, false, "dma:it gave %s a buffer at 0x%08X, and EasyDMA reaches only RAM", self->name, address);
    return count && in_ram;
}

void dma_read(Peripheral *self, uint32_t address, void *into, uint32_t count) {
    if (dma_reaches(self, address, count)) memory_read(self->soc, address, into, count);
    else memset(into, 0, count);
}

void dma_write(Peripheral *self, uint32_t address, const void *from, uint32_t count) {
    if (dma_reaches(self, address, count)) memory_write(self->soc, address, from, count);
}

/* SplitMix64's finaliser, over the seed and the key. */
uint64_t random_bits(const Soc *soc, uint64_t key) {
    uint64_t x = (uint64_t)soc->design.seed + key * 0x9E3779B97F4A7C15u;
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9u;
    x = (x ^ x >> 27) * 0x94D049BB133111EBu;
    return x ^ x >> 31;
}

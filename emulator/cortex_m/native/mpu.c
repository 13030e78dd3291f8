/* The memory protection unit: section B3.5 of the manual. Offsets are from MPU_TYPE. */
#include "core.h"

enum { TYPE = 0, CONTROL = 4, NUMBER = 8, FIRST_BASE = 12 };
enum { ENABLED = 1, DEFAULT_MAP = 4, ALL = MAY_READ | MAY_WRITE | MAY_RUN };

uint32_t mpu_read(const Cpu *cpu, uint32_t offset) {
    const Mpu *mpu = &cpu->mpu;
    if (offset < FIRST_BASE) return offset == TYPE ? MPU_REGIONS << 8 : offset == CONTROL ? mpu->control : mpu->number;
    return offset & 4 ? mpu->bases[mpu->number] | mpu->number : mpu->attributes[mpu->number];
}

void mpu_write(Cpu *cpu, uint32_t offset, uint32_t value) {
    Mpu *mpu = &cpu->mpu;
    if (offset == CONTROL) {
        mpu->control = value & 7;
    } else if (offset == NUMBER) {
        mpu->number = value % MPU_REGIONS;
        return;
    } else if (offset & 4) {
        if (value & 16) mpu->number = value % MPU_REGIONS;
        mpu->bases[mpu->number] = value & ~31u;
    } else if (offset != TYPE) {
        mpu->attributes[mpu->number] = value;
    }
    forget_rights(cpu);
}

static unsigned rights_of(uint32_t attributes) {
    enum { R = MAY_READ | MAY_RUN, RW = ALL };
    static const uint8_t PRIVILEGED[] = {0, RW, RW, RW, 0, R, R, R}, USER[] = {0, 0, R, RW, 0, 0, R, R};
    unsigned access = field(attributes, 24, 3), allowed = bit(attributes, 28) ? MAY_READ | MAY_WRITE : ALL;
    return (PRIVILEGED[access] & allowed) | (USER[access] & allowed) << FOR_USERS;
}

/* The rights that hold throughout the aligned `span` bytes around `address`. None, if they differ within it. */
unsigned mpu_rights(const Cpu *cpu, uint32_t address, uint32_t span) {
    const Mpu *mpu = &cpu->mpu;
    if (!(mpu->control & ENABLED) || address >= 0xE0000000) return ALL | ALL << FOR_USERS;
    for (unsigned region = MPU_REGIONS; region--;) {
        uint32_t attributes = mpu->attributes[region];
        uint64_t size = (uint64_t)later(2 * (int64_t)BIT64(field(attributes, 1, 5)), 32);
        uint32_t disabled = size >= 256 ? field(attributes, 8, 8) : 0;
        if (!(attributes & ENABLED) || (address ^ mpu->bases[region]) >= (size > span ? size : span)) continue;
        if ((disabled ? size / 8 : size) < span) return 0;
        if (!bit(disabled, (unsigned)((address & (size - 1)) / (size / 8)))) return rights_of(attributes);
    }
    return mpu->control & DEFAULT_MAP ? ALL : 0;
}

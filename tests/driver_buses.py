"""The buses that other people's drivers expect, over ours."""


class Lockable:
    def try_lock(self):
        return True

    def unlock(self):
        pass


class Busio(Lockable):
    def __init__(self, hw):
        self.i2c = hw.i2c

    def writeto(self, address, buffer, *, start=0, end=None):
        self.i2c.transfer(address, bytes(buffer[start:end]))

    def readfrom_into(self, address, buffer, *, start=0, end=None):
        buffer[start:end] = self.i2c.transfer(address, read=len(buffer[start:end]))

    def writeto_then_readfrom(self, address, out, into, *, out_start=0, out_end=None, in_start=0, in_end=None):
        into[in_start:in_end] = self.i2c.transfer(address, bytes(out[out_start:out_end]), len(into[in_start:in_end]))


class Smbus:
    def __init__(self, hw):
        self.i2c = hw.i2c

    def write_byte_data(self, address, register, value):
        self.i2c.transfer(address, bytes([register, value]))

    def read_i2c_block_data(self, address, register, count):
        return list(self.i2c.transfer(address, bytes([register]), count))

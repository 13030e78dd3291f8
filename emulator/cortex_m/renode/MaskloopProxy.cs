// Hands every access outside memory to maskloop, with the virtual time. engine.py describes the messages.
// It connects out to a socket on the loopback address, so Renode itself listens on nothing.
using System;
using System.IO;
using System.Net;
using System.Net.Sockets;
using Antmicro.Renode.Core;
using Antmicro.Renode.Peripherals.Bus;
using Antmicro.Renode.Peripherals.CPU;
using Antmicro.Renode.Peripherals.IRQControllers;
using Antmicro.Renode.Peripherals.Timers;
using Antmicro.Renode.Time;

namespace Antmicro.Renode.Peripherals
{
    public class MaskloopProxy : IDoubleWordPeripheral, IWordPeripheral, IBytePeripheral, IAbsoluteAddressAware
    {
        public MaskloopProxy(IMachine machine, CortexM cpu, NVIC nvic)
        {
            this.machine = machine;
            this.cpu = cpu;
            this.nvic = nvic;
            alarm = new LimitTimer(machine.ClockSource, 1000000000, this, "alarm", eventEnabled: true,
                direction: Direction.Ascending, workMode: WorkMode.OneShot);
            alarm.LimitReached += () => Ask(Request.Alarm, 0, 0, 0);
            cpu.Halted += arguments =>
            {
                if(arguments.Reason == HaltReason.Abort)
                {
                    Ask(Request.Abort, 0, 0, 0);
                }
            };
        }

        public void Connect(int port, uint token, uint resetHandler)
        {
            var client = new TcpClient(AddressFamily.InterNetwork) { NoDelay = true };
            client.Connect(IPAddress.Loopback, port);
            reader = new BinaryReader(new BufferedStream(client.GetStream()));
            writer = new BinaryWriter(new BufferedStream(client.GetStream()));
            writer.Write(token);
            writer.Flush();
            cpu.AddHook(resetHandler, (_, __) => Begin());
            cpu.AddHookAtInterruptBegin(ReportFault);
            // Renode's own reset would wait for the end of the quantum, and maskloop would not hear of it.
            machine.SystemBus.SetHookBeforePeripheralWrite<uint>(nvic, (value, offset) =>
            {
                if(offset != 0xD0C || (value & 0xFFFF0004) != 0x05FA0004)
                {
                    return value;
                }
                Synchronise();
                Ask(Request.Reset, 0, 0, 0);
                return value & ~4u;
            });
        }

        public void Boot(uint vectors)
        {
            stopped = false;
            Ask(Request.Load, 0, 0, 0);
            stopped = loaded = true;
            alarm.Reset();
            cpu.VectorTableOffset = vectors;
            cpu.IsHalted = false;
        }

        public void Reset() { alarm.Reset(); }
        public void SetAbsoluteAddress(ulong absolute) { address = (uint)absolute; }
        public uint ReadDoubleWord(long offset) { return Access(Request.Read, 4, 0); }
        public ushort ReadWord(long offset) { return (ushort)Access(Request.Read, 2, 0); }
        public byte ReadByte(long offset) { return (byte)Access(Request.Read, 1, 0); }
        public void WriteDoubleWord(long offset, uint value) { Access(Request.Write, 4, value); }
        public void WriteWord(long offset, ushort value) { Access(Request.Write, 2, value); }
        public void WriteByte(long offset, byte value) { Access(Request.Write, 1, value); }

        private uint Access(Request request, byte size, uint value)
        {
            var accessed = address;
            Synchronise();
            return Ask(request, accessed, size, value);
        }

        private void Synchronise()
        {
            if(cpu.OnPossessedThread)
            {
                cpu.SyncTime();
            }
        }

        // After a reset the core may sit out the rest of a quantum, so time counts from its first instruction.
        private void Begin()
        {
            if(loaded)
            {
                stopped = loaded = false;
                lines = due = 0;
                Synchronise();
                Ask(Request.Begin, 0, 0, 0);
            }
        }

        private void ReportFault(ulong cause)
        {
            if(Array.IndexOf(Faults, cause) >= 0)
            {
                Ask(Request.Fault, 0, 0, (uint)cause);
            }
        }

        private uint Ask(Request request, uint accessed, byte size, uint value)
        {
            lock(this)
            {
                if(stopped)
                {
                    return 0;
                }
                var now = machine.ClockSource.CurrentValue.TotalNanoseconds;
                writer.Write((byte)request);
                writer.Write(now);
                writer.Write(cpu.ExecutedInstructions + cpu.SkippedInstructions);
                writer.Write((uint)cpu.PC.RawValue);
                writer.Write(accessed);
                writer.Write(size);
                writer.Write(value);
                while(true)
                {
                    writer.Flush();
                    var reply = (Reply)reader.ReadByte();
                    if(reply == Reply.Done)
                    {
                        return Finish(now, request == Request.Alarm);
                    }
                    if(reply == Reply.Stop)
                    {
                        stopped = true;
                        cpu.IsHalted = true;
                        writer.Write((byte)0); // only now is it safe to pause
                        writer.Flush();
                        return 0;
                    }
                    Obey(reply);
                }
            }
        }

        private void Obey(Reply reply)
        {
            switch(reply)
            {
            case Reply.ReadMemory:
                writer.Write(machine.SystemBus.ReadBytes(reader.ReadUInt32(), reader.ReadInt32()));
                break;
            case Reply.WriteMemory:
                var start = reader.ReadUInt32();
                machine.SystemBus.WriteBytes(reader.ReadBytes(reader.ReadInt32()), start);
                break;
            case Reply.ReadRegisters:
                for(var i = 0; i < 15 + 16; i++)
                {
                    writer.Write((ulong)cpu.GetRegister(i < 15 ? i : (int)CortexMRegisters.D0 + i - 15).RawValue);
                }
                break;
            case Reply.Skip:
                // No further than Renode's own next event, which may be a SysTick.
                var nearest = ((BaseClockSource)machine.ClockSource).NearestLimitIn.TotalNanoseconds;
                cpu.SkipTime(TimeInterval.FromMicroseconds(Math.Min(reader.ReadUInt64(), nearest) / 1000));
                cpu.RequestReturn();
                break;
            }
        }

        private uint Finish(ulong now, bool alarmIsSpent)
        {
            var value = reader.ReadUInt32();
            var high = reader.ReadUInt64();
            var rose = reader.ReadUInt64();
            var nextDue = reader.ReadUInt64();
            var irq = 0;
            for(var changed = rose | (high ^ lines); changed != 0; changed >>= 1, irq++)
            {
                if((rose >> irq & 1) != 0)
                {
                    nvic.OnGPIO(irq, true);
                }
                if((changed & 1) != 0 && (high >> irq & 1) == 0)
                {
                    nvic.OnGPIO(irq, false);
                }
            }
            lines = high;
            if(alarmIsSpent || nextDue != due)
            {
                due = nextDue;
                alarm.Enabled = false; // or a limit below its count would ring it at once
                alarm.Value = 0;
                alarm.Limit = due > now ? due - now : 1;
                alarm.Enabled = true;
            }
            return value;
        }

        private uint address;
        private ulong lines, due;
        private bool stopped = true, loaded;
        private BinaryReader reader;
        private BinaryWriter writer;
        private readonly IMachine machine;
        private readonly CortexM cpu;
        private readonly NVIC nvic;
        private readonly LimitTimer alarm;

        private static readonly ulong[] Faults = { 1, 3, 4, 7, 17, 18 };

        private enum Request { Load, Begin, Read, Write, Alarm, Reset, Fault, Abort }
        private enum Reply { Done, Stop, ReadMemory, WriteMemory, ReadRegisters, Skip }
    }
}

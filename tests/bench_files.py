"""One trace as each bench instrument would save it: 40 samples at 1 kHz, with a mean of 0.0125."""

VALUES = [0.002, 0.002, 0.044, 0.002] * 10
ROWS = list(enumerate(VALUES))
_BUFFER = "Style,Standard\nAppend Mode,1\nFill Mode,1\nCapacity,100\nCount,40\nBase Time Seconds,1709373599\n"
_TDS = {0: "Record Length,4.0e+01", 1: "Sample Interval,1.0e-03", 6: "Source,CH2", 7: "Vertical Units,V"}
_SDS = ["Vertical Unit,CH1:V", "Vertical Scale,CH1:1.00", "Model Number,SDS1052"]


def lines(head, row):
    return head + "".join(row(number, value) + "\n" for number, value in ROWS)


def _keithley_stamp(number):
    """It crosses a whole second."""
    return f"03/02/2024,{'09:59:59' if number < 20 else '10:00:00'},.{(980 + number) % 1000:03}000000"


# Each has the name and the unit of its channel.
LAYOUTS = {
    "keithley": (
        "Reading",
        "A",
        lines(
            _BUFFER + "Index,Reading,Unit,Range Digits,Math,Date,Time,Fractional Seconds,Channel,CH Label\n",
            lambda n, x: f"{n + 1},{x:e},Amp DC,.1,F,{_keithley_stamp(n)},None,",
        ),
    ),
    "keithley source meter": (
        "Reading",
        "A",
        lines(
            _BUFFER + "Reading,Unit,Range Digits,Value,Unit,Digits,Sense,Relative Time\n",
            lambda n, x: f"{x},Amp DC,.1,3.0,Volt DC,20,2W,{n / 1000:.6f}",
        ),
    ),
    "keysight analyser": (
        "Curr avg 2",
        "A",
        lines(
            'N6705B exported datalog\n\n"Sample interval: 0.001"\n"Trigger sample: 0"\n\n'
            'Sample,"Volt avg 2","Curr avg 2","Curr max 2"\n',
            lambda n, x: f"{n},3.0,{x},0.05",
        ),
    ),
    "keysight scanner": (
        "Chan 121",
        "A",
        lines("Sweep #,Time,Chan 121 (ADC)\n", lambda n, x: f"{n + 1},01/26/2024 08:07:12:{n:03},{x}"),
    ),
    "keysight scope": ("1", "V", lines("x-axis,1\nsecond,Volt\n", lambda n, x: f"{n - 20:+}.0E-03,{x:+E}")),
    "rigol": ("CH2", "V", lines("X,CH2,Start,Increment,\nSequence,Volt,-2e-02,1.0e-03,\n", lambda n, x: f"{n},{x},")),
    "rigol unnumbered": ("CH1", "V", lines("CH1,Start,Increment,\nVolt,-2e-02,1.0e-03\n", lambda n, x: f"{x:e},")),
    "rigol memory": ("CH1", "V", lines("CH1V,t0 =-2.0e-02, tInc = 1.0e-03,\n", lambda n, x: f"{x:+e},,")),
    "rigol screen": ("CH1", "V", lines("Time(s),CH1V\n", lambda n, x: f"{n / 1000:e},{x:e}")),
    "rigol early": ("CH 1", "V", lines("X,CH 1 (V)\n", lambda n, x: f"{n / 1000:.5f},{x}")),
    "siglent": (
        "CH3",
        "A",
        lines(
            "Record Length,Analog:40\nSample Interval,CH3:0.001\nVertical Units,CH3:A,,,\nHorizontal Units,us,,,\n"
            "Source,CH3\nSecond,Value\n",
            lambda n, x: f" {n / 1000:.8f},{x}",
        ),
    ),
    "siglent beside": (
        "CH1",
        "V",
        lines(
            "Record Length,40,,Source,CH1\nSample Interval,0.001,,Second,Volt\n",
            lambda n, x: f"{_SDS[n] if n < 3 else ','},,{n / 1000},{x}",
        ),
    ),
    "units alone": ("Volt", "V", lines("Second,Volt\n", lambda n, x: f"{n / 1000},{x}")),
    "tektronix beside": ("CH2", "V", lines("", lambda n, x: f"{_TDS.get(n, ',')},,  {n / 1000:.9f},  {x},")),
    "tektronix with too few digits": (
        "CH2",
        "V",
        lines(
            "Model,MSO46\n\nHorizontal Units,s,,Horizontal Units,s\nSample Interval,1e-03,,Sample Interval,1e-03\n"
            "Vertical Units,A,,Vertical Units,V\n,,\nTIME,CH1,,TIME,CH2\n",
            lambda n, x: f"{n / 1000:.2f},1.5,,{n / 1000:.2f},{x}",
        ),
    ),
    "arduino monitor": (
        "I",
        "A",
        lines(
            "10:00:00.000 -> ets Jun  8 2016 rst:0x1\n10:00:00.000 -> I_mA,U_V\n",
            lambda n, x: f"10:00:01.{n:03} -> {1000 * x},3.30",
        ),
    ),
    "arduino, a line for each": (
        "Current",
        "A",
        lines(
            "Hello!\n",
            lambda n, x: f"10:00:01.{n:03} -> Bus Voltage:  3.30 V\n10:00:01.{n:03} -> Current:  {1000 * x} mA\n",
        ),
    ),
    "arduino plotter": ("I", "A", lines("", lambda n, x: f"millis:{n}\tI(A):{x} A0:512")),
    "a stated rate": ("I", "A", lines("# Sampling rate: 1 kHz\nI [A]\n", lambda n, x: f"{x}")),
    "a stated interval": ("I", "A", lines("Sample period (us),1000\n\nn,I [A]\n", lambda n, x: f"{n},{x}")),
    "a calendar in columns": (
        "I",
        "A",
        lines("Year,Month,Day,Hour,Minute,Second,ms,I [A]\n", lambda n, x: f"2024,3,2,10,0,5,{n},{x}"),
    ),
    "unix seconds and nanoseconds": (
        "I",
        "A",
        lines("time,nsec,I [A]\n", lambda n, x: f"1709373599,{n * 10**6},{x}"),
    ),
    "nanoseconds headed as seconds": (
        "I",
        "A",
        lines("Time [s]; I [A]\n", lambda n, x: f"{1709373599123456789 + n * 10**6}; {x}"),
    ),
}

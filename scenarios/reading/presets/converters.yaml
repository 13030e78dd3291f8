# Each needs its `output`.
tps62740:
  about: TI buck converter with 360 nA of quiescent current, from 2.2 to 5.5 V.
  kind: buck
  efficiency:
    value: [[3 uA, 68 %], [10 uA, 85 %], [100 uA, 89 %], [1 mA, 90 %], [100 mA, 90 %]]
    assumed: "3 uA is from TI's forum, at 3.6 V to 1.8 V; the rest lie under the 90 % of TI SLVSB02B"
  quiescent: {value: 460 nA, datasheet: "TI SLVSB02B, switching with no load"}
  dropout: {value: 0.2 V, assumed: recalled for its switch-over to passing the input on}
  min_input: {value: 2.2 V, datasheet: TI SLVSB02B}
  max_input: {value: 5.5 V, datasheet: TI SLVSB02B}
  max_current: {value: 300 mA, assumed: recalled from TI SLVSB02B}
tps7a02:
  about: TI linear regulator with 25 nA of quiescent current.
  kind: ldo
  quiescent: {value: 25 nA, datasheet: TI SBVS277C}
  ground_current: {value: 1 %, datasheet: "TI SBVS277C, below 1 mA; above that it is 0.25 %"}
  dropout: {value: 310 mV, datasheet: "TI SBVS277C, at most, for 2.5 V"}
  dropout_at: {value: 200 mA, datasheet: TI SBVS277C}
  min_input: {value: 1.5 V, assumed: &tps7a02 recalled from TI SBVS277C}
  max_input: {value: 6 V, assumed: *tps7a02}
  max_current: {value: 200 mA, datasheet: TI SBVS277C}
mcp1700:
  about: Microchip linear regulator with 1.6 uA of quiescent current, from 2.3 to 6 V.
  kind: ldo
  quiescent: {value: 1.6 uA, datasheet: &mcp1700 Microchip MCP1700}
  dropout: {value: 178 mV, datasheet: *mcp1700}
  dropout_at: {value: 250 mA, datasheet: *mcp1700}
  min_input: {value: 2.3 V, datasheet: *mcp1700}
  max_input: {value: 6 V, datasheet: *mcp1700}
  max_current: {value: 250 mA, datasheet: *mcp1700}
max17222:
  about: Analog Devices boost converter with 300 nA of quiescent current, as on FaceBit.
  kind: boost
  efficiency: {value: 90 %, range: [80 %, 95 %], distribution: triangular, paper: "FaceBit 7.8, footnote 3"}
  quiescent: {value: 300 nA, assumed: &max17222 recalled from its datasheet}
  min_input: {value: 0.4 V, paper: FaceBit's schematic}
  max_input: {value: 5.5 V, assumed: *max17222}

format: 1
name: plate-96
description: >-
  The wells of a plate or a tray with 8 rows and 12 columns, A1 at the top left. Any well may be
  empty, and a region between the wells gets no name.
terms: MIT
families:
  row: [A, B, C, D, E, F, G, H]
  column: 1..12
  digit: 1..9
labels:
  <row><column>: {optional: true}
  <row><digit>: {aliases: [<row>0<digit>]}
relations:
  - {grid: <row><column>}

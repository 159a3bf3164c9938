format: 1
name: plate-384
description: >-
  The wells of a plate or a tray with 16 rows and 24 columns, A1 at the top left. Any well may be
  empty, and a region between the wells gets no name.
terms: MIT
families:
  row: [A, B, C, D, E, F, G, H, I, J, K, L, M, N, O, P]
  column: 1..24
  digit: 1..9
labels:
  <row><column>: {optional: true}
  <row><digit>: {aliases: [<row>0<digit>]}
relations:
  - {grid: <row><column>}

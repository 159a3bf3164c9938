format: 1
name: plate-24
description: >-
  The wells of a plate or a tray with 4 rows and 6 columns, A1 at the top left. Any well may be
  empty, and a region between the wells gets no name.
terms: MIT
families:
  row: [A, B, C, D]
  column: 1..6
  digit: 1..6
labels:
  <row><column>: {optional: true}
  <row><digit>: {aliases: [<row>0<digit>]}
relations:
  - {grid: <row><column>}

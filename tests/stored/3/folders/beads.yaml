format: 1
labels:
  a: {optional: true, connected: true, core: true, kind: bead, value: 1}
  b: {optional: true, connected: true, core: true, kind: bead, value: 2}
  c: {optional: true, connected: true, core: true, kind: bead, value: 3}
  d: {optional: true, connected: true, core: true, kind: bead, value: 4}
  e: {optional: true, connected: true, core: true, kind: bead, value: 5}
relations:
  - {run: [a, b, c, d, e]}
  - {order: [a, b, c, d, e], by: left_of}

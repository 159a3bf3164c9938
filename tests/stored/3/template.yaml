# Fitted 40 labels on 1 example.
# How much scenes vary is assumed, not measured: they may be moved, turned, scaled and mildly
# warped, and lack or gain some regions, but not be mirrored.
# Regions are told apart by their places.
# There is no estimate of accuracy, so look at the first results.
# Edit freely; the costs only rank.
format: 1
name: template
objective: least-cost

# What was learned of places and looks. Keep that file beside this one.
costs: template.costs.npz

# Each must name one region, unless it has a count or is optional. Bounds may be added,
# such as size: [100, 400]; labeler measure lists the values.
labels:
  p0: {}
  p1: {}
  p2: {}
  p3: {}
  p4: {}
  p5: {}
  p6: {}
  p7: {}
  p8: {}
  p9: {}
  p10: {}
  p11: {}
  p12: {}
  p13: {}
  p14: {}
  p15: {}
  p16: {}
  p17: {}
  p18: {}
  p19: {}
  p20: {}
  p21: {}
  p22: {}
  p23: {}
  p24: {}
  p25: {}
  p26: {}
  p27: {}
  p28: {}
  p29: {}
  p30: {}
  p31: {}
  p32: {}
  p33: {}
  p34: {}
  p35: {}
  p36: {}
  p37: {}
  p38: {}
  p39: {}

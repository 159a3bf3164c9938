# Folds 0 and 1 served to choose the method's settings, so they are fitted on but never scored.
format: 1
name: Children's and adults' teeth
spec: ../../training/teeth/mixed.yaml
data:
  inputs: &tufts ${LABELER_DATA:-../../../shared/data}/teeth/tufts
fit:
  folds: 5
  scored: [2, 3, 4]
  inputs:
    - *tufts
    - &dual ${LABELER_DATA:-../../../shared/data}/teeth/dual
count_up_to: 0
variants:
  children:
    data.with_any: &milk [51, 52, 53, 54, 55, 61, 62, 63, 64, 65, 71, 72, 73, 74, 75, 81, 82, 83, 84, 85]
  tufts adults: {data.with_none: *milk}
  dual: {data.inputs: *dual}

# Folds 0 and 1 served to choose the method's settings, so they are fitted on but never scored.
format: 1
name: Teeth study
spec: ../../training/teeth/base.yaml
data:
  inputs: &dual ${LABELER_DATA:-../../../shared/data}/teeth/dual
fit: {folds: 5, scored: [2, 3, 4]}
count_up_to: 0
variants:
  dual:
  dual, bounds only: {matching: false, relations: false}
  dual, with matching: {relations: false}
  dual, 10 examples: {fit.examples: 10}
  dual, 30 examples: {fit.examples: 30}
  dual, 100 examples: {fit.examples: 100}
  dual, 1000 examples from both:
    data.only_known: true
    fit.inputs: &both
      - *dual
      - &tufts ${LABELER_DATA:-../../../shared/data}/teeth/tufts
    fit.examples: 1000
  tufts, fitted on tufts: {data: &adults {inputs: *tufts, only_known: true}}
  tufts, fitted on both: {data: *adults, fit.inputs: *both, fit.examples: 1000}
  tufts, fitted on dual alone: {data: *adults, fit.inputs: *dual}
  check, untouched: {fault: none}
  check, swap: {fault: swap}
  check, shift: {fault: shift}
  check, duplicate: {fault: duplicate}
  check, mirrored jaw: {fault: mirror}
  check, a detector's boxes: {fault: detector}

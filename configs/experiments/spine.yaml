# Folds 0 and 1 served to choose the method's settings, so they are fitted on but never scored.
format: 1
name: Spine study
spec: ../../training/spine/base.yaml
data:
  inputs: ${LABELER_DATA:-../../../shared/data}/spine/detections.csv
fit: {folds: 5, scored: [2, 3, 4]}
count_up_to: 0
variants:
  spine:
  bounds only: {matching: false, relations: false}
  with matching: {relations: false}
  10 examples: {fit.examples: 10}
  30 examples: {fit.examples: 30}
  100 examples: {fit.examples: 100}

# Folds 0 and 1 served to choose the method's settings, so they are fitted on but never scored.
format: 1
name: Embryos
data:
  inputs: ${LABELER_DATA:-../../../shared/data}/domains/embryos.csv
fit: {folds: 5, scored: [2, 3, 4], group: '^e\d+'}
count_up_to: 0

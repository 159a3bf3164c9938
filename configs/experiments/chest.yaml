# The shipped model never saw the JSRT cases whose number ends in 9, nor any of chest-other.
format: 1
name: Chest study
spec: chest-xray
data:
  inputs: ${LABELER_DATA:-../../../shared/data}/chest/images/*9.png
  truth: ${LABELER_DATA:-../../../shared/data}/chest/masks/{scene}
variants:
  held-out radiographs:
  other source:
    data.inputs: ${LABELER_DATA:-../../../shared/data}/chest-other/images
    data.truth: ${LABELER_DATA:-../../../shared/data}/chest-other/lungs/{scene}.png
    data.truth_covers: [right_lung, left_lung]
  true masks:
    data:
      inputs: ${LABELER_DATA:-../../../shared/data}/chest/masks
      as: masks

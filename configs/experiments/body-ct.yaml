# Faults are put into four true maps, whose failures were in view while the mending was made.
format: 1
name: Mending CT label maps
spec: body-ct
data:
  inputs:
    - &first ${LABELER_DATA:-../../../shared/data}/volumes/true/s0001.nii.gz
    - &second ${LABELER_DATA:-../../../shared/data}/volumes/true/s0328.nii.gz
    - &neck ${LABELER_DATA:-../../../shared/data}/volumes/true/gl003.nii.gz
    - ${LABELER_DATA:-../../../shared/data}/volumes/true/verse005.nii.gz
  repeats: 5
variants:
  true maps: {fault: none, data.repeats: 1}
  far island: {fault: island}
  one vertebra under two ids: {fault: split, fault_in: vertebra}
  one rib under two ids: {fault: split, fault_in: rib}
  two vertebrae under one id: {fault: merge, fault_in: vertebra}
  two ribs under one id: {fault: merge, fault_in: rib}
  part of a vertebra under its neighbour's: {fault: part, fault_in: vertebra}
  part of a rib under its neighbour's: {fault: part, fault_in: rib}
  part of a rib under the other side's: {fault: other_side}
  two names swapped: {fault: swap}
  sides swapped: {fault: sides, data.repeats: 1}
  ribs one level off: {fault: level, fault_in: rib}
  # Nothing anchors the levels of the fourth, so there a shift is no fault that could be seen.
  column one level off: {fault: level, fault_in: vertebra, data.inputs: [*first, *second, *neck]}
  drift: {fault: drift, fault_in: vertebra}
  # One map with whole lungs, and one with only their bases.
  two lobes swapped:
    <<: &lobes
      fault_in: lobe
      data.inputs: ['${LABELER_DATA:-../../../shared/data}/volumes/true/s0004.nii.gz', *second]
      data.repeats: 15
    fault: swap
  two lobes under one id: {<<: *lobes, fault: merge}
  # A network's raw output. These four were looked at while the mending was made.
  predicted spines:
    fault: none
    erosion: 6.5
    spec: spine
    data: {inputs: '${LABELER_DATA:-../../../shared/data}/volumes/predicted/spine*.nii.gz'}

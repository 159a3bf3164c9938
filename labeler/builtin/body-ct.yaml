# The structures that TotalSegmentator outlines in a CT, for labeler check. Written from anatomy,
# with wide bounds. A weight or a price is counted in renamings of one vertebra.
format: 1
name: body-ct
description: >-
  Bones, organs, vessels and muscles in a CT label map of any field of view, as TotalSegmentator,
  3D Slicer or VerSe name them. For checking and mending names that are there. Not a medical device.
terms: MIT
objective: least-cost
numbering: totalsegmentator
names_as_evidence: true
may_be_cut: true
families:
  side: [left, right]
  c: 1..7
  t: 1..13
  l: 1..6
  n: 1..13
  high: 1..9
  upper: 1..11
  lower: 2..12
  muscle: [maximus, medius, minimus]
  chamber: [atrium, ventricle]
  other: [left, right]
  left_lobe: [upper, lower]
  right_lobe: [upper, middle, lower]
  beside_lungs: [3, 10, 12]
  cd: 2..6
  td: 1..12
  ld: 1..5
  last: [5, 6]
  pair: [clavicula, scapula, humerus, hip, femur, lung, heart_atrium,
    heart_ventricle, kidney, kidney_cyst, adrenal_gland, brachiocephalic_vein, subclavian_artery,
    common_carotid_artery, iliac_artery, iliac_vena, gluteus_maximus, gluteus_medius,
    gluteus_minimus, autochthon, iliopsoas]
  beside: [clavicula, scapula, kidney]
  pelvic: [hip, femur, gluteus_maximus, gluteus_medius, gluteus_minimus]

labels:
  # The column. A thirteenth thoracic or a sixth lumbar vertebra is rare, as is the lack of T12.
  vertebrae_C<c>:
    <<: &vertebra {optional: true, kind: vertebra, connected: 15 mm, core: true}
    size: [0.5 ml, 45 ml]
    aliases: [C<c>, C<c> vertebra, vertebra_C<c>, VB_C<c>]
  vertebrae_C1: {core: false, eccentricity: [0.94, null], absent: 30}  # a flat ring, with no body
  vertebrae_C2: {eccentricity: [null, 0.945], absent: 50}  # with the dens
  vertebrae_T<t>: {<<: *vertebra, size: [1 ml, 110 ml], aliases: [T<t>, T<t> vertebra, vertebra_T<t>, VB_T<t>]}
  vertebrae_T12: {absent: 60}
  vertebrae_T13: {price: 60}
  vertebrae_L<l>: {<<: *vertebra, size: [2 ml, 160 ml], aliases: [L<l>, L<l> vertebra, vertebra_L<l>, VB_L<l>]}
  vertebrae_L5: {skipped: 19}
  vertebrae_L6: {price: 60}
  vertebrae_S1: {<<: *vertebra, size: [null, 160 ml], absent: 12, aliases: [S1, S1 vertebra, vertebra_S1, VB_S1]}
  sacrum: {optional: true, kind: vertebra, connected: 40 mm, size: [30 ml, 600 ml]}
  coccyx: {optional: true, size: [null, 40 ml]}

  rib_<side>_<n>:
    optional: true
    kind: rib
    removable: true
    connected: 35 mm
    size: [null, 70 ml]
    aliases: [<side> rib <n>, <side>_rib_<n>, rib_<n>_<side>]
  rib_<side>_1: {absent: 15}
  rib_<side>_12: {absent: 15}
  rib_<side>_13: {price: 40}

  # Other bones.
  skull: {optional: true, size: [null, 2000 ml]}
  sternum: {optional: true, connected: 50 mm, size: [null, 200 ml]}
  costal_cartilages: {optional: true, size: [null, 600 ml], aliases: [costal cartilage]}
  clavicula_<side>:
    <<: &bone {optional: true, connected: 30 mm}
    kind: clavicle
    size: [null, 100 ml]
    aliases: [<side> clavicle, clavicle_<side>]
  scapula_<side>: {<<: *bone, kind: scapula, size: [null, 350 ml], aliases: [<side> scapula]}
  humerus_<side>: {<<: *bone, kind: humerus, size: [null, 450 ml], aliases: [<side> humerus]}
  hip_<side>: {<<: *bone, kind: hip, size: [null, 900 ml], aliases: [<side> hip, Bone_Pelvic_<side>]}
  femur_<side>: {<<: *bone, kind: femur, size: [null, 1200 ml], aliases: [<side> femur]}

  # Head and neck.
  brain: {<<: &organ {optional: true, connected: 60 mm}, size: [null, 2200 ml]}
  face: {optional: true}
  spinal_cord: {optional: true, size: [null, 250 ml], aliases: [spinal cord]}
  thyroid_gland: {optional: true, connected: 80 mm, size: [null, 500 ml], aliases: [thyroid, thyroid gland, Glnd_Thyroid]}
  trachea: {<<: *organ, size: [null, 200 ml]}
  esophagus: {optional: true, connected: 150 mm, size: [null, 600 ml], aliases: [oesophagus]}

  # Chest.
  lung_upper_lobe_<side>:
    <<: &lobe {optional: true, kind: lobe, removable: true, absent: 4, connected: 100 mm, size: [null, 4000 ml]}
  lung_lower_lobe_<side>: {<<: *lobe}
  lung_upper_lobe_left: {aliases: [superior lobe of left lung, upper lobe of left lung, Lung_LUL]}
  lung_upper_lobe_right: {aliases: [superior lobe of right lung, upper lobe of right lung, Lung_RUL]}
  lung_lower_lobe_left: {aliases: [inferior lobe of left lung, lower lobe of left lung, Lung_LLL]}
  lung_lower_lobe_right: {aliases: [inferior lobe of right lung, lower lobe of right lung, Lung_RLL]}
  lung_middle_lobe_right: {<<: *lobe, aliases: [middle lobe of right lung, Lung_RML]}
  heart: {<<: *organ, size: [40 ml, 2500 ml]}
  heart_myocardium: {<<: *organ, aliases: [myocardium]}
  heart_<chamber>_<side>: {<<: *organ, kind: <chamber>, aliases: [<side> <chamber> of heart, <side> <chamber>]}
  atrial_appendage_left: {<<: *organ, size: [null, 80 ml], aliases: [left atrial appendage, left auricular appendage]}

  # Abdomen and pelvis.
  liver: {<<: *organ, size: [300 ml, 7000 ml]}
  spleen: {<<: *organ, size: [null, 5000 ml]}
  gallbladder: {<<: *organ, size: [null, 500 ml]}
  stomach: {<<: *organ, size: [null, 4000 ml]}
  pancreas: {optional: true, connected: 100 mm, size: [null, 400 ml]}
  kidney_<side>: {<<: *organ, kind: kidney, size: [null, 3000 ml], aliases: [<side> kidney]}
  kidney_cyst_<side>: {optional: true, kind: cyst, aliases: [<side> kidney cyst, cyst in <side> kidney]}
  adrenal_gland_<side>: {<<: *organ, kind: adrenal gland, size: [null, 150 ml], aliases: [<side> adrenal gland, Glnd_Adrenal_<side>]}
  duodenum: {optional: true, size: [null, 500 ml]}
  small_bowel: {optional: true, aliases: [small bowel, small intestine, Bowel_Small]}
  colon: {optional: true}
  urinary_bladder: {<<: *organ, size: [null, 3000 ml], aliases: [urinary bladder, bladder]}
  prostate: {<<: *organ, size: [null, 400 ml]}

  # Vessels, which segmenters often leave in several pieces.
  aorta: {optional: true, connected: 120 mm, size: [null, 1500 ml], aliases: [A_Aorta]}
  pulmonary_artery: {optional: true, aliases: [pulmonary artery, A_Pulmonary]}
  pulmonary_vein: {optional: true, size: [null, 150 ml], aliases: [pulmonary vein, pulmonary venous system, V_Pulmonary]}
  superior_vena_cava: {<<: *organ, size: [null, 100 ml], aliases: [superior vena cava, V_Venacava_S]}
  inferior_vena_cava: {optional: true, size: [null, 300 ml], aliases: [inferior vena cava, postcava, V_Venacava_I]}
  portal_vein_and_splenic_vein: {optional: true, size: [null, 200 ml], aliases: [portal vein and splenic vein]}
  brachiocephalic_trunk: {<<: *organ, size: [null, 50 ml], aliases: [brachiocephalic artery, brachiocephalic trunk, A_Brachiocephls]}
  brachiocephalic_vein_<side>:
    <<: &vessel {optional: true, size: [null, 200 ml]}
    kind: brachiocephalic vein
    aliases: [<side> brachiocephalic vein, V_Brachioceph_<side>]
  subclavian_artery_<side>: {<<: *vessel, kind: subclavian artery, aliases: [<side> subclavian artery, A_Subclavian_<side>]}
  common_carotid_artery_<side>: {<<: *vessel, kind: carotid artery, aliases: [<side> common carotid artery, A_Carotid_<side>]}
  iliac_artery_<side>: {<<: *vessel, kind: iliac artery, aliases: [<side> common iliac artery, <side> iliac artery, A_Iliac_<side>]}
  iliac_vena_<side>: {<<: *vessel, kind: iliac vein, aliases: [<side> common iliac vein, <side> iliac vein, V_Iliac_<side>]}

  # Muscles.
  gluteus_<muscle>_<side>:
    <<: *organ
    kind: gluteus <muscle>
    aliases: [<side> gluteus <muscle>, <side> gluteus <muscle> muscle]
  gluteus_minimus_<side>:   # the last is how the Imaging Data Commons spells it
    aliases: [<side> gluteus minimus, <side> gluteus minimus muscle, <side> gluteus minius muscle]
  autochthon_<side>:
    optional: true
    connected: 120 mm
    kind: back muscle
    aliases: [<side> deep back muscle, <side> deep muscle of back, <side> erector spinae muscle]
  iliopsoas_<side>: {optional: true, connected: 120 mm, kind: iliopsoas, aliases: [<side> iliopsoas muscle, <side> iliopsoas]}

  # Whole lungs, as other tools outline them.
  lung_<side>: {optional: true, kind: lung, connected: 100 mm, size: [null, 6000 ml], aliases: [<side> lung, <side>_lung]}

  # Discs are named after the vertebrae above and below them.
  disc_C<cd>_C<cd+1>:
    <<: &disc {optional: true, kind: disc}
    between: [vertebrae_C<cd>, vertebrae_C<cd+1>]
    aliases: [C<cd>-C<cd+1>, C<cd>_C<cd+1>, disc C<cd>-C<cd+1>]
  disc_C7_T1: {<<: *disc, between: [vertebrae_C7, vertebrae_T1], aliases: [C7-T1, C7_T1, disc C7-T1]}
  disc_T<td>_T<td+1>:
    <<: *disc
    between: [vertebrae_T<td>, vertebrae_T<td+1>]
    aliases: [T<td>-T<td+1>, T<td>_T<td+1>, disc T<td>-T<td+1>]
  disc_T12_L1: {<<: *disc, between: [vertebrae_T12, vertebrae_L1], aliases: [T12-L1, T12_L1, disc T12-L1]}
  disc_T13_L1: {<<: *disc, between: [vertebrae_T13, vertebrae_L1], aliases: [T13-L1, T13_L1, disc T13-L1]}
  disc_L<ld>_L<ld+1>:
    <<: *disc
    between: [vertebrae_L<ld>, vertebrae_L<ld+1>]
    aliases: [L<ld>-L<ld+1>, L<ld>_L<ld+1>, disc L<ld>-L<ld+1>]
  disc_L<last>_S1:
    <<: *disc
    between: [vertebrae_L<last>, vertebrae_S1, sacrum]
    aliases: [L<last>-S1, L<last>-S, L<last>_S1, disc L<last>-S1]

relations:
  # The column: no level is missing, and each vertebra rests on the next, which is about as large.
  - run: [vertebrae_C<1..7>, vertebrae_T<1..13>, vertebrae_L<1..6>, vertebrae_S1, sacrum]
    may_skip: [vertebrae_T12, vertebrae_T13, vertebrae_L6, vertebrae_S1]
    by: meets
    within: 8 mm
    weight: 40
  - run: [vertebrae_C<3..7>, vertebrae_T<1..13>, vertebrae_L<1..6>, vertebrae_S1]
    may_skip: [vertebrae_T12, vertebrae_T13, vertebrae_L6, vertebrae_S1]
    by: as_large_as
    factor: 1.65
    weight: 8
  - {run: [vertebrae_C<1..3>], by: as_large_as, factor: 2.4}
  - order: [vertebrae_C<1..7>, vertebrae_T<1..13>, vertebrae_L<1..6>, vertebrae_S1]
    by: superior_to
    unless_cut: true
  - {a: vertebrae_L<l>, is: superior_to, b: sacrum, unless_cut: true}
  - {a: vertebrae_S1, is: superior_to, b: sacrum, unless_cut: true}
  # S1 is the body that is set into the sacrum, between its wings, and L5 stands clear above it.
  - {a: vertebrae_S1, is: near, b: sacrum, within: 50 mm, weight: 35}
  - {a: vertebrae_L5, is: far, b: sacrum, beyond: 42 mm, weight: 20, unless_cut: true}
  - {a: vertebrae_L5, is: not meets, b: hip_<side>, within: 6 mm, weight: 18}
  - {a: vertebrae_L6, is: not meets, b: hip_<side>, within: 6 mm, weight: 18}
  - {a: vertebrae_S1, is: not meets, b: hip_<side>, within: 6 mm, weight: 2}  # some give it the wings
  - {a: skull, is: superior_to, b: vertebrae_C3, unless_cut: true}

  # The ribs: none is missing, each lies below the last, and rib n comes from vertebra n.
  - {run: [rib_<side>_<1..13>], by: meets, within: 33 mm, weight: 12}
  - {run: [rib_<side>_<1..13>], by: meets, within: 65 mm, unless_cut: true}
  - {run: [rib_<side>_<1..11>], by: superior_to, weight: 2}
  - {a: rib_left_<upper>, is: superior_to, b: rib_right_<upper+1>, weight: 1}
  - {a: rib_right_<upper>, is: superior_to, b: rib_left_<upper+1>, weight: 1}
  - {a: rib_<side>_<high>, is: superior_to, b: rib_<side>_<high+4>, unless_cut: true}
  - {a: rib_<side>_<upper>, is: meets, b: vertebrae_T<upper>, within: 10 mm, weight: 5, unless_cut: true}
  - {a: rib_<side>_<n>, is: meets, b: vertebrae_T<n>, within: 19 mm, weight: 5, unless_cut: true}
  - {a: rib_<side>_<upper>, is: not meets, b: vertebrae_T<upper+1>, within: 10 mm, weight: 5}
  - {a: rib_<side>_<lower>, is: not meets, b: vertebrae_T<lower-1>, within: 6 mm, weight: 5}
  - {a: rib_<side>_<upper>, is: not meets, b: vertebrae_T<upper+2>, within: 19 mm, weight: 5}
  - {a: rib_<side>_<upper>, is: not meets, b: vertebrae_L1, within: 14 mm, weight: 5}
  - {a: rib_<side>_1, is: not meets, b: vertebrae_C7, within: 5 mm, weight: 5}
  - {a: rib_<side>_12, is: not meets, b: vertebrae_T11, within: 14 mm, weight: 5}
  - {a: rib_<side>_12, is: not meets, b: vertebrae_L1, within: 5 mm, weight: 8}
  - {a: rib_<side>_12, is: not meets, b: vertebrae_L2, within: 20 mm, weight: 8}
  - {a: rib_<side>_13, is: not meets, b: vertebrae_L1, within: 10 mm, weight: 2}

  # The lobes of the lungs.
  - lung_<left_lobe>_lobe_<side> patient_<side>_of vertebrae_T<beside_lungs>
  - lung_middle_lobe_right patient_right_of vertebrae_T<beside_lungs>
  - lung_<left_lobe>_lobe_left patient_left_of lung_<right_lobe>_lobe_right
  - {a: lung_upper_lobe_<side>, is: superior_to, b: lung_lower_lobe_<side>, unless_cut: true}
  - {a: lung_upper_lobe_right, is: superior_to, b: lung_middle_lobe_right, unless_cut: true}
  - {a: lung_upper_lobe_<side>, is: superior_to, b: lung_lower_lobe_<other>, weight: 4, unless_cut: true}
  - {a: lung_upper_lobe_<side>, is: superior_to, b: lung_middle_lobe_right, weight: 4, unless_cut: true}
  - {a: lung_middle_lobe_right, is: anterior_to, b: lung_lower_lobe_right, weight: 10}
  - {a: lung_upper_lobe_<side>, is: not posterior_to, b: lung_lower_lobe_<other>, weight: 5}

  # Left and right.
  - rib_left_<n> patient_left_of rib_right_<n>
  - rib_<side>_<n> patient_<side>_of vertebrae_T<n>
  - rib_left_<upper> patient_left_of rib_right_<upper+1>
  - rib_left_<upper+1> patient_left_of rib_right_<upper>
  - <pair>_left patient_left_of <pair>_right
  - <beside>_<side> patient_<side>_of spinal_cord
  - <pelvic>_<side> patient_<side>_of sacrum

  # What has no twin tells a flipped volume from swapped names.
  - liver patient_right_of spleen
  - liver patient_right_of stomach
  - gallbladder patient_right_of spleen
  - gallbladder patient_right_of pancreas
  - inferior_vena_cava patient_right_of aorta
  - superior_vena_cava patient_right_of aorta
  - superior_vena_cava patient_right_of atrial_appendage_left
  - lung_middle_lobe_right patient_right_of heart

  # Front and back.
  - sternum anterior_to spinal_cord
  - sternum anterior_to vertebrae_T<t>
  - heart anterior_to vertebrae_T8
  - thyroid_gland anterior_to vertebrae_C7
  - trachea anterior_to vertebrae_T2
  - pancreas anterior_to vertebrae_L1
  - vertebrae_L3 anterior_to autochthon_<side>
  - urinary_bladder anterior_to sacrum

  # Top and bottom.
  - {order: [brain, thyroid_gland, heart, pancreas, urinary_bladder, prostate], by: superior_to, unless_cut: true}
  - {order: [clavicula_<side>, liver, hip_<side>, femur_<side>], by: superior_to, unless_cut: true}
  - {a: scapula_<side>, is: superior_to, b: kidney_<side>, unless_cut: true}
  - {a: adrenal_gland_<side>, is: superior_to, b: urinary_bladder}

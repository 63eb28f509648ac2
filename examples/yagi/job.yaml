# The most forward gain from four elements, with a good match and a quiet rear. Needs nec2c.
name: Yagi for 144.3 MHz
max_evaluations: 300

objective:
  variables:
    - {name: reflector, lower: 0.98, upper: 1.10, unit: m}
    - {name: driven, lower: 0.90, upper: 1.04, unit: m}
    - {name: director1, lower: 0.84, upper: 0.98, unit: m}
    - {name: director2, lower: 0.82, upper: 0.96, unit: m}
    - {name: gap1, lower: 0.15, upper: 0.60, unit: m}
    - {name: gap2, lower: 0.10, upper: 0.70, unit: m}
    - {name: gap3, lower: 0.20, upper: 0.80, unit: m}
  objectives:
    - {name: gain, direction: maximize, unit: dBi}
    # - {name: length, unit: m}
  constraints:
    - {name: swr, upper: 1.5}
    - {name: front_to_back, lower: 20, unit: dB}

run:
  command: [nec2c, -i, yagi.nec, -o, yagi.out]
  templates: [yagi.nec]
  outputs:
    # The pattern's rows start with two angles, and their fifth column is the total gain.
    gain: {file: yagi.out, pattern: '^ +90\.00 +0\.00 +\S+ +\S+ +(\S+)'}
    back: {file: yagi.out, pattern: '^ +90\.00 +180\.00 +\S+ +\S+ +(\S+)'}
    # The feed's impedance is in the seventh and eighth columns of the row under (WATTS).
    resistance: {file: yagi.out, pattern: '\(WATTS\)(?:\s+\S+){6} +(\S+)'}
    reactance: {file: yagi.out, pattern: '\(WATTS\)(?:\s+\S+){7} +(\S+)'}
    reflection:
      formula: sqrt(((resistance - 50)**2 + reactance**2) / ((resistance + 50)**2 + reactance**2))
    swr: {formula: (1 + reflection) / (1 - reflection)}
    front_to_back: {formula: gain - back}
    length: {formula: gap1 + gap2 + gap3}

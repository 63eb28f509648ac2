# A low-pass filter from E12 parts: the most rejection above 3 kHz, within 1 dB up to 1 kHz. Needs ngspice.
name: Sallen-Key low-pass
max_evaluations: 300

objective:
  variables:
    - &resistor
      name: r1
      type: ordinal
      scale: log
      unit: ohm
      choices: [1.0e3, 1.2e3, 1.5e3, 1.8e3, 2.2e3, 2.7e3, 3.3e3, 3.9e3, 4.7e3, 5.6e3, 6.8e3, 8.2e3,
                1.0e4, 1.2e4, 1.5e4, 1.8e4, 2.2e4, 2.7e4, 3.3e4, 3.9e4, 4.7e4, 5.6e4, 6.8e4, 8.2e4, 1.0e5]
    - {<<: *resistor, name: r2}
    - {<<: *resistor, name: r3}
    - {<<: *resistor, name: r4}
    - &capacitor
      name: c1
      type: ordinal
      scale: log
      unit: F
      choices: [1.0e-9, 1.2e-9, 1.5e-9, 1.8e-9, 2.2e-9, 2.7e-9, 3.3e-9, 3.9e-9, 4.7e-9, 5.6e-9, 6.8e-9, 8.2e-9,
                1.0e-8, 1.2e-8, 1.5e-8, 1.8e-8, 2.2e-8, 2.7e-8, 3.3e-8, 3.9e-8, 4.7e-8, 5.6e-8, 6.8e-8, 8.2e-8,
                1.0e-7, 1.2e-7, 1.5e-7, 1.8e-7, 2.2e-7, 2.7e-7, 3.3e-7, 3.9e-7, 4.7e-7, 5.6e-7, 6.8e-7, 8.2e-7, 1.0e-6]
    - {<<: *capacitor, name: c2}
    - {<<: *capacitor, name: c3}
    - {<<: *capacitor, name: c4}
  objectives:
    - {name: rejection, direction: maximize, unit: dB}
  constraints:
    - {name: ripple, upper: 1, unit: dB}

run:
  command: [ngspice, -b, filter.cir]
  templates: [filter.cir]
  outputs:
    # Each .meas line of the deck prints `name = number`.
    pmax: {}
    pmin: {}
    stop: {}
    rejection: {formula: pmax - stop}
    ripple: {formula: pmax - pmin}

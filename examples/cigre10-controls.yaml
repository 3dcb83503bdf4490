# dispatch run cigre10 --changes examples/cigre10-controls.yaml --controls
# Invented controls for cigre10: two capacitor banks, a tap and a phase shifter.
buses:
  - {id: 4, shunt_control: {min: 0, max: 300, step: 50, move_cost: 0.01}}
  - {id: 8, shunt_control: {values: [0, 40, 100], move_cost: 0.01}}
branches:
  - {id: 10, ratio_control: {min: 0.9, max: 1.1, step: 0.0125, move_cost: 0.01}}
  - {id: 4, shift_control: {min: -10, max: 10, step: 1, move_cost: 0.01}}

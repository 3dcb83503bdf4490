# Changes to cigre10 for cigre10-day.csv: a wind farm, a battery, and ramps on the large units.
generators:
  - id: wind
    name: wind farm
    bus: 7
    p_min_mw: 0
    p_max_mw: 450
    q_min_mvar: -100
    q_max_mvar: 100
    cost: {polynomial: [0]}
  - {id: 7, ramp_mw_per_h: 40}
  - {id: 8, ramp_mw_per_h: 40}
  - {id: 16, ramp_mw_per_h: 40, p_initial_mw: 100}
  - {id: 21, ramp_mw_per_h: 40}
storage:
  - id: battery
    bus: 5
    charge_max_mw: 60
    discharge_max_mw: 60
    capacity_mwh: 240
    initial_mwh: 40
    charge_efficiency: 0.95
    discharge_efficiency: 0.95

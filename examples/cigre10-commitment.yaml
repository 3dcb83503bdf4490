# dispatch day cigre10 examples/cigre10-load.csv --changes examples/cigre10-commitment.yaml --commit
# Invented rules for the units of cigre10: the large are slow and dear to start, and the small quick.
generators:
  - &large
    id: 1
    ramp_mw_per_h: 120
    reserve_price: 0.05
    commitment: {min_up_hours: 8, min_down_hours: 4, startup_cost: 25, initial_on: true}
  - {<<: *large, id: 2}
  - {<<: *large, id: 5}
  - {<<: *large, id: 6}
  - {<<: *large, id: 7}
  - {<<: *large, id: 8}
  - {<<: *large, id: 16}
  - {<<: *large, id: 21}
  - &medium
    id: 3
    reserve_price: 0.1
    commitment: {min_up_hours: 4, min_down_hours: 3, startup_cost: [[0, 10], [8, 15]], initial_on: false}
  - {<<: *medium, id: 9}
  - {<<: *medium, id: 10}
  - {<<: *medium, id: 11}
  - {<<: *medium, id: 12}
  - {<<: *medium, id: 17}
  - {<<: *medium, id: 18}
  - {<<: *medium, id: 19}
  - {<<: *medium, id: 20}
  - {<<: *medium, id: 22}
  - &small
    id: 4
    reserve_price: 0.2
    commitment: {startup_cost: 3, initial_on: false}
  - {<<: *small, id: 13}
  - {<<: *small, id: 14}
  - {<<: *small, id: 15}
  - {<<: *small, id: 23}
  - {<<: *small, id: 24}
reserves:
  - {id: spinning, direction: up, requirement_mw: 240} # as much as the largest unit

# dispatch what-if cigre10 examples/cigre10-study.yaml
scenarios:
  - name: line 2 out
    changes:
      branches: [{id: 2, in_service: false}]
  - name: line 10 limited to 250 MVA
    changes:
      branches: [{id: 10, rating_mva: 250}]
  - name: unit 16 derated
    changes:
      generators: [{id: 16, p_max_mw: 120}]
  - name: dearer fuel at bus 2
    changes:
      generators:
        - {id: 5, cost: {polynomial: [0, 2.4]}}
        - {id: 6, cost: {polynomial: [0, 2.44]}}
  - name: bus 7 cut off
    changes:
      branches: [{id: 9, in_service: false}, {id: 13, in_service: false}]
  - name: line 12 out
    changes:
      branches: [{id: 12, in_service: false}]
sweeps:
  - {name: load, field: load_factor, first: 0.95, last: 1.15, count: 3}

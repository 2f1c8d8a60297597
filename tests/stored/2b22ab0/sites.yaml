name: Depots for six towns
model: sites.lp
objectives:
  - {row: cost, unit: kEUR}
  - {row: emissions, unit: t}
  - {row: service, unit: "%"}
track:
  - {name: depots, sum: {"open(*)": 1}}
options:
  normalize: true

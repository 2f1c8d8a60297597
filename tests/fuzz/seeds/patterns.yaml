model: sample.lp
objectives:
  - {row: profit, limit: 5%}
  - name: flows
    sum:
      "flow(*,?)": 0.9
      "x[*]": -2
track:
  - {name: rest, unit: MW, sum: {"?": 1}}
  - {row: cap}
options: {points: 5, gap: 0.1, no-presolve: true}

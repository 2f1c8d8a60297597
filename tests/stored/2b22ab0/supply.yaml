# The power supply of energy.lp again: cost against emissions, with the supply of each kind of plant tracked.
name: power-supply
model: energy.lp
objectives:
  - {row: cost, unit: MEUR}
  - name: co2
    unit: kt
    # From the chimneys alone, in kt per TWh
    coefficients: {coal: 760, gas: 370, gas_ccs: 57}
track:
  - {name: fossil, unit: TWh, sum: {coal: 1, "gas*": 1}}
  - {name: wind, unit: TWh, sum: {"wind_*": 1}}
  - {name: solar, unit: TWh, sum: {"solar_*": 1}}

# A region's power supply for one year: cost against emissions against employment.
# The scales say that 100 MEUR, 1,000 kt of CO2 and 1,000 jobs count as the same distance.
name: energy-mix
model: energy.lp
objectives:
  - name: cost
    row: cost
    unit: MEUR
    scale: 100
  - name: co2
    unit: kt
    scale: 1000
    # Over the life cycle, in kt per TWh
    coefficients:
      coal: 820
      gas: 490
      gas_ccs: 140
      nuclear: 12
      hydro: 24
      small_hydro: 24
      wind_coast: 11
      wind_inland: 14
      wind_offshore: 12
      solar_farm: 48
      solar_roof: 41
      biomass: 230
      biogas: 180
      geothermal: 38
      storage: 33
  - name: jobs
    sense: max
    unit: jobs
    scale: 1000
    # The grid employs 4,000 people whatever the mix.
    expression: >
      310 coal + 110 gas + 180 gas_ccs + 140 nuclear + 170 hydro + 420 small_hydro
      + 190 wind_coast + 260 wind_inland + 230 wind_offshore + 280 solar_farm + 870 solar_roof
      + 560 biomass + 740 biogas + 250 geothermal + 120 storage + 480 retrofit + 790 deep_retrofit
      + 4000

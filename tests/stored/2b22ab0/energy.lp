\ The power supply of a region for one year. Each variable is in TWh.
\ Sites get dearer as the best are used up, so wind and solar come in tiers.
\ The figures are plausible but made up.
Minimize
 \ MEUR per TWh, which equals EUR per MWh
 cost: 52 coal + 66 gas + 98 gas_ccs + 92 nuclear + 45 hydro + 74 small_hydro
   + 48 wind_coast + 63 wind_inland + 84 wind_offshore + 44 solar_farm + 96 solar_roof
   + 88 biomass + 132 biogas + 110 geothermal + 70 storage + 58 retrofit + 125 deep_retrofit
Subject To
 \ Storage loses 15 % of what passes through it. Retrofits lower demand.
 demand: coal + gas + gas_ccs + nuclear + hydro + small_hydro
   + wind_coast + wind_inland + wind_offshore + solar_farm + solar_roof
   + biomass + biogas + geothermal - 0.15 storage + retrofit + deep_retrofit = 100
 \ GW that can be counted on in the peak hour of winter
 peak: 0.17 coal + 0.24 gas + 0.17 gas_ccs + 0.12 nuclear + 0.22 hydro + 0.10 small_hydro
   + 0.04 wind_coast + 0.03 wind_inland + 0.06 wind_offshore
   + 0.15 biomass + 0.25 biogas + 0.12 geothermal + 0.45 storage
   + 0.16 retrofit + 0.18 deep_retrofit >= 14
 \ Wind and sun beyond 20 TWh need flexible plants or storage beside them.
 balancing: wind_coast + wind_inland + 0.7 wind_offshore + 1.3 solar_farm + 1.3 solar_roof
   - 0.2 coal - 0.8 gas - 0.4 gas_ccs - hydro - biogas - 3 storage <= 20
 \ Thousands of square kilometres
 land: 0.05 wind_coast + 0.07 wind_inland + 0.015 solar_farm + 0.4 biomass + 0.25 biogas <= 5
 gas_supply: gas + 1.15 gas_ccs <= 45
Bounds
 coal <= 45
 gas_ccs <= 15
 nuclear <= 24
 hydro <= 9
 small_hydro <= 3
 wind_coast <= 14
 wind_inland <= 20
 wind_offshore <= 25
 solar_farm <= 16
 solar_roof <= 14
 biomass <= 8
 biogas <= 6
 geothermal <= 4
 storage <= 12
 retrofit <= 5
 deep_retrofit <= 7
End

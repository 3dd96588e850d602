# @package _global_
# Five villages in Odisha, India: PV, wind, lead-acid batteries and one small biomass generator on a timetable.
# After a paper that sizes them with the grasshopper algorithm. "paper" marks its values, "ours" our
# assumptions. It only draws its load and weather, so both are generated. Money is in US dollars.
name: odisha
site: {latitude: 19.5, longitude: 83.4, timezone: "5.5"} # ours: the hills of southern Odisha
weather:
  monthly: # ours
    ghi_kwh_m2_day: [4.8, 5.6, 6.1, 6.6, 6.4, 4.6, 3.8, 3.7, 4.3, 4.8, 4.7, 4.6]
    temp_c: [20, 23, 27, 30, 32, 29, 26, 26, 26, 25, 22, 19]
    wind_m_s: [1.9, 2.2, 2.6, 3.1, 3.2, 3.3, 3.3, 3, 2.3, 1.9, 2, 1.9]
load: # ours: homes in summer and winter, peaking near the 50 kW that the paper's 55 kW converter implies
  daily_variation: 0.05
  appliances:
    - {sector: homes, name: lamp, count: 1200, watts: 9, window: 5-6+18-23}
    - {sector: homes, name: television, count: 200, watts: 60, hours: 4, window: 17-23}
    - {sector: homes, name: phone and radio, count: 400, watts: 10, hours: 4, window: 6-22}
    - sector: homes
      name: fan
      count: 400
      watts: 40
      hours: 12
      window: 11-6
      seasons: [0.1, 0.1, 1, 1, 1, 1, 1, 1, 1, 1, 0.1, 0.1]
    - {sector: public, name: street lamp, count: 100, watts: 30, window: 18-6}
    - {sector: public, name: school or clinic, count: 6, watts: 1000, window: 9-17}
    - {sector: business, name: shop, count: 15, watts: 200, window: 8-21}
    - {sector: business, name: mill or water pump, count: 10, watts: 3700, hours: 4, window: 8-17}
pv:
  unit_kw: 0.25 # paper, down to the losses
  capital: 250
  om_per_year: 6.25
  life_years: 25
  model: linear_temperature
  temperature_coefficient: -0.0037
  noct_c: 40.48 # 0.0256 degrees for each W/m2
  tilt_deg: 0
  losses: 0
  max_count: 2000 # ours
wind:
  unit_kw: 1 # paper, down to the life
  capital: 2500
  om_per_year: 75
  life_years: 25
  max_count: 20 # ours, as are the default hub and curve
battery:
  capital: 300 # paper, down to the life
  om_per_year: 0.75
  life_years: 5
  unit_kwh: 2.16 # ours, from here on: the paper's 360 Ah, at 6 V
  soc_min: 0.2
  charge_efficiency: 0.85
  self_discharge_per_day: 0.002
  max_count: 1000
generator: # paper
  unit_kw: 5
  min_count: 1
  max_count: 1
  capital: 4505
  replacement: 3153
  om_per_year: 135
  life_hours: 1500
biomass:
  tonnes_per_year: 8.35 # paper
  heating_value_mj_per_kg: 16.81 # paper: 4,015 kcal/kg
  conversion_efficiency: 0.2 # ours
converter:
  peak_multiple: 1.1 # paper, down to the life: $5,940, and $15 a year, for 55 kW
  capital: 108
  om_per_year: 0.2727
  life_years: 10
  efficiency: 0.95 # ours
dispatch:
  rule: scheduled # paper: 4 kW for 5 hours a day
  output: 0.8
  windows: 18-23 # ours
limits: {lpsp: 0} # paper
economics: # ours: the paper prints neither, and its costs imply a real rate near zero
  years: 25
  interest_rate: 0

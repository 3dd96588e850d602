# @package _global_
# A new residential area in Egypt: PV, wind, a gasifier fed with rice straw, and batteries.
# After Gamil et al. (2021). "paper" marks their values, "ours" our assumptions. They name no place and only
# draw the load, so the load and the weather are generated. Money is in US dollars.
name: town
site: {latitude: 31.3, longitude: 30.5, timezone: "2"} # ours: the coast of the Nile delta, where rice grows
weather:
  monthly: # ours
    ghi_kwh_m2_day: [3.1, 3.9, 5.2, 6.5, 7.5, 8.1, 7.9, 7.3, 6.1, 4.6, 3.4, 2.8]
    temp_c: [14, 14.5, 16.5, 19, 22, 25, 27, 27.5, 26, 23.5, 19.5, 15.5]
    wind_m_s: [5.7, 5.9, 5.9, 5.6, 5.2, 5.3, 5.4, 5.1, 4.9, 4.7, 4.9, 5.5]
load: # ours: about 2,600 kWh a day and a peak near 330 kW, as the paper's PV-and-biomass result implies
  daily_variation: 0.05
  hourly_variation: 0.05
  appliances:
    - {sector: homes, name: lamp, count: 2400, watts: 15, window: 18-23}
    - {sector: homes, name: television, count: 300, watts: 100, hours: 4, window: 18-23}
    - {sector: homes, name: refrigerator, count: 300, watts: 150, hours: 10, window: 0-24}
    - {sector: homes, name: cooker, count: 150, watts: 1500, hours: 1, window: 18-21}
    - {sector: homes, name: water heater, count: 150, watts: 1500, hours: 1, window: 6-9+19-22}
    - {sector: homes, name: washing machine, count: 300, watts: 500, hours: 1, window: 9-17}
    - sector: homes
      name: air conditioner
      count: 90
      watts: 1200
      hours: 4
      window: 11-24
      seasons: [0.5, 0.5, 0.6, 0.8, 1.1, 1.4, 1.6, 1.6, 1.4, 1.1, 0.8, 0.6]
    - {sector: shops, name: shop, count: 30, watts: 1000, window: 9-22}
    - {sector: public, name: school and clinic, count: 4, watts: 7000, window: 8-16}
    - {sector: public, name: street lamp, count: 250, watts: 70, window: 18-6}
pv:
  unit_kw: 10 # ours: the paper's sizes are continuous, and its prices are per kW
  max_count: 200 # ours
  model: performance_ratio # paper, down to the life
  performance_ratio: 0.84
  tilt_deg: 0 # the paper's model has no tilt
  capital: 16900
  om_per_year: 260
  life_years: 25
  resale_fraction: 0 # the paper gives a resale price for the gasifier alone
wind:
  unit_kw: 50 # ours
  max_count: 120 # ours
  capital: 101500 # paper, from here on
  om_per_year: 3750
  life_years: 25
  resale_fraction: 0
  hub_height_m: 50
  shear_exponent: 0.14
  cut_in_m_s: 4
  rated_m_s: 14.5
  cut_out_m_s: 25
battery:
  unit_kwh: 100 # ours: the paper counts sets of an unstated size
  max_count: 200 # ours
  capital: 20000 # paper, from here on
  life_years: 5
  charge_efficiency: 0.9
  discharge_efficiency: 0.9
  soc_min: 0.2
  soc_max: 0.8
  self_discharge_per_day: 0.0024 # 0.01 % an hour
generator:
  unit_kw: 10 # ours
  max_count: 40 # ours
  capital: 62000 # paper, from here on
  om_per_year: 3100
  om_per_kwh: 0.0042
  fuel_price: 0.035
  resale_fraction: 0.3
biomass: # straw is bought, so no harvest limits it
  conversion_efficiency: 0.21 # paper
  heating_value_mj_per_kg: 14 # ours
  open_burning_co2_kg_per_kg: 1.46 # ours
converter: {efficiency: 0.95} # ours
dispatch: {rule: load_following} # ours
limits: {lpsp: 0.01} # ours: the paper trades cost against mismatch, as sweep=town_fronts does
economics:
  years: 20 # the paper replaces batteries in years 5, 10 and 15
  interest_rate: 0.05 # paper, from here on
  fuel_escalation: 0.07
  om_escalation: 0.07
  replacement_escalation: 0.07

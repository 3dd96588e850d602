# @package _global_
# A fruit farm at Borg El Arab, Egypt: PV, a gasifier fed with prunings, and nickel-iron batteries.
# After Samy and Barakat (2020). "paper" marks their values, "ours" our assumptions. They print no hourly
# data, so the load and the weather are generated. Money is in US dollars.
name: farm
site: {latitude: 30.82, longitude: 29.58, timezone: "2"} # paper; Egypt's standard time
weather:
  monthly: # ours, shaped to the paper's mean of 5.58 kWh/m2 a day
    ghi_kwh_m2_day: [3.1, 3.95, 5.3, 6.6, 7.4, 8.1, 7.9, 7.3, 6.2, 4.7, 3.5, 2.83]
    temp_c: [14, 14.5, 16.5, 19, 22, 25, 27, 27.5, 26, 23, 19.5, 15.5]
    wind_m_s: [4.4, 4.5, 4.6, 4.4, 4.1, 4.2, 4.4, 4.1, 3.9, 3.6, 3.7, 4.2]
load:
  appliances: # ours, adding up to the paper's 14 kWh a day for 11 houses
    - {sector: homes, name: lamp, count: 44, watts: 10, window: 18-23}
    - {sector: homes, name: television, count: 11, watts: 50, hours: 4, window: 18-23}
    - {sector: homes, name: fan, count: 11, watts: 40, hours: 5, window: 12-23}
    - {sector: homes, name: refrigerator, count: 5, watts: 100, hours: 10, window: 0-24}
    - {sector: homes, name: kettle, count: 4, watts: 1000, hours: 0.3, window: 5-8}
    - {sector: warehouse, name: lamp, count: 5, watts: 20, window: 18-6}
  pump:
    flow_m3_per_hour: 14 # paper
    head_m: 140 # paper
    efficiency: 0.62 # ours: gives the paper's peak of 8.62 kW, where its "about 50 %" gives 10.7
    hours: 3.796 # ours: gives the paper's 32.7 kWh a day
    window: 18-6 # ours: the paper's gasifier runs at night and makes most of the energy
    seasons: [0.5, 0.6, 0.8, 1.1, 1.3, 1.5, 1.5, 1.4, 1.2, 0.9, 0.65, 0.53] # ours
pv:
  unit_kw: 4.86 # paper, as are the price, O&M and life; the price includes the inverter
  capital: 11562
  om_per_year: 50
  life_years: 20
  max_count: 30 # ours
  model: linear_temperature # ours: the paper names no model
battery:
  unit_kwh: 4.8 # the paper's table (its text says 5.8); the paper's down to the self-discharge
  capital: 3880
  om_per_year: 5
  life_years: 20
  soc_min: 0.2
  self_discharge_per_day: 0.01
  charge_efficiency: 0.9 # ours, from here on
  discharge_efficiency: 0.9
  charge_rate: 0.5
  discharge_rate: 0.5
  max_count: 150
generator:
  unit_kw: 10 # paper, down to the fuel price
  capital: 12195
  replacement: 7930
  om_per_hour: 0.3
  life_hours: 25000
  fuel_intercept: 0.048 # 0.48 kg/h for 10 kW
  fuel_slope: 0.286
  fuel_price: 0
  max_count: 4 # ours
biomass: # paper
  trees: 20800
  kg_per_tree: 4.7
  heating_value_mj_per_kg: 18.69
  harvest_months: [1, 2, 6, 7, 8, 12]
dispatch: {rule: generator_first, windows: night} # paper
limits: {lpsp: 0.02, eef: 0.20} # paper
economics:
  interest_rate: 0.1775 # paper
  inflation_rate: 0.2086 # paper
  years: 20 # ours: the life of the PV and the batteries

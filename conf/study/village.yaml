# @package _global_
# Duguriyel, a rice-growing village in Nigeria: PV, a husk-fired plant that runs to a timetable, and batteries.
# After Mohammed et al. (2020). "paper" marks their values, "ours" our assumptions. They print no prices and
# only draw the load and the sun, so every price is ours and the year is generated. Money is in US dollars.
name: village
site: {latitude: 9.9, longitude: 9.76, timezone: "1"} # paper; Nigeria's time
weather:
  monthly: # ours, with the mean of 5.114 kWh/m2 a day at which the paper's 444 kW of PV yield the whole load
    ghi_kwh_m2_day: [5.15, 5.5, 5.65, 5.55, 5.3, 4.95, 4.55, 4.35, 4.8, 5.25, 5.3, 5.05]
    temp_c: [22, 25, 28, 30, 29, 27, 25, 24.5, 25, 26, 24, 22]
load:
  appliances: # ours, in the paper's five sectors and adding up to its 1,702.84 kWh a day
    - {sector: homes, name: lamp, count: 1020, watts: 20, window: 5-7+18-23}
    - {sector: homes, name: outdoor lamp, count: 340, watts: 20, window: 18-6}
    - {sector: homes, name: fan, count: 340, watts: 60, hours: 12, window: 12-6}
    - {sector: homes, name: television, count: 170, watts: 120, hours: 5, window: 16-23}
    - {sector: homes, name: refrigerator, count: 120, watts: 200, hours: 12, window: 0-24}
    - {sector: homes, name: cooker, count: 100, watts: 1000, hours: 2, window: 6-8+12-14+18-20}
    - {sector: homes, name: radio and phones, count: 170, watts: 25, hours: 8, window: 6-23}
    - {sector: school, name: classroom, count: 12, watts: 400, window: 8-14}
    - {sector: worship, name: lamps and fans, count: 4, watts: 710, hours: 6, window: 5-7+13-21}
    - {sector: health, name: health centre, count: 1, watts: 2200, hours: 24}
    - {sector: business, name: shop, count: 30, watts: 500, window: 8-21}
    - {sector: business, name: mill, count: 6, watts: 7500, hours: 6, window: 8-17}
    - {sector: business, name: workshop, count: 2, watts: 4600, hours: 5, window: 8-17}
pv:
  model: performance_ratio # paper
  performance_ratio: 0.75 # paper
  tilt_deg: 0 # so that the monthly means hold on the array, as the paper's do
  unit_kw: 1 # ours, from here on
  max_count: 900
  capital: 1000
  om_per_year: 15
  life_years: 25
battery:
  soc_min: 0.2 # paper
  unit_kwh: 20 # ours, from here on
  max_count: 150
  capital: 6000
  om_per_year: 60
  life_years: 10
  charge_efficiency: 0.95
  discharge_efficiency: 0.95
generator:
  unit_kw: 7.5 # ours: a twentieth of the paper's 150 kW plant
  fuel_slope: 1.889 # paper: 3.57 t of husk for 1,890 kWh
  max_count: 24 # ours, from here on
  capital: 18750
  om_per_year: 750
  life_hours: 80000
  fuel_price: 0.03
biomass: {tonnes_per_year: 196, buy_shortfall: true} # paper
dispatch: # paper: off from 23:00 to 06:00, and 1,890 kWh from 150 kW in the other 17 hours
  rule: scheduled
  windows: 6-23
  output: 0.7412
limits: {lpsp: 0.01} # ours
economics: {years: 25, interest_rate: 0.1} # ours

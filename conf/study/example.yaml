# @package _global_
# The site under a study from `jaxgrid init`, until it has files of its own. It has no components.
# The village is made up, and its load and weather are generated.
site: {latitude: -13.5, longitude: 30, timezone: "2"}
weather:
  monthly:
    ghi_kwh_m2_day: [5.1, 5.2, 5.4, 5.6, 5.5, 5.3, 5.5, 6.1, 6.6, 6.6, 6.0, 5.2]
    temp_c: [22, 22, 21, 20, 18, 16, 16, 19, 22, 24, 24, 22]
    wind_m_s: [2.5, 2.5, 2.9, 3.5, 3.7, 4.0, 4.3, 4.6, 4.7, 4.3, 3.3, 2.6]
load:
  appliances:
    - {sector: homes, name: lamp, count: 600, watts: 9, hours: 4, window: 18-23}
    - {sector: homes, name: television, count: 60, watts: 60, hours: 3, window: 17-23}
    - {sector: shops, name: freezer, count: 20, watts: 200, hours: 12, window: 0-24}
    - {sector: shops, name: mill, count: 2, watts: 5500, hours: 4, window: 8-17}
    - {sector: streets, name: lamp, count: 30, watts: 30, window: 18-6}

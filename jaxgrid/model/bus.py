"""How an hour's energy is shared among load, battery and dump, with and without a converter in the way."""

from typing import NamedTuple

from numpy import maximum, minimum, where

from jaxgrid.model.system import Plant, Value


class Offer(NamedTuple):
    """The hour before the generator is decided, in kW. The battery's figures are at its terminals."""

    load: Value
    pv: Value
    wind: Value
    battery_can_give: Value
    battery_can_take: Value


class Outlook(NamedTuple):
    """What a dispatch rule decides on, in kW on the AC side."""

    need: Value  # load that PV and wind leave
    shortfall: Value  # the part of it that the battery cannot cover
    useful: Value  # the most that the generator could make with nothing dumped


class Balance(NamedTuple):
    """Where the energy went, in kW."""

    charge: Value
    discharge: Value
    dump: Value
    converter_loss: Value


def one_bus_outlook(offer: Offer, plant: Plant) -> Outlook:
    """Without a converter every source and sink meets on one bus."""
    net = offer.load - offer.pv - offer.wind
    return _outlook(plant, net, offer.battery_can_give, net + offer.battery_can_take)


def one_bus_balance(offer: Offer, plant: Plant, generated: Value) -> Balance:
    net = offer.load - offer.pv - offer.wind - generated
    need = maximum(net, 0)
    spare = need - net
    charge = minimum(spare, offer.battery_can_take)
    return Balance(charge, minimum(need, offer.battery_can_give), spare - charge, 0)


def two_bus_outlook(offer: Offer, plant: Plant) -> Outlook:
    """PV and battery are on the DC side of the converter; load, wind and generator are on the AC side."""
    efficiency, rating = plant.converter_efficiency, plant.converter_kw
    pv_ac, battery_ac = _invertible(offer, plant)
    dc_room = offer.battery_can_take - offer.pv
    ac_room = where(dc_room > 0, minimum(dc_room / efficiency, rating), maximum(dc_room * efficiency, -rating))
    ac_net = offer.load - offer.wind
    return _outlook(plant, ac_net - pv_ac, battery_ac, ac_net + ac_room)


def two_bus_balance(offer: Offer, plant: Plant, generated: Value) -> Balance:
    """Each side uses its own energy first, so the converter runs one way in any hour."""
    efficiency = plant.converter_efficiency
    pv_ac, battery_ac = _invertible(offer, plant)
    ac_net = offer.load - offer.wind - generated
    ac_need = maximum(ac_net, 0)
    ac_spare = ac_need - ac_net

    from_pv = minimum(ac_need, pv_ac)
    from_battery = minimum(ac_need - from_pv, battery_ac)
    dc_spare = maximum(offer.pv - from_pv / efficiency, 0)
    dc_charge = minimum(dc_spare, offer.battery_can_take)
    rectified = minimum(minimum(ac_spare, plant.converter_kw), (offer.battery_can_take - dc_charge) / efficiency)
    return Balance(
        charge=dc_charge + rectified * efficiency,
        discharge=from_battery / efficiency,
        dump=(dc_spare - dc_charge) + (ac_spare - rectified),
        converter_loss=((from_pv + from_battery) / efficiency + rectified) * (1 - efficiency),
    )


def _invertible(offer: Offer, plant: Plant) -> tuple[Value, Value]:
    """The AC power that PV can deliver, and that the battery can add within the converter's rating."""
    pv_ac = minimum(offer.pv * plant.converter_efficiency, plant.converter_kw)
    return pv_ac, minimum(offer.battery_can_give * plant.converter_efficiency, plant.converter_kw - pv_ac)


def _outlook(plant: Plant, net: Value, from_battery: Value, useful: Value) -> Outlook:
    """Rounding residue becomes exactly zero here: any output at all would count as a running hour."""
    return Outlook(*(where(power > plant.residue_kw, power, 0) for power in (net, net - from_battery, useful)))

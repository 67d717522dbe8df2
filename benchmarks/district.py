"""A district's power and heat supply in oemof.solph, hour by hour: cost against CO2."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo

_GAS_PRICE, _GRID_PRICE, _FEED_IN = 45, 160, 30  # for a MWh
_GAS_CO2, _GRID_CO2 = 0.2, 0.4  # tonnes a MWh


def district(hours=8760, seed=0):
    """The Pyomo model that oemof.solph builds, with the objectives `f1` and `f2`."""
    from oemof import solph
    from oemof.solph import components

    sun, wind, power_load, heat_load, heat_pump_yield = _weather(hours, seed)
    index = pd.date_range("2025-01-01", periods=hours + 1, freq="h")
    system = solph.EnergySystem(timeindex=index, infer_last_interval=False)
    power, heat, gas = (solph.Bus(label=name) for name in ("power", "heat", "gas"))

    def built(yearly_cost, most=None):
        limit = {} if most is None else {"maximum": most}
        return solph.Investment(ep_costs=yearly_cost * hours / 8760, **limit)

    def source(label, bus, **flow):
        return components.Source(label=label, outputs={bus: solph.Flow(**flow)})

    def sink(label, bus, **flow):
        return components.Sink(label=label, inputs={bus: solph.Flow(**flow)})

    def converter(label, fuel, yearly_cost, yields):
        outputs = {bus: solph.Flow() for bus in yields}
        outputs[next(iter(yields))] = solph.Flow(nominal_capacity=built(yearly_cost))
        return components.Converter(
            label=label, inputs={fuel: solph.Flow()}, outputs=outputs, conversion_factors=yields
        )

    grid = source("grid", power, variable_costs=_GRID_PRICE)
    gas_supply = source("gas supply", gas, variable_costs=_GAS_PRICE)
    battery = components.GenericStorage(
        label="battery",
        inputs={power: solph.Flow()},
        outputs={power: solph.Flow()},
        nominal_capacity=built(25e3, most=60),
        inflow_conversion_factor=0.92,
    )
    system.add(
        *(power, heat, gas, grid, gas_supply, battery),
        source("sun", power, fix=sun, nominal_capacity=built(55e3, most=40)),
        source("wind", power, fix=wind, nominal_capacity=built(150e3, most=30)),
        sink("power load", power, fix=power_load, nominal_capacity=10),
        sink("heat load", heat, fix=heat_load, nominal_capacity=15),
        sink("export", power, variable_costs=-_FEED_IN),
        converter("boiler", gas, 8e3, {heat: 0.92}),
        converter("cogeneration", gas, 90e3, {power: 0.38, heat: 0.47}),
        converter("heat pump", power, 70e3, {heat: heat_pump_yield}),
    )
    model = solph.Model(system)
    model.f1 = pyo.Objective(expr=model.objective.expr)
    model.del_component(model.objective)
    del model.dual, model.rc  # they are None, which Pyomo's HiGHS interface trips over
    model.f2 = pyo.Objective(
        expr=sum(
            _GRID_CO2 * model.flow[grid, power, t] + _GAS_CO2 * model.flow[gas_supply, gas, t]
            for t in range(hours)
        )
    )
    return model


def _weather(hours, seed):
    rng, h = np.random.default_rng(seed), np.arange(hours)
    winter, noon = np.cos(2 * np.pi * h / hours), -np.cos(h * np.pi / 12)

    def drift():
        return np.convolve(rng.normal(size=hours + 47), np.ones(48) / 7, "valid")

    sun = np.maximum(noon - 0.3 * winter, 0) * np.clip(0.5 + 0.15 * drift(), 0.1, 0.75)
    wind = np.clip(0.3 + 0.08 * winter + 0.25 * drift(), 0, 1)
    celsius = 10 - 10 * winter + 3 * noon + 3 * drift()
    power_load = 0.65 + 0.2 * noon + 0.05 * winter + 0.1 * rng.random(hours)
    heat_load = 0.1 + np.maximum(16 - celsius, 0) / 25
    series = sun, wind, power_load, heat_load, 2.6 + 0.06 * celsius
    return [values.round(4) for values in series]

"""Scenario, costs, triggers, demand and simulation on arrays: no geometry and no I/O."""

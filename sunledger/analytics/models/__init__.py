"""Pure physics on plain arrays: the sun, temperature, modules, inverter curves and staging."""

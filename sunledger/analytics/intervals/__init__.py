"""A plant's month on one time index: equipment, irradiance, setpoints and prices."""

"""Bytes in, readings out.

`reading.read_file` is the entry for exports. It opens `containers`, and hands each member to one kind of reader:

    waveforms   sampled voltages and currents
    coded       formats that are no tables, a module each
    profiles    vendors' tables, a TOML file each, which configure
    tables      any table with a mapping; it takes its cells from `grids`, read by `cells` and `times`

`unmapped` opens a table that nothing describes yet. What is no export has an entry of its own: `periods`,
`equipment`, `module_files`, `iv_trace` and `typical_year`. The remaining modules are shared by all of these.
"""

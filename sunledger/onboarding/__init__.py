"""From a folder of exports to a proposed description: formats recognised, columns mapped, doubts named."""

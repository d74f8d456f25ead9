"""One month of the ledger: every kWh that the sun offered is delivered or booked to a named loss."""

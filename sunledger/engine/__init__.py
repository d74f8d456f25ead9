"""What runs stages: contexts, workers, failures and fingerprints. It knows nothing of PV."""

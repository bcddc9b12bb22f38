"""Which units a train has, in what order and facing which way."""

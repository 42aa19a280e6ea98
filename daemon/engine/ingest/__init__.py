"""The first stage of a step: parsing deliveries, and writing what they report into the state."""

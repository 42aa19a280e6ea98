"""Methods that trade time in port against risk. `planners.front` is their public face."""

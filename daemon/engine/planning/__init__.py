"""The third stage of a step: new bookings, and the checked revision that publishes them."""

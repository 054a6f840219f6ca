"""MTB modules, through mtb-daemon."""

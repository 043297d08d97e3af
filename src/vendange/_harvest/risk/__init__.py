"""How a plan fares when the forecast is wrong."""

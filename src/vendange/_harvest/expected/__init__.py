"""The objective `expected`: the plan with the least mean time when the forecast is wrong."""

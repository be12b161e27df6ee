"""What every term is built on: its inputs, the model's state, the time step and the sweep in bands."""

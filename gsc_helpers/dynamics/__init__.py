"""The coupled-oscillator model: disturbances, trajectories and coherence."""
